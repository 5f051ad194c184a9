"""The one form in which a sampler gives its answer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rollcast.cautions import Caution
from rollcast.results.common import Basis, IntervalRecord
from rollcast.results.run import EstimateDetails

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Interval:
    """A value with the ends of its 95% interval. In a result, the value is None if no estimate can be trusted."""

    value: float
    low: float
    high: float

    def scaled(self, factor: float) -> "Interval":
        """The same interval in another unit."""
        return Interval(self.value * factor, self.low * factor, self.high * factor)


FailureRate = Callable[[float], Interval]  # failures a second, past an angle in rad


def as_record(interval: Interval, has_value: bool = True) -> IntervalRecord:
    """An interval as it is stored."""
    value: Any = interval.value if has_value else None
    return {"value": value, "low": interval.low, "high": interval.high}


@dataclass(frozen=True)
class Estimate:
    """What a sampler makes of its runs so far. Counts are per group.

    Attributes
    ----------
    probability
        The chance that a group's largest |roll| is above the threshold.
    basis
        "sampling" if the interval follows from how the runs were drawn, "model" if it holds
        only as far as a surrogate's assumptions do.
    time_fraction, upcrossings, capsizes, failures
        The share of time above the threshold, and events per group, where the sampler gives them.
    has_value
        False if no value can be trusted, so that a result gives only the intervals.
    warnings
        Sentences for the user.
    details
        Further figures for result.json, as plain JSON values.
    failure_rate
        At any angle, where the sampler has a model that it counted in a long sea.
    """

    probability: Interval
    basis: Basis = "sampling"
    time_fraction: Interval | None = None
    upcrossings: Interval | None = None
    capsizes: Interval | None = None
    failures: Interval | None = None
    has_value: bool = True
    warnings: tuple[Caution, ...] = ()
    details: EstimateDetails = field(default_factory=lambda: EstimateDetails())
    failure_rate: FailureRate | None = field(default=None, compare=False, repr=False)
