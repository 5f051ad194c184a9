"""A second limit beside the roll's, in words and in a table."""

from collections.abc import Mapping
from typing import Any

from rollcast.report.text import ReportTable, angle, bounded_interval, flattened, number, with_interval
from rollcast.results.common import LimitName, LimitRates
from rollcast.results.run import RunResult

LIMIT_LABELS: dict[LimitName, str] = {
    "roll": "Roll",
    "lateral_acceleration": "Lateral acceleration",
    "either": "Either",
}
_FIGURES = {
    "upcrossings_per_hour": "Up-crossings an hour",
    "failures_per_hour": "Failures an hour",
    "failures_per_year": "Failures a year",
}


def has_second_limit(result: Mapping[str, Any]) -> bool:
    """Whether its figures are for either limit."""
    return "limits" in result or any("limits" in cell for cell in result.get("cells", ()))


def limits_words(result: Mapping[str, Any]) -> str:
    """What a failure is, for a sentence."""
    roll, target = f"a roll past {angle(result['threshold'])}", result["config"]["target"]
    if not has_second_limit(result):
        return roll
    x, y, z = target["point"]
    return (
        f"{roll}, or a lateral acceleration above {target['lateral_acceleration']:.3g} m/s² at the point "
        f"x = {x:g} m, y = {y:g} m, z = {z:g} m,"
    )


def either_sentence(result: RunResult) -> str:
    """The main answer of a study that has both limits' rates."""
    either = result["limits"]["either"]
    rate, unit = either["upcrossings_per_hour"], "up-crossings an hour"
    if "failures_per_hour" in either:
        rate, unit = either["failures_per_hour"], "failures an hour"
    found = with_interval(rate, unit) if rate["value"] else f"fewer than {number(rate['high'])} {unit}"
    return f"The ship has {found}, counting {limits_words(result)} to either side."


def limits_table(limits: Mapping[LimitName, LimitRates]) -> ReportTable:
    """A row a limit."""
    rows: Mapping[LimitName, Mapping[str, Any]] = limits
    shown = [
        {"Limit": LIMIT_LABELS[name]}
        | {label: bounded_interval(rows[name][key]) for key, label in _FIGURES.items() if key in rates}
        for name, rates in limits.items()
    ]
    caption = (
        "Each limit's own rate, with its 95% interval in brackets. One large roll may pass both, so the rate of "
        "either is less than their sum. A capsize passes both."
    )
    return ReportTable("limits", caption, shown, [{"limit": name} | flattened(rows[name]) for name in rows])
