"""From a user's table to unbroken stretches of waves and roll, with all that may be wrong with it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.frames import TableSource
from rollcast.files.motions import EXAMPLE, Motions, read_motions
from rollcast.files.series import TimeSeries
from rollcast.files.units import GRAVITY, check_scale
from rollcast.identification.sway.range import WIDEST
from rollcast.identification.training_run import TrainingRun, resampled
from rollcast.one_thread import one_thread
from rollcast.records.gauge import GaugeOffset
from rollcast.records.record_waves import (
    along_travel,
    compare_elevations,
    components_beside,
    elevation_of,
    peak_wave_number,
    speed_of,
    travel_of,
)
from rollcast.records.steady_part import full_sea, transient_seconds
from rollcast.results.learn import LeftOut
from rollcast.sea.record import Record, Segment, clean_record

_CAPSIZE = math.pi / 2
_STEEPEST = 0.1  # Hs over the peak's wavelength. Storms at sea reach about 0.06.
_MOST_ROLL = 25  # times the waves' slope, which a sharp resonance does not reach
_LEAST_ROLL = 1e-4  # rad r.m.s.
_MOST_SWAY = 8  # times the speed of the water's surface
_SAMPLES_FOR_TRANSIENT = 40  # in a period, of which the linear filter takes every second to fourth
_SHORTEST_CARRIED = 8  # periods; a shorter stretch is little more than the model's run-in
_LEFT_OUT = {
    "calm-start": "{name} begins in calm water. Its part before {end:.1f} s, where the waves reach their full "
    "height, was left out, also of Hs.",
    "calm-end": "{name} ends in calm water. Its part after {start:.1f} s, where the waves begin to fade, was "
    "left out, also of Hs.",
    "transient": "{name} begins with a roll that its waves do not explain. This transient, from {start:.1f} to "
    "{end:.1f} s, was left out.",
}
_UNITS = f'State each unit in its heading, as in "{EXAMPLE}". For a model\'s record, give --scale.'


@dataclass(frozen=True, eq=False)
class Stretch:
    """Unbroken waves and motions from the time `start`, on the clock of the record that is named."""

    record: str
    start: float
    run: TrainingRun

    def part(self, first: int, stop: int) -> "Stretch":
        """Some of its samples."""
        return Stretch(self.record, self.start + first * self.run.step, self.run.part(first, stop))


@dataclass(frozen=True, eq=False)
class MotionRecord:
    """One table at full scale, without the parts in `left_out`. Its motions are NaN wherever the elevation, roll or sway is.

    `sway` is the ship's movement along the waves' travel. `components` are as `Episode.components`, on the record's
    clock. `others` has any surge, sway, heave, pitch and yaw as they were given, at `time`, in m and rad.
    """

    name: str
    sea: Record
    time: Floats
    roll: Floats
    sway: Floats | None
    left_out: list[LeftOut]
    notes: list[str]
    warnings: list[Caution]
    components: np.recarray | None = None
    speed: float = 0.0  # m/s
    others: dict[str, Floats] = field(default_factory=dict)

    def stretches(self, step: float, offset: GaugeOffset | None = None) -> list[Stretch]:
        """With a sample each `step` s. With an offset, they have the waves at the ship, where those are known."""
        stretches = [self._resampled(segment, step) for segment in self.sea.segments]
        if offset is None or offset == GaugeOffset():
            return stretches
        first, last = (round(seconds / step) for seconds in offset.unknown_ends(self.sea.tp))
        carried = [
            replace(each, run=offset.carried_run(each.run)).part(first, len(each.run.roll) - last)
            for each in stretches
            if len(each.run.roll) - first - last > _SHORTEST_CARRIED * self.sea.tp / step
        ]
        if not carried:
            raise InputError(
                f"{self.name}: its gauge is offset, so the ship's waves are not known for {(first + last) * step:.0f} s "
                "of each unbroken stretch, and too little is left. Give a longer record, or the waves at the ship."
            )
        return carried

    def _resampled(self, segment: Segment, step: float) -> Stretch:
        own_step, tp = self.sea.step, self.sea.tp
        own = segment.start + own_step * np.arange(len(segment.elevation), dtype=float)
        grid = np.arange(own[0], own[-1], step)
        rows = (
            np.isfinite(self.roll)
            & (self.time > own[0] - own_step / 2)
            & (self.time < own[-1] + own_step / 2)
        )
        waves = resampled(own, segment.elevation, grid, step, tp)
        roll = resampled(self.time[rows], self.roll[rows], grid, step, tp)
        sway = None if self.sway is None else resampled(self.time[rows], self.sway[rows], grid, step, tp)
        run = TrainingRun(step, waves, None, roll, sway=sway)
        if self.components is not None:
            components, travel = (
                self.components.copy().view(np.recarray),
                travel_of(self.components, self.speed),
            )
            components.phase += components.frequency * segment.start
            run = replace(run, components=components, speed=travel.speed_into_waves if travel else 0.0)
        return Stretch(self.name, segment.start, run)


@one_thread()
def read_motion_record(
    source: TableSource,
    scale: float = 1.0,
    time_step: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> MotionRecord:
    """Raises `InputError` if nothing can be learned from it, or if its units cannot be right."""
    check_scale(scale, "scale (--scale)")
    if not isinstance(columns, Mapping | None):
        raise InputError(f'columns is {columns!r}. Give a dict, such as {{"elevation": "wave 2"}}.')
    components, waves_name, warnings = components_beside(source, scale)
    motions = _at_full_scale(
        read_motions(source, time_step, columns=columns, needs_elevation=components is None), scale
    )
    motions = replace(motions, others=motions.others | ({"sway": motions.sway} if motions.sway else {}))
    label, time, speed, made = motions.label, motions.roll.time, motions.speed or 0.0, None
    if components is not None:
        made = elevation_of(components, waves_name, motions.roll)
        speed, doubts = speed_of(components, motions.speed, waves_name)
        warnings += doubts + [Caution("column-unused", sentence) for sentence in motions.unread]
        note = f"Read {len(components):,} wave components from {waves_name}."
        motions = along_travel(replace(motions, notes=(*motions.notes, note)), components, speed)
    elevation = motions.elevation or made
    assert elevation
    series = {"elevation": elevation, "roll": motions.roll}
    series |= {"sway": motions.sway} if motions.sway else {}
    warnings += [*_assumed_units(label, series), *_unequal_lengths(label, series)]
    known = np.all([np.isfinite(each.values) for each in series.values()], axis=0)
    capsized = np.abs(motions.roll.values) > _CAPSIZE
    if capsized.any():
        warnings.append(_capsize(label, motions.roll))
    known &= ~capsized
    if not known.any():
        raise InputError(f"{label}: no row has all of {', '.join(series)}. Give them at the same times.")

    def between(start: float, end: float, left_out: list[LeftOut]) -> MotionRecord:
        kept = (time >= start) & (time <= end)
        return replace(_cleaned(motions, elevation, components, known, kept, left_out, warnings), speed=speed)

    record = between(-math.inf, math.inf, [])
    usable = known & ~np.isin(time, record.sea.dropouts)
    start, end = full_sea(time[usable], elevation.values[usable], record.sea.tp)
    ends: list[LeftOut] = [
        {"reason": "calm-start", "start": float(time[0]), "end": start},
        {"reason": "calm-end", "start": end, "end": float(time[-1])},
    ]
    if calm := [part for part in ends if part["end"] > part["start"]]:
        record = between(start, end, calm)
    if made:
        kept = usable & (time >= start) & (time <= end)
        doubts = compare_elevations(made.values[kept], elevation.values[kept], waves_name, label)
        warnings += doubts
        record.warnings.extend(doubts)
    first = record.stretches(record.sea.tp / _SAMPLES_FOR_TRANSIENT)[0]
    if seconds := transient_seconds(first.run, record.sea.tp):
        transient: LeftOut = {"reason": "transient", "start": first.start, "end": first.start + seconds}
        record = between(transient["end"], end, sorted([*calm, transient], key=lambda part: part["start"]))
    return record


def _cleaned(
    motions: Motions,
    elevation: TimeSeries,
    components: np.recarray | None,
    known: Flags,
    kept: Flags,
    left_out: list[LeftOut],
    warnings: list[Caution],
) -> MotionRecord:
    """The `kept` rows, of which the `known` have every column."""
    label, time = motions.label, motions.roll.time[kept]

    def values(series: TimeSeries) -> Floats:
        return np.where(known, series.values, np.nan)[kept]

    # The unit is judged below, by a message that suits this command.
    waves = replace(elevation, time=time, values=values(elevation), unit_stated=True)
    sentences = [_LEFT_OUT[part["reason"]].format(name=Path(label).name, **part) for part in left_out]
    try:
        sea = clean_record(waves, label)
    except InputError as error:
        raise InputError(" ".join([str(error), *sentences])) from None
    of_sea = [note for note in sea.notes if note != waves.description]
    record = MotionRecord(
        Path(label).name,
        sea,
        time,
        values(motions.roll),
        values(motions.sway) if motions.sway else None,
        left_out,
        list(dict.fromkeys([*motions.notes, *of_sea, *sentences])),
        [*warnings, *sea.warnings],
        components,
        others={name: values(each) for name, each in motions.others.items()},
    )
    _check_sizes(label, record, waves.values)
    if sea.gaps:
        lost = sum(end - start for start, end in sea.gaps)
        sentence = f"{label} has gaps, {lost:,.0f} s in all. Only the stretches between them were used."
        record.warnings.append(Caution("gaps-in-record", sentence))
    return record


def _at_full_scale(motions: Motions, scale: float) -> Motions:
    def scaled(series: TimeSeries, factor: float) -> TimeSeries:
        return replace(series, time=series.time * math.sqrt(scale), values=series.values * factor)

    return replace(
        motions,
        elevation=motions.elevation and scaled(motions.elevation, scale),
        roll=scaled(motions.roll, 1),
        sway=motions.sway and scaled(motions.sway, scale),
        others={
            name: scaled(each, 1 if name in ("pitch", "yaw") else scale)
            for name, each in motions.others.items()
        },
        speed=motions.speed and motions.speed * math.sqrt(scale),
    )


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
    wavenumber, roll = (2 * np.pi / record.sea.tp) ** 2 / GRAVITY, float(np.nanstd(record.roll))
    if record.components is not None:  # at speed, the period of encounter does not tell the waves' length
        wavenumber = peak_wave_number(record.components)
    if record.sea.hs * wavenumber / (2 * np.pi) > _STEEPEST:
        raise InputError(
            f"{label}: no sea is as steep as Hs {record.sea.hs:.3g} m at Tp {record.sea.tp:.3g} s. {_UNITS}"
        )
    if roll < _LEAST_ROLL:
        raise InputError(f"{label}: the ship does not roll, so there is nothing to learn. Check the column.")
    if roll > _MOST_ROLL * wavenumber * record.sea.hs / 4:
        raise InputError(
            f"{label}: waves of Hs {record.sea.hs:.3g} m cannot roll a ship by {math.degrees(roll):.3g}° r.m.s. "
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
