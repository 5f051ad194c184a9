"""Free waves that are faded in and out in time, and are still a sum of free waves.

The waves of one direction are taken as a signal over their *unfolded* frequency: the encounter frequency, counted on
upwards beyond its pole. That signal is faded, and then resolved on an even grid. Near the pole the waves' groups keep
pace with the ship. No free waves can fade those in time, so they are faded at some distance from the ship.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from rollcast.arrays import Complexes, Floats, Ints
from rollcast.episode import Episode
from rollcast.files.units import GRAVITY
from rollcast.sea.directional import LEAST_STRETCH, Components
from rollcast.sea.free_waves import HIGHEST, FreeWaves

_DECIMALS = 4  # of a heading in rad: closer ones are one direction
_PER_SAMPLE = 2.0  # rad, of the quickest wave
_NEGLIGIBLE = 4e-6  # of the variance of the elevation and of the slope, so that both change by 0.2%


def unfolded(omega: Floats, doppler: Floats | float) -> Floats:
    """∫ max(|dωe/dω|, `LEAST_STRETCH`) dω from zero, where ωe = ω − doppler · ω²."""
    scale = 2 * np.maximum(doppler, 1e-12)
    before, beyond = (np.maximum(scale * omega - 1 + sign * LEAST_STRETCH, 0) for sign in (1, -1))
    return omega - doppler * omega**2 + (before**2 + beyond**2) / (2 * scale)


def stretch_of(waves: Components) -> Floats:
    """dωe/dω, which is negative beyond the pole."""
    return 2 * waves.frequency / waves.omega - 1


@dataclass(frozen=True, eq=False)
class WaveGrid:
    """Free waves in the directions of some others, and as short as those. A packet on it comes again after `seconds`."""

    headings: Floats
    dopplers: Floats
    shortest: Floats  # the largest ω of each direction
    seconds: float

    @classmethod
    def like(cls, waves: Components, seconds: float) -> "WaveGrid":
        order = np.argsort(-waves.wave_number)
        last = order[np.unique(waves.heading[order].round(_DECIMALS), return_index=True)[1]]
        omega = waves.omega[last]
        return cls(waves.heading[last], (omega - waves.frequency[last]) / omega**2, omega, seconds)

    @cached_property
    def offsets(self) -> Floats:
        """In steps of the grid. Each direction has frequencies of its own."""
        return (np.arange(len(self.headings)) + 0.5) / len(self.headings)

    @cached_property
    def counts(self) -> list[int]:
        """Of each direction's waves."""
        return (1 + unfolded(self.shortest, self.dopplers) * self.seconds // math.tau).astype(int).tolist()

    @cached_property
    def components(self) -> Components:
        """Their `sigma` is 1."""
        parts = []
        for heading, doppler, shortest, offset, count in zip(
            self.headings, self.dopplers, self.shortest, self.offsets, self.counts, strict=True
        ):
            known = np.linspace(0, shortest + 2 * math.tau / self.seconds / LEAST_STRETCH, 2000)
            marks = (offset + np.arange(count)) * math.tau / self.seconds
            omega = np.interp(marks, unfolded(known, doppler), known)
            parts.append([omega - doppler * omega**2, omega**2 / GRAVITY, 0 * omega + heading, 0 * omega + 1])
        return Components(*np.concatenate(parts, axis=1))


class PacketCutter:
    """Cuts packets from these waves, in the directions of a grid. A packet lies within `reach` s of its middle."""

    def __init__(self, waves: Components, grid: WaveGrid, reach: float):
        direction = np.abs(waves.heading[:, None] - grid.headings).argmin(axis=1)
        frequency = unfolded(waves.omega, grid.dopplers[direction])
        self._step = _PER_SAMPLE / unfolded(grid.shortest, grid.dopplers).max()
        half = math.ceil(reach / self._step)
        self._times = np.arange(-half, half + 1) * self._step
        self._branches: list[tuple[int, int, Ints, FreeWaves]] = []
        branch = 2 * direction + (stretch_of(waves) < 0)
        for number in np.unique(branch).tolist():
            own = np.flatnonzero(branch == number)
            earlier = np.exp(1j * frequency[own] * self._times[0])[None]
            synthesis = FreeWaves(frequency[own], earlier, self._step, len(self._times))
            self._branches.append((number // 2, number % 2, own, synthesis))

    def period(self, seconds: float) -> float:
        """The `seconds` of a grid that it can cut onto: these, or a little more."""
        return fft.next_fast_len(math.ceil(seconds / self._step)) * self._step

    def cut(self, amplitudes: Complexes, share: Callable[[Floats], Floats], grid: WaveGrid) -> Complexes:
        """The amplitudes on the grid, with a row for each row of `amplitudes`. Both hold at the packet's middle.

        `share` gives the share of the waves' height at times from the middle, for all packets or with a row for each.
        """
        size = round(grid.seconds / self._step)
        kept = slice(max(len(self._times) // 2 - (size - 1) // 2, 0), len(self._times) // 2 + size // 2)
        times = self._times[kept]
        shares = share(times), share(-times)  # beyond the pole, the signal runs backwards in time
        signals = np.zeros((len(amplitudes), len(grid.headings), len(times)))
        for direction, is_beyond, own, synthesis in self._branches:
            signals[:, direction] += shares[is_beyond] * synthesis.series(amplitudes[:, own])[:, kept, 0]
        spacing = math.tau / grid.seconds
        terms = fft.fft(signals * np.exp(-1j * spacing * np.outer(grid.offsets, times)), size)
        terms *= 2 / size * np.exp(-1j * spacing * times[0] * np.arange(size))
        return np.concatenate([terms[:, row, :count] for row, count in enumerate(grid.counts)], axis=1)


def taper(beyond: Floats) -> Floats:
    """1 up to zero, and then smoothly down to 0 at 1."""
    return np.cos(math.pi / 2 * np.clip(beyond, 0, 1)) ** 2


def with_free_waves(
    episode: Episode, waves: Components, amplitudes: Complexes, margins: tuple[int, int]
) -> Episode:
    """With those of the waves that matter, and the elevation that they make, also for some samples before and after."""
    step, power = float(episode.time[1]), np.abs(amplitudes) ** 2
    power *= np.abs(waves.frequency) * step <= HIGHEST
    shares = np.sum([each / (each.sum() or 1.0) for each in (power, power * waves.wave_number**2)], axis=0)
    order = np.argsort(shares)
    kept = order[min(np.searchsorted(np.cumsum(shares[order]), _NEGLIGIBLE), len(order) - 1) :]
    kept = kept[np.argsort(np.abs(waves.frequency[kept]), kind="stable")]
    records = waves.records(amplitudes)[kept]
    earlier = np.exp(-1j * records["frequency"] * margins[0] * step)[None]
    synthesis = FreeWaves(records["frequency"], earlier, step, len(episode.time) + sum(margins), np.float64)
    before, elevation, after = np.split(
        synthesis.series(amplitudes[None, kept])[0, :, 0], np.cumsum([margins[0], len(episode.time)])
    )
    return replace(episode, elevation=elevation, waves_before=before, waves_after=after, free_waves=records)
