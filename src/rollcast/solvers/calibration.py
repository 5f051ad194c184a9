"""A tank's transfer function from the wave that it is asked for to the wave that it makes."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.files.table.reader import read_table
from rollcast.wave_components import MARGIN_PERIODS, prolonged

LEAST_GAIN = 1 / 3  # waves that hardly arrive would break at the inlet if they were raised any more
_HEADINGS = ("frequency [rad/s]", "gain", "phase [rad]")
_SEGMENT_PERIODS = 10
_LEAST_POWER = 1e-3  # of the spectrum's peak
_LEAST_COHERENCE = 0.7


@dataclass(frozen=True, eq=False)
class Calibration:
    """cos(ωt) comes out as gain · cos(ωt + phase), at the tank's own scale. Beyond its ends, it stays level."""

    frequency: Floats  # rad/s
    gain: Floats
    phase: Floats  # rad, with no jumps of a turn

    @classmethod
    def measure(cls, given: Floats, made: Floats, step: float, period: float) -> "Calibration":
        """The cross-spectrum over the given wave's spectrum, by Welch's method, where the two are coherent."""
        from scipy import signal

        # A delay within a segment would pass for a loss of height, so it is taken out first.
        shift = int(np.argmax(signal.correlate(made - made.mean(), given))) - len(given) + 1
        if abs(shift) * step > (MARGIN_PERIODS - 1) * period:
            raise SolverError(
                f"the gauge follows the wave best with a delay of {shift * step:.3g} s. Give the gauge's record in "
                "the time of wave.csv, which is the wave at the ship's place."
            )
        size = len(given) - abs(shift)
        given, made = given[max(-shift, 0) :][:size], made[max(shift, 0) :][:size]
        length = min(round(_SEGMENT_PERIODS * period / step), size // 2)
        pairs = (given, given), (made, made), (given, made)
        hertz = np.fft.rfftfreq(length, step)
        power, power_made, cross = (
            signal.csd(*pair, nperseg=length, noverlap=3 * length // 4)[1] for pair in pairs
        )
        power, power_made = power.real, power_made.real
        is_coherent = np.abs(cross) ** 2 > _LEAST_COHERENCE * power * power_made
        kept = is_coherent & (power > _LEAST_POWER * power.max()) & (hertz > 0)
        if kept.sum() < 2 or power[kept].sum() < _LEAST_COHERENCE * power.sum():
            raise SolverError(
                "the gauge does not follow the wave that was asked for. Give the wave at the ship's place, "
                "in a run of this episode with no hull."
            )
        frequency, transfer = 2 * np.pi * hertz[kept], cross[kept] / power[kept]
        return cls(frequency, np.abs(transfer), np.unwrap(np.angle(transfer)) - frequency * shift * step)

    @classmethod
    def read(cls, path: Path) -> "Calibration":
        """Raises `InputError` unless the file is as `as_csv` gives it."""
        table = read_table(path)
        if tuple(heading.text for heading in table.headings) != _HEADINGS:
            raise InputError(
                f'{path}: the columns must be "{",".join(_HEADINGS)}". Give the file that rollcast calibrate wrote.'
            )
        frequency, gain, phase = map(table.complete_numbers, range(3))
        table.refuse(np.diff(frequency, prepend=0) <= 0, 0, "the frequencies must be above 0, and increase")
        table.refuse(
            (gain <= 0) | (gain > 10),
            1,
            "a gain is the measured height divided by the requested one, such as 0.8",
        )
        return cls(frequency, gain, phase)

    def as_csv(self) -> str:
        rows = (
            f"{w:.6g},{g:.4g},{p:.4f}" for w, g, p in zip(self.frequency, self.gain, self.phase, strict=True)
        )
        return "\n".join([",".join(_HEADINGS), *rows, ""])

    def correction(self, frequency: Floats) -> Complexes:
        """The factor on each component of the wave that is wanted."""
        gain, phase = (np.interp(frequency, self.frequency, each) for each in (self.gain, self.phase))
        return np.exp(-1j * phase) / np.maximum(gain, LEAST_GAIN)

    def corrected(self, episode: Episode) -> Episode:
        """The episode to ask the tank for, so that it makes this one."""
        step = float(episode.time[1])
        before, after = episode.margins
        known = np.concatenate([before, episode.elevation, after])
        period = max(round(episode.mean_period / step), 2)
        # Calm beyond the margins, so that the filter carries nothing from one end round to the other.
        dying, rising = (
            prolonged(waves, period, _SEGMENT_PERIODS * period) for waves in (known, known[::-1])
        )
        waves = np.concatenate([known, dying, rising[::-1]])
        factors = self.correction(2 * np.pi * np.fft.rfftfreq(len(waves), step))
        waves = np.fft.irfft(np.fft.rfft(waves) * factors, len(waves))
        before, elevation, after, _ = np.split(waves, np.cumsum([len(before), len(episode.time), len(after)]))
        if (free := episode.free_waves) is not None:
            free, factors = free.copy(), self.correction(np.abs(free["frequency"]))
            free["amplitude"] *= np.abs(factors)
            free["phase"] += np.angle(factors) * np.sign(free["frequency"])
        return replace(episode, elevation=elevation, waves_before=before, waves_after=after, free_waves=free)
