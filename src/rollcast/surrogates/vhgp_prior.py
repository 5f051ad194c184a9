"""The VHGP's two Gaussian process priors, and the fit of their hyperparameters. Imports torch."""

from functools import cached_property
from typing import Any

import numpy as np
import torch
from gpytorch.constraints import Positive
from gpytorch.kernels import RBFKernel, ScaleKernel
from scipy.optimize import Bounds, minimize

from rollcast.arrays import Floats, Ints
from rollcast.surrogates.kernel import SquaredExponential
from rollcast.surrogates.vhgp_bound import Bound, BoundProblem, maximise_bound

# Normal hyperpriors (mean, standard deviation) on logarithms, for standardised data.
HYPERPRIORS = {
    "f_variance": (1.0, 2.0),
    "f_lengths": (0.75, 0.75),
    "g_variance": (1.0, 1.5),
    "g_lengths": (1.25, 0.6),
    "noise_variance": (-2.0, 2.5),  # exp μ0
}
SEARCH_WIDTH = 4.0  # hyperprior standard deviations either way
# A constant in each kernel keeps the level of f and g uncertain even when they are fitted as flat.
LEVEL_VARIANCE = 1.0
JITTER = 1e-4  # a floor on the noise; without it, g sinks for many steps on noise-free responses
TOLERANCE = 2e-3  # nats, in the climb over q


class _UnbatchedScaleKernel(ScaleKernel):
    @property
    def batch_shape(self) -> torch.Size:
        # The inherited one broadcasts shapes, for which torch imports sympy: over a second.
        return torch.Size()


class Covariance:
    """A squared-exponential kernel with one length an input, plus a constant."""

    def __init__(self, inputs: int):
        shape = RBFKernel(ard_num_dims=inputs, lengthscale_constraint=_log_scale())
        self.kernel = _UnbatchedScaleKernel(shape, outputscale_constraint=_log_scale()).double()
        self.log_variance = self.kernel.raw_outputscale
        self.log_lengths = shape.raw_lengthscale

    def tensor(self, left: torch.Tensor, right: torch.Tensor) -> torch.Tensor:
        """The differentiable matrix. `forward` skips the lazy wrappers, which cost more than it does."""
        return self.kernel.forward(left, right) + LEVEL_VARIANCE


class MaximisedBound(torch.autograd.Function):
    """The bound's maximum over q as a function of Kf, Kg and μ0, with closed-form gradients."""

    @staticmethod
    def forward(ctx: Any, f_covariance: Any, g_covariance: Any, g_level: Any, model: "Model") -> Any:
        ctx.bound = model.infer_from(f_covariance.detach().numpy(), g_covariance.detach().numpy())
        return g_level.new_tensor(ctx.bound.value)

    @staticmethod
    def backward(ctx: Any, upstream: Any) -> Any:
        return *(
            upstream * torch.as_tensor(part, dtype=torch.float64) for part in ctx.bound.gradients()
        ), None


class Model:
    """Standardised data, the priors of f and g, and the latest q."""

    def __init__(self, x: Floats, y: Floats, censored: Ints, start: dict[str, Floats] | None = None):
        self.x, self.y, self.censored = x, y, censored
        self._sizes = [x.shape[1] if name.endswith("lengths") else 1 for name in HYPERPRIORS]
        self._centre, self._width = np.repeat(list(HYPERPRIORS.values()), self._sizes, axis=0).T
        self._limits = Bounds(*(self._centre + side * SEARCH_WIDTH * self._width for side in (-1, 1)))
        self._latest: Bound | None = None
        values = self._centre if start is None else np.concatenate([start[name] for name in HYPERPRIORS])
        self._assign(np.clip(values, self._limits.lb, self._limits.ub))

    def log_hyperparameters(self) -> dict[str, Floats]:
        """The present values, in the form of `start`."""
        return dict(zip(HYPERPRIORS, np.split(self._values, np.cumsum(self._sizes)[:-1]), strict=True))

    def infer(self) -> Bound:
        """The best q for the present hyperparameters."""
        return self.infer_from(self.f(self.x, self.x), self.g(self.x, self.x))

    def infer_from(self, f_covariance: Floats, g_covariance: Floats) -> Bound:
        """The best q for covariance matrices that are at hand, starting from the latest."""
        f_covariance = f_covariance + JITTER * np.eye(self.y.size)
        problem = BoundProblem(self.y, self.censored, f_covariance, g_covariance, self.g_level)
        self._latest = maximise_bound(problem, self._latest, TOLERANCE)
        return self._latest

    def loss(self, values: Floats) -> tuple[float, Floats]:
        """Minus the sum of bound and log hyperprior at these log hyperparameters, and its gradient."""
        self._assign(values)
        x, (f, g) = torch.from_numpy(self.x), self._differentiable
        g_level = torch.zeros((), dtype=torch.float64, requires_grad=True)
        logs = [f.log_variance, f.log_lengths, g.log_variance, g.log_lengths, g_level]
        with torch.no_grad():
            for log, part in zip(logs, torch.tensor(values).split(self._sizes), strict=True):
                log.copy_(part.view_as(log))
        with torch.enable_grad():
            bound = MaximisedBound.apply(f.tensor(x, x), g.tensor(x, x), g_level, self)
            slopes = torch.autograd.grad(bound, logs)
        gradient = np.concatenate([slope.numpy().ravel() for slope in slopes])
        score = (values - self._centre) / self._width
        return score @ score / 2 - bound.item(), score / self._width - gradient

    def optimise(self, max_iter: int) -> int:
        """Move the hyperparameters towards their posterior mode by L-BFGS; return the steps taken."""
        found = minimize(
            self.loss,
            self._values,
            jac=True,
            method="L-BFGS-B",
            bounds=self._limits,
            # The gradient is only as exact as q, so long line searches would chase its error.
            options={"maxiter": max_iter, "maxls": 6, "gtol": 0.1, "ftol": 1e-4},
        )
        self._assign(found.x)
        return int(found.nit)

    @cached_property
    def _differentiable(self) -> tuple[Covariance, Covariance]:
        return Covariance(self.x.shape[1]), Covariance(self.x.shape[1])

    def _assign(self, values: Floats) -> None:
        self._values = np.array(values)
        logs = self.log_hyperparameters()
        self.f, self.g = (
            SquaredExponential(
                np.exp(logs[f"{name}_variance"][0]), np.exp(logs[f"{name}_lengths"]), LEVEL_VARIANCE
            )
            for name in "fg"
        )
        self.g_level = float(logs["noise_variance"][0])


def _log_scale() -> Positive:
    return Positive(transform=torch.exp, inv_transform=torch.log)
