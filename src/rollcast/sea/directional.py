"""Seas from any heading, long-crested or spread, as a ship meets them at its speed in deep water.

x is along the ship's course and y is to port. A heading is the direction in which waves travel: 0 in following seas.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.files.units import GRAVITY
from rollcast.sea.spectra import Spectrum, encountered

_WIDEST_SPACING = math.radians(15)  # between directions: a hull's response has no narrower lobes that matter
_SPACING, _EXTENT = 1.2, 3.7  # standard deviations of a narrow spreading; its moments are then right to 0.3%
_RESONANCE = 0.08  # its width, as a share of its frequency
_SHORTEST_AT_PACE = 3.0  # peak frequencies, beyond which such waves are too low to matter
LEAST_STRETCH = 0.5  # of dωe/dω. Waves that share an encounter frequency still differ in length.
_NEGLIGIBLE = 1e-9  # of the variance, in the longest waves
_POINTS = 4000
_TYPICAL_PERIODS = 100  # which put the frequencies 1% of the peak's apart
_LONGEST_PERIOD = 5  # times the sea's own, at which waves are taken to be met


@dataclass(frozen=True, eq=False)
class Components:
    """Free waves, each with the standard deviation of its cosine and of its sine."""

    frequency: Floats  # rad/s, as the ship meets it: negative for a wave that it overtakes
    wave_number: Floats  # rad/m
    heading: Floats  # rad
    sigma: Floats  # m

    def __len__(self) -> int:
        return len(self.frequency)

    @property
    def omega(self) -> Floats:
        """The frequency at a fixed place."""
        return np.sqrt(GRAVITY * self.wave_number)

    @classmethod
    def of(cls, records: np.recarray) -> tuple["Components", Complexes]:
        """From `Episode.components`, with their complex amplitudes."""
        own = cls(records.frequency, records.wave_number, records.heading, records.amplitude / math.sqrt(2))
        return own, records.amplitude * np.exp(1j * records.phase)

    def records(self, amplitudes: Complexes) -> np.recarray:
        """As `Episode.components`."""
        columns = [self.frequency, np.abs(amplitudes), np.angle(amplitudes), self.heading, self.wave_number]
        names = "frequency", "amplitude", "phase", "heading", "wave_number"
        return np.rec.fromarrays(columns, dtype=[(name, float) for name in names])


@dataclass(frozen=True, eq=False)
class WaveSystem:
    """A wind sea or a swell, which spreads as cosⁿ about its heading. With no `spreading` it is long-crested."""

    spectrum: Spectrum  # at a fixed place
    heading: float
    spreading: float | None = None

    def directions(self, speed: float) -> list[tuple[float, float]]:
        """Headings, each with its share of the variance.

        They lie closer where waves keep pace with the ship, as a resonance then sets in within a few degrees.
        """
        if self.spreading is None:
            return [(self.heading % math.tau, 1.0)]
        width = 1 / math.sqrt(self.spreading)
        offsets = min(_EXTENT * width, math.pi / 2) * np.linspace(-1, 1, 361)
        ahead = np.maximum(np.cos(self.heading + offsets), 1e-6)
        keeping_pace = (
            GRAVITY / (2 * max(speed, 1e-6) * ahead) * self.spectrum.tp / math.tau
        )  # in peak frequencies
        closer = np.sqrt(1 - ahead**2) / ahead / _RESONANCE / (1 + (keeping_pace / _SHORTEST_AT_PACE) ** 6)
        per_radian = np.hypot(1 / min(_WIDEST_SPACING, _SPACING * width), closer)
        number = np.append(0, np.cumsum((per_radian[1:] + per_radian[:-1]) * np.diff(offsets) / 2))
        own = np.interp(np.linspace(0, number[-1], math.ceil(number[-1] - 1e-9) + 1)[1:-1], number, offsets)
        shares = np.cos(own) ** self.spreading / np.interp(own, offsets, per_radian)
        return list(
            zip(((self.heading + own) % math.tau).tolist(), (shares / shares.sum()).tolist(), strict=True)
        )

    @cached_property
    def variance_below(self) -> Floats:
        """Each of the spectrum's frequencies."""
        omega, density = self.spectrum.omega, self.spectrum.density
        return np.append(0, np.cumsum((density[1:] + density[:-1]) * np.diff(omega) / 2))

    @cached_property
    def grid(self) -> Floats:
        """Frequencies from its longest waves to its shortest."""
        first = np.searchsorted(self.variance_below, _NEGLIGIBLE * self.variance_below[-1])
        return np.linspace(self.spectrum.omega[max(first - 1, 0)], self.spectrum.end, _POINTS)

    def variance(self, omega: Floats) -> Floats:
        """Below these frequencies."""
        return np.interp(omega, self.spectrum.omega, self.variance_below)


