"""The times of a table's rows: from seconds, from a clock, or from a stated step. A counter is no time."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.table.cells import is_missing
from rollcast.files.table.headings import Heading
from rollcast.files.table.table import InputTable, LongColumn
from rollcast.files.table.timestamps import packed_clock_scale, parse_timestamps, unpack_clock
from rollcast.files.units import TIME, normal_spelling

_TIME_NAMES = frozenset(
    {"t", "time", "times", "timestamp", "datetime", "elapsed", "epoch", "seconds", "sec", "secs", "hhmmss"}
    | {
        "zeit",
        "tid",
        "tijd",
        "temps",
        "tiempo",
        "tempo",
        "aika",
        "czas",
        "zaman",
        "время",
        "时间",
        "時間",
        "시간",
    }
)
_COUNTER_NAMES = frozenset(
    {
        "i",
        "n",
        "no",
        "nr",
        "id",
        "idx",
        "index",
        "row",
        "sample",
        "samples",
        "step",
        "steps",
        "timestep",
        "unnamed",
    }
    | {
        "iter",
        "iteration",
        "frame",
        "count",
        "counter",
        "number",
        "num",
        "tick",
        "ticks",
        "scan",
        "increment",
    }
)
_NO_TIME = frozenset({"step", "delta", "deg", "rad", "per", "cpu", "wall"})
_MONITORS = frozenset({"monitor", "probe", "gauge", "sensor", "wave", "elevation", "roll", "sway", "motion"})
_YEAR_2000 = 946_684_800  # in seconds since 1970
_STEPS_TO_EACH_SIDE = 4  # so four gaps close together do not pass for a longer step
_SET_TIME_STEP = "set time_step (--time-step) to the seconds between rows"


@dataclass(frozen=True)
class TimeColumns:
    """The columns that hold times or row numbers, and so cannot hold the values."""

    named: list[int]  # times as numbers
    stamped: list[int]  # dates and times of day
    counters: list[int]

    def __contains__(self, column: int) -> bool:
        return column in self.named + self.stamped + self.counters


@dataclass(frozen=True)
class TimeAxis:
    seconds: Floats
    description: str
    is_assumed: bool = False  # True if bare numbers were taken for seconds
    warnings: tuple[Caution, ...] = ()
    origin: str = ""  # the date or time of day at 0 s, if the file gives one


def find_time_columns(table: InputTable, time_step: float | None, chosen: int | None = None) -> TimeColumns:
    """`chosen` is the column that the user has named as the time."""
    everything = range(len(table.columns))
    stamped = [column for column in everything if table.holds_timestamps(column)]
    counters = [column for column in everything if column not in stamped and _is_counter(table, column)]
    numeric = [column for column in everything if column not in stamped + counters]
    named = [column for column in numeric if names_time(table.headings[column])]
    if len(named) > 1:  # "T [kN]" is a tension
        named = [
            column for column in named if normal_spelling(table.headings[column].unit or "s") in TIME
        ] or named
    if len(named) > 1:  # "roll time series" is no time
        named = [
            column for column in named if _is_plain_time(table, column) or _rises(table, column)
        ] or named
    if chosen is not None:
        named = named if chosen in named + stamped else [*named, chosen]
    elif not named and not stamped and len(numeric) > 1 and _may_be_time(table, numeric[0], time_step):
        if _counts_by_another_name(table, numeric[0]):
            counters.append(numeric[0])
        else:
            named = numeric[:1]
    return TimeColumns(named, stamped, counters)


def own_times(
    table: InputTable, found: TimeColumns, column: int, chosen: int | None = None
) -> tuple[InputTable, TimeColumns]:
    """Where several monitors stand side by side, keep only the times and the rows of this column's monitor."""
    clocks = [each for each in found.stamped if ":" in "".join(table.first_cells(each)[:1])]
    times = found.named or [each for each in clocks if names_time(table.headings[each])]
    if chosen is None and len(times) < 2:
        return table, found
    if (time := _time_of_monitor(table, times, column) if chosen is None else chosen) is None:
        return table, found
    if time in found.stamped:
        dates = [each for each in found.stamped if each not in clocks and each == time - 1]
        found, cells = TimeColumns([], [*dates, time], []), table.cells(time)
        is_empty = np.array([is_missing(cell) for cell in cells])
    else:
        found, is_empty = TimeColumns([time], [], []), np.isnan(table.numbers(time))
    if not is_empty.any():
        return table, found
    # The other monitors' cells are not read.
    columns = [
        table.cells(each) if each in found.stamped else table.numbers(each) if each in (time, column) else []
        for each in range(len(table.columns))
    ]
    has_row = ~(is_empty & np.isnan(table.numbers(column)))
    if not has_row.any():
        raise InputError(f"{table.path}: every value in {table.label(column)} is missing.")
    return replace(table, columns=tuple(columns)).with_rows(has_row), found


