"""The design point: the most probable sea that brings the roll to a threshold, and what follows from it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.limit_state import Iterate, LimitState, NoConvergence, OutOfReach, norm
from rollcast.reliability.searches import SEARCHES, climb

SIDES = {1: "positive", -1: "negative"}
_MOST_ITERATIONS = 600
_ROUGH = 5.0  # times the tolerances


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """For one threshold and one side of roll."""

    threshold: float
    side: int
    point: Floats
    gradient: Floats  # of the roll towards the side
    omega: Floats  # of each variable
    early: float = 0.0  # s before the episode's end at which the roll is at the threshold
    starts: tuple[float | None, ...] = ()  # the β that each start came to

    @property
    def beta(self) -> float:
        return norm(self.point)

    @property
    def zero_crossing_rate(self) -> float:
        """Of the linearised response, in 1/s (Jensen et al. 2014, Eq. 10)."""
        return norm(self.point * self.omega) / (2 * math.pi * self.beta)

    @property
    def rate(self) -> float:
        """Up-crossings a second (Eq. 7)."""
        return self.zero_crossing_rate * math.exp(-(self.beta**2) / 2)

    @property
    def variances(self) -> Floats:
        """The linearised response's variance at each frequency (Choi et al., Eq. 4)."""
        return (self.gradient**2).reshape(-1, 2).sum(axis=1)

    def linear_response(self, lag: Floats) -> Floats:
        """The most probable linear roll at these times from the peak (Choi et al., Eq. 9)."""
        shape = np.cos(np.outer(lag, self.omega[::2])) @ self.variances / self.variances.sum()
        return self.side * self.threshold * shape


def find_design_point(
    state: LimitState, starts: Iterable[Floats], search: str, rough: bool = False
) -> DesignPoint:
    """The nearest of the points that the starts lead to. Raises `NoConvergence` if there is none.

    With exact gradients each start is taken only roughly, which is good to a few parts in a thousand of β
    for a third of the work. Unless that is all that is wanted, the nearest is then refined.
    """
    found: list[Iterate | None] = []
    errors = []
    for start in starts:
        try:
            found.append(
                _descend(state, climb(state, start), search, _ROUGH if state.response.exact else 1.0)
            )
        except NoConvergence as error:
            found.append(None)
            errors.append(error)
    if not any(found):
        raise min(errors, key=lambda error: isinstance(error, OutOfReach))
    best = min((at for at in found if at), key=lambda at: at.radius)
    if state.response.exact and not rough:
        best = _refined(state, best.point, search)
    omega, betas = state.response.components.omega, tuple(at.radius if at else None for at in found)
    return DesignPoint(state.threshold, state.side, best.point, best.gradient, omega, best.early, betas)


def starting_points(state: LimitState, rng: np.random.Generator) -> Iterator[Floats]:
    """The design wave of small rolls, if the ship has one, and then random seas without end."""
    components = state.response.components
    with suppress(NoConvergence):
        gradient = replace(state, window=0.0).at(np.zeros(len(components.omega))).gradient
        yield gradient / norm(gradient)
    # Weighted by the spectrum, as variables without energy would only have to be unlearned.
    weights = np.concatenate([np.repeat(band.sigma / norm(band.sigma), 2) for band in components.bands])
    while True:
        point = weights * rng.standard_normal(len(weights))
        yield point / norm(point)


def rolls_past_in_calm(state: LimitState) -> bool:
    """Whether the ship needs no waves to reach the threshold, so that there is no design point."""
    return not state.at(np.zeros(len(state.response.components.omega))).roll < state.threshold


def _refined(state: LimitState, point: Floats, search: str) -> Iterate:
    at, components = _descend(state, climb(state, point), search, _ROUGH), state.response.components
    # A later peak has had longer to grow. Moving the sea there is quicker than searching for it.
    if at.early > components.step:
        with suppress(NoConvergence):
            moved = _descend(state, climb(state, components.delayed(at.point, at.early)), search, 1.0)
            at = moved if moved.radius < 1.001 * at.radius else at
    return _descend(state, at, search, 1.0)


def _descend(state: LimitState, at: Iterate, search: str, slack: float) -> Iterate:
    iterates, count = islice(SEARCHES[search](state, at), _MOST_ITERATIONS), 0
    while not state.is_design_point(at, slack):
        if (following := next(iterates, None)) is not None:
            at, count = following, count + 1
        elif count < _MOST_ITERATIONS and state.is_design_point(at, _ROUGH):
            break  # no step helps, and what is left is the gradient's noise
        else:
            raise NoConvergence(
                f"after {count} iterations the roll was {at.roll:.4g} rad of {state.threshold:.4g}, and the "
                f"point was {math.degrees(math.asin(at.misalignment)):.2g}° off its gradient"
            )
    return at
