"""A measured wave record, cleaned: unbroken stretches of sea, and an account of all that was left out."""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Flags, Floats, Ints
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.series import TimeSeries
from rollcast.files.units import GRAVITY
from rollcast.sea.dropouts import (
    MUCH_SHORTER_THAN_A_WAVE,
    Faults,
    changing_samples,
    find_faults,
    find_outliers,
    find_stuck,
    rough_level_and_deviation,
)
from rollcast.sea.record_signal import (
    LONGEST_PEAK_PERIOD,
    peak_period,
    resample,
    slow_level,
    typical_step,
    welch_spectrum,
)

# In peak periods.
_SHORTEST_SEGMENT = 10
_SHORTEST_RECORD = 30
_SPECTRAL_WINDOW = 25
_LEVEL_WIDTH = 3

_SAMPLES_PER_PERIOD = 5
_LONGEST_STEP = 3.0  # s; beyond it, aliased waves can pass for swell
_SHORTEST_PEAK_PERIOD = 0.2  # s; below the waves of any model basin
_HIGHEST_SEA = 50.0  # m
_STEEPEST_SEA = 0.15  # Hs over the peak's wavelength
_NOTABLE_DRIFT = 0.01  # share of the variance
_LISTED = 10


@dataclass(frozen=True)
class Segment:
    """Evenly spaced elevations in m about the mean level, from the time `start` in s."""

    start: float
    elevation: Floats


@dataclass(frozen=True)
class Record:
    """The usable sea in a record. Times are in s, on the clock of the file.

    Each gap runs from its first to its last unusable sample. `density` is the one-sided spectrum in
    m²·s/rad at `omega` in rad/s, with 4√m0 = `hs`. `notes` are sentences for the user.
    """

    name: str
    step: float
    segments: tuple[Segment, ...]
    gaps: tuple[tuple[float, float], ...]
    dropouts: tuple[float, ...]
    hs: float
    tp: float
    omega: Floats
    density: Floats
    notes: tuple[str, ...]
    warnings: tuple[Caution, ...] = ()


def clean_record(series: TimeSeries, name: str) -> Record:
    """Split a record at its gaps, remove dropouts and the mean level, and measure Hs, Tp and the spectrum.

    Raises
    ------
    InputError
        If the record is constant, too short, or sampled too coarsely for its waves.
    """
    present = np.isfinite(series.values)
    time, values = series.time[present], series.values[present]
    _require_variation(values, name)
    step = typical_step(series.time)
    faults, rough_tp = _find_faults(time, values, step, name)
    dropouts = time[faults.dropouts]
    notes = [series.description, *series.notes, *_describe_faults(time, values, faults, step)]
    time, values, breaks = time[faults.usable], values[faults.usable], faults.breaks[faults.usable]
    _require_variation(values, name)

    longest_span = max(MUCH_SHORTER_THAN_A_WAVE * rough_tp, 1.5 * step)
    stretches = np.split(
        np.arange(len(time)), np.flatnonzero((np.diff(time) > longest_span) | breaks[1:]) + 1
    )
    gaps = _find_gaps(series.time, time, stretches, step, longest_span)
    notes += [f"Gap from {start:.12g} to {end:.12g} s: no episode crosses it." for start, end in gaps]
    stretches, left_out = _keep_long_stretches(time, stretches, step, rough_tp, name)
    notes += left_out + _describe_interpolation(series.time, [time[rows] for rows in stretches], step)

    pieces = [resample(time[rows], values[rows], step, rough_tp) for rows in stretches]
    pieces, levelled = _remove_level(pieces, _LEVEL_WIDTH * rough_tp / step)
    hs = 4 * float(np.concatenate(pieces).std())
    if hs > _HIGHEST_SEA and not series.unit_stated:
        raise InputError(f'{name}: read as metres, its Hs is {hs:.0f} m. Set unit (--unit) to "cm" or "mm".')
    omega, density = welch_spectrum(pieces, step, _SPECTRAL_WINDOW * rough_tp)
    density *= (hs / 4) ** 2 / np.trapezoid(density, omega)
    tp = _checked_peak_period(omega, density, step, name)
    return Record(
        name=name,
        step=step,
        segments=tuple(
            Segment(float(time[rows[0]]), piece) for rows, piece in zip(stretches, pieces, strict=True)
        ),
        gaps=gaps,
        dropouts=tuple(dropouts.tolist()),
        hs=hs,
        tp=tp,
        omega=omega,
        density=density,
        notes=(*notes, *levelled),
        warnings=(*series.warnings, *_steepness_warnings(hs, tp)),
    )


