"""A hull's motions in time: the linear ones, and all that the buoyancy of its wet slabs adds to them."""

from typing import Any, NamedTuple

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.compiled import FUSED, compiled, on_stack
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import DENSITY
from rollcast.hull.motions import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW
from rollcast.hull.wave_channels import DEGREES, LINEAR, PLACE, WaveChannels
from rollcast.vectors import at_least, at_most, fours_at, read, total, whole_part, write

SLABS = 16
STATES = 16  # six places and six velocities, each filled up to eight
RATE = 8  # from a place to its velocity
_FELT = LINEAR + 4 * SLABS
_TWO_DEGREES, _AT_SLABS = 2 * DEGREES, 4 * SLABS


class Coefficients(NamedTuple):
    """All that `run` needs of a hull in one sea, as flat arrays in one precision."""

    accelerations: Floats  # eight for each of the places, the velocities and the forces
    roll: Floats  # the quadratic and the cubic damping, and a steady moment
    tables: Floats  # volume and moment times ρg, less those in still water, by slab, heel and level
    grid: Floats  # the waterline, the rows in a radian, and the last row and level from which to interpolate
    # Rows of x, lowest level, levels in a metre, place in `tables`, calm buoyancy times `growth`, and the linear changes
    # of the two tables with the level and with the heel.
    slabs: Floats
    axes: Floats
    degrees: Ints
    at_mean_place: Floats
    from_values: Floats  # the linear values' scales, and then the other values' rows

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
        at_slabs = channels.from_values[LINEAR:, LINEAR:]
        from_values = np.append(channels.from_values.diagonal()[:LINEAR], at_slabs[at_slabs.any(axis=1)])
        floats = (
            accelerations,
            [motions.roll_inertia * roll.quadratic, motions.roll_inertia * roll.cubic, steady_moment],
            tables - calm.T[:, None, None],
            [hull.waterline, per_radian, upright, tables.shape[1] - 1.001, tables.shape[2] - 1.001],
            np.vstack(
                [
                    slabs.x,
                    slabs.low,
                    1 / slabs.spacing,
                    each * tables[0].size,
                    calm[0] * channels.growth,
                    by_level,
                    by_heel,
                ]
            ),
            channels.axes * channels.follows_drift,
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
    one, h, count, size = real(1), real(step), terms.shape[1], terms.shape[2]
    waterline, per_radian, upright, last_row, last_level = grid[0], grid[1], grid[2], grid[3], grid[4]
    used, row_size = (len(from_values) - LINEAR) // _AT_SLABS, 2 * (int(last_level) + 2)
    polynomials, values = on_stack(_TWO_DEGREES, terms), on_stack(_FELT, terms)
    felt, at_rest, highest = on_stack(_FELT, terms), read(on_stack(RATE, terms), 0, RATE), 1
    for term in range(count):
        highest = max(highest, degrees[term, 0], degrees[term, 1])

    def feel(sample: int, place: Any) -> None:
        """Fills `felt`."""
        first = sample * count * size
        for axis in range(2):
            share = axes[2 * axis] * place[0] + axes[2 * axis + 1] * place[1] + terms[sample, 0, PLACE + axis]
            before, now = one, min(max(share, -one), one)
            polynomials[axis], polynomials[2 + axis], twice = before, now, now + now
            for degree in range(2, highest + 1):
                before, now = now, twice * now - before
                polynomials[2 * degree + axis] = now
        for block in range(0, size, RATE):
            own = read(terms, first + block, RATE)
            for term in range(1, count):
                factor = (
                    polynomials[2 * degrees[term, 0]] * polynomials[2 * degrees[term, 1] + 1]
                    - at_mean_place[term]
                )
                own += read(terms, first + term * size + block, RATE) * factor
            write(values, block, own)
        write(felt, 0, read(values, 0, LINEAR) * read(from_values, 0, LINEAR))
        for block in range(0, _AT_SLABS, 32):
            at_slabs = read(from_values, LINEAR + block, 32) * values[LINEAR]
            for value in range(1, used):
                at_slabs += read(from_values, LINEAR + value * _AT_SLABS + block, 32) * values[LINEAR + value]
            write(felt, LINEAR + block, at_slabs)

    def eight(array: Floats, first: int, row: int) -> Any:
        return read(array, first + row * SLABS, 8)

    def column(block: int, j: int) -> Any:
        return read(accelerations, (block * RATE + j) * RATE, RATE)

    def acceleration(place: Any, velocity: Any) -> Any:
        surging = swaying = heaving = rolling = pitching = yawing = at_rest
        for i in range(0, SLABS, 8):
            x, tilt, rising = eight(slabs, i, 0), eight(felt, LINEAR + i, 1), eight(felt, LINEAR + i, 3)
            risen, square = place[HEAVE] - x * place[PITCH], at_most(tilt * tilt, 0.5)
            sunk, heel = eight(felt, LINEAR + i, 0) - risen, place[ROLL] - tilt
            row = (heel + tilt * square * (1 / 3)) * per_radian + upright
            depth = ((sunk + waterline) * (1 - square * 0.5) - eight(slabs, i, 1)) * eight(slabs, i, 2)
            row, depth = at_most(at_least(row, 0), last_row), at_most(at_least(depth, 0), last_level)
            low_row, low_depth = whole_part(row), whole_part(depth)
            corner, up, down = (
                eight(slabs, i, 3) + low_row * row_size + low_depth * 2,
                row - low_row,
                depth - low_depth,
            )
            a, b = fours_at(tables, 0, corner), fours_at(tables, row_size, corner)
            volume, moment = a[0] + up * (b[0] - a[0]), a[1] + up * (b[1] - a[1])
            volume += down * (a[2] + up * (b[2] - a[2]) - volume)
            moment += down * (a[3] + up * (b[3] - a[3]) - moment)
            # Buoyancy is normal to the surface, and grows with the water's upward acceleration.
            carried = volume + eight(slabs, i, 4) * risen
            lift = volume + carried * rising - eight(slabs, i, 5) * sunk - eight(slabs, i, 7) * heel
            rolling += moment + moment * rising - eight(slabs, i, 6) * sunk - eight(slabs, i, 8) * heel
            heaving, pitching, surging = (
                heaving + lift,
                pitching - x * lift,
                surging - carried * eight(felt, LINEAR + i, 2),
            )
            swaying, yawing = swaying - carried * tilt, yawing - x * carried * tilt
        rate = velocity[ROLL]
        linear = column(2, ROLL) * (
            nonlinear[2] - (nonlinear[0] * abs(rate) + nonlinear[1] * rate * rate) * rate
        )
        for j in range(6):
            linear += column(0, j) * place[j] + column(1, j) * velocity[j] + column(2, j) * felt[j]
        forces = (
            column(2, SURGE) * total(surging)
            + column(2, SWAY) * total(swaying)
            + column(2, HEAVE) * total(heaving)
        )
        return (
            linear
            + forces
            + (
                column(2, ROLL) * total(rolling)
                + column(2, PITCH) * total(pitching)
                + column(2, YAW) * total(yawing)
            )
        )

    for window in range(len(states)):
        start, samples, keep_from = windows[0, window], windows[1, window], windows[2, window]
        kept = windows[3, window] - keep_from
        place, velocity = read(states, window * STATES, RATE), read(states, window * STATES + RATE, RATE)
        if keep_from == 0:
            roll[kept], sway[kept] = place[ROLL], place[SWAY]
        for sample in range(0, samples, 2):
            stage, speed, last_place, last_velocity = place, velocity, place, velocity
            for k in range(4):  # the stages of Runge and Kutta
                if k % 2 or not (k or sample):
                    feel(start + sample + (k + 1) // 2, stage)
                change = acceleration(stage, speed)
                weight, lead = h / 3 if k % 3 == 0 else 2 * h / 3, h if k < 2 else h + h
                place, velocity = place + speed * weight, velocity + change * weight
                stage, speed = last_place + speed * lead, last_velocity + change * lead
            if sample >= keep_from:
                middle = (last_place + place) * 0.5 + (last_velocity - velocity) * (h / 4)
                roll[kept + sample + 1], sway[kept + sample + 1] = middle[ROLL], middle[SWAY]
            if sample + 2 >= keep_from:
                roll[kept + sample + 2], sway[kept + sample + 2] = place[ROLL], place[SWAY]
            if not abs(place[ROLL]) <= limit:
                first_capsize[window], place, velocity = (
                    min(first_capsize[window], sample + 2),
                    at_rest,
                    at_rest,
                )
            if len(history):
                write(history, (sample // 2 + 1) * STATES, place)
                write(history, (sample // 2 + 1) * STATES + RATE, velocity)
        write(states, window * STATES, place)
        write(states, window * STATES + RATE, velocity)
