"""A fitted VHGP, in the data's units. It spares samplers the seconds that importing scikit-learn takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rollcast.arrays import Flags, Floats, Ints
from rollcast.errors import InputError
from rollcast.one_thread import one_thread
from rollcast.surrogates.kernel import Field, Latent, SquaredExponential
from rollcast.surrogates.vhgp_bound import whiten


class VhgpPosterior:
    """Standardises the data and fits at once. `VHGP` explains the arguments."""

    def __init__(
        self,
        inputs: Floats,
        responses: Floats,
        limits: Flags,
        start: Mapping[str, list[float]] | None,
        max_iter: int,
    ):
        from rollcast.surrogates.vhgp_prior import Model  # torch takes seconds to import

        self._x_centre, self._x_scale = inputs.mean(axis=0), _scale(inputs)
        self._y_centre, self._y_scale = float(responses.mean()), float(_scale(responses))
        units = self._hyperparameter_units()
        with one_thread():
            model = Model(
                (inputs - self._x_centre) / self._x_scale,
                (responses - self._y_centre) / self._y_scale,
                np.flatnonzero(limits),
                None if start is None else _standardise(start, units),
            )
            self.steps = model.optimise(max_iter) if max_iter else 0
            self._bound = model.infer()
        self._model = model
        self.bound = float(self._bound.value - np.count_nonzero(~limits) * np.log(self._y_scale))
        self.hyperparameters = {
            name: (np.exp(log) * units[name]).tolist() for name, log in model.log_hyperparameters().items()
        }

    def latent(self, inputs: Floats) -> Latent:
        """The posteriors of f and g at the rows of `inputs`."""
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

    def _field(
        self,
        kernel: SquaredExponential,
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
