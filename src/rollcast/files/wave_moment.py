"""The wave's roll moment on the ship, by frequency."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.frequency import UNIT_NAMES, frequency_factor, names_frequency, names_period
from rollcast.files.stated_units import require_seconds
from rollcast.files.table.headings import Heading
from rollcast.files.table.reader import read_table
from rollcast.files.table.table import InputTable, find_named_columns, list_columns, only_column
from rollcast.files.units import ANGLE, MOMENT_PER_METRE, normal_spelling

_EXAMPLE = "omega [rad/s], moment [kN m/m], phase [deg]"
_PHASE_NAMES = frozenset({"phase", "pha", "ph", "arg", "epsilon", "eps", "ε", "lag", "lead"})
_MOMENT_NAMES = frozenset({"moment", "amplitude", "amp", "ampl", "magnitude", "excitation", "mx", "roll"})
_OTHER_MOTIONS = frozenset({"pitch", "yaw", "surge", "sway", "heave", "my", "mz", "bending"})
_PARTS = frozenset({"re", "im", "real", "imag", "imaginary", "cos", "sin"})
_SCALED = re.compile(r"10\s*(?:\^|\*\*|[³⁶⁻])|1e[+-]?\d|1000|height|slope", re.IGNORECASE)


@dataclass(frozen=True)
class MomentTable:
    """The wave cos(ωt) of amplitude 1 m gives the roll moment `amplitude`·cos(ωt + `phase`).

    `omega` increases, in rad/s. `amplitude` is in N·m/m and `phase` in rad, not unwrapped.
    """

    omega: Floats
    amplitude: Floats
    phase: Floats
    description: str


def read_wave_moment(
    path: str | Path, *, frequency_unit: Literal["Hz", "rad/s"] | None = None
) -> MomentTable:
    """Read a table of frequency or period, roll moment per metre of wave amplitude, and perhaps phase.

    `frequency_unit` serves a file that states none.
    """
    table = read_table(path)
    phases = find_named_columns(table, _PHASE_NAMES, _OTHER_MOTIONS)
    moment_column = _choose_moment(table, phases)
    amplitude, unit = _read_amplitude(table, moment_column)
    others = [column for column in range(len(table.columns)) if column not in (moment_column, *phases)]
    omega, omega_source = _read_omega(table, others, frequency_unit)
    if phases:
        phase, phase_source = _read_phase(table, only_column(table, phases, "the phase", _EXAMPLE))
    else:
        _refuse_unnamed_phase(table, others)
        phase, phase_source = np.zeros(len(omega)), "no phase, so 0 was taken"
    if len(omega) < 2 or not amplitude.any():
        raise InputError(f"{table.path}: the table needs at least two rows, and a moment above zero.")
    order = np.argsort(omega)
    description = table.describe(
        f"{omega_source}, moment from {table.label(moment_column)} in {unit}, {phase_source}. It covers "
        f"{omega.min():.3g} to {omega.max():.3g} rad/s"
    )
    return MomentTable(omega[order], amplitude[order], phase[order], description)


def _moment_unit(heading: Heading) -> str | None:
    """Return the unit from the brackets, or from the end of a name like ``moment_kNm_per_m``."""
    starts = [0, *(gap.end() for gap in re.finditer(r"[\s_,]+", heading.text))]
    written = [heading.unit] if heading.unit else [heading.text[start:].replace("_", " ") for start in starts]
    # The tables of units ignore case, which would make mega of milli.
    return next(
        (unit for unit in written if normal_spelling(unit) in MOMENT_PER_METRE and "mN" not in unit), None
    )


def _choose_moment(table: InputTable, phases: list[int]) -> int:
    parts = find_named_columns(table, _PARTS, _PHASE_NAMES)
    left_out = {*phases, *parts, *find_named_columns(table, _OTHER_MOTIONS)}
    possible = [column for column in range(len(table.columns)) if column not in left_out]
    found = [column for column in possible if _moment_unit(table.headings[column])]
    if parts and not (found and phases):
        raise InputError(
            f"{table.path}: the moment is split into parts ({list_columns(table, parts)}). Give its amplitude and phase."
        )
    named = [column for column in find_named_columns(table, _MOMENT_NAMES) if column in possible]
    return only_column(table, found or named, "the roll moment, with its unit", _EXAMPLE)


def _read_amplitude(table: InputTable, column: int) -> tuple[Floats, str]:
    heading = table.headings[column]
    unit = _moment_unit(heading)
    if unit is None or _SCALED.search(heading.name):
        raise InputError(
            f"{table.path}: {table.label(column)} does not state a plain unit of moment per metre of wave "
            'amplitude. Give N m/m, kN m/m, MN m/m or t m/m, in a heading like "moment [kN m/m]".'
        )
    values = table.complete_numbers(column)
    table.refuse(
        values < 0, column, "the amplitude is negative. Give its size, and put the sign in the phase"
    )
    return values * MOMENT_PER_METRE[normal_spelling(unit)], unit


def _read_omega(table: InputTable, columns: list[int], request: str | None) -> tuple[Floats, str]:
    periods = [column for column in columns if names_period(table.headings[column])]
    frequencies = [
        column for column in columns if column not in periods and names_frequency(table.headings[column])
    ]
    found = frequencies or periods
    if len(found) > 1:
        # Programs print one frequency in both units; an encounter frequency beside it would differ.
        readings = [_read_frequency(table, column, None) for column in found]
        if all(np.allclose(omega, readings[0][0], rtol=0.02) for omega, _ in readings):
            return readings[0]
    column = only_column(table, found, "the frequency or period", _EXAMPLE)
    return _read_frequency(table, column, request)


def _read_frequency(table: InputTable, column: int, request: str | None) -> tuple[Floats, str]:
    heading, values = table.headings[column], table.complete_numbers(column)
    table.refuse_repeats(values, column, "this value is repeated. Give one heading and one speed")
    if not names_period(heading):
        factor = frequency_factor(table, column, request)
        table.refuse(values < 0, column, "the frequency is negative. Correct or remove the row")
        return values * factor, f"frequency from {table.label(column)} in {UNIT_NAMES[factor]}"
    if names_frequency(heading):
        raise InputError(
            f"{table.path}: {table.label(column)} may hold frequencies or periods. Head it "
            '"period [s]", "frequency [Hz]" or "omega [rad/s]", whichever it holds.'
        )
    require_seconds(table, column)
    table.refuse(values <= 0, column, "a period must be above 0. Correct or remove the row")
    return 2 * math.pi / values, f"period from {table.label(column)} in s"


def _read_phase(table: InputTable, column: int) -> tuple[Floats, str]:
    heading, values = table.headings[column], table.complete_numbers(column)
    written = normal_spelling(heading.stated_unit(ANGLE))
    factor, remark = ANGLE.get(written), ""
    # Unwrapped radians can pass one turn, but hardly several.
    if not written and (8 * math.pi < np.abs(values).max() <= 360 or not values.any()):
        factor, remark = ANGLE["deg"], " (assumed)"
    if factor is None:
        raise InputError(
            f"{table.path}: the phases in {table.label(column)} may be in degrees or in radians. Head the "
            'column "phase [deg]" or "phase [rad]".'
        )
    source = f"phase from {table.label(column)} in {'radians' if factor == 1 else 'degrees'}{remark}"
    if "lag" in heading.words:
        return -values * factor, f"{source}, its sign turned as it is a lag"
    return values * factor, source


def _refuse_unnamed_phase(table: InputTable, columns: list[int]) -> None:
    """A phase under a name that is not known must not turn into zeros unnoticed."""
    for column in columns:
        heading = table.headings[column]
        if names_frequency(heading) or names_period(heading) or not _OTHER_MOTIONS.isdisjoint(heading.words):
            continue
        is_angle = normal_spelling(heading.stated_unit(ANGLE)) in ANGLE
        if (
            (is_angle or len(table.columns) == 3)
            and len(set(table.cells(column))) > 1
            and not table.holds_words(column)
        ):
            raise InputError(
                f'{table.path}: {table.label(column)} may hold the phase. Head it like "phase [deg]" if it '
                "does, or else remove it."
            )
