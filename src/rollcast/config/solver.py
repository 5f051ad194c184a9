"""From a config's [solver] to the solver's settings and the files that define it."""

import glob
import math
import shutil
from pathlib import Path

from rollcast import platforms
from rollcast.config.config import Config
from rollcast.config.course import turned_heading
from rollcast.errors import InputError
from rollcast.solvers.calibration import Calibration
from rollcast.solvers.protocol import Executor, Solver
from rollcast.solvers.registry import make_solver
from rollcast.solvers.run_folder import JobRecord, Settings

_RUN_FILES = {"wave.csv", "components.csv", "wind.csv", "episode.json", "roll.csv"}
_SCRIPTS = {".py", ".sh", ".bash", ".m", ".jl", ".r", ".pl", ".rb", ".js", ".jar"}


def solver_settings(config: Config) -> Settings:
    """The fields of the solver's dataclass, with absolute paths."""
    settings = config.solver.model_dump(
        exclude={"kind", "capsize_angle", "scale", "watch", "calibration", "long_crested"}
    )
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


def job_record(config: Config) -> JobRecord:
    """What a worker needs to do one of the config's runs."""
    kind, settings, limit = config.solver.kind, solver_settings(config), config.runs.time_limit
    if kind == "umbridge":  # it keeps its own time, as a request may wait behind others
        return {"kind": kind, "settings": settings | {"time_limit": limit}, "time_limit": None}
    return {"kind": kind, "settings": settings, "time_limit": limit}


def heading_of(config: Config, speed: float = 0.0) -> float | None:
    """The way that the waves travel, from 0 to 2π: that of [sea], or of its [ship], or head seas at speed."""
    if config.heading is not None:
        return turned_heading(config) or config.heading % math.tau
    off_bow = getattr(config.ship, "off_bow", None)
    if off_bow is not None:
        return math.pi - off_bow
    # A solver that began a study with no heading might answer otherwise with one.
    return math.pi if speed and config.sea_version > 1 else None


def calibration_path(config: Config) -> Path | None:
    """The file of the tank's transfer function, if the config names one."""
    written = getattr(config.solver, "calibration", None)
    return config.path(written) if written else None


def calibration_of(config: Config) -> Calibration | None:
    """The transfer function in that file."""
    path = calibration_path(config)
    try:
        return Calibration.read(path) if path else None
    except InputError as error:
        raise config.source.error("solver.calibration", f"solver.calibration: {error}") from None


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
        if platforms.ON_WINDOWS:
            raise config.source.error(
                "slurm",
                "[slurm] cannot be used from Windows. Run rollcast on the cluster, or remove [slurm].",
            )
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
        files |= {f"template/{name}": path for name, path in _entries(Path(template)).items()}
    return {name: path for name, path in files.items() if path.is_absolute() and path.is_file()}


def watched_files(config: Config) -> dict[str, dict[str, Path]]:
    """The files of each entry of solver.watch, and of each folder that the template links to.

    Their names outlast a move of the study.
    """
    watched = {}
    if template := getattr(config.solver, "template", None):
        for name, path in _entries(config.path(template)).items():
            if path.is_symlink() and path.is_dir():
                watched[f"template/{name}"] = _files_in(path)
    for entry in getattr(config.solver, "watch", None) or ():
        names = [entry]
        if not config.path(entry).exists():
            names = glob.glob(str(Path(entry).expanduser()), root_dir=config.folder, recursive=True)  # noqa: PTH207
        files: dict[str, Path] = {}
        for name in sorted(names):
            if config.folder.is_relative_to(path := config.path(name)):
                raise config.source.error(
                    "solver.watch",
                    f'solver.watch: "{entry}" holds the config itself. List the solver\'s own files.',
                )
            files |= (
                {name: path} if path.is_file() else {f"{name}/{n}": p for n, p in _files_in(path).items()}
            )
        if not files:
            raise config.source.error(
                "solver.watch",
                f'solver.watch: "{entry}" matches no file. The path is relative to the config.',
            )
        watched[entry] = files
    return watched


def _entries(folder: Path) -> dict[str, Path]:
    """All that a folder holds, but for what is hidden and Python's caches. Links are not followed."""
    names = (path.relative_to(folder) for path in sorted(folder.rglob("*")))
    return {
        name.as_posix(): folder / name
        for name in names
        if not any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    }


def _files_in(folder: Path, above: tuple[Path, ...] = ()) -> dict[str, Path]:
    """The files among those, also through links."""
    files, above = {}, (*above, folder.resolve())
    for name, path in _entries(folder).items():
        if path.is_file():
            files[name] = path
        elif path.is_symlink() and not any(each.is_relative_to(path.resolve()) for each in above):
            files |= {f"{name}/{inner}": file for inner, file in _files_in(path, above).items()}
    return files


def _commands(settings: Settings) -> list[list[str]]:
    return [settings["command"]] if "command" in settings else settings.get("commands", [])


def _locate(config: Config, word: str, template: str | None, is_program: bool) -> str:
    """A word of the command, made absolute if it names something beside the config."""
    try:
        in_run_folder = Path(word).name in _RUN_FILES or (template and Path(template, word).exists())
        if (
            in_run_folder
            or not word.strip("./")
            or (is_program and not platforms.has_folder(word) and shutil.which(word))
        ):
            return word
        path = config.path(word)
        return str(path) if path.is_file() or (platforms.has_folder(word) and path.is_dir()) else word
    except (OSError, ValueError, RuntimeError):  # too long or too odd to be a path
        return word
