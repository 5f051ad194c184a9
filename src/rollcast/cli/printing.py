"""Results in plain text."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from rollcast.report.findings import findings, run_findings
from rollcast.report.limits import either_sentence, limits_table
from rollcast.report.run.text import exposure_rows
from rollcast.report.terms import short_forms
from rollcast.report.text import NO_VALUE, ReportTable, angle, basis_sentence, counted, duration, figure_rows
from rollcast.results.run import RunResult, StatedEstimate


def say(text: str, error: bool = False) -> None:
    """Print, without the control characters that a name or a log might hold."""
    print(
        "".join(c if c.isprintable() or c == "\n" else " " for c in text),
        file=sys.stderr if error else sys.stdout,
    )


def say_estimate(figures: StatedEstimate, more: Sequence[tuple[str, str, str]] = ()) -> None:
    """The figures of an estimate, a line each. `more` rows follow the first."""
    limit = (
        f"Roll past {angle(figures['threshold'])} to either side"
        if "rate_per_hour" in figures
        else f"Response above {figures['threshold']:g}"
    )
    if figures["probability"]["value"] is None:
        say(NO_VALUE)
    say(f"{limit}, with 95% intervals:")
    rows = figure_rows(figures)
    rows[1:1] = more
    width = max(len(label) for label, value, _ in rows if value)
    for label, value, ends in rows:
        brackets = f"  ({ends})" if ends else ""
        say(f"  {label:<{width}}  {value}{brackets}" if value else f"  {label}: {ends}")
    say(basis_sentence(figures))


def say_remarks(result: Mapping[str, Any], said: str = "") -> None:
    """The notes and the warnings, and the abbreviations in them and in what was `said` before."""
    notes = [note for note in result.get("notes", ()) if note not in said]
    lines = [*notes, *(f"Warning: {warning}" for warning in result["warnings"])]
    for line in lines:
        say(line)
    if meanings := short_forms("\n".join([said, *lines])):
        say(" ".join(meanings))


def say_findings(output: Any) -> None:
    """An answer in sentences, with its first table."""
    sentences, tables = findings(output.data)
    text = "\n".join(sentences)
    if tables and tables[0].shown:
        text += f"\n\n{_as_text(tables[0])}"
    say(text)
    say_remarks(output.data, text)
    say(f"Report: {output.report}")


def say_result(result: Any) -> None:
    """A study's answer."""
    data: RunResult = result.data
    cost = (
        f"simulated {duration(data['simulated_seconds'])} of sea"
        if "sea" in data
        else f"chose among {data['groups']:,} points"
    )
    runs = counted(data["solver_runs"], "solver run")
    say(f'{data["name"]}: the sampler "{data["sampler"]}" made {runs} and {cost}.')
    if "limits" in data:
        say(f"{either_sentence(data)}\n\n{_as_text(limits_table(data['limits']))}")
    say_estimate(data, exposure_rows(data))
    sentences = run_findings(data)[0]
    for sentence in sentences:
        say(sentence)
    say_remarks(data, " ".join([basis_sentence(data), *sentences]))
    if result.report.exists():
        say(f"Report: {result.report}")


def _as_text(table: ReportTable) -> str:
    rows = table.shown
    widths = {key: max(len(key), *(len(row.get(key, "")) for row in rows)) for key in rows[0]}
    lines = [
        "  ".join(row.get(key, "").ljust(width) for key, width in widths.items())
        for row in [{k: k for k in widths}, *rows]
    ]
    return "\n".join(line.rstrip() for line in lines) + f"\n\n{table.caption}\n"
