"""How a tracked run's motions change with each coefficient of a correction.

One step's change with the state is found by differences, and serves all coefficients. So a few hundred of them cost
about as much as twenty simulations.
"""

import numpy as np

from rollcast.arrays import Ints, Singles
from rollcast.compiled import FUSED, compiled
from rollcast.correction.model import CorrectedInSea
from rollcast.correction.tracking import Piece
from rollcast.hull.steps import CENTRE, RATE, STATES
from rollcast.ships.integrator import NEVER

_NUDGE = 0.01  # of a state's usual size: well above the rounding of single precision


def transitions(ship: CorrectedInSea, piece: Piece, step: float) -> Singles:
    """By step, the state that is nudged before it, and the state after it."""
    count, nudges = len(piece.states), (_NUDGE * ship.model.layout.sizes[:CENTRE]).astype(np.float32)
    states = np.zeros((count, CENTRE, STATES), np.float32)
    states[..., :CENTRE] = piece.signals[:, None, :CENTRE] + np.diag(nudges)
    states[..., CENTRE : CENTRE + 2] = piece.centre
    starts, nothing = 2 * np.arange(count).repeat(CENTRE), np.empty(0, np.float32)
    windows = np.array([starts, 0 * starts + 2, 0 * starts + 4, 0 * starts])
    ship.run(
        piece.terms,
        step / 2,
        windows,
        states.reshape(-1, STATES),
        nothing,
        nothing,
        np.full(len(starts), NEVER),
    )
    return (states[..., :CENTRE] - piece.states[:, None, :CENTRE]) / nudges[:, None]


@compiled(**FUSED)
def propagate(
    matrices: Singles,
    signals: Singles,
    shares: Singles,
    terms: Ints,
    directions: Singles,
    step: float,
    motions: Ints,
    every: int,
) -> Singles:
    """By motion, every so many steps, and coefficient. The force within a step is taken by the trapezoidal rule."""
    count, half = len(terms), np.float32(step / 2)
    jacobian = np.empty((len(motions), len(matrices) // every, count), np.float32)
    state, after = np.zeros((CENTRE, count), np.float32), np.zeros((CENTRE, count), np.float32)
    force = np.empty(count, np.float32)
    for now in range(len(matrices)):
        for term in range(count):
            force[term] = (
                (2 if now else 1) * half * signals[now, terms[term, 0]] * signals[now, terms[term, 1]]
            )
        for row in range(RATE):
            kept = np.float32(1) - shares[now - 1, row] if now else np.float32(1)
            pushed = (np.float32(1) + kept) / np.float32(2)
            for term in range(count):
                state[row, term] *= kept
                state[RATE + row, term] = (
                    kept * state[RATE + row, term] + pushed * directions[row, term] * force[term]
                )
        for row in range(CENTRE):
            for term in range(count):
                after[row, term] = 0
            for column in range(0, CENTRE, 4):
                a, b = matrices[now, column, row], matrices[now, column + 1, row]
                c, d = matrices[now, column + 2, row], matrices[now, column + 3, row]
                for term in range(count):
                    after[row, term] += (
                        a * state[column, term]
                        + b * state[column + 1, term]
                        + c * state[column + 2, term]
                        + d * state[column + 3, term]
                    )
        state, after = after, state
        if now % every == every - 1:
            for place in range(len(motions)):
                for term in range(count):
                    jacobian[place, now // every, term] = state[motions[place], term]
    return jacobian
