"""The way that a sea travels, along which a ship's movement changes the phase of the waves that it meets."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Floats
from rollcast.sea.directional import Components

_ONE_WAY = 0.7  # the mean cosine of the waves' angles to their mean heading. A cos² sea has 0.85.
_ACROSS = 0.02  # the share of a movement that lies along the travel, below which it is left out


class Travel(NamedTuple):
    """The waves' mean heading in rad, and the ship's speed ahead in m/s."""

    heading: float = math.pi / 2
    speed: float = 0.0

    @classmethod
    def of(cls, waves: Components, speed: float) -> "Travel | None":
        """None if they cross each other, so that no one shift serves them all."""
        mean = mean_direction(waves)
        return cls(float(np.angle(mean)) % math.tau, speed) if abs(mean) > _ONE_WAY else None

    @property
    def speed_into_waves(self) -> float:
        """Negative in following seas."""
        return -self.speed * round(math.cos(self.heading), 9) + 0.0

    @property
    def shares(self) -> dict[str, float]:
        """Of the surge and of the sway, in a movement along the travel."""
        both = {"surge": math.cos(self.heading), "sway": math.sin(self.heading)}
        return {name: share for name, share in both.items() if abs(share) > _ACROSS}

    def movement(self, motions: Mapping[str, Floats]) -> Floats | None:
        """In m, from whichever of the surge and the sway there are."""
        parts = [share * motions[name] for name, share in self.shares.items() if name in motions]
        return np.sum(parts, axis=0) if parts else None


BEAM_ON = Travel()


def mean_direction(waves: Components, order: int = 1) -> complex:
    """The mean of exp(i order heading), by variance."""
    return complex(np.average(np.exp(1j * order * waves.heading), weights=waves.sigma**2))


def is_one_way(waves: Components) -> bool:
    """Whether they are long-crested."""
    return abs(mean_direction(waves)) > 1 - 1e-6
