"""Positions of a wave's crest along the ship, as files write them."""

import re

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.headings import words_of
from rollcast.files.table import Table
from rollcast.files.units import LENGTH, normal_spelling

_SHIP_LENGTH = r"(?:l(?:pp|bp|wl)?|λ|lambda)"
_PER_LENGTH = re.compile(rf"(?:/|_over_|_per_|(?<=x)_)\s*{_SHIP_LENGTH}(?![a-z])|fraction", re.IGNORECASE)
_LABEL = re.compile(
    r"(?P<name>(?:[^\d+−–.,-]|[.,](?!\d))*)(?P<number>[+−–-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)"
    r"(?:/(?P<divisor>[1-9]\d*))?(?P<rest>\D*)",
    re.IGNORECASE,
)
# Each of these measures from another point, or the other way.
_OTHER_ORIGINS = frozenset(
    {"ap", "fp", "aft", "astern", "stern", "bow", "transom", "perpendicular", "trough", "frame", "station"}
)


def is_position(label: str) -> bool:
    """Whether a heading is a crest position, such as ``0.125``, ``x/L=0.25`` or ``-71 m``."""
    return _LABEL.fullmatch(label) is not None


def parse_position(label: str, place: str) -> tuple[float, str, str]:
    """Return a heading's number, that number's unit, and the unit of GZ if the heading states one."""
    match = _LABEL.fullmatch(label)
    # The number is not the position in "L/4", and its sign is in doubt in "crest-0.25", "(0.25)" and "0.25-".
    if match is None or re.search(r"^\(|[^\W\d]\s*/\s*\d|(?<![\d.,])[^\W\d_]-\d|\d-$", label):
        raise InputError(
            f'{place}: this is no crest position. Write it like "x/L=0.25" or "-71 m", or remove the column.'
        )
    refuse_other_origin(label, place)
    value = float(re.sub("[−–]", "-", match["number"]).replace(",", ".")) / int(match["divisor"] or 1)
    bare, _, enclosed = re.sub(r"[\[(]", "[", match["rest"]).partition("[")
    in_name = re.search(r"(gz\s*)?[\[(](\w+)[\])]\s*(=)?", match["name"], re.IGNORECASE)
    of_position = bool(in_name and in_name[3] and not in_name[1])
    unit = (
        "L"
        if is_per_length(match["name"])
        else bare.strip() or (in_name[2] if in_name and of_position else "")
    )
    gz_unit = in_name[2] if in_name and not of_position else ""
    if unit or "gz" in words_of(match["name"]):
        return value, unit, gz_unit or enclosed.strip("]) ")
    return value, enclosed.strip("]) "), gz_unit


def is_per_length(text: str) -> bool:
    return _PER_LENGTH.search(text) is not None


def refuse_other_origin(text: str, place: str) -> None:
    if found := sorted(_OTHER_ORIGINS.intersection(words_of(text))):
        raise InputError(
            f'{place}: "{found[0]}" suggests another way to place the wave. Give the position of the crest '
            "from amidships, positive forward."
        )


def refuse_other_origin_in_titles(table: Table) -> None:
    """Titles may mention the bow or the trough harmlessly, so only a plain statement counts."""
    for number, line in table.preamble:
        text = line.lower()
        stated = re.search(r"from (?:the )?(?:ap|fp|aft|stern|bow|transom)\b|positive (?:aft|astern)", text)
        if stated and re.search(r"crest|position|x/l", text):
            refuse_other_origin(stated[0], f"{table.path}, line {number}")


def as_fractions(values: Floats, unit: str, length: float, place: str) -> Floats:
    """Return positions as fractions of the `length`. Those without a unit are fractions already."""
    spelling = normal_spelling(unit).strip("-")
    if spelling in LENGTH:
        fractions = values * LENGTH[spelling] / length
    elif re.fullmatch(rf"%(?:of)?{_SHIP_LENGTH}?", spelling):
        fractions = values / 100
    elif re.fullmatch(rf"{_SHIP_LENGTH}|1?", spelling) or is_per_length(spelling):
        fractions = values
    else:
        raise InputError(
            f'{place}: "{unit}" is no unit of a crest position. Give metres, or fractions of the length.'
        )
    if np.abs(fractions).max() > 1.001:
        mend = (
            "Check the ship's length" if spelling in LENGTH else 'If it is in metres, write "m" in the header'
        )
        raise InputError(
            f"{place}: a crest at {values[np.abs(values).argmax()]:g} lies more than the ship's length from "
            f"amidships. {mend}."
        )
    return fractions
