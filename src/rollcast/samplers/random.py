"""Simple random sampling: unbiased, and wasteful for rare events."""

import numpy as np

from rollcast.arrays import Ints
from rollcast.estimate import Estimate
from rollcast.samplers.counting import estimate_by_counting
from rollcast.samplers.protocol import Sampler


class RandomSampler(Sampler):
    """Members drawn without replacement, with the exact binomial interval."""

    def estimate(self) -> Estimate:
        return estimate_by_counting(self.results, self.threshold, self.population.seconds, clustered=False)

    def _choose(self, n: int) -> Ints:
        # One fixed order, so that the choice does not depend on the size of the batches.
        seed = self.memory.setdefault("order", int(self.rng.integers(2**62)))
        if not hasattr(self, "_order"):
            self._order = np.random.default_rng(seed).permutation(len(self.population))
        return self._order[len(self.asked) : len(self.asked) + n]
