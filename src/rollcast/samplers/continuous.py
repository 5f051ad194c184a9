"""The Monte Carlo truth: the ship sails through the whole sea without a break."""

from itertools import pairwise

import numpy as np

from rollcast.estimate import Estimate
from rollcast.samplers.counting import estimate_by_counting
from rollcast.samplers.protocol import Sampler


class ContinuousSampler(Sampler):
    """Asks for each unbroken stretch of the sea as one run. Its intervals allow for clustering.

    A solver may cover only the start of a stretch; the rest is then asked for again.
    """

    budgeted = False
    needs_waves = True
    unbroken = True

    def span(self, member: int) -> int:
        return next(stop for first, stop in self._stretches() if first <= member < stop) - member

    def estimate(self) -> Estimate:
        return estimate_by_counting(self.results, self.threshold, self.population.seconds, clustered=True)

    def _stretches(self) -> list[tuple[int, int]]:
        edges = self.population.waves.groups.segment_edges.tolist()
        return list(pairwise(edges))

    def _choose(self, n: int) -> list[int]:
        told = self.results.member
        following = [
            (first + int(np.searchsorted(told, stop) - np.searchsorted(told, first)), stop)
            for first, stop in self._stretches()
        ]
        return [member for member, stop in following if member < stop and member not in self.asked][:n]
