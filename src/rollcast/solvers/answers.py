"""A solver's answer: the checks that keep a broken run from being read as a small roll, and its scale."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.errors import SolverError
from rollcast.sea.joined import joints_of, part_of
from rollcast.solvers.columns import DISPENSABLE, LENGTHS, as_table, check_others, in_si_units
from rollcast.solvers.outcomes import Trace

Answer = Trace | float

_FORMS = "the roll at episode.time, a pair (time, roll), a dict of columns, or the group's largest |roll|"
_DEGREES = 'If the solver gives degrees, set solver.roll_unit = "deg".'
_CLAMP = 1e-3  # rad: a solver that stops at the capsize angle may round it down


def as_array(raw: Any) -> np.ndarray:
    """A solver's return value as numbers. Named columns become a structured array."""
    if (table := as_table(raw)) is not None:
        return table
    try:
        if raw is None or isinstance(raw, bool | str | bytes) or np.iscomplexobj(raw):
            raise TypeError
        return np.asarray(raw, dtype=float)
    except (TypeError, ValueError):
        raise SolverError(f"the solver returned {raw!r:.80}. It must return {_FORMS}.") from None


def checked_answer(raw: Any, episode: Episode, capsize_angle: float, radians_per_unit: float = 1.0) -> Answer:
    """A trace that covers the target group or ends at a capsize, or a plausible largest |roll|."""
    values = as_array(raw)
    if values.dtype.names:
        return _checked_columns(in_si_units(values, radians_per_unit), episode, capsize_angle)
    if values.size == 1:
        return _checked_peak(values.item() * radians_per_unit, capsize_angle)
    if values.ndim == 1:
        time, roll = own_times(episode, len(values)), values
    elif values.ndim == 2 and 2 in values.shape:
        time, roll = values if len(values) == 2 else values.T
    else:
        raise SolverError(f"the solver returned an array of shape {values.shape}. It must return {_FORMS}.")
    return _checked_trace(time, roll * radians_per_unit, episode, capsize_angle)


def is_cut_short(trace: Trace, episode: Episode, capsize_angle: float) -> bool:
    """Whether a checked trace lacks the last episode of a long run, though the ship is upright."""
    if not (joints := joints_of(episode)) or abs(trace.roll[-1]) > capsize_angle:
        return False
    return bool(trace.time[-1] < episode.time[[joints[-1], -1]].mean())


def own_times(episode: Episode, count: int) -> Floats:
    """The times of an answer that gives none."""
    if count > len(episode.time):
        raise SolverError(f"the solver returned {count} values for {len(episode.time)} times.")
    return episode.time[:count]


def _checked_columns(columns: dict[str, Floats], episode: Episode, capsize_angle: float) -> Trace:
    if (roll := columns.pop("roll", None)) is None:
        raise SolverError(
            f"the answer has {' and '.join(columns)}, but no roll. Let the solver give that too."
        )
    time = columns.pop("time") if "time" in columns else own_times(episode, len(roll))
    trace = _checked_trace(time, roll, episode, capsize_angle)
    others = {name: values[: len(trace.time)].copy() for name, values in columns.items()}
    if is_upright := abs(trace.roll[-1]) <= capsize_angle:
        check_others(
            trace.time, {name: each for name, each in others.items() if name not in DISPENSABLE}, episode
        )
    # A capsize may break any column. That costs the column, and never the worst roll of all.
    sound = {}
    for name, values in others.items():
        if not is_upright and len(values) > 1 and not np.isfinite(values[-1]):
            values[-1] = values[-2]
        with suppress(SolverError):
            check_others(trace.time, {name: values}, episode)
            sound[name] = values
    return replace(trace, others=sound)


def _checked_peak(peak: float, capsize_angle: float) -> float:
    if not math.isfinite(peak) or peak < 0:
        raise SolverError(f"the largest |roll| is given as {peak}.")
    if peak > max(math.pi, capsize_angle):
        raise SolverError(f"the largest |roll| is given as {peak:.4g} rad, more than half a turn. {_DEGREES}")
    return peak if peak < capsize_angle - _CLAMP else max(peak, capsize_angle + _CLAMP)


def _checked_trace(time: Floats, roll: Floats, episode: Episode, capsize_angle: float) -> Trace:
    """Of a long run that crashed, the whole episodes before the crash are kept."""
    try:
        return _whole_trace(time, roll, episode, capsize_angle)
    except SolverError:
        for joint in reversed(joints_of(episode)):
            kept = np.searchsorted(time, episode.time[joint]) + 1
            with suppress(SolverError):
                if kept < len(time) and time[-1] <= 2 * episode.time[-1]:
                    return _whole_trace(time[:kept], roll[:kept], part_of(episode, 0, joint), capsize_angle)
        raise


