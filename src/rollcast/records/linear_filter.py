"""The best linear filter from the waves to the roll: ridge regression, tuned by cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve

from rollcast.arrays import Floats
from rollcast.identification.training_run import TrainingRun

# In wave periods before and after the present. The longest memory serves a damping ratio of about 0.03.
MOST_AHEAD = 2
_REACHES = [(memory, ahead) for memory in (1, 2, 4, 8, 16) for ahead in (0.5, 1, MOST_AHEAD)]
_RIDGES = np.logspace(-6, 1, 15)  # over the waves' sum of squares
_FOLDS = 5
_SAMPLES_PER_PERIOD = 10  # so that the filter passes up to five times the frequency of the waves and the roll
_UNKNOWN_START = 3  # wave periods, whose roll comes mostly from waves before the record
_BLOCK = 10_000  # rows in memory at a time


@dataclass(frozen=True, eq=False)
class LinearFilter:
    """roll(t) = heel + Σ taps[j] · elevation(t − (j − ahead) · step)."""

    step: float
    taps: Floats
    ahead: int
    heel: float
    ridge: float
    error: float  # the cross-validated trace error

    @property
    def memory(self) -> float:
        """The seconds of earlier waves that it uses."""
        return (len(self.taps) - 1 - self.ahead) * self.step

    def predict(self, run: TrainingRun) -> Floats:
        """The roll at a run's samples. The water is calm beyond its ends."""
        waves = run.thinned(self.step).elevation
        roll = self.heel + fftconvolve(np.append(waves, 0), self.taps)[self.ahead :][: len(waves) + 1]
        return CubicSpline(np.arange(len(roll)) * self.step, roll)(np.arange(len(run.roll)) * run.step)


def coarse_step(runs: Sequence[TrainingRun], wave_period: float) -> float:
    """The longest multiple of the runs' step that resolves both the waves and the roll."""
    step = runs[0].step
    rate = np.nanstd(np.concatenate([np.diff(run.roll) for run in runs])) / step
    roll_period = 2 * np.pi * np.nanstd(np.concatenate([run.roll for run in runs])) / rate
    # The lower limit keeps a noisy roll from asking for thousands of taps.
    period = np.clip(roll_period, wave_period / 2.5, wave_period)
    return step * max(round(period / _SAMPLES_PER_PERIOD / step), 1)


def fit_linear_filter(
    runs: Sequence[TrainingRun],
    wave_period: float,
    reaches: Sequence[tuple[float, float]] = _REACHES,
    step: float | None = None,
) -> LinearFilter:
    """Of all reaches and ridges, the one that best predicts each fifth of the roll from the other four.

    Roll that is NaN is not used.
    """
    step = step or coarse_step(runs, wave_period)
    lags = np.ceil(np.array(reaches) * wave_period / step).astype(int)
    most_memory, most_ahead = lags.max(axis=0)
    thinned = [run.thinned(step) for run in runs]
    heel = float(np.nanmean(np.concatenate([run.roll for run in thinned])))
    folds = _fold_products(thinned, heel, most_memory, most_ahead, round(_UNKNOWN_START * wave_period / step))
    whole = folds.sum(axis=0)
    ridges, found = _RIDGES * whole[most_ahead, most_ahead], []
    for memory, ahead in lags:
        columns = slice(most_ahead - ahead, most_ahead + memory + 1)
        squares = sum(_squared_errors(fold, _taps(whole - fold, columns, ridges), columns) for fold in folds)
        best = int(np.argmin(squares))
        error = float(np.sqrt(max(np.min(squares), 0) / whole[-1, -1]))
        taps = _taps(whole, columns, ridges)[:, best]
        found.append(LinearFilter(step, taps, int(ahead), heel, float(_RIDGES[best]), error))
    return min(found, key=lambda each: each.error)


def _fold_products(runs: list[TrainingRun], heel: float, memory: int, ahead: int, first: int) -> Floats:
    """For each fold, the sums of products of the delayed waves and, in the last place, the roll."""
    rows = [first + np.flatnonzero(np.isfinite(run.roll[first:-ahead])) for run in runs]
    total, done = sum(map(len, rows)), 0
    products = np.zeros((_FOLDS, memory + ahead + 2, memory + ahead + 2))
    for run, own in zip(runs, rows, strict=True):
        delayed = sliding_window_view(np.pad(run.elevation, (memory, ahead)), memory + ahead + 1)[:, ::-1]
        folds = (done + np.arange(len(own))) * _FOLDS // total
        done += len(own)
        for fold in np.unique(folds):
            for block in np.array_split(own[folds == fold], len(own) // _BLOCK + 1):
                table = np.column_stack([delayed[block], run.roll[block] - heel])
                products[fold] += table.T @ table
    return products


def _taps(products: Floats, columns: slice, ridges: Floats) -> Floats:
    """A column for each ridge."""
    values, vectors = np.linalg.eigh(products[columns, columns])
    return vectors @ ((vectors.T @ products[columns, -1])[:, None] / (values[:, None] + ridges))


def _squared_errors(products: Floats, taps: Floats, columns: slice) -> Floats:
    predicted = np.sum(taps * (products[columns, columns] @ taps), axis=0)
    return products[-1, -1] - 2 * products[columns, -1] @ taps + predicted
