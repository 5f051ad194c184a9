"""Whether a corrected hull's small motions die away in calm water."""

import math
from functools import lru_cache

import numpy as np

from rollcast.arrays import Floats
from rollcast.correction.model import CorrectedHull, CorrectedInSea, Layout
from rollcast.correction.prior import NO_LIMITS
from rollcast.hull.signals import SIGNALS
from rollcast.hull.steps import CENTRE, RATE, STATES
from rollcast.sea.directional import Components
from rollcast.ships.integrator import NEVER

_NUDGE = 0.02  # of a state's usual size
_OWN = SIGNALS.index("surge_acceleration")


def growth_rates(model: CorrectedHull, speed: float) -> tuple[Floats, Floats]:
    """Of each free motion, in 1/s, and their change with each coefficient."""
    terms, directions = _linear_parts(model.layout, speed)[1], model.layout.directions
    roots, modes = np.linalg.eig(_system(model, speed))
    return roots.real, ((np.linalg.pinv(modes)[:, RATE:] @ directions.T) * (terms @ modes).T).real


def free_motion(model: CorrectedHull, motion: int, speed: float) -> tuple[float, float]:
    """The period and the damping ratio of the small free motion in which this one takes most part."""
    roots, modes = np.linalg.eig(_system(model, speed))
    parts = np.abs(modes[motion] * np.linalg.pinv(modes)[:, motion]) * (roots.imag > 0)
    root = roots[np.argmax(parts)]
    return math.tau / max(abs(root), 1e-9), float(-root.real / max(abs(root), 1e-9))


def _system(model: CorrectedHull, speed: float) -> Floats:
    own, terms = _linear_parts(model.layout, speed)
    return np.vstack(
        [np.eye(RATE, CENTRE, RATE), own + (model.layout.directions.T * model.coefficients) @ terms]
    )


@lru_cache(32)
def _linear_parts(layout: Layout, speed: float) -> tuple[Floats, Floats]:
    """The change of the hull's own accelerations, and of each term, with each state."""
    model = CorrectedHull(layout, np.zeros(len(layout.terms)), NO_LIMITS)
    wave = Components(*np.array([[1.0], [0.1], [math.pi / 4], [1.0]]))
    ship, nudges = CorrectedInSea.of(model, wave, speed, 0.0, is_tracked=True), _NUDGE * layout.sizes[:CENTRE]
    states = np.pad(np.vstack([np.diag(nudges), -np.diag(nudges)]), ((0, 0), (0, STATES - CENTRE))).astype(
        np.float32
    )
    signals, nothing = np.empty((len(states), len(SIGNALS)), np.float32), np.empty(0, np.float32)
    windows, calm = (
        np.array([[0], [2], [4], [0]]).repeat(len(states), axis=1),
        np.zeros((len(ship.to_terms), 3), np.float32),
    )
    ship.run(
        ship.terms(calm),
        0.01,
        windows,
        states,
        nothing,
        nothing,
        np.full(len(states), NEVER),
        signals=signals,
    )
    values = np.hstack(
        [signals[:, _OWN : _OWN + 6], signals[:, layout.terms[:, 1]] * signals[:, layout.terms[:, 2]]]
    )
    changes = (values[:CENTRE] - values[CENTRE:]).T.astype(float) / (2 * nudges)
    return np.pad(changes[:6], ((0, RATE - 6), (0, 0))), changes[6:]
