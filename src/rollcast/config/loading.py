"""Reading a config, and checking it against the schema and against itself."""

import atexit
import copy
import hashlib
import shutil
import tempfile
import tomllib
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rollcast.config import schema
from rollcast.config.config import (
    PLAIN_SECTIONS,
    SEA_ONLY,
    SECTIONS,
    Config,
    ConfigLike,
    Overrides,
    SolverFunction,
)
from rollcast.config.course import check_course
from rollcast.config.errors import Source, explain, nearest, show, unknown_key
from rollcast.config.second_limit import check_second_limit
from rollcast.errors import InputError
from rollcast.files.frames import frame_as_csv, is_frame
from rollcast.files.table.content import path_label
from rollcast.files.table.text import read_text
from rollcast.samplers.registry import SAMPLERS
from rollcast.solvers.problems import PROBLEMS

_OPTIONAL = ("slurm", "ship", "problem", "form", "monte_carlo", "path_integration", "long_term", "polar")
_EXAMPLES = {
    "sea": 'spectrum = "jonswap", hs and tp',
    "solver": 'kind = "polynomial"',
    "target": 'threshold = "40 deg"',
}

_SHIP_FILES = {
    each.name
    for ship in schema.SHIP_KINDS.values()
    for each in fields(ship)
    if each.metadata.get("form") == "file"
}
_FILE_KEYS = {
    "sea": {"record", "table"},
    "long_term": {"scatter"},
    "solver": _SHIP_FILES,
    "ship": _SHIP_FILES,
}


def load_config(
    config: ConfigLike,
    overrides: Overrides = None,
    function: SolverFunction | None = None,
    *,
    only_for_ship: bool = False,
) -> Config:
    """Read a TOML file or take a mapping, apply overrides ("section.key=value"), and check it all.

    `only_for_ship` fills in the sections that a study needs and a ship does not. They must not be used.
    """
    changes = parse_overrides(overrides)
    if isinstance(config, Mapping):
        tables, source, folder = (
            copy.deepcopy(dict(config)),
            Source("the config", "", tuple(changes)),
            Path.cwd(),
        )
    else:
        text, notes = read_text(Path(config))
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"{config}: this is not valid TOML. {error}. Write text in quotes, as in "
                'threshold = "40 deg", numbers with a decimal point, and paths with / between folders.'
            ) from None
        tables.setdefault("name", path_label(Path(config).stem))
        source, folder = Source(str(config), text, tuple(changes), notes), Path(config).absolute().parent
    for key, value in changes.items():
        (*sections, name), table = key.split("."), tables
        for section in sections:
            if not isinstance(table := table.setdefault(section, {}), dict):
                raise source.error(key, f"{section} is not a section.")
        table[name] = value
        if value is None:
            del table[name]
    if only_for_ship and "problem" not in tables:
        tables = {"solver": {"kind": "manual"}, "target": {"threshold": 1e-6}} | tables
        if isinstance(sea := tables.get("sea", {}), dict) and not sea.keys() & {"spectrum", "record"}:
            tables["sea"] = {"spectrum": "jonswap", "hs": 1.0, "tp": 10.0} | sea  # it may have only a speed
    return check_config(tables, source, folder, function, store_frames(tables))


def check_config(
    tables: dict[str, Any],
    source: Source,
    folder: Path,
    function: SolverFunction | None = None,
    copies: Mapping[str, Path] | None = None,
) -> Config:
    """Check a config's tables against the schema and against each other. `copies` stand in for its files."""
    tables = dict(tables)
    if function is not None:
        shared = schema.OutsideSolverSection.model_fields
        kept = {key: value for key, value in tables.get("solver", {}).items() if key in shared}
        name = getattr(function, "__name__", type(function).__name__).strip("<>")
        tables["solver"] = kept | {"kind": "python", "function": f"<in Python>:{name}"}
    sweep = tables.pop("sweep", {})
    if not isinstance(sweep, dict):
        raise source.error("sweep", "sweep must be a section. Write [sweep] on a line, and its keys below.")
    top = {key: value for key, value in tables.items() if key not in SECTIONS}
    for key, value in top.items():
        if isinstance(value, dict):
            raise source.error(key, f"unknown section [{key}]. {nearest(key, [*SECTIONS, 'sweep'])}")
    head = _check_section("", schema.TopLevel, top, source)
    sections: dict[str, Any] = {}
    for name in SECTIONS:
        if name in tables and not isinstance(tables[name], dict):
            raise source.error(
                name, f"{name} must be a section. Write [{name}] on a line, and its keys below."
            )
        if name in tables or name not in (*_OPTIONAL, *_EXAMPLES):
            table = tables.get(name, {})
            model = PLAIN_SECTIONS.get(name) or _solver_model(name, table, source)
            if name == "target" and "problem" in tables:
                model = schema.ProblemTargetSection
            sections[name] = _check_section(name, model, table, source)
    if problem := sections.get("problem"):
        for name in (name for name in SEA_ONLY if name in tables):
            raise source.error(
                name, f"a test problem has no sea and no solver. Remove [{name}], or [problem]."
            )
        if "kind" not in sections["sampler"].model_fields_set:  # the usual default needs waves
            sections["sampler"] = sections["sampler"].model_copy(update={"kind": "vhgp-seq"})
        sections.setdefault("target", schema.ProblemTargetSection(threshold=PROBLEMS[problem.kind].threshold))
        sections |= {
            "sea": schema.SeaSection.model_construct(),
            "solver": schema.SolverSection(kind="problem"),
        }
    for name, example in _EXAMPLES.items():
        if name not in sections:
            raise source.error(name, f"[{name}] is missing. Add it, with {example}.")
    config = Config(
        source,
        folder,
        head.name or "study",
        head.seed,
        **sections,
        sweep=sweep,
        copies=dict(copies or {}),
        function=function,
    )
    if not tables.get("sampler") and config.solver_is_hull:  # it needs no model
        hull, sampler = config.builtin_ship, config.sampler.model_copy(update={"kind": "continuous"})
        config = replace(config, sampler=sampler)
        vars(config)["builtin_ship"] = hull
    _check_together(config)
    return config


