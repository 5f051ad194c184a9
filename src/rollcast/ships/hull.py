"""A ship from its mesh and its loading condition, free in six degrees."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.units import GRAVITY
from rollcast.sea.protocol import SAMPLES_PER_PERIOD
from rollcast.ships.particulars import key, one_of
from rollcast.ships.protocol import Loading
from rollcast.ships.windage import Windage

if TYPE_CHECKING:
    from rollcast.hull.damping.coefficients import RollDamping
    from rollcast.hull.damping.decay import RollDecay
    from rollcast.hull.floating import FloatingHull
    from rollcast.hull.hydrodynamics import Hydrodynamics
    from rollcast.hull.motions import LinearMotions
    from rollcast.hull.slabs import SlabTables
    from rollcast.sea.directional import Components
    from rollcast.ships.hull_in_sea import HullInSea

_GYRADII = 0.37, 0.25  # without the water: of the beam in roll, and of the length in pitch and yaw
_USUAL_GYRADII, _POSSIBLE_GYRADII = (0.24, 0.52), (0.1, 1.5)  # of the beam
_VERTICAL_DAMPING = 0.15  # of critical in heave and pitch, as radiation commonly gives
_USUAL_ROLL = 0.15  # rad, at which the damping sets how long the ship remembers
_SAMPLES_PER_ROLL, _SAMPLES_PER_QUICKEST = 32, 11  # with these, the steps change a response by under 1%
_OTHER_PERIOD = 0.15  # a decay whose period differs by more is of another loading or scale
_HEELS = np.radians(np.arange(0, 91, 2.0))
_SHARED = ("floating", "slabs", "water", "decay", "undamped", "_motions_at", "gz")


def guessed_loading(guesses: dict[Any, float]) -> Caution:
    values = " and ".join(f"{name} = {value:.4g} m" for name, value in guesses.items())
    sentence = (
        f"The loading is only a guess from the mesh: {values}. No figure holds for your ship until you give its "
        "true loading in the config. Then remove the key guessed."
    )
    return Caution("loading-guessed", sentence)


def _numbers(count: int) -> Any:
    return field(default=None, metadata={"min_length": count, "max_length": count})


@dataclass(frozen=True, kw_only=True, eq=False)
class HullShip(Windage):
    """It has no rudder: springs hold it to its course and speed. Files are read when they are first needed."""

    mesh: str = field(metadata={"form": "file", "min_length": 1})
    z_axis: Literal["up", "down"] | None = None
    mesh_unit: Literal["m", "mm", "cm", "ft"] | None = None
    draught: float | None = key(gt=0, le=200)
    displacement: float | None = key(gt=0, le=2e6)  # t
    gm: float | None = key(gt=0, le=100)
    kg: float | None = key(gt=0, le=200)
    lcg: float | None = key(ge=-1e4, le=1e4)
    # By `rollcast init`.
    guessed: list[Literal["draught", "gm"]] | None = field(default=None, metadata={"max_length": 2})
    roll_period: float | None = key(gt=0)
    gyradius: float | None = key(gt=0)
    inertia: list[float] | None = _numbers(3)  # noqa: RUF009
    damping_ratio: float | None = key(ge=0, lt=1)
    linear_damping: float | None = key(ge=0)
    quadratic_damping: float = key(0.0, ge=0)
    cubic_damping_ratio: float = key(0.0, ge=0)
    roll_decay: str | None = key(form="file")
    roll_decay_column: str | None = None
    roll_decay_scale: float | None = key(ge=1, le=1000)
    angle_unit: Literal["rad", "deg"] | None = None
    bilge_keel_length: float = key(0.0, ge=0, le=1000)
    bilge_keel_height: float = key(0.0, ge=0, le=10)
    hydrodynamics: Literal["capytaine", "estimates"] | None = None
    hydrodynamics_file: str | None = key(form="file")
    hydrodynamics_origin: list[float] | None = _numbers(3)  # noqa: RUF009
    added_mass: list[float] | None = _numbers(6)  # noqa: RUF009
    heave_damping: float | None = key(ge=0)
    pitch_damping: float | None = key(ge=0)
    holding_periods: list[float] | None = _numbers(3)  # noqa: RUF009
    holding_damping: list[float] | None = _numbers(3)  # noqa: RUF009
    capsize_angle: float = math.pi / 2

    def __post_init__(self) -> None:
        one_of(self, "draught", "displacement")
        one_of(self, "gm", "kg")
        one_of(self, "roll_period", "gyradius", optional=True)
        one_of(self, "damping_ratio", "linear_damping", "roll_decay", optional=True)
        one_of(self, "hydrodynamics", "hydrodynamics_file", "added_mass", optional=True)
        for name in ("inertia", "holding_periods", "holding_damping"):
            if min(getattr(self, name) or [1]) <= 0:
                raise ValueError(f"each number of {name} must be above zero")
        if self.wind_speed and not (self.windage_area and self.wind_arm):
            raise ValueError("wind_speed needs windage_area and wind_arm. Add them")
        if self.roll_decay and self._has_coefficients:
            raise ValueError(
                "roll_decay gives the whole damping. Remove quadratic_damping and cubic_damping_ratio"
            )
        if (self.bilge_keel_length or self.bilge_keel_height) and (self.roll_decay or self._has_coefficients):
            raise ValueError("the bilge keels are for Ikeda's method. Remove them, as the damping is given")

    def in_wind(self, speed: float) -> "HullShip":
        """The same ship, which reads and solves nothing again."""
        return self if speed == self.wind_speed else replace(self, wind_speed=speed).sharing(self)

    def sharing(self, other: "HullShip") -> Self:
        """It takes over all that the same hull has read and worked out."""
        vars(self).update({name: getattr(other, name) for name in _SHARED})
        return self

    def in_waves(
        self, waves: "Components", speed: float, heading: float, follows_drift: bool = False
    ) -> "HullInSea":
        """The one way by which it comes to move, so that a saved hull brings its correction."""
        from rollcast.ships.hull_in_sea import HullInSea

        return HullInSea(self, waves, speed, heading, follows_drift)

    @cached_property
    def floating(self) -> "FloatingHull":
        from rollcast.files.mesh.reader import read_mesh
        from rollcast.hull.hydrostatics import float_hull

        mesh = read_mesh(self.mesh, z_axis=self.z_axis, unit=self.mesh_unit)
        loading = {name: getattr(self, name) for name in ("draught", "displacement", "gm", "kg", "lcg")}
        try:
            return float_hull(mesh, **loading)
        except ValueError as error:
            raise InputError(f"{self.mesh}: {error}") from None

    @cached_property
    def slabs(self) -> "SlabTables":
        from rollcast.hull.slabs import slab_tables
        from rollcast.hull.steps import SLABS

        return slab_tables(self.floating, SLABS)

    @cached_property
    def water(self) -> "Hydrodynamics":
        """From the user's files or numbers, else from Capytaine if it is installed, else from estimates."""
        from rollcast.hull import hydrodynamic_files, hydrodynamics, panel_method, strip_theory

        if self.hydrodynamics_file:
            return hydrodynamic_files.from_files(
                self.floating, self.hydrodynamics_file, self.hydrodynamics_origin
            )
        if self.added_mass:
            return hydrodynamics.given(self.floating, self.added_mass)
        if self.hydrodynamics == "capytaine" or (not self.hydrodynamics and panel_method.is_available()):
            return panel_method.from_capytaine(self.floating)
        return strip_theory.estimated(self.floating)

    @property
    def companion_files(self) -> list[Path]:
        """Those that are read with `hydrodynamics_file`."""
        from rollcast.files.panel_code.reader import input_files

        return input_files(self.hydrodynamics_file) if self.hydrodynamics_file else []

    @cached_property
    def decay(self) -> "RollDecay | None":
        from rollcast.hull.damping.decay import read_decay

        options: dict[str, Any] = {"unit": self.angle_unit, "column": self.roll_decay_column}
        return (
            read_decay(self.roll_decay, scale=self.roll_decay_scale or 1.0, **options)
            if self.roll_decay
            else None
        )

    @cached_property
    def undamped(self) -> "LinearMotions":
        from rollcast.hull.motions import HOLDING_DAMPING, HOLDING_PERIODS, ROLL, LinearMotions

        hull, decay = self.floating, self.decay
        period = self.roll_period or (
            self.gyradius and math.tau * self.gyradius / math.sqrt(GRAVITY * hull.gm)
        )
        period = period or (decay.period if decay and not self.inertia else None)
        gyradii = np.array([_GYRADII[0] * hull.beam, _GYRADII[1] * hull.length, _GYRADII[1] * hull.length])
        periods = self.holding_periods or np.multiply(HOLDING_PERIODS, math.sqrt(hull.length / GRAVITY))
        holding = np.array(periods), np.array(self.holding_damping or HOLDING_DAMPING)
        inertia = np.array(self.inertia or hull.mass * gyradii**2)
        motions = LinearMotions.of(hull, self.water, inertia, math.tau / period if period else None, holding)
        share = math.sqrt(max(motions.rigid_mass[ROLL, ROLL], 0) / hull.mass) / hull.beam
        if not _POSSIBLE_GYRADII[0] < share < _POSSIBLE_GYRADII[1]:
            raise InputError(f"{self.mesh}: {self._gyradius_sentence(motions, share)}")
        return motions

    def motions(self, speed: float = 0.0) -> "LinearMotions":
        """With the damping at a speed in m/s."""
        if speed not in self._motions_at:
            from rollcast.hull.motions import HEAVE, PITCH

            own, vertical = self.undamped, []
            for place, given in ((HEAVE, self.heave_damping), (PITCH, self.pitch_damping)):
                critical = 2 * math.sqrt(own.stiffness[place, place] * own.constants[0][place, place])
                vertical.append(
                    given if given is not None else _VERTICAL_DAMPING * critical * bool(self.added_mass)
                )
            motions = own.damped(self._damping(speed), *vertical)
            if motions.roots.real.max() > 1e-4 * own.roll_frequency:
                raise InputError(
                    f"{self.mesh}: this hull's motions grow in calm water. Check its hydrodynamic files."
                )
            self._motions_at[speed] = motions
        return self._motions_at[speed]

    @cached_property
    def gz(self) -> tuple[np.ndarray, np.ndarray]:
        """Heels to starboard, and the righting levers in calm water."""
        from rollcast.hull.gz import gz_curve

        return _HEELS, gz_curve(self.floating, _HEELS)

    @property
    def natural_frequency(self) -> float:
        return self.undamped.roll_frequency

    @property
    def decay_rate(self) -> float:
        """Of a moderate roll, as a hull's damping is seldom linear."""
        return self.natural_frequency * self.motions().roll_damping.equivalent_ratio(
            _USUAL_ROLL, self.natural_frequency
        )

    @property
    def shortest_period(self) -> float:
        quickest = float(np.abs(self.motions().roots).max())
        return (
            SAMPLES_PER_PERIOD
            * math.tau
            / max(_SAMPLES_PER_ROLL * self.natural_frequency, _SAMPLES_PER_QUICKEST * quickest)
        )

    @property
    def loading(self) -> Loading:
        """Its wind. Its waves' forces depend on the sea, and are `HullInSea`'s."""
        return Loading(
            lambda waves: self.motions().wave_forces(waves)[0], self.wind_for(self.natural_frequency)
        )

    @cached_property
    def steady_heel(self) -> float:
        """To leeward."""
        if not self.wind_moment:
            return 0.0
        return self.heel_under(self.wind_moment / (self.floating.mass * GRAVITY), *self.gz)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read, and what follows from it."""
        hull, damping, frequency = self.floating, self.motions().roll_damping, self.natural_frequency
        ratio = damping.equivalent_ratio(math.radians(15), frequency)
        own = [
            f"The hull displaces {hull.mass / 1000:,.5g} t with a GM of {hull.gm:.3g} m, and its roll period is "
            f"{math.tau / frequency:.3g} s. "
            f"At a roll of 15° and no speed, its damping is {ratio:.1%} of critical.",
            "Springs hold the hull to its course and speed. It has no rudder, and cannot broach.",
        ]
        if self.wind_speed:
            own.append(f"The steady wind heels it by {math.degrees(self.steady_heel):.1f}°.")
        return (*hull.notes, *self.water.notes, *damping.notes, *own)

    @property
    def warnings(self) -> list[Caution]:
        from rollcast.hull.motions import ROLL

        hull, motions = self.floating, self.motions()
        warnings = [*hull.warnings, *self.water.warnings, *motions.roll_damping.warnings]
        if guesses := {name: getattr(self, name) for name in self.guessed or () if getattr(self, name)}:
            warnings.insert(0, guessed_loading(guesses))
        period = math.tau / self.natural_frequency
        if self.decay and not math.isclose(self.decay.period, period, rel_tol=_OTHER_PERIOD):
            sentence = (
                f"The roll decay has a period of {self.decay.period:.3g} s, but the hull has {period:.3g} s, so the "
                "damping may be far off. If the decay is a model's, give roll_decay_scale."
            )
            warnings.append(Caution("decay-period-differs", sentence))
        share = math.sqrt(motions.rigid_mass[ROLL, ROLL] / hull.mass) / hull.beam
        if not _USUAL_GYRADII[0] < share < _USUAL_GYRADII[1]:
            warnings.append(Caution("unusual-gyradius", self._gyradius_sentence(motions, share)))
        if not (self.roll_period or self.gyradius or self.inertia or self.roll_decay):
            sentence = (
                f"The roll period, {math.tau / self.natural_frequency:.3g} s, is from a gyradius of "
                f"{_GYRADII[0]} of the beam. It decides which headings and speeds are dangerous. "
                "Give roll_period, gyradius or roll_decay."
            )
            warnings.append(Caution("roll-period-assumed", sentence))
        low, high = self.water.known_frequencies
        if not low <= self.natural_frequency <= high:
            sentence = (
                f"The hull rolls at {self.natural_frequency:.3g} rad/s, but its hydrodynamics is known only from "
                f"{low:.3g} to {high:.3g} rad/s. Give files that include its own frequency."
            )
            warnings.append(Caution("roll-outside-hydrodynamics", sentence))
        return warnings

    @cached_property
    def _motions_at(self) -> dict[float, "LinearMotions"]:
        return {}

    @property
    def _has_coefficients(self) -> bool:
        is_linear = self.damping_ratio is not None or self.linear_damping is not None
        return bool(is_linear or self.quadratic_damping or self.cubic_damping_ratio)

    def _damping(self, speed: float) -> "RollDamping":
        from rollcast.hull.damping.coefficients import RollDamping
        from rollcast.hull.damping.ikeda import ikeda_damping

        frequency = self.natural_frequency
        if self.decay:
            return self.decay.damping
        if self._has_coefficients:
            linear = self.linear_damping or 2 * (self.damping_ratio or 0.0) * frequency
            return RollDamping(linear, self.quadratic_damping, self.cubic_damping_ratio / frequency)
        return ikeda_damping(
            self.floating,
            frequency=frequency,
            inertia=self.undamped.roll_inertia,
            speed=speed,
            bilge_keel_length=self.bilge_keel_length,
            bilge_keel_height=self.bilge_keel_height,
        )

    def _gyradius_sentence(self, motions: "LinearMotions", share: float) -> str:
        scale = " If the decay is a model's, give roll_decay_scale." if self.roll_decay else ""
        return (
            f"A roll period of {math.tau / motions.roll_frequency:.3g} s with a GM of {self.floating.gm:.3g} m needs a "
            f"gyradius of {share:.2f} of the beam, without the water. Most ships have 0.3 to 0.45. Check that both are "
            f"for one loading condition.{scale}"
        )
