"""Variational heteroscedastic Gaussian process regression."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.surrogates.kernel import Latent
from rollcast.surrogates.vhgp_bound import LOG_2PI
from rollcast.surrogates.vhgp_posterior import VhgpPosterior

QUADRATURE_NODES = 40


class VHGP(RegressorMixin, BaseEstimator):
    """Variational heteroscedastic Gaussian process: a regression whose scatter changes with the input.

    It follows Lázaro-Gredilla and Titsias (2011). The response is y ~ N(f(x), exp g(x)), where f and g are
    Gaussian processes with squared-exponential kernels. All arguments and results are in the data's units.

    Parameters
    ----------
    start
        The `hyperparameters_` of an earlier fit, to start from.
    max_iter
        The most L-BFGS steps on the hyperparameters. With 0 they stay at `start`.

    Attributes
    ----------
    hyperparameters_ : dict
        Plain JSON values: `f_variance`, `f_lengths`, `g_variance`, `g_lengths`, `noise_variance`.
    bound_ : float
        The variational lower bound on the log marginal likelihood.
    n_iter_ : int
        The L-BFGS steps taken.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(0, 1, 100)
    >>> model = VHGP().fit(x[:, None], rng.normal(3 * x, 0.1 + x))
    >>> mean, std = model.predict([[0.1], [0.9]], return_std=True)
    >>> bool(std[1] > 2 * std[0])
    True
    """

    _posterior: VhgpPosterior

    def __init__(self, *, start: Mapping[str, list[float]] | None = None, max_iter: int = 50):
        self.start = start
        self.max_iter = max_iter

    def fit(self, X: ArrayLike, y: ArrayLike, censored: ArrayLike | None = None) -> "VHGP":
        """Fit the responses `y` to the rows of `X`. Where `censored` is true, `y` is only a lower limit."""
        inputs, responses = validate_data(self, X, y, dtype=np.float64, order="C", y_numeric=True)
        responses = responses.astype(np.float64)
        limits = (
            np.zeros(responses.size, dtype=bool) if censored is None else np.asarray(censored, dtype=bool)
        )
        if limits.shape != responses.shape:
            raise InputError(
                f"censored has shape {limits.shape}; give one flag for each of {responses.size} rows"
            )
        if not isinstance(self.max_iter, Integral) or self.max_iter < 0:
            raise InputError(f"max_iter is {self.max_iter!r}; give a whole number, 0 or more")

        self._posterior = fitted = VhgpPosterior(inputs, responses, limits, self.start, self.max_iter)
        self.hyperparameters_, self.bound_, self.n_iter_ = fitted.hyperparameters, fitted.bound, fitted.steps
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The mean of a new response and, if asked, its standard deviation √(σf² + E exp g)."""
        latent = self.predict_latent(X)
        if not return_std:
            return latent.f.mean
        return latent.f.mean, np.sqrt(latent.f.variance + np.exp(latent.g.mean + latent.g.variance / 2))

    def predict_latent(self, X: ArrayLike) -> Latent:
        """The posteriors of f and g at the rows of `X`: `.f.mean`, `.g.variance` and so on."""
        check_is_fitted(self, "bound_")
        inputs = validate_data(self, X, dtype=np.float64, order="C", reset=False)
        return self._posterior.latent(inputs)

    def log_density(self, X: ArrayLike, y: ArrayLike) -> Floats:
        """The log predictive density of each held-out response, by Gauss–Hermite quadrature over g."""
        latent = self.predict_latent(X)
        responses = np.asarray(y, dtype=np.float64)
        if responses.shape != latent.f.mean.shape:
            raise InputError(
                f"y has shape {responses.shape}; give one value for each of {latent.f.mean.size} rows"
            )
        nodes, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_NODES)
        variance = latent.f.variance + np.exp(latent.g.mean + nodes[:, None] * latent.g.std)
        log_normal = -((responses - latent.f.mean) ** 2 / variance + np.log(variance) + LOG_2PI) / 2
        return logsumexp(log_normal, b=weights[:, None] / weights.sum(), axis=0)
