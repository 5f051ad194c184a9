"""Functions for ships' equations that also take complex numbers, by which the adjoint differentiates."""

from typing import Any

from rollcast.ships.integrator import equation


@equation
def magnitude(value: Any) -> Any:
    """`abs`, which a complex step passes through."""
    return value if value.real >= 0 else -value


@equation
def split(position: Any, last: int) -> Any:
    """A position in a table as its row, below `last`, and the rest. A NaN gives a row too."""
    row = int(position.real) if 0 <= position.real < last else last - 1
    return row, position - row


@equation
def between(low: Any, high: Any, share: Any) -> Any:
    return low + share * (high - low)