def _steepness_warnings(hs: float, tp: float) -> list[Caution]:
    if hs < _STEEPEST_SEA * GRAVITY * tp**2 / (2 * np.pi):
        return []
    sentence = f"No sea is as steep as Hs {hs:.3g} m at Tp {tp:.3g} s. Check the record's units."
    return [Caution("sea-too-steep", sentence)]


def _require_variation(values: Floats, name: str) -> None:
    if len(values) > 1 and np.ptp(values) == 0:
        raise InputError(f"{name}: the elevation is constant, so there are no waves. Check the column.")
    count = np.count_nonzero(changing_samples(values)) if len(values) else 0
    if count < _SHORTEST_RECORD:
        raise InputError(
            f"{name}: the record is too short, with {count} changing samples. At least {_SHORTEST_RECORD} "
            f"peak periods of sea are needed: {_SHORTEST_RECORD * 10} s for waves of 10 s."
        )


def _find_faults(time: Floats, values: Floats, step: float, name: str) -> tuple[Faults, float]:
    """Return the faults, and the first estimate of Tp that they were judged by."""
    if step > _LONGEST_STEP:
        raise InputError(
            f"{name}: the record is sampled too coarsely, every {step:.4g} s. At least {_SAMPLES_PER_PERIOD} "
            f"samples in a peak period are needed, at most {_LONGEST_STEP:g} s apart. If the times are not "
            'in seconds, give their column a heading like "time [ms]".'
        )
    level, deviation = rough_level_and_deviation(time, values)
    deviation = np.maximum(deviation, 1e-9 * np.ptp(values - level) or 1.0)
    outliers = find_outliers(values - level, deviation)
    live = ~outliers & ~find_stuck(time, values, LONGEST_PEAK_PERIOD / 4)
    _require_variation(values[live], name)
    tp = _rough_peak_period(time[live], (values - level)[live], step, name)
    return find_faults(time, values, outliers, deviation, tp), tp


def _rough_peak_period(time: Floats, elevation: Floats, step: float, name: str) -> float:
    # Which holes are gaps depends on Tp, so for now the long ones are closed up.
    elapsed = np.append(0.0, np.cumsum(np.minimum(np.diff(time), 5 * step)))
    even = np.interp(np.arange(0, elapsed[-1], step), elapsed, elevation)
    window = min(_SPECTRAL_WINDOW * 10.0, elapsed[-1])
    return _checked_peak_period(*welch_spectrum([even], step, window), step, name, elapsed[-1])


def _checked_peak_period(
    omega: Floats, density: Floats, step: float, name: str, duration: float = np.inf
) -> float:
    tp = peak_period(omega, density)
    if tp is None and duration < LONGEST_PEAK_PERIOD:
        raise InputError(
            f"{name}: the record is too short to show its waves, at {duration:.3g} s. At least "
            f"{_SHORTEST_RECORD} peak periods are needed: {_SHORTEST_RECORD * 10} s for waves of 10 s."
        )
    if tp is None or tp < _SHORTEST_PEAK_PERIOD:
        raise InputError(
            f"{name}: the record shows no waves with periods from {_SHORTEST_PEAK_PERIOD:g} to "
            f"{LONGEST_PEAK_PERIOD:g} s. Check the column, and that the times are in seconds."
        )
    if tp < _SAMPLES_PER_PERIOD * step:
        raise InputError(
            f"{name}: the record is sampled too coarsely, every {step:.3g} s, for waves that appear to have "
            f"a period of {tp:.3g} s. At least {_SAMPLES_PER_PERIOD} samples in a peak period are needed."
        )
    return tp


def _find_gaps(
    all_times: Floats, time: Floats, stretches: list[Ints], step: float, longest_span: float
) -> tuple[tuple[float, float], ...]:
    gaps = [(time[rows[0] - 1] + step, time[rows[0]] - step) for rows in stretches[1:]]
    if time[0] - all_times[0] > longest_span:
        gaps.insert(0, (all_times[0], time[0] - step))
    if all_times[-1] - time[-1] > longest_span:
        gaps.append((time[-1] + step, all_times[-1]))
    return tuple((round(float(min(gap)), 6), round(float(max(gap)), 6)) for gap in gaps)


