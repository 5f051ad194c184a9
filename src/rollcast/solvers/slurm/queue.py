"""The user's Slurm jobs, from one squeue call now and then. It needs no accounting database."""

import logging
import os
import re
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

QUERY_INTERVAL = 10.0  # s
_QUERY_TIMEOUT = 120.0  # s
_TIMEOUT_IN_A_JOB = 10.0  # s
# Any other state, even one that is new to us, may still do work.
_FINAL_STATES = {
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}


@dataclass(frozen=True)
class Job:
    """A line of squeue."""

    id: str
    state: str
    name: str
    folder: str

    @property
    def has_ended(self) -> bool:
        return self.state in _FINAL_STATES

    @property
    def is_held_after_requeue(self) -> bool:
        return self.state in ("REQUEUE_HOLD", "SPECIAL_EXIT")


@dataclass(frozen=True)
class Listing:
    """The jobs that the controller knew, no earlier than the monotonic time `taken`."""

    taken: float
    jobs: list[Job]

    def jobs_of(self, folder: Path, name: str | None, job_id: str | None) -> list[Job]:
        """A run's jobs. One that was renamed is known by its id and folder together, as ids are reused."""
        place = str(folder.absolute())
        return [job for job in self.jobs if job.name == name or (job.id, job.folder) == (job_id, place)]


class Queue:
    """Asks the controller at most once in `QUERY_INTERVAL`, however many runs there are."""

    def __init__(self) -> None:
        self._listing: Listing | None = None
        self._asked: float | None = None

    def listing(self) -> Listing | None:
        """The latest listing; None while the controller does not answer."""
        now = time.monotonic()
        if self._asked is None or now >= self._asked + QUERY_INTERVAL:
            try:
                self._listing = Listing(now, _squeue())
            except (OSError, subprocess.SubprocessError) as error:
                if self._listing or self._asked is None:
                    logging.getLogger(__name__).warning(
                        "Slurm does not answer; its jobs are assumed to be still running. %s",
                        os.fsdecode(getattr(error, "stderr", None) or str(error)).strip(),
                    )
                self._listing = None
            self._asked = time.monotonic()
        return self._listing


def is_being_preempted(job_id: str) -> bool:
    """Whether a running job is in its grace time, of which only its steps are told."""
    try:
        lines = _ask_squeue([f"--jobs={job_id}", "--Format=PreemptTime"], _TIMEOUT_IN_A_JOB)
    except (OSError, subprocess.SubprocessError):
        return False
    return any(re.match(r"\s*\d{4}-\d\d-\d\dT", line) for line in lines)


def _squeue() -> list[Job]:
    lines = _ask_squeue(["--states=all", f"--user={os.getuid()}", "--format=%i|%T|%j|%Z"], _QUERY_TIMEOUT)
    return [Job(*row) for row in (line.split("|", 3) for line in lines) if len(row) == 4]


def _ask_squeue(arguments: list[str], timeout: float) -> list[str]:
    # A filter in the user's profile, such as SQUEUE_PARTITION, would hide living jobs.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    environment["SLURM_TIME_FORMAT"] = "standard"
    if clusters := environment.get("SBATCH_CLUSTERS"):
        environment["SLURM_CLUSTERS"] = clusters  # squeue must look where sbatch sends
    output = subprocess.run(
        ["squeue", "--noheader", "--all", *arguments],  # --all includes hidden partitions
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=timeout,
        check=True,
    ).stdout
    return [os.fsdecode(line) for line in output.splitlines()]
