"""The part of a record in which the sea is at its full height and the roll comes from it."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from rollcast.arrays import Floats
from rollcast.identification.training_run import TrainingRun
from rollcast.records.linear_filter import fit_linear_filter
from rollcast.sea.record_signal import slow_level

_WINDOW = 2  # wave periods over which a size is measured
_SAMPLES_PER_PERIOD = 10
_LEVEL_WIDTH = 3  # periods; slower changes are tide or drift
_CALM = 0.25  # of the sea's r.m.s. About one window in a hundred of a JONSWAP sea is as low.
_FULL = 0.9  # of the sea's r.m.s., at which a ramp has ended
_TRANSIENT = 3.0  # times the usual error, which a Rayleigh amplitude passes once in 8,000 windows
_SETTLED = 1.5  # times the usual error
_LEAST_ERROR = 0.15  # of the roll's r.m.s., so that a nearly exact filter finds no harmless transients
_FIRST_WINDOWS = 3  # in which a start-up transient must show
_LONGEST_TRANSIENT = 0.25  # of the stretch


def full_sea(time: Floats, elevation: Floats, wave_period: float) -> tuple[float, float]:
    """The times between a record's calm ends and their ramps. An end that is not calm is infinite."""
    grid = np.arange(time[0], time[-1], wave_period / _SAMPLES_PER_PERIOD)
    waves = np.interp(grid, time, elevation)
    waves -= slow_level(waves, _LEVEL_WIDTH * _SAMPLES_PER_PERIOD)
    power = uniform_filter1d(waves**2, _WINDOW * _SAMPLES_PER_PERIOD)
    usual = power[power > _CALM**2 * np.quantile(power, 0.95)].mean()
    full, half = grid[power >= _FULL**2 * usual], _WINDOW * _SAMPLES_PER_PERIOD // 2
    begins_calm, ends_calm = power[[half, -half]] < _CALM**2 * usual
    return float(full[0]) if begins_calm else -np.inf, float(full[-1]) if ends_calm else np.inf


def transient_seconds(run: TrainingRun, wave_period: float) -> float:
    """How long the first roll is much further from a linear response than the later roll is. Mostly 0."""
    window = round(_WINDOW * wave_period / run.step)
    count, early = len(run.roll) // window, int(_LONGEST_TRANSIENT * len(run.roll) / window)
    later = np.arange(len(run.roll)) >= early * window
    linear = fit_linear_filter([replace(run, roll=np.where(later, run.roll, np.nan))], wave_period)
    errors = (run.roll - linear.predict(run))[: count * window].reshape(count, window)
    sizes = np.sqrt(np.mean(errors**2, axis=1))
    usual = max(linear.error, _LEAST_ERROR) * run.roll[later].std()

    def expected(number: int) -> float:
        """The waves before the record are not known, and the ship remembers them."""
        unknown = np.arange(len(linear.taps)) > linear.ahead + number * window * run.step / linear.step
        return float(np.hypot(usual, replace(linear, taps=linear.taps * unknown).predict(run).std()))

    # A ship that is far from linear has large errors later too.
    largest_later = sizes[early:].max()
    first = range(min(_FIRST_WINDOWS, early))
    shown = [number for number in first if sizes[number] > max(_TRANSIENT * expected(number), largest_later)]
    if not shown:
        return 0.0
    settled = (number for number in range(shown[-1], early) if sizes[number] < _SETTLED * expected(number))
    return next(settled, early) * window * run.step
