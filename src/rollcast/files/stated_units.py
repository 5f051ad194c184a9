"""The unit of a column, as a heading, a line above the table or an option states it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from rollcast.errors import InputError
from rollcast.files.table.table import InputTable
from rollcast.files.units import ANGLE, LENGTH, TIME, are_unlike, is_unit, normal_spelling

_UNITS_LINE = re.compile(r"\W*(?:(\w+) )?units?\s*[:=]\s*(\S.*)", re.IGNORECASE)
_ONE_UNIT = re.compile(r"\[?([^\s,;\]\"]+)[\s,;\]\"]*")


@dataclass(frozen=True)
class UnitOption:
    """A setting by which the user states a unit. With no `units`, it may be any."""

    key: str
    units: Mapping[str, float]
    choices: str = ""


def settle_unit(table: InputTable, column: int, written: str, request: str | None, option: UnitOption) -> str:
    """Return the unit that was requested, or else the one that is `written` or declared above the table.

    No two of them may differ.
    """
    written = _with_declared(table, column, written, option.units)
    if request is None:
        return written
    in_file, requested = normal_spelling(written), normal_spelling(request)
    if option.units and requested not in option.units:
        raise InputError(f'{table.path}: {option.key} must be {option.choices}, not "{request}".')
    if option.units:
        differ = in_file in option.units and option.units[in_file] != option.units[requested]
    else:
        differ = bool(written) and to_si(in_file) != to_si(requested)
    if differ:
        raise InputError(
            f'{table.path}: {option.key.split()[0]} is "{request}", but {table.label(column)} is in {written}. '
            f"Leave out {option.key}, or correct the header."
        )
    return request


def _with_declared(table: InputTable, column: int, written: str, units: Mapping[str, float]) -> str:
    for number, line in table.preamble:
        declared = _declared_unit(line, *table.headings[column].words)
        if are_unlike(declared, written):
            raise InputError(
                f"{table.path}, line {number}: the unit is {declared}, but {table.label(column)} is in {written}. "
                "Remove the unit that is wrong."
            )
        if not written and normal_spelling(declared) in units:
            written = declared
    return written


def parse_units_line(line: str) -> tuple[str, str] | None:
    """Split "# Angle Units : degrees" into what it is about, which may be nothing, and what it states."""
    match = _UNITS_LINE.fullmatch(line)
    return ((match[1] or "").lower(), match[2]) if match else None


def _declared_unit(line: str, *names: str) -> str:
    """Return the one unit that a line states for the quantity with one of these names, or nothing."""
    subject, stated = parse_units_line(line) or ("", "")
    match = _ONE_UNIT.fullmatch(stated)
    return match[1] if match and subject in ("", "angle", "length", *names) else ""


def unit_in_preamble(table: InputTable, name: str, units: Mapping[str, float], mend: str) -> str | None:
    """Follow a line like "Units: degrees". A looser mention may concern something else, so it is queried."""
    for number, line in table.preamble:
        if (declared := normal_spelling(_declared_unit(line, name))) in units:
            return declared
        without_amounts = re.sub(r"\d\s*(?:[a-z]+|°)", "", line.lower())  # "heading 30 deg"
        for word in re.findall(r"[a-z]+|°", without_amounts):
            is_date_format = word == "mm" and re.search(r"yy|hh", line.lower())
            if units.get(word, 1.0) != 1.0 and word != "in" and not is_date_format:
                raise InputError(
                    f'{table.path}, line {number}: the line mentions "{word}", but the {name} column '
                    f"states no unit. {mend}."
                )
    return None


def length_unit(table: InputTable, written: str, symbol: str) -> str | None:
    """Return the unit of a length such as GZ or Hs, as `written` in its heading or else above the table."""
    mend = f'Head it like "{symbol} [m]"'
    unit = normal_spelling(written) or unit_in_preamble(table, symbol.lower(), LENGTH, mend)
    if unit and unit not in LENGTH:
        raise InputError(
            f'{table.path}: "{written}" is not a unit of length. Give {symbol} in m, cm, mm, ft or in. {mend}.'
        )
    return unit


def require_seconds(table: InputTable, column: int) -> None:
    """Refuse a column of periods that states another unit."""
    table.require_one_unit(column)
    heading = table.headings[column]
    heading = replace(heading, name=re.sub(r"(?i)\d[dh]\b", "", heading.name))  # "pp1d" is not in days
    if TIME.get(normal_spelling(heading.stated_unit(TIME)) or "s") != 1:
        raise InputError(f"{table.path}: {table.label(column)} is not in seconds. Convert it.")


def name_and_unit(table: InputTable, column: int, request: str | None) -> tuple[str, str]:
    """Return the column's name, and its unit as written or requested; "" if there is none."""
    heading = table.headings[column]
    name, written = (heading.name, heading.unit) if heading.unit else _split_name(heading.name)
    declared = filter(None, (_declared_unit(line, "response") for _, line in table.preamble))
    written = (written or next(declared, "")).strip("-– ")
    requested = (request or "").strip()
    if requested and written and not is_unit(written):  # "strain (port)"
        name, written = heading.text, ""
    settle_unit(table, column, written, requested or None, UnitOption("unit (--unit)", {}))
    return name or "response", written or requested


def to_si(unit: str) -> tuple[str, float]:
    """Return "m" or "rad" and the factor to it; or any other unit as it is, and 1."""
    for base, factors in (("m", LENGTH), ("rad", ANGLE)):
        if factor := factors.get(normal_spelling(unit)):
            return base, factor
    return unit, 1.0


def _split_name(name: str) -> tuple[str, str]:
    """Take the unit off the end of ``stress_MPa``, ``heave in cm`` or ``acc_m_s2``."""
    for gap in re.finditer(r"(?:[\s_,]+in)?[\s_,]+|\s+/\s*|(?<=[a-z])(?=Deg|Rad|°)", name):
        unit = name[gap.end() :]
        # These may as well be the inner side, north, vertical or a height.
        could_be_a_name = unit.lower() in ("in", "n", "v", "h", "d", "s", "t", "min") or unit in ("M", "G")
        if gap.start() and not could_be_a_name and is_unit(unit):
            return name[: gap.start()], unit
    return name, ""
