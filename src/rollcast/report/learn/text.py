"""What `learn` found, in sentences and tables."""

import math

from rollcast.report.hull_record import changes_sentence, hull_tables
from rollcast.report.text import ReportTable, course, duration, number, percent
from rollcast.results.learn import HeldOut, LearnResult, RecordFacts

_ANGLES_SHOWN = 8
_SOURCES = {
    "test": "The test used a separate record, which the ship did not learn from.",
    "last-fifth": "The test used the last fifth of each record. After the test, the ship learned from that part too.",
    "large-rolls": "The test used a fifth of each record that has large rolls. After the test, the ship learned "
    "from that part too.",
}


def _degrees(radians: float) -> str:
    return f"{math.degrees(radians):.3g}°"


def _test_sentences(held_out: HeldOut) -> list[str]:
    """The ship's error, the linear filter's, and what they were measured on."""
    sentences = [
        f"In a test of {duration(held_out['seconds'])}, the learned ship predicted the roll from the waves alone "
        f"with an error of {percent(held_out['trace_error'])}."
    ]
    if linear := held_out.get("linear_filter"):
        sentences.append(
            "The best linear filter, fitted to the same data and tested on the same roll, had an error of "
            f"{percent(linear['trace_error'])}."
        )
    if (uncorrected := held_out.get("uncorrected_trace_error")) is not None:
        sentences.append(
            f"Without its correction, the hull had an error of {percent(uncorrected)} on the same roll."
        )
    return [
        *sentences,
        "The error is the root mean square error, divided by the standard deviation of the recorded roll. "
        + _SOURCES[held_out["source"]],
    ]


def _ship_sentences(result: LearnResult) -> list[str]:
    sway = " It also predicts its sway, and uses the waves at the position to which it has moved."
    own = f"Its roll period is about {result['roll_period']:.1f} s." + (
        sway if result["learned_sway"] else ""
    )
    if "hull" in result:
        own = f"It is a corrected hull, which takes any heading, speed and sea. {changes_sentence(result['hull'])}"
    return [
        f"The ship has learned from {duration(result['learned_seconds'])} of sea, with rolls of up to "
        f"{_degrees(result['largest_roll'])}. {own}",
        'To use this ship, write kind = "learned" under [solver] or [ship] in a config, and set file to the path '
        "of ship.json in this folder.",
    ]


def _gauge_sentences(result: LearnResult) -> list[str]:
    gauges = [record["gauge"] for record in result["records"] if "gauge" in record]
    if any(gauge["corrected"] for gauge in gauges):
        return ["The waves were first corrected for an offset of their gauge, which a warning describes."]
    return (
        ["The waves were used as given, with no correction for an offset of their gauge."] if gauges else []
    )


def _record_row(record: RecordFacts) -> dict[str, object]:
    """Flat, for a CSV file."""
    row = {key: value for key, value in record.items() if key not in ("left_out", "gauge")}
    return row | {f"gauge_{key}": value for key, value in record.get("gauge", {}).items()}


def learn_findings(result: LearnResult) -> tuple[list[str], list[ReportTable]]:
    """The held-out error first, unless no ship was saved, and then what the ship has seen."""
    held_out = result["held_out"]
    sentences = [*_test_sentences(held_out), *_gauge_sentences(result)]
    if result.get("ship_saved", True):
        sentences += _ship_sentences(result)
    else:
        sentences.insert(
            0, "No ship was saved, because it failed its test. The warnings give the likely cause."
        )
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
            **(course(row["heading"], row["speed"]) if "heading" in row else {}),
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
        *hull_tables(result.get("hull")),
        ReportTable(
            "records",
            "The sea state and the largest roll of each record.",
            shown_records,
            [_record_row(record) for record in result["records"]],
        ),
    ]
