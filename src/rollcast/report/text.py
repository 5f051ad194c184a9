"""Figures in words and tables, the same on the terminal and on the page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from rollcast.results.common import IntervalRecord
from rollcast.results.form import Rate
from rollcast.results.run import StatedEstimate

FIGURES: dict[
    Literal["probability", "rate_per_hour", "time_fraction", "upcrossings_per_hour", "capsizes_per_hour"], str
] = {
    "upcrossings_per_hour": "Up-crossings per hour",
    "rate_per_hour": "Rate per hour, in groups",
    "capsizes_per_hour": "Capsizes per hour",
    "time_fraction": "Fraction of time above",
    "probability": "Probability per group",
}


def number(value: float | None) -> str:
    """Three significant figures."""
    if not value:
        return "–" if value is None else "0"
    if abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value:.2e}" if abs(value) < 1e-3 else f"{value:#.3g}"


def percent(value: float | None, sign: str = "") -> str:
    """A share, with decimals only where it is small."""
    if value is None:
        return "–"
    decimals = (abs(value) < 0.0995) + (0 < abs(value) < 0.00095)
    return f"{value:{sign}.{decimals}%}"


def interval(figure: IntervalRecord | Rate) -> str:
    """A value and its interval."""
    return f"{number(figure['value'])}  ({number(figure['low'])} to {number(figure['high'])})"


def angle(radians: float) -> str:
    """An angle in both units."""
    return f"{math.degrees(radians):.{1 if radians > 0.02 else 2}f}° ({radians:.3g} rad)"


def duration(seconds: float) -> str:
    """A time in a unit that suits it."""
    for unit, size in (("years", 31_557_600), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds)} s"


def basis_sentence(figures: StatedEstimate) -> str:
    """What the intervals rest on."""
    if figures["interval_basis"] == "model" and "model" in figures:
        return (
            "The figures were counted with the learned roll model, in a long unbroken sea. The intervals "
            "come from the model's errors in predicting new runs. They assume that the runs have missed no "
            "other cause of large rolls."
        )
    if figures["interval_basis"] == "model":
        return "The intervals are model-based: they are valid only if the regression's assumptions are true."
    if "model" in figures and figures["model"]["useful"]:
        return "The runs correct the roll model without bias. The intervals include the sea's finite length."
    return "The intervals follow from the sampling, and assume no model of the ship."


@dataclass(frozen=True)
class ReportTable:
    """Rows for a page or a terminal, and the same rows at full precision for a CSV file."""

    name: str
    caption: str
    shown: list[dict[str, str]]
    exact: Sequence[Mapping[str, object]]
