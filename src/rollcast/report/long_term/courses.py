"""A year's headings and speeds in sentences and tables."""

from rollcast.report.text import (
    HEADINGS,
    ReportTable,
    bounded_interval,
    course,
    course_words,
    flattened,
    number,
    percent,
    with_interval,
)
from rollcast.results.long_term import LimitingHeight, LongTermResult

_LISTED = 24  # courses
_LISTED_STATES = 12


def sentences(result: LongTermResult) -> list[str]:
    """On the worst course, and on avoidance."""
    found = []
    if "courses" in result and (worst := result["courses"][0])["share_of_failures"]:
        found.append(
            f"The course that adds most has {course_words(worst['heading'], worst['speed'])}. It makes "
            f"{percent(worst['share_of_failures'])} of the failures in {percent(worst['share'])} of the time."
        )
    if not (avoiding := result.get("with_avoidance")):
        return found
    year, limit = avoiding["failures_per_year"], f"{result['limiting_rate']:g} failures an hour"
    if not any(state["marked"] for state in result["states"]):
        return [
            *found,
            f"No course was found to be above {limit} in any sea state, so there is none to avoid.",
        ]
    left = (
        with_interval(year, "failures a year")
        if year["value"]
        else f"fewer than {number(year['high'])} failures a year"
    )
    found.append(
        f"If the master avoids each course while it is above {limit}, the ship has {left}. He must then take "
        f"another heading or speed for {percent(avoiding['share_of_time'])} of the time at sea."
    )
    if share := avoiding["share_with_no_safe_course"]:
        found[-1] += (
            f" For {percent(share)} of the time, every course is above that rate, and he takes the safest."
        )
    return found


def tables(result: LongTermResult) -> list[ReportTable]:
    """The courses, the worst states on them, and the limiting wave heights."""
    shown = []
    for each in result["courses"][:_LISTED]:
        row = course(each["heading"], each["speed"]) | {
            "Share of time": percent(each["share"]),
            "Failures a year": bounded_interval(each["failures_per_year"]),
            "Share of failures": percent(each["share_of_failures"]),
        }
        if result["solver_runs"]:
            row["Solver runs"] = str(each["solver_runs"])
        if result["interval_basis"] == "model":
            row["Seen"] = "yes" if each["seen"] else "no"
        shown.append(row | ({"Marked": percent(each["marked_share"])} if "marked_share" in each else {}))
    caption = f"The table lists the courses that cause the most failures, with 95% intervals in brackets. {HEADINGS}"
    if result["interval_basis"] == "model":
        caption += ' "Seen" says whether solver runs on this course, or near it, speak for most of its risk.'
    if "with_avoidance" in result:
        caption += ' "Marked" is the share of the time on that course in which it is above the limiting rate.'
    courses = ReportTable("courses", caption, shown, [flattened(each) for each in result["courses"]])
    return [courses, _states(result), *([_limits(result)] if "limiting_hs" in result else [])]


def lowest_limits(result: LongTermResult) -> dict[tuple[float, float], LimitingHeight]:
    """By heading and speed, the limit at the worst period."""

    def height(limit: LimitingHeight) -> tuple[float, ...]:
        return tuple(float("inf") if each is None else each for each in (limit["value"], limit["low"]))

    own, lowest = result["courses"][0]["heading"], {}
    for limit in sorted(result.get("limiting_hs", ()), key=height, reverse=True):
        lowest[limit.get("heading", own), limit["speed"]] = limit
    return dict(sorted(lowest.items()))


def _states(result: LongTermResult) -> ReportTable:
    own = result["courses"][0]["heading"]
    shown = [
        course(state.get("heading", own), state["speed"])
        | {
            "Hs (m)": f"{state['hs']:g}",
            "Tp (s)": f"{state['tp']:.3g}",
            "Failures an hour": bounded_interval(state["failures_per_hour"]),
            "Share of failures": percent(state["share_of_failures"]),
        }
        for state in result["states"][:_LISTED_STATES]
    ]
    caption = "These pairs of a course and a sea state cause the most failures. The file has all pairs."
    return ReportTable("states-on-courses", caption, shown, [flattened(state) for state in result["states"]])


def _limits(result: LongTermResult) -> ReportTable:
    def height(value: float | None, limit: LimitingHeight) -> str:
        return f"above {limit['highest_hs']:g}" if value is None else f"{value:.2f}"

    shown = []
    for place, limit in lowest_limits(result).items():
        row = course(*place) | {"Worst Tp (s)": "–", "Limiting Hs (m)": "above every sea state"}
        if limit["low"] is not None:
            value, low, high = (height(each, limit) for each in (limit["value"], limit["low"], limit["high"]))
            row |= {"Worst Tp (s)": f"{limit['tp']:.3g}", "Limiting Hs (m)": f"{value}  ({low} to {high})"}
        if result["interval_basis"] == "model":
            row["Seen"] = "yes" if limit["seen"] else "no"
        shown.append(row)
    caption = (
        f"The limiting Hs is the one at which the ship has {result['limiting_rate']:g} failures an hour. It is scaled "
        "from counts in higher waves, and has its 95% interval in brackets. The file has it at every period."
    )
    return ReportTable("limiting-hs", caption, shown, result["limiting_hs"])
