"""The roll that the given waves do not explain, as a random forcing of the model.

The forcing is a second, independent sea at the model's wave input. A Gaussian sea plus this one is again a
Gaussian sea, so counts and subset simulation take it as they take any spectrum. Its spectrum is found by
indirect inference: a trial sea is added to the runs' waves, and scaled at each frequency until it leaves
the same residual as the solver did.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rollcast.arrays import Floats
from rollcast.identification.model import RollModel, Scales
from rollcast.identification.prediction import FittedRun, Prediction, predict
from rollcast.identification.training_run import TrainingRun
from rollcast.sea.spectra import Spectrum

_OBSERVER_GAIN = (
    0.08  # nearly a free run, whose variance is what must be matched, but it cannot lose the phase
)
_TRIAL = 0.1  # of the waves' amplitude: a usual size, and small enough for the response to be linear
_DRAWS = 4  # of the trial sea for each run, so that its own sampling error is the smaller one
_BAND = 0.2  # of the waves' frequency: an hour holds about 40 independent values in such a band
_SHRINKAGE = 0.1  # of the strongest band's residual: where the ship feels less, the overall ratio is used
_BLOCK_PERIODS = 4  # residuals that are further apart are about independent
_HELD_OUT = 0.3  # their share: they also hold the error of fits that had only a part of the runs
_OUTLIER = 4.0  # times the median run's residual variance, which chance hardly reaches
_GROWTHS = np.linspace(0, 1, 11)
_SIGNIFICANT = 2.0  # in the log-likelihood, about 5%: a growth multiplies the forcing at the threshold
_POINTS = 240  # of a spectrum
_HIGHEST = 5.0  # times the frequency of the waves' peak, up to which the taps resolve them

Fit = tuple[RollModel, TrainingRun]


@dataclass(frozen=True, eq=False)
class RandomForcing:
    """Its variance at a roll θ is `density` times 1 − growth + growth (θ / usual_roll)²."""

    omega: Floats  # rad/s
    density: Floats  # m²·s/rad
    growth: float = 0.0
    usual_roll: float = 1.0  # rad

    def spectrum(self, roll: float) -> Spectrum:
        """With the size that it has while the ship rolls so far. Only that size matters to a rate of such rolls."""
        density = self.density * (1 - self.growth + self.growth * (roll / self.usual_roll) ** 2)
        return Spectrum(self.omega, density, float(2 * np.pi / self.omega[np.argmax(density)]))


def wave_spectrum(runs: Sequence[TrainingRun], scales: Scales) -> Spectrum:
    """The mean of the runs' waves, from their periodograms."""
    omega = np.linspace(0, _HIGHEST * 2 * np.pi / scales.wave_period, _POINTS + 1)[1:]
    series = [run.thinned(scales.step).elevation for run in runs]
    density = sum(_energy(each, scales.step, omega) for each in series) / sum(map(len, series))
    return Spectrum(omega, np.asarray(density), scales.wave_period)


def fit_forcing(
    fitted: Sequence[Fit], held_out: Sequence[Fit], waves: Spectrum, rng: np.random.Generator
) -> RandomForcing | None:
    """From the residual of each model in its run. None if the models do not respond to waves.

    A fit leaves too little in its own runs, and too much in those that it has not seen, so both count.
    """
    scales, omega = fitted[0][0].scales, waves.omega
    width = _BAND * 2 * np.pi / scales.wave_period / omega[0]
    trial = replace(waves, density=_TRIAL**2 * gaussian_filter1d(waves.density, width / 2))
    energy, blocks = np.zeros((2, len(omega))), []
    for fits, share in ((fitted, 1 - _HELD_OUT), (held_out, _HELD_OUT)):
        own = [(run, rows) for model, run in fits if (rows := _residuals(model, run, trial, rng)) is not None]
        ratios = np.array([np.mean(rows[1] ** 2) / (np.mean(rows[2:] ** 2) + 1e-30) for _, rows in own])
        for (run, (roll, residual, *moved)), ratio in zip(own, ratios, strict=True):
            residual = residual * np.sqrt(min(_OUTLIER * np.median(ratios) / (ratio + 1e-30), 1))
            tried = np.mean([_energy(each, scales.step, omega) for each in moved], axis=0)
            # Each second counts alike, or the runs in which the ship is most sensitive would decide alone.
            weight = share * run.weight * len(roll) / (tried.sum() + 1e-30)
            energy += weight * np.array([_energy(residual, scales.step, omega), tried])
            if fits is fitted:
                rows = np.array([residual**2, np.mean(np.square(moved), axis=0), np.abs(roll)])
                parts = np.array_split(
                    rows, max(round(len(roll) / scales.period_steps / _BLOCK_PERIODS), 1), axis=1
                )
                blocks += [(*part[:2].mean(axis=1), part[2].max()) for part in parts]
    solver, tried = gaussian_filter1d(energy, width, axis=1)
    if not (blocks and tried.any() and solver.any()):
        return None
    floor = _SHRINKAGE * tried.max()
    felt = tried / (tried + floor)
    overall = (felt @ solver) / (felt @ tried)
    ratio = (felt * solver + floor * overall) / (felt * tried + floor)
    ratio *= (felt @ solver) / (felt @ (ratio * tried))
    growth, usual = _growth(np.array(blocks))
    return RandomForcing(omega, ratio * trial.density, growth, usual * scales.angle)


