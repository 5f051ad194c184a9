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

    def execute(self, folder: Path) -> None:
        """Do the run. This is called in a worker, whose output goes to the run's log."""

    def collect(self, episode: Episode, folder: Path) -> Any:
        """Read the answer: named columns, `(time, roll)`, the roll at the episode's times, or the largest |roll|."""


class Executor(Protocol):
    """Starts `solvers.worker.work` on run folders, such that it outlives the driver."""

    def launch(self, folder: Path) -> None:
        """Start or queue a run. A second launch is harmless: only one worker can claim a folder."""

    def is_alive(self, folder: Path) -> bool:
        """Whether the run is queued or running, even if an earlier driver launched it."""

    def ending(self, folder: Path) -> str | None:
        """Why a run that is not alive left no verdict; None if that was no fault of the run's."""

    def close(self) -> None:
        """Let go. Runs go on."""
