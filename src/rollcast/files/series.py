"""Time series of wave elevation, roll angle or any other measured response."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.frames import TableSource, table_of
from rollcast.files.ndbc import starts_with_date
from rollcast.files.stated_units import UnitOption, name_and_unit, settle_unit, to_si, unit_in_preamble
from rollcast.files.table.cells import find_missing_codes
from rollcast.files.table.headings import words_of
from rollcast.files.table.table import InputTable, find_likely_columns, find_requested_column, list_columns
from rollcast.files.time_axis import TimeColumns, find_time_columns, own_times, read_time_axis
from rollcast.files.units import ANGLE, LENGTH, normal_spelling


@dataclass(frozen=True)
class Quantity:
    """A heading with a word from `other_quantities` is never taken unasked, as in "roll rate".

    One that matches `lookalikes` bears the quantity's name but may hold something else, so the user is asked.
    """

    name: str
    names: frozenset[str]
    other_quantities: frozenset[str]
    units: dict[str, float]
    default_unit: str
    unit_choices: str
    lookalikes: re.Pattern[str] | None = None

    def without_lookalikes(self, table: InputTable, columns: Iterable[int]) -> list[int]:
        names = {column: " ".join(table.headings[column].words) for column in columns}
        return [
            column for column, name in names.items() if not (self.lookalikes and self.lookalikes.search(name))
        ]


_NEITHER = frozenset(
    {"rate", "velocity", "vel", "speed", "dot", "ddot", "acc", "accel", "acceleration", "moment", "force"}
    | {"period", "frequency", "freq", "direction", "pressure", "temperature", "flag", "quality", "qc"}
    | {"pitch", "yaw", "surge", "sway", "heading", "rudder", "wind", "slope", "std", "rms"}
    | {"rollrate", "rollvel", "phidot"}
)
_ELEVATION = frozenset({"elevation", "elev", "eta", "η", "zeta", "ζ", "surface", "wave", "sse"})
_ROLL = frozenset({"roll", "rollangle", "phi", "φ", "heel"})
_HEELS = _ROLL | {"list", "pitch", "trim", "inclination", "tilt"}

QuantityName = Literal["elevation", "roll", "sway", "response"]
QUANTITIES = {
    "elevation": Quantity(
        "elevation",
        _ELEVATION,
        _NEITHER | _ROLL | {"hs", "hm", "significant", "tp"},
        LENGTH,
        "m",
        "m, cm, mm, ft or in",
        # The stroke of a wave maker, and the water's height on a moving hull. "Relative to MSL" is a datum.
        re.compile(
            r"maker|paddle|flap|piston|\brun ?up|\brel(?:ative)?\b(?!.*\b(?:[ms][sw]l|level|still|mean)\b)"
        ),
    ),
    "roll": Quantity("roll", _ROLL, _NEITHER | _ELEVATION | {"heave"}, ANGLE, "rad", "rad or deg"),
    "sway": Quantity("sway", frozenset({"sway"}), _NEITHER - {"sway"}, LENGTH, "m", "m, cm, mm, ft or in"),
    "response": Quantity("response", frozenset(), frozenset({"flag", "quality", "qc"}), {}, "", ""),
}


@dataclass(frozen=True)
class TimeSeries:
    """Values, NaN where missing, at strictly increasing times in s.

    `description` is a sentence on what was read. `unit_stated` is False where no unit was given.
    `unit` is that of `values`: "m", "rad", a response's other unit as written, or "". `file_unit` is that
    of the file's numbers, as written or requested, and `values` are those numbers times `per_file_unit`.
    """

    time: Floats
    values: Floats
    description: str
    notes: tuple[str, ...]
    unit_stated: bool
    name: str = "response"
    unit: str = ""
    file_unit: str = ""
    per_file_unit: float = 1.0
    seconds_assumed: bool = False  # the times state no unit
    warnings: tuple[Caution, ...] = ()
    sources: tuple[str, ...] = ()  # what `description` says of the times, and of the values
    origin: str = ""  # the date or time of day at 0 s, if the file gives one


def read_series(
    source: TableSource,
    quantity: QuantityName,
    *,
    column: str | None = None,
    unit: str | None = None,
    time_step: float | None = None,
    day_first: bool | None = None,
) -> TimeSeries:
    """Read a wave record, a roll trace, or a response of any kind.

    Parameters
    ----------
    source
        A table's path, a DataFrame or a Series.
    column
        The heading of the values, or their column's number from 1.
    unit
        The unit of the values, for a file that states none.
    time_step
        Seconds between rows, for a file without times.
    day_first
        Whether 01/02/2024 is in February.

    Raises
    ------
    InputError
        If the file is damaged, or can be read in more than one way.
    """
    table = table_of(source)
    times = time_columns(table, time_step)
    index = _choose_column(table, QUANTITIES[quantity], None if column is None else str(column), times)
    return series_of(*own_times(table, times, index), quantity, index, unit, time_step, day_first)


def time_columns(table: InputTable, time_step: float | None, chosen: int | None = None) -> TimeColumns:
    """Find the times of a table, after checking that it can be a time series."""
    if not any(heading.text for heading in table.headings):
        _refuse_vectors(table, range(len(table.columns)))
    if time_step is None:
        _refuse_dates_in_parts(table)
    return find_time_columns(table, time_step, chosen)


def series_of(
    table: InputTable,
    times: TimeColumns,
    quantity: QuantityName,
    index: int,
    unit: str | None = None,
    time_step: float | None = None,
    day_first: bool | None = None,
) -> TimeSeries:
    """Read the column with this `index`, counted from 0."""
    kind = QUANTITIES[quantity]
    axis = read_time_axis(table, times, time_step, day_first)
    if quantity == "response":
        name, file_unit = name_and_unit(table, index, unit)
    else:
        name = name_and_unit(table, index, None)[0]
        file_unit = _choose_unit(table, kind, index, unit) or ""
    values, notes = _read_values(table, index, any_scale=quantity == "response")
    if not file_unit and kind.default_unit:
        notes.append(f"The file states no unit for the {quantity}, so {kind.default_unit} was assumed.")
    read_in = file_unit or kind.default_unit
    unit, factor = to_si(read_in)
    if kind.units is not LENGTH and (unit == "rad" or not file_unit):
        turns = [2 * math.pi / factor] if file_unit else [360, 2 * math.pi]
        is_heel = quantity == "roll" or not _HEELS.isdisjoint(words_of(name))
        notes += _undo_wrap(values, turns, is_heel, may_capsize=quantity == "roll")
    values *= factor
    in_unit = f" in {read_in}" if read_in else ", without a unit"
    sources = (axis.description, f"{quantity} from {table.label(index)}{in_unit}")
    all_notes = (*table.notes, *notes)
    return TimeSeries(
        axis.seconds,
        values,
        table.summary(", ".join(sources)),
        all_notes,
        bool(file_unit),
        name,
        unit,
        file_unit,
        factor,
        axis.is_assumed,
        axis.warnings,
        sources,
        axis.origin,
    )


def _refuse_dates_in_parts(table: InputTable) -> None:
    headers = [" ".join(heading.text for heading in table.headings), *(line for _, line in table.preamble)]
    if any(map(starts_with_date, headers)) and "time" not in headers[0].lower():
        raise InputError(
            f"{table.path}: the date is spread over the columns YY MM DD hh, as in NDBC's files, which hold "
            'statistics and no time series. For its spectra, set spectrum = "tabulated", table and date under '
            "[sea]. If this is a series, set time_step (--time-step) to the seconds between rows."
        )


def _refuse_vectors(table: InputTable, columns: Iterable[int]) -> None:
    """Split at its spaces, only the middle of a vector looks like a number, and under no name."""
    row = " ".join(cell for column in columns for cell in table.first_cells(column)[:1])
    if re.search(r"\((?:[-+.\de]+ ){2}[-+.\de]+\)", row):
        raise InputError(
            f"{table.place(0)}: the row holds vectors in brackets, as OpenFOAM writes them. Save the time and "
            'the one component to read as two columns, headed like "time [s], roll [deg]".'
        )


def _choose_column(table: InputTable, kind: Quantity, request: str | None, times: TimeColumns) -> int:
    candidates = [column for column in range(len(table.columns)) if column not in times]
    if not candidates:
        raise InputError(f"{table.path}: there are times, but no column for the {kind.name}. Add one.")
    if request is None:
        likely = find_likely_columns(table, candidates, kind.names, kind.other_quantities)
        likely = kind.without_lookalikes(table, likely)
    else:
        likely = [column for column in [find_requested_column(table, request)] if column in candidates]
    _refuse_vectors(table, likely or candidates)
    if len(likely) != 1:
        raise InputError(
            f"{table.path}: it is not clear which column holds the {kind.name}. "
            f"Set column (--column) to one of {list_columns(table, candidates)}."
        )
    return likely[0]


def _choose_unit(table: InputTable, kind: Quantity, column: int, request: str | None) -> str | None:
    written = table.headings[column].stated_unit(kind.units)
    option = UnitOption("unit (--unit)", kind.units, kind.unit_choices)
    if (unit := normal_spelling(settle_unit(table, column, written, request, option))) in kind.units:
        return unit
    if written:
        raise InputError(
            f'{table.path}: "{written}" in {table.label(column)} is not a unit of {kind.name}. '
            f"Set unit (--unit) to {kind.unit_choices}, or choose another column (--column)."
        )
    return unit_in_preamble(
        table, kind.name, kind.units, f"Set unit (--unit) to {kind.unit_choices}, or put it in the header"
    )


def _read_values(table: InputTable, column: int, any_scale: bool) -> tuple[Floats, list[str]]:
    values = table.numbers(column)
    coded = find_missing_codes(values, any_scale=any_scale)
    notes = []
    if coded.any():
        codes = ", ".join(f"{code:g}" for code in np.unique(values[coded])[:5])
        notes.append(
            f"{codes} was read as a missing value in {np.count_nonzero(coded):,} of the rows, "
            f"first in {table.row_word} {table.lines[coded.argmax()]}."
        )
        values[coded] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{table.path}: every value in {table.label(column)} is missing.")
    return values, notes


def _undo_wrap(values: Floats, turns: list[float], is_heel: bool, may_capsize: bool) -> list[str]:
    """Bring angles that were wrapped, as to 0 to 360°, within half a turn of their mean. Returns a note if so.

    `turns` are the sizes that a turn may have. The roll of a ship that may capsize is brought
    within half a turn of upright instead, as its mean could lie anywhere.
    """
    some = values[np.isfinite(values)][:: len(values) // 100_000 + 1].copy()
    low, middle, high = np.quantile(some, [0.01, 0.5, 0.99])  # not the very ends, which may be dropouts
    for turn in turns:
        start = 0.0 if low >= 0 else -turn if high <= 0 else -turn / 2
        if low < start - turn / 1000 or high > start + 1.001 * turn:
            continue
        # Numbers without a unit may be no angles at all. Wrapped ones keep to the two ends of their range.
        if len(turns) > 1 and np.mean(np.abs(some - start - turn / 2) < turn / 4) > 0.01:
            continue
        lies_a_turn_off = is_heel and len(turns) == 1 and abs(middle) > 0.75 * turn
        if not (lies_a_turn_off or _leaps_by_turns(values, turn)):
            continue
        mean = 0.0 if may_capsize else _mean_angle(some, turn)
        inside = np.abs(values - start - turn / 2) <= 0.501 * turn
        shifts = np.where(inside, turn * np.round((values - mean) / turn), 0.0)
        if shifts.any():
            values -= shifts
            return [
                f"The angles were wrapped to {start:.4g} to {start + turn:.4g}, so {np.count_nonzero(shifts):,} "
                "of them were moved by one turn."
            ]
    return []


def _leaps_by_turns(angles: Floats, turn: float) -> bool:
    """Whether there are leaps that, less one turn, are steps like any other."""
    if np.nanmax(angles) - np.nanmin(angles) < 0.75 * turn:
        return False
    steps = np.abs(np.diff(angles[np.isfinite(angles)]))
    leaps = steps > 0.75 * turn
    return bool(0 < leaps.mean() < 1 and np.median(np.abs(turn - steps[leaps])) <= 5 * steps[~leaps].mean())


def _mean_angle(angles: Floats, turn: float) -> float:
    return float(np.angle(np.exp(2j * np.pi * angles / turn).mean()) * turn / (2 * np.pi))
