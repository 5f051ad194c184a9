"""What a saved corrected hull knows of a condition in which no solver checks it."""

import math
from dataclasses import dataclass, replace

from rollcast.cautions import Caution
from rollcast.correction.changes import differences
from rollcast.correction.ship import CorrectedShip
from rollcast.estimate import Interval
from rollcast.identification.limits import LIMITS
from rollcast.identification.ship_file import learned_alone
from rollcast.reliability.risk import RateError
from rollcast.training.hull_uncertainty import HullUncertainty
from rollcast.training.uncertainty import sensitivity_of


@dataclass(frozen=True, eq=False)
class SavedHullUncertainty(HullUncertainty):
    """Its threshold, its waves and its wind may also be beyond those of the runs."""

    def rate_error(self, upcrossings: Interval, more: float = 0.0) -> RateError:
        if not (self._beyond_runs() or _short_of(self.ship, self.threshold)):
            return super().rate_error(upcrossings, more)
        sensitivity = sensitivity_of(upcrossings, math.tau / self.ship.model.hull.natural_frequency)
        wider = super().rate_error(upcrossings, math.hypot(more, LIMITS.beyond_range * sensitivity))
        return replace(wider, is_seen=False)

    @property
    def warnings(self) -> list[Caution]:
        news = self._beyond_runs()
        if not self.is_covered:
            sea = self._sea
            news.insert(
                0,
                f"has had no run near this condition, with a heading of {math.degrees(sea.heading or 0.0) % 360:.4g}°, a "
                f"speed of {sea.speed:.3g} m/s and waves that are met with a period of {sea.tp:.3g} s",
            )
        return [*map(_beyond, news), *own_warnings(self.ship, self.threshold)]

    def _beyond_runs(self) -> list[str]:
        news = []
        highest = max((run.sea.hs for run in self.ship.runs), default=0.0)
        if (hs := self.condition.spectrum.hs) > LIMITS.higher_waves * highest:
            news.append(f"has seen seas up to Hs {highest:.3g} m, and this one has {hs:.3g} m")
        strongest = max((run.sea.wind_speed for run in self.ship.runs), default=0.0)
        if (wind := self.condition.wind_speed) > (1 + LIMITS.other_wind_or_speed) * strongest:
            news.append(f"has seen no wind above {strongest:.3g} m/s, and this one has {wind:.3g} m/s")
        return news


def own_warnings(ship: CorrectedShip, threshold: float) -> list[Caution]:
    """On figures that rest on it alone, in any condition."""
    size = (
        f"Its roll was off by {ship.errors.trace_error:.0%} in runs that it had not seen."
        if ship.errors
        else "It has had too few runs to measure that error, so the intervals are wide."
    )
    found = differences(ship.record) if ship.record else []
    return [
        *_short_of(ship, threshold),
        learned_alone(size),
        *(each.about("When the ship was learned") for each in found),
    ]


def _short_of(ship: CorrectedShip, threshold: float) -> list[Caution]:
    if LIMITS.reached * min(threshold, ship.model.hull.capsize_angle) <= ship.largest_roll:
        return []
    largest, wanted = math.degrees(ship.largest_roll), math.degrees(threshold)
    return [_beyond(f"has seen no roll past {largest:.1f}°, and the threshold is {wanted:.1f}°")]


def _beyond(news: str) -> Caution:
    return Caution(
        "beyond-what-was-learned",
        f"The learned ship {news}. The figures rest on its hull, and the real ship may have a danger here that the "
        "hull lacks. Let it learn from runs or records in these conditions.",
    )
