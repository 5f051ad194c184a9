"""Every group's episode: the limit of any sampler."""

import numpy as np

from rollcast.arrays import Ints
from rollcast.estimate import Estimate
from rollcast.samplers.counting import estimate_by_counting
from rollcast.samplers.protocol import Sampler


class ExhaustiveSampler(Sampler):
    """Runs all members. Its interval is the error from the sea's finite length."""

    budgeted = False

    def estimate(self) -> Estimate:
        seconds = self.population.seconds
        return estimate_by_counting(self.results, self.threshold, seconds, clustered=seconds is not None)

    def _choose(self, n: int) -> Ints:
        return np.arange(len(self.asked), min(len(self.asked) + n, len(self.population)))
