"""A column's heading: its name, and the unit that it states."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace

from rollcast.files.units import (
    ANGLE,
    FREQUENCY,
    LENGTH,
    MOMENT_PER_METRE,
    SPEED,
    TIME,
    are_unlike,
    is_unit,
    normal_spelling,
)

_BRACKETED_UNIT = re.compile(r"(.*?)[\s_]*(?:\[(.*)\]|\{(.*)\}|\((.*)\))")
_FUNCTION_OF = re.compile(r"(?<=\w)\((?:t|f|w|ω|omega|phi|φ|ϕ|theta|θ)\)", re.IGNORECASE)
_UNITS = frozenset({*LENGTH, *ANGLE, *TIME, *FREQUENCY, *SPEED, *MOMENT_PER_METRE, "%", "utc", "gmt"})


@dataclass(frozen=True)
class Heading:
    """`text` is the cell as written. `unit` comes from its brackets, a row of units or the cells.

    Where two of these state one, the second is the `other_unit`.
    """

    text: str = ""
    name: str = ""
    unit: str = ""
    other_unit: str = ""

    @property
    def words(self) -> list[str]:
        return words_of(self.name)

    @property
    def rival_unit(self) -> str:
        """A unit that the heading states against its own `unit`, as ``roll_deg [rad]`` does; or nothing."""
        # In "probe 10 m [mm]" the m is an amount's, and in "wave in [m]" the in is no inch.
        name = re.sub(r"\d\s*[a-z°]+|\bin$", "", self.name)
        in_name = (Heading(name=name).stated_unit(units) for units in (LENGTH, ANGLE, TIME, {"hz", "rad"}))
        return next((unit for unit in (self.other_unit, *in_name) if are_unlike(unit, self.unit)), "")

    def with_unit(self, unit: str) -> "Heading":
        """The heading once another place has stated a unit too."""
        return replace(self, other_unit=unit) if self.unit else replace(self, unit=unit)

    def stated_unit(self, known: Collection[str]) -> str:
        """Return the unit, also where it is one of the `known` inside the name, as in ``roll_deg``."""
        if self.unit:
            return self.unit
        words = self.words
        for index, word in reversed(list(enumerate(words))):
            following = words[index + 1 :]
            could_be_a_name = (len(word) == 1 and word != "°") or word == "in"
            if word in known and not (could_be_a_name and (index == 0 or following)):
                is_rate = following[:1] in (["s"], ["sec"], ["per"])
                return f"{word}/s" if is_rate else word
        return ""


def words_of(text: str) -> list[str]:
    """Split ``RollAngle_deg`` into roll, angle and deg."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°"))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z]|deg\b)|(?<=[A-Z])(?=DEG\b)", " ", plain)
    return re.findall(r"[^\W\d_]+|\d+|°", spaced.lower())


def parse_heading(cell: str, unit_cell: str = "") -> Heading:
    """Split ``Roll [deg]`` into its name and unit."""
    cell, unit_cell = _unscrambled(cell), _unscrambled(unit_cell)
    name, unit = _FUNCTION_OF.sub("", cell).strip(), ""
    if match := _BRACKETED_UNIT.fullmatch(name):
        name, unit = match[1], match[2] or match[3] or match[4] or ""
    heading = Heading(cell, name, unit.strip())
    if not unit_cell.strip("-[]() "):
        return heading
    enclosed = unit_cell[0] + unit_cell[-1] in ("[]", "()")
    return heading.with_unit((unit_cell[1:-1] if enclosed else unit_cell).strip())


def _unscrambled(cell: str) -> str:
    """One stray byte makes UTF-8 pass for Windows-1252, in which ° reads as Â°."""
    try:
        return cell.encode("cp1252").decode("utf-8")
    except UnicodeError:
        return cell


def is_unit_row(cells: list[str]) -> bool:
    """Whether the cells are units, such as ``s, m`` or ``[s], [deg]``, and not names."""
    filled = [cell for cell in cells if cell.strip("- ")]
    # "g" or "N" could be a name, but not beside "s".
    timed = bool(filled) and normal_spelling(filled[0]) in ("s", "sec", "ms")
    units = [cell for cell in filled if _is_unit(cell) or (is_unit(cell) and (timed or cell[2:].isalpha()))]
    return len(units) > len(filled) / 2 if filled else any(cells)


def _is_unit(cell: str) -> bool:
    spelling = normal_spelling(cell)
    return (
        cell[0] in "[("
        or spelling in _UNITS
        or re.fullmatch(r"(?:[cm]?m|ft|deg|rad|°|1)2?(?:/.*|s(?:/rad)?|hz-1)|(?:yyyy|dd|hh)[-/:].*", spelling)
        is not None
    )
