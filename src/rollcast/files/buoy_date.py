"""Which of a buoy's spectra a date means."""

import re
from datetime import UTC, date, datetime, timedelta

import numpy as np

from rollcast.errors import InputError
from rollcast.files.ndbc import BuoySpectrum

_FARTHEST = timedelta(hours=1)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)(?:t|,? +)(\d\d?)(?:[: ](\d\d)(.*))?")


def normal_date(value: str | date) -> str:
    """Return a date and time of day in UTC, to the minute, in one spelling.

    >>> normal_date("2018-01-18T13:40:00+01:00")
    '2018-01-18 12:40'
    """
    written = value.isoformat() if isinstance(value, date) else str(value)
    match = _YEAR_FIRST.fullmatch(re.sub(r"\s*(?:utc|gmt|z)$", "", written.strip().lower()))
    try:
        if match:
            year, month, day, hour, minute, rest = match.groups("")
            moment = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2} {hour:0>2}:{minute:0>2}{rest}")
            return _spelled(moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment)
    except (ValueError, OverflowError):
        pass
    raise ValueError('give a date with the year first and a time of day in UTC, as in "2018-01-18 12:40"')


def choose_spectrum(rows: list[BuoySpectrum], request: str | date | None, path: str) -> BuoySpectrum:
    """Return the row nearest to the date. The `rows` are in order of time, so a tie goes to the earlier."""
    whole = [row for row in rows if row.is_whole]
    if not whole:
        raise InputError(f"{path}: every spectrum in this NDBC file has missing values, or is empty.")
    if request is None:
        raise InputError(
            f"{path}: an NDBC file needs a date, to choose one spectrum. {_choices(whole, None)}"
        )
    try:
        wanted = datetime.fromisoformat(normal_date(request))
    except ValueError as error:
        raise InputError(f'{path}: date is "{request}"; {error}.') from None
    nearest = min(rows, key=lambda row: (abs(row.date - wanted), not row.is_whole))
    if abs(nearest.date - wanted) > _FARTHEST:
        raise InputError(
            f"{path}: there is no spectrum within an hour of {_spelled(wanted)}. {_choices(whole, wanted)}"
        )
    if not nearest.is_whole:
        raise InputError(
            f"{path}, line {nearest.line}: the spectrum of {_spelled(nearest.date)} is missing, in whole or in "
            f"part. {_choices(whole, wanted)}"
        )
    for row in whole:
        if row.date == nearest.date and not np.array_equal(row.density, nearest.density):
            raise InputError(
                f"{path}: lines {nearest.line} and {row.line} give different spectra for "
                f"{_spelled(row.date)}. Remove one."
            )
    return nearest


def _choices(whole: list[BuoySpectrum], wanted: datetime | None) -> str:
    largest = max(whole, key=lambda row: row.hm0)
    nearest = min(whole, key=lambda row: abs(row.date - wanted)) if wanted else None
    return (
        f"Its spectra run from {_spelled(whole[0].date)} to {_spelled(whole[-1].date)} UTC. "
        + (f"The nearest is at {_with_height(nearest)}. " if nearest else "")
        + f"The largest sea is at {_with_height(largest)}. "
        + f'Under [sea], write for example date = "{_spelled((nearest or largest).date)}".'
    )


def _with_height(row: BuoySpectrum) -> str:
    return f"{_spelled(row.date)} (Hm0 {row.hm0:.2f} m)"


def _spelled(moment: datetime) -> str:
    return moment.isoformat(" ", "minutes")
