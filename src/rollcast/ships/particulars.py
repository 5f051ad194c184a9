"""What a naval architect knows of a ship: weight, stability, period and damping."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.units import GRAVITY

if TYPE_CHECKING:
    from rollcast.files.gz import GzTable

ANGLES = np.linspace(0, math.pi, 1025)  # the rows of an equation's tables
_GM_TOLERANCE = 0.2, 0.03  # relative, and in m: a coarse table's own slope is no better


def key(default: Any = None, form: Literal["angle", "speed", "file"] | None = None, **limits: float) -> Any:
    """A field that is a config key, with the form in which it may be written and pydantic's limits."""
    return field(default=default, metadata=limits | ({"form": form} if form else {}))


@dataclass(frozen=True, kw_only=True)
class Particulars:
    """θ'' + b θ' + ζ2 θ'|θ'| + ζ3 θ'³/ω0 + g GZ/r² = moment, with ω0 = √(g GM)/r.

    The gyradius r includes the added inertia. Files are read when they are first needed.
    """

    gm: float = field(metadata={"gt": 0, "le": 100})
    displacement: float | None = key(gt=0, le=2e6)  # t
    roll_period: float | None = key(gt=0)
    gyradius: float | None = key(gt=0)
    gz: str | None = key(form="file")
    vanishing_angle: float | None = key(form="angle")
    angle_unit: Literal["rad", "deg"] | None = None
    damping_ratio: float | None = key(ge=0, lt=1)
    linear_damping: float | None = key(ge=0)
    quadratic_damping: float = key(0.0, ge=0)
    cubic_damping_ratio: float = key(0.0, ge=0)
    capsize_angle: float = math.pi / 2

    state_count = 2

    def __post_init__(self) -> None:
        one_of(self, "roll_period", "gyradius")
        one_of(self, "gz", "vanishing_angle")
        one_of(self, "damping_ratio", "linear_damping")

    @property
    def natural_frequency(self) -> float:
        if self.gyradius:
            return math.sqrt(GRAVITY * self.gm) / self.gyradius
        assert self.roll_period
        return 2 * math.pi / self.roll_period

    @property
    def decay_rate(self) -> float:
        if self.damping_ratio is not None:
            return self.damping_ratio * self.natural_frequency
        return (self.linear_damping or 0.0) / 2

    @property
    def damping(self) -> tuple[float, float, float]:
        """The coefficients of θ', θ'|θ'| and θ'³."""
        return 2 * self.decay_rate, self.quadratic_damping, self.cubic_damping_ratio / self.natural_frequency

    @property
    def shortest_period(self) -> float:
        # A wall-sided ship stiffens as it heels.
        return 2 * math.pi / max(math.sqrt(self.stiffness.max()), self.decay_rate)

    @cached_property
    def stiffness(self) -> Floats:
        """g GZ/(r² θ) in calm water at `ANGLES`. Unlike GZ, it loses no digits at small angles."""
        if self.vanishing_angle:
            return self.natural_frequency**2 * (1 - (ANGLES / self.vanishing_angle) ** 2)
        table = self._calm_table
        own = lever_per_angle(table.angle, table.gz)[0]
        if abs(own - self.gm) > _GM_TOLERANCE[0] * self.gm + _GM_TOLERANCE[1]:
            raise InputError(
                f"{self.gz}: the curve starts with a slope of {own:.3g} m/rad, but gm = {self.gm:g} m. Give "
                "both for one loading condition, with the table's angles at most 10° apart and in their unit."
            )
        return self.per_lever * lever_per_angle(table.angle, table.gz, self.gm)

    @property
    def per_lever(self) -> float:
        """g/r²: the roll acceleration that a metre of lever gives."""
        return self.natural_frequency**2 / self.gm

    @property
    def known_to(self) -> float:
        """The angle at which the GZ tables end."""
        return float(self._calm_table.angle[-1]) if self.gz else math.pi

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read, and what follows from it."""
        negative = ANGLES[self.stiffness <= 0]
        vanishing = (
            f", and its stability vanishes at {math.degrees(negative[0]):.0f}°" if len(negative) else ""
        )
        summary = f"The ship's roll period is {2 * math.pi / self.natural_frequency:.3g} s{vanishing}."
        if self.known_to < self.capsize_angle:
            summary += (
                f" Past {math.degrees(self.known_to):.0f}°, where its table ends, GZ continues to fall with "
                "its last slope, or stays constant if it was not falling."
            )
        return (self._calm_table.description, summary) if self.gz else (summary,)

    @cached_property
    def _calm_table(self) -> "GzTable":
        from rollcast.files.gz import read_gz

        return read_gz(self.gz or "", angle_unit=self.angle_unit)


def one_of(ship: object, *keys: str, optional: bool = False) -> None:
    """Raise `ValueError` unless exactly one of a ship's keys is given."""
    given = [name for name in keys if getattr(ship, name) is not None]
    if len(given) > 1 or not (given or optional):
        raise ValueError(f"give {' or '.join(given[:2] or keys)}{', not both' if given else ''}")


def lever_per_angle(angle: Floats, lever: Floats, slope: float | None = None) -> Floats:
    """GZ/θ at `ANGLES`, by an odd cubic spline through a table. A `slope` at zero holds it to a GM."""
    from scipy.interpolate import CubicSpline

    flat = np.zeros(lever.shape[1:])
    spline = CubicSpline(angle, lever, bc_type=((2, flat) if slope is None else (1, slope), "not-a-knot"))
    last_slope = np.minimum((lever[-1] - lever[-2]) / (angle[-1] - angle[-2]), 0)
    curve = spline(np.minimum(ANGLES, angle[-1])) + np.multiply.outer(
        np.maximum(ANGLES - angle[-1], 0), last_slope
    )
    return np.concatenate([spline(ANGLES[:1], 1), (curve[1:].T / ANGLES[1:]).T])
