"""The learned roll model, and its free run through many stretches of waves at once.

Three oscillators move together: the roll, and two hidden ones that can stand for heave, water in
a tank or the memory of radiated waves. With time in units of 1/ω₀ and roll in units of a large roll,

    (θ'', p'', q'') = W · (z, θ'|θ'|, θ c₁, u),    uⱼ = gateⱼ · σ(Aⱼ · z),    σ(a) = a/√(1 + a²),
    z = (θ, θ', p, p', q, q', c₀, c₁, c₂, c₃, gust, 1).

Each channel c is a learned filter of the waves. A gate is 1, θ or θ', so that a unit adds a moment,
changes the stiffness or changes the damping. One semi-implicit Euler step needs one evaluation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.compiled import FUSED, compiled

STATES, CHANNELS = 6, 4
GUST, ONE, INPUTS = 10, 11, 12  # places in z, and its length
GATES = np.array([ONE] * 7 + [0] * 7 + [1] * 2)
UNITS = len(GATES)
DRAG, PARAMETRIC, FIRST_UNIT = INPUTS, INPUTS + 1, INPUTS + 2
TERMS = FIRST_UNIT + UNITS
# Some taps are in the future, as a hull feels a wave before its middle does.
AHEAD, TAPS = 8, 26
TAPS_PER_PERIOD = 10
LAGS = np.arange(TAPS) - AHEAD
# The coefficients are A, W and the taps, each row by row.
FIRST_WEIGHT = UNITS * INPUTS
FIRST_TAP = FIRST_WEIGHT + 3 * TERMS
SIZE = FIRST_TAP + CHANNELS * TAPS

BOLDER = 1.5

_LANES = 64
_BLOCK = 256  # steps whose waves are gathered together
DAMPING_BEYOND = 0.3


@dataclass(frozen=True)
class Scales:
    """The ship's and the sea's own sizes, by which the coefficients have no unit."""

    frequency: float  # rad/s, of small rolls
    angle: float  # rad, a large roll
    height: float  # m, a large wave amplitude
    step: float  # s
    spacing: int  # steps between a filter's taps
    capsize_angle: float

    @property
    def period(self) -> float:
        """Of small rolls, in s."""
        return 2 * np.pi / self.frequency

    @property
    def period_steps(self) -> int:
        """The steps in a period of the roll or of the waves, whichever is longer."""
        return max(round(self.period / self.step), TAPS_PER_PERIOD * self.spacing)


class StoredModel(TypedDict):
    """A `RollModel` as plain JSON values."""

    scales: dict[str, float]
    coefficients: list[float]
    reach: list[float]


@dataclass(frozen=True, eq=False)
class Stretches:
    """Windows on one array of waves at the model's step. The water is calm outside each window."""

    elevation: Singles
    gusts: Singles | None  # as a share of the mean wind speed
    start: Ints
    size: Ints  # samples
    initial_state: Floats | None = None  # a row a window: angle and rate

    @classmethod
    def of(
        cls,
        elevations: Sequence[Floats | Singles],
        gusts: Sequence[Floats | Singles | None],
        initial_state: Floats | None = None,
    ) -> "Stretches":
        """From one array for each window."""
        size = np.array([len(waves) for waves in elevations])
        blowing = [each for each in gusts if each is not None]
        joined = np.concatenate(blowing, dtype=np.float32) if blowing else None
        waves = np.concatenate(elevations, dtype=np.float32)
        return cls(waves, joined, np.cumsum(size) - size, size, initial_state)

    @property
    def offset(self) -> Ints:
        """Where each window's roll begins in what `RollModel.simulate` returns."""
        return np.cumsum(self.size) - self.size