def _time_of_monitor(table: InputTable, times: list[int], column: int) -> int | None:
    """The time that shares most of the column's name, or else the last one before it."""
    words = {word for word in table.headings[column].words if word.isalpha()} - _TIME_NAMES
    shared = [len(words.intersection(table.headings[time].words)) for time in times]
    if shared.count(max(shared)) == 1:
        return times[shared.index(max(shared))]
    # Beside a plain "time", a "GPS time" is a second clock for the same rows.
    times = [
        time
        for time in times
        if _is_plain_time(table, time) or not _MONITORS.isdisjoint(table.headings[time].words)
    ] or times
    if len(times) == 1:
        return times[0]
    each_has_values = (np.diff([*times, len(table.columns)]) > 1).all()
    return max((time for time in times if time < column), default=None) if each_has_values else None


def read_time_axis(
    table: InputTable, found: TimeColumns, time_step: float | None, day_first: bool | None
) -> TimeAxis:
    if time_step is not None and not (math.isfinite(time_step) and time_step > 0):
        raise InputError(f"{table.path}: time_step must be a positive number of seconds, not {time_step}.")
    named, stamped, counters = found.named, found.stamped, found.counters
    if len(named) > 1:
        raise InputError(
            f"{table.path}: {' and '.join(map(table.label, named))} may each be the time. Put each time "
            "directly before its values, or remove all but one. In rollcast learn, you can set --time-column."
        )
    if named:
        axis = _from_numbers(table, named[0], time_step)
    elif stamped:
        axis = from_timestamps(table, stamped, day_first)
    elif time_step is None:
        cause = f"{table.label(counters[0])} counts the rows, and " if counters else ""
        raise InputError(f"{table.path}: {cause}there is no column of times. Add one, or {_SET_TIME_STEP}.")
    else:
        axis = _from_step(table, counters, time_step)
    if time_step is not None and (named or stamped):
        axis = replace(axis, seconds=_reconcile(table, axis.seconds, time_step, named), is_assumed=False)
    _require_increasing(table, axis.seconds)
    return axis


def usual_steps(steps: Floats) -> Floats:
    """The median of the steps around each one. It follows a change of the step, but not a gap."""
    around = np.pad(steps, _STEPS_TO_EACH_SIDE, mode="reflect")
    return np.median(sliding_window_view(around, 2 * _STEPS_TO_EACH_SIDE + 1), axis=1)


def names_time(heading: Heading) -> bool:
    """True for "sample time", but not for "time index"."""
    words = set(heading.words)
    if not words & _TIME_NAMES or words & _NO_TIME:
        return False
    return heading.words[-1] not in _COUNTER_NAMES or _states_time_unit(heading)


def _is_plain_time(table: InputTable, column: int) -> bool:
    return table.headings[column].words[0] in ("t", "time")


def _rises(table: InputTable, column: int) -> bool:
    if table.holds_words(column):
        return False
    numbers = table.numbers(column)
    steps = np.diff(numbers[np.isfinite(numbers)])
    return bool(np.count_nonzero(steps > 0) >= 0.9 * len(steps))


def _is_counter(table: InputTable, column: int) -> bool:
    """Whether a column is named as a counter, as "sample" and "time index" are, and counts."""
    heading = table.headings[column]
    if heading.words:
        is_named = not _COUNTER_NAMES.isdisjoint(heading.words) and not _states_time_unit(heading)
        return is_named and not names_time(heading) and _counts(table, column)
    # pandas writes its index under an empty heading.
    return column == 0 and any(heading.text for heading in table.headings) and _counts(table, column)


def _counts_by_another_name(table: InputTable, column: int) -> bool:
    """Counters have too many names to list. So whole numbers are a time only where something says so."""
    heading, numbers = table.headings[column], table.numbers(column)
    if not heading.text or _states_time_unit(heading):
        return False
    return _are_whole(numbers) and packed_clock_scale(numbers) is None and not numbers[0] > _YEAR_2000


def _states_time_unit(heading: Heading) -> bool:
    return normal_spelling(heading.stated_unit(TIME).lower().partition(" since ")[0]) in TIME


def _are_whole(numbers: Floats) -> bool:
    return bool(np.all(numbers[:100] % 1 == 0) and np.all(numbers == np.round(numbers)))


