"""Results in plain text."""

import sys
from collections.abc import Mapping
from typing import Any

from rollcast.report.findings import findings
from rollcast.report.text import FIGURES, angle, basis_sentence, duration, interval, number
from rollcast.results.run import RunResult, StatedEstimate


def say(text: str, error: bool = False) -> None:
    """Print, without the control characters that a name or a log might hold."""
    print(
        "".join(c if c.isprintable() or c == "\n" else " " for c in text),
        file=sys.stderr if error else sys.stdout,
    )


def say_estimate(figures: StatedEstimate) -> None:
    """The figures of an estimate, a line each."""
    limit = (
        f"|roll| above {angle(figures['threshold'])}"
        if "rate_per_hour" in figures
        else f"Response above {figures['threshold']:g}"
    )
    say(f"{limit}, with 95% intervals:")
    for key, label in FIGURES.items():
        if key in figures:
            say(f"  {label.lower():<31}{interval(figures[key])}")
    for label, error in (
        ("from the random runs alone", figures.get("sampling_interval")),
        ("from the sea's length alone", figures.get("sea_length_interval")),
    ):
        if error:
            say(f"  {label:<31}{number(error['low'])} to {number(error['high'])} per group")
    say(basis_sentence(figures))


def say_remarks(result: Mapping[str, Any]) -> None:
    """What was read, and the warnings."""
    for note in result.get("notes", ()):
        say(note)
    for warning in result["warnings"]:
        say(f"Warning: {warning}")


def say_findings(output: Any) -> None:
    """An answer in sentences, with its first table."""
    sentences, tables = findings(output.data)
    say("\n".join(sentences))
    if tables and (rows := tables[0].shown):
        widths = {key: max(len(key), *(len(row.get(key, "")) for row in rows)) for key in rows[0]}
        lines = [
            "  ".join(row.get(key, "").ljust(width) for key, width in widths.items())
            for row in [{k: k for k in widths}, *rows]
        ]
        say("\n" + "\n".join(line.rstrip() for line in lines) + "\n")
    say_remarks(output.data)
    say(f"Report: {output.report}")


def say_result(result: Any) -> None:
    """A study's answer."""
    data: RunResult = result.data
    runs = f"{data['solver_runs']:,} solver {'run' if data['solver_runs'] == 1 else 'runs'}"
    cost = (
        f"over {duration(data['simulated_seconds'])} of sea"
        if "sea" in data
        else f"of {data['groups']:,} members"
    )
    say(f"{data['name']}: {data['sampler']}, {runs} {cost}")
    say_estimate(data)
    say_remarks(data)
    if result.report.exists():
        say(f"Report: {result.report}")