def forced_predictions(
    model: RollModel, runs: Sequence[TrainingRun], forcing: Spectrum, rng: np.random.Generator
) -> list[Prediction]:
    """How the model would do on these runs if the solver were the model itself, with this forcing."""
    found = []
    for run in (run.thinned(model.scales.step) for run in runs for _ in range(_DRAWS // 2)):
        noise = draw_sea(forcing, len(run.elevation), run.step, rng)
        for sign in (1, -1):  # opposite pairs, so that the mean error is not lost in the scatter
            path = FittedRun.as_solved(model, replace(run, elevation=run.elevation + sign * noise))
            roll = model.scales.angle * path.follow(model.coefficients, 0.0)[0][:, 0]
            if np.abs(roll).max() < model.scales.capsize_angle and not run.capsized:
                found.append(predict(model, replace(run, roll=roll + 0 * run.roll)))
    return [each for each in found if each]


def _residuals(
    model: RollModel, run: TrainingRun, trial: Spectrum, rng: np.random.Generator
) -> Floats | None:
    """Rows of the free roll, the solver's residual, and that of each draw of the trial sea. None after a capsize."""
    path = FittedRun.as_solved(model, run)
    own = path.roll(model, _OBSERVER_GAIN)
    if run.capsized or len(own) < _BLOCK_PERIODS * model.scales.period_steps / 2:
        return None
    moved = [_with_sea(model, run, trial, rng).roll(model, _OBSERVER_GAIN) - own for _ in range(_DRAWS)]
    return np.array([path.roll(model, 0.0), path.solved[path.compared] - own, *moved])


def _growth(blocks: Floats) -> tuple[float, float]:
    """The likeliest share of the variance that grows with the square of the roll, and the usual roll."""
    solver, tried, roll = blocks.T
    ratio, usual = solver / (tried + _SHRINKAGE * tried.mean()), float(np.sqrt(np.mean(roll**2)))
    shapes = 1 - _GROWTHS[:, None] + _GROWTHS[:, None] * (roll / usual) ** 2 + 1e-9
    # Each block's ratio is about exponential.
    cost = len(ratio) * np.log(np.mean(ratio / shapes, axis=1)) + np.log(shapes).sum(axis=1)
    return float(_GROWTHS[np.argmin(cost + _SIGNIFICANT * (_GROWTHS > 0))]), usual


def _with_sea(model: RollModel, run: TrainingRun, sea: Spectrum, rng: np.random.Generator) -> FittedRun:
    run = run.thinned(model.scales.step)
    waves = run.elevation + draw_sea(sea, len(run.elevation), run.step, rng)
    return FittedRun.as_solved(model, replace(run, elevation=waves))


def draw_sea(sea: Spectrum, size: int, step: float, rng: np.random.Generator) -> Floats:
    """So many samples of a Gaussian sea."""
    gain = np.sqrt(sea(2 * np.pi * np.fft.rfftfreq(2 * size, step)) * np.pi / step)
    return np.fft.irfft(gain * np.fft.rfft(rng.standard_normal(2 * size)))[:size]


def _energy(series: Floats, step: float, omega: Floats) -> Floats:
    """The one-sided density in bands about evenly spaced `omega`, times the number of samples."""
    from scipy.signal import periodogram

    size = max(len(series), round(8 * np.pi / (omega[0] * step)))  # several frequencies in each band
    frequency, density = periodogram(series, 1 / step, ("tukey", 0.3), size)
    bands = np.rint(2 * np.pi * frequency / omega[0]).astype(int)
    variance = np.bincount(bands, density * frequency[1], minlength=len(omega) + 1)[1 : len(omega) + 1]
    return len(series) * variance / omega[0]
