"""From a learned ship's errors to the interval of a rate, for every command."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rollcast.estimate import Interval
from rollcast.identification.limits import LIMITS
from rollcast.identification.ship_file import ShipFile
from rollcast.reliability.risk import RateError
from rollcast.sea.condition import Condition

_LEAST_BEYOND_RANGE = 3.0  # the factor on a rate outside the training range, however frequent the rolls
_LARGEST_SENSITIVITY = 60.0  # that of 1e-10 an hour, beyond which a rate is only a bound


@dataclass(frozen=True, eq=False)
class ModelUncertainty:
    """What lies between a learned ship's rates and the solver's, in one condition."""

    ship: ShipFile
    condition: Condition
    threshold: float

    @property
    def is_covered(self) -> bool:
        """Whether the runs speak for this condition. That they reached the threshold is judged apart."""
        angle = min(self.threshold, self.ship.seen.largest_roll)
        return not self.ship.seen.beyond(self.condition, angle)

    def rate_error(self, upcrossings: Interval, more: float = 0.0) -> RateError:
        """For the model's up-crossings a second. `more` is a further half-width in their logarithm."""
        swings, errors = 2 / self.ship.model.scales.period, self.ship.errors
        sensitivity = self.sensitivity(upcrossings)
        factor, width = 1.0, 0.0
        if errors:
            # The fewer runs were near this period, the less their errors say of it.
            near = sum(sea.runs or errors.count for sea in self.ship.seen.near(self.condition.spectrum.tp))
            width = replace(errors, count=max(min(errors.count, near), 1)).half_width(sensitivity)
            factor = math.exp(errors.correction(sensitivity)) if errors.is_useful else 1.0
        is_known = bool(errors and errors.is_useful and self.is_covered)
        if not is_known:
            width = max(width, LIMITS.beyond_range * sensitivity, math.log(_LEAST_BEYOND_RANGE))
        most = max(swings / upcrossings.high, 1.0)  # no rate is above that of all swings
        factor, down = min(factor, most), math.exp(min(math.hypot(width, more), _LARGEST_SENSITIVITY))
        return RateError(factor, down, min(down, most / factor), is_known)

    def sensitivity(self, upcrossings: Interval) -> float:
        """β², from the share of all swings that pass a level."""
        share = (upcrossings.value or upcrossings.high) * self.ship.model.scales.period / 2
        return float(np.clip(-2 * math.log(share), 1.0, _LARGEST_SENSITIVITY))