@dataclass(frozen=True, eq=False)
class RollModel:
    """Coefficients, with the `reach` of each state in the runs that they were fitted to.

    Beyond its reach a state meets a linear spring and damper, and the learned terms stay as they are
    at the edge. So the model cannot run away, and capsizes only if the solver has been seen to.
    """

    scales: Scales
    coefficients: Floats
    reach: Floats

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "RollModel":
        scales = Scales(**stored["scales"])  # type: ignore[arg-type]
        return cls(scales, np.array(stored["coefficients"]), np.array(stored["reach"]))

    def stored(self) -> StoredModel:
        return {
            "scales": dict(vars(self.scales)),
            "coefficients": self.coefficients.tolist(),
            "reach": self.reach.tolist(),
        }

    @property
    def memory(self) -> float:
        """The most seconds by which a wave that it feels is before or after the present."""
        return float(LAGS[-1]) * self.scales.spacing * self.scales.step

    def transfer(self, omega: Floats) -> Complexes:
        """Each channel for a metre of wave. The taps are fixed in seconds, so this holds in any sea."""
        delays = np.exp(-1j * np.outer(LAGS * self.scales.spacing * self.scales.step, omega))
        return parts(self.coefficients)[2].astype(complex) @ delays / self.scales.height

    def bolder(self) -> "RollModel":
        """The same, going further beyond its data, to look for where to run next."""
        return replace(self, reach=BOLDER * self.reach)

    def simulate(self, stretches: Stretches) -> Singles:
        """The roll (rad) of each window in turn. After a capsize the ship goes on from rest."""
        scales, count = self.scales, len(stretches.size)
        initial = np.zeros((count, 2)) if stretches.initial_state is None else stretches.initial_state
        coefficients = self.coefficients.astype(np.float32)
        coefficients[FIRST_TAP:] /= scales.height
        roll = np.empty(stretches.size.sum(), np.float32)
        windows = np.column_stack([stretches.start, stretches.size, stretches.offset])
        order = np.argsort(stretches.size, kind="stable")  # so that lanes end together
        _free_run(
            coefficients,
            self.reach.astype(np.float32),
            np.array(
                [scales.frequency * scales.step, scales.capsize_angle / scales.angle, scales.angle],
                np.float32,
            ),
            scales.spacing,
            stretches.elevation,
            np.empty(0, np.float32) if stretches.gusts is None else stretches.gusts,
            windows[order],
            scaled_state(scales, initial[order]).astype(np.float32),
            roll,
        )
        return roll

    def calm_moment(self, angle: Floats, rate: Floats) -> Floats:
        """The moment over the inertia (rad/s²) in calm water.

        The hidden oscillators follow as they would in a small, steady swing at the roll's frequency.
        """
        scales, z = self.scales, np.zeros((INPUTS, len(angle)))
        units, weights, _ = parts(self.coefficients)

        def accelerations(z: Floats) -> Floats:
            sums = units @ z
            return weights @ np.vstack(
                [z, z[1] * np.abs(z[1]), 0 * z[0], z[GATES] * sums / np.sqrt(1 + sums**2)]
            )

        rest, nudge = np.eye(INPUTS)[:, [ONE]], 0.3 * np.eye(INPUTS)[:, :STATES]
        slopes = (accelerations(rest + nudge) - accelerations(rest - nudge)) / 0.6
        by_state = slopes[1:, ::2] + 1j * slopes[1:, 1::2]
        hidden = np.linalg.solve(-np.eye(2) - by_state[:, 1:], by_state[:, :1])
        swing = angle / scales.angle - 1j * rate / scales.angle / scales.frequency
        states = np.vstack([swing, hidden * swing])
        z[:STATES:2], z[1:STATES:2], z[ONE] = states.real, -states.imag, 1
        return accelerations(z)[0] * scales.angle * scales.frequency**2


def parts(coefficients: Floats) -> tuple[Floats, Floats, Floats]:
    """Views of A, W and the taps."""
    units, weights, taps = np.split(coefficients, [FIRST_WEIGHT, FIRST_TAP])
    return units.reshape(UNITS, INPUTS), weights.reshape(3, TERMS), taps.reshape(CHANNELS, TAPS)


def scaled_state(scales: Scales, state: Floats) -> Floats:
    """Rows of angle and rate in the model's units. It keeps each rate half a step behind its angle."""
    angle, rate = state.T / scales.angle
    return np.column_stack([angle, rate / scales.frequency + scales.frequency * scales.step / 2 * angle])


