"""What the integrator asks of a ship."""

from collections.abc import Callable
from typing import Any, Protocol


class Ship(Protocol):
    """A system of first-order equations whose first two states are roll and its rate."""

    @property
    def state_count(self) -> int:
        """The length of the state."""

    @property
    def capsize_angle(self) -> float:
        """The |roll| in rad past which the ship has capsized."""

    @property
    def shortest_period(self) -> float:
        """The period in s that the time step must resolve."""

    @property
    def coefficients(self) -> tuple[float, ...]:
        """The last argument of `derivative`: all its constants, as literals would slow it."""

    @property
    def derivative(self) -> Callable[[Any, Any, Any], Any]:
        """(state, forcing, coefficients) to the state's rate of change, all tuples. Marked `@equation`."""
