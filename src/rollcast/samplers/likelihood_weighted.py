"""The likelihood-weighted acquisition (Blanchard and Sapsis 2021)."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rollcast.arrays import Floats
from rollcast.samplers.plain_gp import PlainGpSampler
from rollcast.surrogates.latent import Latent

_BINS = 128
_SMOOTHING = 3  # bins


class LikelihoodWeighted(PlainGpSampler):
    """Runs next where σ²(x)·p(x)/p(μ(x)) is largest: likely inputs with a rare response."""

    def _acquisition(self, latent: Latent) -> Floats:
        mean = latent.f.mean
        bins = ((mean - mean.min()) / (np.ptp(mean) or 1.0) * (_BINS - 1)).astype(int)
        response_density = gaussian_filter1d(np.bincount(bins, self.cells.counts, _BINS), _SMOOTHING)
        return latent.f.variance * self.cells.density / response_density[bins]