def _keep_long_stretches(
    time: Floats, stretches: list[Ints], step: float, tp: float, name: str
) -> tuple[list[Ints], list[str]]:
    durations = np.array([time[rows[-1]] - time[rows[0]] + step for rows in stretches])
    long_enough = durations >= _SHORTEST_SEGMENT * tp
    if durations[long_enough].sum() < _SHORTEST_RECORD * tp:
        raise InputError(
            f"{name}: the record is too short. Of its {durations.sum():.0f} s of sea, "
            f"{durations[long_enough].sum():.0f} s lie in unbroken stretches of {_SHORTEST_SEGMENT} peak "
            f"periods or more. At least {_SHORTEST_RECORD * tp:.0f} s are needed ({_SHORTEST_RECORD} peak "
            f"periods of {tp:.3g} s)."
        )
    notes = [
        f"The stretch from {time[rows[0]]:.12g} to {time[rows[-1]]:.12g} s was dropped, as it is shorter "
        f"than {_SHORTEST_SEGMENT} peak periods."
        for rows, keep in zip(stretches, long_enough, strict=True)
        if not keep
    ]
    return [rows for rows, keep in zip(stretches, long_enough, strict=True) if keep], notes


def _remove_level(pieces: list[Floats], width: float) -> tuple[list[Floats], list[str]]:
    """Subtract each piece's mean, or its slowly changing level where that would add to Hs."""
    centred = [piece - piece.mean() for piece in pieces]
    levels = [slow_level(piece, width) for piece in centred]
    if np.concatenate(levels).var() < _NOTABLE_DRIFT * np.concatenate(centred).var():
        return centred, []
    waves = [piece - level for piece, level in zip(centred, levels, strict=True)]
    note = f"A tide or drift of up to {max(np.ptp(level) for level in levels):.2g} m was removed."
    return [piece - piece.mean() for piece in waves], [note]


def _describe_faults(time: Floats, values: Floats, faults: Faults, step: float) -> list[str]:
    notes = []
    if faults.dropouts.any():
        extremes = np.quantile(values[faults.dropouts], [0, 1])
        readings = " to ".join(dict.fromkeys(f"{reading:.4g}" for reading in extremes))
        notes.append(
            f"Found {_counted(faults.dropouts.sum(), 'dropout')} reading {readings} m, not treated as waves: "
            f"at {_listed(time[faults.dropouts])}."
        )
    for flags, state in ((faults.stuck, "was stuck"), (faults.noise, "gave only noise")):
        if flags.any():
            notes.append(
                f"The sensor {state} from {_listed(time[_starts(flags)])}: "
                f"{flags.sum() * step:.0f} s were left out."
            )
    if faults.breaks.any():
        notes.append(
            f"The reading jumps more than a wave can at {_listed(time[faults.breaks])}; the record is split there."
        )
    if faults.held.any():
        starts = time[_starts(faults.held)]
        notes.append(
            f"The reading stands still for part of a wave in {_counted(len(starts), 'place')}, "
            f"first at {starts[0]:.12g} s. These samples were kept."
        )
    return notes


def _describe_interpolation(all_times: Floats, stretches: list[Floats], step: float) -> list[str]:
    notes = []
    steps = np.diff(all_times) / step
    if np.any((np.abs(steps - np.round(steps)) > 0.02) & (steps < 2.5) | (steps < 0.5)):
        notes.append(f"The time steps are uneven, so the record was resampled every {step:.4g} s.")
    holes = np.concatenate([time[:-1][np.diff(time) > 1.5 * step] for time in stretches]) + step
    if len(holes):
        notes.append(
            f"Bridged {_counted(len(holes), 'hole')} much shorter than a wave by interpolation: "
            f"at {_listed(holes)}."
        )
    return notes


def _starts(flags: Flags) -> Flags:
    return flags & np.append(True, ~flags[:-1])


def _counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _listed(times: Floats) -> str:
    more = f" and {len(times) - _LISTED:,} more" if len(times) > _LISTED else ""
    return ", ".join(f"{time:.12g}" for time in times[:_LISTED]) + f" s{more}"
