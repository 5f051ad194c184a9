"""A hull's motions in time: the linear ones, and all that the buoyancy of its wet slabs adds to them."""

from typing import Any, NamedTuple

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.compiled import FUSED, compiled, on_stack
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import DENSITY
from rollcast.hull.motions import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW
from rollcast.hull.signals import FLOW, SIGNALS
from rollcast.hull.wave_channels import DEGREES, LINEAR, PLACE, WaveChannels
from rollcast.vectors import at_least, at_most, fours_at, read, total, whole_part, write

SLABS = 16
# Places and velocities, each filled up to eight, and then the place from which the hull's own is measured in the waves.
STATES = 24
RATE, CENTRE = 8, 16  # from a place to its velocity, and to that centre
_FLOW = LINEAR + 4 * SLABS
_FELT, _TWO_DEGREES = _FLOW + 32, 2 * DEGREES
_SIGNALS, _WITH_LIMITED = len(SIGNALS), 2 * len(SIGNALS)
_OWN, _FORCES, _WATER, _RELATIVE, _SQUARES, _WET = map(
    SIGNALS.index, ("surge_acceleration", "surge_force", FLOW[0], "sunk", "roll_speed", "surge_wet")
)
_TILT, _TILT_RATE, _ACROSS, _STERN, _LEVEL, _GRADIENT, _RISE = (
    _FLOW + FLOW.index(name)
    for name in ("tilt0", "tilt_rate0", "across0", "stern_across", "level0", "level1", "rise0")
)


class LearnedForce(NamedTuple):
    """Accelerations that are added to the hull's own: each is eight weights times the product of two signals."""

    pairs: Ints  # flat. A signal's number plus `len(SIGNALS)` is that signal within its limit.
    weights: Floats
    limits: Floats
    # The speed, the steady and the gusts' factor of the signal "wind", the length, the x of the rudder, the arm of
    # the bilge, and the share of its distance that the centre follows in a second.
    constants: Floats

    @classmethod
    def none(cls, real: Any) -> "LearnedForce":
        return cls(np.empty(0, np.uint32), np.empty(0, real), np.empty(0, real), np.zeros(7, real))


