"""The sum of the states' rates with a model's error, and the limiting wave heights."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rollcast.estimate import Interval
from rollcast.intervals import TAIL, rare_total
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import ScatterRates, StateRates
from rollcast.results.long_term import LimitingHeight

_PROBES = 8  # enough to come down from a sea in which every roll fails to one that is twenty times lower
_CLOSE = 1.15  # the ratio of two heights between which a limit may be interpolated
_BRACKET = 1.6  # the most by which the heights on either side of it may then differ
_MOST_PERIODS = 30  # at each speed: a list with more has limits only at some of them


@dataclass(frozen=True)
class RateError:
    """What lies between a model's rate in one state and the solver's."""

    factor: float = 1.0
    down: float = 1.0  # further factors, for the ends of the interval
    up: float = 1.0
    is_seen: bool = True

    def applied(self, rate: Interval) -> Interval:
        return weighted_sum([(1.0, rate, self)])

    def on_rates(self, rates: StateRates) -> StateRates:
        if (self.factor, self.down, self.up) == (1, 1, 1):
            return rates
        upcrossings, failures = self.applied(rates.upcrossings), self.applied(rates.failures)
        return replace(rates, upcrossings=upcrossings, failures=failures, tallies={})


ErrorOfState = Callable[[StateRate, StateRates], RateError]


def weighted_sum(terms: list[tuple[float, Interval, RateError]]) -> Interval:
    """Errors of sampling are independent between states. Those of a model are taken to be all one way.

    An interval that reaches down to zero is only a bound, and bounds add as they are.
    """
    value, low, high = np.array([[r.value, r.low, r.high] for _, r, _ in terms]).T * [
        w * d.factor for w, _, d in terms
    ]
    down, up = np.array([[uncertainty.down, uncertainty.up] for *_, uncertainty in terms]).T
    is_open = low == 0
    total, bounds = float(value.sum()), float(np.sum((high * up - value)[is_open]))
    if not total:
        return Interval(0.0, 0.0, bounds)
    sampled_low = max(value[~is_open].sum() - math.hypot(*(value - low)[~is_open]), low.sum())
    sampled_high = total + math.hypot(*(high - value)[~is_open])
    with np.errstate(divide="ignore"):
        below = np.hypot(*np.log(np.divide(total, [sampled_low, np.sum(value / down)])))
    above = np.hypot(*np.log(np.divide([sampled_high, np.sum(value * np.where(is_open, 1, up))], total)))
    return Interval(total, total * float(np.exp(-below)), total * float(np.exp(above)) + bounds)


def summed(terms: list[tuple[float, StateRates, RateError]], kind: str) -> Interval:
    """The weighted sum of states' "upcrossings" or "failures".

    Small counts are pooled, as a thousand counts of none say far more together than their bounds do when added.
    """
    parts = [(weight, getattr(own, kind), error) for weight, own, error in terms if not own.tallies]
    counts = [
        (weight * error.factor, getattr(own, kind), own.tallies[kind], error)
        for weight, own, error in terms
        if own.tallies
    ]
    if counts:
        value, high, variance, event, down, up = np.array(
            [
                [w * rate.value, w * rate.high, w**2 * own.variance, w * own.one_event, error.down, error.up]
                for w, rate, own, error in counts
            ]
        ).T
        high, event = (each * np.where(value > 0, 1.0, up) for each in (high, event))
        total, seen = float(value.sum()), float(event[value > 0].max(initial=0.0))
        # An empty count in which one event would weigh much is better taken with its own bound.
        empty = np.flatnonzero(value == 0)[np.argsort(-event[value == 0])]
        bounds, events = np.append(0, np.cumsum(high[empty])), np.maximum(np.append(event[empty], 0), seen)
        cut = np.argmin(bounds - math.log(TAIL) * events)
        pooled = (
            rare_total(total, float(variance.sum()), events[cut]) if events[cut] else Interval(0.0, 0.0, 0.0)
        )
        error = (
            RateError(1.0, total / float(value @ (1 / down)), float(value @ up) / total)
            if total
            else RateError()
        )
        parts += [(1.0, pooled, error), (1.0, Interval(0.0, 0.0, float(bounds[cut])), RateError())]
    return weighted_sum(parts)


def limiting_heights(scatter: ScatterRates, error_of: ErrorOfState, rate: float) -> list[LimitingHeight]:
    """At each speed and period, the lowest Hs with so many failures a second."""
    limits: list[LimitingHeight] = []
    for states in _columns(list(scatter.rates)):
        speed, tp = states[0].speed, states[0].tp
        for probe in range(_PROBES + 1):
            states.sort(key=lambda state: state.hs)
            failures = [error_of(s, scatter.rates[s]).applied(scatter.rates[s].failures) for s in states]
            heights, swings = [state.hs for state in states], 2 / scatter.rates[states[-1]].roll_period
            value, high, low = (
                _crossing(heights, [getattr(each, end) for each in failures], rate, swings)
                for end in ("value", "low", "high")
            )
            above = next(
                (s for s, each in zip(states, failures, strict=True) if each.value >= rate), states[-1]
            )
            if scatter.rates[above].is_beyond:  # the wind does it without any waves
                value = low = high = 0.0
            if not value or probe == _PROBES or not (hs := _next_height(heights, above.hs, value)):
                break
            states.append(replace(above, hs=hs, share=0.0))
            scatter.cover(states[-1:])
        there = replace(above, hs=value or above.hs)
        seen = error_of(there, scatter.rates[above]).is_seen
        limits.append(
            {
                "tp": tp,
                "speed": speed,
                "value": value,
                "low": low,
                "high": high,
                "highest_hs": heights[-1],
                "seen": seen,
            }
        )
    return limits


def _columns(states: list[StateRate]) -> list[list[StateRate]]:
    """The states of each speed and period. Of many periods, only that of the highest sea in each class is kept."""
    columns: dict[float, dict[float, list[StateRate]]] = {}
    for state in sorted(states, key=lambda state: state.hs):
        columns.setdefault(state.speed, {}).setdefault(state.tp, []).append(state)
    kept: list[list[StateRate]] = []
    for by_period in columns.values():
        rising = sorted(by_period.values(), key=lambda column: column[-1].hs)
        by_class = {column[0].period_class: column for column in rising}
        kept += rising if len(rising) <= _MOST_PERIODS else by_class.values()
    return sorted(kept, key=lambda column: (column[0].speed, column[0].tp))


def _next_height(heights: list[float], above: float, guess: float) -> float | None:
    """Where to find a rate next, or None if the guess is good. `above` is the lowest height past the limit.

    Failures level off in high seas, so a guess counts only between two heights that are near each other.
    """
    below = max((hs for hs in heights if hs < above), default=0.0)
    if above > _BRACKET * below:
        return max(min(guess / _CLOSE**0.5, above / _CLOSE**2), below * _CLOSE)
    return guess if _CLOSE * below < guess < above / _CLOSE else None


def _crossing(heights: list[float], rates: list[float], rate: float, swings: float) -> float | None:
    """By Rice's formula the logarithm of a rate is a straight line in 1/Hs², from the rate of all swings."""
    first = next((i for i, each in enumerate(rates) if each >= rate), None)
    if first is None:
        return None
    lower = heights[first - 1] if first else 0.0
    other, other_rate = (lower**-2, rates[first - 1]) if lower and rates[first - 1] else (0.0, swings)
    if lower == heights[first] or other_rate == rates[first]:
        return heights[first]
    slope = (other - heights[first] ** -2) / math.log(other_rate / rates[first])
    inverse = max(heights[first] ** -2 + slope * math.log(rate / rates[first]), heights[first] ** -2)
    return max(inverse**-0.5, lower)
