"""The times of a table's rows: from seconds, from date-times, or from a stated step."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.table.headings import Heading
from rollcast.files.table.table import InputTable, LongColumn
from rollcast.files.table.timestamps import parse_timestamps
from rollcast.files.units import TIME, normal_spelling

_TIME_NAMES = frozenset(
    {"t", "time", "times", "timestamp", "datetime", "elapsed", "epoch", "seconds", "sec", "secs"}
    | {"zeit", "tid", "tijd", "temps", "tiempo", "tempo"}
)
_COUNTER_NAMES = frozenset({"i", "n", "no", "nr", "id", "idx", "index", "row", "sample", "step", "unnamed"})
_SET_TIME_STEP = "set time_step (--time-step) to the seconds between rows"


@dataclass(frozen=True)
class TimeAxis:
    """`columns` are those that hold times or row numbers, and so cannot hold the values."""

    seconds: Floats
    columns: tuple[int, ...]
    description: str


def read_time_axis(table: InputTable, time_step: float | None, day_first: bool | None) -> TimeAxis:
    if time_step is not None and not (math.isfinite(time_step) and time_step > 0):
        raise InputError(f"{table.path}: time_step must be a positive number of seconds, not {time_step}.")
    everything = range(len(table.columns))
    stamped = [column for column in everything if table.holds_timestamps(column)]
    counters = [column for column in everything if column not in stamped and _is_counter(table, column)]
    numeric = [column for column in everything if column not in stamped + counters]
    named = [column for column in numeric if names_time(table.headings[column])]
    if len(named) > 1:  # "T [kN]" is a tension
        named = [
            column for column in named if normal_spelling(table.headings[column].unit or "s") in TIME
        ] or named
    if len(named) > 1:
        named = [column for column in named if table.headings[column].words[0] in ("t", "time")] or named
    if len(named) > 1:
        labels = " and ".join(map(table.label, named))
        raise InputError(f"{table.path}: {labels} may each be the time. Remove or rename all but one.")
    if not named and not stamped and len(numeric) > 1 and _may_be_time(table, numeric[0], time_step):
        named = numeric[:1]
    taken = (*named, *stamped, *counters)

    if named:
        seconds, description = _from_numbers(table, named[0])
    elif stamped:
        seconds, description = _from_timestamps(table, stamped, day_first)
    elif time_step is None:
        raise InputError(f"{table.path}: there is no column of times. Add one, or {_SET_TIME_STEP}.")
    else:
        return TimeAxis(_from_step(table, counters, time_step), taken, f"one row every {time_step:g} s")
    if time_step is not None:
        seconds = _reconcile(table, seconds, time_step, named)
    _require_increasing(table, seconds)
    return TimeAxis(seconds, taken, description)


def names_time(heading: Heading) -> bool:
    words = set(heading.words)
    return bool(words & _TIME_NAMES) and not words & {"step", "delta", "deg", "rad", "per", "cpu", "wall"}


def _is_counter(table: InputTable, column: int) -> bool:
    words = table.headings[column].words
    if words:
        return (
            words[0] in _COUNTER_NAMES and not names_time(table.headings[column]) and _counts(table, column)
        )
    # pandas writes its index under an empty heading.
    return column == 0 and any(heading.text for heading in table.headings) and _counts(table, column)


def _counts(table: InputTable, column: int) -> bool:
    if table.holds_words(column):
        return False
    numbers = table.numbers(column)
    return bool(np.all(numbers == np.round(numbers)) and np.all(np.diff(numbers) > 0))


def _may_be_time(table: InputTable, column: int, time_step: float | None) -> bool:
    """A first column with an unknown name is the time if it mostly rises."""
    if table.holds_words(column):
        return False
    if time_step is None and not table.headings[column].text:
        return True
    steps = np.diff(table.numbers(column))
    return bool(np.count_nonzero(steps > 0) >= 0.9 * len(steps))


def _from_numbers(table: InputTable, column: int) -> tuple[Floats, str]:
    numbers = table.numbers(column)
    unit = table.headings[column].stated_unit(TIME)
    if not unit:
        _refuse_unless_seconds(table, column, numbers)
        unit = "s"
    spelling = normal_spelling(unit.lower().partition(" since ")[0])
    if spelling not in TIME:
        raise InputError(
            f'{table.path}: "{unit}" in {table.label(column)} is not a unit of time. Use s, ms, min, h or d.'
        )
    numbers *= TIME[spelling]
    return numbers, f"time from {table.label(column)} in {unit}"


def _refuse_unless_seconds(table: InputTable, column: int, numbers: Floats) -> None:
    for number, line in table.preamble:
        mention = re.search(r"\b(?:time|t)(?: is)?(?: in |\W+)([a-z]+)", line.lower())
        if mention and len(mention[1]) > 1 and TIME.get(mention[1], 1.0) != 1.0:
            raise InputError(
                f'{table.path}, line {number}: the line mentions "{mention[1]}", but the time column states '
                f'no unit. State it in the header, like "time [{mention[1]}]".'
            )
    is_spreadsheet_date = 20_000 < numbers[0] < 80_000 and 0 < np.ptp(numbers) < 1e-4 * len(numbers)
    if is_spreadsheet_date or 1e11 < numbers[0] < math.inf:
        guess, unit = ("a spreadsheet's days", "d") if is_spreadsheet_date else ("ms or ns since 1970", "ms")
        raise InputError(
            f"{table.place(0)}: the time {numbers[0]:.15g} looks like {guess}, not seconds. "
            f'State the unit in the header, like "time [{unit}]".'
        )


def _from_timestamps(table: InputTable, stamped: list[int], day_first: bool | None) -> tuple[Floats, str]:
    columns = [cells for column in stamped if not isinstance(cells := table.columns[column], np.ndarray)]
    dates = [cells for cells in columns if not any(":" in cell for cell in cells[:10])]
    clocks = [cells for cells in columns if ":" in cells[0][:4]]
    used, in_workbook = columns[:1], False
    if dates and clocks:
        used = [dates[0], clocks[0]]
    elif clocks and columns[0][0].endswith(" 00:00:00") and columns[0] is not clocks[0]:
        used, in_workbook = [columns[0], clocks[0]], True  # it gives every date a time of day

    def stamp(row: int) -> str:
        date, *clock = (cells[row] for cells in used)
        if in_workbook:
            return f"{date.split()[0]} {clock[0]}" if date else ""
        return " ".join((date, *clock))

    scanned = [cells.clocks() for cells in used if isinstance(cells, LongColumn)]
    fast = replace(scanned[-1], fresh=scanned[0].fresh | scanned[-1].fresh) if scanned else None
    rows = np.flatnonzero(fast.fresh) if fast else np.arange(len(table.lines))
    seconds = parse_timestamps(
        map(stamp, map(int, rows)), day_first, lambda index: table.place(rows[index]), fast
    )
    return seconds, f"time in s since {stamp(0)}"


def _from_step(table: InputTable, counters: list[int], time_step: float) -> Floats:
    # A counter that skips shows where rows were lost.
    counts = table.numbers(counters[0]) if counters else np.arange(len(table.lines), dtype=float)
    return (counts - counts[0]) * time_step


def _reconcile(table: InputTable, seconds: Floats, time_step: float, named: list[int]) -> Floats:
    """Let the step refine times that were rounded or are mere row numbers, but not contradict them."""
    steps = np.diff(seconds)
    if len(steps) == 0 or not np.isfinite(seconds).all():
        return seconds
    if np.all(steps > 0) and math.isclose(np.median(steps), time_step, rel_tol=0.01):
        return seconds
    elapsed = np.arange(len(seconds), dtype=np.float64) * time_step
    if named and not table.headings[named[0]].text and np.all(steps == 1):
        return elapsed
    resolution = steps[steps > 0].min(initial=math.inf)
    if np.ptp(seconds - elapsed) <= 1.001 * min(resolution, 60.0):
        return seconds[0] + elapsed
    raise InputError(
        f"{table.path}: time_step is {time_step:g} s, but the file's times are {steps.mean():g} s apart "
        "on average and do not follow it. Leave out time_step (--time-step), or remove the time column."
    )


def _require_increasing(table: InputTable, seconds: Floats) -> None:
    if len(missing := np.flatnonzero(~np.isfinite(seconds))):
        raise InputError(f"{table.place(missing[0])}: the time is missing. Fill it in, or remove the row.")
    if len(stalls := np.flatnonzero(seconds[1:] <= seconds[:-1])):
        row = stalls[0] + 1
        raise InputError(
            f"{table.place(row)}: the time does not increase ({seconds[row]:.12g} s after "
            f"{seconds[row - 1]:.12g} s). Sort the rows and remove repeated ones; or, if the times are "
            f"rounded or the file has none, {_SET_TIME_STEP}."
        )
