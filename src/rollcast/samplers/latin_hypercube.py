"""The whole budget on one Latin hypercube, and a regression afterwards."""

import numpy as np

from rollcast.arrays import Floats
from rollcast.samplers.plain_gp import PlainGpSampler
from rollcast.samplers.protocol import Population
from rollcast.samplers.regression import RegressionSampler
from rollcast.samplers.vhgp_seq import VhgpSeq
from rollcast.surrogates.latent import Latent


class _DesignOnly(RegressionSampler):
    def __init__(self, population: Population, threshold: float, budget: int, rng: np.random.Generator):
        super().__init__(population, threshold, budget, rng, initial=budget)

    def _acquisition(self, latent: Latent) -> Floats:
        # No cell is preferred, so a budget that is raised later fills the design's gaps.
        return np.zeros(len(self.cells))


class LatinHypercubeVhgp(_DesignOnly, VhgpSeq):
    """With the heteroscedastic GP."""


class LatinHypercubeGp(_DesignOnly, PlainGpSampler):
    """With a plain GP."""
