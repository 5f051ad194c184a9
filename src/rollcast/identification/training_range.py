"""The conditions that a model has learned from, and whether they cover another."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rollcast.cautions import Caution
from rollcast.identification.limits import LIMITS
from rollcast.sea.condition import Condition
from rollcast.sea.wind import Wind

_ROLLED = 0.9  # of an angle: runs that came so far have shown the ship there
_MILDER = 0.8  # of the waves' height: where runs did not roll the ship, only milder seas are known


class TrainingSea(NamedTuple):
    """A sea as the ship met it."""

    hs: float
    tp: float
    largest_roll: float = math.pi
    runs: int = 0  # none for a record


@dataclass(frozen=True)
class TrainingRange:
    """What a model has learned from."""

    seas: tuple[TrainingSea, ...]
    largest_roll: float  # rad
    seconds: float
    wind: Wind | None = None
    speed: float = 0.0  # m/s
    wind_speeds: tuple[float, float] | None = None  # m/s, if the model is used in other winds than `wind`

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

    def beyond(self, condition: Condition, angle: float) -> list[Caution]:
        """A warning for each way in which a condition and an angle are new to the model."""
        hs, tp, news = condition.spectrum.hs, condition.spectrum.tp, []
        rolled = _ROLLED * min(angle, self.largest_roll)
        near = self.near(tp)
        if not near:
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
