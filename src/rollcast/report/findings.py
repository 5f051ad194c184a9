"""A command's answer in sentences and tables, the same on the terminal and on the page."""

from collections.abc import Callable
from typing import Any

from rollcast.report.compare.text import compare_findings, lead_in_findings, sweep_findings
from rollcast.report.extremes.text import extremes_findings
from rollcast.report.form.text import form_findings
from rollcast.report.hull_record import hull_sentences, hull_tables
from rollcast.report.learn.text import learn_findings
from rollcast.report.limits import limits_table
from rollcast.report.long_term.text import long_term_findings
from rollcast.report.polar.text import polar_findings
from rollcast.report.ship.text import ship_findings
from rollcast.report.text import ReportTable, counted, duration, number
from rollcast.results.records import GroupsResult
from rollcast.results.run import RunResult


def groups_findings(result: GroupsResult) -> tuple[list[str], list[ReportTable]]:
    """The sea, its faults, and its median group."""
    gaps, dropouts = len(result["gaps"]), len(result["dropouts"])
    return [
        f"The record has a significant wave height Hs of {number(result['hs'])} m and a peak period Tp of "
        f"{number(result['tp'])} s.",
        f"Its usable part lasts {duration(result['duration'])} and contains "
        f"{counted(result['groups'], 'wave group')}, or {number(result['groups_per_hour'])} an hour.",
        f"It has {counted(gaps, 'gap')} and {counted(dropouts, 'dropout')}. A dropout is a brief false reading.",
        f"The groups have a median amplitude of {number(result['median_amplitude'])} m and a median length of "
        f"{number(result['median_length'])} s. These come from a Gaussian curve that is fitted to each group's "
        f"envelope. The median quality of the fits is {number(result['median_fit_quality'])}, where 1 is a perfect fit.",
    ], []


def run_findings(result: RunResult) -> tuple[list[str], list[ReportTable]]:
    """Only those beside its estimate."""
    record = result["model"].get("hull") if "model" in result else None
    limits = [limits_table(result["limits"])] if "limits" in result else []
    return hull_sentences(record), [*limits, *hull_tables(record)]


_FINDINGS: dict[str, Callable[[Any], tuple[list[str], list[ReportTable]]]] = {
    "run": run_findings,
    "compare": compare_findings,
    "sweep": sweep_findings,
    "lead-in": lead_in_findings,
    "form": form_findings,
    "long-term": long_term_findings,
    "polar": polar_findings,
    "extremes": extremes_findings,
    "learn": learn_findings,
    "ship": ship_findings,
    "groups": groups_findings,
}


def findings(result: dict[str, Any]) -> tuple[list[str], list[ReportTable]]:
    """The sentences and the tables of a command's result."""
    return _FINDINGS[result["command"]](result)
