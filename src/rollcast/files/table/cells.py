"""What cells hold: numbers with either decimal mark, dates and times, missing values, or words."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.errors import InputError

MISSING_MARKS = frozenset(
    {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none"}
    | {"missing", "mm", "nan", "+nan", "-nan", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#ind"}
)
DEGREE_SIGNS = "°º˚"
_NUMBER = re.compile(r"[+-]?(?:(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?|inf|infinity)")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?")
# Fortran drops the letter to make room for a third digit: 0.123-100.
_BARE_EXPONENT = re.compile(r"(\.\d+)([+-]\d{3})$")
_FORTRAN_LETTER = re.compile(r"(?<=[\d.,])[dq](?=[+-]?\d+$)")

DATE = (
    r"(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
    r"|\d{1,2}\.?[- ][A-Za-z]{3,9}\.?[- ]\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4})"
)
CLOCK = r"\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[AaPp][Mm])?(?: ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?))?"
_TIMESTAMP = re.compile(rf"{DATE}(?:(?:T|,? +){CLOCK})?|{CLOCK}")

_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}

_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_CODES = np.array([*_NINES, *(-code for code in _NINES), -32768, -32767, 32767, 65535])
_FILL_VALUE = 1e19  # NetCDF's and the like lie above


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_MARKS


def is_timestamp(cell: str) -> bool:
    return _TIMESTAMP.fullmatch(cell) is not None


def plain_number(cell: str) -> str | None:
    """Respell a number's sign and exponent as Python does, or return None for what is no number.

    Points and commas stay: only the whole column can tell which is the decimal mark.
    """
    text = cell.lower().replace("−", "-").replace("–", "-").removeprefix("'")
    if _NUMBER.fullmatch(text):
        return text
    if _SPACED_THOUSANDS.fullmatch(text):
        return re.sub(r"[^\d.,+-]", "", text)
    text = _BARE_EXPONENT.sub(r"\1e\2", _FORTRAN_LETTER.sub("e", text))
    return text if _NUMBER.fullmatch(text) else None


def is_value(cell: str) -> bool:
    """Whether the cell is a number, perhaps with a degree sign, or a date or a time."""
    if is_timestamp(cell):
        return True
    number = plain_number(cell.rstrip(DEGREE_SIGNS).rstrip())
    # With both marks in use, one of them must separate thousands; otherwise these are two cells.
    return number is not None and bool(
        number.count(",") + number.count(".") <= 1
        or re.fullmatch(r"[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?)", number)
    )


def is_word(cell: str) -> bool:
    """Whether the cell does not even begin like a number, as a damaged one would."""
    return not is_value(cell) and re.match(r"[-+−<>≤≥.,(]*\d", cell) is None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark of the first number that can be read in one way only. 1,234 cannot."""
    for cell in cells:
        if ("." in cell or "," in cell) and (number := plain_number(cell)) and not is_timestamp(cell):
            marks = [mark for mark in ".," if to_float(number, mark) is not None]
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
            raise InputError(f'{place(row)}: "{cell[:40]}" is not a number. Correct it, or write NaN.')
        value = to_float(number, mark or ".")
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


def to_float(number: str, mark: str) -> float | None:
    if _OTHER_MARK[mark] in number:
        if not _GROUPED[mark].fullmatch(number):
            return None
        number = number.replace(_OTHER_MARK[mark], "")
    try:
        return float(number.replace(",", "."))
    except ValueError:
        return None


def find_missing_codes(values: Floats, *, any_scale: bool = False) -> Flags:
    """Mark infinities and codes. 999 can be a real height in mm, so a code must stand out from the rest.

    With `any_scale`, nothing is assumed of the steps in which the values were recorded.
    """
    missing = (values > _FILL_VALUE) | (values < -_FILL_VALUE)
    coded = _equal_to_a_code(values)
    if not coded.any():
        return missing
    rest = values[~(coded | missing | np.isnan(values))]
    level = np.median(rest, overwrite_input=True) if len(rest) else 0.0
    reach = max(rest.max() - level, level - rest.min()) if len(rest) else -1.0
    is_frequent = _outnumbers_nearest if any_scale else _outnumbers_close
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        if abs(code - level) > 1.5 * reach or is_frequent(code, count, rest):
            missing |= values == code
    return missing


def _equal_to_a_code(values: Floats) -> Flags:
    coded = ((values >= min(_NINES)) & (values < 1e6)) | ((values <= -min(_NINES)) & (values > -1e6))
    # Single precision, as that is what many loggers store.
    coded[coded] = np.isin(values[coded].astype(np.float32), _CODES.astype(np.float32))
    return coded


def _outnumbers_close(code: float, count: int, rest: Floats) -> bool:
    count_of_a_neighbour = np.count_nonzero((rest >= code - 5) & (rest <= code + 5)) / 10
    return bool(count > 3 + 4 * count_of_a_neighbour)


def _outnumbers_nearest(code: float, count: int, rest: Floats) -> bool:
    if count <= 10:
        return False
    below, above = rest.max(where=rest < code, initial=-np.inf), rest.min(where=rest > code, initial=np.inf)
    return bool(count > 10 + 5 * np.count_nonzero((rest == below) | (rest == above)))
