"""A record of waves and of a ship's motions in them, in one table."""

from dataclasses import dataclass

from rollcast.errors import InputError
from rollcast.files.frames import TableSource, source_label, table_of
from rollcast.files.series import QUANTITIES, QuantityName, TimeSeries, series_of
from rollcast.files.table.table import find_named_columns, only_column
from rollcast.files.units import normal_spelling

EXAMPLE = "time [s], elevation [m], roll [deg], sway [m]"


@dataclass(frozen=True)
class Motions:
    """Series at the same times."""

    label: str
    elevation: TimeSeries
    roll: TimeSeries
    sway: TimeSeries | None


def read_motions(source: TableSource, time_step: float | None = None) -> Motions:
    """The columns are known by their headings. Raises `InputError` if one is missing or in doubt."""
    table = table_of(source)

    def columns(name: QuantityName) -> list[int]:
        return find_named_columns(table, QUANTITIES[name].names, QUANTITIES[name].other_quantities)

    def series(name: QuantityName) -> TimeSeries:
        kind, column = QUANTITIES[name], only_column(table, columns(name), f"the {name}", EXAMPLE)
        unit = table.headings[column].stated_unit(kind.units)
        if unit and normal_spelling(unit) not in kind.units:
            raise InputError(
                f'{table.path}: "{unit}" in {table.label(column)} is not a unit of {name}. '
                f"Give it in {kind.unit_choices}."
            )
        return series_of(table, name, column, time_step=time_step)

    return Motions(
        source_label(source), series("elevation"), series("roll"), series("sway") if columns("sway") else None
    )
