"""The equations of motion of every ship in the fleet, and their integration by Runge-Kutta's fourth order.

Each strip floats in water that is locally a tilted plane. Waves travel towards positive sway, and
positive roll lowers that side. Several independent seas, the lanes, advance together for speed.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from rollcast.arrays import Floats, Singles

GRAVITY = 9.81
CAPSIZE_ANGLE = np.pi / 2
ROLL, RATE, HEAVE, HEAVE_PUSH, PITCH, PITCH_PUSH, HIDDEN, HIDDEN_RATE, SWAY, SWAY_RATE = range(10)
MOMENT, TILT, LEVEL = range(3)  # rows of the forcing; LEVEL is the first of several
FLOW = TILT  # a moored ship finds its tilt from the levels, so this row holds the water's speed
_OPTIONS = {"cache": True, "nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
_INNER = _OPTIONS | {"forceinline": True, "_nrt": False}  # no counting of references, for speed


class Damping(NamedTuple):
    """Roll damping per unit of inertia: (linear + quadratic·|θ'| + cubic·θ'² + heeled·θ²) θ'."""

    linear: float
    quadratic: float = 0.0
    cubic: float = 0.0
    heeled: float = 0.0


class Oscillator(NamedTuple):
    """A hidden state: water in a tank if `free_surface` is given, or else the memory of radiated waves."""

    frequency: float = 0.0  # rad/s
    damping_ratio: float = 0.0
    free_surface: float = 0.0  # m of GM that the water takes away
    travel: float = 1.0  # rad: the slope that the water's surface approaches as it piles up at one side
    radiation: float = 0.0  # 1/s: the roll damping that radiated waves add at `frequency`


class Mooring(NamedTuple):
    """Lines that stiffen so much that the sway stays within `reach`. Without them, the ship keeps its place."""

    reach: float = 0.0  # m
    frequency: float = 0.0  # rad/s
    damping_ratio: float = 0.0
    drift: float = 0.0  # m/s² for a unit of squared wave slope


class Body(NamedTuple):
    table: Singles
    rows_per_metre: float
    columns_per_radian: float
    places: Floats
    heave_shares: Floats  # these turn the water's level at each strip into a mean level
    pitch_shares: Floats  # and these into a mean slope
    per_lever: float  # roll acceleration for a metre of lever
    per_lift: float  # heave acceleration for a lift of the ship's weight
    per_trim: float
    own_mass: float  # the share of the mass in heave and pitch that is not added mass
    heave_damping: float  # 1/s, for pitch too
    off_centre: float
    damping: Damping
    hidden: Oscillator
    mooring: Mooring
    damping_gains: Floats  # on the roll damping, at each half step. After their end the gain is 1.


@njit(**_INNER)
def _cell(position: float, size: int) -> tuple[int, float]:
    position += (size - 1) / 2
    position = min(position, size - 1.001) if position > 0 else 0.0  # a NaN gives a cell too
    return np.uint32(position), position - np.floor(position)


@njit(**_INNER)
def _between(table: Singles, strip: int, row: int, up: float, column: int, right: float, part: int) -> float:
    low, high = table[strip, row, column, part], table[strip, row + 1, column, part]
    low += right * (table[strip, row, column + 1, part] - low)
    high += right * (table[strip, row + 1, column + 1, part] - high)
    return low + up * (high - low)


