"""The unit of a column, as a heading, a line above the table or an option states it."""

import re
from collections.abc import Mapping

from rollcast.errors import InputError
from rollcast.files.table.table import InputTable
from rollcast.files.units import ANGLE, LENGTH, is_unit, normal_spelling

_DECLARED = re.compile(
    r"\W*(?:(?:angle|length|response) )?units?\s*[:=]\s*\[?([^\s,;\]\"]+)[\s,;\]\"]*", re.I
)


def unit_in_preamble(table: InputTable, name: str, units: Mapping[str, float], mend: str) -> str | None:
    """Follow a line like "Units: degrees". A looser mention may concern something else, so it is queried."""
    for number, line in table.preamble:
        declared = re.fullmatch(rf"\W*(?:(?:angle|length|{name}) )?units?\s*[:=]\s*(\w+|°)\W*", line.lower())
        if declared and declared[1] in units:
            return declared[1]
        without_amounts = re.sub(r"\d\s*(?:[a-z]+|°)", "", line.lower())  # "heading 30 deg"
        for word in re.findall(r"[a-z]+|°", without_amounts):
            is_date_format = word == "mm" and re.search(r"yy|hh", line.lower())
            if units.get(word, 1.0) != 1.0 and word != "in" and not is_date_format:
                raise InputError(
                    f'{table.path}, line {number}: the line mentions "{word}", but the {name} column '
                    f"states no unit. {mend}."
                )
    return None


def name_and_unit(table: InputTable, column: int, request: str | None) -> tuple[str, str]:
    """Return the column's name, and its unit as written or requested; "" if there is none."""
    heading = table.headings[column]
    name, written = (heading.name, heading.unit) if heading.unit else _split_name(heading.name)
    declared = (match[1] for _, line in table.preamble if (match := _DECLARED.fullmatch(line)))
    written = (written or next(declared, "")).strip("-– ")
    requested = (request or "").strip()
    if requested and written and not is_unit(written):  # "strain (port)"
        name, written = heading.text, ""
    if requested and written and not _same(requested, written):
        raise InputError(
            f'{table.path}: unit is "{request}", but {table.label(column)} is in {written}. '
            "Leave out unit (--unit), or mend the header."
        )
    return name or "response", written or requested


def to_si(unit: str) -> tuple[str, float]:
    """Return "m" or "rad" and the factor to it; or any other unit as it is, and 1."""
    for base, factors in (("m", LENGTH), ("rad", ANGLE)):
        if factor := factors.get(normal_spelling(unit)):
            return base, factor
    return unit, 1.0


def _same(one: str, other: str) -> bool:
    return to_si(normal_spelling(one)) == to_si(normal_spelling(other))


def _split_name(name: str) -> tuple[str, str]:
    """Take the unit off the end of ``stress_MPa``, ``heave in cm`` or ``acc_m_s2``."""
    for gap in re.finditer(r"(?:[\s_,]+in)?[\s_,]+|\s+/\s*|(?<=[a-z])(?=Deg|Rad|°)", name):
        unit = name[gap.end() :]
        # These may as well be the inner side, north, vertical or a height.
        could_be_a_name = unit.lower() in ("in", "n", "v", "h", "d", "s", "t", "min") or unit in ("M", "G")
        if gap.start() and not could_be_a_name and is_unit(unit):
            return name[: gap.start()], unit
    return name, ""
