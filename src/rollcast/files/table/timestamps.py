"""Dates and times of day to seconds."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rollcast.arrays import Flags, Floats
from rollcast.errors import InputError
from rollcast.files.table.cells import CLOCK, DATE

_DAY = 86400
_LONGEST_STAMP = 64  # characters
_MOST_DECIMALS = 15
_FEWEST_FOR_A_CLOCK, _MOST_FOR_A_CLOCK = 10, 70_000  # rows: over a minute at 1,000 a second
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(rf"({DATE})?(?:T|,? +)?({CLOCK})?")
_CLOCK_PARTS = re.compile(
    r"(\d+):(\d\d)(?::(\d\d))?([.,]\d+)? ?([ap]m)? ?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?"
)


@dataclass(frozen=True)
class Clocks:
    """The seconds past the hour in each row: `whole` and `part`. Only `fresh` rows change the date or hour."""

    fresh: Flags
    whole: NDArray[np.int16]
    part: Floats


def read_clocks(cells: Sequence[str]) -> Clocks:
    """Read the ``:mm:ss.fff`` in many cells at once.

    A cell is fresh if anything around that differs from the cell above: the date, the hour or the zone.
    """
    width = min(max(map(len, cells)), _LONGEST_STAMP) + 7
    letters = np.array(cells, dtype=f"U{width}").view(np.uint32).reshape(len(cells), width)
    colons = (letters[:, :-7] == ord(":")).argmax(axis=1) if width > 7 else np.zeros(len(cells), dtype=int)
    whole, part = np.zeros(len(cells), dtype=np.int16), np.zeros(len(cells))
    for colon in np.unique(colons):
        rows = np.flatnonzero(colons == colon)
        clock = letters[rows, colon : colon + 7 + _MOST_DECIMALS]
        digits = clock - ord("0")  # unsigned, so that whatever is no digit lies above 9
        timed = (clock[:, [0, 3]] == ord(":")).all(axis=1) & (digits[:, [1, 2, 4, 5]] <= [5, 9, 5, 9]).all(
            axis=1
        )
        marked = timed & np.isin(clock[:, 6], (ord("."), ord(",")))
        decimals = np.logical_and.accumulate(digits[:, 7:] <= 9, axis=1) & marked[:, None]
        whole[rows] = np.where(timed, digits[:, [1, 2, 4, 5]] @ [600, 60, 10, 1], 0)
        powers = 10.0 ** np.arange(decimals.shape[1], -1, -1)
        part[rows] = np.where(decimals, digits[:, 7:], 0) @ powers[1:] / powers[0]
        clock[np.ix_(timed, [1, 2, 4, 5])] = ord("0")
        clock[:, 7:][decimals] = ord("0")
        letters[rows, colon : colon + clock.shape[1]] = clock
    return Clocks(np.append(True, (letters[1:] != letters[:-1]).any(axis=1)), whole, part)


def parse_timestamps(
    cells: Iterable[str], day_first: bool | None, place: Callable[[int], str], clocks: Clocks | None = None
) -> Floats:
    """Return the seconds since the first cell. With `clocks`, the cells are those of its fresh rows.

    `place` names a cell for messages.
    """
    dates, seconds = _split_stamps(cells, place)
    days = _day_numbers(dates, day_first, place) if dates[0] else None
    if clocks is not None:
        rows = np.flatnonzero(clocks.fresh)
        lengths = np.diff(rows, append=len(clocks.fresh))
        hours = seconds - clocks.whole[rows] - clocks.part[rows]
        seconds = np.repeat(np.where(clocks.part[rows] > 0, np.round(hours), hours), lengths)
        seconds += clocks.whole
        seconds += clocks.part
        days = None if days is None else np.repeat(days, lengths)
    return _since_first(seconds, days)


def packed_clock_scale(numbers: Floats) -> float | None:
    """If the numbers are a clock without colons, return what its sixtieths count: 1 in hhmmss, 0.01 in mm.ss.

    Such a clock has two digits that never pass 60, and that carry from there in one ordinary step.
    """
    numbers = numbers[:_MOST_FOR_A_CLOCK]
    if len(numbers) < _FEWEST_FOR_A_CLOCK or not np.isfinite(numbers).all():
        return None
    for scale in (1, 10, 100, 1000, 0.01, 0.0001):
        units = np.round(numbers / scale, 3)
        steps, carries = np.diff(units), np.diff(units // 100)
        plain = steps[(carries == 0) & (steps > 0)]
        if (units % 100 < 61).all() and len(plain) and (carries == 1).any():
            usual = np.median(plain)
            if abs(np.median(steps[carries == 1]) - 40 - usual) <= usual / 2 < 20:
                return scale
    return None


def unpack_clock(numbers: Floats) -> Floats | None:
    """Return the seconds since the first of these times hhmmss, or None if they are no times of day."""
    hours, minutes, seconds = numbers // 10_000, numbers // 100 % 100, numbers % 100
    if not np.all((hours >= 0) & (hours <= 24) & (minutes < 60) & (seconds < 61)):
        return None
    return _since_first(3600 * hours + 60 * minutes + seconds, None)


def _since_first(seconds: Floats, days: Floats | None) -> Floats:
    if days is None:
        past_midnight = np.diff(seconds, prepend=seconds[0]) < -0.95 * _DAY
        days = np.cumsum(past_midnight, dtype=float)
    days -= days[0]
    days *= _DAY
    seconds -= seconds[0]
    seconds += days
    return np.round(seconds, 9, out=seconds)


def _split_stamps(cells: Iterable[str], place: Callable[[int], str]) -> tuple[list[str], Floats]:
    """Return each cell's date as written, and its time of day in seconds."""
    dates: list[str] = []
    seconds = []
    for row, cell in enumerate(cells):
        match = _STAMP.fullmatch(cell) if cell else None
        clock = _clock_seconds(match[2] or "0:00") if match else None
        if match is None or clock is None or (dates and bool(match[1]) != bool(dates[0])):
            raise InputError(
                f'{place(row)}: "{cell[:40]}" is not a time like those of the other rows. Correct it.'
            )
        dates.append(match[1] or "")
        seconds.append(clock)
    return dates, np.array(seconds, dtype=float)


