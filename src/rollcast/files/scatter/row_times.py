"""The times and running numbers of a hindcast's rows, and the weights that follow from them."""

import re
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.table.table import InputTable
from rollcast.files.time_axis import from_timestamps, names_time, usual_steps

# Year, month, day, hour and minute, in columns that follow each other.
_PARTS = ("yy|yyyy|yr|year", "m|mm|mo|month", "d|dd|dy|day", "h|hh|hr|hours?", "mm|mn|min|minute")
_FEWEST_TO_BE_SURE = 10  # rows. Fewer counts may rise evenly by chance.
_LONGEST_STEP = (
    20  # median steps. From 10 minutes to 3 hours is a change of step; from an hour to a day is a gap.
)


@dataclass(frozen=True)
class RowTimes:
    """`values` are in s for dates, and None if the rows have no time. `parts` are the columns that give them."""

    values: Floats | None = None
    parts: tuple[int, ...] = ()

    @property
    def are_distinct(self) -> bool:
        return self.values is not None and 2 * len(np.unique(self.values)) > len(self.values)


def read_row_times(table: InputTable) -> RowTimes:
    """Read dates and times, whether each is in one cell or spread over several."""
    if parts := _date_in_parts(table):
        year, month, day, *clock = map(table.numbers, parts)
        year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
        months = 12 * (year - 1970) + month - 1
        table.refuse(~(np.abs(months) < 1e5), parts[0], "this is not a date. Correct it, or remove the row")
        days = months.astype(np.int64).astype("datetime64[M]").astype("datetime64[D]").astype(float) + day
        return RowTimes(
            86400 * days + sum(part * size for part, size in zip(clock, (3600, 60), strict=False)), parts
        )
    stamped = [column for column in range(len(table.columns)) if table.holds_timestamps(column)]
    # The order of day and month is in doubt only where no day is past the 12th, and then hardly changes a step.
    for day_first in (None, True) if stamped else ():
        try:
            return RowTimes(from_timestamps(table, stamped, day_first).seconds, tuple(stamped))
        except InputError as error:
            if "may have the day or the month first" not in str(error):
                raise
    return RowTimes()


def _date_in_parts(table: InputTable) -> tuple[int, ...]:
    names = [heading.name.lower().lstrip("# ") for heading in table.headings]
    for start in range(len(names)):
        fits = [bool(re.fullmatch(part, name)) for part, name in zip(_PARTS, names[start:], strict=False)]
        parts = tuple(range(start, start + [*fits, False].index(False)))
        if len(parts) >= 3 and not any(map(table.holds_words, parts)):
            return parts
    return ()


def times_in_numbers(table: InputTable, running: list[int]) -> RowTimes:
    """Take a running number such as "time" or "hours" for the time. One that counts the rows is none."""
    for column in running:
        heading = table.headings[column]
        if names_time(heading) or not {"hours", "hour", "days", "date"}.isdisjoint(heading.words):
            values = table.numbers(column)
            if 2 * len(np.unique(values)) > len(values):  # not the hour of the day
                return RowTimes(values, (column,))
    return RowTimes()


def rises(values: Floats) -> bool:
    """Whether the numbers rise so steadily that it is hardly by chance."""
    steps = np.diff(values)
    return (
        len(values) > 2
        and bool((steps > 0).all())
        and (len(values) >= _FEWEST_TO_BE_SURE or _are_even(steps))
    )


def is_running_number(values: Floats, is_before_hs: bool) -> bool:
    """Whether a column counts rows or time. It may skip, or start again, as the hour of the day does."""
    if is_before_hs and rises(values) and (len(values) >= _FEWEST_TO_BE_SURE or values[0] in (0, 1)):
        return True
    steps = np.diff(values)
    if len(values) < _FEWEST_TO_BE_SURE or not _are_even(steps):
        return False
    goes_on = steps * np.nanmedian(steps) > 0
    starts_again = len(values) >= 2 * _FEWEST_TO_BE_SURE and (values[1:][~goes_on] == values.min()).all()
    return bool(goes_on.mean() > 0.9 or starts_again)


def _are_even(steps: Floats) -> bool:
    sizes, counts = np.unique(steps.round(9), return_counts=True)
    return bool(abs(sizes[counts.argmax()]) > 0 and 2 * counts.max() > len(steps))


def weights_by_step(times: Floats) -> Floats:
    """The time for which each row stands, over that of a usual row. A gap adds to no row."""
    timed, weights = np.isfinite(times), np.ones(len(times))
    distinct, places = np.unique(times[timed], return_inverse=True)
    if len(distinct) > 2:
        steps = np.diff(distinct)
        steps = usual_steps(steps) / np.quantile(steps, 0.5, method="lower")
        # Months of unlike length, and clocks that waver, are no change of step.
        steps[(steps > _LONGEST_STEP) | (np.abs(steps - 1) < 0.1)] = 1
        weights[timed] = np.append(steps, steps[-1])[places]
    return weights
