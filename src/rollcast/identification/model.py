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
from typing import Any, NotRequired, Self, TypedDict

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.compiled import FUSED, compiled, inner, on_stack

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

EXTRAPOLATION = 1.5  # times the largest solved roll: so far a round's runs are aimed

LANES = 64
_BLOCK = 256  # steps whose waves are gathered together
FIRST_STATE, WORK = (INPUTS + 3) * LANES, (INPUTS + 3 + STATES + 1) * LANES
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
    def wave_period(self) -> float:
        """About that of the waves' peak, in s."""
        return TAPS_PER_PERIOD * self.spacing * self.step

    @property
    def period_steps(self) -> int:
        """The steps in a period of the roll or of the waves, whichever is longer."""
        return max(round(self.period / self.step), TAPS_PER_PERIOD * self.spacing)


class StoredModel(TypedDict):
    """A `RollModel` as plain JSON values."""

    scales: dict[str, float]
    coefficients: list[float]
    reach: list[float]  # the state bounds
    sway: NotRequired[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class WaveWindows:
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
    ) -> "WaveWindows":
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
    """Coefficients, with the `state_bounds` of each state in the runs that they were fitted to.

    Beyond its bound a state meets a linear spring and damper, and the learned terms stay as they are
    at the edge. So the model cannot run away, and capsizes only if the solver has been seen to.
    """

    scales: Scales
    coefficients: Floats
    state_bounds: Floats

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "RollModel":
        scales = Scales(**stored["scales"] | {"spacing": int(stored["scales"]["spacing"])})  # type: ignore[arg-type]
        return cls(scales, np.array(stored["coefficients"]), np.array(stored["reach"]))

    def stored(self) -> StoredModel:
        return {
            "scales": dict(vars(self.scales)),
            "coefficients": self.coefficients.tolist(),
            "reach": self.state_bounds.tolist(),
        }

    @property
    def ahead(self) -> int:
        """The steps by which it feels a wave before that wave comes."""
        return AHEAD * self.scales.spacing

    @property
    def memory(self) -> float:
        """The most seconds by which a wave that it feels is before or after the present."""
        return float(LAGS[-1]) * self.scales.spacing * self.scales.step

    def transfer(self, omega: Floats) -> Complexes:
        """Each channel for a metre of wave. The taps are fixed in seconds, so this holds in any sea."""
        delays = np.exp(-1j * np.outer(LAGS * self.scales.spacing * self.scales.step, omega))
        return parts(self.coefficients)[2].astype(complex) @ delays / self.scales.height

    def extrapolating(self) -> Self:
        """The same, going further beyond its data, to look for where to run next."""
        return replace(self, state_bounds=EXTRAPOLATION * self.state_bounds)

    def in_wind(self, ratio: float) -> Self:
        """The same ship in `ratio` times its own mean wind, with `as_pressure` worked into its coefficients."""
        coefficients = self.coefficients.copy()
        for rows in parts(coefficients)[:2]:
            rows[:, ONE] += rows[:, GUST] * (ratio**2 - 1) / 2
            rows[:, GUST] *= ratio**2
        return replace(self, coefficients=coefficients)

    def simulate(self, stretches: WaveWindows) -> Singles:
        """The roll (rad) of each window in turn. After a capsize the ship goes on from rest."""
        roll = np.empty(stretches.size.sum(), np.float32)
        _free_run(*self._kernel_arguments(stretches), roll)
        return roll

    def _kernel_arguments(self, stretches: WaveWindows) -> tuple[Any, ...]:
        scales, count = self.scales, len(stretches.size)
        initial = np.zeros((count, 2)) if stretches.initial_state is None else stretches.initial_state
        coefficients = self.coefficients.astype(np.float32)
        coefficients[FIRST_TAP:] /= scales.height
        windows = np.column_stack([stretches.start, stretches.size, stretches.offset])
        order = np.argsort(stretches.size, kind="stable")  # so that lanes end together
        return (
            coefficients,
            self.state_bounds.astype(np.float32),
            np.array(
                [scales.frequency * scales.step, scales.capsize_angle / scales.angle, scales.angle],
                np.float32,
            ),
            scales.spacing,
            stretches.elevation,
            np.empty(0, np.float32) if stretches.gusts is None else stretches.gusts,
            windows[order],
            scaled_state(scales, initial[order]).astype(np.float32),
        )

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
        # A steady load on a hidden oscillator moves its rest position, and with it the roll's.
        z[2:STATES:2] -= np.linalg.solve(slopes[1:, 2::2], accelerations(rest)[1:])
        return accelerations(z)[0] * scales.angle * scales.frequency**2


def parts(coefficients: Floats) -> tuple[Floats, Floats, Floats]:
    """Views of A, W and the taps."""
    units, weights, taps = np.split(coefficients, [FIRST_WEIGHT, FIRST_TAP])
    return units.reshape(UNITS, INPUTS), weights.reshape(3, TERMS), taps.reshape(CHANNELS, TAPS)


def as_pressure(gusts: Floats, ratio: float) -> Floats:
    """Gusts, as a share of a mean speed that is `ratio` times a model's own, as that model takes them.

    The wind's force goes with the square of its speed, so this one input serves for all mean speeds.
    """
    return ratio**2 * (gusts + 0.5) - 0.5


def scaled_state(scales: Scales, state: Floats) -> Floats:
    """Rows of angle and rate in the model's units. It keeps each rate half a step behind its angle."""
    angle, rate = state.T / scales.angle
    return np.column_stack([angle, rate / scales.frequency + scales.frequency * scales.step / 2 * angle])


