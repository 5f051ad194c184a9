"""A wave gauge's offset in time and in distance, from the phase between the waves and the roll.

The offset turns the phase of a wave by ω·time + ω²·distance/g. So does the ship, and the two can be told
apart only because a ship answers like one damped oscillator: after the waves, and soon after them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize
from scipy.signal.windows import tukey

from rollcast.arrays import Complexes, Floats
from rollcast.files.units import GRAVITY
from rollcast.identification.training_run import TrainingRun
from rollcast.records.linear_filter import LinearFilter, coarse_step, fit_linear_filter

# Frequencies are in units of the waves' peak frequency here. Delays are in peak periods, and distances in
# peak wavelengths, so that an offset turns the phase by 2π(x·time + x²·distance) at the frequency x.
_BAND = 0.4, 3.0
_BINS = 400  # so narrow that a delay of ten periods turns the phase in one by 0.4 rad
_CARRIED_BAND = np.array([0.7, 1.6])  # holds about nine tenths of a JONSWAP sea
_DISTANCES = np.arange(-6, 6.1, 0.5)
_DELAYS = np.arange(-8, 4.1, 0.25)  # from the peak of the correlation, which the ship's own delay makes late
_OSCILLATORS = np.array(  # the logarithms of the frequency and the damping ratio, and the moment's power of x
    [(f, z, p) for f in np.arange(-1, 1.3, 0.07) for z in np.log([0.04, 0.1, 0.25]) for p in (0, 2)]
)
_SMOOTHING = 8  # bins: about the half-width of a roll resonance
_WEIGHT_FLOOR = 0.05  # of the roll's peak density, below which a frequency gains no more weight
_SHORT_REACH = [(0.5, 0.5)]  # periods in which a hull feels a wave, before and after its middle does
_RUN_IN = 5  # periods
# An error is clearly lower if it is below this share of the other, and lower by this much.
_CLEAR_SHARE, _CLEAR_STEP = 0.8, 0.03

_Free = Literal["nothing", "time", "distance", "both"]


@dataclass(frozen=True)
class GaugeOffset:
    """The ship meets the waves that the gauge shows `time` s earlier and `distance` m upstream."""

    time: float = 0.0
    distance: float = 0.0

    def carried(self, elevation: Floats, step: float) -> Floats:
        """The waves at the ship, as long-crested waves in deep water."""
        size = fft.next_fast_len(2 * len(elevation), real=True)
        omega = 2 * np.pi * fft.rfftfreq(size, step)
        turn = np.exp(-1j * (omega * self.time + omega**2 / GRAVITY * self.distance))
        return fft.irfft(fft.rfft(elevation, size) * turn, size)[: len(elevation)]

    def carried_run(self, run: TrainingRun) -> TrainingRun:
        components = None if run.components is None else run.components.copy().view(np.recarray)
        if components is not None:
            components.phase -= components.frequency * self.time
            components.phase -= components.frequency * np.abs(components.frequency) / GRAVITY * self.distance
        return replace(run, elevation=self.carried(run.elevation, run.step), components=components)

    def unknown_ends(self, wave_period: float) -> tuple[float, float]:
        """The seconds at a record's start and end in which the ship met waves that the gauge did not record."""
        delays = self.time + 2 * (2 * np.pi / wave_period * _CARRIED_BAND) * self.distance / GRAVITY
        return max(float(delays.max()), 0.0), max(-float(delays.min()), 0.0)


@dataclass(frozen=True)
class GaugeFit:
    """The offset that fits best, and the held-out errors of a short linear response without it and with it."""

    offset: GaugeOffset
    error_as_given: float
    error_with_offset: float
    is_corrected: bool
    roll_leads: bool = False  # whether a response that runs backwards in time fits clearly better

    @property
    def correction(self) -> GaugeOffset:
        return self.offset if self.is_corrected else GaugeOffset()


def _is_clearly_lower(error: float, other: float) -> bool:
    return error < min(_CLEAR_SHARE * other, other - _CLEAR_STEP)


def fit_gauge(runs: Sequence[TrainingRun], wave_period: float) -> GaugeFit:
    """The offset of one record's gauge. It is in time or in distance alone, unless both fit clearly better."""
    step = coarse_step(runs, wave_period)
    runs = [at_mean_sway(run.thinned(step)) for run in runs]
    spectra = _CrossSpectrum.of(runs, wave_period).whitened()
    single = min(spectra.fit("time"), spectra.fit("distance"), key=lambda response: response.misfit)
    both = spectra.fit("both")
    offset = (both if _is_clearly_lower(both.misfit, single.misfit) else single).offset
    first, last = _unknown_samples(runs[0].step, wave_period, [offset])
    before = _short_response_error(runs, wave_period, first, last)
    after = _short_response_error([offset.carried_run(run) for run in runs], wave_period, first, last)
    backwards = [replace(run, elevation=run.elevation[::-1], roll=run.roll[::-1]) for run in runs]
    reverse = _short_response_error(backwards, wave_period, last, first)
    roll_leads = _is_clearly_lower(reverse, before) and reverse < after
    return GaugeFit(offset, before, after, _is_clearly_lower(after, before) and not roll_leads, roll_leads)


