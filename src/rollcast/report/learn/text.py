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
        f"Given the waves alone, the learned ship predicted {duration(held_out['seconds'])} of unseen roll with "
        f"a trace error of {held_out['trace_error']:.2f}.",
        "That is the root mean square of the error, over the roll's standard deviation. "
        + (
            "The roll is that of the test record."
            if is_tested
            else "The roll is the last fifth of each record. The saved ship has since learned from that too."
        ),
        f"The ship has learned from {duration(result['learned_seconds'])} of sea, with rolls of up to "
        f"{_degrees(result['largest_roll'])}. Its roll period is about {result['roll_period']:.1f} s."
        + (" It sways, and meets the waves where it is." if result["learned_sway"] else ""),
        'To use it, write kind = "learned" and file = "ship.json" under [solver] or [ship], with the path of '
        "the ship.json in this folder.",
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
            "Length": duration(row["seconds"]),
            "Largest roll": _degrees(row["largest_roll"]),
            "Sway": "yes" if row["has_sway"] else "no",
        }
        for row in result["records"]
    ]
    return sentences, [
        ReportTable("counts", "Up-crossings of |roll| in the unseen roll.", shown_counts, counts),
        ReportTable("records", "The seas and the angles in the records.", shown_records, result["records"]),
    ]
