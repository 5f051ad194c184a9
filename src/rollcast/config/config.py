"""A checked config, and the files and ships that it names."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

from rollcast.config import schema
from rollcast.config.errors import Source
from rollcast.episode import Episode
from rollcast.errors import InputError
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.stored_ship import StoredShip, UnreadShip
from rollcast.ships.hull import HullShip
from rollcast.ships.protocol import Ship

ConfigLike = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Mapping[str, Any] | Sequence[str] | None
SolverFunction = Callable[[Episode], Any]
PLAIN_SECTIONS: dict[str, type[schema.Section]] = {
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
    "polar": schema.PolarSection,
    "problem": schema.ProblemSection,
}
SECTIONS = (*PLAIN_SECTIONS, "solver", "ship")
_GROUP_EPISODE_KEYS = {"initial_condition", "lead_groups", "waveform"}
# How a config becomes waves. In version 1, only a dead ship's spectrum went beyond four times its peak frequency,
# and a speed came with no heading. A stored study keeps the version with which it began.
SEA_VERSION = 2
SEA_ONLY = ("sea", "solver", "episodes", "ship", "runs", "slurm")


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
    polar: schema.PolarSection | None = None
    sweep: dict[str, Any] = field(default_factory=dict)
    copies: dict[str, Path] = field(default_factory=dict)  # a study's own, to read in place of `files`
    sea_version: int = SEA_VERSION
    function: SolverFunction | None = field(default=None, compare=False)  # a solver given in Python

    def resolved(self) -> dict[str, Any]:
        """The config with its defaults filled in and its angles in radians, as plain values."""
        sections = {name: getattr(self, name) for name in SECTIONS if not (self.problem and name in SEA_ONLY)}
        tables = {name: table.model_dump(exclude_none=True) for name, table in sections.items() if table}
        if self.has_own_episodes:  # filled in, they would be taken for the user's choice
            tables["episodes"] = self.episodes.model_dump(exclude=_GROUP_EPISODE_KEYS, exclude_none=True)
        return {"name": self.name, "seed": self.seed, **tables} | (
            {"sweep": self.sweep} if self.sweep else {}
        )

    def path(self, written: str) -> Path:
        """A path of the config's, made absolute."""
        return Path(os.path.normpath(self.folder / Path(written).expanduser()))

    @property
    def files(self) -> dict[str, Path]:
        """The tables that the sea and the ships are read from, by key."""
        keys = []
        if self.sea.record or self.sea.spectrum == "tabulated":
            keys.append("sea.record" if self.sea.record else "sea.table")
        for name, section in (("solver", self.solver), ("ship", self.ship)):
            if section and section.kind in schema.SHIP_KINDS:
                own = (
                    each.name
                    for each in fields(schema.SHIP_KINDS[section.kind])
                    if each.metadata.get("form") == "file"
                )
                keys += [f"{name}.{key}" for key in section.given(*own)]
        return {key: self.copies.get(key) or self.path(attrgetter(key)(self)) for key in keys}

    @property
    def speed(self) -> float:
        """The ship's, in m/s. Without a `heading`, it is into the waves."""
        return self.sea.speed or getattr(self.solver, "speed", getattr(self.ship, "speed", 0.0))

    @property
    def heading(self) -> float | None:
        """The way that the waves travel, in rad, if the config has a hull or says anything of the ship's course."""
        if self.sea.heading is not None or not (self.has_hull or self.sea.given(*self.sea.COURSE)):
            return self.sea.heading
        return math.pi if self.speed else math.pi / 2

    @property
    def rates_seed(self) -> int:
        """For the rates of many sea states, which change with either seed."""
        return self.seed + (self.sea.seed << 32)

    @property
    def has_hull(self) -> bool:
        return self.solver_is_hull or isinstance(self.cheap_ship, HullShip)

    @property
    def solver_is_hull(self) -> bool:
        """From its mesh, or from the ship.json of a corrected hull."""
        return isinstance(self.builtin_ship, HullShip)

    @property
    def companion_files(self) -> dict[str, list[Path]]:
        """Those that are read with one of `files`, by its key."""
        ships = {"solver": self.builtin_ship, "ship": self.cheap_ship}
        return {
            f"{name}.hydrodynamics_file": getattr(ship, "companion_files", []) for name, ship in ships.items()
        }

    @property
    def has_own_episodes(self) -> bool:
        """Whether the sampler chooses its episodes, and not only their groups."""
        is_timed = self.sampler.kind == "trace" and self.sampler.simulated_time
        return bool(is_timed and not self.episodes.model_fields_set & _GROUP_EPISODE_KEYS)

    @property
    def upright_start(self) -> bool:
        """Whether the solver can start only upright."""
        stated = self.sampler.upright_start
        return self.solver.kind == "openfoam" if stated is None else stated

    @property
    def makes_only_long_crested(self) -> bool:
        """Whether the solver must be given waves that all travel one way."""
        return isinstance(self.solver, schema.OutsideSolverSection) and bool(self.solver.long_crested)

    @property
    def scale(self) -> float:
        """The full-scale length over the length in the solver's own model."""
        return self.solver.scale if isinstance(self.solver, schema.OutsideSolverSection) else 1.0

    @property
    def roll_unit(self) -> str | None:
        """The unit of the solver's roll, if the config states one."""
        return self.solver.roll_unit if isinstance(self.solver, schema.OutsideSolverSection) else None

    @cached_property
    def builtin_ship(self) -> Ship | None:
        """The solver's ship, if the solver is built in."""
        return self._ship("solver") if self.solver.kind in schema.SHIP_KINDS else None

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
            ship = schema.SHIP_KINDS[settings.pop("kind")](**settings)
            return self._learned(ship) if isinstance(ship, StoredShip) else ship
        except ValueError as error:
            raise self.source.error(name, f"[{name}]: {error}.") from None

    def _learned(self, ship: StoredShip) -> Ship:
        """Only its file says which kind it is. A fault in that is told when the ship is first needed."""
        from rollcast.correction.ship_file import read_learned
        from rollcast.correction.stored_hull import StoredHull

        try:
            saved = read_learned(Path(ship.file), ship.capsize_angle)
        except InputError as error:
            return UnreadShip(ship.file, ship.speed, ship.capsize_angle, str(error))
        if isinstance(saved, ShipFile):
            vars(ship)["saved"] = saved
            return ship
        return StoredHull.of(saved, self.sea.wind_speed or 0.0, self.sea.windage_area)
