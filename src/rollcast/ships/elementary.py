"""Functions for ships' equations that also take complex numbers, by which the adjoint differentiates."""

from typing import Any

import numpy as np

from rollcast.ships.integrator import equation


@equation
def magnitude(value: Any) -> Any:
    """`abs`, which a complex step passes through."""
    return value if value.real >= 0 else -value


@equation
def like(value: Any, number: float) -> Any:
    """A number in the precision of `value`. Left as it is, it would drag single precision up to double."""
    return type(value.real)(number)


@equation
def split(position: Any, last: int) -> Any:
    """A position in a table as its row, below `last`, and the rest. A NaN gives a row too."""
    row = np.int32(
        position.real
        if like(position, 0) <= position.real < like(position, last)
        else like(position, last - 1)
    )
    return np.uint32(row), position - like(position, row)


@equation
def between(low: Any, high: Any, share: Any) -> Any:
    return low + share * (high - low)
