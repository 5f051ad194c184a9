"""Sharing a round's runs among sea states, where they lessen the sum of risk times uncertainty most."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.long_term import StateRate
from rollcast.sea.spectra import encounter_period
from rollcast.training.estimator import Estimator

_FOR_ALL_PERIODS = 0.08  # the weight of knowing every period, beside that of the risk
_PERIOD_SCALE = 0.13  # the logarithm of the ratio of two periods at which a run teaches 60% as much
_WIND_CLASSES = 2  # above the lightest, by pressure; each is as far from the next as that
_FIRST_RUNS = 2  # a speed needs so many for a model, however little it seems to add


def guessed_risk(states: list[StateRate]) -> Floats:
    """Where any ship's risk lies, as shares: in seas that are common, high and steep."""
    risk = np.array([state.share * state.hs**6 / state.tp**4 for state in states])
    return risk / risk.sum()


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
    weight = (weight + _FOR_ALL_PERIODS / len(keys)) * _relative_errors(keys, made[np.isfinite(made[:, 3])])
    correlation, runs = _correlation(keys, keys), 0.5 + _correlation(keys, made).sum(axis=1)
    lacking = np.array([0 if estimators[speed].errors else _FIRST_RUNS for speed in keys[:, 0]])
    picks: Counter[int] = Counter()
    for _ in range(count):
        gain = (runs**-0.5 - (runs + correlation) ** -0.5) @ weight
        best = int(np.argmax(gain * (lacking > 0) if lacking.max() > 0 else gain))
        picks[best] += 1
        runs += correlation[best]
        lacking -= keys[:, 0] == keys[best, 0]
    chosen: Counter[StateRate] = Counter()
    for index, number in picks.items():
        own = list(columns.values())[index]
        chances = np.array([risk[state] for state in own])
        highest = max(own, key=lambda state: (state.hs, state.wind_speed))
        state = own[rng.choice(len(own), p=chances / chances.sum())] if chances.any() else highest
        chosen[state] = number
    return chosen


def _relative_errors(keys: Floats, predicted: Floats) -> Floats:
    """The wave error at each key, over that of all predictions. Two runs of the usual error temper it."""
    if not (squares := predicted[:, 3] ** 2).any():
        return np.ones(len(keys))
    correlation = _correlation(keys, predicted)
    return np.sqrt((correlation @ squares / squares.mean() + 2) / (correlation.sum(axis=1) + 2))


def _correlation(these: Floats, those: Floats) -> Floats:
    """How much a run at each of `those` keys teaches of each of `these`."""
    apart = np.hypot(np.log(these[:, 1:2] / those[:, 1]) / _PERIOD_SCALE, these[:, 2:3] - those[:, 2])
    return (these[:, :1] == those[:, 0]) * np.exp(-(apart**2) / 2)
