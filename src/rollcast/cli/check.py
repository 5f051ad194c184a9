"""rollcast check."""

from typing import Annotated

import typer

import rollcast
from rollcast.cli.options import ConfigFile, Set
from rollcast.cli.printing import say, say_remarks
from rollcast.report.wording import angle, duration


def command(
    config: ConfigFile,
    overrides: Set = None,
    try_solver: Annotated[
        bool, typer.Option("--solver/--no-solver", help="Whether to try the solver.")
    ] = True,
) -> None:
    """Check a config, and try its solver on one short episode."""
    facts = rollcast.check(config, overrides, try_solver=try_solver, progress=True)
    if sea := facts.get("sea"):
        say(
            f"Sea: Hs {sea['hs']:.2f} m, Tp {sea['tp']:.1f} s, {duration(sea['duration'])}, {facts['groups']:,} groups"
        )
        say(f"Threshold: {angle(facts['config']['target']['threshold'])}")
        say(f"The solver will be given about {duration(facts['simulated_seconds'])} of sea.")
    if trial := facts.get("trial"):
        say(
            f"Trial: {duration(trial['seconds'])} of sea took {duration(trial['wall_seconds'])}; the largest "
            f"|roll| was {angle(trial['peak'])}{'' if trial['gave_trace'] else ', with no trace'}."
        )
        if trial["wall_seconds"] > 5:
            total = trial["wall_seconds"] / trial["seconds"] * facts["simulated_seconds"]
            say(f"At that pace the study needs about {duration(total)} of solver time.")
    say_remarks(facts)
    say(f"{config} is OK.")
