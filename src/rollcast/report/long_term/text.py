"""A year's risk in sentences and tables."""

from collections.abc import Sequence
from typing import Any, Literal

from rollcast.report.hull_record import hull_sentences, hull_tables, runs_sentence
from rollcast.report.limits import has_second_limit, limits_table, limits_words
from rollcast.report.long_term import courses
from rollcast.report.text import (
    GAUSSIAN,
    NO_VALUE,
    ReportTable,
    counted,
    duration,
    flattened,
    interval,
    number,
    percent,
    with_interval,
)
from rollcast.results.long_term import LimitingHeight, LongTermResult

_LISTED_STATES = 12
_EXTRAS: dict[Literal["speed", "wind_speed"], str] = {"speed": "Speed (m/s)", "wind_speed": "Wind (m/s)"}


def long_term_findings(result: LongTermResult) -> tuple[list[str], list[ReportTable]]:
    """The total, what it rests on, the states that add most, and the limiting wave heights."""
    year, states = result["failures_per_year"], _sea_states(result)
    passed = "either limit" if has_second_limit(result) else "this angle"
    failure = (
        f"A failure is {limits_words(result)} to either side. Such rolls count as one failure if they follow "
        "each other within ten roll periods."
    )
    if year["value"] is None:
        sentences = [
            NO_VALUE,
            f"The ship may have as many as {number(year['high'])} failures a year.",
            failure,
        ]
    elif year["value"]:
        sentences = [
            f"The ship is expected to have {with_interval(year, 'failures a year')}.",
            f"{failure} Counted one by one, there are "
            f"{with_interval(result['upcrossings_per_year'], f'up-crossings of {passed} a year')}, or "
            f"{with_interval(result['upcrossings_per_hour'], 'per hour at sea')}.",
            f"The scatter diagram has {counted(len(states), 'sea state')}. The largest share of the failures, "
            f"{percent(states[0]['share_of_failures'])}, comes from the one with a significant wave height Hs of "
            f"{states[0]['hs']:g} m and a peak period Tp of {states[0]['tp']:.3g} s.",
        ]
    else:
        sentences = [
            f"The ship is expected to have fewer than {number(year['high'])} failures a year.",
            failure,
        ]
    sentences += _each_limit(result) + courses.sentences(result)
    if standard := result.get("standard"):
        side = "is above" if year["low"] > standard else "is below" if year["high"] < standard else "includes"
        sentences.append(f"The 95% interval {side} your standard of {standard:g} failures a year.")
    if result["solver_runs"] and "hull" in result and year["value"] is not None:
        sentences += [
            runs_sentence(result["solver_runs"], result["simulated_seconds"]),
            *hull_sentences(result.get("hull")),
        ]
    elif result["solver_runs"] and result["interval_basis"] == "model" and year["value"] is not None:
        sentences.append(
            f"The figures come from a roll model that was learned from {result['solver_runs']:,} solver runs, with "
            f"{duration(result['simulated_seconds'])} of sea in all. The intervals allow for its errors in predicting "
            "new runs. They assume that the runs have missed no other cause of large rolls."
        )
    sentences.append(GAUSSIAN)
    if (
        result["interval_basis"] == "model"
        and year["value"] is not None
        and (unseen := sum(not state["seen"] for state in result["states"]))
    ):
        where = counted(unseen, "sea state")
        if "courses" in result:
            where = f"{unseen:,} of the {len(result['states']):,} pairs of a course and a sea state"
        sentences.append(
            f"For {where}, the model has not learned from similar waves, so its rates there "
            f"are only guesses. Their estimated share of the failures is {percent(result['unseen_share_of_failures'])}."
        )
    limits = [limits_table(result["limits"])] if "limits" in result else []
    limits += hull_tables(result.get("hull"))
    if "courses" in result:
        first, *others = courses.tables(result)
        return sentences, [first, _states(result), *others, *limits]
    return sentences, [_states(result), *([_limits(result)] if "limiting_hs" in result else []), *limits]


def _each_limit(result: LongTermResult) -> list[str]:
    if "limits" not in result:
        return []
    roll, acceleration = (
        with_interval(year, "failures a year")
        if year["value"]
        else f"fewer than {number(year['high'])} failures a year"
        for year in (own["failures_per_year"] for name, own in result["limits"].items() if name != "either")
    )
    return [
        f"The roll alone makes {roll}, and the lateral acceleration alone {acceleration}. Each total was estimated "
        "apart, so they agree only within their intervals."
    ]


def _sea_states(result: LongTermResult) -> Sequence[Any]:
    """Summed over the courses, if there are several."""
    return result.get("sea_states", result["states"])


def _states(result: LongTermResult) -> ReportTable:
    states, shown = _sea_states(result), []
    for state in states[:_LISTED_STATES]:
        row = {"Hs (m)": f"{state['hs']:g}", "Tp (s)": f"{state['tp']:.3g}"}
        row |= {
            label: f"{state[key]:.3g}"
            for key, label in _EXTRAS.items()
            if any(own.get(key) for own in states)
        }
        row["Share of time"] = percent(state["share"])
        row["Failures a year"] = interval(state["failures_per_year"])
        row["Share of failures"] = percent(state["share_of_failures"])
        row["Up-crossings an hour"] = number(state["upcrossings_per_hour"]["value"])
        if result["solver_runs"]:
            row["Solver runs"] = str(state["solver_runs"])
        if result["interval_basis"] == "model":
            row["Seen"] = "yes" if state["seen"] else "no"
        shown.append(row)
    caption = "The table lists the sea states that cause the most failures, with 95% intervals in brackets."
    caption += " Each is summed over all headings and speeds." * ("courses" in result)
    return ReportTable(
        "sea-states", caption + _of_seen(result), shown, [flattened(state) for state in states]
    )


def _of_seen(result: LongTermResult) -> str:
    is_by_model = result["interval_basis"] == "model"
    return ' "Seen" says whether the model has learned from similar waves.' if is_by_model else ""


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
        f"The limiting Hs is the one at which the ship has {result['limiting_rate']:g} failures an hour. "
        "For each period, the search stops at the highest sea state of the scatter diagram."
    )
    return ReportTable("limiting-hs", caption, shown, limits)


def _height(height: float | None, limit: LimitingHeight) -> str:
    return f"above {limit['highest_hs']:g}" if height is None else f"{height:.2f}"