def _whole_trace(time: Floats, roll: Floats, episode: Episode, capsize_angle: float) -> Trace:
    rising = 1 + int(np.argmin(np.append(np.diff(time) > 0, False)))
    if 1 < rising <= len(roll) and abs(roll[rising - 1]) >= capsize_angle - _CLAMP:
        time, roll = time[:rising], roll[:rising]  # the rest fills an output of fixed size
    if len(time) < 2 or not np.all(np.diff(time) > 0):
        raise SolverError(
            "the trace's times do not increase. Two rows or columns are read as (time, roll): "
            "if they are angle and rate, give the angle alone."
        )
    end = episode.time[-1]
    if time[-1] > 2 * end:
        raise SolverError(
            f"the trace runs to {time[-1]:.5g} s, the episode to {end:.5g} s. Give time in seconds."
        )
    kept = np.searchsorted(time, end) + 1
    time, roll = time[:kept], roll[:kept]
    over = np.abs(roll) >= capsize_angle - _CLAMP
    last = int(np.argmax(over)) if over.any() else len(roll) - 1
    if not np.isfinite(roll[: last + 1]).all():
        raise SolverError(f"the roll is not a number at {time[np.argmin(np.isfinite(roll))]:.5g} s.")
    wave_period = episode.mean_period
    if over.any():
        _check_capsize(time, roll, last, capsize_angle)
        roll = np.append(roll[:last], np.sign(roll[last]) * max(abs(roll[last]), capsize_angle + _CLAMP))
        time = time[: last + 1]
    else:
        _check_ending(time, roll, episode, wave_period)
    within = np.append(episode.group_start, time[time > episode.group_start])
    if len(within) > 1 and np.diff(within).max() > wave_period / 3:
        hole = int(np.argmax(np.diff(within)))
        raise SolverError(
            f"the trace has no value from {within[hole]:.5g} to {within[hole + 1]:.5g} s, and could miss "
            f"a peak. Give the roll at least every {wave_period / 10:.2g} s."
        )
    return Trace(time, roll)


def _check_capsize(time: Floats, roll: Floats, first: int, capsize_angle: float) -> None:
    # A capsized ship does not swing smoothly back through upright, again and again.
    after = roll[first:][np.isfinite(roll[first:])]
    over = np.abs(after) > capsize_angle
    returns = np.count_nonzero(over[:-1] & ~over[1:] & (np.abs(after[1:]) > capsize_angle / 4))
    if returns >= 2 and np.abs(after).max() <= 360:
        raise SolverError(
            f"the roll swings to ±{np.abs(after).max():.3g} rad and back, which no ship does. {_DEGREES}"
        )
    before = roll[first - 1] if first else 0.0
    if abs(roll[first] - before) > capsize_angle and abs(before) < capsize_angle / 2:
        raise SolverError(
            f"the roll leaps from {before:.3g} to {roll[first]:.3g} rad at {time[first]:.5g} s: "
            f"the solver diverged. {_DEGREES}"
        )


def _check_ending(time: Floats, roll: Floats, episode: Episode, wave_period: float) -> None:
    end = episode.time[-1]
    if time[-1] < end - 1.5 * max(episode.time[1], float(np.median(np.diff(time)))):
        raise SolverError(
            f"the trace ends at {time[-1]:.5g} s of {end:.5g} s, at a roll of {roll[-1]:.3g} rad. "
            "If the solver stops at a capsize, set solver.capsize_angle to the angle at which it does."
        )
    moves = np.flatnonzero(np.diff(roll))
    if len(moves) and end - time[moves[-1] + 1] > wave_period and np.ptp(roll) > 0.01:
        raise SolverError(f"the roll stays at exactly {roll[-1]:.3g} from {time[moves[-1] + 1]:.5g} s on.")


def to_model(episode: Episode, scale: float) -> Episode:
    """The episode for a model `scale` times smaller: lengths shrink by λ, times by √λ, angles stay."""
    root = math.sqrt(scale)
    return replace(
        episode.with_scaled_components(frequency=root, amplitude=1 / scale, wave_number=scale),
        time=episode.time / root,
        elevation=episode.elevation / scale,
        initial_rate=episode.initial_rate * root,
        group_start=episode.group_start / root,
        wind=None if episode.wind is None else episode.wind / root,
        speed=episode.speed / root,
        waves_before=None if episode.waves_before is None else episode.waves_before / scale,
        waves_after=None if episode.waves_after is None else episode.waves_after / scale,
    )


def to_ship(answer: Answer, scale: float) -> Answer:
    """A model's answer at full scale. Angles and accelerations are the same at every scale."""
    if not isinstance(answer, Trace):
        return answer
    others = {name: values * scale if name in LENGTHS else values for name, values in answer.others.items()}
    return Trace(answer.time * math.sqrt(scale), answer.roll, others)
