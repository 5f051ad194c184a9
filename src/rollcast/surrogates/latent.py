"""What a fitted model believes about the mean f and the log variance g at a set of points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats, Ints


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
