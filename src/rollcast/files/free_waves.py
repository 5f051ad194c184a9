"""NAME-waves.csv beside a record: its waves as components, in the form of a run's components.csv."""

import math
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.table.reader import read_table
from rollcast.files.table.table import InputTable, find_named_columns, only_column
from rollcast.files.units import ANGLE, FREQUENCY, LENGTH, normal_spelling

_EXAMPLE = "frequency,amplitude,phase,heading,wave_number"
_COLUMNS = {  # the words of each heading, and its units
    "frequency": ({"frequency", "omega"}, FREQUENCY),
    "amplitude": ({"amplitude"}, LENGTH),
    "phase": ({"phase"}, ANGLE),
    "heading": ({"heading"}, ANGLE),
    "wave_number": ({"number", "wavenumber", "k"}, {normal_spelling(each): 1.0 for each in ("rad/m", "1/m")}),
}


def waves_file(record: Path) -> Path | None:
    """The one beside this record, if there is any."""
    name = Path(record.name.removesuffix(".gz")).stem
    found = [path for end in ("csv", "csv.gz") if (path := record.with_name(f"{name}-waves.{end}")).is_file()]
    if found[1:]:
        raise InputError(
            f"{found[0]} and {found[1].name} may each hold the waves of {record.name}. Keep one."
        )
    return found[0] if found else None


def read_free_waves(path: Path) -> np.recarray | None:
    """As `Episode.components`. None if the file has no amplitudes and phases, as it is then something else."""
    table = read_table(path)
    if not find_named_columns(table, {"amplitude", "phase"}):
        return None
    columns = {name: _column(table, name) for name in _COLUMNS}
    if not columns["amplitude"].any():
        raise InputError(f"{table.path}: no wave has an amplitude. Give one row for each wave.")
    return np.rec.fromarrays(list(columns.values()), dtype=[(name, float) for name in columns])


def _column(table: InputTable, name: str) -> Floats:
    words, units = _COLUMNS[name]
    column = only_column(table, find_named_columns(table, words), f"the {name}", _EXAMPLE)
    values, unit = table.complete_numbers(column), table.headings[column].stated_unit(units)
    if unit and normal_spelling(unit) not in units:
        raise InputError(
            f'{table.path}: "{unit}" in {table.label(column)} is not a unit of {name}. Use SI units.'
        )
    values *= units[normal_spelling(unit)] if unit else 1.0
    table.refuse(~np.isfinite(values), column, "the value is not finite. Correct it, or remove the row")
    if name == "heading":
        table.refuse(
            np.abs(values) > math.tau + 1e-3, column, 'this is over a full turn. Head degrees "heading [deg]"'
        )
    if name == "amplitude":
        table.refuse(values < 0, column, "it is negative. Add π to the phase instead")
    if name == "wave_number":
        table.refuse(values <= 0, column, "it must be above 0. The heading gives the wave's direction")
    return values
