"""What a regression's posterior says of the share that exceeds, now and after the runs under way."""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtr

from rollcast.arrays import Floats, Ints
from rollcast.estimate import CONFIDENCE, Interval
from rollcast.surrogates.kernel import Field, Latent

QUADRATURE_NODES = 9
# Real scatter is not quite normal, which a hundred runs cannot show. So each draw lets the tail be
# that of a wider or narrower normal: this is the standard deviation of a shift in g.
TAIL_DOUBT = 0.25
DRAWS = 600
DRAWN_CELLS = 200
DRAW_SEED = 0  # an estimate must neither use nor move the sampler's generator
# One normal response holds Fisher information ½ on its log variance.
LOG_VARIANCE_NOISE = 2.0


def exceedance(f: Floats, g: Floats, threshold: float) -> Floats:
    """h(f, g) = 1 − Φ((threshold − f) / exp(g/2)) (Gong and Pan 2022)."""
    return ndtr((f - threshold) * np.exp(-g / 2))


def expected_exceedance(latent: Latent, threshold: float) -> Floats:
    """The posterior mean of h: exact over f, by Gauss–Hermite quadrature over g."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_NODES)
    variance = latent.f.variance + np.exp(latent.g.mean + nodes[:, None] * latent.g.std)
    return weights @ ndtr((latent.f.mean - threshold) / np.sqrt(variance)) / weights.sum()


def exceeding_share(latent: Latent, threshold: float, unknown: Ints, exceeded: int, members: int) -> Interval:
    """The share of `members` above the threshold, with its interval.

    Parameters
    ----------
    latent
        The posterior at the cells' centroids.
    unknown
        How many members of each cell have no result; each counts as the posterior mean of h.
    exceeded
        How many members were seen to exceed.
    """
    value = (exceeded + unknown @ expected_exceedance(latent, threshold)) / members
    if not unknown.any():
        return Interval(float(value), float(value), float(value))
    rng = np.random.default_rng(DRAW_SEED)
    chance = _draw_mean_chance(latent, threshold, unknown, rng)
    # Even with f and g known, the members that were not run would scatter about their chances.
    shares = (exceeded + rng.binomial(unknown.sum(), chance)) / members
    low, high = np.quantile(shares, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Interval(float(value), float(min(low, value)), float(max(high, value)))


def _draw_mean_chance(latent: Latent, threshold: float, counts: Ints, rng: np.random.Generator) -> Floats:
    """The mean of h over the counted members, for each joint draw of f and g."""
    # Joint draws cost the cube of the number of cells, so take a weighted sample of those that can matter.
    f, g = latent.f, latent.g
    generous_std = np.sqrt(f.variance + np.exp(g.mean + g.std))
    relevance = counts * np.maximum(ndtr((f.mean + f.std - threshold) / generous_std), 1e-12)
    relevance /= relevance.sum()
    picks = np.searchsorted(np.cumsum(relevance), (np.arange(DRAWN_CELLS) + 0.5) / DRAWN_CELLS)
    cells, repeats = np.unique(picks, return_counts=True)
    weights = repeats / DRAWN_CELLS * counts[cells] / relevance[cells] / counts.sum()
    tail_shift = TAIL_DOUBT * rng.standard_normal((DRAWS, 1))
    chances = exceedance(_draw(f, cells, rng), _draw(g, cells, rng) + tail_shift, threshold)
    return np.clip(chances @ weights, 0, 1)


def _draw(field: Field, cells: Ints, rng: np.random.Generator) -> Floats:
    """Joint draws, one a row. Smooth fields are nearly singular, hence the pivoted Cholesky factor."""
    covariance = field.covariance(cells, cells)
    factor, order, rank, _ = lapack.dpstrf(covariance, tol=1e-6 * max(covariance.max(), 0), lower=True)
    root = np.tril(factor)[np.argsort(order), :rank]
    return field.mean[cells] + rng.standard_normal((DRAWS, rank)) @ root.T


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
