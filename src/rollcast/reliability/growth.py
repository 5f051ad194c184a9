"""How a ship's roll grows with the height of its waves."""

import math

import numpy as np

_POWER = 1.5  # of the roll's size: with quadratic damping alone, it grows as the height to the power 2/3


class Growth:
    """From the roll's size in the same waves at several heights.

    Higher waves count as higher only as far as the roll grows with them. Parametric roll often does not, as they
    shift the ship's natural period away from resonance.
    """

    def __init__(self) -> None:
        self.sizes: dict[float, float] = {}  # by height
        self._known: dict[float, float] = {}

    def add(self, height: float, size: float) -> None:
        self.sizes[height] = max(size, 1e-12)
        self._known.clear()
        self._heights, sizes = np.log(sorted(self.sizes.items())).T
        steps = np.minimum(np.diff(self._heights), _POWER * np.diff(sizes))
        self._effective = np.append(0, np.cumsum(steps))

    def ratio(self, height: float, other: float) -> float:
        """Of one height to another, as far as it counts."""
        return math.exp(self._at(height) - self._at(other)) if self.sizes else min(height / other, 1.0)

    def _at(self, height: float) -> float:
        """Below the lowest height the roll is small and linear. Above the highest nothing is known."""
        if height not in self._known:
            own = math.log(height)
            below = min(own - self._heights[0], 0.0)
            self._known[height] = float(np.interp(own, self._heights, self._effective) + below)
        return self._known[height]
