"""The roll model beside one solved trace, and how far it is off."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.identification.model import (
    AHEAD,
    CHANNELS,
    FIRST_TAP,
    SIZE,
    STATES,
    RollModel,
    Scales,
    WaveWindows,
    scaled_state,
)
from rollcast.identification.sensitivity import LARGEST_STATE, ROW_STEP, follow
from rollcast.identification.start import delayed_waves
from rollcast.identification.sway.model import SwayingModel
from rollcast.identification.sway.range import SwayRange
from rollcast.identification.training_run import TrainingRun
from rollcast.peaks import parabola_top

LARGEST_WAVE_ERROR = 0.3
NUDGE = 0.02  # of the logarithm of a gain on the waves, for a slope
_LEAST_SENSITIVE = 2.5  # the wave error, at most, for each unit of error in the peak
_LOCK_PERIODS = 1.0  # a run begins locked to its trace, as solvers differ in how they start
_TRIED_ERRORS = (0.004, 0.01, 0.02, 0.04, 0.07, 0.11, 0.16, 0.22, LARGEST_WAVE_ERROR)


@dataclass(frozen=True, eq=False)
class FittedRun:
    """A run in a model's units."""

    scales: Scales
    waves: Floats
    gusts: Floats
    solved: Floats
    locked: Floats  # 1 where the model is held to the trace, and fading to 0
    known: Floats  # 1 where there is a trace, after any run-in
    judged: slice  # the steps at which the model is free, and the solver knew enough of the waves
    fitted: Ints  # the rows of the Jacobian that count
    initial: Floats

    @classmethod
    def of(cls, run: TrainingRun, scales: Scales, sway_range: SwayRange | None = None) -> "FittedRun":
        """With a `sway_range`, the waves are those at the places that the run's sway gives."""
        run = run.thinned(scales.step)
        waves = run.elevation / scales.height
        if sway_range and run.sway is not None:
            delayed = sway_range.delayed_waves(waves, run.sway)
        else:
            delayed = delayed_waves(waves, scales.spacing)
        known, size = np.isfinite(run.roll), len(run.roll)
        first, last = np.flatnonzero(known)[[0, -1]]
        first += round(run.run_in / scales.step)
        lock = round(_LOCK_PERIODS * scales.period / scales.step)
        # The last roll of an episode depends on what a solver assumes of the waves after it.
        judged = slice(first + lock, size - AHEAD * scales.spacing // 2)
        return cls(
            scales,
            np.ascontiguousarray(delayed),
            np.zeros(size) if run.gusts is None else run.gusts.copy(),
            np.nan_to_num(run.roll / scales.angle),
            np.clip(2 - 2 * (np.arange(size) - first) / lock, 0, 1) * known,
            1.0 * known * (np.arange(size) >= first),
            judged,
            np.arange(-(-judged.start // ROW_STEP), -(-min(judged.stop, last + 1) // ROW_STEP)),
            scaled_state(scales, np.array([run.initial_state]))[0],
        )

    @classmethod
    def as_solved(cls, model: RollModel, run: TrainingRun) -> "FittedRun":
        """With the waves where the solver's sway took the hull."""
        return cls.of(run, model.scales, model.sway_range if isinstance(model, SwayingModel) else None)

    @classmethod
    def simulated_by(cls, model: RollModel, run: TrainingRun, gain: float = 1.0) -> "FittedRun":
        """With the waves where the model's own sway takes it, when they are scaled by `gain`."""
        if not isinstance(model, SwayingModel) or run.age:  # the model's sway starts only from rest
            return cls.as_solved(model, run)
        run = run.thinned(model.scales.step)
        gusts = None if run.gusts is None else gain * run.gusts
        stretches = WaveWindows.of([gain * run.elevation], [gusts], np.array([run.initial_state]))
        sway = model.extrapolating().motions(stretches)[1].astype(float)
        return cls.of(replace(run, sway=sway), model.scales, model.sway_range)

    def follow(
        self, coefficients: Floats, observer_gain: float, derivatives: bool = False
    ) -> tuple[Floats, Floats]:
        """The states and the Jacobian. `observer_gain` is the damping ratio of the difference from the trace."""
        h, size = self.scales.frequency * self.scales.step, len(self.solved)
        states, jacobian = np.zeros((size, STATES)), np.empty((-(-size // ROW_STEP) * derivatives, SIZE))
        states[0, :2] = self.initial
        gain = np.minimum(2 * h * np.maximum(self.locked, observer_gain * self.known), 0.8)
        channels = self.waves @ coefficients[FIRST_TAP:].reshape(CHANNELS, -1).T
        follow(coefficients, h, self.waves, channels, self.gusts, self.solved, gain, states, jacobian)
        return states, jacobian

    @property
    def compared(self) -> slice:
        """The judged steps that have a trace."""
        return slice(
            self.judged.start, min(self.judged.stop, int(np.flatnonzero(self.known).max(initial=0)) + 1)
        )

    def roll(self, model: RollModel, observer_gain: float) -> Floats:
        """The model's, at the compared steps and in its own units."""
        return self.follow(model.coefficients, observer_gain)[0][self.compared, 0]

    def largest_roll(self, coefficients: Floats, log_gain: float = 0.0) -> float:
        """Of a free run, in rad, with the waves and gusts scaled. +inf for a capsize."""
        gain, scales = np.exp(log_gain), self.scales
        scaled = replace(self, waves=gain * self.waves, gusts=gain * self.gusts)
        roll = np.abs(scaled.follow(coefficients, 0.0)[0][self.judged, 0])
        capsized = roll.max() >= min(scales.capsize_angle / scales.angle, LARGEST_STATE)
        return np.inf if capsized else scales.angle * largest_of(roll)


@dataclass(frozen=True)
class Prediction:
    """A run's largest |roll| by a model and by the solver, in rad; +inf for a capsize.

    `wave_error` is the logarithm of the factor on the waves with which the model would have been right.
    Unlike the error in the angle, it means the same for a stiff ship and for one about to capsize. If
    both capsize, it is only a lower limit.
    """

    predicted: float
    solved: float
    wave_error: float
    known: float = 0.0  # the seconds of solved roll that the model had learned from, where that matters
    trace_error: float = 1.0  # of a free run, as a share of the solver's roll


def predict(model: RollModel, run: TrainingRun) -> Prediction | None:
    """How the model does on a run; None if that is too short to judge by."""
    path = FittedRun.simulated_by(model, run)
    if len(path.fitted) < 4:
        return None
    every = round(model.scales.step / run.step)
    judged = run.roll[path.judged.start * every : (path.judged.stop - 1) * every + 1]
    solved = np.inf if run.capsized else largest_of(np.abs(np.nan_to_num(judged)))

    def largest_roll(log_gain: float) -> float:
        own = (
            FittedRun.simulated_by(model, run, np.exp(log_gain))
            if log_gain and isinstance(model, SwayingModel)
            else path
        )
        return own.largest_roll(model.coefficients, log_gain)

    trace = path.solved[path.compared]
    return prediction_of(
        largest_roll,
        solved,
        float(np.linalg.norm(path.roll(model, 0.0) - trace) / (np.linalg.norm(trace) or 1.0)),
    )


def prediction_of(largest_roll: Callable[[float], float], solved: float, trace_error: float) -> Prediction:
    """From any model's largest roll in a run, for each logarithm of a gain on its waves."""
    predicted = largest_roll(0.0)
    error = _wave_error(largest_roll, predicted, solved)
    # A peak that hardly depends on the waves' height, as just after a heel, would make any error look large.
    most = _LEAST_SENSITIVE * abs(np.log(solved / predicted)) if np.isfinite(solved + predicted) else np.inf
    return Prediction(predicted, solved, float(np.clip(error, -most, most)), trace_error=trace_error)


def _wave_error(largest_roll: Callable[[float], float], predicted: float, solved: float) -> float:
    sign = 1 if predicted < solved else -1

    def passed(peak: float) -> bool:
        return (peak >= solved) == (sign > 0)

    before = 0.0, predicted
    for error in _TRIED_ERRORS:
        after = sign * error, largest_roll(sign * error)
        if passed(after[1]):
            break
        before = after
    else:
        return sign * LARGEST_WAVE_ERROR
    for _ in range(2):
        middle = (before[0] + after[0]) / 2
        found = middle, largest_roll(middle)
        before, after = (before, found) if passed(found[1]) else (found, after)
    smooth = np.isfinite([before[1], after[1], solved]).all()
    share = (solved - before[1]) / (after[1] - before[1]) if smooth else 0.5
    return before[0] + share * (after[0] - before[0])


def largest_of(sizes: Floats) -> float:
    """The largest value, between samples by a parabola."""
    top = int(np.argmax(sizes))
    if not 0 < top < len(sizes) - 1:
        return float(sizes[top])
    return float(parabola_top(*sizes[top - 1 : top + 2]))
