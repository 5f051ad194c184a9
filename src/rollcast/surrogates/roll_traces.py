"""Solver traces made ready for a fit: on the episodes' own grid, and rid of noise above the roll's band."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from rollcast.arrays import Floats, Ints
from rollcast.sea.episodes import Episodes
from rollcast.solvers.outcomes import Trace
from rollcast.surrogates.roll_model import Scales

_LARGEST_USED = 0.8  # of the capsize angle; past it a solver's motion is no longer roll
_SHORTEST = 3  # wave periods
_BAND = 6.0  # times the roll's or the waves' frequency


@dataclass(frozen=True, eq=False)
class Lesson:
    """One run's roll at each sample of its episode, from the first to the last that is of use."""

    member: int
    first: int
    roll: Floats


def make_lessons(
    episodes: Episodes, members: Ints, traces: list[Trace | None], capsize_angle: float
) -> list[Lesson]:
    """A lesson from each trace that is long enough to teach something."""
    step, lessons = episodes.sea.step, []
    for member, trace, seconds in zip(members.tolist(), traces, episodes.seconds(members), strict=True):
        if trace is None:
            continue
        beyond = np.abs(trace.roll) > _LARGEST_USED * capsize_angle
        count = int(np.argmax(beyond)) if beyond.any() else len(beyond)
        time, roll = trace.time[:count], trace.roll[:count]
        if count < 8 or time[-1] - max(time[0], 0) < _SHORTEST * episodes.sea.spectrum.tp or not np.ptp(roll):
            continue
        samples = np.arange(
            np.ceil(max(time[0], 0) / step - 1e-6), np.floor(min(time[-1], seconds) / step + 1e-6) + 1
        )
        lessons.append(Lesson(member, int(samples[0]), _on_grid(time, roll, samples * step, step)))
    return lessons


def measure_scales(episodes: Episodes, lessons: list[Lesson], capsize_angle: float) -> Scales:
    """The roll's frequency and size, and the sea's."""
    spectrum, step = episodes.sea.spectrum, episodes.sea.step
    rolls = [smoothed(lesson.roll, step, 2 * np.pi / spectrum.tp) for lesson in lessons]
    rates = np.concatenate([np.diff(roll) / step for roll in rolls])
    angles = np.concatenate(rolls)
    angle = float(np.quantile(np.abs(angles), 0.999))
    return Scales(float(rates.std() / angles.std()), angle, spectrum.hs / 2, spectrum.tp, capsize_angle)


def smoothed(roll: Floats, step: float, frequency: float) -> Floats:
    """Roll without what lies far above `frequency`. The filter is flat where the roll's harmonics are."""
    cut = _BAND * frequency * step / np.pi
    if cut > 0.8:
        return roll
    reach = min(int(4 / cut), len(roll) - 1)
    mirrored = [2 * roll[0] - roll[reach:0:-1], roll, 2 * roll[-1] - roll[-2 : -reach - 2 : -1]]
    return np.convolve(np.concatenate(mirrored), _low_pass(cut, reach), "valid")


@lru_cache(8)
def _low_pass(cut: float, reach: int) -> Floats:
    taps = np.sinc(cut * np.arange(-reach, reach + 1)) * np.kaiser(2 * reach + 1, 8)
    return taps / taps.sum()


def _on_grid(time: Floats, roll: Floats, grid: Floats, step: float) -> Floats:
    if len(time) == len(grid) and np.allclose(time, grid):
        return roll
    # Samples that share a step of the grid are averaged: a spline through close, noisy ones would ring.
    _, bins, counts = np.unique(np.rint(time / step), return_inverse=True, return_counts=True)
    times, rolls = np.bincount(bins, time) / counts, np.bincount(bins, roll) / counts
    spaced = np.append(True, np.diff(times) > step / 3)
    return CubicSpline(times[spaced], rolls[spaced])(grid)
