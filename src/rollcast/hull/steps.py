"""A hull's motions in time: the linear ones, and all that the buoyancy of its wet slabs adds to them."""

from typing import Any, NamedTuple

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.compiled import FUSED, compiled, on_stack
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import DENSITY
from rollcast.hull.motions import ROLL
from rollcast.hull.wave_channels import DEGREES, WaveChannels

SLABS = 12
STATES = 16  # six places and six velocities, each filled up to eight
RATE = 8  # from a place to its velocity
_FELT = 8 + 4 * SLABS
_MOST_VALUES = 8 + 4 * SLABS
_TWO_DEGREES, _THREE_FELT = 2 * DEGREES, 3 * _FELT


class Coefficients(NamedTuple):
    """All that `run` needs of a hull in one sea, as flat arrays in one precision."""

    accelerations: Floats  # eight for each of the places, the velocities and the forces
    roll: Floats  # the quadratic and the cubic damping, and a steady moment
    tables: Floats  # volume and moment times ρg, less those in still water, by slab, heel and level
    grid: Floats  # the waterline, the rows in a radian, and the last row and level from which to interpolate
    slabs: (
        Floats  # rows of x, lowest level, levels in a metre, the calm buoyancy times `growth`, and its linear changes
    )
    axes: Floats
    degrees: Ints
    at_mean_place: Floats
    from_values: Floats

    @classmethod
    def of(cls, channels: WaveChannels, steady_moment: float, real: Any) -> "Coefficients":
        hull, slabs, motions = channels.hull, channels.slabs, channels.motions
        (mass, damping), roll = motions.constants, motions.roll_damping
        accelerations = np.zeros((3, 8, 8))
        accelerations[:, :6, :6] = [
            np.linalg.solve(mass, each).T for each in (-motions.stiffness, -damping, np.eye(6))
        ]
        tables = DENSITY * GRAVITY * np.stack([slabs.volume, slabs.moment], axis=-1)
        each, upright, per_radian = (
            np.arange(SLABS),
            len(slabs.angles) // 2,
            1 / (slabs.angles[1] - slabs.angles[0]),
        )
        still = np.rint((hull.waterline - slabs.low) / slabs.spacing).astype(int)
        calm = tables[each, upright, still].T
        by_level = (tables[each, upright, still + 1] - tables[each, upright, still - 1]).T / (
            2 * slabs.spacing
        )
        by_heel = (tables[each, upright + 1, still] - tables[each, upright - 1, still]).T * per_radian / 2
        from_values = np.insert(channels.from_values, [6, 6], 0.0, axis=1)
        floats = (
            accelerations,
            [motions.roll_inertia * roll.quadratic, motions.roll_inertia * roll.cubic, steady_moment],
            tables - calm.T[:, None, None],
            [hull.waterline, per_radian, upright, tables.shape[1] - 1.001, tables.shape[2] - 1.001],
            np.vstack([slabs.x, slabs.low, 1 / slabs.spacing, calm[0] * channels.growth, by_level, by_heel]),
            channels.axes,
        )
        flat = [
            np.ascontiguousarray(each, real).ravel()
            for each in (*floats, channels.at_mean_place, from_values)
        ]
        return cls(*flat[:6], np.ascontiguousarray(channels.degrees, np.int64), *flat[6:])  # type: ignore[call-arg]


