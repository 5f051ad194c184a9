"""Reading and checking a config."""

import copy
import os
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rollcast.episode import Episode
from rollcast.errors import InputError
from rollcast.files.text import read_text
from rollcast.samplers.registry import SAMPLERS
from rollcast.ships.protocol import Ship
from rollcast.ships.registry import SHIPS
from rollcast.solvers.problems import PROBLEMS
from rollcast.study import schema
from rollcast.study.config_errors import Source, explain, nearest, show, unknown_key

ConfigLike = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Mapping[str, Any] | Sequence[str] | None
SolverFunction = Callable[[Episode], Any]

_PLAIN_SECTIONS: dict[str, type[schema.Section]] = {
    "sea": schema.SeaSection,
    "episodes": schema.EpisodesSection,
    "target": schema.TargetSection,
    "sampler": schema.SamplerSection,
    "runs": schema.RunsSection,
    "slurm": schema.SlurmSection,
    "compare": schema.CompareSection,
    "form": schema.FormSection,
    "monte_carlo": schema.MonteCarloSection,
    "path_integration": schema.PathIntegrationSection,
    "long_term": schema.LongTermSection,
    "problem": schema.ProblemSection,
}
_SECTIONS = (*_PLAIN_SECTIONS, "solver", "ship")
_OPTIONAL = ("slurm", "ship", "problem", "form", "monte_carlo", "path_integration", "long_term")
_SEA_ONLY = ("sea", "solver", "episodes", "ship", "runs", "slurm")
_EXAMPLES = {
    "sea": 'spectrum = "jonswap", hs and tp',
    "solver": 'kind = "polynomial"',
    "target": 'threshold = "40 deg"',
}


@dataclass(frozen=True)
class Config:
    """A checked config. Paths in it are as written, relative to `folder`."""

    source: Source
    folder: Path
    name: str
    seed: int
    sea: schema.SeaSection
    solver: schema.SolverSection
    episodes: schema.EpisodesSection
    target: schema.TargetSection
    sampler: schema.SamplerSection
    runs: schema.RunsSection
    compare: schema.CompareSection
    slurm: schema.SlurmSection | None = None
    ship: schema.SolverSection | None = None
    problem: schema.ProblemSection | None = None  # if set, the sections of a sea and a solver are blank
    form: schema.FormSection | None = None
    monte_carlo: schema.MonteCarloSection | None = None
    path_integration: schema.PathIntegrationSection | None = None
    long_term: schema.LongTermSection | None = None
    sweep: dict[str, Any] = field(default_factory=dict)
    copies: dict[str, Path] = field(default_factory=dict)  # a study's own, to read in place of `files`
    function: SolverFunction | None = field(default=None, compare=False)  # a solver given in Python

    def resolved(self) -> dict[str, Any]:
        """The config with its defaults filled in and its angles in radians, as plain values."""
        sections = {
            name: getattr(self, name) for name in _SECTIONS if not (self.problem and name in _SEA_ONLY)
        }
        tables = {name: table.model_dump(exclude_none=True) for name, table in sections.items() if table}
        return {"name": self.name, "seed": self.seed, **tables} | (
            {"sweep": self.sweep} if self.sweep else {}
        )

    def path(self, written: str) -> Path:
        """A path of the config's, made absolute."""
        return Path(os.path.normpath(self.folder / Path(written).expanduser()))

    @property
    def files(self) -> dict[str, Path]:
        """The tables that the sea and the ships are read from, by key."""
        keys = ["sea.record"] if self.sea.record else ["sea.table"] * (self.sea.spectrum == "tabulated")
        for name, section in (("solver", self.solver), ("ship", self.ship)):
            if section and section.kind in SHIPS:
                own = (
                    each.name for each in fields(SHIPS[section.kind]) if each.metadata.get("form") == "file"
                )
                keys += [f"{name}.{key}" for key in section.given(*own)]
        return {key: self.copies.get(key) or self.path(attrgetter(key)(self)) for key in keys}

    @property
    def speed(self) -> float:
        """The ship's speed into the waves, in m/s."""
        return getattr(self.solver, "speed", getattr(self.ship, "speed", 0.0))

    @cached_property
    def builtin_ship(self) -> Ship | None:
        """The solver's ship, if the solver is built in."""
        return self._ship("solver") if self.solver.kind in SHIPS else None

    @property
    def is_instant(self) -> bool:
        """Whether runs are so cheap that those of a whole sea need no ledger."""
        return bool(self.problem or self.builtin_ship)

    @cached_property
    def cheap_ship(self) -> Ship | None:
        """The user's own cheap model, under [ship]."""
        return self._ship("ship") if self.ship else None

    def _ship(self, name: str) -> Ship:
        settings = getattr(self, name).model_dump()
        for key, path in self.files.items():
            if key.startswith(f"{name}."):
                settings[key.partition(".")[2]] = str(path)
        try:
            return SHIPS[settings.pop("kind")](**settings)
        except ValueError as error:
            raise self.source.error(name, f"[{name}]: {error}.") from None