class Coefficients(NamedTuple):
    """All that `run` needs of a hull in one sea, as flat arrays in one precision."""

    accelerations: Floats  # eight for each of the places, the velocities and the forces
    roll: Floats  # the quadratic and the cubic damping, and a steady moment
    tables: Floats  # volume and moment times ρg, less those in still water, by slab, heel and level
    grid: Floats  # the waterline, the rows in a radian, and the last row and level from which to interpolate, and
    # the number of values that are felt after the linear ones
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
            [
                hull.waterline,
                per_radian,
                upright,
                tables.shape[1] - 1.001,
                tables.shape[2] - 1.001,
                len(at_slabs.T),
            ],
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
            np.append(channels.axes * channels.follows_drift, not channels.follows_drift),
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
    learned: LearnedForce,
    observed: Floats,
    signals: Floats,
) -> None:
    """As `integrator.integrate`, through `terms` by sample, term and value. The last three arrays may be empty.

    `history` takes the state after each step, and `signals` those at the start of each step of each window. A row of
    `observed` has places and velocities, and the share of the way to them that the state goes after that step.
    """
    pairs, weights, limits, constants = learned
    accelerations, nonlinear, tables, grid, slabs, axes, degrees, at_mean_place, from_values = hull
    real = terms.dtype.type
    one, h, count, size = real(1), real(step), terms.shape[1], terms.shape[2]
    waterline, per_radian, upright, last_row, last_level = grid[0], grid[1], grid[2], grid[3], grid[4]
    width, row_size = int(grid[5]), 2 * (int(last_level) + 2)
    used, signal, noted = (len(from_values) - LINEAR) // width, on_stack(_WITH_LIMITED, terms), 0
    polynomials, values = on_stack(_TWO_DEGREES, terms), on_stack(_FELT, terms)
    felt, at_rest, highest = on_stack(_FELT, terms), read(on_stack(RATE, terms), 0, RATE), 1
    for term in range(count):
        highest = max(highest, degrees[term, 0], degrees[term, 1])

    def feel(sample: int, place: Any) -> None:
        """Fills `felt`."""
        first = sample * count * size
        for axis in range(2):
            share = axes[2 * axis] * place[0] + axes[2 * axis + 1] * place[1]
            share += axes[4] * terms[sample, 0, PLACE + axis]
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
        for block in range(0, width, 32):
            at_slabs = read(from_values, LINEAR + block, 32) * values[LINEAR]
            for value in range(1, used):
                at_slabs += read(from_values, LINEAR + value * width + block, 32) * values[LINEAR + value]
            write(felt, LINEAR + block, at_slabs)

    def eight(array: Floats, first: int, row: int) -> Any:
        return read(array, first + row * SLABS, 8)

    def column(block: int, j: int) -> Any:
        return read(accelerations, (block * RATE + j) * RATE, RATE)

    def sum_slabs(place: Any) -> None:
        """The last of the signals."""
        a = b = c = d = e = f = g = j = k = m = n = o = p = q = r = s = t = u = at_rest
        for i in range(0, SLABS, 8):
            x, tilt = eight(slabs, i, 0), eight(felt, LINEAR + i, 1)
            ahead, lift = eight(felt, LINEAR + i, 2), eight(felt, LINEAR + i, 3)
            sunk, heel = eight(felt, LINEAR + i, 0) - place[HEAVE] + x * place[PITCH], place[ROLL] - tilt
            sunk_heel, sunk_tilt, squared = sunk * heel, sunk * tilt, sunk * sunk
            a, b, c = a + eight(slabs, i, 8) * heel * lift, b + sunk_heel, c + x * sunk_heel
            d, e, f, g = d + sunk_tilt, e + x * sunk_tilt, f + heel * lift, g + heel * heel * heel
            j, k, m = j + squared * heel, k + x * heel * ahead, m + heel * ahead
            n, o, p, q = n + x * x * sunk_heel, o + tilt * lift, p + heel * tilt, q + heel * heel
            r, s, t, u = r + sunk * ahead, s + squared, t + x * squared, u + sunk * lift
        for number, each in enumerate((a, b, c, d, e, f, g, j, k, m, n, o, p, q, r, s, t, u)):
            signal[_WET + 6 + number] = total(each)

    def learned_acceleration(place: Any, velocity: Any, own: Any) -> Any:
        speed, rate = constants[0], velocity[ROLL]
        write(signal, 0, place)
        write(signal, RATE, velocity)
        write(signal, _OWN, own)
        write(signal, _FORCES, read(felt, 0, RATE))
        for block in range(0, _RELATIVE - _WATER, RATE):
            write(signal, _WATER + block, read(felt, _FLOW + block, RATE))
        signal[_OWN + 6], signal[_OWN + 7] = one, speed
        signal[_FORCES + 6] = constants[1] + constants[2] * values[PLACE]
        signal[_FORCES + 7] = speed + velocity[SURGE]
        sideways, heel = velocity[SWAY] - speed * place[YAW], place[ROLL] - felt[_TILT]
        drift, stern = felt[_ACROSS] - sideways, felt[_STERN] - sideways - constants[4] * velocity[YAW]
        heel_rate = rate - felt[_TILT_RATE]
        relative = (
            felt[_LEVEL] - place[HEAVE],
            felt[_GRADIENT] / constants[3] + place[PITCH],
            heel,
            drift,
            stern,
            felt[_RISE] - velocity[HEAVE],
            heel_rate,
            drift - constants[5] * rate,
        )
        squares = (
            abs(rate),
            abs(drift),
            abs(stern),
            abs(heel_rate),
            place[ROLL] * place[ROLL],
            rate * rate,
            abs(relative[7]),
            heel * heel,
        )
        for i in range(RATE):
            signal[_RELATIVE + i], signal[_SQUARES + i] = relative[i], squares[i]
        sum_slabs(place)
        for block in range(0, _SIGNALS, RATE):
            most = read(limits, block, RATE)
            write(signal, _SIGNALS + block, at_most(at_least(read(signal, block, RATE), most * -one), most))
        first = second = at_rest
        for i in range(0, len(pairs), 4):
            first += read(weights, 4 * i, RATE) * (signal[pairs[i]] * signal[pairs[i + 1]])
            second += read(weights, 4 * i + RATE, RATE) * (signal[pairs[i + 2]] * signal[pairs[i + 3]])
        return first + second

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
        wet = total(surging), total(swaying), total(heaving), total(rolling), total(pitching), total(yawing)
        forces = column(2, SURGE) * wet[SURGE] + column(2, SWAY) * wet[SWAY] + column(2, HEAVE) * wet[HEAVE]
        own = linear + forces
        own += column(2, ROLL) * wet[ROLL] + column(2, PITCH) * wet[PITCH] + column(2, YAW) * wet[YAW]
        if len(pairs):
            for j in range(6):
                signal[_WET + j] = wet[j]
            own += learned_acceleration(place, velocity, own)
        return own

    for window in range(len(states)):
        start, samples, keep_from = windows[0, window], windows[1, window], windows[2, window]
        kept = windows[3, window] - keep_from
        place, velocity = read(states, window * STATES, RATE), read(states, window * STATES + RATE, RATE)
        centre = read(states, window * STATES + CENTRE, RATE)
        if keep_from == 0:
            roll[kept], sway[kept] = place[ROLL], place[SWAY]
        for sample in range(0, samples, 2):
            stage, speed, last_place, last_velocity = place, velocity, place, velocity
            for k in range(4):  # the stages of Runge and Kutta
                if k % 2 or not (k or (sample and not len(observed))):
                    feel(start + sample + (k + 1) // 2, stage - centre)
                change = acceleration(stage, speed)
                if len(signals) and not k:
                    for block in range(0, _SIGNALS, RATE):
                        write(signals, noted * _SIGNALS + block, read(signal, block, RATE))
                    noted += 1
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
                centre = at_rest
            centre += (place - centre) * (constants[6] * (h + h))
            if len(history):
                write(history, (sample // 2 + 1) * STATES, place)
                write(history, (sample // 2 + 1) * STATES + RATE, velocity)
            if len(observed):
                row = (sample // 2 + 1) * STATES
                share = read(observed, row + CENTRE, RATE)
                place += (read(observed, row, RATE) - place) * share
                velocity += (read(observed, row + RATE, RATE) - velocity) * share
        write(states, window * STATES + CENTRE, centre)
        write(states, window * STATES, place)
        write(states, window * STATES + RATE, velocity)
