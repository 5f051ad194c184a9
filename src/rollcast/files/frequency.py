"""A column of frequencies, in Hz or in rad/s."""

import re

from rollcast.errors import InputError
from rollcast.files.stated_units import UnitOption, settle_unit
from rollcast.files.table.headings import Heading, words_of
from rollcast.files.table.table import InputTable
from rollcast.files.units import FREQUENCY, TIME, normal_spelling

PER_HZ, PER_RADIAN = FREQUENCY["hz"], FREQUENCY["rad/s"]
_OMEGA_NAMES = frozenset({"omega", "ω", "w", "angular", "circular"})
_FREQUENCY_NAMES = _OMEGA_NAMES | {"f", "freq", "frequency", "frequenz", "hz"}
_ARGUMENT = re.compile("[se]?(omega|ω|w|f)")
UNIT_NAMES = {PER_HZ: "Hz", PER_RADIAN: "rad/s"}
_FREQUENCY_UNIT = UnitOption("frequency_unit", FREQUENCY, '"Hz" or "rad/s"')


def names_frequency(heading: Heading) -> bool:
    return not _FREQUENCY_NAMES.isdisjoint(heading.words) or normal_spelling(heading.unit) in FREQUENCY


def argument_factor(density: Heading, frequency: Heading, own_factor: float) -> float | None:
    """Return the rad/s in the unit of frequency that a name like S(ω) or S(f) implies, if it has one.

    The symbol of the `frequency` column itself stands for that column's `own_factor`.
    """
    for word in words_of(density.text):
        if match := _ARGUMENT.fullmatch(word):
            usual = PER_HZ if match[1] == "f" else PER_RADIAN
            return own_factor if match[1] in frequency.words else usual
    return None


def names_period(heading: Heading) -> bool:
    return not {"period", "t", "time"}.isdisjoint(heading.words) or normal_spelling(heading.unit) in TIME


def frequency_factor(
    table: InputTable, column: int, request: str | None, implied: float | None = None
) -> float:
    """Return the factor to rad/s. `implied` serves where neither the heading nor the `request` gives one."""
    heading = table.headings[column]
    unit = normal_spelling(heading.stated_unit({"hz", "hertz", "rad", "rads", "radps"}))
    if names_period(heading):
        raise InputError(f"{table.path}: {table.label(column)} holds periods or times. Give frequencies.")
    in_file = PER_RADIAN if unit in ("rad", "rads") else FREQUENCY.get(unit)
    if in_file is None and unit not in ("", "1/s", "s-1"):
        raise InputError(
            f'{table.path}: "{unit}" in {table.label(column)} is neither Hz nor rad/s. Convert it.'
        )
    if not _OMEGA_NAMES.isdisjoint(heading.words):
        if in_file == PER_HZ:
            raise InputError(
                f"{table.path}: {table.label(column)} names an angular frequency, but is in Hz. Head it "
                '"frequency [Hz]" or "omega [rad/s]", whichever it holds.'
            )
        in_file = PER_RADIAN
    unit = settle_unit(table, column, UNIT_NAMES[in_file] if in_file else "", request, _FREQUENCY_UNIT)
    if factor := FREQUENCY.get(normal_spelling(unit), implied):
        return factor
    raise InputError(
        f"{table.place(0)}: the frequencies may be in Hz or in rad/s. Set frequency_unit to "
        '"Hz" or "rad/s", or head the column like "frequency [Hz]".'
    )
