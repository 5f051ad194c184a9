"""Figures in words and tables, the same on the terminal and on the page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from rollcast.results.common import IntervalRecord
from rollcast.results.form import Rate
from rollcast.results.run import StatedEstimate

KNOT = 1852 / 3600  # m/s; files.units would bring NumPy into the start of the command line
FIGURES: dict[
    Literal[
        "probability",
        "rate_per_hour",
        "time_fraction",
        "upcrossings_per_hour",
        "failures_per_hour",
        "capsizes_per_hour",
    ],
    str,
] = {
    "upcrossings_per_hour": "Up-crossings per hour",
    "failures_per_hour": "Failures per hour",
    "rate_per_hour": "Exceeding wave groups per hour",
    "capsizes_per_hour": "Capsizes per hour",
    "time_fraction": "Fraction of time above the threshold",
    "probability": "Probability per wave group",
}
GAUSSIAN = (
    "The result rests on Gaussian waves. Real storm waves have sharper crests, and they break. The intervals do "
    "not include the error from this difference."
)
HEADINGS = "The heading is 0° in following seas, 90° with the waves from starboard, and 180° in head seas."


NO_VALUE = (
    "This result has no value, because no estimate can be trusted. The roll model could not learn the solver, and "
    "the random runs are too few to give a rate without it."
)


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
    if abs(value) < 1e-4:
        return "under 0.01%" if value else "0%"
    decimals = (abs(value) < 0.0995) + (abs(value) < 0.00095)
    return f"{value:{sign}.{decimals}%}"


def interval(figure: IntervalRecord | Rate) -> str:
    """A value and its interval."""
    return f"{number(figure['value'])}  ({number(figure['low'])} to {number(figure['high'])})"


def with_interval(figure: IntervalRecord | Rate, unit: str) -> str:
    """A value and its unit for a sentence, and then its interval if it has one."""
    ends = f" (95% interval: {number(figure['low'])} to {number(figure['high'])})"
    return f"{number(figure['value'])} {unit}{'' if figure['low'] is None else ends}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, in the singular or the plural."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def angle(radians: float) -> str:
    """An angle in both units."""
    return f"{math.degrees(radians):.{1 if radians > 0.02 else 2}f}° ({radians:.3g} rad)"


def course(heading: float, speed: float) -> dict[str, str]:
    """As two cells of a table."""
    return {"Heading": f"{math.degrees(heading):.4g}°", "Speed (kn)": f"{speed / KNOT:.3g}"}


def course_words(heading: float, speed: float) -> str:
    """For a sentence."""
    seas = ("following", "quartering", "beam", "bow", "head")
    off_the_stern = math.degrees(abs(math.remainder(heading, math.tau)))
    name = seas[sum(off_the_stern > edge for edge in (20, 70, 110, 160))]
    return f"a heading of {math.degrees(heading):.4g}° ({name} seas) and {speed / KNOT:.3g} knots"


def bounded_interval(figure: IntervalRecord) -> str:
    """A value and its interval, or only the upper end if the value is zero."""
    return interval(figure) if figure["value"] else f"under {number(figure['high'])}"


def flattened(row: Mapping[str, object]) -> dict[str, object]:
    """With a column for each end of an interval."""
    flat: dict[str, object] = {}
    for key, value in row.items():
        ends = value if isinstance(value, dict) else {"value": value}
        flat |= {key if end == "value" else f"{key}_{end}": figure for end, figure in ends.items()}
    return flat


def duration(seconds: float) -> str:
    """A time in a unit that suits it."""
    for unit, size in (("years", 31_557_600), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds)} s"


def figure_rows(figures: StatedEstimate) -> list[tuple[str, str, str]]:
    """The label, the value and the interval of each figure. Some have only an interval."""

    def ends(figure: IntervalRecord) -> str:
        return f"{number(figure['low'])} to {number(figure['high'])}"

    is_ship = "rate_per_hour" in figures
    rows = [
        (label if is_ship else "Probability", number(figures[key]["value"]), ends(figures[key]))
        for key, label in FIGURES.items()
        if key in figures and not (key == "failures_per_hour" and "limits" in figures)  # then not the roll's
    ]
    others = {
        "Probability, from the random runs alone": figures.get("sampling_interval"),
        "Probability, with only the error from the sea's length": figures.get("sea_length_interval"),
    }
    return rows + [(label, "", ends(figure)) for label, figure in others.items() if figure]


def basis_sentence(figures: StatedEstimate) -> str:
    """How the figures were found, and what their intervals assume."""
    if figures.get("by_learned_ship"):
        return (
            "The solver is a learned ship. The intervals include its error in predicting roll that it had not seen, "
            "and they are wider in waves that it has not met."
        )
    if figures["interval_basis"] == "model" and "model" in figures:
        errors = (
            "The intervals allow for the model's errors in predicting new solver runs. They assume that the "
            "runs have missed no other cause of large rolls."
        )
        # A ledger keeps no details of subset simulation. Every count has an error from its sea's length.
        if "sea_length_interval" not in figures:
            return (
                "Such rolls are too rare to count, so the rate was found by subset simulation, with a roll model "
                f"that was learned from the solver. {errors} {GAUSSIAN}"
            )
        return (
            "A roll model was learned from the solver, and its large rolls were counted in a long, continuous "
            f"sea. {errors}"
        )
    if figures["interval_basis"] == "model":
        return "The intervals come from a regression model. They are valid only if its assumptions are true."
    if "model" in figures and figures["model"]["useful"]:
        return (
            "The solver runs correct the roll model's estimate, so the result is unbiased. The intervals include "
            "the error from the limited length of the sea."
        )
    return "The intervals show the sampling error. They do not depend on any model of the ship."


@dataclass(frozen=True)
class ReportTable:
    """Rows for a page or a terminal, and the same rows at full precision for a CSV file."""

    name: str
    caption: str
    shown: list[dict[str, str]]
    exact: Sequence[Mapping[str, object]]
