"""What rollcast asks of an outside solver, and of the place where it runs."""

from pathlib import Path
from typing import Any, Protocol

from rollcast.episode import Episode


class Solver(Protocol):
    """A frozen dataclass of JSON values that turns an episode into roll, in a folder of its own.

    The three steps may run in different processes, on different machines, days apart. Each raises
    `SolverError` when the run has failed.
    """

    def check(self) -> None:
        """Raise `InputError` if no run could work, before any is spent."""

    def prepare(self, episode: Episode, folder: Path) -> None:
        """Write the run's input."""

    def execute(self, folder: Path) -> bytes | None:
        """Do the run, in a worker whose output goes to the run's log.

        An answer that is only in memory is returned, and the worker stores it as `ANSWER_FILE`.
        """

    def collect(self, episode: Episode, folder: Path) -> Any:
        """Read the answer: named columns, `(time, roll)`, the roll at the episode's times, or the largest |roll|."""


class Executor(Protocol):
    """Starts `solvers.worker.work` on run folders, such that it outlives the driver."""

    def launch(self, folder: Path) -> None:
        """Start or queue a run. A second launch is harmless: only one worker can claim a folder."""

    def is_alive(self, folder: Path) -> bool:
        """Whether the run is queued or running, even if an earlier driver launched it."""

    def ending(self, folder: Path, failure: str | None = None) -> str | None:
        """Why a run that is not alive gave no answer; None if that was no fault of the run's.

        `failure` is what the worker or the answer's checks found, which may be only the effect.
        """

    def close(self) -> None:
        """Let go. Runs go on."""
