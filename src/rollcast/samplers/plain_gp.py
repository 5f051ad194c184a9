"""Samplers on a plain GP, whose noise is the same everywhere: the usual baselines."""

import warnings
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize

from rollcast.arrays import Floats, Ints
from rollcast.one_thread import one_thread
from rollcast.samplers.regression import Observations, RegressionSampler, Surrogate
from rollcast.surrogates.kernel import SquaredExponential
from rollcast.surrogates.latent import Field, Latent
from rollcast.surrogates.vhgp_bound import whiten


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
