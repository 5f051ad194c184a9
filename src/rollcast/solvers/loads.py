"""A ship's forcing, from any stretch of a sea."""

import numpy as np

from rollcast.arrays import Ints, Singles
from rollcast.sea.episodes import EpisodeBatch
from rollcast.sea.filters import apply_taps, filter_taps
from rollcast.sea.wind import Gusts
from rollcast.ships.protocol import Ship

_REACH = 8  # roll periods either side, so that the filter resolves the resonance's neighbourhood


class Loads:
    """The filter reads `margin` samples of sea beyond both ends. With no `gust_seed`, the wind is steady."""

    def __init__(self, ship: Ship, step: float, gust_seed: int | None):
        self._loading, self.margin, self._gusts = ship.loading, 0, None
        if loading := self._loading:
            self.margin = round(_REACH * 2 * np.pi / ship.natural_frequency / step)
            self._taps = filter_taps(loading.transfer, step, self.margin)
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

    def _forcing(self, elevation: Singles, windows: Ints) -> Singles:
        if not self._loading:
            return elevation.astype(np.float32, copy=False)[None]
        forcing = apply_taps(self._taps, elevation)
        if self._gusts:
            speed = np.zeros_like(forcing[0])
            for place, first_sample, size in windows.tolist():
                speed[place : place + size] = self._gusts.speed(first_sample, first_sample + size)
            forcing[0] += self._loading.per_gust * speed
        return forcing
