"""Runs as Slurm jobs."""

import importlib.util
import logging
import re
import shutil
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rollcast.errors import InputError
from rollcast.solvers.local import LocalExecutor
from rollcast.solvers.run_folder import VERDICT_DELAY, RunFolder
from rollcast.solvers.slurm.options import resource_flags
from rollcast.solvers.slurm.queue import Job, Queue
from rollcast.solvers.slurm_job import LOG_FILE, REQUEUED

_REASONS = {
    "CANCELLED": "was cancelled (CANCELLED).",
    "TIMEOUT": "reached its time limit (TIMEOUT). Raise slurm.time.",
    "OUT_OF_MEMORY": 'ran out of memory (OUT_OF_MEMORY). Ask for more, as in slurm.options = {mem = "16G"}.',
    "NODE_FAIL": "lost one of its nodes (NODE_FAIL).",
    "BOOT_FAIL": "was given a node that did not start (BOOT_FAIL).",
    "DEADLINE": "could not finish before its deadline (DEADLINE).",
    "REQUEUE_HOLD": "was requeued and held (REQUEUE_HOLD). It has no work left; cancel it.",
    "SPECIAL_EXIT": "was requeued and held (SPECIAL_EXIT). It has no work left; cancel it.",
}
# What Slurm writes to a job's log, which outlasts the controller's memory. The first match counts.
_LOGGED_STATES = {
    "DUE TO PREEMPTION|DUE TO JOB REQUEUE": "PREEMPTED",
    "DUE TO TIME LIMIT": "TIMEOUT",
    "DUE TO NODE FAILURE": "NODE_FAIL",
    "oom[-_]kill": "OUT_OF_MEMORY",
    "CANCELLED AT": "CANCELLED",
}
_STEP_PREEMPTED = r"\*\*\* STEP .* DUE TO PREEMPTION"  # in the solver's own log


@dataclass
class _Watch:
    """What this driver has seen of one run's job. Times are monotonic."""

    since: float  # a listing from before this says nothing about the run
    launched_here: bool = False
    gone_since: float | None = None
    job: Job | None = None  # kept, as Slurm soon forgets a job that has ended


class SlurmExecutor:
    """One batch job for each run. Jobs outlive the driver, and the next driver adopts them.

    A job is known by a random name, which is in the run's `slurm.json` before sbatch is called.
    So it is found even if its id was never recorded, and a reused id is not taken for it.

    Parameters
    ----------
    time
        A job's time limit, in seconds.
    partition
        None for the cluster's default.
    nodes, tasks
        The allocation, which is left to the solver's own srun or mpirun. `tasks` is over all nodes.
    options
        More of sbatch's long options, such as ``{"account": "ships", "exclusive": True}``.
    """

    def __init__(
        self,
        time: float,
        partition: str | None = None,
        nodes: int = 1,
        tasks: int = 1,
        options: Mapping[str, str | int | bool] | None = None,
    ) -> None:
        self._flags = resource_flags(time, partition, nodes, tasks, options or {})
        _check_installation()
        self._queue = Queue()
        self._watches: dict[Path, _Watch] = {}

    def launch(self, folder: Path) -> None:
        from rollcast.solvers.slurm.submit import NoAnswerError, submit

        run = RunFolder(folder)
        record = run.read("slurm")
        name = record["name"] if record else f"rollcast-{folder.name}-{uuid.uuid4().hex[:12]}"
        run.write("slurm", {"name": name}, sync=True)
        try:
            run.write("slurm", {"name": name, "id": submit(run, name, self._flags)}, sync=True)
        except NoAnswerError as error:
            # The job may exist all the same. `is_alive` submits again if the queue shows that it does not.
            logging.getLogger(__name__).warning("Slurm did not take a job; trying again later. %s", error)
        except InputError:
            run.file("slurm.json").unlink()
            raise
        self._watches[folder] = _Watch(time.monotonic(), launched_here=True)

    def is_alive(self, folder: Path) -> bool:
        run = RunFolder(folder)
        record, claimant = run.read("slurm"), _claimant(run)
        # The run may have begun on this machine, before the config had a [slurm] section.
        if not record and LocalExecutor().is_alive(folder):
            return True
        if not record and not claimant:
            return False
        watch = self._watches.setdefault(folder, _Watch(time.monotonic()))
        listing = self._queue.listing()
        if listing is None or listing.taken < watch.since:
            return True  # unknown is not dead
        jobs = listing.jobs_of(folder, record["name"] if record else None, _job_id(run))
        # Of jobs submitted twice, only the one that claimed the run counts.
        jobs = [job for job in jobs if claimant in (None, job.id)]
        # A job that is held after a requeue would do no work if released, as its run is claimed.
        if not all(job.has_ended or (claimant and job.is_held_after_requeue) for job in jobs):
            watch.gone_since = watch.job = None
            return True
        if jobs:
            watch.job = jobs[-1]
        elif not run.is_claimed and not _job_id(run) and not watch.job:
            self.launch(folder)
            return True
        if watch.gone_since is None:
            watch.gone_since = listing.taken
        return not run.read("verdict") and listing.taken < watch.gone_since + VERDICT_DELAY

    def ending(self, folder: Path, failure: str | None = None) -> str | None:
        watch = self._watches.get(folder) or _Watch(0.0)
        return explain_ending(RunFolder(folder), watch.job, watch.launched_here, failure)

    def close(self) -> None:
        self._watches.clear()


def _check_installation() -> None:
    if importlib.util.find_spec("submitit") is None:
        raise InputError(
            "[slurm] needs the package submitit. In rollcast's Python environment, run: "
            'pip install "submitit>=1.5.4,<1.6"'
        )
    for program in ("sbatch", "squeue"):
        if not shutil.which(program):
            raise InputError(
                f"[slurm] needs {program}, which is not on PATH. Start rollcast on the cluster's login node, "
                "or remove [slurm] to run on this machine."
            )


def explain_ending(run: RunFolder, job: Job | None, launched_here: bool, failure: str | None) -> str | None:
    """The reason, or None if the run was not at fault. `job` is None if Slurm has forgotten it."""
    log = _read_log(run)
    logged = next((state for words, state in _LOGGED_STATES.items() if re.search(words, log)), None)
    state = job.state if job else logged
    if "PREEMPTED" in (state, logged) or REQUEUED in log or re.search(_STEP_PREEMPTED, run.log_tail()):
        return None
    job_id = job.id if job else _job_id(run)
    subject = f"Slurm job {job_id}" if job_id else "the Slurm job"
    if state in _REASONS:
        return f"{subject} {_REASONS[state]}"
    if failure:
        return failure
    # Only a job that vanished while no driver watched goes unblamed, so that retries have an end.
    if state is None and not launched_here:
        return None
    ended = f"{subject} ended ({state or 'no longer known to Slurm'})"
    last_words = f" Its log ends: {log.splitlines()[-1]}" if log else ""
    if not run.is_claimed:
        return (
            f"{ended} before the run began. The nodes must see the study's folder and rollcast's Python "
            f"at the same paths as this machine.{last_words}"
        )
    return f"{ended} and left no result.{last_words}"


def _claimant(run: RunFolder) -> str | None:
    claim = run.read("claim")
    return claim["slurm_job"] if claim else None


def _job_id(run: RunFolder) -> str | None:
    record = run.read("slurm")
    return _claimant(run) or (record.get("id") if record else None)


def _read_log(run: RunFolder) -> str:
    try:
        return run.file(LOG_FILE).read_text(errors="replace").strip()
    except OSError:
        return ""
