"""The one RK4 integrator, which runs any ship's equation over many trajectories side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

import numpy as np
from numba.extending import register_jitable

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import FUSED, compiled, on_stack
from rollcast.errors import InputError
from rollcast.ships.lanes import LANES, add_scaled, load, store
from rollcast.ships.protocol import Equation, Ship
from rollcast.ships.stepped import Stepped

_TILE = 24  # steps between copies in and out, so that a tile of all lanes stays in the L1 cache
NEVER = 2**52

equation = register_jitable(forceinline=True, **FUSED)
"""Marks a ship's `derivative`, and any function that it calls, for compilation."""


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Roll at every kept sample of every trajectory, end to end in one array."""

    roll: Floats
    offset: Ints  # where each trajectory's first kept sample is in `roll`
    first_capsize: Ints  # samples from each trajectory's start, or NEVER
    final_state: Floats
    sway: Floats | None = None  # m, laid out as the roll is, if the ship has any


def integrate(
    ship: Equation,
    forcing: Floats | Singles,
    step: float,
    start: Ints,
    size: Ints,
    initial_state: Floats,
    keep_from: Ints | None = None,
) -> Trajectories:
    """Run `ship` over windows of `forcing`, which has one row a channel and a sample each `step` s.

    An RK4 step spans two samples, so its half-step forcing is exact; the roll between steps is the
    cubic Hermite value. Trajectory i covers samples start[i] to start[i] + size[i], and is kept
    from its sample keep_from[i] on (both even). States that `initial_state` lacks start at zero.
    A ship past its capsize angle shows that angle for one sample and goes on from rest.
    Arithmetic has the precision of `forcing`: float32 is twice as fast, and its rounding is far
    below RK4's own error. The call releases the GIL: threads may each run a batch.
    """
    forcing = np.ascontiguousarray(np.atleast_2d(forcing))
    real = forcing.dtype.type
    keep_from = np.zeros_like(size) if keep_from is None else keep_from
    if np.any(start < 0) or np.any(start + size >= forcing.shape[1]) or np.any((size | keep_from) & 1):
        raise ValueError("each window must lie within the forcing and span an even number of samples")
    state = np.zeros((len(start), ship.state_count))
    state[:, : initial_state.shape[1]] = initial_state
    kept = size - keep_from + 1
    offset = np.cumsum(kept) - kept
    result = Trajectories(np.empty(kept.sum(), real), offset, np.empty(len(start), dtype=np.int64), state)
    _kernel(ship.derivative, ship.state_count, len(forcing))(
        cast_coefficients(ship, real),
        forcing,
        (real(step / 3), real(2 * step / 3), real(step), real(2 * step), real(step / 4), real(0.5), real(1)),
        real(ship.capsize_angle),
        np.argsort(-size, kind="stable"),
        np.stack([start, size, keep_from, offset]).astype(np.int64),
        state,
        result.roll,
        result.first_capsize,
    )
    return result


def integrate_checked(
    ship: Ship,
    forcing: Singles,
    step: float,
    start: Ints,
    size: Ints,
    state: Floats,
    keep_from: Ints | None = None,
) -> Trajectories:
    """`integrate`, which refuses a step that is too long for the ship."""
    if isinstance(ship, Stepped):
        return ship.integrate(forcing, step, start, size, state, keep_from)
    paths = integrate(cast(Equation, ship), forcing, step, start, size, state, keep_from)
    # A real capsize passes its angle by a little. An unstable step leaps past it.
    reach = 3 * ship.capsize_angle
    if not (-reach < paths.roll.min() and paths.roll.max() < reach):
        raise InputError(
            f"the ship's equation is unstable with samples {step:.3g} s apart. "
            "Check its coefficients, or set a smaller episodes.time_step, with a new --out."
        )
    return paths


def cast_coefficients(ship: Equation, real: Any) -> tuple[Any, ...]:
    """A ship's constants and tables in one precision."""
    return tuple(
        np.ascontiguousarray(each, real) if isinstance(each, np.ndarray) else real(each)
        for each in ship.coefficients
    )


