"""What a ship meets in one sea state of three hours, from its rate of failures.

Large rolls come in clusters, so up-crossings would overstate the risk. Failures are nearly independent, and with r of
them a second past an angle, the largest roll in T seconds stays below it with the probability exp(−r T).
"""

import math
from collections.abc import Callable
from dataclasses import astuple
from functools import cache

import numpy as np

from rollcast.arrays import Floats
from rollcast.estimate import FailureRate, Interval
from rollcast.intervals import proportion

EXPOSURE = 3 * 3600.0  # s
SHORTEST_SEA = 10 * EXPOSURE  # in which ten failures are expected at the most probable largest roll
_BLOCK = 1800.0  # s: far longer than a cluster, and so short that most blocks have no failure at that angle
_STEP, _MOST_STEPS = 1.1, 200  # of the search for two angles on either side of a rate
_HALVINGS = 7  # of that step, to 0.1% of the angle


def chance_of_failure(rate: Interval) -> Interval:
    """Of at least one in the exposure, from their rate a second."""
    return Interval(*(-math.expm1(-each * EXPOSURE) for each in astuple(rate)))


def most_probable_largest(rate: FailureRate, start: float, capsize_angle: float) -> Interval:
    """The angle that has one failure in the exposure, which is the mode of Gumbel's law. The search begins at `start`."""
    known = cache(rate)
    value = _angle_of_one(lambda angle: known(angle).value, min(start, capsize_angle), capsize_angle)
    low = _angle_of_one(lambda angle: known(angle).low, value, capsize_angle)
    high = _angle_of_one(lambda angle: known(angle).high, value, capsize_angle)
    return Interval(value, min(low, value), max(high, value))


def rate_in_blocks(peaks: Floats, seconds: Floats) -> FailureRate:
    """From the largest roll and the length of each group of an unbroken sea. A capsize has an infinite roll."""
    ends = np.cumsum(seconds)
    count = max(round(ends[-1] / _BLOCK), 1)
    length = float(ends[-1]) / count
    largest = np.maximum.reduceat(peaks, np.searchsorted(ends, length * np.arange(count)))

    def rate(angle: float) -> Interval:
        share = proportion(float(np.sum(largest > angle)), count)
        return Interval(*(-math.log(max(1 - each, 0.5 / count)) / length for each in astuple(share)))

    return rate


def _angle_of_one(rate: Callable[[float], float], angle: float, highest: float) -> float:
    def is_passed(angle: float) -> bool:
        return rate(angle) * EXPOSURE > 1

    rises = is_passed(angle)
    for _ in range(_MOST_STEPS):
        other = min(angle * _STEP, highest) if rises else angle / _STEP
        if is_passed(other) != rises:
            break
        if other == angle:
            return angle
        angle = other
    else:
        return highest if rises else 0.0
    below, above = sorted((angle, other))
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        below, above = (middle, above) if is_passed(middle) else (below, middle)
    return (below + above) / 2
