"""Solver traces made ready for a fit: on their episodes' own grid, and rid of noise above the roll's band."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.sea.travel import BEAM_ON, Travel
from rollcast.solvers.outcomes import Trace

_SHORTEST = 2.5  # wave periods
_OVERLAP = 2.5  # wave periods: the reach of the model's filters into the past, and its first period
_BAND = 5.0  # times the roll's or the waves' frequency
_CLEAN = 5e-4  # noise, as a share of the roll's size, that needs no filter


@dataclass(frozen=True, eq=False)
class TrainingRun:
    """One run, at each sample of its episode. The roll is NaN where the solver gave none."""

    step: float
    elevation: Floats
    gusts: Floats | None  # as a share of the mean wind speed
    roll: Floats
    initial_state: tuple[float, float] = (0.0, 0.0)
    capsized: bool = False
    run_in: float = 0.0  # s of roll that only bring the model up to speed, in a piece of a long record
    sway: Floats | None = None  # m along the waves' travel, NaN where it is unknown
    age: float = 0.0  # s from the start of the solver's run to the first sample
    weight: float = 1.0  # in a fit
    is_settled: bool = True  # False while a slow state of the solver still changes its roll
    speed: float = 0.0  # m/s into the waves, by which a wave's frequency gives its length
    components: np.recarray | None = None  # as an episode's, on a clock that shows `age` at the first sample

    @property
    def time(self) -> Floats:
        """Of each sample, from the start of the solver's run."""
        return self.age + self.step * np.arange(len(self.roll), dtype=float)

    @property
    def largest_roll(self) -> float:
        """+inf for a capsize."""
        return np.inf if self.capsized else float(np.nanmax(np.abs(self.roll)))

    def thinned(self, step: float) -> "TrainingRun":
        """The same at a step that is a whole multiple of its own."""
        every = round(step / self.step)
        gusts = None if self.gusts is None else self.gusts[::every]
        sway = None if self.sway is None else self.sway[::every]
        return replace(
            self,
            step=step,
            elevation=self.elevation[::every],
            gusts=gusts,
            roll=self.roll[::every],
            sway=sway,
        )

    def part(self, start: int, stop: int) -> "TrainingRun":
        """Some samples of a long run or record."""
        gusts, sway = (None if each is None else each[start:stop] for each in (self.gusts, self.sway))
        age = self.age + start * self.step
        return TrainingRun(
            self.step,
            self.elevation[start:stop],
            gusts,
            self.roll[start:stop],
            sway=sway,
            age=age,
            speed=self.speed,
            components=self.components,
        )

    def episodes(self, joints: Sequence[int], wave_period: float) -> list["TrainingRun"]:
        """Its parts between these samples, as far as it has roll. Each but the first runs in on the one before."""
        known, overlap = np.flatnonzero(np.isfinite(self.roll))[-1], round(_OVERLAP * wave_period / self.step)
        edges = [0, *(joint for joint in joints if joint + overlap < known)]
        stops = [*joints, len(self.roll) - 1][: len(edges)]
        parts = [replace(self.part(0, stops[0] + 1), initial_state=self.initial_state)]
        for start, stop in zip(edges[1:], stops[1:], strict=True):
            parts.append(replace(self.part(start - overlap, stop + 1), run_in=(_OVERLAP - 1) * wave_period))
        return [*parts[:-1], replace(parts[-1], capsized=self.capsized and known <= stops[-1])]


def seconds_of(runs: Iterable[TrainingRun]) -> float:
    """Of solved roll."""
    return sum(run.step * int(np.isfinite(run.roll).sum()) for run in runs)


