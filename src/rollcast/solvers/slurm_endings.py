"""Why a Slurm job ended without an answer, in words for the user."""

import re

from rollcast.solvers.run_folder import RunFolder
from rollcast.solvers.slurm_job import LOG_FILE, REQUEUED
from rollcast.solvers.slurm_queue import Job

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


def explain_ending(run: RunFolder, job: Job | None, launched_here: bool) -> str | None:
    """The reason, or None if the run was not at fault. `job` is None if Slurm has forgotten it."""
    log, claim = _read_log(run), run.read("claim")
    logged = next((state for words, state in _LOGGED_STATES.items() if re.search(words, log)), None)
    state = job.state if job else logged
    if "PREEMPTED" in (state, logged) or REQUEUED in log:
        return None
    job_id = job.id if job else (claim or {}).get("slurm_job") or (run.read("slurm") or {}).get("id")
    subject = f"Slurm job {job_id}" if job_id else "the Slurm job"
    if state in _REASONS:
        return f"{subject} {_REASONS[state]}"
    if failure := (run.read("verdict") or {}).get("failure"):
        return failure
    # Only a job that vanished while no driver watched goes unblamed, so that retries have an end.
    if state is None and not launched_here:
        return None
    ended = f"{subject} ended ({state or 'no longer known to Slurm'})"
    last_words = f" Its log ends: {log.splitlines()[-1]}" if log else ""
    if claim is None:
        return (
            f"{ended} before the run began. The nodes must see the study's folder and rollcast's Python "
            f"at the same paths as this machine.{last_words}"
        )
    return f"{ended} and left no result.{last_words}"


def _read_log(run: RunFolder) -> str:
    try:
        return run.file(LOG_FILE).read_text(errors="replace").strip()
    except OSError:
        return ""
