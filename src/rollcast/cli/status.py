"""rollcast status."""

import rollcast
from rollcast.cli.options import Folder
from rollcast.cli.printing import say, say_estimate
from rollcast.report.wording import duration

_LISTED = 10


def command(folder: Folder) -> None:
    """Show a study's runs, failures, cost and current estimate."""
    facts = rollcast.status(folder)
    say(f"{facts['name']}: {facts['sampler']}" + (f", budget {facts['budget']:,}" if facts["budget"] else ""))
    say(f"Driver: {facts['driver'] or 'not running'}")
    say(f"Runs: {facts['done']:,} done, {facts['failed']:,} failed, {len(facts['pending']):,} pending")
    for run in facts["pending"][:_LISTED]:
        say(f"  run {run['run']}: {run['stage']} ({run['folder']})")
    if failures := facts["failed_attempts"]:
        say(f"Failed attempts: {len(failures):,}. The latest:")
        for failure in failures[-_LISTED:]:
            say(f"  run {failure['run']}, attempt {failure['attempt']}: {failure['reason']}")
    say(
        f"Cost: {duration(facts['simulated_seconds'])} of sea, in {duration(facts['solver_wall_seconds'])} of solver time"
    )
    if facts["estimate"]:
        say(f"Estimate from {facts['estimate']['results']:,} results:")
        say_estimate(facts["estimate"])
    elif facts["sampler"] != "form":
        say("There is no estimate yet.")
