"""A solver's answer or a record, made ready for the correction of a hull."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.correction.model import CorrectedHull
from rollcast.correction.prior import step_of
from rollcast.correction.tracking import SolvedRun, pieces, states_of
from rollcast.hull.motions import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW
from rollcast.hull.signals import MOTIONS
from rollcast.identification.prediction import (
    LARGEST_WAVE_ERROR,
    NUDGE,
    Prediction,
    largest_of,
    prediction_of,
)
from rollcast.identification.training_run import resampled
from rollcast.sea.condition import RunSea
from rollcast.sea.directional import Components
from rollcast.ships.hull import HullShip

# The observer's damping ratio. It is so weak that the fit is nearly that of a free run, and yet it keeps parametric
# roll in step.
OBSERVER_GAIN = 0.1
_LOST = 0.45  # a trace error in spite of the observer
_LEAST_SLOPE = 0.01  # rad: a roll that depends less on the waves' height cannot tell a gain
_RUN_IN = 1.5  # roll periods before an episode of a long run, in which the hull takes up the solver's motions
_LAST_LEARNED = 0.8  # of the capsize angle: beyond it no observer can hold a model to the solver
_OTHER_AXES = 0.5  # rad: a larger yaw at the start is the ship's direction in the solver's own axes
_SMOOTHED = 0.12  # of the waves' frequency: a wave maker's response changes little within this


@dataclass(frozen=True, eq=False)
class SolvedEpisode:
    """The steps of a run from `start` to `stop`."""

    run: SolvedRun
    start: int
    stop: int
    sea: RunSea
    capsized: bool = False
    capsize_angle: float = math.inf  # the solver's
    weight: float = 1.0  # in a fit
    is_settled: bool = True
    wave_gain: float | Floats = 1.0  # for each sample of the run, where the solver has a slow state

    @property
    def seconds(self) -> float:
        return self._known_steps * self.run.step

    @property
    def _known_steps(self) -> int:
        """None are left if an earlier episode of its run came close to a capsize."""
        return max(min(self.stop, self.run.last_known) - self.start, 0)

    def roll(self, model: CorrectedHull, observer_gain: float = 0.0, log_gain: float = 0.0) -> Floats:
        """The model's after each of these steps, in waves that are so much higher. It ends early at a capsize."""
        return self.motions(model, observer_gain, log_gain)[:, ROLL]

    def motions(self, model: CorrectedHull, observer_gain: float = 0.0, log_gain: float = 0.0) -> Floats:
        """As `roll`, with a column for each of `MOTIONS`."""
        period = math.tau / model.hull.natural_frequency / self.run.step
        first, gains = (
            max(self.start - round(_RUN_IN * period), 0),
            dict.fromkeys(range(len(MOTIONS)), observer_gain),
        )
        found = pieces(
            model, self.run, gains, (first, self.stop), wave_gain=self.wave_gain * math.exp(log_gain)
        )
        return states_of(found)[self.start - first :, : len(MOTIONS)].astype(float)

    def compared(self, model: CorrectedHull) -> slice:
        """The part of `roll` in which the model is free, and the solver gave a roll."""
        free = self.run.first_known + round(math.tau / model.hull.natural_frequency / self.run.step)
        return slice(max(free - self.start, 0), self._known_steps)

    @property
    def solved(self) -> Floats:
        """The solver's roll, at the steps of `roll`."""
        return self.run.motions[self.start + 1 : self.stop + 1, ROLL]

    def largest_roll(self, model: CorrectedHull, log_gain: float = 0.0) -> float:
        """Of a free run; +inf for a capsize."""
        roll, own = self.roll(model, 0.0, log_gain), self.compared(model)
        last = self.stop - self.start if self.capsized else own.stop
        sizes = np.abs(roll[own.start : last])
        largest = np.inf if len(roll) < last else largest_of(sizes) if len(sizes) else 0.0
        return np.inf if largest > self.capsize_angle else largest

    def beside(self, model: CorrectedHull, observer_gain: float = 0.0, log_gain: float = 0.0) -> Floats:
        """`roll` at the `compared` steps. It is zero after a capsize."""
        return np.pad(self.roll(model, observer_gain, log_gain), (0, self.stop))[self.compared(model)]

    def misfit(self, model: CorrectedHull, observer_gain: float = 0.0) -> float:
        """The square of the model's trace error."""
        solved = self.solved[self.compared(model)]
        return float(np.sum((self.beside(model, observer_gain) - solved) ** 2)) / (
            float(solved @ solved) or 1.0
        )

    def predicted_by(self, model: CorrectedHull) -> Prediction | None:
        """None if it is too short to judge by.

        In parametric roll, the least error can turn a free run's phase and end its growth, although the rate stays the
        same. So the wave error is that of a model which is held in step, unless even that does not follow the solver.
        """
        solved = self.solved[self.compared(model)]
        if len(solved) < 8:
            return None
        largest = np.inf if self.capsized else largest_of(np.abs(solved))
        trace_error, held = math.sqrt(self.misfit(model)), self.beside(model, OBSERVER_GAIN)
        if self.capsized or np.linalg.norm(held - solved) > _LOST * np.linalg.norm(solved):
            return prediction_of(partial(self.largest_roll, model), largest, trace_error)
        period = math.tau / model.hull.natural_frequency / self.run.step
        error = equal_gain(solved - held, held, self.beside(model, OBSERVER_GAIN, NUDGE), period)
        return Prediction(self.largest_roll(model), largest, error, trace_error=trace_error)


