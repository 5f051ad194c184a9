"""The largest value of a measured response, in sentences and tables, in the file's own unit."""

import math

from rollcast.report.text import ReportTable, duration, interval, number
from rollcast.results.common import IntervalRecord
from rollcast.results.records import ExtremesResult, PartFits

LABELS = {
    "weibull": "Weibull",
    "pot": "Peaks over threshold, Pareto",
    "pot_exponential": "Peaks over threshold, exponential",
} | {f"acer_{order}": f"ACER, k = {order}" for order in range(1, 7)}
_METHODS = {
    "weibull": "the Weibull fit",
    "pot": "peaks over threshold",
    "pot_exponential": "the exponential tail",
    "acer": "ACER",
}
_WORDS = {"max": "maximum", "min": "minimum", "both": "largest absolute value"}
_ONE_IN_TWENTY = -math.log(-math.log(0.95))


def extremes_findings(result: ExtremesResult) -> tuple[list[str], list[ReportTable]]:
    """The sentences and the tables."""
    word, unit = _WORDS[result["side"]], f" {result['file_unit']}".rstrip()
    of = "" if result["quantity"] == "response" else f" of {result['quantity']}"
    found = [
        f"{_shown(result, mode['value'])}{unit} by {label}"
        for key, label in _METHODS.items()
        if key != "pot_exponential" and (mode := result["most_probable_maximum"][key])
    ]
    listed = " and ".join(filter(None, [", ".join(found[:-1]), *found[-1:]]))
    sentences = [
        f"The most probable {word}{of} in {duration(result['exposure'])} is "
        f"{listed.replace('ACER', 'the average conditional exceedance rate (ACER) method')}.",
        f"There is a 63% probability that the real {word} in that time is more extreme than the most probable one.",
        f"The measured {word} is {_shown(result, result['measured_maximum'])}{unit}. The record has "
        f"{result['peaks']:,} cycles in {duration(result['duration'])}.",
    ]
    if contradicted := [_METHODS[key] for key in result.get("contradicted", ())]:
        sentences.insert(
            0,
            f"The measured {word} of {_shown(result, result['measured_maximum'])}{unit} contradicts "
            f"{' and '.join(contradicted)}. Read the first warning before you use any figure below.",
        )
    return sentences, [_laws(result), *([_parts(result)] if "split" in result else [])]


def _shown(result: ExtremesResult, value: float) -> str:
    return number(value / result["per_file_unit"])


def _interval(result: ExtremesResult, figure: IntervalRecord | None) -> str:
    if figure is None:
        return "–"
    per = result["per_file_unit"]
    return interval(
        {"value": figure["value"] / per, "low": figure["low"] / per, "high": figure["high"] / per}
    )


def _laws(result: ExtremesResult) -> ReportTable:
    shown, exact, sign = [], [], -1 if result["side"] == "min" else 1
    for name, law in result["gumbel"].items():
        rare = law["mode"]["value"] + sign * _ONE_IN_TWENTY * law["scale"]["value"]
        shown.append(
            {
                "Method": LABELS[name],
                f"Most probable in {duration(result['exposure'])}": _interval(result, law["mode"]),
                "Gumbel scale": _shown(result, law["scale"]["value"]),
                "Passed with 5% probability": _shown(result, rare),
                "Most probable in the record's length": _shown(result, law["mode_in_record"]),
            }
        )
        ends = {
            f"{key}_{end}": value
            for key, own in (("mode", law["mode"]), ("scale", law["scale"]))
            for end, value in own.items()
        }
        exact.append(
            {
                "method": name,
                "unit": result["unit"],
                **ends,
                "one_in_twenty": rare,
                "mode_in_record": law["mode_in_record"],
            }
        )
    caption = (
        f"Each method gives a Gumbel distribution of the {_WORDS[result['side']]} in {duration(result['exposure'])}."
        + (f" The values are in {result['file_unit']}." if result["file_unit"] else "")
        + " The brackets are 95% intervals. The last column should be near the measured value of "
        f"{_shown(result, result['measured_maximum'])}. ACER counts a peak above a level only if the k − 1 peaks "
        "before it were below that level."
    )
    return ReportTable("gumbel", caption, shown, exact)


def _parts(result: ExtremesResult) -> ReportTable:
    split = result["split"]
    parts: dict[str, PartFits] = {
        "Whole": result,
        "Wave frequency": split["wave_frequency"],
        "High frequency": split["high_frequency"],
    }
    shown, exact = [], []
    for name, part in parts.items():
        modes = part["most_probable_maximum"]
        shown.append(
            {"Part": name, "Measured": _shown(result, part["measured_maximum"])}
            | {
                LABELS[key.replace("acer", "acer_2")]: _interval(result, modes[key])
                for key in ("weibull", "pot", "acer")
            }
        )
        exact.append(
            {"part": name, "measured": part["measured_maximum"]}
            | {key: mode and mode["value"] for key, mode in modes.items()}
        )
    return ReportTable(
        "parts",
        f"The measured and the most probable extremes of the whole response, and of its parts below and above "
        f"{split['frequency']:g} Hz.",
        shown,
        exact,
    )
