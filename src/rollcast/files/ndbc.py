"""The spectral wave density files of NOAA's National Data Buoy Center: `swden` and `.data_spec`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.table.cells import is_value, parse_numbers
from rollcast.files.table.delimiters import SPACES, split_line
from rollcast.files.table.layout import holds_content, refuse_ragged_row

_HEADER = re.compile(r'[#\s"]*(?:yy|yyyy|year)\W+mm\W+dd\W+hh\b', re.IGNORECASE)
_UNIT_ROW = re.compile(r"\W*(?:yr\W+mo\b|[-\[(][^.]*$)", re.IGNORECASE)
_WEATHER = frozenset({"wvht", "wspd", "wdir", "wd", "swh", "dpd", "gst", "atmp", "wtmp", "otmp"})
_LINES_TO_JUDGE_BY = 50
_MISSING = (999.0, 9999.0)
_USUAL_BAND = (0.03, 0.40)  # Hz; what every buoy reports
# Five times Phillips's saturated sea, 0.0081 g² / (2π)⁴, in m² Hz⁴.
_HIGHEST_TAIL = 2.5e-3
_GIVE_DENSITIES = "Give the station's spectral wave density file (swden or .data_spec)."

_FARTHEST = timedelta(hours=1)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)(?:t|,? +)(\d\d?)(?:[: ](\d\d)(.*))?")


@dataclass(frozen=True, eq=False)
class BuoySpectrum:
    """One row: `density` in m²/Hz, NaN where missing, at each `frequency` in Hz. `date` is in UTC."""

    line: int
    date: datetime
    frequency: Floats
    density: Floats

    @property
    def is_whole(self) -> bool:
        return len(self.density) >= 3 and bool(np.isfinite(self.density).all() and self.density.any())

    @property
    def hm0(self) -> float:
        return 4 * math.sqrt(np.trapezoid(self.density, self.frequency))


@dataclass(frozen=True, eq=False)
class Header:
    """`frequency` is None where each row states its own."""

    delimiter: str
    date_cells: int
    frequency: Floats | None


def starts_with_date(header: str) -> bool:
    return _HEADER.match(header) is not None


def find_header(lines: Sequence[str], path: str) -> tuple[int, Header] | None:
    """Return the header and the number of its line, or None for a file that is not NDBC's."""
    for number, line in enumerate(lines[:_LINES_TO_JUDGE_BY], 1):
        if starts_with_date(line) and (header := _parse_header(line, f"{path}, line {number}")):
            return number, header
    return None


def parse_ndbc(lines: Sequence[str], path: str) -> list[BuoySpectrum] | None:
    """Return the rows in order of time, or None for a file that is not NDBC's."""
    if (found := find_header(lines, path)) is None:
        return None
    start, header = found
    rows: list[BuoySpectrum] = []
    for number in range(start + 1, len(lines) + 1):
        line, place = lines[number - 1], f"{path}, line {number}"
        if starts_with_date(line):  # years that were joined
            header = _parse_header(line, place) or header
        elif holds_content(line) and not _UNIT_ROW.match(line):
            rows.append(_parse_row(line, number, header, place))
    if not rows:
        raise InputError(f"{path}: there is NDBC's header, but no row under it.")
    last = rows[-1]
    if last.line == len(lines) and rows[1:] and lines[-1].count("(") < lines[rows[-2].line - 1].count("("):
        raise InputError(f"{path}, line {last.line}: the file seems cut off in this row. Remove the row.")
    _refuse_directions(rows, path)
    return sorted(rows, key=lambda row: row.date)