def _check_section(name: str, model: type[schema.Section], table: dict[str, Any], source: Source) -> Any:
    for key in (key for key in table if key not in model.model_fields):
        homes = {"": schema.TopLevel.model_fields} | {n: m.model_fields for n, m in PLAIN_SECTIONS.items()}
        known = list(model.model_fields) + ([] if name else list(SECTIONS))
        raise source.error(f"{name}.{key}".lstrip("."), unknown_key(name, key, known, homes))
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise source.error(*explain(name, error.errors()[0])) from None


def _solver_model(name: str, table: dict[str, Any], source: Source) -> type[schema.SolverSection]:
    kinds = [*schema.SHIP_KINDS, *(schema.OUTSIDE_SECTIONS if name == "solver" else ())]
    kind = table.get("kind")
    if str(kind).lower() not in kinds:
        start = f"{name}.kind = {show(kind)} is unknown." if kind else f"{name}.kind is missing."
        raise source.error(f"{name}.kind", f"{start} {nearest(kind or '', kinds)}")
    kind = str(kind).lower()
    return schema.ship_section(kind) if kind in schema.SHIP_KINDS else schema.OUTSIDE_SECTIONS[kind]


def _check_together(config: Config) -> None:
    error = config.source.error
    kinds = [
        ("sampler.kind", config.sampler.kind),
        *(("compare.samplers", k) for k in config.compare.samplers),
    ]
    for key, kind in kinds:
        if kind not in SAMPLERS:
            raise error(key, f"{key}: there is no sampler {show(kind)}. {nearest(kind, SAMPLERS)}")
    if len(set(config.compare.samplers)) < len(config.compare.samplers):
        raise error("compare.samplers", "compare.samplers names a sampler twice. Remove one.")
    threshold, capsize = config.target.threshold, config.solver.capsize_angle
    if threshold > capsize and not config.problem:
        raise error(
            "target.threshold",
            f"target.threshold = {threshold:.4g} rad is past the capsize angle, {capsize:.4g} rad. "
            'Lower it. A bare number is in radians; for degrees, write the unit, as in "3 deg".',
        )
    check_course(config)
    check_second_limit(config)
    if config.heading is None and getattr(config.ship, "speed", config.speed) != config.speed:
        raise error("ship.speed", "ship.speed and solver.speed differ. Give both ships one speed.")
    if config.speed and config.solver.kind == "openfoam":
        raise error("ship.speed", "an OpenFOAM inlet makes waves for a ship at rest. Remove ship.speed.")
    if config.speed and config.sea.record and not config.sea.duration:
        raise error(
            "sea.record",
            "a record is measured at one place, so it cannot give the waves that a moving ship meets. Set "
            "sea.duration, so that a sea is made from its spectrum, or set the ship's speed to 0.",
        )
    if config.problem and config.sampler.simulated_time:
        raise error("sampler.simulated_time", "a test problem has no sea to simulate. Give sampler.budget.")
    ships = config.builtin_ship, config.cheap_ship
    is_equation = config.builtin_ship and config.solver.kind != "learned"
    if config.sea.wind_speed and (is_equation or getattr(config.ship, "wind_speed", 0)):
        raise error(
            "sea.wind_speed",
            "sea.wind_speed is for your own solver. A built-in ship has its wind in its own section, and "
            "your solver is given that of [ship]. Remove sea.wind_speed.",
        )
    if config.sea.windage_area and not (config.sea.wind_speed or config.long_term):  # a table may have winds
        raise error("sea.windage_area", "sea.windage_area needs a wind. Add sea.wind_speed, or remove it.")
    if config.episodes.initial_condition == "pic" and not any(ships):
        raise error(
            "episodes.initial_condition",
            '"pic" draws its initial states from a long run of a cheap model. Describe one under [ship], '
            'or use "nic".',
        )


def parse_overrides(overrides: Overrides) -> dict[str, Any]:
    """Overrides as values by dotted key. None removes a key."""
    if isinstance(overrides, Mapping):
        return dict(overrides)
    changes = {}
    for override in [overrides] if isinstance(overrides, str) else overrides or ():
        key, equals, value = (part.strip() for part in override.partition("="))
        if not equals or not key or key.removeprefix("sea.swell").count(".") > 1:
            raise InputError(f"--set {override}: write it as section.key=value, such as sampler.budget=200.")
        try:
            changes[key] = tomllib.loads(f"value = {value}")["value"] if value else None
        except tomllib.TOMLDecodeError:
            changes[key] = value  # the shell has taken the quotes
    return changes


def store_frames(tables: dict[str, Any]) -> dict[str, Path]:
    """Write each as CSV, and put a file's name in its place. Returns the files by key.

    From here on it is a file like any other: a study knows it by its content, and keeps a copy.
    """
    copies = {}
    for section, keys in _FILE_KEYS.items():
        table = tables.get(section)
        for key in keys if isinstance(table, dict) else ():
            if is_frame(frame := tables[section].get(key)):
                content = frame_as_csv(frame, is_timed=key == "record").encode()
                path = _scratch_folder() / hashlib.sha256(content).hexdigest()[:16] / f"{key}-from-pandas.csv"
                if not path.exists():
                    path.parent.mkdir(exist_ok=True)
                    path.write_bytes(content)
                tables[section][key], copies[f"{section}.{key}"] = path.name, path
    return copies


@cache
def _scratch_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="rollcast-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