def fit_gauge_like(
    runs: Sequence[TrainingRun], wave_period: float, linear: LinearFilter, usual: GaugeOffset
) -> GaugeFit:
    """The offset of a further record of a ship whose filter is known.

    A fit of its own would leave each record with a slightly different phase, which no one ship could follow.
    So it has the `usual` offset, unless another clock or another place of the gauge is clearly better.
    """
    runs = [at_mean_sway(run.thinned(linear.step)) for run in runs]
    predicted = [replace(run, elevation=linear.predict(run) - linear.heel) for run in runs]
    change = (
        _CrossSpectrum.of([usual.carried_run(run) for run in predicted], wave_period).whitened().best_turn()
    )
    own = GaugeOffset(usual.time + change.time, usual.distance + change.distance)
    judged = _without_ends(predicted, *_unknown_samples(linear.step, wave_period, [usual, own]))

    def error(offset: GaugeOffset) -> float:
        errors = [offset.carried(run.elevation, run.step) - run.roll for run in judged]
        return float(np.nanstd(np.concatenate(errors)) / np.nanstd(np.concatenate([r.roll for r in judged])))

    # A shift can also hide a part of another fault, such as a wrong sign, but only a part.
    is_own = _is_clearly_lower(error(own), error(usual)) and error(own) < 2 * linear.error + _CLEAR_STEP
    offset = own if is_own else usual
    return GaugeFit(offset, error(GaugeOffset()), error(offset), offset != GaugeOffset())


def at_mean_sway(run: TrainingRun) -> TrainingRun:
    """The ship's model carries the waves over the sway, so that distance is no part of the gauge's offset."""
    return run if run.sway is None else GaugeOffset(0, float(run.sway.mean())).carried_run(run)


def _unknown_samples(step: float, wave_period: float, offsets: list[GaugeOffset]) -> tuple[int, int]:
    """At each end, those whose roll may depend on unrecorded waves, forwards or backwards in time."""
    ends = np.max([offset.unknown_ends(wave_period) for offset in offsets], axis=0) + _RUN_IN * wave_period
    return round(ends[0] / step), round(ends[1] / step)


