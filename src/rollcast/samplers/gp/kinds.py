"""VHGP-Seq (Gong and Pan 2022), and the simpler regression samplers that it is compared with."""

import warnings
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize

from rollcast.arrays import Floats, Ints
from rollcast.one_thread import one_thread
from rollcast.samplers.gp.base import Observations, RegressionSampler, Surrogate
from rollcast.samplers.gp.posterior import exceedance
from rollcast.samplers.protocol import Population
from rollcast.surrogates.kernel import Field, Latent, SquaredExponential
from rollcast.surrogates.vhgp_bound import whiten
from rollcast.surrogates.vhgp_posterior import VhgpPosterior

COLD_STEPS = 25
WARM_STEPS = 6

_BINS = 128
_SMOOTHING = 3  # bins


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


class PlainGpSampler(RegressionSampler):
    """A GP with white noise, tuned by scikit-learn. It knows no censoring: a capsize enters at its lower limit."""

    def _regress(self, observations: Observations, start: dict[str, Any] | None, tune: bool) -> Surrogate:
        x, centre, scale = observations.points, observations.peaks.mean(), observations.peaks.std()
        y = (observations.peaks - centre) / scale
        logs = np.array(start["logs"]) if start else np.log([1.0, *[2.0] * x.shape[1], 0.1])
        with one_thread():
            logs = _tuned(x, y, logs) if tune else logs
            kernel = SquaredExponential(np.exp(logs[0]), np.exp(logs[1:-1]))
            factor = cholesky(kernel(x, x) + np.exp(logs[-1]) * np.eye(len(y)), lower=True)
            whitener = solve_triangular(factor, np.eye(len(y)), lower=True)

        def latent(points: Floats) -> Latent:
            with one_thread():
                explained = whiten(whitener, kernel(points, x).T)
                mean = centre + scale * (whitener @ y @ explained)

            def covariance(rows: Ints, columns: Ints) -> Floats:
                return scale**2 * (
                    kernel(points[rows], points[columns]) - explained[:, rows].T @ explained[:, columns]
                )

            variance = scale**2 * np.maximum(
                kernel.variance - np.einsum("ij,ij->j", explained, explained), 1e-12
            )
            log_noise = np.full(len(points), logs[-1] + 2 * np.log(scale))
            known = Field(
                log_noise, np.zeros(len(points)), lambda rows, columns: np.zeros((len(rows), len(columns)))
            )
            return Latent(Field(mean, variance, covariance), known)

        return Surrogate(latent, {"logs": logs.tolist()})


def _tuned(x: Floats, y: Floats, logs: Floats) -> Floats:
    """The logarithms of signal variance, lengths and noise variance that maximise the marginal likelihood."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

    def optimiser(loss: Any, initial_theta: Floats, bounds: Floats) -> tuple[Floats, float]:
        found = minimize(loss, initial_theta, jac=True, bounds=bounds, options={"gtol": 0.1, "ftol": 1e-4})
        return found.x, found.fun

    values = np.exp(logs)
    kernel = ConstantKernel(values[0], (1e-2, 1e3)) * RBF(values[1:-1], (0.3, 30)) + WhiteKernel(
        values[-1], (1e-4, 10)
    )
    with warnings.catch_warnings(action="ignore"):  # about optima at a bound
        return GaussianProcessRegressor(kernel, optimizer=optimiser).fit(x, y).kernel_.theta


class AkMcs(PlainGpSampler):
    """Runs next where U = |μ − threshold|/σ is least (Echard, Gayton and Lemaire 2011).

    The original is for responses without noise, and counts where μ exceeds. Here the estimate
    allows for the fitted noise, without which it would mostly be zero.
    """

    def _acquisition(self, latent: Latent) -> Floats:
        return latent.f.std / (latent.f.std + np.abs(latent.f.mean - self.threshold) + 1e-300)


class LikelihoodWeighted(PlainGpSampler):
    """Runs next where σ²(x)·p(x)/p(μ(x)) is largest (Blanchard and Sapsis 2021)."""

    def _acquisition(self, latent: Latent) -> Floats:
        mean = latent.f.mean
        bins = ((mean - mean.min()) / (np.ptp(mean) or 1.0) * (_BINS - 1)).astype(int)
        response_density = gaussian_filter1d(np.bincount(bins, self.cells.counts, _BINS), _SMOOTHING)
        return latent.f.variance * self.cells.density / response_density[bins]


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