@compiled(**FUSED, _nrt=False)
def run(
    hull: Coefficients,
    terms: Floats,
    step: float,
    limit: float,
    windows: Ints,
    states: Floats,
    roll: Floats,
    sway: Floats,
    first_capsize: Ints,
    history: Floats,
) -> None:
    """As `integrator.integrate`, through `terms` by sample, term and value. `history` may take each step's state."""
    accelerations, nonlinear, tables, grid, slabs, axes, degrees, at_mean_place, from_values = hull
    real = terms.dtype.type
    zero, one, half, third, h = real(0), real(1), real(0.5), real(1 / 3), real(step)
    count, size = terms.shape[1], terms.shape[2]
    waterline, per_radian, upright, last_row, last_level = grid[0], grid[1], grid[2], grid[3], grid[4]
    row_size = 2 * (np.int32(last_level) + 2)
    slab_size = row_size * (np.int32(last_row) + 2)
    state, stage, total = on_stack(STATES, terms), on_stack(STATES, terms), on_stack(STATES, terms)
    slope, force, polynomials = on_stack(STATES, terms), on_stack(8, terms), on_stack(_TWO_DEGREES, terms)
    values, felt = on_stack(_MOST_VALUES, terms), on_stack(_THREE_FELT, terms)
    highest = 1
    for term in range(count):
        highest = max(highest, degrees[term, 0], degrees[term, 1])

    def feel(sample: int, slot: int) -> None:
        """Where the hull will be by then."""
        lead = real(slot) * h
        x, y = state[0] + lead * state[RATE], state[1] + lead * state[RATE + 1]
        for axis in range(2):
            place, first = min(max(axes[2 * axis] * x + axes[2 * axis + 1] * y, -one), one), axis * DEGREES
            polynomials[first], polynomials[first + 1] = one, place
            for n in range(first + 2, first + highest + 1):
                polynomials[np.uint32(n)] = (place + place) * polynomials[np.uint32(n - 1)] - polynomials[
                    np.uint32(n - 2)
                ]
        for block in range(0, size, 8):
            for i in range(8):
                force[i] = zero
            for term in range(count):
                along, across = np.uint32(degrees[term, 0]), np.uint32(DEGREES + degrees[term, 1])
                factor = polynomials[along] * polynomials[across] - at_mean_place[term]
                for i in range(8):
                    force[i] += factor * terms[np.uint64(sample), term, np.uint32(block + i)]
            for i in range(8):
                values[np.uint32(block + i)] = force[i]
        for i in range(_FELT):
            felt[np.uint32(slot * _FELT + i)] = zero
        for value in range(size):
            factor = values[value]
            for i in range(_FELT):
                felt[np.uint32(slot * _FELT + i)] += factor * from_values[np.uint32(value * _FELT + i)]

    def accelerate(slot: int) -> None:
        """From `stage` to `slope`."""
        at, heave, heel, pitch, rate = slot * _FELT, stage[2], stage[3], stage[4], stage[RATE + 3]
        surging = swaying = heaving = rolling = pitching = yawing = zero
        for i in range(SLABS):
            x, level, tilt = slabs[i], felt[np.uint32(at + 8 + i)], felt[np.uint32(at + 8 + SLABS + i)]
            ahead, rising = felt[np.uint32(at + 8 + 2 * SLABS + i)], felt[np.uint32(at + 8 + 3 * SLABS + i)]
            risen, square = heave - pitch * x, min(tilt * tilt, half)
            sunk = level - risen
            angle, depth = heel - tilt * (one - third * square), (waterline + sunk) * (one - half * square)
            row, column = upright + angle * per_radian, (depth - slabs[SLABS + i]) * slabs[2 * SLABS + i]
            # Written so that a NaN gives a place in the table too.
            row, column = (
                min(row, last_row) if row > zero else zero,
                min(column, last_level) if column > zero else zero,
            )
            low_row, low_column = np.int32(row), np.int32(column)
            up, along = row - real(low_row), column - real(low_column)
            a = np.uint32(i * slab_size + low_row * row_size + 2 * low_column)
            b = np.uint32(a + row_size)
            volume = tables[a] + up * (tables[b] - tables[a])
            moment = tables[a + 1] + up * (tables[b + 1] - tables[a + 1])
            volume += along * (tables[a + 2] + up * (tables[b + 2] - tables[a + 2]) - volume)
            moment += along * (tables[a + 3] + up * (tables[b + 3] - tables[a + 3]) - moment)
            # Buoyancy is normal to the surface, and grows with the water's upward acceleration.
            carried = volume + slabs[3 * SLABS + i] * risen
            lift = (volume + carried * rising - slabs[4 * SLABS + i] * sunk - slabs[6 * SLABS + i] * (heel - tilt)
            )
            rolling += (
                moment * (one + rising) - slabs[5 * SLABS + i] * sunk - slabs[7 * SLABS + i] * (heel - tilt)
            )
            surging, swaying, heaving = surging - carried * ahead, swaying - carried * tilt, heaving + lift
            pitching, yawing = pitching - x * lift, yawing - x * carried * tilt
        rolling += nonlinear[2] - (nonlinear[0] * abs(rate) + nonlinear[1] * rate * rate) * rate
        force[0], force[1], force[2], force[3], force[4], force[5] = (
            surging,
            swaying,
            heaving,
            rolling,
            pitching,
            yawing,
        )
        for i in range(8):
            slope[i], slope[RATE + i] = stage[RATE + i], zero
        for j in range(6):
            place, velocity, pushed = stage[j], stage[RATE + j], force[j] + felt[np.uint32(at + j)]
            for i in range(8):
                linear = place * accelerations[8 * j + i] + velocity * accelerations[64 + 8 * j + i]
                slope[RATE + i] += linear + pushed * accelerations[128 + 8 * j + i]

    for window in range(len(states)):
        start, samples, keep_from, offset = (
            windows[0, window],
            windows[1, window],
            windows[2, window],
            windows[3, window],
        )
        for i in range(STATES):
            state[i] = states[window, i]
        if keep_from == 0:
            roll[offset], sway[offset] = state[ROLL], state[1]
        for sample in range(0, samples, 2):
            for i in range(STATES):
                stage[i] = total[i] = state[i]
            for k in range(4):  # of Runge and Kutta
                slot = (k + 1) // 2
                if k != 2:
                    feel(start + sample + slot, slot)
                accelerate(slot)
                weight, lead = third * h * (one if k % 3 == 0 else one + one), h if k < 2 else h + h
                for i in range(STATES):
                    total[i] += weight * slope[i]
                    stage[i] = state[i] + lead * slope[i]
            kept = offset + sample - keep_from
            if sample >= keep_from:
                bend = half * half * h
                roll[kept + 1] = half * (state[ROLL] + total[ROLL]) + bend * (
                    state[RATE + ROLL] - total[RATE + ROLL]
                )
                sway[kept + 1] = half * (state[1] + total[1]) + bend * (state[RATE + 1] - total[RATE + 1])
            if sample + 2 >= keep_from:
                roll[kept + 2], sway[kept + 2] = total[ROLL], total[1]
            is_upright = abs(total[ROLL]) <= limit
            if not is_upright:
                first_capsize[window] = min(first_capsize[window], sample + 2)
            for i in range(STATES):
                state[i] = total[i] if is_upright else zero
            if len(history):
                for i in range(STATES):
                    history[sample // 2 + 1, i] = state[i]
        for i in range(STATES):
            states[window, i] = state[i]
