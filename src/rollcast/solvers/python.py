"""Solvers that are one function call, such as a user's Python function."""

import importlib
import importlib.util
import io
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.durable import write_whole
from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.npz import pack_arrays, unpack_arrays
from rollcast.solvers.answers import as_array
from rollcast.solvers.run_folder import ANSWER_FILE, RunFolder


class CallSolver(ABC):
    """Passes the episode and the answer through the run's folder, so the call can run anywhere."""

    @abstractmethod
    def simulate(self, episode: Episode, folder: Path) -> Any:
        """The solver's answer, for the run in `folder`."""

    def prepare(self, episode: Episode, folder: Path) -> None:
        given = {name: value for name, value in asdict(episode).items() if value is not None}
        write_whole(RunFolder(folder).file("episode.npz"), pack_arrays(given), sync=False)

    def execute(self, folder: Path) -> bytes:
        stored = unpack_arrays(RunFolder(folder).file("episode.npz").read_bytes())
        episode = Episode(**{name: v if v.ndim else v.item() for name, v in stored.items()})
        answer = io.BytesIO()
        np.save(answer, as_array(self.simulate(episode, folder)))
        return answer.getvalue()

    def collect(self, episode: Episode, folder: Path) -> Any:
        try:
            return np.load(RunFolder(folder).file(ANSWER_FILE))
        except (FileNotFoundError, ValueError, EOFError):
            raise SolverError("the solver left no answer.") from None


@dataclass(frozen=True)
class PythonSolver(CallSolver):
    """`function` is "/path/to/file.py:name" or "package.module:name"."""

    function: str

    def check(self) -> None:
        _load(self.function)

    def simulate(self, episode: Episode, folder: Path) -> Any:
        return _load(self.function)(episode)


def _load(function: str) -> Callable[[Episode], Any]:
    source, _, name = function.rpartition(":")
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"solver.function: {source} does not exist. The path is relative to the config.")
    try:
        module = (
            _run_file(source, Path(source).stat().st_mtime_ns)
            if source.endswith(".py")
            else importlib.import_module(source)
        )
    except (Exception, SystemExit) as error:
        raise InputError(
            f"solver.function: importing {source} raised {type(error).__name__}: {error}"
        ) from error
    if not callable(getattr(module, name, None)):
        raise InputError(
            f"solver.function: {source} has no function {name!r}. Write `def {name}(episode):` in it."
        )
    return getattr(module, name)


@cache
def _run_file(source: str, modified: int) -> Any:
    path = Path(source)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the modules beside it
    # Its own name where that is free, which pickle and numba's cache need to find it again.
    found = None if "." in path.stem or path.stem in sys.modules else importlib.util.find_spec(path.stem)
    name = path.stem if found and found.origin == source else f"rollcast_solver_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
