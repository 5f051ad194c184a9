"""From a user's table to unbroken stretches of waves and roll, with all that may be wrong with it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.frames import TableSource
from rollcast.files.motions import EXAMPLE, Motions, read_motions
from rollcast.files.series import TimeSeries
from rollcast.files.units import GRAVITY
from rollcast.identification.sway.range import WIDEST
from rollcast.identification.training_run import TrainingRun, resampled
from rollcast.sea.record import clean_record

_CAPSIZE = math.pi / 2
_STEEPEST = 0.1  # Hs over the peak's wavelength. Storms at sea reach about 0.06.
_MOST_ROLL = 25  # times the waves' slope, which a sharp resonance does not reach
_LEAST_ROLL = 1e-4  # rad r.m.s.
_MOST_SWAY = 8  # times the speed of the water's surface
_UNITS = f'State each unit in its heading, as in "{EXAMPLE}". For a model\'s record, give --scale.'


@dataclass(frozen=True, eq=False)
class Stretch:
    """Evenly spaced waves from the time `start`."""

    start: float
    elevation: Floats


@dataclass(frozen=True, eq=False)
class MotionRecord:
    """One table at full scale. Its motions are NaN wherever any column is."""

    name: str
    hs: float
    tp: float
    step: float
    stretches: list[Stretch]
    time: Floats
    roll: Floats
    sway: Floats | None
    notes: list[str]
    warnings: list[Caution]

    def runs(self, step: float) -> list[TrainingRun]:
        """Each stretch, with a sample each `step` s."""
        runs, known = [], np.isfinite(self.roll)
        for stretch in self.stretches:
            own = stretch.start + self.step * np.arange(len(stretch.elevation), dtype=float)
            grid, rows = (
                np.arange(own[0], own[-1], step),
                known & (self.time > own[0] - self.step / 2) & (self.time < own[-1] + self.step / 2),
            )
            waves = resampled(own, stretch.elevation, grid, step, self.tp)
            roll = resampled(self.time[rows], self.roll[rows], grid, step, self.tp)
            sway = (
                None
                if self.sway is None
                else resampled(self.time[rows], self.sway[rows], grid, step, self.tp)
            )
            runs.append(TrainingRun(step, waves, None, roll, sway=sway))
        return runs


def read_motion_record(source: TableSource, scale: float, time_step: float | None) -> MotionRecord:
    """Raises `InputError` if nothing can be learned from it, or if its units cannot be right."""
    motions = _at_full_scale(read_motions(source, time_step), scale)
    label, time = motions.label, motions.roll.time
    columns = {"elevation": motions.elevation, "roll": motions.roll}
    columns |= {"sway": motions.sway} if motions.sway else {}
    warnings = [*_assumed_units(label, columns), *_unequal_lengths(label, columns)]
    known = np.all([np.isfinite(each.values) for each in columns.values()], axis=0)
    capsized = np.abs(motions.roll.values) > _CAPSIZE
    if capsized.any():
        warnings.append(_capsize(label, motions.roll))
    known &= ~capsized
    if not known.any():
        raise InputError(f"{label}: no row has all of {', '.join(columns)}. Give them at the same times.")
    # The unit is judged below, by a message that suits this command.
    waves = replace(
        motions.elevation, values=np.where(known, motions.elevation.values, np.nan), unit_stated=True
    )
    sea = clean_record(waves, label)
    record = MotionRecord(
        Path(label).name,
        sea.hs,
        sea.tp,
        sea.step,
        [Stretch(each.start, each.elevation) for each in sea.segments],
        time,
        np.where(known, motions.roll.values, np.nan),
        np.where(known, motions.sway.values, np.nan) if motions.sway else None,
        _notes(columns, sea.notes),
        [*warnings, *sea.warnings],
    )
    _check_sizes(label, record, waves.values)
    if sea.gaps:
        lost = sum(end - start for start, end in sea.gaps)
        sentence = f"{label} has gaps, {lost:,.0f} s in all. Only the stretches between them were used."
        record.warnings.append(Caution("gaps-in-record", sentence))
    return record


def _notes(columns: dict[str, TimeSeries], of_sea: Iterable[str]) -> list[str]:
    """One sentence on what was read, and then each other note once."""
    starts = [each.description.partition(f", {name} from ") for name, each in columns.items()]
    read = [each.description for each in columns.values()]
    others = [note for each in columns.values() for note in each.notes]
    others += [note for note in of_sea if note not in read]
    if len({start for start, _, _ in starts}) == 1:
        read = [starts[0][0] + "".join(name + rest.removesuffix(".") for _, name, rest in starts) + "."]
    return list(dict.fromkeys([*read, *others]))


def _at_full_scale(motions: Motions, scale: float) -> Motions:
    def scaled(series: TimeSeries, factor: float) -> TimeSeries:
        return replace(series, time=series.time * math.sqrt(scale), values=series.values * factor)

    sway = motions.sway and scaled(motions.sway, scale)
    return Motions(motions.label, scaled(motions.elevation, scale), scaled(motions.roll, 1), sway)


def _assumed_units(label: str, columns: dict[str, TimeSeries]) -> list[Caution]:
    bare = [f"the {name} in {each.unit}" for name, each in columns.items() if not each.unit_stated]
    if not bare:
        return []
    sentence = f"{label} does not state all its units, so it was read with {' and '.join(bare)}. {_UNITS}"
    return [Caution("unit-assumed", sentence)]


def _unequal_lengths(label: str, columns: dict[str, TimeSeries]) -> list[Caution]:
    spans = {name: each.time[np.isfinite(each.values)][[0, -1]] for name, each in columns.items()}
    if len({tuple(span) for span in spans.values()}) == 1:
        return []
    listed = ", ".join(f"the {name} from {a:.6g} to {b:.6g} s" for name, (a, b) in spans.items())
    return [
        Caution(
            "unequal-columns",
            f"The columns of {label} differ in length: it has {listed}. Only the rows that have them all "
            "were used. Check that the values in a row belong to the same time.",
        )
    ]


def _capsize(label: str, roll: TimeSeries) -> Caution:
    sizes = np.abs(roll.values)
    if not roll.unit_stated or np.mean(sizes > _CAPSIZE) > 0.5:
        raise InputError(
            f"{label}: the roll reaches {np.nanmax(sizes):.3g} rad, so the ship has capsized. {_UNITS}"
        )
    return Caution(
        "capsize-in-record",
        f"In {label} the roll passes 90°, first at {roll.time[np.argmax(sizes > _CAPSIZE)]:.6g} s. Those "
        "rows were left out, and the learned ship does not know how to capsize.",
    )


def _check_sizes(label: str, record: MotionRecord, elevation: Floats) -> None:
    wavenumber, roll = (2 * np.pi / record.tp) ** 2 / GRAVITY, float(np.nanstd(record.roll))
    if record.hs * wavenumber / (2 * np.pi) > _STEEPEST:
        raise InputError(
            f"{label}: no sea is as steep as Hs {record.hs:.3g} m at Tp {record.tp:.3g} s. {_UNITS}"
        )
    if roll < _LEAST_ROLL:
        raise InputError(f"{label}: the ship does not roll, so there is nothing to learn. Check the column.")
    if roll > _MOST_ROLL * wavenumber * record.hs / 4:
        raise InputError(
            f"{label}: waves of Hs {record.hs:.3g} m cannot roll a ship by {math.degrees(roll):.3g}° r.m.s. "
            f"The record has no waves, or a unit is wrong. {_UNITS}"
        )
    if record.sway is not None:
        ratio = np.nanstd(np.diff(record.sway)) / np.nanstd(np.diff(elevation))
        if ratio > _MOST_SWAY:
            raise InputError(
                f"{label}: the sway moves {ratio:.3g} times as fast as the water's surface. {_UNITS}"
            )
        span = np.ptp(np.append(record.sway[np.isfinite(record.sway)], 0))
        if span * wavenumber > WIDEST:
            raise InputError(
                f"{label}: the hull drifts over {span:.0f} m, and these waves can be carried only "
                f"{WIDEST / wavenumber:.0f} m. Measure the sway from the wave gauge. For a hull that drifts "
                "freely, give the wave at the hull as the elevation, and leave the sway out."
            )
