"""From waves and gusts to a ship's forcing, by frequency and in time."""

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.episode import Episode
from rollcast.sea.directional import Components
from rollcast.sea.directional_sea import DirectionalSea
from rollcast.sea.episodes import EpisodeBatch
from rollcast.sea.synthesis import apply_taps, filter_taps
from rollcast.sea.wind import Gusts, Wind
from rollcast.ships.hull_in_sea import HullInSea
from rollcast.ships.protocol import Ship

_USUAL_ROWS = 4
_REACH = 8  # roll periods either side, so that the filter resolves the resonance's neighbourhood


def wind_of(ship: Ship | None) -> Wind | None:
    """The wind whose gusts a ship feels."""
    return ship.loading.wind if ship and ship.loading else None


def wave_gains(ship: Ship, omega: Floats | Components) -> Complexes:
    """The forcing per metre of wave: a row a channel."""
    return ship.loading.transfer(omega) if ship.loading else np.ones((1, len(omega)), complex)


def add_gusts(ship: Ship, forcing: np.ndarray, gusts: np.ndarray | float) -> np.ndarray:
    """Add gusts, in m/s about the mean, to forcing that has a row a channel: in time or by frequency."""
    if ship.loading:
        forcing[0] += float(ship.loading.per_gust) * gusts
    return forcing


class Loads:
    """The filter reads `margin` samples of sea beyond both ends. With no `gust_seed`, the wind is steady."""

    def __init__(self, ship: Ship, step: float, gust_seed: int | None):
        self._ship, self.margin, self._gusts = ship, 0, None
        self.bulk = 1  # how many times more memory its forcing takes than is usual
        if loading := ship.loading:
            self.margin = round(max(_REACH * 2 * np.pi / ship.natural_frequency, 3 * loading.memory) / step)
            self._taps = filter_taps(loading.transfer, step, self.margin)
            self.bulk = max(len(self._taps) // _USUAL_ROWS, 1)
            if loading.wind and gust_seed is not None:
                self._gusts = Gusts(loading.wind, step, gust_seed)

    def of_stretch(self, elevation: Singles, first_sample: int) -> Singles:
        """The forcing from the sea's sample `first_sample` on. `elevation` has the margins; this has none."""
        size = len(elevation) - 2 * self.margin
        forcing = self._forcing(elevation, np.array([[self.margin, first_sample, size]]))
        return forcing[:, self.margin : self.margin + size]

    def of_batch(self, batch: EpisodeBatch, first_samples: Ints) -> Singles:
        """The forcing at each sample of a batch that has the margins, and whose episodes begin at these."""
        return self._forcing(batch.elevation, np.column_stack([batch.start, first_samples, batch.size + 1]))

    def of_episode(self, episode: Episode) -> Singles:
        """The forcing at an episode's times, from its own waves and wind."""
        before, after = (
            np.empty(0) if each is None else each for each in (episode.waves_before, episode.waves_after)
        )
        waves = np.concatenate([before, episode.elevation, after], dtype=np.float32)
        forcing = self._forcing(waves, np.empty((0, 3), np.int64))[:, len(before) :][
            :, : len(episode.time)
        ].copy()
        if (wind := wind_of(self._ship)) and episode.wind is not None:
            add_gusts(self._ship, forcing, episode.wind - wind.speed)
        return forcing

    def _forcing(self, elevation: Singles, windows: Ints) -> Singles:
        if not self._ship.loading:
            return elevation.astype(np.float32, copy=False)[None]
        forcing = apply_taps(self._taps, elevation)
        if self._gusts:
            speed = np.zeros_like(forcing[0])  # the windows may overlap
            for place, first_sample, size in windows.tolist():
                speed[place : place + size] = self._gusts.speed(first_sample, first_sample + size)
            add_gusts(self._ship, forcing, speed)
        return forcing


class HullLoads(Loads):
    """The same for a hull, whose forcing comes from the sea's free waves, and not from their elevation."""

    def __init__(self, ship: HullInSea, sea: DirectionalSea, gust_seed: int | None):
        self._ship, self._hull, self.margin, wind = ship, ship, 0, ship.loading.wind
        self._stretches, self.bulk = (
            sea.stretches(ship.loading.transfer),
            max(len(ship.to_terms) // _USUAL_ROWS, 1),
        )
        self._gusts = Gusts(wind, sea.step, gust_seed) if wind and gust_seed is not None else None

    def of_episode(self, episode: Episode) -> Singles:
        return self._hull.forcing(episode)

    def _forcing(self, elevation: Singles, windows: Ints) -> Singles:
        forcing = np.zeros((len(elevation), len(self._hull.to_terms)), np.float32).T
        for place, first, size in windows.tolist():
            own = self._stretches(first, first + size).T
            gusts = self._gusts.speed(first, first + size) if self._gusts else 0.0
            forcing[:, place : place + size] = add_gusts(self._ship, own, gusts)
        return forcing
