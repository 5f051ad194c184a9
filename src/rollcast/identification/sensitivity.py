"""The roll model along one solved trace, with the derivatives of its roll by every coefficient.

The model is pulled towards the solver's roll with a gain that may differ at each step. A strong pull
makes the fit nearly linear, and none gives the free run. With noise, neither needs the trace's rates.
"""

import numpy as np

from rollcast.arrays import Floats
from rollcast.compiled import FUSED, compiled, on_stack
from rollcast.identification.model import (
    CHANNELS,
    DRAG,
    FIRST_TAP,
    FIRST_UNIT,
    FIRST_WEIGHT,
    GATES,
    GUST,
    INPUTS,
    ONE,
    PARAMETRIC,
    SIZE,
    STATES,
    TAPS,
    TERMS,
    UNITS,
)

ROW_STEP = 3  # steps between the samples that are fitted
LARGEST_STATE = 8.0  # keeps a bad trial step finite
_BY_INPUT = 3 * INPUTS  # of each acceleration
_ROW = -(-SIZE // 8) * 8  # so that each row begins a cache line
_BY_COEFFICIENT = (STATES + 3) * _ROW  # of each state, and then of each acceleration


@compiled(**FUSED)
def follow(
    coefficients: Floats,
    h: float,
    delayed: Floats,
    channels: Floats,
    gusts: Floats,
    solved: Floats,
    observer_gain: Floats,
    states: Floats,
    jacobian: Floats,
) -> None:
    """Fill `states`, whose first row is given, and `jacobian` unless it has no rows. All is scaled.

    `delayed` has the waves under the taps, and `channels` their weighted sums: a row a step.
    """
    x, terms, acceleration = on_stack(STATES, solved), on_stack(TERMS, solved), on_stack(3, solved)
    values, slopes = on_stack(UNITS, solved), on_stack(UNITS, solved)  # of σ
    units = on_stack(FIRST_WEIGHT, solved)  # A, column by column, so that the units run side by side
    by_input, by_coefficient = on_stack(_BY_INPUT, solved), on_stack(_BY_COEFFICIENT, solved)
    for i in range(FIRST_WEIGHT):
        units[i] = coefficients[i % UNITS * INPUTS + i // UNITS]
    for i in range(STATES):
        x[i] = states[0, i]
    terms[ONE] = 1
    for step in range(len(solved)):
        for i in range(STATES):
            states[step, i] = x[i]
        if len(jacobian) and step % ROW_STEP == 0:
            for c in range(SIZE):
                jacobian[step // ROW_STEP, c] = by_coefficient[c]
        x[0] += observer_gain[step] * (solved[step] - x[0])
        for k in range(3):
            terms[2 * k], terms[2 * k + 1] = x[2 * k], x[2 * k + 1] - h / 2 * x[2 * k]
        for channel in range(CHANNELS):
            terms[STATES + channel] = channels[step, channel]
        terms[GUST] = gusts[step]
        terms[DRAG], terms[PARAMETRIC] = terms[1] * abs(terms[1]), terms[0] * terms[STATES + 1]
        for unit in range(UNITS):
            total = 0.0
            for i in range(INPUTS):
                total += units[i * UNITS + unit] * terms[i]
            root = 1 / np.sqrt(1 + total * total)
            values[unit], slopes[unit] = total * root, root * root * root
        for unit in range(UNITS):
            terms[FIRST_UNIT + unit] = terms[GATES[unit]] * values[unit]
        for k in range(3):
            total = 0.0
            for i in range(TERMS):
                total += coefficients[FIRST_WEIGHT + k * TERMS + i] * terms[i]
            acceleration[k] = total
        for k in range(3):
            x[2 * k + 1] = min(max(x[2 * k + 1] + h * acceleration[k], -LARGEST_STATE), LARGEST_STATE)
            x[2 * k] = min(max(x[2 * k] + h * x[2 * k + 1], -LARGEST_STATE), LARGEST_STATE)
        if not len(jacobian):
            continue
        keep = 1 - observer_gain[step]
        for c in range(_ROW):
            by_coefficient[c] *= keep
        for k in range(3):
            w, d, out = (
                coefficients[FIRST_WEIGHT + k * TERMS :],
                by_input[k * INPUTS :],
                by_coefficient[(STATES + k) * _ROW :],
            )
            for i in range(INPUTS):
                d[i] = w[i]
            for unit in range(UNITS):
                factor = w[FIRST_UNIT + unit] * terms[GATES[unit]] * slopes[unit]
                d[GATES[unit]] += w[FIRST_UNIT + unit] * values[unit]
                for i in range(INPUTS):
                    d[i] += factor * coefficients[unit * INPUTS + i]
                    out[unit * INPUTS + i] = factor * terms[i]
            d[0] += w[PARAMETRIC] * terms[STATES + 1]
            d[1] += w[DRAG] * 2 * abs(terms[1])
            d[STATES + 1] += w[PARAMETRIC] * terms[0]
            for i in range(TERMS):
                out[FIRST_WEIGHT + k * TERMS + i] = terms[i]
            for channel in range(CHANNELS):
                factor = d[STATES + channel]
                for tap in range(TAPS):
                    out[FIRST_TAP + channel * TAPS + tap] = factor * delayed[step, tap]
            for j in range(3):
                d[2 * j] -= h / 2 * d[2 * j + 1]
        a0, a1, a2, a3, a4, a5 = by_input[0], by_input[1], by_input[2], by_input[3], by_input[4], by_input[5]
        d = by_input[INPUTS:]
        b0, b1, b2, b3, b4, b5 = d[0], d[1], d[2], d[3], d[4], d[5]
        d = by_input[2 * INPUTS :]
        c0, c1, c2, c3, c4, c5 = d[0], d[1], d[2], d[3], d[4], d[5]
        s = by_coefficient
        for c in range(_ROW):
            s0, s1, s2 = s[c], s[_ROW + c], s[2 * _ROW + c]
            s3, s4, s5 = s[3 * _ROW + c], s[4 * _ROW + c], s[5 * _ROW + c]
            roll = s1 + h * (s[6 * _ROW + c] + a0 * s0 + a1 * s1 + a2 * s2 + a3 * s3 + a4 * s4 + a5 * s5)
            first = s3 + h * (s[7 * _ROW + c] + b0 * s0 + b1 * s1 + b2 * s2 + b3 * s3 + b4 * s4 + b5 * s5)
            second = s5 + h * (s[8 * _ROW + c] + c0 * s0 + c1 * s1 + c2 * s2 + c3 * s3 + c4 * s4 + c5 * s5)
            s[c], s[_ROW + c] = s0 + h * roll, roll
            s[2 * _ROW + c], s[3 * _ROW + c] = s2 + h * first, first
            s[4 * _ROW + c], s[5 * _ROW + c] = s4 + h * second, second