@dataclass(frozen=True, eq=False)
class DirectionalSpectrum:
    """One or more wave systems, and the ship's speed through them in m/s."""

    systems: tuple[WaveSystem, ...]
    speed: float = 0.0

    @property
    def heading(self) -> float:
        """That of the first system."""
        return self.systems[0].heading

    @cached_property
    def _directions(self) -> dict[WaveSystem, list[tuple[float, float]]]:
        return {each: each.directions(self.speed) for each in self.systems}

    @property
    def is_long_crested(self) -> bool:
        """Whether all its waves travel one way."""
        return len({heading for each in self.systems for heading, _ in self._directions[each]}) == 1

    @property
    def is_one_to_one(self) -> bool:
        """Whether an encounter frequency belongs to one wave, so that the elevation at the ship tells the whole sea."""
        return self.is_long_crested and self._doppler(self.heading) <= 0

    @cached_property
    def encountered(self) -> Spectrum:
        """The spectrum of the elevation at the ship, which keeps this one as its `directional`."""
        first, *others = (each.spectrum for each in self.systems)
        if self.is_one_to_one and not others:
            into_the_waves = -self._doppler(self.heading) * GRAVITY
            return replace(encountered(first, into_the_waves), needed=first.needed, directional=self)
        # In following seas the density has a pole, so it is found from the variance below each frequency.
        highest = max(
            np.abs(self._met(each.grid, h)).max() for each in self.systems for h, _ in self._directions[each]
        )
        edges = highest * np.linspace(0, 1, _POINTS) ** 2
        below = sum(
            share * self._variance_met_below(each, heading, edges)
            for each in self.systems
            for heading, share in self._directions[each]
        )
        omega, density = (edges[1:] + edges[:-1]) / 2, np.maximum(np.diff(below), 0) / np.diff(edges)
        strongest = max((first, *others), key=lambda each: each.hs)
        own = np.average(strongest.omega, weights=strongest.density * np.gradient(strongest.omega))
        stretch = min(float(own / np.average(omega, weights=density * np.diff(edges))), _LONGEST_PERIOD)
        return Spectrum(
            omega, density, stretch * strongest.tp, needed=min(first.needed, omega[-1]), directional=self
        )

    @cached_property
    def typical(self) -> Components:
        """Enough components to tell how its variance is shared among directions, at any frequency of encounter."""
        return self.components(_TYPICAL_PERIODS * max(each.spectrum.tp for each in self.systems))

    def components(self, seconds: float, highest: float = math.inf) -> Components:
        """So closely spaced that the sea does not repeat itself sooner, without those that are met above `highest`."""
        parts = []
        for system in self.systems:
            for place, (heading, share) in enumerate(self._directions[system]):
                grid = system.grid
                stretch = np.maximum(np.abs(1 - 2 * self._doppler(heading) * grid), LEAST_STRETCH)
                stretch *= np.abs(self._met(grid, heading)) <= highest
                number = np.append(0, np.cumsum(stretch[1:] * np.diff(grid))) * seconds / math.tau
                # Each direction has frequencies of its own, or the sea would not be the same at all places.
                marks = np.arange((place + 0.5) / len(self._directions[system]), number[-1], 1.0)
                omega = np.interp(marks, number, grid)
                widths = math.tau / seconds / np.maximum(np.interp(omega, grid, stretch), LEAST_STRETCH)
                sigma = np.sqrt(share * self._mean_density(system, omega, widths) * widths)
                parts.append(
                    np.array([self._met(omega, heading), omega**2 / GRAVITY, 0 * omega + heading, sigma])
                )
        table = np.concatenate(parts, axis=1)
        table = table[:, table[3] ** 2 > _NEGLIGIBLE * np.mean(table[3] ** 2)]
        return Components(*table[:, np.argsort(np.abs(table[0]), kind="stable")])

    @staticmethod
    def _mean_density(system: WaveSystem, omega: Floats, widths: Floats) -> Floats:
        """Over each band, as a table or a narrow swell may change much within one."""
        return (system.variance(omega + widths / 2) - system.variance(omega - widths / 2)) / widths

    def _doppler(self, heading: float) -> float:
        """a in ωe = ω − aω². In beam seas it is exactly zero."""
        return self.speed * round(math.cos(heading), 12) / GRAVITY

    def _met(self, omega: Floats, heading: float) -> Floats:
        return omega - self._doppler(heading) * omega**2

    def _variance_met_below(self, system: WaveSystem, heading: float, limits: Floats) -> Floats:
        """Of long waves that overtake the ship, and of shorter ones that keep pace with it or fall behind."""
        a = self._doppler(heading)
        root = np.sqrt(np.maximum(1 - 4 * a * limits, 0))
        if a <= 0:
            return system.variance(2 * limits / (1 + root))
        slower, faster = ((1 + sign * root) / (2 * a) for sign in (-1, 1))
        overtaken = (1 + np.sqrt(1 + 4 * a * limits)) / (2 * a)
        return system.variance(slower) + system.variance(overtaken) - system.variance(faster)
