"""The one form in which every method answers: the Gumbel law of the largest peak (Jensen et al. 2014, Eq. 15)."""

from collections.abc import Callable
from dataclasses import dataclass, field

from rollcast.arrays import Floats
from rollcast.estimate import Interval


class NoFit(Exception):
    """A method has nothing to say about this record. The message says why."""


@dataclass(frozen=True, eq=False)
class Extreme:
    """P(largest < x) = exp(−exp(−(x − mode)/scale)), for heights above the mean level.

    The mode is the height passed once in the exposure time, and 1/scale the slope of the rate's logarithm there.
    """

    mode: Interval
    scale: Interval
    height_at: Callable[[Floats], Floats]  # the fitted tail: the height that is passed once in so many peaks
    parameters: dict[str, float] = field(default_factory=dict)