@cache
def _kernel(derivative: Callable[..., Any], state_count: int, channels: int) -> Callable[..., None]:
    like_state, like_forcing = (0.0,) * state_count, (0.0,) * channels
    sample = channels * LANES
    state_size, drive_size, angles_size = state_count * LANES, (2 * _TILE + 1) * sample, 2 * _TILE * LANES

    def kernel(
        coefficients: Any,
        forcing: Floats,
        constants: Any,
        limit: float,
        order: Ints,
        windows: Ints,
        states: Floats,
        roll: Floats,
        first_capsize: Ints,
    ) -> None:
        # Passed in, as a literal would drag single precision up to double.
        sixth, third, half, whole, eighth, midway, one = constants
        start, size, keep_from, offset = windows[0], windows[1], windows[2], windows[3]
        state, capsizes = on_stack(state_size, roll), on_stack(LANES, roll)
        drive, angles = on_stack(drive_size, roll), on_stack(angles_size, roll)

        def slope(y: Any, i: int, lane: int) -> Any:
            return derivative(y, load(drive, i * sample + lane, like_forcing), coefficients)

        def finish(y: Any, z: Any, i: int, lane: int) -> None:
            upright = abs(z[0]) <= limit  # false for NaN too
            store(angles, i * LANES + lane, (midway * (y[0] + z[0]) + eighth * (y[1] - z[1]), z[0]), True)
            store(state, lane, z, upright)
            # A sum, as a conditional store is very slow on some processors.
            store(capsizes, lane, (load(capsizes, lane, (0.0,))[0] + (one - one if upright else one),), True)

        def advance(i: int, a: int, b: int) -> None:
            # Each stage waits for the last, so two lanes take turns to keep the processor busy.
            ya, yb = load(state, a, like_state), load(state, b, like_state)
            ka, kb = slope(ya, i, a), slope(yb, i, b)
            za, zb = add_scaled(ya, sixth, ka), add_scaled(yb, sixth, kb)
            ka, kb = slope(add_scaled(ya, half, ka), i + 1, a), slope(add_scaled(yb, half, kb), i + 1, b)
            za, zb = add_scaled(za, third, ka), add_scaled(zb, third, kb)
            ka, kb = slope(add_scaled(ya, half, ka), i + 1, a), slope(add_scaled(yb, half, kb), i + 1, b)
            za, zb = add_scaled(za, third, ka), add_scaled(zb, third, kb)
            ka, kb = slope(add_scaled(ya, whole, ka), i + 2, a), slope(add_scaled(yb, whole, kb), i + 2, b)
            finish(ya, add_scaled(za, sixth, ka), i, a)
            finish(yb, add_scaled(zb, sixth, kb), i, b)

        for first in range(0, len(order), LANES):
            rows = order[first : first + LANES]
            for rank in range(len(rows)):
                row = rows[rank]
                capsizes[_lane(rank)], first_capsize[row] = 0, NEVER
                for i in range(state_count):
                    state[i * LANES + _lane(rank)] = states[row, i]
                if keep_from[row] == 0:
                    roll[offset[row]] = states[row, 0]
            done, running = 0, len(rows)
            while running > 0:
                # The rows are sorted by size, so the last one is the next to end.
                count = min(2 * _TILE, size[rows[running - 1]] - done)
                for rank in range(running):
                    for channel in range(channels):
                        source = channel * forcing.shape[1] + start[rows[rank]] + done
                        _copy(forcing, source, 1, drive, channel * LANES + _lane(rank), sample, count + 1)
                for i in range(0, count, 2):
                    # Idle lanes fill the last vector: that is cheaper than a scalar remainder.
                    for lane in range(1 if running <= 2 else (running + 15) // 16 * 8):
                        advance(i, lane, lane + LANES // 2)
                for rank in range(running - 1, -1, -1):
                    row, lane = rows[rank], _lane(rank)
                    if capsizes[lane] and first_capsize[row] == NEVER:
                        i = 1
                        while abs(angles[i * LANES + lane]) <= limit:
                            i += 2
                        first_capsize[row] = done + i + 1
                    skip = max(0, keep_from[row] - done - 1)
                    target = offset[row] + done + 1 + skip - keep_from[row]
                    _copy(angles, skip * LANES + lane, LANES, roll, target, 1, count - skip)
                    if size[row] == done + count:
                        running -= 1
                        for i in range(state_count):
                            states[row, i] = state[i * LANES + lane]
                done += count

    return compiled(**FUSED)(kernel)


@equation
def _lane(rank: int) -> int:
    return (rank >> 1) + (rank & 1) * (LANES // 2)


@equation
def _copy(
    source: Floats, begin: int, stride: int, target: Floats, place: int, pitch: int, count: int
) -> None:
    for i in range(0, count - 3, 4):
        for j in range(i, i + 4):
            store(target, place + j * pitch, load(source, begin + j * stride, (0.0,)), True)
    for j in range(max(count, 0) & ~3, count):
        store(target, place + j * pitch, load(source, begin + j * stride, (0.0,)), True)
