"""The classes of a scatter diagram, such as ``1-2`` or ``>13``, and the numbers that stand for them."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.cells import is_timestamp, plain_number
from rollcast.files.decimals import parse_numbers

_NUMBER = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_UNIT = re.compile(r"(?<=[\d+])\s*(?:m|s|sec)$")
_RANGE = re.compile(rf"{_NUMBER}\s*(?:[-–—−~]|to|\.\.+|…|-\s*<)\s*{_NUMBER}")
_INTERVAL = re.compile(rf"[\[(]{_NUMBER}(?:, |; ?){_NUMBER}[\])]")  # as pandas writes its bins
_BELOW = re.compile(rf"(?:<=?|≤)\s*{_NUMBER}")
_ABOVE = re.compile(rf"(?:>=?|≥)\s*{_NUMBER}|{_NUMBER}\s*\+")


def _bounds(cell: str) -> tuple[str, str] | None:
    """Return a class's two ends as written, with nothing for an open end."""
    text = _UNIT.sub("", cell.removeprefix("'"))
    if match := _RANGE.fullmatch(text) or _INTERVAL.fullmatch(text):
        return match[1], match[2]
    if match := _BELOW.fullmatch(text):
        return "", match[1]
    if match := _ABOVE.fullmatch(text):
        return match[1] or match[2], ""
    return (text, text) if plain_number(text) else None


def is_class(cell: str) -> bool:
    return _bounds(cell) is not None


def is_span(cell: str) -> bool:
    """Whether the cell is a class that is written with its ends, and not as one number."""
    ends = _bounds(cell)
    return ends is not None and ends[0] != ends[1]


def midpoints(
    cells: Sequence[str], mark: str | None, place: Callable[[int], str]
) -> tuple[Floats, list[str]]:
    """Return the middle of each class, and warnings. An open class is as wide as the one next to it."""
    bounds: list[str] = []
    for index, cell in enumerate(cells):
        if (ends := _bounds(cell)) is None:
            cause = " A spreadsheet may have turned a class into a date." if is_timestamp(cell) else ""
            raise InputError(
                f'{place(index)}: "{cell[:40]}" is neither a number nor a class like 1-2.{cause} Mend it.'
            )
        bounds += ends
    low, high = parse_numbers(bounds, mark, lambda index: place(index // 2)).reshape(-1, 2).T
    if (faulty := (low > high) | np.isinf(low)).any():
        index = int(faulty.argmax())
        raise InputError(f'{place(index)}: "{cells[index]}" is not a class from low to high. Mend it.')
    middle = low / 2 + high / 2
    closed, warnings = np.flatnonzero(high > low), []
    for index in np.flatnonzero(np.isnan(middle)).tolist():
        if not len(closed):
            raise InputError(
                f'{place(index)}: the class "{cells[index]}" is open. Write the value that stands for it.'
            )
        end = np.fmin(low[index], high[index])
        nearest = closed[np.abs(middle[closed] - end).argmin()]
        width = high[nearest] - low[nearest]
        middle[index] = end + width / 2 if np.isnan(high[index]) else end - min(width, end) / 2
        warnings.append(f'The open class "{cells[index]}" was taken as {middle[index]:g}.')
    return middle, list(dict.fromkeys(warnings))
