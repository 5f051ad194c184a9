"""The weights of the waves' directions, by alternating least squares on a simple roll equation.

    θ'' = f₁ ∗ u + θ · (f₂ ∗ u) + a · (θ, θ', θ³, θ'|θ'|, 1, gust),    u = Σ γⱼ uⱼ,

where uⱼ is the elevation weighted by one shape, or that turned by 90°. The equation is linear in the filters f for
given γ, and in γ for given f. Both sides first pass through the roll's oscillator, so that its errors are those of roll.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from rollcast.arrays import Floats
from rollcast.identification.direction_weights import SHAPES, DirectionWeights, shapes
from rollcast.identification.model import TAPS, Scales
from rollcast.identification.prediction import FittedRun
from rollcast.identification.sway.range import SwayRange
from rollcast.identification.training_run import TrainingRun
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import series_at
from rollcast.sea.travel import is_one_way

_INPUTS, _TAPS, _OWN = 2 * SHAPES, 2 * TAPS, 6  # the u's, the taps of both filters, and the terms of a
_DAMPING = 0.1  # the oscillator's ratio. On xdyn's records, 0.08 and 0.2 give the same roll error within 3%.
_TAP_RIDGE = 1e-4  # of a tap's sum of squares: only frequencies that the sea lacks are held back
_RIDGES = (1e-3, 1e-2, 1e-1)  # on γ, towards the plain elevation
_FOLDS = 4
_TURNS = 8
_HELPS = (
    0.95  # times the plain elevation's held-out error: the best of three ridges may gain a little by chance
)


def fit_weights(
    runs: list[TrainingRun], sea: Components, scales: Scales, like: DirectionWeights | None = None
) -> DirectionWeights | None:
    """For runs in this sea. None unless they predict held-out runs clearly better than the plain elevation does."""
    if len(runs) < 2 or is_one_way(sea) or any(run.components is None for run in runs):
        return None
    wave_number, sway_range = (
        float(np.average(sea.wave_number, weights=sea.sigma**2)),
        SwayRange.of(runs, scales),
    )
    folds = np.zeros((min(_FOLDS, len(runs)), *[_INPUTS * _TAPS + _OWN + 1] * 2))
    for index, run in enumerate(runs):
        table = _equation(run.thinned(scales.step), wave_number, scales, sway_range)
        folds[index % len(folds)] += run.weight * (table.T @ table)
    whole, units = folds.sum(axis=0), np.eye(_INPUTS)

    def held_out(ridge: float | None) -> float:
        mixes = [units[0] if ridge is None else _mix(whole - fold, ridge) for fold in folds]
        return sum(
            _error(fold, mix, _filters(whole - fold, mix)) for fold, mix in zip(folds, mixes, strict=True)
        )

    error, ridge = min((held_out(ridge), ridge) for ridge in _RIDGES)
    if not error < _HELPS**2 * held_out(None):
        return None
    mix = _mix(whole, ridge)
    return DirectionWeights.of(sea, wave_number, mix[:SHAPES] + 1j * mix[SHAPES:], like)


def _equation(run: TrainingRun, wave_number: float, scales: Scales, sway_range: SwayRange | None) -> Floats:
    """A row for each step that is fitted: the taps of each input, the terms of a, and the acceleration."""
    from scipy.signal import lfilter

    assert run.components is not None
    waves, amplitudes = Components.of(run.components)
    shaped, h = shapes(waves, wave_number) * amplitudes, scales.frequency * scales.step
    inputs = series_at(run.time, waves.frequency, np.vstack([shaped, 1j * shaped]))
    paths = [FittedRun.of(replace(run, elevation=each), scales, sway_range) for each in inputs]
    path, roll = paths[0], paths[0].solved
    rate, acceleration = np.gradient(roll) / h, np.pad(np.diff(roll, 2), 1) / h**2
    taps = [columns for each in paths for columns in (each.waves, roll[:, None] * each.waves)]
    own = [roll, rate, roll**3, rate * np.abs(rate), np.ones(len(roll)), path.gusts]
    table = np.column_stack([*taps, *own, acceleration])[np.argmax(path.known) + 1 : path.compared.stop - 1]
    return lfilter([h**2], [1, h**2 + 2 * _DAMPING * h - 2, 1 - 2 * _DAMPING * h], table, axis=0)


def _mix(products: Floats, ridge: float) -> Floats:
    """γ, from the best single shape: in head seas the plain elevation tells nothing to start from."""
    mix = min(np.eye(_INPUTS)[:SHAPES], key=lambda each: _error(products, each, _filters(products, each)))
    ridges = np.where(np.arange(_INPUTS) % SHAPES, ridge, _TAP_RIDGE)
    for _ in range(_TURNS):
        filters = _filters(products, mix)[:_TAPS, None]
        mix = _solved(products, np.kron(np.eye(_INPUTS), filters), ridges)[:_INPUTS]
        mix /= np.linalg.norm(mix)
    return mix


def _filters(products: Floats, mix: Floats) -> Floats:
    """The taps, and then a."""
    return _solved(products, np.kron(mix[:, None], np.eye(_TAPS)), np.full(_TAPS, _TAP_RIDGE))


def _solved(products: Floats, columns: np.ndarray, ridges: Floats) -> Floats:
    """The factors on these sums of the taps' columns, and then a. The ridges are shares of the first's square."""
    sums = block_diag(columns, np.eye(_OWN + 1))
    own = sums.T @ products @ sums
    penalty = own[0, 0] * np.append(ridges, np.full(_OWN, 1e-9)) + 1e-12
    return np.linalg.solve(own[:-1, :-1] + np.diag(penalty), own[:-1, -1])


def _error(products: Floats, mix: Floats, filters: Floats) -> float:
    factors = np.concatenate([np.kron(mix, filters[:_TAPS]), filters[_TAPS:], [-1]])
    return float(factors @ products @ factors)
