"""VHGP-Seq: sequential sampling with a heteroscedastic surrogate (Gong and Pan 2022)."""

from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.samplers.gp.base import Observations, RegressionSampler, Surrogate
from rollcast.samplers.gp.posterior import exceedance
from rollcast.surrogates.kernel import Latent
from rollcast.surrogates.vhgp_posterior import VhgpPosterior

COLD_STEPS = 25
WARM_STEPS = 6


class VhgpSeq(RegressionSampler):
    """Runs next the group whose chance of exceeding is both uncertain and common (Gong and Pan 2022).

    The peak is modelled as N(f(x), exp g(x)), and h(f, g) is its chance of passing the threshold.
    A run at x is worth p(x) times the standard deviation of h over the four cubature points
    (μf ± √2 σf, μg) and (μf, μg ± √2 σg).

    Parameters
    ----------
    initial
        The size of the initial Latin hypercube; by default a third of the budget, and at most 60.
    """

    def _regress(self, observations: Observations, start: dict[str, Any] | None, tune: bool) -> Surrogate:
        steps = WARM_STEPS if start else COLD_STEPS
        fitted = VhgpPosterior(
            observations.points, observations.peaks, observations.censored, start, steps * tune
        )
        return Surrogate(fitted.latent, fitted.hyperparameters)

    def _acquisition(self, latent: Latent) -> Floats:
        f = latent.f.mean + np.sqrt(2) * np.outer([1, -1, 0, 0], latent.f.std)
        g = latent.g.mean + np.sqrt(2) * np.outer([0, 0, 1, -1], latent.g.std)
        return self.cells.density * exceedance(f, g, self.threshold).std(axis=0)