@inner(**FUSED, inline="always")
def step_lanes(coefficients: Singles, state_bounds: Singles, h: float, limit: float, work: Singles) -> None:
    """One step. `work` has a row of lanes for each of z, the accelerations, the states, and a sum."""
    one, half, zero = np.float32(1), np.float32(0.5), np.float32(0)
    acceleration, state, gate = INPUTS * LANES, FIRST_STATE, (INPUTS + 3 + STATES) * LANES
    for lane in range(LANES):
        upright = one if abs(work[state + lane]) <= limit else zero
        work[ONE * LANES + lane] = one
        for k in range(3):
            x = work[state + 2 * k * LANES + lane] * upright
            v = work[state + (2 * k + 1) * LANES + lane] * upright
            rate = v - half * h * x
            seen = min(max(x, -state_bounds[2 * k]), state_bounds[2 * k])
            seen_rate = min(max(rate, -state_bounds[2 * k + 1]), state_bounds[2 * k + 1])
            work[state + 2 * k * LANES + lane] = x
            work[state + (2 * k + 1) * LANES + lane] = v
            work[2 * k * LANES + lane] = seen
            work[(2 * k + 1) * LANES + lane] = seen_rate
            damped = rate - seen_rate if seen == x else rate
            work[acceleration + k * LANES + lane] = seen - x - np.float32(DAMPING_BEYOND) * damped
    for k in range(3):
        w = coefficients[FIRST_WEIGHT + k * TERMS :]
        for lane in range(LANES):
            rate = work[LANES + lane]
            total = w[DRAG] * rate * abs(rate)
            total += w[PARAMETRIC] * work[lane] * work[(STATES + 1) * LANES + lane]
            for i in range(INPUTS):
                total += w[i] * work[i * LANES + lane]
            work[gate + lane] = total
        for lane in range(LANES):
            work[np.uint64(acceleration + k * LANES + lane)] += work[gate + lane]
    for unit in range(UNITS):
        a, w = coefficients[unit * INPUTS :], coefficients[FIRST_WEIGHT + FIRST_UNIT + unit :]
        by_angle, by_rate = GATES[unit] == 0, GATES[unit] == 1
        for lane in range(LANES):
            total = zero
            for i in range(INPUTS):
                total += a[i] * work[i * LANES + lane]
            x, rate = work[lane], work[LANES + lane]
            gated = x if by_angle else rate if by_rate else one
            value = gated * total / np.sqrt(one + total * total)
            for k in range(3):
                work[acceleration + k * LANES + lane] += w[k * TERMS] * value
    for lane in range(LANES):
        for k in range(3):
            v = work[state + (2 * k + 1) * LANES + lane] + h * work[acceleration + k * LANES + lane]
            work[state + (2 * k + 1) * LANES + lane] = v
            work[state + 2 * k * LANES + lane] += h * v


@compiled(**FUSED)
def _free_run(
    coefficients: Singles,
    state_bounds: Singles,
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
    zero = np.float32(0)
    past = (TAPS - 1 - AHEAD) * spacing
    waves = np.empty((_BLOCK + (TAPS - 1) * spacing) * LANES, np.float32)
    wind = np.zeros(_BLOCK * LANES, np.float32)
    found = np.empty(_BLOCK * LANES, np.float32)
    forcing = np.empty(CHANNELS * _BLOCK * LANES, np.float32)
    work = on_stack(WORK, roll)
    state = FIRST_STATE
    for first in range(0, len(windows), LANES):
        lanes = min(LANES, len(windows) - first)
        for i in range(len(work)):
            work[i] = 0
        for i in range(len(waves)):
            waves[i] = 0
        for lane in range(lanes):
            work[state + lane] = initial[first + lane, 0]
            work[state + LANES + lane] = initial[first + lane, 1]
        for begin in range(0, windows[first + lanes - 1, 1], _BLOCK):
            rows = min(_BLOCK, windows[first + lanes - 1, 1] - begin)
            for lane in range(lanes):
                start, size = windows[first + lane, 0], windows[first + lane, 1]
                for row in range(rows + (TAPS - 1) * spacing):
                    sample = begin - past + row
                    inside = 0 <= sample < size
                    waves[np.uint64(row * LANES + lane)] = (
                        elevation[np.uint64(start + sample)] if inside else 0
                    )
                if len(gusts):
                    for row in range(min(_BLOCK, size - begin)):
                        wind[np.uint64(row * LANES + lane)] = gusts[np.uint64(start + begin + row)]
            for channel in range(CHANNELS):
                taps, out = coefficients[FIRST_TAP + channel * TAPS :], forcing[channel * _BLOCK * LANES :]
                for i in range(rows * LANES):
                    total = zero
                    for tap in range(TAPS):
                        total += taps[tap] * waves[np.uint64(i + (TAPS - 1 - tap) * spacing * LANES)]
                    out[i] = total
            for row in range(rows):
                now, gust, kept = forcing[row * LANES :], wind[row * LANES :], found[row * LANES :]
                for lane in range(LANES):
                    kept[lane] = work[state + lane]
                for lane in range(LANES):
                    for channel in range(CHANNELS):
                        work[(STATES + channel) * LANES + lane] = now[channel * _BLOCK * LANES + lane]
                    work[GUST * LANES + lane] = gust[lane]
                step_lanes(coefficients, state_bounds, h, limit, work)
            for lane in range(lanes):
                size, offset = windows[first + lane, 1], windows[first + lane, 2]
                for row in range(min(_BLOCK, size - begin)):
                    roll[np.uint64(offset + begin + row)] = angle * found[np.uint64(row * LANES + lane)]
