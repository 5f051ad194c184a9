"""A command's answer in sentences and tables, the same on the terminal and on the page."""

from rollcast.report.comparison_findings import compare_findings, lead_in_findings, sweep_findings
from rollcast.report.extremes_findings import extremes_findings
from rollcast.report.finding import Row, Table
from rollcast.report.form_findings import form_findings

_FINDINGS = {
    "compare": compare_findings,
    "sweep": sweep_findings,
    "lead-in": lead_in_findings,
    "form": form_findings,
    "extremes": extremes_findings,
}


def findings(result: Row) -> tuple[list[str], list[Table]]:
    """The sentences and the tables of a command's result."""
    return _FINDINGS[result["command"]](result)
