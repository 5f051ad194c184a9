"""What each method adds to the result."""

from dataclasses import asdict, dataclass, field
from typing import Any

from rollcast.estimate import Interval


@dataclass(frozen=True)
class Part:
    """`rates` are up-crossings an hour of |roll| by method, and `curves` the same as rows against the threshold."""

    rates: dict[str, dict[str, Any]] = field(default_factory=dict)
    curves: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)  # more keys of result.json
    figure_data: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def per_hour(rate: Interval | float) -> dict[str, Any]:
    """A rate a second as result.json has it. One that has no interval has null ends."""
    if isinstance(rate, Interval):
        return asdict(rate.scaled(3600))
    return {"value": 3600 * rate, "low": None, "high": None}
