"""The roll model as a ship: its own steps through channels that are sampled at any other step.

The forcing has a row for the gust and then the rows of the model's `transfer`. Cubics carry it to the
model's steps, and the roll back to the samples.
"""

from typing import Any

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import FUSED, compiled, inner
from rollcast.identification.model import (
    CHANNELS,
    DAMPING_BEYOND,
    DRAG,
    FIRST_UNIT,
    FIRST_WEIGHT,
    GATES,
    GUST,
    INPUTS,
    ONE,
    PARAMETRIC,
    STATES,
    TERMS,
    UNITS,
    RollModel,
    scaled_state,
)
from rollcast.identification.sway.model import FACTORS, FASTEST, MIDDLE, SwayingModel, own_forces
from rollcast.identification.sway.range import PLACES
from rollcast.ships.integrator import NEVER, Trajectories

_NUDGE = 1e-7
_KEPT = 4  # steps that a cubic needs


def simulate(
    model: RollModel,
    forcing: Floats | Singles,
    step: float,
    windows: tuple[Ints, Ints, Ints],
    state: Floats,
    capsize_angle: float,
    history: Floats | None = None,
) -> Trajectories:
    """As `integrate`, with the `windows` start, size and keep_from. `history` takes each step's state."""
    scales, (start, size, keep_from) = model.scales, windows
    if np.any(start < 0) or np.any(start + size >= forcing.shape[1]):
        raise ValueError("each window must lie within the forcing")
    states = np.zeros((len(start), _state_count(model)))
    states[:, : state.shape[1]] = state
    states[:, :2] = scaled_state(scales, states[:, :2])
    kept = size - keep_from + 1
    offset = np.cumsum(kept) - kept
    roll, sway = (np.empty(kept.sum() * count, forcing.dtype) for count in (1, states.shape[1] > STATES))
    first_capsize = np.full(len(start), NEVER)
    _simulate(
        _constants(model),
        np.ascontiguousarray(forcing),
        scales.step / step,
        scales.angle,
        float(forcing.dtype.type(capsize_angle)),
        np.column_stack([start, size, keep_from, offset]).astype(np.int64),
        states,
        np.empty((_KEPT, states.shape[1])) if history is None else history,
        roll,
        sway,
        first_capsize,
    )
    states[:, 1] = (states[:, 1] - scales.frequency * scales.step / 2 * states[:, 0]) * scales.frequency
    states[:, :2] *= scales.angle
    if isinstance(model, SwayingModel):
        return Trajectories(roll, offset, first_capsize, states, sway * model.sway_range.half_width)
    return Trajectories(roll, offset, first_capsize, states)


class ModelTrajectory:
    """One run from a heel at rest, and the gradient of its last angles by each sample of the forcing."""

    def __init__(self, model: RollModel, step: float, initial_angle: float, capsize_angle: float):
        self._model, self._step, self._capsize_angle = model, step, capsize_angle
        self._state, self._history = np.array([[initial_angle, 0.0]]), np.empty((0, STATES))

    def roll(self, forcing: Floats) -> Floats:
        """The roll at every second sample; all NaN if the ship capsized before the last."""
        size, zero = forcing.shape[1] - 1, np.zeros(1, np.int64)
        self._history = np.zeros(
            (int(size / (self._model.scales.step / self._step)) + _KEPT, _state_count(self._model))
        )
        windows = zero, zero + size, zero
        paths = simulate(
            self._model, forcing, self._step, windows, self._state, self._capsize_angle, self._history
        )
        return paths.roll[::2] * (np.nan if paths.first_capsize[0] < size else 1.0)

    def gradient(self, forcing: Floats, weights: Floats) -> Floats:
        """Of a weighted sum of the last angles. The last call of `roll` must have had this forcing."""
        gradient, scales = np.zeros_like(forcing), self._model.scales
        ratio, seeds = scales.step / self._step, weights * scales.angle
        _backward(_constants(self._model), forcing, ratio, self._history, seeds, gradient)
        return gradient


def _state_count(model: RollModel) -> int:
    return STATES + 2 * isinstance(model, SwayingModel)


def _constants(model: RollModel) -> tuple[Any, ...]:
    sway = model.sway_constants if isinstance(model, SwayingModel) else np.empty(0)
    return model.coefficients, model.state_bounds, model.scales.frequency * model.scales.step, sway


@inner(**FUSED)
def _at_hull(place: float, drive: Floats, channel: int) -> float:
    """A channel at a place from −1 to 1 in the sway range, by Clenshaw's rule."""
    a = b = 0.0
    for term in range(PLACES - 1, -1, -1):
        a, b = drive[1 + channel * PLACES + term] + 2 * place * a - b, a
    return a - place * b


@inner(**FUSED)
def _advance_sway(sway: Floats, h: float, x: Floats, place: float, z: Floats, push: float) -> None:
    speed = min(max(x[STATES + 1], -sway[FASTEST]), sway[FASTEST])
    total = push + own_forces(sway, x[STATES] - sway[MIDDLE], place, x[STATES + 1], speed)
    for i in range(INPUTS):
        row = sway[i * FACTORS + INPUTS] * speed
        for j in range(i, INPUTS):
            row += sway[i * FACTORS + j] * z[j]
        total += row * z[i]
    x[STATES + 1] += h * total
    x[STATES] += h * x[STATES + 1]


@inner(**FUSED, inline="always")
def _cubic(share: float) -> tuple[float, float, float, float]:
    """The weights of four even points, for a place that is `share` of a step past the second."""
    a, b, c, d = share + 1, share, share - 1, share - 2
    return -b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6


