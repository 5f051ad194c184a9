"""What the integrator asks of a ship, and what a config's ship tells besides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from rollcast.arrays import Complexes, Floats
from rollcast.sea.wind import Wind


class Equation(Protocol):
    """A system of first-order equations whose first two states are roll and its rate."""

    @property
    def state_count(self) -> int:
        """The length of the state."""

    @property
    def capsize_angle(self) -> float:
        """The |roll| in rad past which the ship has capsized."""

    @property
    def coefficients(self) -> tuple[float | Floats, ...]:
        """The last argument of `derivative`: all its constants, as literals would slow it, and its tables."""

    @property
    def derivative(self) -> Callable[[Any, Any, Any], Any]:
        """(state, forcing, coefficients) to the state's rate of change, all tuples. Marked `@equation`."""


@dataclass(frozen=True)
class Loading:
    """How the sea becomes an equation's forcing. Frequencies are those that the ship meets."""

    transfer: Callable[[Any], Complexes]  # a row a channel, per metre of wave. A hull takes `Components`.
    wind: Wind | None = None
    per_gust: float = 0.0  # what 1 m/s of gust adds to the first channel
    speed: float = 0.0  # m/s into the waves
    memory: float = 0.0  # s: the longest delay in `transfer`, if that may be several roll periods


class Ship(Protocol):
    """What rolls in a sea: an `Equation`, or else a `Stepped` model."""

    @property
    def capsize_angle(self) -> float:
        """The |roll| in rad past which the ship has capsized."""

    @property
    def natural_frequency(self) -> float:
        """Of small rolls, in rad/s."""

    @property
    def decay_rate(self) -> float:
        """Of the amplitude of small rolls, in 1/s."""

    @property
    def shortest_period(self) -> float:
        """The period in s that the time step must resolve."""

    @property
    def loading(self) -> Loading | None:
        """None if the elevation itself is the forcing."""