@njit(**_INNER)
def _derive(body: Body, forcing: Singles, sample: int, state: Floats, change: Floats) -> None:
    table, damping, hidden, mooring = body.table, body.damping, body.hidden, body.mooring
    for lane in range(state.shape[1]):
        roll, rate = state[ROLL, lane], state[RATE, lane]
        tilt, level = float(forcing[lane, TILT, sample]), 0.0
        if mooring.reach:
            # The rows of levels are a polynomial in the sway, whose derivative is the slope.
            sway, speed = state[SWAY, lane], state[SWAY_RATE, lane]
            out, slope = min(max(sway / mooring.reach, -1.0), 1.0), 0.0
            for term in range(forcing.shape[1] - 1, LEVEL - 1, -1):
                slope = slope * out + level
                level = level * out + forcing[lane, term, sample]
            tilt = -slope / (mooring.reach * body.own_mass)
            lines = mooring.frequency * sway * (1 + 20 * out**4) + 2 * mooring.damping_ratio * speed
            change[SWAY, lane] = speed
            change[SWAY_RATE, lane] = (GRAVITY + mooring.drift * tilt) * tilt - mooring.frequency * lines

        heel = roll - tilt
        column, right = _cell(heel * body.columns_per_radian, table.shape[2])
        lift = trim = lever = mean_rise = mean_slope = 0.0
        for strip in range(len(table)):
            if not mooring.reach:
                level = forcing[lane, LEVEL + strip, sample]
            rise = level - state[HEAVE, lane] - body.places[strip] * state[PITCH, lane]
            row, up = _cell(rise * body.rows_per_metre, table.shape[1])
            force = _between(table, strip, row, up, column, right, 0)
            lift += force
            trim += force * body.places[strip]
            lever -= _between(table, strip, row, up, column, right, 1)
            mean_rise += rise * body.heave_shares[strip]
            mean_slope += rise * body.pitch_shares[strip]
        # Damping acts on the speed through the water. Integrated once, it needs only the water's level.
        change[HEAVE, lane] = state[HEAVE_PUSH, lane] + body.heave_damping * mean_rise
        change[PITCH, lane] = state[PITCH_PUSH, lane] + body.heave_damping * mean_slope
        change[HEAVE_PUSH, lane] = body.per_lift * lift
        change[PITCH_PUSH, lane] = body.per_trim * trim

        drag = damping.linear + damping.quadratic * abs(rate) + damping.cubic * rate**2
        drag = (drag + damping.heeled * roll**2) * rate
        if sample < len(body.damping_gains):
            drag *= body.damping_gains[sample]
        if hidden.frequency:
            shift, flow = state[HIDDEN, lane], state[HIDDEN_RATE, lane]
            loss = 2 * hidden.damping_ratio * flow
            if hidden.free_surface:
                piled = 1 + (shift / hidden.travel) ** 2
                lever += hidden.free_surface * shift / np.sqrt(piled)
                drive, loss = heel, loss * np.sqrt(piled)
            else:
                drive, drag = rate, drag + hidden.radiation * loss / hidden.frequency
            change[HIDDEN, lane] = flow
            change[HIDDEN_RATE, lane] = hidden.frequency * (hidden.frequency * (drive - shift) - loss)
        if body.off_centre:
            lever += body.off_centre * np.cos(heel)
        change[ROLL, lane] = rate
        change[RATE, lane] = body.per_lever * (lever + forcing[lane, MOMENT, sample]) - drag


@njit(**_OPTIONS)
def _rest(body: Body, forcing: Singles, sample: int, state: Floats, lane: int) -> None:
    """Upright and still, afloat on the water as it stands at this sample."""
    state[:, lane] = 0.0
    if body.mooring.reach:
        # Held still in moving water, it would swing out to the end of its lines.
        state[SWAY_RATE, lane] = forcing[lane, FLOW, sample]
    for strip in range(len(body.table)):
        state[HEAVE, lane] += body.heave_shares[strip] * forcing[lane, LEVEL + strip, sample]
        state[PITCH, lane] += body.pitch_shares[strip] * forcing[lane, LEVEL + strip, sample]


@njit(**_OPTIONS)
def integrate(
    body: Body, forcing: Singles, step: float, angle: float, rate: float, kept: int, restart: bool
) -> Floats:
    """The first `kept` states, by state, lane and step. `forcing` is by lane, row and half step."""
    lanes, steps = len(forcing), (forcing.shape[2] + 1) // 2
    history = np.empty((kept, lanes, steps))
    shape = SWAY_RATE + 1, lanes
    state, trial, change, total = np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape)
    for lane in range(lanes):
        _rest(body, forcing, 0, state, lane)
    state[ROLL], state[RATE] = angle, rate
    flat_state, flat_trial = state.reshape(-1), trial.reshape(-1)
    flat_change, flat_total = change.reshape(-1), total.reshape(-1)
    for now in range(steps):
        for lane in range(lanes):
            for row in range(kept):
                history[row, lane, now] = state[row, lane]
            if restart and abs(state[ROLL, lane]) > CAPSIZE_ANGLE:
                _rest(body, forcing, 2 * now, state, lane)
        if now == steps - 1:
            break
        for i in range(state.size):
            flat_trial[i] = flat_total[i] = flat_state[i]
        for half_steps, weight, ahead in ((0, 1 / 6, 0.5), (1, 1 / 3, 0.5), (1, 1 / 3, 1.0), (2, 1 / 6, 0.0)):
            _derive(body, forcing, 2 * now + half_steps, trial, change)
            for i in range(state.size):
                flat_total[i] += weight * step * flat_change[i]
                flat_trial[i] = flat_state[i] + ahead * step * flat_change[i]
        for i in range(state.size):
            flat_state[i] = flat_total[i]
    return history