def _without_ends(runs: list[TrainingRun], first: int, last: int) -> list[TrainingRun]:
    """The roll is NaN at the ends, but the middle fifth of a short run is always kept."""

    def masked(run: TrainingRun) -> TrainingRun:
        before, after = (min(each, 2 * len(run.roll) // 5) for each in (first, last))
        return replace(run, roll=np.pad(run.roll[before:-after], (before, after), constant_values=np.nan))

    return [masked(run) for run in runs]


def _short_response_error(runs: list[TrainingRun], wave_period: float, first: int, last: int) -> float:
    """The held-out error of the best oscillator with a short filter of the waves as its moment."""
    response = _CrossSpectrum.of(runs, wave_period).fit("nothing")

    def swing(run: TrainingRun) -> Floats:
        size = fft.next_fast_len(2 * len(run.roll), real=True)
        ratio = 2 * np.pi * fft.rfftfreq(size, run.step) / response.frequency
        gain = 1 / (1 - ratio**2 + 2j * response.damping * ratio)
        return fft.irfft(fft.rfft(run.elevation, size) * gain, size)[: len(run.roll)]

    swings = [replace(run, elevation=swing(run)) for run in runs]
    return fit_linear_filter(
        _without_ends(swings, first, last), wave_period, _SHORT_REACH, runs[0].step
    ).error


@dataclass(frozen=True)
class _Response:
    """An oscillator behind an offset."""

    frequency: float  # rad/s
    damping: float  # over the critical
    offset: GaugeOffset
    misfit: float  # the root of the share of the roll's spectrum that it leaves unexplained


@dataclass(frozen=True, eq=False)
class _CrossSpectrum:
    """The spectra of the waves and of the roll, and their cross-spectrum, at the frequencies `x`."""

    wave_period: float
    x: Floats
    waves: Floats
    roll: Floats
    cross: Complexes
    lag: float  # periods by which the roll follows the waves

    @classmethod
    def of(cls, runs: list[TrainingRun], wave_period: float) -> "_CrossSpectrum":
        lag, samples = _lag(max(runs, key=lambda run: len(run.roll))), wave_period / runs[0].step
        edges, sums = np.linspace(*_BAND, _BINS + 1), np.zeros((3, _BINS), complex)
        for run in (run for run in runs if len(run.roll) > 2 * abs(lag)):
            size = len(run.roll) - abs(lag)
            pair = np.array([run.elevation[max(-lag, 0) :][:size], run.roll[max(lag, 0) :][:size]])
            padded = max(size, round(2 * samples / (edges[1] - edges[0])))  # so that no bin is empty
            waves, roll = fft.rfft((pair - pair.mean(axis=1)[:, None]) * tukey(size, 0.3), padded)
            own = fft.rfftfreq(padded) * samples
            for row, product in enumerate([waves * waves.conj(), roll * roll.conj(), roll * waves.conj()]):
                sums[row] += np.histogram(own, edges, weights=product / padded)[0]
        x = (edges[1:] + edges[:-1]) / 2
        cross = sums[2] * np.exp(-2j * np.pi * x * lag / samples)
        return cls(wave_period, x, sums[0].real, sums[1].real, cross, lag / samples)

    def whitened(self) -> "_CrossSpectrum":
        """Weighted against the resonance, as there a delay looks much like lighter damping."""
        smooth = gaussian_filter1d(self.roll, _SMOOTHING)
        weight = 1 / (smooth + _WEIGHT_FLOOR * smooth.max())
        return replace(self, waves=weight * self.waves, roll=weight * self.roll, cross=weight * self.cross)

    def fit(self, free: _Free) -> _Response:
        """A search on a grid, and then from its best point. The moment's size and phase are free."""
        offsets = self._offsets(free, _DELAYS)
        moves = np.array([free in ("time", "both"), free in ("distance", "both")])

        def explained(oscillators: Floats, offsets: Floats) -> Floats:
            frequency, damping, power = oscillators.T[:, :, None]
            ratio = self.x / np.exp(frequency)
            shapes = self.x**power / (1 - ratio**2 + 2j * np.exp(damping) * ratio)
            sizes = np.abs(shapes) ** 2 @ self.waves * self.roll.sum()
            return np.abs(shapes.conj() @ self._turned_back(offsets)) ** 2 / sizes[:, None]

        grid = explained(_OSCILLATORS, offsets)
        row, column = np.unravel_index(np.argmax(grid), grid.shape)
        found = minimize(
            lambda point: 1 - explained(point[None, :3], moves * point[None, 3:]).item(),
            np.append(_OSCILLATORS[row], offsets[column]),
            bounds=[(-1.5, 2), (np.log(0.005), 0), (-2, 4), (None, None), (None, None)],
        )
        frequency, damping = np.exp(found.x[:2])
        offset, misfit = self._in_units(moves * found.x[3:]), float(np.sqrt(max(found.fun, 0)))
        return _Response(frequency * 2 * np.pi / self.wave_period, damping, offset, misfit)

    def best_turn(self) -> GaugeOffset:
        """The offset in time or in distance alone that brings the two series into phase."""
        delays = np.arange(-2, 2, 0.005)  # so fine that the phase is right to a degree
        offsets = np.vstack([self._offsets("time", delays), self._offsets("distance", delays)])
        return self._in_units(offsets[np.argmax(self._turned_back(offsets).sum(axis=0).real)])

    def _offsets(self, free: _Free, delays: Floats) -> Floats:
        """Rows of time and distance that delay the wave groups by about the lag."""
        delays = self.lag + delays
        per_distance = 2 * np.average(self.x, weights=np.abs(self.cross))  # groups travel at half the speed
        if free == "nothing":
            return np.zeros((1, 2))
        if free == "distance":
            return np.column_stack([0 * delays, delays / per_distance])
        distances = _DISTANCES if free == "both" else [0.0]
        return np.array([(delay - per_distance * each, each) for delay in delays for each in distances])

    def _turned_back(self, offsets: Floats) -> Complexes:
        """The cross-spectrum without each offset, as a column."""
        return self.cross[:, None] * np.exp(2j * np.pi * np.column_stack([self.x, self.x**2]) @ offsets.T)

    def _in_units(self, offset: Floats) -> GaugeOffset:
        wavelength = GRAVITY * self.wave_period**2 / (2 * np.pi)
        return GaugeOffset(float(offset[0] * self.wave_period) + 0.0, float(offset[1] * wavelength) + 0.0)


def _lag(run: TrainingRun) -> int:
    """The samples, up to a quarter of the run, at which the envelope of the cross-correlation is highest."""
    size, most = fft.next_fast_len(2 * len(run.roll)), len(run.roll) // 4
    cross = fft.rfft(run.roll - run.roll.mean(), size) * fft.rfft(run.elevation, size).conj()
    lags = np.arange(-most, most + 1)
    return int(lags[np.argmax(np.abs(fft.ifft(cross, size))[lags])])
