"""A corrected hull beside the hull as it was given, in words and in a table."""

from collections.abc import Mapping
from typing import Any

from rollcast.report.text import ReportTable, duration, number, percent
from rollcast.results.common import HullRecord

_VALUES = {
    "roll_period": "Roll period (s)",
    "damping_ratio": "Roll damping, as a share of critical",
    "gm": "GM that suits the given inertia (m)",
    "heave_period": "Heave period (s)",
    "pitch_period": "Pitch period (s)",
}


def hull_sentences(record: HullRecord | None) -> list[str]:
    """Its errors, and then its values. There are none without a record."""
    if not record:
        return []
    return [
        f"The corrected hull predicted roll that it had not learned from with an error of "
        f"{percent(record['trace_error'])}. Without the correction, the hull's error was "
        f"{percent(record['uncorrected_trace_error'])}.",
        changes_sentence(record),
    ]


def runs_sentence(runs: int, seconds: float) -> str:
    """For figures in many states that rest on it."""
    return (
        f"The figures come from the hull, as corrected by {runs:,} solver runs with {duration(seconds)} of sea in all. "
        "The intervals allow for its errors in predicting new runs. They assume that the runs have missed no other "
        "cause of large rolls."
    )


def changes_sentence(record: HullRecord) -> str:
    period, damping = record["changes"]["roll_period"], record["changes"]["damping_ratio"]
    return (
        f"The correction changed the roll period from {number(period['given'])} to {number(period['found'])} s, and the "
        f"damping of small rolls from {percent(damping['given'])} to {percent(damping['found'])} of critical."
    )


def hull_tables(record: HullRecord | None) -> list[ReportTable]:
    """One table with a row for each value, or none without a record."""
    if not record:
        return []
    changes: Mapping[str, Any] = record["changes"]
    shown = [
        {
            "Value": label,
            "As given": number(changes[key]["given"]),
            "Corrected": number(changes[key]["found"]),
            "Standard error": number(round(changes[key]["standard_error"], 9) or None),
        }
        for key, label in _VALUES.items()
    ]
    speed = f"at {changes['speed']:.3g} m/s" if changes["speed"] else "with no speed"
    caption = (
        f"The hull's values for small motions in calm water, {speed}. They are parts of a model that was fitted to "
        "motions in waves, so one value may make up for an error in another. "
        "A motion that the solver does not give keeps its period."
    )
    return [ReportTable("hull", caption, shown, [{"value": key} | changes[key] for key in _VALUES])]