@compiled(**FUSED)
def _free_run(
    coefficients: Singles,
    reach: Singles,
    constants: Singles,
    spacing: int,
    elevation: Singles,
    gusts: Singles,
    windows: Ints,
    initial: Singles,
    roll: Singles,
) -> None:
    """Each innermost loop is over 64 windows, at fixed offsets in one array, so that it vectorises."""
    h, limit, angle = constants[0], constants[1], constants[2]
    one, half, zero = np.float32(1), np.float32(0.5), np.float32(0)
    past = (TAPS - 1 - AHEAD) * spacing
    waves = np.empty((_BLOCK + (TAPS - 1) * spacing) * _LANES, np.float32)
    wind = np.zeros(_BLOCK * _LANES, np.float32)
    found = np.empty(_BLOCK * _LANES, np.float32)
    forcing = np.empty(CHANNELS * _BLOCK * _LANES, np.float32)
    work = np.empty((INPUTS + 3 + STATES + 1) * _LANES, np.float32)
    acceleration, state, gate = INPUTS * _LANES, (INPUTS + 3) * _LANES, (INPUTS + 3 + STATES) * _LANES
    for first in range(0, len(windows), _LANES):
        lanes = min(_LANES, len(windows) - first)
        for i in range(len(work)):
            work[i] = 0
        for i in range(len(waves)):
            waves[i] = 0
        for lane in range(lanes):
            work[state + lane] = initial[first + lane, 0]
            work[state + _LANES + lane] = initial[first + lane, 1]
        for begin in range(0, windows[first + lanes - 1, 1], _BLOCK):
            for lane in range(lanes):
                start, size = windows[first + lane, 0], windows[first + lane, 1]
                for row in range(len(waves) // _LANES):
                    sample = begin - past + row
                    inside = 0 <= sample < size
                    waves[np.uint64(row * _LANES + lane)] = (
                        elevation[np.uint64(start + sample)] if inside else 0
                    )
                if len(gusts):
                    for row in range(min(_BLOCK, size - begin)):
                        wind[np.uint64(row * _LANES + lane)] = gusts[np.uint64(start + begin + row)]
            for channel in range(CHANNELS):
                taps, out = coefficients[FIRST_TAP + channel * TAPS :], forcing[channel * _BLOCK * _LANES :]
                for i in range(_BLOCK * _LANES):
                    total = zero
                    for tap in range(TAPS):
                        total += taps[tap] * waves[np.uint64(i + (TAPS - 1 - tap) * spacing * _LANES)]
                    out[i] = total
            for row in range(_BLOCK):
                now, gust, kept = forcing[row * _LANES :], wind[row * _LANES :], found[row * _LANES :]
                for lane in range(_LANES):
                    kept[lane] = work[state + lane]
                for lane in range(_LANES):
                    for channel in range(CHANNELS):
                        work[(STATES + channel) * _LANES + lane] = now[channel * _BLOCK * _LANES + lane]
                    work[GUST * _LANES + lane] = gust[lane]
                for lane in range(_LANES):
                    upright = one if abs(work[state + lane]) <= limit else zero
                    work[ONE * _LANES + lane] = one
                    for k in range(3):
                        x = work[state + 2 * k * _LANES + lane] * upright
                        v = work[state + (2 * k + 1) * _LANES + lane] * upright
                        rate = v - half * h * x
                        seen = min(max(x, -reach[2 * k]), reach[2 * k])
                        seen_rate = min(max(rate, -reach[2 * k + 1]), reach[2 * k + 1])
                        work[state + 2 * k * _LANES + lane] = x
                        work[state + (2 * k + 1) * _LANES + lane] = v
                        work[2 * k * _LANES + lane] = seen
                        work[(2 * k + 1) * _LANES + lane] = seen_rate
                        damped = rate - seen_rate if seen == x else rate
                        work[acceleration + k * _LANES + lane] = (
                            seen - x - np.float32(DAMPING_BEYOND) * damped
                        )
                for k in range(3):
                    w = coefficients[FIRST_WEIGHT + k * TERMS :]
                    for lane in range(_LANES):
                        rate = work[_LANES + lane]
                        total = w[DRAG] * rate * abs(rate)
                        total += w[PARAMETRIC] * work[lane] * work[(STATES + 1) * _LANES + lane]
                        for i in range(INPUTS):
                            total += w[i] * work[i * _LANES + lane]
                        work[gate + lane] = total
                    for lane in range(_LANES):
                        work[np.uint64(acceleration + k * _LANES + lane)] += work[gate + lane]
                for unit in range(UNITS):
                    a, w = coefficients[unit * INPUTS :], coefficients[FIRST_WEIGHT + FIRST_UNIT + unit :]
                    by_angle, by_rate = GATES[unit] == 0, GATES[unit] == 1
                    for lane in range(_LANES):
                        total = zero
                        for i in range(INPUTS):
                            total += a[i] * work[i * _LANES + lane]
                        x, rate = work[lane], work[_LANES + lane]
                        gated = x if by_angle else rate if by_rate else one
                        value = gated * total / np.sqrt(one + total * total)
                        for k in range(3):
                            work[acceleration + k * _LANES + lane] += w[k * TERMS] * value
                for lane in range(_LANES):
                    for k in range(3):
                        v = (
                            work[state + (2 * k + 1) * _LANES + lane]
                            + h * work[acceleration + k * _LANES + lane]
                        )
                        work[state + (2 * k + 1) * _LANES + lane] = v
                        work[state + 2 * k * _LANES + lane] += h * v
            for lane in range(lanes):
                size, offset = windows[first + lane, 1], windows[first + lane, 2]
                for row in range(min(_BLOCK, size - begin)):
                    roll[np.uint64(offset + begin + row)] = angle * found[np.uint64(row * _LANES + lane)]
