"""Unevenly spaced samples of the sea surface to evenly spaced ones."""

import numpy as np
from scipy.interpolate import CubicSpline

from rollcast.arrays import Floats


def typical_step(time: Floats) -> float:
    """The usual step, averaged so that the rounding of single times cancels."""
    steps = np.diff(time)
    median = np.quantile(steps, 0.5, method="lower")
    return float(f"{steps[np.abs(steps - median) < median / 2].mean():.9g}")


def resample(time: Floats, values: Floats, step: float, period: float) -> Floats:
    """Return the surface at ``time[0] + step * k``, for waves of about the given period."""
    elapsed = time - time[0]
    grid = step * np.arange(int(elapsed[-1] / step + 0.01) + 1)
    if len(grid) == len(time) and np.abs(grid - elapsed).max() < 0.01 * step:
        return values
    # A straight line would cut the crests, but a spline through noisy samples can swing far in a hole.
    # So the spline may leave the line only as far as a large wave would.
    line = np.interp(grid, elapsed, values)
    spans = np.diff(elapsed)[np.clip(np.searchsorted(elapsed, grid) - 1, 0, len(time) - 2)]
    bulge = (np.abs(line - values.mean()) + 3 * values.std()) * (np.pi * spans / period) ** 2
    return np.clip(CubicSpline(elapsed, values)(grid), line - bulge, line + bulge)
