"""AK-MCS (Echard, Gayton and Lemaire 2011)."""

import numpy as np

from rollcast.arrays import Floats
from rollcast.samplers.plain_gp import PlainGpSampler
from rollcast.surrogates.latent import Latent


class AkMcs(PlainGpSampler):
    """Runs next where U = |μ − threshold|/σ is least.

    The original is for responses without noise, and counts where μ exceeds. Here the estimate
    allows for the fitted noise, without which it would mostly be zero.
    """

    def _acquisition(self, latent: Latent) -> Floats:
        return latent.f.std / (latent.f.std + np.abs(latent.f.mean - self.threshold) + 1e-300)
