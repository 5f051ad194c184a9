"""A user's Python function as the solver."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rollcast.episode import Episode
from rollcast.errors import InputError
from rollcast.solvers.calls import CallSolver


@dataclass(frozen=True)
class PythonSolver(CallSolver):
    """`function` is "/path/to/file.py:name" or "package.module:name"."""

    function: str

    def check(self) -> None:
        _load(self.function)

    def simulate(self, episode: Episode) -> Any:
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
