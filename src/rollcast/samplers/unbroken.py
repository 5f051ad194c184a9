"""The sceptic's baseline: plain simulation, for as many seconds as the budget's episodes would take."""

from functools import cached_property

import numpy as np

from rollcast.samplers.continuous import ContinuousSampler


class UnbrokenSampler(ContinuousSampler):
    """One stretch of the sea from a random group on. It goes round to the start if the sea ends."""

    @cached_property
    def wanted(self) -> int:
        episodes, size = self.population.waves, len(self.population)
        groups_per_episode = episodes.seconds(np.arange(size)).mean() / episodes.group_seconds.mean()
        return min(round(self.budget * groups_per_episode), size)

    def _stretches(self) -> list[tuple[int, int]]:
        size = len(self.population)
        if "start" not in self.memory:
            self.memory["start"] = int(self.rng.integers(size))
        start, segments = self.memory["start"], super()._stretches()
        windows = [(start, start + self.wanted), (0, start + self.wanted - size)]
        parts = [(max(first, low), min(stop, high)) for low, high in windows for first, stop in segments]
        return [(first, stop) for first, stop in parts if first < stop]
