"""From a learned ship's errors to the interval of a rate, for every command."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from rollcast.estimate import Interval
from rollcast.identification.counts import largest_rolls
from rollcast.identification.limits import LIMITS
from rollcast.identification.model import RollModel, WaveWindows
from rollcast.identification.ship_file import ShipFile
from rollcast.reliability.risk import RateError
from rollcast.sea.condition import Condition
from rollcast.sea.spectra import Spectrum
from rollcast.sea.synthesis import SyntheticSea

_LEAST_BEYOND_RANGE = 3.0  # the factor on a rate outside the training range, however frequent the rolls
_PER_LACKING = (
    0.5  # the wave error at an interval's ends, in a sea none of whose frequencies were in the runs
)
_STUDENT = 2.4  # Student's t at 95%, for the handful of fits
_WINDOWS, _PERIODS = 1280, 30  # hundreds of large rolls, in which two close fits differ by a few per cent
_NUDGE = 1.07  # on the waves' height: it about doubles a count, which is then well beyond its scatter
_SLOPES = (0.5, 2.0)  # from a ship whose damping is all quadratic to parametric roll
_MOST_TRIES = 12
_LARGEST_SENSITIVITY = 60.0  # that of 1e-10 an hour, beyond which a rate is only a bound


class Uncertainty(Protocol):
    """What lies between a model's rates and the solver's, in one condition."""

    @property
    def condition(self) -> Condition: ...
    @property
    def is_covered(self) -> bool: ...
    def rate_error(self, upcrossings: Interval, more: float = 0.0) -> RateError: ...


def sensitivity_of(upcrossings: Interval, roll_period: float) -> float:
    """β², from the share of all swings that pass a level."""
    share = (upcrossings.value or upcrossings.high) * roll_period / 2
    return float(np.clip(-2 * math.log(share), 1.0, _LARGEST_SENSITIVITY))


def rate_error_of(
    upcrossings: Interval, roll_period: float, factor: float, width: float, more: float, is_known: bool
) -> RateError:
    """From a factor on the rate, and two half-widths in its logarithm."""
    width = width if is_known else max(width, math.log(_LEAST_BEYOND_RANGE))
    most = max(2 / roll_period / upcrossings.high, 1.0)  # no rate is above that of all swings
    factor, down = min(factor, most), math.exp(min(math.hypot(width, more), _LARGEST_SENSITIVITY))
    return RateError(factor, down, min(down, most / factor), is_known)


@dataclass(frozen=True, eq=False)
class ModelUncertainty:
    """What lies between a learned ship's rates and the solver's, in one condition."""

    ship: ShipFile
    condition: Condition
    threshold: float

    @cached_property
    def is_covered(self) -> bool:
        """Whether the runs speak for this condition. That they reached the threshold is judged apart."""
        angle = min(self.threshold, self.ship.seen.largest_roll)
        return not self.ship.seen.beyond(self.condition, angle)

    def rate_error(self, upcrossings: Interval, more: float = 0.0) -> RateError:
        """For the model's up-crossings a second. `more` is a further half-width in their logarithm."""
        errors = self.ship.errors
        sensitivity = self.sensitivity(upcrossings)
        factor, width = 1.0, 0.0
        if errors:
            # The fewer runs were near this period, the less their errors say of it.
            near = sum(sea.runs or errors.count for sea in self.ship.seen.near(self.condition.spectrum.tp))
            spread, slope = self._disagreement()
            width = replace(errors, count=max(min(errors.count, near), 1)).half_width(slope * sensitivity)
            width = math.hypot(width, _STUDENT * spread * sensitivity)
            factor = math.exp(errors.correction(slope * sensitivity)) if errors.is_useful else 1.0
        is_known = bool(errors and errors.is_useful and self.is_covered)
        if not is_known:
            lacking = _PER_LACKING * math.sqrt(self.ship.seen.lacking(self.condition.spectrum)[0])
            width = max(width, max(LIMITS.beyond_range, lacking) * sensitivity)
        return rate_error_of(upcrossings, self.ship.model.scales.period, factor, width, more, is_known)

    def sensitivity(self, upcrossings: Interval) -> float:
        return sensitivity_of(upcrossings, self.ship.model.scales.period)

    def _disagreement(self) -> tuple[float, float]:
        """The scatter of the logarithms of the fits' rates about the model's, and that rate's slope.

        The slope is that of its logarithm against the wave height's. Both are over β², which is the slope
        of a linear ship. Strong damping lessens it, and wave errors then matter less.

        All fits meet the same waves, raised until their large rolls can be counted. So the result hardly depends
        on the sea's height, and serves all heights.
        """
        ship, spectrum = self.ship, self.condition.spectrum
        angle = min(self.threshold, LIMITS.reached * ship.seen.largest_roll)
        key = round(5 * math.log(spectrum.tp)), round(self.condition.wind_speed / 5), angle  # in classes
        if ship.others and key not in ship.disagreements:
            own_wind = ship.seen.wind.speed if ship.seen.wind and ship.seen.wind_speeds else 0.0
            models = [
                each.in_wind(self.condition.wind_speed / own_wind if own_wind else 1.0)
                for each in (ship.model, *ship.others)
            ]
            ship.disagreements[key] = _rates_apart(models, ship.with_forcing(spectrum, angle), angle)
        return ship.disagreements.get(key, (0.0, 1.0))


def _rates_apart(models: list[RollModel], spectrum: Spectrum, angle: float) -> tuple[float, float]:
    scales = models[0].scales
    size = _PERIODS * scales.period_steps
    sea = SyntheticSea(spectrum, 0.0, 0, grid=(scales.step / 4, 4)).thinned(4)
    waves, windows = sea.elevation(0, _WINDOWS * size), (np.arange(_WINDOWS) * size, np.full(_WINDOWS, size))

    def passing(model: RollModel, gain: float) -> int:
        return int(
            np.sum(largest_rolls(model, WaveWindows(np.float32(gain) * waves, None, *windows)) > angle)
        )

    gain = 1.0
    for _ in range(_MOST_TRIES):
        count = passing(models[0], gain)
        if _WINDOWS / 10 <= count <= 0.7 * _WINDOWS:
            break
        gain *= 0.8 if count > _WINDOWS / 2 else 1.1 if count > _WINDOWS / 100 else 1.3
    # A window passes if any of its swings does.
    counts = [passing(model, gain) for model in models] + [
        passing(models[0], gain * _NUDGE**way) for way in (-1, 1)
    ]
    swings = -np.log1p(-(np.array(counts) + 0.5) / (_WINDOWS + 1)) / (2 * size * scales.step / scales.period)
    *errors, lower, higher = np.log(swings / swings[0]) / max(-2 * math.log(swings[0]), 1.0)
    slope = np.clip((higher - lower) / (2 * math.log(_NUDGE)), *_SLOPES)
    return float(np.std(errors, ddof=1)), float(slope)
