"""What `learn` found, in sentences and tables."""

import math

from rollcast.report.text import ReportTable, duration, number, percent
from rollcast.results.learn import LearnResult

_ANGLES_SHOWN = 8


def _degrees(radians: float) -> str:
    return f"{math.degrees(radians):.3g}°"


def learn_findings(result: LearnResult) -> tuple[list[str], list[ReportTable]]:
    """The held-out error first, and then what the ship has seen."""
    held_out = result["held_out"]
    is_tested = held_out["source"] == "test"
    sentences = [
        f"In a test of {duration(held_out['seconds'])}, the learned ship predicted the roll from the waves alone "
        f"with an error of {percent(held_out['trace_error'])}.",
        "This is the root mean square error, divided by the standard deviation of the recorded roll. "
        + (
            "The test used a separate record, which the ship did not learn from."
            if is_tested
            else "The test used the last fifth of each record. After the test, the ship learned from that part too."
        ),
        f"The ship has learned from {duration(result['learned_seconds'])} of sea, with rolls of up to "
        f"{_degrees(result['largest_roll'])}. Its roll period is about {result['roll_period']:.1f} s."
        + (
            " It also predicts its sway, and uses the waves at the position to which it has moved."
            if result["learned_sway"]
            else ""
        ),
        'To use this ship, write kind = "learned" under [solver] or [ship] in a config, and set file to the path '
        "of ship.json in this folder.",
    ]
    counts = held_out["counts"]
    shown_counts = [
        {
            "Angle": _degrees(row["angle"]),
            "Record": f"{row['record']:,}",
            "Learned ship": f"{row['model']:,}",
            "Difference": percent(row["model"] / row["record"] - 1 if row["record"] else None, "+"),
        }
        for row in counts[:: max(math.ceil(len(counts) / _ANGLES_SHOWN), 1)]
    ]
    shown_records = [
        {
            "Record": row["name"],
            "Use": row["use"],
            "Hs (m)": number(row["hs"]),
            "Tp (s)": number(row["tp"]),
            "Duration": duration(row["seconds"]),
            "Largest roll": _degrees(row["largest_roll"]),
            "Has sway": "yes" if row["has_sway"] else "no",
        }
        for row in result["records"]
    ]
    return sentences, [
        ReportTable(
            "counts",
            "The table shows how many times the roll passed each angle in the test, to either side.",
            shown_counts,
            counts,
        ),
        ReportTable(
            "records", "The sea state and the largest roll of each record.", shown_records, result["records"]
        ),
    ]
