"""The design point: the most probable sea that brings the roll to a threshold, and the searches for it.

Each search takes a point on the limit state, and yields better ones.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.form.limit_state import (
    FARTHEST,
    Iterate,
    LimitState,
    NoConvergence,
    OutOfReach,
    best_along,
    norm,
)

Search = Callable[[LimitState, Iterate], Iterator[Iterate]]

_MERIT_WEIGHT = 3000.0  # for radians; Jensen et al. (2017) found 1,000 to 10,000 alike
_GROWTH = 0.25
_CLIMBS = 100
_MEMORY = 12
_BACKTRACKS = 8

SIDES = {1: "positive", -1: "negative"}
_MOST_ITERATIONS = 600
_ROUGH = 5.0  # times the tolerances


def climb(state: LimitState, point: Floats) -> Iterate:
    """From any point but the origin to the limit state, by ever larger circles, each searched for its largest roll.

    A linearised step would leap: parametric roll grows exponentially with the waves, and a softening
    ship falls out of step with them.
    """
    at, caution = state.at(point), 1.0
    for _ in range(_CLIMBS):
        if math.isnan(at.roll):
            at = state.at(0.85 * at.point)
        elif at.roll >= state.threshold:
            return state.onto_surface(at, at.roll)
        elif at.radius > FARTHEST:
            raise OutOfReach(f"the largest roll found is {at.roll:.3g} rad, even at β = {at.radius:.0f}")
        else:
            needed = (1.02 * state.threshold - at.roll) / norm(at.gradient)
            radius = at.radius + caution * min(_GROWTH * (at.radius + 1), 1.5 * needed)
            found, _ = _on_circle(state, at.point, at.gradient * (radius / norm(at.gradient)), 0.5 * caution)
            at, caution = (found, min(2 * caution, 1.0)) if found.roll > at.roll else (at, caution / 4)
            if caution < 1e-4:
                break
    raise NoConvergence(f"the roll could not be brought beyond {at.roll:.3g} rad without an earlier capsize")


def hasofer_lind(state: LimitState, at: Iterate) -> Iterator[Iterate]:
    """Jensen et al. (2017), Eq. 4. It often swings about the design point for ever."""
    while True:
        yield (at := state.at(state.linearised_design_point(at)))


def modified_hasofer_lind(state: LimitState, at: Iterate) -> Iterator[Iterate]:
    """Eqs. 5 to 7: the least of a merit function on the way to Hasofer and Lind's point."""

    def merit(there: Iterate) -> float:
        return (there.radius * there.misalignment) ** 2 + _MERIT_WEIGHT * (state.threshold - there.roll) ** 2

    def trial(step: float) -> Iterate:
        return state.at(at.point + step * (state.linearised_design_point(at) - at.point))

    step = 1.0
    while step:
        at, step = best_along(trial, merit, at, step)
        yield at


def circle_line(state: LimitState, at: Iterate) -> Iterator[Iterate]:
    """Eqs. 8 to 10: the largest roll on a circle towards Hasofer and Lind's point, then back to the limit state.

    The circle is the last iterate's. The paper's is that of Hasofer and Lind's point, which is the
    same near the design point, but far from it can be too small to say anything.
    """
    step = 1.0
    while step:
        found, step = _on_circle(state, at.point, at.gradient * (at.radius / norm(at.gradient)), step, at)
        yield (at := state.onto_surface(found, at.outward))


def quasi_newton(state: LimitState, at: Iterate) -> Iterator[Iterate]:
    """The circle and the line, aimed by the curvature seen so far (limited-memory BFGS; Nocedal 1980).

    It minimises β²/2 over directions, so each iterate is on the limit state and nearer than the last.
    """

    def slope(there: Iterate) -> Floats:
        across = there.gradient - there.point * (there.outward / there.radius**2)
        return -across * (there.radius**2 / max(there.outward, 0.1 * norm(there.gradient) * there.radius))

    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    now = slope(at)
    while True:
        way = -_inverse_curvature(history, now)
        way *= min(1.0, 0.5 * at.radius / norm(way))
        for _ in range(_BACKTRACKS):
            found = state.at((at.point + way) * (at.radius / norm(at.point + way)))
            with suppress(NoConvergence):  # a capsize lies between it and the limit state
                if found.roll > at.roll:
                    found = state.onto_surface(found, at.outward)
                    break
            way = way / 3
        else:
            if not history:
                return
            history.clear()
            continue
        before, was = at, now
        yield (at := found)
        now = slope(at)
        moved, turned = at.point - before.point, now - was
        if moved @ turned > 1e-3 * norm(moved) * norm(turned):
            history.append((moved, turned, float(moved @ turned)))


SEARCHES: dict[str, Search] = {
    "quasi-newton": quasi_newton,
    "circle-line": circle_line,
    "modified-hasofer-lind": modified_hasofer_lind,
    "hasofer-lind": hasofer_lind,
}


def _on_circle(
    state: LimitState, start: Floats, aim: Floats, guess: float, known: Iterate | None = None
) -> tuple[Iterate, float]:
    """The point of largest roll on the arc of Eq. 8, and its ς."""

    def trial(step: float) -> Iterate:
        point = start + step * (aim - start)
        return state.at(point * (norm(aim) / (norm(point) or 1.0)))

    return best_along(trial, lambda found: -found.roll, known or trial(0.0), guess)


def _inverse_curvature(history: deque[tuple[Floats, Floats, float]], slope: Floats) -> Floats:
    way, shares = slope.copy(), []
    for moved, turned, product in reversed(history):
        shares.append(moved @ way / product)
        way -= shares[-1] * turned
    if history:
        way *= history[-1][2] / (history[-1][1] @ history[-1][1])
    for (moved, turned, product), share in zip(history, reversed(shares), strict=True):
        way += (share - turned @ way / product) * moved
    return way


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
