"""β against the threshold, and the law of the largest roll that follows from it."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.design_point import (
    DesignPoint,
    find_design_point,
    rolls_past_in_calm,
    starting_points,
)
from rollcast.reliability.limit_state import AlreadyBeyond, LimitState, NoConvergence
from rollcast.reliability.responses import Response

_NEGLIGIBLE_SIDE = 0.25


class BetaCurve:
    """The design points of one side. Each search also starts from the nearest threshold that has one."""

    def __init__(self, response: Response, side: int, window: float, search: str, rng: np.random.Generator):
        self.side = side
        self.points: dict[float, DesignPoint] = {}
        self.failures: dict[float, NoConvergence] = {}
        self._state = LimitState(response, 0.0, side, window)
        self._search = search
        self._rng = rng

    def solve(
        self, threshold: float, fresh: int = 0, given: Iterable[Floats] = (), rough: bool = False
    ) -> DesignPoint | None:
        """Search from the `given` points and `fresh` new ones, or else from a neighbour. The nearest point stays."""
        state = replace(self._state, threshold=threshold)
        if rolls_past_in_calm(state):
            self.failures[threshold] = AlreadyBeyond("the steady wind or the first heel alone goes that far")
            return None
        starts = list(given)
        if not starts and (others := [level for level in self.points if level != threshold]):
            starts = [self.points[min(others, key=lambda level: abs(level - threshold))].point]
        if fresh or not starts:
            starts += islice(starting_points(state, self._rng), max(fresh, 1))
        try:
            found = find_design_point(state, starts, self._search, rough)
        except NoConvergence as error:
            self.failures.setdefault(threshold, error)
            return self.points.get(threshold)
        old = self.points.get(threshold)
        best = old if old and old.beta < 1.0005 * found.beta else found
        self.points[threshold] = replace(best, starts=(old.starts if old else ()) + found.starts)
        return self.points[threshold]

    def trace_out(self, thresholds: Sequence[float], centre: float, advance: Callable[[float], None]) -> None:
        """Down from `centre` and up again, so that a better family of seas, found anywhere, spreads."""
        thorough, below = self._state.response.exact, None
        lower = sorted((level for level in thresholds if level < centre), reverse=True)
        for level in lower:
            self.solve(level, fresh=int(thorough and level == lower[-1]), rough=True)
            advance(1)
        for level in sorted({*thresholds, centre}):
            if level > centre:
                if not self.solve(level, rough=True) and thorough:
                    self.solve(level, fresh=1, rough=True)
                advance(1)
            elif thorough and below and (level == centre or _is_contested(below)):
                self.solve(level, given=[below.point], rough=level != centre)
            below = self.points.get(level, below)

    def require(self, threshold: float) -> DesignPoint:
        """The point at a threshold, searched for if it is new."""
        if found := self.points.get(threshold) or self.solve(threshold):
            return found
        raise self.failures[threshold]


def _is_contested(point: DesignPoint) -> bool:
    """Whether its starts led to different families of seas."""
    return any(beta is None or beta > 1.01 * point.beta for beta in point.starts)


def bound_missing_side(curves: Sequence[BetaCurve], thresholds: dict[int, float]) -> None:
    """Where one side has no design point, look for one just below, which bounds its rate."""
    for share in (0.95, 0.85, 0.7):
        missing = [curve for curve in curves if thresholds[curve.side] not in curve.points]
        if len(missing) != 1 or missing[0].solve(share * thresholds[missing[0].side], fresh=1, rough=True):
            return


def rate_on_both_sides(
    sides: Sequence[dict[float, DesignPoint]], threshold: float
) -> tuple[float, float] | None:
    """Up-crossings a second, and the most that a side without a design point could add; None if that is much.

    A side's rate falls as the threshold rises, so that at a lower one bounds it.
    """
    rate = sum(points[threshold].rate for points in sides if threshold in points)
    unknown = sum(
        min((point.rate for level, point in points.items() if level < threshold), default=math.inf)
        for points in sides
        if threshold not in points
    )
    return (rate, unknown) if unknown <= _NEGLIGIBLE_SIDE * rate else None


@dataclass(frozen=True)
class Gumbel:
    """P(largest < x) = exp(−exp(−(x − mode)/scale))."""

    mode: float
    scale: float


def gumbel_from_rates(thresholds: Floats, rates: Floats, exposure: float) -> Gumbel | None:
    """Jensen et al. (2014), Eq. 13: the mode has β = √(2 ln N), and the scale is 1/ββ'. None outside the curve.

    With rate·exposure = N exp(−β²/2), these are where that product is 1, and its logarithm's slope there.
    """
    from scipy.interpolate import PchipInterpolator

    with suppress(ValueError, IndexError):
        usable = rates > 0
        curve = PchipInterpolator(thresholds[usable], np.log(rates[usable] * exposure), extrapolate=False)
        mode = float(curve.roots()[-1])
        if (slope := float(curve(mode, 1))) < 0:
            return Gumbel(mode, -1 / slope)
    return None
