"""A population binned once, so that a sampler's step costs the same for any number of members."""

from collections.abc import Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial.distance import cdist

from rollcast.arrays import Floats, Ints
from rollcast.samplers.protocol import Population

GRID_CELLS = 1600
MOST_BINS = 200  # along one input
SKEWED = 1.0  # the skewness from which a positive input is taken on a log scale
RARE_SHARE = 1e-3  # of the members, at each end of each input, lie outside the design box


class Cells:
    """The occupied cells of a regular grid over the members' coordinates.

    Coordinates are the inputs, with right-skewed ones on a log scale, standardised.

    Attributes
    ----------
    points
        Each member's coordinates.
    cell_of
        Each member's cell.
    centroids, counts
        Each cell's mean coordinates and number of members.
    box
        The low and the high corner of a box that leaves out only the rarest coordinates.
    input_range
        The least and the greatest of each input, in its own unit.
    """

    def __init__(self, inputs: Floats):
        inputs = np.asarray(inputs, dtype=np.float64)
        self.input_range = np.array([inputs.min(axis=0), inputs.max(axis=0)])
        self._logged = np.array([_is_log_like(column) for column in inputs.T])
        warped = self._warp(inputs)
        self._centre = warped.mean(axis=0)
        self._scale = np.where(np.ptp(warped, axis=0) > 0, warped.std(axis=0), 1.0)
        self.points = (warped - self._centre) / self._scale
        self.box = np.quantile(self.points, [RARE_SHARE, 1 - RARE_SHARE], axis=0)

        dimensions = inputs.shape[1]
        bins = int(np.clip(round(GRID_CELLS ** (1 / dimensions)), 2, MOST_BINS))
        span = np.ptp(self.points, axis=0)
        self._widths = np.where(span > 0, span, 1.0) / bins
        place = np.minimum(
            ((self.points - self.points.min(axis=0)) / self._widths).astype(np.int64), bins - 1
        )
        keys = np.ravel_multi_index(tuple(place.T), (bins,) * dimensions)
        _, self.cell_of, self.counts = np.unique(keys, return_inverse=True, return_counts=True)
        sums = [np.bincount(self.cell_of, weights=column) for column in self.points.T]
        self.centroids = np.column_stack(sums) / self.counts[:, None]
        self._by_cell = np.argsort(self.cell_of, kind="stable")
        self._first = np.cumsum(self.counts) - self.counts

    def __len__(self) -> int:
        return self.counts.size

    def coordinates(self, inputs: Floats) -> Floats:
        """The coordinates of any inputs within `input_range`."""
        return (self._warp(inputs) - self._centre) / self._scale

    @cached_property
    def density(self) -> Floats:
        """p(x) at the centroids, up to a factor: a Gaussian kernel estimate with Scott's (1992) width."""
        members, dimensions = self.points.shape
        scaled = self.centroids / np.maximum(members ** (-1 / (dimensions + 4)), self._widths / 2)
        return (np.exp(-cdist(scaled, scaled, "sqeuclidean") / 2) * self.counts).sum(axis=1) / members

    def remaining(self, taken: Sequence[int] | Ints) -> Ints:
        """How many members each cell has besides those `taken`."""
        return self.counts - np.bincount(self.cell_of[np.asarray(taken, dtype=np.int64)], minlength=len(self))

    def draw_best(self, score: Floats, taken: Sequence[int], rng: np.random.Generator) -> int:
        """A random member, not among `taken`, of the best-scoring cell that still has one."""
        open_cells = np.flatnonzero(self.remaining(taken))
        cell = open_cells[np.argmax(score[open_cells])]
        members = self._by_cell[self._first[cell] :][: self.counts[cell]]
        gone = np.sort(np.asarray(taken, dtype=np.int64))
        gone = gone[self.cell_of[gone] == cell]
        # Step over the taken members, rather than list the free ones: a cell may hold very many.
        position = int(rng.integers(members.size - gone.size))
        for skipped in np.searchsorted(members, gone):
            position += int(skipped <= position)
        return int(members[position])

    def _warp(self, inputs: Floats) -> Floats:
        return np.log(inputs, out=inputs.copy(), where=self._logged)


_binned: WeakKeyDictionary[Population, Cells] = WeakKeyDictionary()


def cells_of(population: Population) -> Cells:
    """The population's cells, shared by all samplers of the same population object."""
    if population not in _binned:
        _binned[population] = Cells(population.inputs)
    return _binned[population]


def _is_log_like(column: Floats) -> bool:
    if column.min() <= 0 or np.ptp(column) == 0:
        return False
    skewness = _skewness(column)
    return skewness > SKEWED and abs(_skewness(np.log(column))) < skewness


def _skewness(column: Floats) -> float:
    departure = column - column.mean()
    return float(np.mean(departure**3) / np.mean(departure**2) ** 1.5)


def latin_hypercube(cells: Cells, size: int, rng: np.random.Generator) -> list[int]:
    """Distinct members near a Latin hypercube (McKay, Beckman and Conover 1979) over the cells' box."""
    low, high = cells.box
    strata = np.column_stack([rng.permutation(size) for _ in low])
    targets = low + (high - low) * (strata + rng.random(strata.shape)) / size
    members: list[int] = []
    for distance in cdist(targets, cells.centroids):
        members.append(cells.draw_best(-distance, members, rng))
    return members


def fill_gaps(cells: Cells, size: int, taken: Sequence[int], rng: np.random.Generator) -> list[int]:
    """New members, each as far as can be from those `taken` (at least one) and from each other."""
    members = list(taken)
    gap = cdist(cells.points[members], cells.centroids).min(axis=0)
    for _ in range(size):
        members.append(cells.draw_best(gap, members, rng))
        gap = np.minimum(gap, cdist(cells.points[members[-1:]], cells.centroids)[0])
    return members[len(taken) :]