def load_config(
    config: ConfigLike, overrides: Overrides = None, function: SolverFunction | None = None
) -> Config:
    """Read a TOML file or take a mapping, apply overrides ("section.key=value"), and check it all."""
    changes = parse_overrides(overrides)
    if isinstance(config, Mapping):
        tables, source, folder = (
            copy.deepcopy(dict(config)),
            Source("the config", "", tuple(changes)),
            Path.cwd(),
        )
    else:
        text = read_text(Path(config))
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"{config}: this is not valid TOML. {error}. Write text in quotes, as in "
                'threshold = "40 deg", numbers with a decimal point, and paths with / between folders.'
            ) from None
        tables.setdefault("name", Path(config).stem)
        source, folder = Source(str(config), text, tuple(changes)), Path(config).absolute().parent
    for key, value in changes.items():
        section, _, name = key.rpartition(".")
        table = tables.setdefault(section, {}) if section else tables
        if not isinstance(table, dict):
            raise source.error(key, f"{section} is not a section.")
        table[name] = value
        if value is None:
            del table[name]
    return check_config(tables, source, folder, function)


def check_config(
    tables: dict[str, Any], source: Source, folder: Path, function: SolverFunction | None = None
) -> Config:
    """Check a config's tables against the schema and against each other."""
    tables = dict(tables)
    if function is not None:
        shared = schema.OutsideSolverSection.model_fields
        kept = {key: value for key, value in tables.get("solver", {}).items() if key in shared}
        name = getattr(function, "__name__", type(function).__name__).strip("<>")
        tables["solver"] = kept | {"kind": "python", "function": f"<in Python>:{name}"}
    sweep = tables.pop("sweep", {})
    if not isinstance(sweep, dict):
        raise source.error("sweep", "sweep must be a section. Write [sweep] on a line, and its keys below.")
    top = {key: value for key, value in tables.items() if key not in _SECTIONS}
    for key, value in top.items():
        if isinstance(value, dict):
            raise source.error(key, f"unknown section [{key}]. {nearest(key, [*_SECTIONS, 'sweep'])}")
    head = _check_section("", schema.TopLevel, top, source)
    sections: dict[str, Any] = {}
    for name in _SECTIONS:
        if name in tables and not isinstance(tables[name], dict):
            raise source.error(
                name, f"{name} must be a section. Write [{name}] on a line, and its keys below."
            )
        if name in tables or name not in (*_OPTIONAL, *_EXAMPLES):
            table = tables.get(name, {})
            model = _PLAIN_SECTIONS.get(name) or _solver_model(name, table, source)
            if name == "target" and "problem" in tables:
                model = schema.ProblemTargetSection
            sections[name] = _check_section(name, model, table, source)
    if problem := sections.get("problem"):
        for name in (name for name in _SEA_ONLY if name in tables):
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
        source, folder, head.name or "study", head.seed, **sections, sweep=sweep, function=function
    )
    _check_together(config)
    return config


def _check_section(name: str, model: type[schema.Section], table: dict[str, Any], source: Source) -> Any:
    for key in (key for key in table if key not in model.model_fields):
        homes = {"": schema.TopLevel.model_fields} | {n: m.model_fields for n, m in _PLAIN_SECTIONS.items()}
        known = list(model.model_fields) + ([] if name else list(_SECTIONS))
        raise source.error(f"{name}.{key}".lstrip("."), unknown_key(name, key, known, homes))
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise source.error(*explain(name, error.errors()[0])) from None


def _solver_model(name: str, table: dict[str, Any], source: Source) -> type[schema.SolverSection]:
    kinds = [*SHIPS, *(schema.OUTSIDE_SECTIONS if name == "solver" else ())]
    kind = table.get("kind")
    if kind not in kinds:
        start = f"{name}.kind = {show(kind)} is unknown." if kind else f"{name}.kind is missing."
        raise source.error(f"{name}.kind", f"{start} {nearest(kind or '', kinds)}")
    return schema.ship_section(kind) if kind in SHIPS else schema.OUTSIDE_SECTIONS[kind]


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
    if getattr(config.ship, "speed", config.speed) != config.speed:
        raise error("ship.speed", "ship.speed and solver.speed differ. Give both ships one speed.")
    if config.speed and config.solver.kind == "openfoam":
        raise error("ship.speed", "an OpenFOAM inlet makes waves for a ship at rest. Remove ship.speed.")
    if config.speed and config.sea.record and not config.sea.duration:
        raise error(
            "sea.record",
            "a record is of one place, and cannot be met at speed. Set sea.duration, so that a sea is made "
            "from its spectrum, or set the ship's speed to 0.",
        )
    ships = config.builtin_ship, config.cheap_ship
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
        if not equals or not key or key.count(".") > 1:
            raise InputError(f"--set {override}: write it as section.key=value, such as sampler.budget=200.")
        try:
            changes[key] = tomllib.loads(f"value = {value}")["value"] if value else None
        except tomllib.TOMLDecodeError:
            changes[key] = value  # the shell has taken the quotes
    return changes
