"""What must stay the same for a study's runs to belong together."""

import ast
import hashlib
import inspect
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from rollcast.config.config import Config
from rollcast.config.errors import show
from rollcast.config.solver import calibration_of, solver_files, watched_files
from rollcast.results.ledger import Identity
from rollcast.ships.hull import HullShip

_MODULE = "solver module "
_WATCHED = "solver data "
_HEADING = "ship.off_bow"
# A folder may lack these. A module that comes or goes shows in the file that imports it.
_COMPARED_IF_IN_BOTH = (_MODULE, _WATCHED, _HEADING)
_FREE_TO_CHANGE = {
    "sea.table",
    "solver.template",
    "solver.url",
    "solver.watch",
    "solver.calibration",
}  # places, not content


def identity_of(config: Config, also: tuple[str, ...] = ()) -> Identity:
    """Settings and file digests, by the name under which a change is reported. `also` adds sections."""
    identity: Identity = {"seed": config.seed, "sampler.kind": config.sampler.kind}
    sections = ["sea", "episodes", "solver", "problem", *also]
    if config.episodes.initial_condition == "pic":
        sections.append("ship")
    for section in sections:
        identity |= section_identity(config, section)
    if config.speed and not config.builtin_ship:
        identity["ship.speed"] = config.speed  # it sets the waves that the solver meets
    if not config.is_instant:
        if (off_bow := getattr(config.ship, "off_bow", None)) is not None:
            identity[_HEADING] = off_bow  # the solver is told its heading
        if calibration := calibration_of(config):
            identity["solver calibration"] = hashlib.sha256(calibration.as_csv().encode()).hexdigest()
        for entry, watched in watched_files(config).items():
            digests = json.dumps({name: _digest(path) for name, path in watched.items()})
            identity[f"{_WATCHED}{entry}"] = hashlib.sha256(
                digests.encode(errors="surrogateescape")
            ).hexdigest()
    if config.function is not None:
        identity |= _function_identity(config.function)
    elif not config.is_instant:
        files = solver_files(config)
        identity |= {f"solver file {name}": _digest(path) for name, path in files.items()}
        for script in (path for path in files.values() if path.suffix == ".py"):
            for path in local_imports(script):
                identity[f"{_MODULE}{path.relative_to(script.parent).as_posix()}"] = _digest(path)
    return {key: value for key, value in identity.items() if key not in _FREE_TO_CHANGE}


def section_identity(config: Config, section: str) -> Identity:
    """One section's settings, with a digest in place of each table's path."""
    table = config.resolved().get(section, {})
    if section == "episodes" and table:  # with its defaults, so that a study can go on with either budget
        table = config.episodes.model_dump(exclude_none=True)
    identity: Identity = {f"{section}.{key}": value for key, value in table.items()}
    for key, path in config.files.items():
        if identity.pop(key, None):
            identity[f"{key} (the file's content)"] = _digest(path)
            for other in config.companion_files.get(key, ()):
                identity[f"{key} (the content of its {other.suffix} file)"] = _digest(other)
    if section == "solver" and isinstance(hull := config.builtin_ship, HullShip):
        identity["solver hydrodynamics"] = hull.water.source  # the default depends on what is installed
    return identity


def correction_key(config: Config) -> str | None:
    """A stored correction holds for one hull under [ship], and its units come from the threshold."""
    if not isinstance(config.cheap_ship, HullShip):
        return None
    own = section_identity(config, "ship"), config.target.threshold
    return f"hull {hashlib.sha256(repr(own).encode()).hexdigest()[:16]}"


def changes(stored: Identity, current: Identity) -> dict[str, str]:
    """A phrase for each thing that differs."""
    phrases = {}
    for key in stored | current:
        before, now = stored.get(key), current.get(key)
        if before != now and not (key.startswith(_COMPARED_IF_IN_BOTH) and None in (before, now)):
            was, has = ("not set" if value is None else show(value) for value in (before, now))
            phrases[key] = f"{key} has changed" if " " in key else f"{key} was {was} and is now {has}"
    return phrases


def _function_identity(function: Any) -> Identity:
    identity: Identity = {}
    if isinstance(function, partial):
        bound = dict(enumerate(function.args)) | function.keywords
        identity = {
            f"solver.{key}": value for key, value in bound.items() if isinstance(value, int | float | str)
        }
        function = function.func
    with suppress(OSError, TypeError):  # typed at a prompt, or compiled
        source = inspect.getsource(function if inspect.isroutine(function) else type(function))
        identity["solver (the function's source)"] = hashlib.sha256(source.encode()).hexdigest()
    return identity


def _digest(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def local_imports(script: Path) -> list[Path]:
    """Those within the script's folder, also by way of each other. Nothing is run."""
    found = [script]
    for module in found:
        for base, parts in _imported(module, script.parent):
            for count in range(len(parts) + 1):
                stem = base.joinpath(*parts[:count])
                options = [stem / "__init__.py", *([stem.with_name(f"{stem.name}.py")] if count else [])]
                found += [
                    path
                    for path in options
                    if path.is_file() and path.is_relative_to(script.parent) and path not in found
                ]
    return found[1:]


def _imported(module: Path, root: Path) -> Iterator[tuple[Path, list[str]]]:
    try:
        tree = ast.parse(module.read_bytes())
    except (OSError, SyntaxError, ValueError):  # the solver's own run will say so
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((root, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(module.parents):
            base, package = module.parents[node.level - 1] if node.level else root, node.module
            yield from (
                (base, [*(package.split(".") if package else ()), alias.name]) for alias in node.names
            )
