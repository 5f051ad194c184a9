"""A Gaussian process whose hyperparameters are settled: its kernel, and its posterior at a set of points.

The libraries' kernels fit hyperparameters. For the many evaluations in between, their overhead would
be most of a study's time.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from rollcast.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SquaredExponential:
    """scale·exp(−½ Σ (Δx/length)²) + level."""

    scale: float
    lengths: Floats
    level: float = 0.0

    def __call__(self, left: Floats, right: Floats) -> Floats:
        matrix = cdist(left / self.lengths, right / self.lengths, "sqeuclidean")
        matrix *= -0.5
        np.exp(matrix, out=matrix)
        matrix *= self.scale
        matrix += self.level
        return matrix

    @property
    def variance(self) -> float:
        """k(x, x)."""
        return self.scale + self.level


@dataclass(frozen=True)
class Field:
    """A Gaussian posterior at a set of points.

    Attributes
    ----------
    mean, variance
        One value a point.
    covariance
        Takes two arrays of point numbers and gives that block of the covariance matrix.
    """

    mean: Floats
    variance: Floats
    covariance: Callable[[Ints, Ints], Floats]

    @property
    def std(self) -> Floats:
        """The standard deviation at each point."""
        return np.sqrt(self.variance)


@dataclass(frozen=True)
class Latent:
    """Independent posteriors of f and g, where the response is N(f, exp g), in the response's unit."""

    f: Field
    g: Field
