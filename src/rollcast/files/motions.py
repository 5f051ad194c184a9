"""A record of waves and of a ship's motions in them, in one table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rollcast.errors import InputError
from rollcast.files.frames import TableSource, table_of
from rollcast.files.series import QUANTITIES, QuantityName, TimeSeries, series_of, time_columns
from rollcast.files.table.table import (
    InputTable,
    find_named_columns,
    find_requested_column,
    list_columns,
    only_column,
)
from rollcast.files.table.timestamps import parse_timestamps
from rollcast.files.time_axis import TimeColumns, own_times, usual_steps
from rollcast.files.units import SPEED, normal_spelling

EXAMPLE = "time [s], elevation [m], roll [deg], sway [m]"
_SERIES: tuple[QuantityName, ...] = ("elevation", "roll", "sway")
_OTHERS = {"surge": "m", "heave": "m", "pitch": "rad", "yaw": "rad"}
_STEADY = 0.05  # of a speed, by which it may vary
_LONGEST_STEP = 2.5  # usual steps. One lost row is bridged, and two make a gap.
_FEWEST_IN_A_WAVE = 4  # samples between up-crossings: about the 5 in a peak period that any wave record needs


@dataclass(frozen=True)
class Motions:
    """Series at the same times. `notes` has one sentence on what was read, and then each other note once.

    `others` has any surge, heave, pitch and yaw. `unread` says why such a column, or the speed, was left out.
    """

    label: str
    elevation: TimeSeries | None
    roll: TimeSeries
    sway: TimeSeries | None
    notes: tuple[str, ...] = ()
    others: dict[str, TimeSeries] = field(default_factory=dict)
    speed: float | None = None  # m/s
    unread: tuple[str, ...] = ()


def read_motions(
    source: TableSource,
    time_step: float | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    needs_elevation: bool = True,
) -> Motions:
    """Raises `InputError` if a column is missing or in doubt.

    `columns` gives the heading, or the number from 1, of "elevation", "roll", "sway" or "time". The others are
    known by their headings. A chosen time serves all the series.
    """
    table = table_of(source)
    chosen = _requested_columns(table, columns or {})
    times = time_columns(table, time_step, chosen.get("time"))
    series = {}
    for name in _SERIES:
        is_needed = name == "roll" or (name == "elevation" and needs_elevation)
        if (column := _choose_column(table, name, chosen, times, is_needed)) is not None:
            own = own_times(table, times, column, chosen.get("time"))
            series[name] = series_of(*own, name, column, time_step=time_step)
    series = {name: at_times_of(series["roll"], each, name, table.path) for name, each in series.items()}
    sources = dict.fromkeys(part for each in series.values() for part in each.sources)
    others = dict.fromkeys(note for each in series.values() for note in each.notes)
    notes = (table.summary(", ".join(sources)), *others)
    motions = Motions(table.path, series.get("elevation"), series["roll"], series.get("sway"), notes)
    return _with_others(motions, table, times, chosen, time_step)


def _with_others(
    motions: Motions, table: InputTable, times: TimeColumns, chosen: dict[str, int], time_step: float | None
) -> Motions:
    """A record serves without its speed and its other motions, so a fault in them is no error."""
    others, unread, speed = {}, [], None
    free = [each for each in range(len(table.columns)) if each not in times and each not in chosen.values()]
    for name in (*_OTHERS, "speed"):
        try:
            if (column := _further_column(table, name, free)) is None:
                continue
            if name == "speed":
                speed = _speed(table, column)
                continue
            own = own_times(table, times, column, chosen.get("time"))
            series = series_of(*own, "response", column, time_step=time_step)
            others[name] = _other_motion(series, name, motions.roll, table.path)
        except InputError as error:
            unread.append(f"The {name} was not used. {error}")
    return replace(motions, others=others, speed=speed, unread=tuple(unread))


def _further_column(table: InputTable, name: str, free: list[int]) -> int | None:
    unless = (QUANTITIES["sway"].other_quantities | {"roll", "sway", "wave"}) - {name}
    found = [column for column in find_named_columns(table, {name}, unless) if column in free]
    return only_column(table, found, f"the {name}", EXAMPLE) if found else None


def _other_motion(series: TimeSeries, name: str, roll: TimeSeries, path: str) -> TimeSeries:
    """With no unit it is in SI units, unless the roll's show that the table's are not."""
    unit = _OTHERS[name]
    if series.unit != unit and (series.unit or (unit == "rad" and roll.per_file_unit != 1)):
        raise InputError(f'{path}: its unit is not known. State it in the heading, as in "{name} [{unit}]".')
    return at_times_of(roll, series, name, path)


def _speed(table: InputTable, column: int) -> float:
    unit, values = table.headings[column].stated_unit(SPEED) or "m/s", table.numbers(column)
    values = values[np.isfinite(values)] * SPEED.get(normal_spelling(unit), np.nan)
    if not (len(values) and values.std() <= _STEADY * values.mean()):
        raise InputError(
            f"{table.path}: {table.label(column)} must hold one steady speed ahead, in m/s or kn."
        )
    return float(np.median(values))


def _requested_columns(table: InputTable, requests: Mapping[str, str]) -> dict[str, int]:
    chosen: dict[str, int] = {}
    for name, request in requests.items():
        if name not in (*_SERIES, "time"):
            raise InputError(
                f'columns may have the keys "elevation", "roll", "sway" and "time", not "{name}".'
            )
        column = find_requested_column(table, str(request), f"--{name}-column")
        if rival := next((other for other in chosen if chosen[other] == column), None):
            raise InputError(
                f"{table.path}: --{rival}-column and --{name}-column both name {table.label(column)}. "
                "Choose a different column for each."
            )
        chosen[name] = column
    return chosen


def _choose_column(
    table: InputTable, name: QuantityName, chosen: dict[str, int], times: TimeColumns, is_needed: bool
) -> int | None:
    kind = QUANTITIES[name]
    free = [column for column in range(len(table.columns)) if column not in times]
    if name in chosen:
        found = [chosen[name]] if chosen[name] in free else []
        cause = f"{table.label(chosen[name])} holds times or row numbers, and not the {name}"
    else:
        free = [column for column in free if column not in chosen.values()]
        named = [
            column
            for column in find_named_columns(table, kind.names, kind.other_quantities)
            if column in free
        ]
        found = kind.without_lookalikes(table, named)
        if not (named or is_needed):
            return None
        if found:
            cause = f"the columns {list_columns(table, found)} may each hold the {name}"
        elif named:
            cause = f"{table.label(named[0])} may not be the elevation of the undisturbed waves"
        else:
            cause = f"no column is headed as the {name}"
    if len(found) != 1:
        choice = f"set --{name}-column to one of {list_columns(table, free)}" if free else "add the column"
        raise InputError(f'{table.path}: {cause}. Head the table like "{EXAMPLE}", or {choice}.')
    unit = table.headings[found[0]].stated_unit(kind.units)
    if unit and normal_spelling(unit) not in kind.units:
        raise InputError(
            f'{table.path}: "{unit}" in {table.label(found[0])} is not a unit of {name}. '
            f"Give it in {kind.unit_choices}, or choose another column with --{name}-column."
        )
    return found[0]


def at_times_of(roll: TimeSeries, series: TimeSeries, name: str, path: str) -> TimeSeries:
    """Interpolate a monitor by cubic splines, as straight lines would lower the crests."""
    time, values = series.time, series.values
    if series.origin != roll.origin:
        time = time + parse_timestamps([roll.origin, series.origin], None, lambda _: path)[1]
    if np.array_equal(time, roll.time):
        return series
    from scipy.interpolate import CubicSpline  # slow to import

    steps, known = np.diff(time), np.isfinite(values)
    joined = known[:-1] & known[1:] & (steps <= _LONGEST_STEP * usual_steps(steps) if len(steps) else False)
    moved = np.full(len(roll.time), np.nan)
    for first, last in np.flatnonzero(np.diff(joined, prepend=False, append=False)).reshape(-1, 2):
        rows = slice(np.searchsorted(roll.time, time[first]), np.searchsorted(roll.time, time[last], "right"))
        moved[rows] = CubicSpline(time[first : last + 1], values[first : last + 1])(roll.time[rows])
    if np.isnan(moved).all():
        raise InputError(
            f"{path}: the {name} is given from {time[0]:.6g} to {time[-1]:.6g} s, and the roll from "
            f"{roll.time[0]:.6g} to {roll.time[-1]:.6g} s. Give them for the same stretch of time."
        )
    # Once interpolated, waves with too few samples would look well sampled.
    waves = np.count_nonzero(np.diff(values[known] > values[known].mean())) / 2
    is_coarser = np.median(steps) > 1.5 * np.median(np.diff(roll.time))
    if name == "elevation" and is_coarser and known.sum() < _FEWEST_IN_A_WAVE * waves:
        raise InputError(
            f"{path}: the elevation has only {known.sum() / waves:.1f} samples in a wave, which is too few to "
            "interpolate it to the times of the roll. Save it with a shorter time step."
        )
    note = f"The {name} has its own times, so it was interpolated to the times of the roll."
    return replace(series, time=roll.time, values=moved, notes=(*series.notes, note), origin=roll.origin)
