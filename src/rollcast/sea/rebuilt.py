"""The paper's waveform: each group rebuilt from its fitted Gaussian."""

import numpy as np

from rollcast.arrays import Singles
from rollcast.sea.groups import Groups
from rollcast.sea.protocol import Sea


class RebuiltWaves:
    """ρ(t)·cos(ωp t) (Gong and Pan, Eq. 5).

    ρ is the highest of the Gaussians of a group and its two neighbours, so it has no jump at a cut.
    """

    def __init__(self, sea: Sea, groups: Groups):
        self.step = sea.step
        self._sea = sea
        self._groups = groups

    def elevation(self, start: int, stop: int) -> Singles:
        """Metres at samples `start` to `stop` − 1."""
        sea, groups = self._sea, self._groups
        samples = np.arange(start, stop)
        time = sea.origin + samples * sea.step
        own = np.searchsorted(groups.start, samples // sea.stride, side="right") - 1
        envelope = np.zeros(len(samples))
        for shift in (-1, 0, 1):
            near = np.clip(own + shift, 0, len(groups) - 1)
            bell = np.exp(-0.5 * ((time - groups.time[near]) / groups.length[near]) ** 2)
            envelope = np.maximum(envelope, groups.amplitude[near] * bell)
        return (envelope * np.cos(2 * np.pi / sea.spectrum.tp * time)).astype(np.float32)
