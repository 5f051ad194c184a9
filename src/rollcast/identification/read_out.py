"""Lateral acceleration as a small regression on the roll and the waves, for a roll model that knows no other motion.

The filter of the waves stands for sway and yaw, and the products of roll and waves for the heave's share.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.identification.errors import BY_CHANCE, PredictionErrors
from rollcast.identification.limits import LIMITS
from rollcast.identification.model import Scales

# In taps of the roll model, which are a tenth of a wave period apart. A longer filter would lose more of each run.
_LAGS, _PRODUCT_LAGS = np.arange(-6, 14), range(-2, 4)
_RIDGE = 1e-5  # of each term's own square: enough to tame taps at frequencies that have no waves
_PIECE = 8  # periods, each of which gives one peak to judge by
FOLDS = 4
# The runs are not an even sample of the sea, so a gain that they call for may be wrong by two thirds.
_GAIN_ERROR = 1 / 3


class AccelerationRun(NamedTuple):
    """At the roll model's step."""

    elevation: Floats
    roll: Floats
    acceleration: Floats


@dataclass(frozen=True, eq=False)
class ReadOut:
    """Beyond the `largest_roll` of its runs, its nonlinear terms grow no further."""

    scales: Scales
    largest_roll: float
    weights: Floats  # of `roll_terms`, and then of the waves' taps
    missed: float = 0.0  # the variance that it did not follow in runs that it had not seen, over its own
    per_wave: float = 1.0  # its variance in the runs, over that of their waves

    def transfer(self, omega: Floats) -> Complexes:
        """Of its filter of the waves."""
        delays = np.exp(-1j * np.outer(omega, _LAGS * self.scales.spacing * self.scales.step))
        return delays @ self.weights[-len(_LAGS) :].astype(complex)

    def of_roll(self, roll: np.ndarray, elevation: np.ndarray) -> np.ndarray:
        """All but that filter. Time is along the last axis."""
        total = np.zeros_like(roll)
        for weight, term in zip(self.weights.tolist(), self.roll_terms(roll, elevation), strict=False):
            total += weight * term
        return total

    def roll_terms(self, roll: np.ndarray, elevation: np.ndarray) -> Iterator[np.ndarray]:
        """The waves may go on for longer than the roll. They repeat beyond their ends."""
        padded = np.pad(roll, [(0, 0)] * (roll.ndim - 1) + [(1, 1)], "reflect", reflect_type="odd")
        before, after = padded[..., :-2], padded[..., 2:]
        rate, curve = after - before, after + before - 2 * roll
        seen = np.clip(roll, -self.largest_roll, self.largest_roll)
        square = seen * seen
        yield from (np.ones_like(roll), roll, rate, curve, square * seen, square * curve, rate * np.abs(rate))
        for lag in _PRODUCT_LAGS:
            yield seen * np.roll(elevation, lag * self.scales.spacing, -1)[..., : roll.shape[-1]]


def fit_read_out(
    runs: Sequence[AccelerationRun], scales: Scales, limit: float
) -> tuple[ReadOut, PredictionErrors] | None:
    """With its errors near the `limit`, by cross-validation. None if the runs are too few or too short."""
    blank = ReadOut(scales, max((float(np.abs(run.roll).max()) for run in runs), default=0.0), np.empty(0))
    pieces = [piece for run in runs for piece in _pieces(blank, run)]
    if len(pieces) < 2 * FOLDS:
        return None
    folds = [np.vstack(pieces[fold::FOLDS]) for fold in range(FOLDS)]
    squares = [fold.T @ fold for fold in folds]
    whole = np.sum(squares, axis=0)
    fits = [_weights(whole - own) for own in squares]
    pairs = [(piece[:, :-1] @ fits[n % FOLDS], piece[:, -1]) for n, piece in enumerate(pieces)]
    predicted, solved = np.hstack(pairs)
    if not predicted.var():
        return None
    missed = float(np.var(solved - predicted) / predicted.var())
    per_wave = float(predicted.var() * len(predicted) / whole[-2, -2])
    gain = math.sqrt(1 + missed)
    for_peaks, errors = peak_errors([(gain * own, true) for own, true in pairs], limit, missed)
    read_out = replace(blank, weights=for_peaks * _weights(whole), missed=missed, per_wave=per_wave)
    return read_out, errors


def peak_errors(
    pairs: Sequence[tuple[Floats, Floats]], limit: float, missed: float, roll_errors: Floats | None = None
) -> tuple[float, PredictionErrors]:
    """The factor that makes the large peaks right on average, and their errors with it.

    The pairs are pieces of predicted and solved acceleration. The predictions were raised to make up for a `missed` share.
    What follows from the `roll_errors` of those pieces is left out, as the model's own interval has it.
    """
    predicted, solved = np.maximum([[np.abs(each).max() for each in pair] for pair in pairs], 1e-12).T
    # By their mean. Choosing by either alone would favour the pieces in which chance raised that one.
    sizes = np.sqrt(predicted * solved)
    near = sizes >= min(LIMITS.near * min(limit, np.quantile(sizes, 0.8)), np.sort(sizes)[-FOLDS:][0])
    errors, (own, true) = np.log(solved / predicted)[near], np.hstack(pairs)
    if roll_errors is not None and (shared := roll_errors[near]).any():
        errors -= np.clip(errors @ shared / (shared @ shared), 0, 1) * shared
    explained = float(np.mean(missed / (1 + missed) * own.var() / sizes[near] ** 2))
    mean = float(errors.mean())
    return math.exp(mean), PredictionErrors(
        count=len(errors),
        bias=mean * _GAIN_ERROR,
        scatter=float(errors.std(ddof=1)),
        misfit=(0.0, max(float(errors.var()) - BY_CHANCE * explained, 0.0)),
        outliers=0,
        immaturity=1.0,
        level=float(np.median(sizes[near])),
        trace_error=float(np.linalg.norm(own - true) / (np.linalg.norm(true) or 1.0)),
        explained=explained,
        level_error=_GAIN_ERROR * math.log1p(missed) / 2,
    )


def _pieces(blank: ReadOut, run: AccelerationRun) -> list[Floats]:
    """Rows of all terms and then the acceleration, wherever the filter has its waves."""
    scales, lags = blank.scales, _LAGS * blank.scales.spacing
    columns = [*blank.roll_terms(run.roll, run.elevation), *(np.roll(run.elevation, lag) for lag in lags)]
    rows = np.column_stack([*columns, run.acceleration])[lags[-1] : lags[0]]
    if len(rows) < scales.period_steps:
        return []
    return np.array_split(rows, max(round(len(rows) / (_PIECE * scales.period_steps)), 1))


def _weights(squares: Floats) -> Floats:
    terms, sizes = squares[:-1, :-1], np.sqrt(squares.diagonal()[:-1]) + 1e-30
    scaled = terms / np.outer(sizes, sizes) + _RIDGE * np.eye(len(sizes))
    return np.linalg.solve(scaled, squares[:-1, -1] / sizes) / sizes