@inner(**FUSED, inline="always")
def _around(position: float, size: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four samples within a window, and their weights. Past its end the forcing stays."""
    position = min(position, size)
    first = max(min(int(position) - 1, size - 3), 0)
    return first, _cubic(position - first - 1)


@inner(**FUSED, inline="always")
def _drive(forcing: Floats, start: int, size: int, position: float, drive: Floats) -> None:
    first, weights = _around(position, size)
    for row in range(len(drive)):
        total = 0.0
        for i in range(4):
            total += weights[i] * forcing[row, start + min(first + i, size)]
        drive[row] = total


@inner(**FUSED)
def _advance(constants: Any, x: Floats, drive: Floats, terms: Floats) -> None:
    """One step, as `RollModel.simulate` takes it."""
    coefficients, state_bounds, h, sway = constants
    place = min(max(x[STATES] - sway[MIDDLE], -1.0), 1.0) if len(sway) else 0.0
    for channel in range(CHANNELS):
        terms[STATES + channel] = _at_hull(place, drive, channel) if len(sway) else drive[1 + channel]
    terms[GUST], terms[ONE] = drive[0], 1.0
    for k in range(0, STATES, 2):
        rate = x[k + 1] - h / 2 * x[k]
        terms[k] = min(max(x[k], -state_bounds[k]), state_bounds[k])
        terms[k + 1] = min(max(rate, -state_bounds[k + 1]), state_bounds[k + 1])
        damped = rate - terms[k + 1] if terms[k] == x[k] else rate
        x[k + 1] += h * (terms[k] - x[k] - DAMPING_BEYOND * damped)
    terms[DRAG], terms[PARAMETRIC] = terms[1] * abs(terms[1]), terms[0] * terms[STATES + 1]
    for unit in range(UNITS):
        total = 0.0
        for i in range(INPUTS):
            total += coefficients[unit * INPUTS + i] * terms[i]
        terms[FIRST_UNIT + unit] = terms[GATES[unit]] * total / np.sqrt(1 + total * total)
    for k in range(3):
        total = 0.0
        for i in range(TERMS):
            total += coefficients[FIRST_WEIGHT + k * TERMS + i] * terms[i]
        x[2 * k + 1] += h * total
        x[2 * k] += h * x[2 * k + 1]
    if len(sway):
        _advance_sway(sway, h, x, place, terms, _at_hull(place, drive, CHANNELS))


@compiled(**FUSED)
def _simulate(
    constants: Any,
    forcing: Floats,
    ratio: float,
    angle: float,
    limit: float,
    windows: Ints,
    states: Floats,
    history: Floats,
    roll: Floats,
    sway: Floats,
    first_capsize: Ints,
) -> None:
    """`history` is a ring, whose row n + 1 has the state after n steps. `ratio` is the samples in a step."""
    drive, terms, ring, count = np.empty(len(forcing)), np.empty(TERMS), len(history), states.shape[1]
    for window in range(len(windows)):
        start, size, keep_from, offset = windows[window]
        x, done = states[window], 0
        for i in range(count):
            history[0, i] = history[1, i] = x[i]
        a = b = 0.0
        c, d = x[0] - constants[2] * x[1], x[0]
        for sample in range(size + 1):
            step = int(sample / ratio)
            while done < step + 2:
                _drive(forcing, start, size, done * ratio, drive)
                _advance(constants, x, drive, terms)
                done += 1
                for i in range(count):
                    history[(done + 1) % ring, i] = x[i]
                a, b, c, d = b, c, d, x[0]
            w = _cubic(sample / ratio - step)
            now = angle * (w[0] * a + w[1] * b + w[2] * c + w[3] * d)
            if not abs(now) <= limit:
                now = np.sign(now) * max(abs(now), limit * (1 + 1e-6))  # also in single precision
                first_capsize[window] = min(first_capsize[window], sample)
                a = b = c = d = 0.0
                x[:], history[:] = 0, 0
            if sample >= keep_from:
                roll[offset + sample - keep_from] = now
            if sample >= keep_from and len(sway):
                total = 0.0
                for j in range(4):
                    total += w[j] * history[(step + j) % ring, STATES]
                sway[offset + sample - keep_from] = total
        step = int(size / ratio)
        w = _cubic(size / ratio - step)
        for i in range(count):
            x[i] = 0
            for j in range(4):
                x[i] += w[j] * history[(step + j) % ring, i]


@compiled(**FUSED)
def _backward(
    constants: Any, forcing: Floats, ratio: float, history: Floats, seeds: Floats, gradient: Floats
) -> None:
    """The adjoint, with each step's own derivatives by differences."""
    size, count = forcing.shape[1] - 1, history.shape[1]
    by_angle = np.zeros(len(history))
    for i in range(len(seeds)):
        position = (size - 2 * (len(seeds) - 1 - i)) / ratio
        w = _cubic(position - int(position))
        for j in range(4):
            by_angle[int(position) + j] += seeds[i] * w[j]
    drive, terms = np.empty(len(forcing)), np.empty(TERMS)
    x, after, before = np.empty(count), np.zeros(count), np.zeros(count)
    for step in range(len(history) - 3, -1, -1):
        for i in range(count):
            after[i] = before[i]
        after[0] += by_angle[step + 2]
        _drive(forcing, 0, size, step * ratio, drive)
        first, w = _around(step * ratio, size)
        for j in range(count + len(drive)):
            for i in range(count):
                x[i] = history[step + 1, i] + _NUDGE * (i == j)
            if j >= count:
                drive[j - count] += _NUDGE
            _advance(constants, x, drive, terms)
            change = 0.0
            for i in range(count):
                change += after[i] * (x[i] - history[step + 2, i]) / _NUDGE
            if j < count:
                before[j] = change
                continue
            drive[j - count] -= _NUDGE
            for i in range(4):
                gradient[j - count, min(first + i, size)] += w[i] * change
