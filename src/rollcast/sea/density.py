"""The joint density of group amplitude and length."""

import numpy as np
from scipy import ndimage

from rollcast.arrays import Floats
from rollcast.sea.groups import Groups

_BINS = 64


def joint_density(groups: Groups) -> tuple[Floats, Floats, Floats]:
    """Grids of a (m) and l (s), and p(a, l) on them, in 1/(m·s).

    A binned Gaussian kernel estimate with Scott's (1992) width. The rarest groups lie off the grid.
    """
    columns = (groups.amplitude, groups.length)
    edges = [np.linspace(0, 1.15 * np.quantile(column, 0.999), _BINS + 1) for column in columns]
    counts, _, _ = np.histogram2d(*columns, bins=edges)
    widths = [c.std() * len(groups) ** (-1 / 6) / e[1] for c, e in zip(columns, edges, strict=True)]
    density = ndimage.gaussian_filter(counts, widths) / (len(groups) * edges[0][1] * edges[1][1])
    amplitudes, lengths = ((e[1:] + e[:-1]) / 2 for e in edges)
    return amplitudes, lengths, density
