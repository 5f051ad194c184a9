"""Sharing a round's runs among sea states, where they lessen the sum of risk times uncertainty most."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.correction.likeness import SHARPER, likeness
from rollcast.reliability.long_term import StateRate
from rollcast.sea.condition import RunSea
from rollcast.sea.spectra import encounter_period
from rollcast.training.estimator import Estimator
from rollcast.training.hull_estimator import HullEstimator

_FOR_ALL_PERIODS = 0.08  # the weight of knowing every period, beside that of the risk
_PERIOD_SCALE = 0.13  # the logarithm of the ratio of two periods at which a run teaches 60% as much
_WIND_CLASSES = 2  # above the lightest, by pressure; each is as far from the next as that
_FIRST_RUNS = 2  # a speed needs so many for a model, however little it seems to add
_CLASSES = 3  # of period, in a factor of e: a hull's run tells much of all periods in its class
_EXPLORING = 6  # runs, of which one goes where there are fewest, as the hull may be blind to a danger
_BELOW_LIMIT = 10  # a cell that a first look puts so far below the limit counts half


def guessed_risk(states: list[StateRate]) -> Floats:
    """Where any ship's risk lies, as shares: in seas that are common, high and steep."""
    risk = np.array([state.share * state.hs**6 / state.tp**4 for state in states])
    return risk / risk.sum()


def course_class(state: StateRate) -> tuple[float | None, float, int]:
    return state.heading, state.speed, round(_CLASSES * math.log(state.tp))


def hull_risk(states: list[StateRate], rates: Sequence[float], limit: float | None) -> Floats:
    """Not yet as shares. With a `limit` on each state's own rate, all that may be near or above it count alike."""
    if limit is None:
        return np.array(rates) * [state.share for state in states]
    sizes = np.sqrt(np.array(rates) * _BELOW_LIMIT / limit)
    return sizes / (1 + sizes)


def allocate_courses(
    risk: Mapping[StateRate, float],
    estimator: HullEstimator,
    sea_of: Callable[[StateRate], RunSea],
    planned: Sequence[StateRate],
    count: int,
    rng: np.random.Generator,
) -> Counter[StateRate]:
    """As `allocate`, for one hull on all courses. The round already has a run in each of the `planned` states."""
    guessed = dict(zip(risk, guessed_risk(list(risk)).tolist(), strict=True))
    classes: dict[object, list[StateRate]] = {}
    for state in risk:
        classes.setdefault(course_class(state), []).append(state)
    groups, length = list(classes.values()), estimator.hull.floating.length
    seas = [sea_of(max(own, key=guessed.__getitem__)) for own in groups]
    weight, usual = (
        np.array([sum(map(each.__getitem__, own)) for own in groups]) for each in (risk, guessed)
    )
    made = estimator.later_errors()
    near, coming, correlation = (
        likeness(seas, those, length) ** SHARPER
        for those in ([sea for sea, _ in made], [sea_of(each) for each in planned], seas)
    )
    errors = np.array([error for _, error in made])
    weight *= _relative_errors(near[:, np.isfinite(errors)], errors[np.isfinite(errors)])
    runs = near.sum(axis=1) + coming.sum(axis=1)
    picks: Counter[tuple[int, bool]] = Counter()
    first = int(rng.integers(_EXPLORING))
    for number in range(first, first + count):
        if explores := number % _EXPLORING == 0:
            gain = (np.exp(-2 * runs) - np.exp(-2 * (runs + correlation))) @ usual
        else:
            gain = ((0.5 + runs) ** -0.5 - (0.5 + runs + correlation) ** -0.5) @ weight
        best = int(np.argmax(gain))
        picks[best, explores] += 1
        runs += correlation[best]
    chosen: Counter[StateRate] = Counter()
    for (index, explores), number in picks.items():
        chosen[_drawn(groups[index], guessed if explores else risk, rng)] += number
    return chosen


def allocate(
    risk: Mapping[StateRate, float],
    estimators: Mapping[float, Estimator[Any]],
    count: int,
    rng: np.random.Generator,
) -> Counter[StateRate]:
    """So many runs, each to a speed, period and wind, and there to a state that is drawn by its risk."""
    windiest = max(state.wind_speed for state in risk) or 1.0

    def key(speed: float, period: float, wind_speed: float) -> tuple[float, float, int]:
        return speed, period, round(_WIND_CLASSES * (wind_speed / windiest) ** 2)

    columns: dict[tuple[float, float, int], list[StateRate]] = {}
    for state in risk:
        period = encounter_period(math.exp(state.period_class[-1] / 10), state.speed)
        columns.setdefault(key(state.speed, period, state.wind_speed), []).append(state)
    made = np.array(
        [
            [*key(speed, sea.tp, sea.wind_speed), error]
            for speed, estimator in estimators.items()
            for sea, error in estimator.later_errors()
        ]
    ).reshape(-1, 4)
    keys = np.array(list(columns))
    weight = np.array([sum(risk[state] for state in own) for own in columns.values()])
    predicted = made[np.isfinite(made[:, 3])]
    weight = (weight + _FOR_ALL_PERIODS / len(keys)) * _relative_errors(
        _correlation(keys, predicted), predicted[:, 3]
    )
    correlation, runs = _correlation(keys, keys), 0.5 + _correlation(keys, made).sum(axis=1)
    lacking = np.array([0 if estimators[speed].errors else _FIRST_RUNS for speed in keys[:, 0]])
    picks: Counter[int] = Counter()
    for _ in range(count):
        gain = (runs**-0.5 - (runs + correlation) ** -0.5) @ weight
        best = int(np.argmax(gain * (lacking > 0) if lacking.max() > 0 else gain))
        picks[best] += 1
        runs += correlation[best]
        lacking -= keys[:, 0] == keys[best, 0]
    groups = list(columns.values())
    return Counter({_drawn(groups[index], risk, rng): number for index, number in picks.items()})


def _drawn(states: list[StateRate], risk: Mapping[StateRate, float], rng: np.random.Generator) -> StateRate:
    chances = np.array([risk[state] for state in states])
    highest = max(states, key=lambda state: (state.hs, state.wind_speed))
    return states[rng.choice(len(states), p=chances / chances.sum())] if chances.any() else highest


def _relative_errors(correlation: Floats, errors: Floats) -> Floats:
    """The wave error at each place, over that of all predictions. Two runs of the usual error temper it."""
    if not (squares := errors**2).any():
        return np.ones(len(correlation))
    return np.sqrt((correlation @ squares / squares.mean() + 2) / (correlation.sum(axis=1) + 2))


def _correlation(these: Floats, those: Floats) -> Floats:
    """How much a run at each of `those` keys teaches of each of `these`."""
    apart = np.hypot(np.log(these[:, 1:2] / those[:, 1]) / _PERIOD_SCALE, these[:, 2:3] - those[:, 2])
    return (these[:, :1] == those[:, 0]) * np.exp(-(apart**2) / 2)
