"""What one cell holds: a number, a date or time, a mark for a missing value, or words."""

import re

_MISSING_MARKS = frozenset(
    {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none"}
    | {"missing", "mm", "nan", "+nan", "-nan", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#ind"}
)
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


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING_MARKS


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
    """Whether the cell is a number, a date or a time."""
    if is_timestamp(cell):
        return True
    number = plain_number(cell)
    # With both marks in use, one of them must separate thousands; otherwise these are two cells.
    return number is not None and bool(
        number.count(",") + number.count(".") <= 1
        or re.fullmatch(r"[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?)", number)
    )
