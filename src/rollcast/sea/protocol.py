"""What the rest of rollcast asks of a sea."""

from typing import Protocol

from rollcast.arrays import Singles
from rollcast.sea.spectra import Spectrum

SAMPLES_PER_PERIOD = 60  # an RK4 step spans two samples
QUICK_WAVES = 2.5  # times fewer samples do in the period of waves that are much quicker than the ship


class Waves(Protocol):
    """Elevation on an even grid, any part of which can be had at any time."""

    step: float  # s between samples

    def elevation(self, start: int, stop: int) -> Singles:
        """Metres at samples `start` to `stop` − 1."""


class Sea(Waves, Protocol):
    """Waves with their envelope, which is known at every `stride`-th sample: a node."""

    spectrum: Spectrum
    seed: int
    stride: int  # even, so that groups begin and end on RK4 steps
    origin: float  # the time of sample 0
    segments: list[tuple[int, int]]  # the first and last node of each unbroken stretch

    def retain(self) -> None:
        """A hint that the waves will be read many times."""

    def thinned(self, every: int) -> Waves:
        """Every so many of its samples. `every` divides `stride`."""

    def envelope(self, start: int, stop: int) -> Singles:
        """The modulus of the analytic signal at nodes `start` to `stop` − 1."""
