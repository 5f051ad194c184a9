"""The sway's equation, by a ridge regression on the states of a roll model that is already fitted.

A small, slow force moves a moored hull further than a large, quick one. So both sides of the equation first
pass through a slow oscillator, which also takes out the noise of the sway's second differences.
"""

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.model import INPUTS, ONE, STATES, RollModel, parts
from rollcast.identification.prediction import FittedRun
from rollcast.identification.sway.model import FACTORS, FASTEST, FIRST_OWN, SwayingModel
from rollcast.identification.sway.range import SwayRange
from rollcast.identification.training_run import TrainingRun

_SLOW = 0.15  # the oscillator's frequency, over the roll's or the waves', whichever is lower
_RIDGES = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
_FOLDS = 5
_BEYOND_DATA = 1.3
_ROWS, _COLUMNS = np.triu_indices(INPUTS, m=FACTORS)


def with_sway(
    model: RollModel,
    sway_range: SwayRange,
    runs: list[TrainingRun],
    paths: list[FittedRun],
    states: list[Floats],
) -> SwayingModel:
    """`states` are the model's along each run's path. The ridge is chosen by cross-validation."""
    from scipy.signal import lfilter

    slow = 2 * np.pi * _SLOW / model.scales.period_steps  # radians a step
    folds = min(_FOLDS, len(runs))
    count = len(_ROWS) + FASTEST - FIRST_OWN + 1
    products, squares, fastest = np.zeros((folds, count, count)), np.zeros(count), 0.0
    for index, each in enumerate(zip(runs, paths, states, strict=True)):
        table, rate = _equation(model, sway_range, *each)
        filtered = lfilter([slow**2], [1, slow**2 + slow - 2, 1 - slow], table, axis=0)
        products[index % folds] += filtered.T @ filtered
        squares += np.sum(table**2, axis=0)
        fastest = max(fastest, float(np.abs(rate).max(initial=0)))

    def solved(sums: Floats, ridge: float) -> Floats:
        """The coefficients, and −1 for the acceleration."""
        size = np.sqrt(squares[:-1]) + 1e-12
        scaled = sums[:-1, :-1] / np.outer(size, size) + ridge * np.eye(count - 1)
        return np.append(np.linalg.solve(scaled, sums[:-1, -1] / size) / size, -1)

    def error(ridge: float) -> float:
        return sum(float((w := solved(whole - fold, ridge)) @ fold @ w) for fold in products)

    whole = products.sum(axis=0)
    found, sway = solved(whole, min(_RIDGES, key=error)), np.zeros(FASTEST + 1)
    sway[_ROWS * FACTORS + _COLUMNS], sway[FIRST_OWN:FASTEST] = np.split(found[:-1], [len(_ROWS)])
    sway[FASTEST] = _BEYOND_DATA * fastest
    return SwayingModel(model.scales, model.coefficients, model.state_bounds, sway_range, sway)


def _equation(
    model: RollModel, sway_range: SwayRange, run: TrainingRun, path: FittedRun, states: Floats
) -> tuple[Floats, Floats]:
    """A row for each step that is fitted, with the terms and then the acceleration; and the sway's rates."""
    h, sway = model.scales.frequency * model.scales.step, run.thinned(model.scales.step).sway
    assert sway is not None
    rate = np.diff(sway / sway_range.half_width, prepend=np.nan) / h
    acceleration, place = np.diff(rate, append=np.nan) / h, sway_range.place(sway)
    z = np.column_stack([states, path.waves @ parts(model.coefficients)[2].T, path.gusts, path.gusts, rate])
    z[:, 1:STATES:2] -= h / 2 * z[:, :STATES:2]
    z[:, ONE] = 1
    own = [place, place**2, place**3, rate * np.abs(rate)]
    table = np.column_stack([z[:, _ROWS] * z[:, _COLUMNS], *own, path.waves, acceleration])
    # The first steps count too: a false push there would move the hull for the whole of a short run.
    steps = np.arange(path.judged.stop)
    steps = steps[np.isfinite(acceleration[steps]) & (path.known[steps] > 0)]
    return table[steps], rate[steps]
