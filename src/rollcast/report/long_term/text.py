"""A year's risk in sentences and tables."""

from typing import Literal

from rollcast.report.text import ReportTable, angle, duration, interval, number, percent
from rollcast.results.long_term import LimitingHeight, LongTermResult

_LISTED_STATES = 12
_EXTRAS: dict[Literal["speed", "wind_speed"], str] = {"speed": "Speed (m/s)", "wind_speed": "Wind (m/s)"}


def long_term_findings(result: LongTermResult) -> tuple[list[str], list[ReportTable]]:
    """The total, what it rests on, the states that add most, and the limiting wave heights."""
    year, states, threshold = result["failures_per_year"], result["states"], angle(result["threshold"])
    if year["value"]:
        sentences = [
            f"The ship rolls past {threshold} in {number(year['value'])} separate failures a year "
            f"(95% interval: {number(year['low'])} to {number(year['high'])}).",
            f"Up-crossings, of which one failure may hold several: {interval(result['upcrossings_per_year'])} a "
            f"year, or {interval(result['upcrossings_per_hour'])} in an hour at sea.",
            f"Of {len(states):,} sea states, Hs {states[0]['hs']:g} m with Tp {states[0]['tp']:.3g} s adds most: "
            f"{percent(states[0]['share_of_failures'])}.",
        ]
    else:
        sentences = [f"The ship rolls past {threshold} in fewer than {number(year['high'])} failures a year."]
    if standard := result.get("standard"):
        side = (
            "above" if year["low"] > standard else "below" if year["high"] < standard else "on both sides of"
        )
        sentences.append(f"The interval lies {side} your standard of {standard:g} failures a year.")
    if result["solver_runs"]:
        sentences.append(
            f"The figures are those of a model, learned from {result['solver_runs']:,} solver runs over "
            f"{duration(result['simulated_seconds'])} of sea. The intervals come from how far its predictions of "
            "new runs were off. They assume that the ship has no other way to pass the threshold."
        )
    sentences.append(
        "The waves are Gaussian. Real storm waves have sharper crests and break, which no interval holds."
    )
    if unseen := sum(not state["seen"] for state in states):
        sentences.append(
            f"The model has not seen waves like those of {unseen:,} of the sea states. They are marked, and add "
            f"{percent(result['unseen_share_of_failures'])} of the failures by its guess."
        )
    return sentences, [_states(result), *([_limits(result)] if "limiting_hs" in result else [])]


def _states(result: LongTermResult) -> ReportTable:
    states, shown = result["states"], []
    for state in states[:_LISTED_STATES]:
        row = {"Hs (m)": f"{state['hs']:g}", "Tp (s)": f"{state['tp']:.3g}"}
        row |= {
            label: f"{state[key]:.3g}" for key, label in _EXTRAS.items() if any(own[key] for own in states)
        }
        row["Share of time"] = number(state["share"])
        row["Failures a year"] = interval(state["failures_per_year"])
        row["Of the total"] = percent(state["share_of_failures"])
        row["Up-crossings an hour"] = number(state["upcrossings_per_hour"]["value"])
        if result["solver_runs"]:
            row["Runs"] = str(state["solver_runs"])
        if result["interval_basis"] == "model":
            row["Seen"] = "yes" if state["seen"] else "no"
        shown.append(row)
    exact = []
    for state in states:
        flat: dict[str, object] = {}
        for key, value in state.items():
            ends = value if isinstance(value, dict) else {"value": value}
            flat |= {key if end == "value" else f"{key}_{end}": figure for end, figure in ends.items()}
        exact.append(flat)
    return ReportTable("sea-states", "The sea states that add most. The file has them all.", shown, exact)


def _limits(result: LongTermResult) -> ReportTable:
    limits, shown = result["limiting_hs"], []
    for limit in limits:
        row = {"Tp (s)": f"{limit['tp']:.3g}"}
        if any(own["speed"] for own in limits):
            row["Speed (m/s)"] = f"{limit['speed']:.3g}"
        row["Limiting Hs (m)"] = _height(limit["value"], limit)
        row["95% interval"] = (
            "–"
            if limit["low"] is None
            else f"{_height(limit['low'], limit)} to {_height(limit['high'], limit)}"
        )
        if result["interval_basis"] == "model":
            row["Seen"] = "yes" if limit["seen"] else "no"
        shown.append(row)
    caption = (
        f"The Hs at which failures reach {result['limiting_rate']:g} an hour. "
        "No limit is sought above the table's highest sea of each period."
    )
    return ReportTable("limiting-hs", caption, shown, limits)


def _height(height: float | None, limit: LimitingHeight) -> str:
    return f"above {limit['highest_hs']:g}" if height is None else f"{height:.2f}"
