"""A column of frequencies, in Hz or in rad/s."""

from rollcast.errors import InputError
from rollcast.files.stated_units import UnitOption, settle_unit
from rollcast.files.table.headings import Heading
from rollcast.files.table.table import InputTable
from rollcast.files.units import FREQUENCY, TIME, normal_spelling

PER_HZ, PER_RADIAN = FREQUENCY["hz"], FREQUENCY["rad/s"]
_OMEGA_NAMES = frozenset({"omega", "ω", "w", "angular", "circular"})
_FREQUENCY_NAMES = _OMEGA_NAMES | {"f", "freq", "frequency", "frequenz", "hz"}
UNIT_NAMES = {PER_HZ: "Hz", PER_RADIAN: "rad/s"}
_FREQUENCY_UNIT = UnitOption("frequency_unit", FREQUENCY, '"Hz" or "rad/s"')


def names_frequency(heading: Heading) -> bool:
    return not _FREQUENCY_NAMES.isdisjoint(heading.words) or normal_spelling(heading.unit) in FREQUENCY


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
    if in_file is None and not _OMEGA_NAMES.isdisjoint(heading.words):
        in_file = PER_RADIAN
    unit = settle_unit(table, column, UNIT_NAMES[in_file] if in_file else "", request, _FREQUENCY_UNIT)
    if factor := FREQUENCY.get(normal_spelling(unit), implied):
        return factor
    raise InputError(
        f"{table.place(0)}: the frequencies may be in Hz or in rad/s. Set frequency_unit to "
        '"Hz" or "rad/s", or head the column like "frequency [Hz]".'
    )
