"""Two test problems with known answers (Gong and Pan 2022): a noisy response of a random input."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats


@dataclass(frozen=True)
class KnownProblem:
    """Independent normal inputs of unit variance, cut at five standard deviations, and a normal response."""

    centre: tuple[float, ...]
    mean_and_spread: Callable[[Floats], tuple[Floats, Floats]]
    threshold: float
    exact: float  # the probability of passing `threshold`

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The inputs of a population, and each member's response."""
        from scipy.special import ndtr, ndtri  # not at the top: every config imports this module

        inputs = self.centre + ndtri(rng.uniform(ndtr(-5), ndtr(5), (size, len(self.centre))))
        return inputs, rng.normal(*self.mean_and_spread(inputs))


def _parabola(inputs: Floats) -> tuple[Floats, Floats]:
    x = inputs[:, 0]
    return (x - 5) ** 2, 0.1 + 0.1 * x**2


def _four_branches(inputs: Floats) -> tuple[Floats, Floats]:
    along, across = inputs[:, 0] + inputs[:, 1], inputs[:, 0] - inputs[:, 1]
    mean = 5 - np.minimum(3 + 0.1 * across**2 - np.abs(along) / np.sqrt(2), 6 / np.sqrt(2) - np.abs(across))
    return mean, np.abs(mean) / 6


PROBLEMS = {
    "one-dimensional": KnownProblem((5.0,), _parabola, threshold=9.0, exact=0.016144),
    "four-branch": KnownProblem((0.0, 0.0), _four_branches, threshold=5.0, exact=0.014526),
}
