"""Posterior variances as they will be once runs that are under way have finished."""

from dataclasses import replace

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.surrogates.latent import Field, Latent

# One normal response holds Fisher information ½ on its log variance.
LOG_VARIANCE_NOISE = 2.0


class Lookahead:
    """Conditions on runs whose results are not known, and leaves the means as they are.

    This is the kriging believer of Ginsbourger, Le Riche and Carraro (2010), for both f and g.
    """

    def __init__(self, latent: Latent):
        self._f, self._g = _Conditioned(latent.f), _Conditioned(latent.g)

    def expect_run(self, point: int) -> None:
        """Allow for one more run at this point."""
        self._f.observe(point, np.exp(self._g.field.mean[point]))
        self._g.observe(point, LOG_VARIANCE_NOISE)

    @property
    def latent(self) -> Latent:
        """The posterior, given all expected runs."""
        return Latent(self._f.field, self._g.field)


class _Conditioned:
    """A field whose covariance loses one outer product for each observation."""

    def __init__(self, field: Field):
        self.field = field
        self._original = field.covariance
        self._removed = np.empty((0, field.mean.size))

    def observe(self, point: int, noise: float) -> None:
        column = self.field.covariance(np.arange(self.field.mean.size), np.array([point]))[:, 0]
        update = column / np.sqrt(max(column[point], 0) + noise)
        removed = self._removed = np.vstack([self._removed, update])

        def covariance(rows: Ints, columns: Ints) -> Floats:
            return self._original(rows, columns) - removed[:, rows].T @ removed[:, columns]

        variance = np.maximum(self.field.variance - update**2, 0)
        self.field = replace(self.field, variance=variance, covariance=covariance)