def _counts(table: InputTable, column: int) -> bool:
    if table.holds_words(column):
        return False
    numbers = table.numbers(column)
    return _are_whole(numbers) and bool(np.all(np.diff(numbers) > 0))


def _may_be_time(table: InputTable, column: int, time_step: float | None) -> bool:
    """A first column with an unknown name is the time if it mostly rises."""
    is_bare = time_step is None and not table.headings[column].text and not table.holds_words(column)
    return is_bare or (_rises(table, column) and np.isfinite(table.numbers(column)).mean() >= 0.9)


def _from_numbers(table: InputTable, column: int, time_step: float | None) -> TimeAxis:
    heading, numbers, label = table.headings[column], table.numbers(column), table.label(column)
    scale = packed_clock_scale(numbers)
    if "hhmmss" in f"{heading.text} {heading.unit}".lower():
        return _from_packed_clock(table, column, numbers, scale in (None, 1), time_step)
    if scale is not None and not _states_time_unit(heading):
        # With four digits, 1005 may be hhmm or mmss.
        has_six_digits = numbers.max() >= 1e4 or all(
            re.match(r"\d{6}", cell) for cell in table.first_cells(column) or [""]
        )
        return _from_packed_clock(table, column, numbers, scale == 1 and has_six_digits, time_step)
    unit = heading.stated_unit(TIME)
    if not unit:
        _refuse_unless_seconds(table, column, numbers)
    spelling = normal_spelling(unit.lower().partition(" since ")[0]) or "s"
    if spelling not in TIME:
        raise InputError(f'{table.path}: "{unit}" in {label} is not a unit of time. Use s, ms, min, h or d.')
    warnings = []
    if scale is not None:
        sentence = (
            f"The times in {label} skip from 60 to 100, as a clock like hhmmss does, but were read in {unit}."
        )
        warnings.append(
            Caution("time-like-a-clock", f"{sentence} If it is a clock, remove the unit from its heading.")
        )
    elif not heading.text and not unit and time_step is None and _are_whole(numbers):
        sentence = (
            f"The whole numbers in {label} were read as seconds. If they count rows or steps, "
            f"{_SET_TIME_STEP}."
        )
        warnings.append(Caution("time-like-a-counter", sentence))
    numbers *= TIME[spelling]
    return TimeAxis(
        numbers, f"time from {label} in {unit or 's'}", is_assumed=not unit, warnings=tuple(warnings)
    )


def _from_packed_clock(
    table: InputTable, column: int, numbers: Floats, is_hhmmss: bool, time_step: float | None
) -> TimeAxis:
    if is_hhmmss and (seconds := unpack_clock(numbers)) is not None:
        return TimeAxis(seconds, f"time from {table.label(column)} as hhmmss, in s since the first row")
    if time_step is None:
        raise InputError(
            f"{table.path}: {table.label(column)} looks like a clock without colons, but is not plain hhmmss. "
            f"Write the times like 10:05:30 or in seconds, or {_SET_TIME_STEP}."
        )
    return _from_step(table, [], time_step)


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


def from_timestamps(table: InputTable, stamped: list[int], day_first: bool | None) -> TimeAxis:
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
    if (
        fast and len(rows) > len(table.lines) / 10
    ):  # as in hourly rows. A whole column is read ten times faster.
        used = [list(cells) for cells in used]
    seconds = parse_timestamps(
        map(stamp, map(int, rows)), day_first, lambda index: table.place(rows[index]), fast
    )
    return TimeAxis(seconds, f"time in s since {stamp(0)}", origin=stamp(0))


def _from_step(table: InputTable, counters: list[int], time_step: float) -> TimeAxis:
    rows = np.arange(len(table.lines), dtype=float)
    counts = table.numbers(counters[0]) if counters else rows
    if len(steps := np.diff(counts)) and np.all(steps > 0):
        # A counter may go up by ten a row. One that skips shows where rows were lost.
        rows = (counts - counts[0]) / np.quantile(steps, 0.5, method="lower")
    return TimeAxis(rows * time_step, f"one row every {time_step:g} s")


def _reconcile(table: InputTable, seconds: Floats, time_step: float, named: list[int]) -> Floats:
    """Let the step refine times that were rounded or are mere row numbers, but not contradict them."""
    steps = np.diff(seconds)
    if len(steps) == 0 or not np.isfinite(seconds).all():
        return seconds
    if np.all(steps > 0) and math.isclose(np.median(steps), time_step, rel_tol=0.01):
        return seconds
    elapsed = np.arange(len(seconds), dtype=np.float64) * time_step
    if (
        named
        and not table.headings[named[0]].text
        and _are_whole(seconds)
        and np.all(steps == steps[0])
        and steps[0] > 0
    ):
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
