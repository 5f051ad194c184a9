"""FORM's searches to both sides of roll: over thresholds, and over sea states."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rollcast.cautions import Caution
from rollcast.reliability.form.beta_curve import BetaCurve, Sides, bound_missing_side, rate_on_both_sides
from rollcast.reliability.form.design_point import SIDES, DesignPoint
from rollcast.reliability.form.limit_state import AlreadyBeyond, OutOfReach
from rollcast.reliability.long_term import StateRate

_EIGHTHS = range(2, 11)  # of the threshold: the curve's own thresholds
_STARTS = 2  # in each sea state


def trace_curves(
    curves: list[BetaCurve],
    threshold: float,
    wanted: Sequence[float] | None,
    highest: float,
    exposure: float,
    advance: Callable[[float], None],
) -> None:
    """At the `wanted` thresholds, or else on until the curve holds the largest roll of the exposure time."""
    own = [threshold * eighths / 8 for eighths in _EIGHTHS]
    levels = [level for level in (own if wanted is None else wanted) if level <= highest]
    for curve in curves:
        curve.trace_out(levels, threshold, lambda done: advance(done / len(curves) / len(levels)))
    level = own[-1]
    while wanted is None and level + threshold / 4 <= min(highest, 6 * threshold):
        if sum(curve.points[level].rate for curve in curves if level in curve.points) * exposure < 0.5:
            break
        level += threshold / 4
        for curve in curves:
            curve.solve(level, rough=True)


def checked_sides(curves: list[BetaCurve], threshold: float) -> list[Caution]:
    """Raise if a side that matters has no design point. Returns a warning if one that does not has none."""
    bound_missing_side(curves, dict.fromkeys(SIDES, threshold))
    failed = next((curve for curve in curves if threshold not in curve.points), None)
    if failed is None:
        return []
    reason = f"to the {SIDES[failed.side]} side, {failed.failures[threshold]}"
    found = rate_on_both_sides([curve.points for curve in curves], threshold)
    if found is None or not found[0]:
        raise type(failed.failures[threshold])(reason)
    return [
        Caution(
            "side-left-out",
            f"One side is left out: {reason}. Results at lower thresholds show that it adds at most "
            f"{found[1] / found[0]:.0%} to the rate.",
        )
    ]


def rate_curve(sides: Sides, interpolate: bool) -> dict[float, float]:
    """Both sides' rates added. Corrected sides have thresholds of their own, so each is read at the other's."""
    levels = sorted({level for points in sides.values() for level in points})
    if not interpolate:
        found = {level: rate_on_both_sides(list(sides.values()), level) for level in levels}
        return {level: both[0] for level, both in found.items() if both}
    total = np.zeros(len(levels))
    for points in sides.values():
        own = [points[level] for level in sorted(points)]
        beta = np.interp(levels, sorted(points), [point.beta for point in own], np.nan, np.nan)
        total += np.interp(levels, sorted(points), [p.zero_crossing_rate for p in own]) * np.exp(
            -(beta**2) / 2
        )
    return {level: rate for level, rate in zip(levels, total.tolist(), strict=True) if rate > 0}


def form_rates(
    curves_in: Callable[[StateRate], list[BetaCurve]],
    states: list[StateRate],
    levels: dict[int, float],
    roll_period: float,
) -> list[StateRate]:
    """States that differ only in a falling Hs. Without wind, one search serves all, as β·Hs is constant."""
    done: list[StateRate] = []
    points: dict[int, DesignPoint] = {}
    reasons: list[Exception] = []
    searched = 0.0
    for state in states:
        if state.hs and (not searched or state.wind_speed):
            points, reasons = _search(curves_in(state), levels, points)
            searched = state.hs
        if any(isinstance(reason, AlreadyBeyond) for reason in reasons):
            done.append(replace(state, beta=0.0, rate=1 / roll_period))
        elif not state.hs or sum(isinstance(reason, OutOfReach) for reason in reasons) == len(SIDES):
            done.append(replace(state, rate=0.0))
        elif points:
            own = [replace(point, point=point.point * (searched / state.hs)) for point in points.values()]
            done.append(replace(state, beta=min(p.beta for p in own), rate=math.fsum(p.rate for p in own)))
        else:
            done.append(state)
    return done


def _search(
    curves: list[BetaCurve], levels: dict[int, float], before: dict[int, DesignPoint]
) -> tuple[dict[int, DesignPoint], list[Exception]]:
    """The design points by side, none unless they give a rate, and why any side has none."""
    for curve in curves:
        level = levels[curve.side]
        if not (curve.side in before and curve.solve(level, given=[before[curve.side].point], rough=True)):
            curve.solve(level, fresh=_STARTS, rough=True)
    bound_missing_side(curves, levels)
    sides = [{level / levels[curve.side]: point for level, point in curve.points.items()} for curve in curves]
    found = {own[1.0].side: own[1.0] for own in sides if 1.0 in own}
    reasons: list[Exception] = [
        curve.failures[levels[curve.side]] for curve in curves if curve.side not in found
    ]
    return found if rate_on_both_sides(sides, 1.0) else {}, reasons