def make_training_run(
    episode: Episode,
    trace: Trace,
    wave_period: float,
    wind_speed: float,
    capsize_angle: float,
    travel: Travel | None = BEAM_ON,
) -> TrainingRun | None:
    """None if the trace is too short, or too still, to teach anything."""
    capsized = bool(abs(trace.roll[-1]) > capsize_angle)
    upright = slice(len(trace.time) - capsized)
    time, roll, step = trace.time[upright], trace.roll[upright], float(episode.time[1])
    covered = len(time) >= 8 and time[-1] - max(time[0], 0) >= _SHORTEST * wave_period
    if not (covered and np.ptp(roll)):
        return None
    known = (episode.time > time[0] - step / 2) & (episode.time < time[-1] + step / 2)
    on_grid = np.full(len(episode.time), np.nan)
    on_grid[known] = resampled(time, roll, episode.time[known], step, wave_period)
    gusts = None if episode.wind is None else episode.wind / wind_speed - 1
    obeyed = _has_started_heeled(time, roll, episode, wave_period)
    initial = (episode.initial_angle, episode.initial_rate) if obeyed else (0.0, 0.0)
    elevation, height = episode.elevation, 1.0
    if "elevation" in trace.others:
        made = _on_grid(time, trace.others["elevation"][upright], episode.time[known], step)
        # Where the gauge is silent, the waves are taken to fall as short as they do elsewhere.
        elevation = elevation * (height := float(made.std() / (elevation[known].std() or 1.0)))
        elevation[known] = _without_noise(made, step, wave_period)
    sway = None
    if travel and (moved := travel.movement(trace.others)) is not None:
        sway = np.full(len(episode.time), np.nan)
        sway[known] = resampled(time, moved[upright], episode.time[known], step, wave_period)
    run = TrainingRun(step, elevation, gusts, on_grid, initial, capsized, sway=sway)
    components = (
        None if episode.free_waves is None else episode.with_scaled_components(amplitude=height).components
    )
    return replace(run, speed=travel.speed_into_waves if travel else 0.0, components=components)


def _has_started_heeled(time: Floats, roll: Floats, episode: Episode, wave_period: float) -> bool:
    """Not every solver starts as it is told to. If its first sample is late, only the swing's size tells."""
    heel = episode.initial_angle
    if time[0] <= episode.time[1]:
        return bool(abs(roll[0] - heel) < abs(heel) / 2)
    return bool(np.abs(roll[time <= time[0] + wave_period / 4]).max() > abs(heel) / 2)


def resampled(time: Floats, values: Floats, grid: Floats, step: float, wave_period: float) -> Floats:
    """On an even grid, and without noise."""
    return _without_noise(_on_grid(time, values, grid, step), step, wave_period)


def _on_grid(time: Floats, roll: Floats, grid: Floats, step: float) -> Floats:
    if len(time) == len(grid) and np.allclose(time, grid):
        return roll
    from scipy.interpolate import CubicSpline

    # Samples that share a step of the grid are averaged: a spline through close, noisy ones would ring.
    _, bins, counts = np.unique(np.rint(time / step), return_inverse=True, return_counts=True)
    times, rolls = np.bincount(bins, time) / counts, np.bincount(bins, roll) / counts
    spaced = np.append(True, np.diff(times) > step / 3)
    return CubicSpline(times[spaced], rolls[spaced])(grid)


def _without_noise(roll: Floats, step: float, wave_period: float) -> Floats:
    """A low-pass filter that is flat where the roll's harmonics are."""
    # Sixth differences hold next to nothing of a smooth roll, and 924 times the variance of white noise.
    noise = np.median(np.abs(np.diff(roll, 6))) / 0.675 / np.sqrt(924)
    if noise < _CLEAN * roll.std():
        return roll
    power = np.abs(np.fft.rfft(roll - roll.mean()))
    frequency = max(np.argmax(power) / (len(roll) * step), 1 / wave_period)
    cut = 2 * _BAND * frequency * step
    if cut > 0.8:
        return roll
    reach = min(int(5 / cut), len(roll) - 1)
    taps = np.sinc(cut * np.arange(-reach, reach + 1)) * np.kaiser(2 * reach + 1, 8)
    mirrored = [2 * roll[0] - roll[reach:0:-1], roll, 2 * roll[-1] - roll[-2 : -reach - 2 : -1]]
    return np.convolve(np.concatenate(mirrored), taps / taps.sum(), "valid")