def _parse_header(line: str, place: str) -> Header | None:
    delimiter = next((mark for mark in "\t;|," if mark in line[:12]), SPACES)
    cells = [cell for cell in split_line(line.lstrip("# "), delimiter) if cell]
    date_cells = 5 if cells[4:5] and cells[4].lower() in ("mm", "mn", "min") else 4
    names = [cell.lower() for cell in cells[date_cells:]]
    if names and 2 * sum(map(is_value, names)) > len(names):
        frequency = _numbers(names, place)
        _check_frequencies(frequency, place)
        return Header(delimiter, date_cells, frequency)
    if any(re.search(r"sep_freq|spec_1", name) for name in names):
        return Header(delimiter, date_cells, None)
    if any(re.search(r"(?:alpha|r)[12]_1", name) for name in names):
        raise InputError(f"{place}: this NDBC file holds wave directions, not spectra. {_GIVE_DENSITIES}")
    if not _WEATHER.isdisjoint(names):
        raise InputError(
            f"{place}: this NDBC file holds meteorological data or wave summaries, not spectra. {_GIVE_DENSITIES}"
        )
    return None


def _parse_row(line: str, number: int, header: Header, place: str) -> BuoySpectrum:
    cells = split_line(line, header.delimiter)
    if header.frequency is None:
        frequency, density = _parse_pairs([cell for cell in cells[header.date_cells :] if cell], place)
    else:
        width = header.date_cells + len(header.frequency)
        refuse_ragged_row(cells, width, place, line)
        frequency, density = header.frequency, _numbers(cells[header.date_cells : width], place)
    # A storm can have a density of 99.00, but not in band after band.
    missing = np.isin(density, _MISSING) | ((density == 99) & (np.count_nonzero(density == 99) > 2))
    density[missing | (density < 0) | np.isinf(density)] = np.nan
    kept = ~np.isnan(density) | ((frequency >= _USUAL_BAND[0]) & (frequency <= _USUAL_BAND[1]))
    return BuoySpectrum(
        number, _parse_date(cells[: header.date_cells], place), frequency[kept], density[kept]
    )


def _parse_pairs(cells: list[str], place: str) -> tuple[Floats, Floats]:
    """Read the separation frequency, which is not needed, and then "density (frequency)" again and again."""
    pairs = cells if "(" in "".join(cells[1:2]) else cells[1:]
    if not pairs or len(pairs) % 2 or not all(cell[0] + cell[-1] == "()" for cell in pairs[1::2]):
        raise InputError(
            f"{place}: the row is cut off, or a density lacks its frequency in brackets. Correct or remove it."
        )
    frequency = _numbers([cell[1:-1] for cell in pairs[1::2]], place)
    _check_frequencies(frequency, place)
    return frequency, _numbers(pairs[::2], place)


def _numbers(cells: list[str], place: str) -> Floats:
    """NDBC writes no thousands, so a comma marks decimals."""
    return parse_numbers([cell.replace(",", ".") for cell in cells], ".", lambda _: place)


def _check_frequencies(frequency: Floats, place: str) -> None:
    if not (frequency[0] >= 0 and frequency[-1] <= 2 and (np.diff(frequency) > 0).all()):
        raise InputError(
            f"{place}: the frequencies must rise, and be in Hz, as NDBC writes them. Correct them."
        )


def _parse_date(cells: list[str], place: str) -> datetime:
    try:
        year, month, day, hour, minute = [*(int(cell.removesuffix(".0")) for cell in cells), 0][:5]
        if year < 100:
            year += 1900 if year >= 70 else 2000
        return datetime(year, month, day, hour, minute)
    except (ValueError, OverflowError):
        raise InputError(
            f'{place}: "{" ".join(cells)[:40]}" is not a date. Correct or remove the row.'
        ) from None


def _refuse_directions(rows: list[BuoySpectrum], path: str) -> None:
    """The historical files of directions have the header of densities. Only their numbers differ."""
    whole = [row for row in rows if row.is_whole]
    if not whole:
        return
    tail = np.median([row.density[-1] * row.frequency[-1] ** 5 for row in whole])
    densities = np.concatenate([row.density for row in whole])
    if tail > _HIGHEST_TAIL or (len(densities) >= 30 and not (densities % 1).any()):
        raise InputError(
            f"{path}: these are not spectral densities, as they are all whole numbers or too large for short "
            f"waves. NDBC's files of directions (swdir, swr1, swr2) look like this. {_GIVE_DENSITIES}"
        )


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
