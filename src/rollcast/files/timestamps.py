"""Dates and times of day to seconds."""

import datetime
import re
from collections.abc import Callable, Sequence

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.cells import CLOCK, DATE

_DAY = 86400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(rf"({DATE})?(?:T|,? +)?({CLOCK})?")
_CLOCK_PARTS = re.compile(
    r"(\d+):(\d\d)(?::(\d\d))?([.,]\d+)? ?([ap]m)? ?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?"
)


def parse_timestamps(cells: Sequence[str], day_first: bool | None, place: Callable[[int], str]) -> Floats:
    """Return the seconds since the first cell. `place` names a row for messages."""
    dates: list[str] = []
    seconds = np.zeros(len(cells))
    for row, cell in enumerate(cells):
        match = _STAMP.fullmatch(cell) if cell else None
        clock = _clock_seconds(match[2] or "0:00") if match else None
        if match is None or clock is None or (dates and bool(match[1]) != bool(dates[0])):
            raise InputError(
                f'{place(row)}: "{cell[:40]}" is not a time like those of the other rows. Mend it.'
            )
        dates.append(match[1] or "")
        seconds[row] = clock
    if dates[0]:
        days = _day_numbers(dates, day_first, place)
    else:
        past_midnight = np.diff(seconds, prepend=seconds[0]) < -0.95 * _DAY
        days = np.cumsum(past_midnight, dtype=float)
    return np.round((days - days[0]) * _DAY + (seconds - seconds[0]), 9)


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
        mend = "Mend it" if day_first is None else "Mend it, or change day_first (--day-first/--month-first)"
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
