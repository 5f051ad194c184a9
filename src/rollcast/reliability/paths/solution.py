"""What path integration gives."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from rollcast.arrays import Floats


@dataclass(frozen=True, eq=False)
class PathSolution:
    """The stationary roll of the ships that have not capsized. Rates are per second."""

    angle: Floats
    rate: Floats
    density: Floats  # of (θ, θ'), a row for each angle
    upward: Floats  # Rice's rate at each angle; NaN where the grid does not resolve it
    downward: Floats
    capsize_rate: float  # NaN if too rare to resolve, never 0
    warnings: tuple[str, ...]

    def upcrossing_rate(self, levels: Floats) -> Floats:
        """The rate of outward crossings of each signed level; NaN off the grid or where unresolved."""
        levels = np.asarray(levels, float)
        return np.where(levels >= 0, self._between(self.upward, levels), self._between(self.downward, levels))

    def exceedance_rate(self, levels: Floats) -> Floats:
        """The rate at which |θ| rises through each level; NaN if unresolved.

        Under wind the windward side is often too rare to resolve. It is left out if even its last
        resolved rate, which bounds it, is below 2% of the other side's.
        """
        levels = np.abs(np.asarray(levels, float))
        up, down = self._between(self.upward, levels), self._between(self.downward, -levels)
        known = np.flatnonzero(np.isfinite(self.upward))
        up = np.where(
            np.isnan(up) & (levels > self.angle[known[-1]]) & (self.upward[known[-1]] < 0.02 * down), 0, up
        )
        down = np.where(
            np.isnan(down) & (-levels < self.angle[known[0]]) & (self.downward[known[0]] < 0.02 * up), 0, down
        )
        return up + down

    def _between(self, rates: Floats, levels: Floats) -> Floats:
        known = np.isfinite(rates)
        return np.exp(PchipInterpolator(self.angle[known], np.log(rates[known]), extrapolate=False)(levels))
