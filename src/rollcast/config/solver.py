"""From a config's [solver] to the solver's settings and the files that define it."""

import os
import shutil
from pathlib import Path
from typing import Any

from rollcast.config.config import Config
from rollcast.errors import InputError
from rollcast.solvers.protocol import Executor, Solver
from rollcast.solvers.registry import make_solver

_RUN_FILES = {"wave.csv", "components.csv", "wind.csv", "episode.json", "roll.csv"}
_SCRIPTS = {".py", ".sh", ".bash", ".m", ".jl", ".r", ".pl", ".rb", ".js", ".jar"}


def solver_settings(config: Config) -> dict[str, Any]:
    """The fields of the solver's dataclass, with absolute paths."""
    settings = config.solver.model_dump(exclude={"kind", "capsize_angle", "scale"})
    if config.solver.kind not in ("command", "manual"):
        settings.pop("roll_unit")  # a table's reader converts; other answers are converted when checked
    if settings.get("template"):
        settings["template"] = str(config.path(settings["template"]))
    if "function" in settings:
        source, _, name = settings["function"].rpartition(":")
        settings["function"] = f"{config.path(source) if source.endswith('.py') else source}:{name}"
    for command in _commands(settings):
        command[:] = [
            _locate(config, word, settings.get("template"), not index) for index, word in enumerate(command)
        ]
    return settings


def checked_solver(config: Config) -> Solver:
    """The outside solver, once it has shown that it could run."""
    solver = make_solver(config.solver.kind, solver_settings(config))
    try:
        solver.check()
    except InputError as error:
        raise config.source.error(str(error).partition(":")[0], str(error)) from None
    return solver


def make_executor(config: Config) -> Executor:
    """Where the config's runs go."""
    if config.slurm:
        from rollcast.solvers.slurm.executor import SlurmExecutor

        return SlurmExecutor(**config.slurm.model_dump())
    from rollcast.solvers.local import LocalExecutor

    return LocalExecutor()


def solver_files(config: Config) -> dict[str, Path]:
    """The scripts, programs and template files whose content defines the solver, by a stable name."""
    settings, written = solver_settings(config), config.solver.model_dump()
    files = {}
    if "function" in settings:
        files[written["function"].rpartition(":")[0]] = Path(settings["function"].rpartition(":")[0])
    for as_written, located in zip(_commands(written), _commands(settings), strict=True):
        for index, (word, path) in enumerate(zip(as_written, map(Path, located), strict=True)):
            # Not an interpreter, which system updates change, nor a data file, which the solver may write.
            is_own_program = not index and path.is_relative_to(config.folder) and not path.is_symlink()
            if is_own_program or path.suffix.lower() in _SCRIPTS:
                files[word] = path
    if template := settings.get("template"):
        for path in sorted(Path(template).rglob("*")):
            name = path.relative_to(template)
            if not any(part.startswith(".") or part == "__pycache__" for part in name.parts):
                files[f"template/{name.as_posix()}"] = path
    return {name: path for name, path in files.items() if path.is_absolute() and path.is_file()}


def _commands(settings: dict[str, Any]) -> list[list[str]]:
    return [settings["command"]] if "command" in settings else settings.get("commands", [])


def _locate(config: Config, word: str, template: str | None, is_program: bool) -> str:
    """A word of the command, made absolute if it names something beside the config."""
    try:
        in_run_folder = Path(word).name in _RUN_FILES or (template and Path(template, word).exists())
        if (
            in_run_folder
            or not word.strip("./")
            or (is_program and os.sep not in word and shutil.which(word))
        ):
            return word
        path = config.path(word)
        return str(path) if path.is_file() or (os.sep in word and path.is_dir()) else word
    except (OSError, ValueError, RuntimeError):  # too long or too odd to be a path
        return word
