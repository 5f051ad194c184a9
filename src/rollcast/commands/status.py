"""How a study stands. It reads only the ledger, so it is quick and safe beside a running driver."""

import os
from contextlib import closing
from pathlib import Path

from rollcast.results.run import PendingRun, StatusResult
from rollcast.solvers.run_folder import RunFolder
from rollcast.storage.ledger import RUNS_FOLDERS, Ledger, Run
from rollcast.storage.lock import driver_of


def status(out: str | os.PathLike[str]) -> StatusResult:
    """Return a dict of the runs, crashes, cost and latest estimate of the study in the folder `out`."""
    folder = next((Path(out, name) for name in RUNS_FOLDERS if Path(out, name).is_dir()), Path(out))
    with closing(Ledger(folder)) as ledger:
        runs, failures, facts = ledger.runs(), ledger.failures(), ledger.facts()
    config = facts.get("config", {})
    finished = [run for run in runs if run.state != "pending"]
    return {
        "name": config.get("name"),
        "sampler": facts.get("command") or config.get("sampler", {}).get("kind"),
        "budget": facts.get("budget"),
        "driver": driver_of(folder),
        "done": sum(run.state == "done" for run in runs),
        "failed": sum(run.state == "failed" for run in runs),
        "pending": [_pending(run, folder) for run in runs if run.state == "pending"],
        "failed_attempts": [
            {"run": n, "attempt": attempt, "reason": reason} for n, attempt, reason, _ in failures
        ],
        "simulated_seconds": sum(run.seconds for run in finished),
        "solver_wall_seconds": sum(run.wall_seconds for run in runs),
        "estimate": facts.get("estimate"),
    }


def _pending(run: Run, study: Path) -> PendingRun:
    files = RunFolder(run.folder(study))
    claim = files.read("claim")
    if files.read("verdict"):
        stage = "ended, to be collected"
    elif claim:
        job = claim.get("slurm_job")
        stage = (
            f"started as Slurm job {job}" if job else f"started as process {claim['pid']} on {claim['host']}"
        )
    else:
        stage = "waiting"
    return {"run": run.number, "folder": str(files.path), "stage": stage}
