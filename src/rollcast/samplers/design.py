"""Space-filling choices of real members, which need no results."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from rollcast.samplers.cells import Cells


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
