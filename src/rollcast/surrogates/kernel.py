"""A kernel whose hyperparameters are settled.

The libraries' kernels fit hyperparameters. For the many evaluations in between, their overhead would
be most of a study's time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from rollcast.arrays import Floats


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
