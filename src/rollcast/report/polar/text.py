"""A polar in sentences and a table."""

import math

from rollcast.report.hull_record import hull_sentences, hull_tables, runs_sentence
from rollcast.report.limits import LIMIT_LABELS, has_second_limit, limits_words
from rollcast.report.text import (
    GAUSSIAN,
    HEADINGS,
    ReportTable,
    angle,
    bounded_interval,
    counted,
    course,
    course_words,
    flattened,
    number,
    with_interval,
)
from rollcast.results.common import LimitName, LimitRates
from rollcast.results.polar import PolarCell, PolarResult


def polar_findings(result: PolarResult) -> tuple[list[str], list[ReportTable]]:
    """How many cells are dangerous, the worst of them, and all cells from the worst down."""
    cells = sorted(result["cells"], key=_rank)
    above, unsure = (sum(cell["verdict"] == each for cell in cells) for each in ("above", "unsure"))
    worst, rate = cells[0], cells[0]["upcrossings_per_hour"]
    sentences = [
        f"The ship is above the limiting rate on {above or 'none'} of {counted(len(cells), 'course')}."
        + f" On {unsure}{' more' * bool(above)} it may be, as the 95% interval includes the limit."
        * bool(unsure),
        f"{_limit(result)} The sea has a significant wave height Hs of {result['hs']:.3g} m and a peak period Tp of "
        f"{result['tp']:.3g} s.",
        f"The worst course has {course_words(worst['heading'], worst['speed'])}, with "
        f"{with_interval(rate, 'up-crossings an hour')}."
        if rate["value"]
        else f"On every course there are fewer than {number(rate['high'])} up-crossings an hour.",
    ]
    if all(cell["roll_standard_deviation"] is None for cell in cells):
        sentences = [
            "No rate could be found, so every course must be taken as dangerous. The warnings give the reason."
        ]
    elif result["solver_runs"]:
        sentences += [
            runs_sentence(result["solver_runs"], result["simulated_seconds"]),
            *hull_sentences(result.get("hull")),
        ]
    sentences.append(GAUSSIAN)
    shown = [
        course(cell["heading"], cell["speed"])
        | {
            "Up-crossings an hour": bounded_interval(cell["upcrossings_per_hour"]),
            "Limit": cell["verdict"],
            "Roll": "–"
            if (size := cell["roll_standard_deviation"]) is None
            else f"{math.degrees(size):.1f}°",
        }
        | ({"Solver runs": str(cell["solver_runs"])} if result["solver_runs"] else {})
        | ({"Seen": "yes" if cell["seen"] else "no"} if result["interval_basis"] == "model" else {})
        | {
            f"{LIMIT_LABELS[name]} alone": bounded_interval(own["upcrossings_per_hour"])
            for name, own in _parts(cell)
        }
        for cell in cells
    ]
    caption = f'The worst courses come first, with 95% intervals in brackets. "Roll" is its standard deviation. {HEADINGS}'
    if result["interval_basis"] == "model":
        caption += ' "Seen" says whether solver runs on this course, or near it, speak for its rate.'
    table = ReportTable("cells", caption, shown, [_row(cell) for cell in result["cells"]])
    return sentences, [table, *hull_tables(result.get("hull"))]


def _limit(result: PolarResult) -> str:
    start = f"The limit is {result['limiting_rate']:g} up-crossings"
    if has_second_limit(result):
        return f"{start} an hour. An up-crossing is {limits_words(result)} to either side."
    return f"{start} of {angle(result['threshold'])} an hour, to either side."


def _parts(cell: PolarCell) -> list[tuple[LimitName, LimitRates]]:
    return [(name, own) for name, own in cell.get("limits", {}).items() if name != "either"]


def _row(cell: PolarCell) -> dict[str, object]:
    parts = {f"{name}_{key}": rate for name, own in _parts(cell) for key, rate in own.items()}
    return flattened({key: value for key, value in cell.items() if key != "limits"} | parts)


def _rank(cell: PolarCell) -> tuple[float, float]:
    return -cell["upcrossings_per_hour"]["value"], -cell["upcrossings_per_hour"]["high"]
