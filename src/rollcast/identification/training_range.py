"""The conditions that a model has learned from, and whether they cover another."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.identification.limits import LIMITS
from rollcast.sea.condition import Condition
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind

_ROLLED = 0.9  # of an angle: runs that came so far have shown the ship there
_MILDER = 0.8  # of the waves' height: where runs did not roll the ship, only milder seas are known
_HARDLY = 0.03  # of a sea's own share at a frequency: the fit then has a sixth of its amplitude to go by
_LACKS = 0.12  # of a sea. A JONSWAP sea of 1.25 times the period has about as much beyond the seen one.
_WORTH_NAMING = 0.02  # of a sea
# Of a short-crested sea: twice the scatter with which an hour's random components show them.
_SAME_HEADING, _SAME_SPREADING = math.radians(2.5), 0.15


class TrainingSea(NamedTuple):
    """A sea as the ship met it."""

    hs: float
    tp: float
    largest_roll: float = math.pi
    runs: int = 0  # none for a record


class Course(NamedTuple):
    """How the waves came, in rad from 0 to 2π."""

    heading: float
    spreading: float | None = None
    swell_heading: float | None = None

    def is_like(self, other: "Course") -> bool:
        if self.spreading and other.spreading and self.swell_heading is other.swell_heading is None:
            turn = abs(math.remainder(self.heading - other.heading, math.tau))
            return turn <= _SAME_HEADING and math.isclose(
                self.spreading, other.spreading, rel_tol=_SAME_SPREADING
            )
        return all(
            a == b or (a and b and math.isclose(a, b, rel_tol=1e-3)) for a, b in zip(self, other, strict=True)
        )

    @property
    def keys(self) -> str:
        """As a config has them."""
        spreading = f"spreading = {self.spreading:g}" if self.spreading else "no spreading"
        swell = (
            "no swell"
            if self.swell_heading is None
            else f"a swell at {math.degrees(self.swell_heading):.4g}°"
        )
        return f'heading = "{math.degrees(self.heading):.4g} deg", {spreading} and {swell}'


@dataclass(frozen=True)
class TrainingRange:
    """What a model has learned from."""

    seas: tuple[TrainingSea, ...]
    largest_roll: float  # rad
    seconds: float
    wind: Wind | None = None
    speed: float = 0.0  # m/s
    wind_speeds: tuple[float, float] | None = None  # m/s, if the model is used in other winds than `wind`
    waves: Spectrum | None = None  # the mean of all runs. Files of format 1 have none.
    course: Course | None = None  # if the study stated one

    @property
    def description(self) -> str:
        wind = f", and keeps the wind of {self.wind.speed:.3g} m/s that it had" if self.wind else ""
        return (
            f"The learned ship has seen {self.seconds / 60:,.0f} min of roll, up to "
            f"{math.degrees(self.largest_roll):.1f}°{wind}."
        )

    def near(self, tp: float) -> list[TrainingSea]:
        """The seas of about this period."""
        return [sea for sea in self.seas if abs(math.log(sea.tp / tp)) <= math.log(LIMITS.other_period)]

    def lacking(self, sea: Spectrum) -> tuple[float, list[tuple[float, float]]]:
        """The share of a sea at frequencies that the runs hardly had, and the bands of periods (s) that hold it."""
        if not self.waves:
            return 0.0, []
        omega = self.waves.omega
        seen, wanted = self._shares(self.waves, sea)
        # A ship may roll to the waves' height or to their slope.
        weight = wanted * (1 + omega**2 / (wanted @ omega**2 or 1.0)) / 2
        is_lacking = seen < _HARDLY * wanted
        edges = np.flatnonzero(np.diff(np.pad(1 * is_lacking, 1))).reshape(-1, 2)
        bands = []
        for first, stop in edges.tolist():
            sums = np.cumsum(weight[first:stop])
            if sums[-1] > _WORTH_NAMING:
                low, high = omega[first + np.searchsorted(sums, np.array([0.01, 0.95]) * sums[-1])]
                bands.append((float(2 * np.pi / high), float(2 * np.pi / low)))
        return float(weight[is_lacking].sum()), bands[::-1]

    def highest_frequency(self, sea: Spectrum) -> float:
        """In rad/s: above it, the runs had hardly any of this sea's waves."""
        if not self.waves:
            return math.inf
        seen, wanted = self._shares(self.waves, sea)
        return float(self.waves.omega[seen >= _HARDLY * wanted].max(initial=0.0))

    @staticmethod
    def _shares(waves: Spectrum, sea: Spectrum) -> list[Floats]:
        return [each / (each.sum() or 1.0) for each in (waves.density, sea(waves.omega))]

    def beyond(self, condition: Condition, angle: float) -> list[Caution]:
        """A warning for each way in which a condition and an angle are new to the model."""
        hs, tp, news = condition.spectrum.hs, condition.spectrum.tp, []
        rolled = _ROLLED * min(angle, self.largest_roll)
        near = self.near(tp)
        share, bands = self.lacking(condition.spectrum)
        if share > _LACKS and bands:
            listed = " or ".join(f"{shortest:.3g} to {longest:.3g} s" for shortest, longest in bands)
            frequencies = " or ".join(f"{2 * math.pi / b:.2g} to {2 * math.pi / a:.2g}" for a, b in bands)
            news.append(
                f"has seen almost no waves with periods of {listed} (frequencies of {frequencies} rad/s), which "
                f"make {share:.0%} of this sea"
            )
        elif not near:
            periods = [sea.tp for sea in self.seas]
            span = " to ".join(dict.fromkeys(f"{each:.3g}" for each in (min(periods), max(periods))))
            news.append(f"has met peak periods of {span} s, but none near this sea's {tp:.3g} s")
        covered = [
            sea.hs * (LIMITS.higher_waves if sea.largest_roll >= rolled else _MILDER)
            for sea in near or self.seas
        ]
        if hs > max(covered):
            highest = max(sea.hs for sea in near or self.seas)
            news.append(f"has seen such seas up to Hs {highest:.3g} m, and this one has {hs:.3g} m")
        if LIMITS.reached * angle > self.largest_roll:
            news.append(
                f"has seen no roll past {math.degrees(self.largest_roll):.1f}°, and the threshold is "
                f"{math.degrees(angle):.1f}°. A spring holds it back beyond what it has seen"
            )
        own_wind, margin = self.wind.speed if self.wind else 0.0, LIMITS.other_wind_or_speed
        lightest, strongest = self.wind_speeds or ((1 - margin) * own_wind, (1 + margin) * own_wind)
        if not lightest <= condition.wind_speed <= strongest:
            news.append(
                f"knows only a wind of {own_wind:.3g} m/s. It keeps that, in place of {condition.wind_speed:.3g} m/s"
            )
        if not math.isclose(condition.speed, self.speed, rel_tol=margin):
            news.append(
                f"knows only a speed of {self.speed:.3g} m/s, and its speed here is {condition.speed:.3g} m/s"
            )
        ending = "The figures may be far off. Let it learn from runs or records in these conditions."
        return [Caution("beyond-what-was-learned", f"The learned ship {each}. {ending}") for each in news]
