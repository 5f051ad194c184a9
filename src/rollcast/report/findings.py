"""A command's answer in sentences and tables, the same on the terminal and on the page."""

from collections.abc import Callable
from typing import Any

from rollcast.report.compare.text import compare_findings, lead_in_findings, sweep_findings
from rollcast.report.extremes.text import extremes_findings
from rollcast.report.form.text import form_findings
from rollcast.report.groups import groups_findings
from rollcast.report.text import Table

_FINDINGS: dict[str, Callable[[Any], tuple[list[str], list[Table]]]] = {
    "compare": compare_findings,
    "sweep": sweep_findings,
    "lead-in": lead_in_findings,
    "form": form_findings,
    "extremes": extremes_findings,
    "groups": groups_findings,
}


def findings(result: dict[str, Any]) -> tuple[list[str], list[Table]]:
    """The sentences and the tables of a command's result."""
    return _FINDINGS[result["command"]](result)
