"""The shared part of solvers that are one function call."""

import io
import time
from abc import ABC, abstractmethod
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.durable import disk_is_full, write_whole
from rollcast.episode import Episode
from rollcast.errors import SolverError
from rollcast.solvers.answers import as_array
from rollcast.solvers.run_folder import RunFolder

_SECONDS_TO_WAIT_FOR_SPACE = 7 * 86400


class CallSolver(ABC):
    """Passes the episode and the answer through the run's folder, so the call can run anywhere."""

    @abstractmethod
    def simulate(self, episode: Episode) -> Any:
        """The solver's answer."""

    def prepare(self, episode: Episode, folder: Path) -> None:
        given = {name: value for name, value in asdict(episode).items() if value is not None}
        np.savez(RunFolder(folder).file("episode.npz"), **given)

    def execute(self, folder: Path) -> None:
        run = RunFolder(folder)
        with np.load(run.file("episode.npz")) as stored:
            fields: dict[str, Any] = {name: v if v.ndim else v.item() for name, v in stored.items()}
        began = time.monotonic()
        answer = io.BytesIO()
        np.save(answer, as_array(self.simulate(Episode(**fields))))
        # The answer exists only in this process, so it waits for space on a full disk.
        for _ in range(_SECONDS_TO_WAIT_FOR_SPACE):
            try:
                return write_whole(run.file("answer.npy"), answer.getvalue(), time.monotonic() - began > 1)
            except OSError:
                if not disk_is_full(folder):
                    raise
                time.sleep(1)

    def collect(self, episode: Episode, folder: Path) -> Any:
        try:
            return np.load(RunFolder(folder).file("answer.npy"))
        except (FileNotFoundError, ValueError, EOFError):
            raise SolverError("the solver left no answer.") from None
