"""The files through which a driver and a worker agree on one run."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NotRequired, TypedDict, overload

from rollcast.durable import write_whole
from rollcast.platforms import lock, once_not_in_use, unlock

VERDICT_DELAY = 90.0  # s to wait for a cluster's files; by default, NFS may hide a new one for 60
ANSWER_FILE = "answer.npy"
_FULL_DISK = "disk-was-full"
_TAIL_BYTES = 2000
_TAIL_LINES = 15


Settings = dict[str, Any]  # the fields of a solver's dataclass, which differ by kind


class JobRecord(TypedDict):
    """job.json. Once it exists, the folder is fully prepared."""

    kind: str
    settings: Settings
    time_limit: float | None  # s


class Claim(TypedDict):
    """claim.json: who does the run. It can be created only once, so no run is done twice."""

    host: str
    pid: int
    time: float  # since the epoch
    slurm_job: str | None


class Verdict(TypedDict):
    """verdict.json: how the run ended."""

    failure: str | None
    seconds: float
    preempted: NotRequired[bool]  # the cluster had told the solver to stop


class Submission(TypedDict):
    """slurm.json: the name of the run's job, and its id once sbatch has given one."""

    name: str
    id: NotRequired[str]


@dataclass(frozen=True)
class RunFolder:
    """The solver owns `path`. rollcast's own files are in `path/.rollcast`: job, claim and verdict, in turn."""

    path: Path

    @property
    def log(self) -> Path:
        return self.path / "solver.log"

    def file(self, name: str) -> Path:
        """One of rollcast's own files."""
        return self.path / ".rollcast" / name

    @overload
    def read(self, name: Literal["job"]) -> JobRecord | None: ...
    @overload
    def read(self, name: Literal["claim"]) -> Claim | None: ...
    @overload
    def read(self, name: Literal["verdict"]) -> Verdict | None: ...
    @overload
    def read(self, name: Literal["slurm"]) -> Submission | None: ...
    def read(self, name: str) -> object:
        """The content of `name`.json; None if it does not exist, or is not yet whole."""
        try:
            return json.loads(once_not_in_use(self.file(f"{name}.json").read_bytes))
        except (FileNotFoundError, ValueError):
            return None

    @overload
    def write(self, name: Literal["job"], content: JobRecord, sync: bool = False) -> None: ...
    @overload
    def write(self, name: Literal["verdict"], content: Verdict, sync: bool = False) -> None: ...
    @overload
    def write(self, name: Literal["slurm"], content: Submission, sync: bool = False) -> None: ...
    def write(self, name: str, content: object, sync: bool = False) -> None:
        """Write `name`.json, whole or not at all."""
        write_whole(self.file(f"{name}.json"), json.dumps(content), sync)

    @property
    def is_claimed(self) -> bool:
        """Whether a worker has begun the run, even if its claim is not yet whole."""
        return self.file("claim.json").exists()

    @property
    def met_full_disk(self) -> bool:
        return self.file(_FULL_DISK).exists()

    def note_full_disk(self) -> None:
        """So that the run is not blamed once there is space again. An empty file needs none."""
        with suppress(OSError):
            self.file(_FULL_DISK).touch()

    def log_tail(self) -> str:
        """The last lines that the solver printed."""
        try:
            with self.log.open("rb") as log:
                log.seek(max(0, self.log.stat().st_size - _TAIL_BYTES))
                text = log.read().decode(errors="replace")
        except OSError:
            return ""
        lines = text.splitlines()[-_TAIL_LINES:]
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def past_limit(seconds: float) -> str:
    """The reason for which a run was ended."""
    return f"the run passed its time limit of {seconds:g} s."


def is_locked(path: Path) -> bool:
    """Whether a living process holds the file."""
    try:
        with path.open("r+b") as file:
            if not lock(file):
                return True
            unlock(file)
    except FileNotFoundError:
        pass
    return False
