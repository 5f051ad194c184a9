"""What path integration gives."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from rollcast.arrays import Floats
from rollcast.cautions import Caution

_SLIGHT = 0.03


@dataclass(frozen=True, eq=False)
class PathSolution:
    """The stationary roll of the ships that have not capsized. Rates are per second."""

    angle: Floats
    rate: Floats
    density: Floats  # of (θ, θ'), a row for each angle
    upward: Floats  # Rice's rate at each angle; NaN where the grid does not resolve it
    downward: Floats
    ceiling: Floats  # a generous bound on the rate away from the static heel, resolved or not
    capsize_rate: float  # NaN if unresolved, never 0; the two ends of `ceiling` then bound it
    warnings: tuple[Caution, ...]

    def upcrossing_rate(self, levels: Floats) -> Floats:
        """The rate of outward crossings of each signed level; NaN off the grid or where unresolved."""
        levels = np.asarray(levels, float)
        return np.where(levels >= 0, self._between(self.upward, levels), self._between(self.downward, levels))

    def exceedance_rate(self, levels: Floats) -> Floats:
        """The rate at which |θ| rises through each level; NaN if unresolved.

        Under wind the windward side is often too rare to resolve. It is left out if even its
        ceiling is below 3% of the other side's rate.
        """
        levels = np.abs(np.asarray(levels, float))
        sides = np.array([self._between(self.upward, levels), self._between(self.downward, -levels)])
        slight = np.interp([levels, -levels], self.angle, self.ceiling) < _SLIGHT * sides[::-1]
        return np.where(np.isnan(sides) & slight, 0, sides).sum(axis=0)

    def _between(self, rates: Floats, levels: Floats) -> Floats:
        known = np.isfinite(rates)
        return np.exp(CubicSpline(self.angle[known], np.log(rates[known]), extrapolate=False)(levels))