def equal_gain(change: Floats, roll: Floats, nudged: Floats, period: float) -> float:
    """The logarithm of the gain on the waves that is most like this change of the roll, where the roll is large.

    `nudged` is the roll in waves that are higher by the `NUDGE`, and `period` is the roll's in steps.
    """
    from scipy.ndimage import uniform_filter1d

    weight, slope = uniform_filter1d(roll**2, max(round(period), 1)), (nudged - roll) / NUDGE
    gain = np.sum(weight * slope * change) / (np.sum(weight * (slope**2 + _LEAST_SLOPE**2)) + 1e-30)
    return float(np.clip(gain, -LARGEST_WAVE_ERROR, LARGEST_WAVE_ERROR))


def solved_run(
    hull: HullShip,
    components: np.recarray,
    seconds: float,
    sea: RunSea,
    time: Floats,
    columns: Mapping[str, Floats],
    start: tuple[float, float] = (0.0, 0.0),
    wind: tuple[Floats, Floats] | None = None,
) -> SolvedRun:
    """Free waves that last so many seconds from the time 0, and the `MOTIONS` in them, which must have the roll.

    `wind` is its times and speeds. A motion that never changes is left out: its solver holds it, or does not know it.
    """
    step = step_of(hull, sea.tp)
    grid, (waves, amplitudes) = step * np.arange(int(seconds / step) + 1), Components.of(components)
    upright = int(np.argmax(np.append(np.abs(columns["roll"]), np.inf) > _LAST_LEARNED * hull.capsize_angle))
    time, motions = time[: max(upright, 8)], np.full((len(grid), len(MOTIONS)), np.nan)
    known, fine = (grid >= time[0] - step / 4) & (grid <= time[-1] + step / 4), step / 4
    for place, name in enumerate(MOTIONS):
        if name in columns and np.ptp(values := columns[name][: len(time)]):
            values = about_its_place(place, time, values, sea.speed, hull.floating.length)
            dense = grid[known][0] + fine * np.arange(4 * known.sum() - 3)  # so that noise is not folded down
            motions[known, place] = resampled(time, values, dense, fine, sea.tp)[::4]
    gusts = np.interp(step / 2 * np.arange(2 * len(grid) - 1), *wind) if wind else None
    heading = math.pi / 2 if sea.heading is None else sea.heading
    return SolvedRun(waves, amplitudes, sea.speed, heading, step, motions, np.array(start), gusts)


def as_made(run: SolvedRun, asked: Floats, made: Floats, step: float, wave_period: float) -> SolvedRun:
    """With each wave changed as the elevation was, from the one that was asked for to the one that the solver made."""
    from scipy.ndimage import gaussian_filter1d

    size = 2 * len(asked)
    omega, (wanted, found) = math.tau * np.fft.rfftfreq(size, step), np.fft.rfft([asked, made], size)
    width = _SMOOTHED * math.tau / wave_period / omega[1]
    cross, power = (gaussian_filter1d(each * wanted.conj(), width) for each in (found, wanted))
    floor = (
        0.01 * power.real.max() + 1e-300
    )  # where there are hardly any waves, the ratio of the heights holds
    gain = (cross + floor * made.std() / (asked.std() or 1.0)) / (power.real + floor)
    own: Complexes = np.interp(np.abs(run.waves.frequency), omega, gain)
    return replace(run, amplitudes=run.amplitudes * np.where(run.waves.frequency < 0, own.conj(), own))


def about_its_place(motion: int, time: Floats, values: Floats, speed: float, length: float) -> Floats:
    """A solver may give the distance sailed, or a place in its own mesh, for the movement about the mean place."""
    if motion == SURGE and speed and np.polyfit(time, values, 1)[0] > speed / 2:
        values = values - speed * time
    if (motion in (SURGE, SWAY) and abs(values[0]) > length / 4) or (
        motion == YAW and abs(values[0]) > _OTHER_AXES
    ):
        return values - values[0]
    return (
        values - values.mean() if motion in (HEAVE, PITCH) and abs(values.mean()) > values.std() else values
    )
