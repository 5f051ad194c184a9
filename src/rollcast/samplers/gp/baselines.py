"""The usual baselines for VHGP-Seq: samplers on a plain Gaussian process, and fixed designs."""

import warnings
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize

from rollcast.arrays import Floats, Ints
from rollcast.one_thread import one_thread
from rollcast.samplers.gp.base import Observations, RegressionSampler, Surrogate
from rollcast.samplers.gp.vhgp_seq import VhgpSeq
from rollcast.samplers.protocol import Population
from rollcast.surrogates.kernel import Field, Latent, SquaredExponential
from rollcast.surrogates.vhgp_bound import whiten

_BINS = 128
_SMOOTHING = 3  # bins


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
