"""Variational heteroscedastic Gaussian process regression."""

from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from rollcast.arrays import Floats, Ints
from rollcast.errors import InputError
from rollcast.surrogates.vhgp_bound import LOG_2PI, Bound, whiten
from rollcast.surrogates.vhgp_latent import Field, Latent
from rollcast.surrogates.vhgp_threads import one_thread

if TYPE_CHECKING:
    from rollcast.surrogates.vhgp_prior import Covariance, Model

QUADRATURE_NODES = 40


class VHGP(RegressorMixin, BaseEstimator):
    """Regression whose scatter changes with the input (Lázaro-Gredilla and Titsias 2011).

    y ~ N(f(x), exp g(x)), where f and g are Gaussian processes with squared-exponential kernels.
    Data are standardised inside; all that goes in or comes out is in the data's units.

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

    hyperparameters_: dict[str, list[float]]
    _x_centre: Floats
    _x_scale: Floats
    _y_centre: float
    _y_scale: float
    _model: "Model"
    _bound: Bound

    def __init__(self, *, start: Mapping[str, list[float]] | None = None, max_iter: int = 50):
        self.start = start
        self.max_iter = max_iter

    def fit(self, X: ArrayLike, y: ArrayLike, censored: ArrayLike | None = None) -> "VHGP":
        """Fit to one row of `X` a response. Where `censored` is true, `y` is only a lower limit."""
        from rollcast.surrogates.vhgp_prior import Model  # torch takes seconds to import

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

        self._x_centre, self._x_scale = inputs.mean(axis=0), _scale(inputs)
        self._y_centre, self._y_scale = float(responses.mean()), float(_scale(responses))
        units = self._hyperparameter_units()
        with one_thread():
            model = Model(
                (inputs - self._x_centre) / self._x_scale,
                (responses - self._y_centre) / self._y_scale,
                np.flatnonzero(limits),
                None if self.start is None else _standardise(self.start, units),
            )
            self.n_iter_ = model.optimise(self.max_iter) if self.max_iter else 0
            self._bound = model.infer()
        self._model = model
        self.bound_ = float(self._bound.value - np.count_nonzero(~limits) * np.log(self._y_scale))
        self.hyperparameters_ = {
            name: (np.exp(log) * units[name]).tolist() for name, log in model.log_hyperparameters().items()
        }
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
        x = (inputs - self._x_centre) / self._x_scale
        model, bound = self._model, self._bound
        g_level = bound.problem.g_level + 2 * np.log(self._y_scale)
        with one_thread():
            f = self._field(
                model.f,
                x,
                bound.f_weights,
                bound.f_whitener,
                bound.f_weight_scatter,
                self._y_centre,
                self._y_scale,
            )
            g = self._field(
                model.g, x, bound.g_weights, bound.g_whitener, np.empty((model.y.size, 0)), g_level, 1
            )
        return Latent(f, g)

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

    def _field(
        self,
        kernel: "Covariance",
        x: Floats,
        weights: Floats,
        whitener: Floats,
        weight_scatter: Floats,
        offset: float,
        scale: float,
    ) -> Field:
        """Mean kᵀw and covariance k(x, x') − kᵀWᵀWk' + kᵀSSᵀk', taken back to the data's unit."""
        cross = kernel(x, self._model.x).T
        explained = whiten(whitener, cross)
        reopened = weight_scatter.T @ cross
        variance = kernel.variance - np.einsum("ij,ij->j", explained, explained) + (reopened**2).sum(axis=0)

        def covariance(rows: Ints, columns: Ints) -> Floats:
            with one_thread():
                block = kernel(x[rows], x[columns]) - explained[:, rows].T @ explained[:, columns]
                return scale**2 * (block + reopened[:, rows].T @ reopened[:, columns])

        return Field(offset + scale * (weights @ cross), scale**2 * np.maximum(variance, 0), covariance)

    def _hyperparameter_units(self) -> dict[str, Floats]:
        variance = np.array([self._y_scale**2])
        return {
            "f_variance": variance,
            "f_lengths": self._x_scale,
            "g_variance": np.ones(1),
            "g_lengths": self._x_scale,
            "noise_variance": variance,
        }


def _scale(values: Floats) -> Any:
    """Each column's standard deviation; 1 for a column that is constant but for rounding."""
    std = values.std(axis=0)
    return np.where(std > 1e-12 * np.abs(values).max(axis=0), std, 1.0)


def _standardise(start: Mapping[str, list[float]], units: dict[str, Floats]) -> dict[str, Floats]:
    """The logarithms of `start` in the units of the standardised data."""
    logs = {}
    for name, unit in units.items():
        values = np.asarray(start.get(name, []), dtype=np.float64)
        if values.shape != unit.shape or not np.all(np.isfinite(values) & (values > 0)):
            raise InputError(
                f"start[{name!r}] is {start.get(name)!r}; give a list of {unit.size} positive numbers"
            )
        logs[name] = np.log(values / unit)
    return logs
