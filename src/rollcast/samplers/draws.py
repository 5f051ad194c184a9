"""Drawing members with unequal, known chances."""

import numpy as np

from rollcast.arrays import Floats, Ints


def inclusion_chances(weights: Floats, size: int) -> Floats:
    """Chances in proportion to `weights` that sum to `size`, none above 1."""
    certain = np.zeros(len(weights), dtype=bool)
    while True:
        rest = weights[~certain].sum()
        chances = np.where(certain, 1.0, weights * ((size - certain.sum()) / rest if rest else 0.0))
        if not np.any(chances > 1):
            return chances
        certain |= chances > 1


def systematic_draw(chances: Floats, order: Ints, rng: np.random.Generator) -> Ints:
    """Members with exactly these chances, spread evenly along `order` (Madow 1949), then shuffled.

    The shuffle makes the first few of them a fair sample too.
    """
    cumulative = np.cumsum(chances[order])
    size = round(cumulative[-1])
    marks = (rng.random() + np.arange(size)) * (cumulative[-1] / size)
    return rng.permutation(np.unique(order[np.searchsorted(cumulative, marks, side="right")]))