@lru_cache(maxsize=2048)  # a hindcast repeats its times of day, and a day has 1,440 minutes
def _clock_seconds(clock: str) -> float | None:
    match = _CLOCK_PARTS.fullmatch(clock.lower())
    if match is None:
        return None
    first, second, third, fraction, half_day, sign, zone_hours, zone_minutes = match.groups()
    if fraction and third is None:  # a spreadsheet's mm:ss.0
        first, second, third = "0", first, second
    hours, minutes, seconds = int(first), int(second), int(third or 0)
    if minutes > 59 or seconds > 60 or (half_day and hours > 12):
        return None
    if half_day:
        hours = hours % 12 + (12 if half_day == "pm" else 0)
    zone = int(f"{sign}1") * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0)) if sign else 0
    return 3600 * hours + 60 * minutes + seconds + float((fraction or "0").replace(",", ".")) - zone


def _day_numbers(dates: list[str], day_first: bool | None, place: Callable[[int], str]) -> Floats:
    distinct = list(dict.fromkeys(dates))
    orders = (True, False) if day_first is None else (day_first,)
    readings = [{date: _day_number(date, order) for date in distinct} for order in orders]
    valid = [reading for reading in readings if all(reading.values())]
    if not valid:
        likeliest = max(readings, key=lambda reading: sum(map(bool, reading.values())))
        date = next(date for date in distinct if not likeliest[date])
        mend = (
            "Correct it"
            if day_first is None
            else "Correct it, or change day_first (--day-first/--month-first)"
        )
        raise InputError(f'{place(dates.index(date))}: "{date}" is not a valid date. {mend}.')
    # The order matters only where it changes the time between two rows.
    for date in distinct:
        if len({reading[date] - reading[distinct[0]] for reading in valid}) > 1:
            raise InputError(
                f'{place(dates.index(date))}: "{date}" may have the day or the month first. '
                "Set day_first to true or false (--day-first or --month-first)."
            )
    return np.array([valid[0][date] for date in dates], dtype=float)


def _day_number(date: str, day_first: bool) -> int:
    """Return the date's ordinal, or 0 if there is no such date."""
    parts = re.findall(r"\d+", date)
    try:
        if name := re.search(r"[a-z]{3}", date.lower()):
            day, month, year = int(parts[0]), _MONTHS.index(name[0]) + 1, int(parts[1])
        elif len(parts[0]) == 4:
            year, month, day = map(int, parts)
        else:
            day, month, year = map(int, parts if day_first else (parts[1], parts[0], parts[2]))
        if year < 100:
            year += 1900 if year >= 69 else 2000
        return datetime.date(year, month, day).toordinal()
    except ValueError:
        return 0
