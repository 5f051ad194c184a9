"""A column of cells to numbers, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.cells import is_missing, is_timestamp, plain_number

_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark of the first number that can be read in one way only. 1,234 cannot."""
    for cell in cells:
        if ("." in cell or "," in cell) and (number := plain_number(cell)) and not is_timestamp(cell):
            marks = [mark for mark in ".," if _to_float(number, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def parse_numbers(cells: Sequence[str], table_mark: str | None, place: Callable[[int], str]) -> Floats:
    """Return the cells as numbers, NaN where missing. `place` names a row for messages."""
    return parse_with_mark(cells, decimal_mark(cells) or table_mark, place)


def parse_with_mark(cells: Sequence[str], mark: str | None, place: Callable[[int], str]) -> Floats:
    if mark != "," and "_" not in "".join(cells):  # Python reads 1_0 as ten
        try:
            return np.array([float(cell) for cell in cells])
        except ValueError:
            pass
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if is_missing(cell):
            continue
        number = plain_number(cell)
        if number is None:
            raise InputError(f'{place(row)}: "{cell[:40]}" is not a number. Mend it, or write NaN.')
        value = _to_float(number, mark or ".")
        if value is None:
            raise InputError(
                f'{place(row)}: "{cell[:40]}" is not a number with the decimal mark "{mark or "."}" of '
                "the other rows. Use one decimal mark throughout."
            )
        if mark is None and "," in number:
            raise InputError(
                f'{place(row)}: the comma in "{cell}" may mark decimals or thousands. '
                "Save the file with decimal points and without thousands separators."
            )
        values[row] = value
    return values


def _to_float(number: str, mark: str) -> float | None:
    if _OTHER_MARK[mark] in number:
        if not _GROUPED[mark].fullmatch(number):
            return None
        number = number.replace(_OTHER_MARK[mark], "")
    try:
        return float(number.replace(",", "."))
    except ValueError:
        return None
