"""A hull's rates in many states and courses, with the work planned after a first look at all of them.

A hull costs a hundred times what another ship does, so most states cannot have a good estimate of their own. Small
counts in many states still give a good total. The first look is no part of them, so the plan does not bias it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Floats
from rollcast.peaks import FAILURES
from rollcast.reliability.column import CLUSTER, Column
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import ShipInSea, StateRates
from rollcast.reliability.subset.levels import RAREST
from rollcast.threads import threaded_map

Advance = Callable[[float], None]

# Work is in periods of sea, of which a core simulates 13,000 to 30,000 a second.
_FOR_TOTAL, _MOST_A_STATE = 1.2e6, 2e5
_FOR_STATES, _FOR_A_STATE = 3e5, 3e4  # for rates that the total does not need
_FOR_CELLS, _FOR_A_CELL = 1.2e6, (2e4, 5e4)  # in a polar; the least and the most for one cell
_FOR_A_CLIMB = 2.0  # times its work that a state may spend on one climb
_FOR_A_BOUND = 3000  # less spare work than this is not spent on a probe
_TOTAL_FAILURES, _STATE_FAILURES = 1500, 300  # for intervals of about 5% and 12%
_FEW_FAILURES = 10  # below which a total is better found by climbing
_CLIMBED = 0.7  # of the total, which those climbs should reach
_WORTH_A_COUNT = 2  # failures
_IN_VAIN = 0.01  # failures in a count, even at the state's ceiling
_IN_BOUNDS = 0.03  # of the total, at most, in the states that are only bounded
_DOUBT = 30  # a plan takes a rate to be no further below its ceiling than this
_BELOW_LIMIT = 3  # a cell whose ceiling is this many times below the limit needs no rate


class _Plan(NamedTuple):
    negligible: float  # the ceiling below which a state's rate is not needed
    work: float  # if it is needed
    spare: float  # the work that it may have in any case


class PlannedRates:
    """They depend on the seed, and not on the number of threads. `advance` hears of each state that is done."""

    def __init__(
        self, simulate: Callable[[StateRate], ShipInSea], states: list[StateRate], threshold: float, seed: int
    ):
        alike = defaultdict(list)
        for state in states:
            alike[state.speed, state.heading, state.tp].append(state)
        self.columns = [Column(simulate, own, threshold, [seed, n]) for n, own in enumerate(alike.values())]
        self.column_of = {state: column for column in self.columns for state in column.states}

    @property
    def seconds(self) -> float:
        """Of sea, simulated so far."""
        return sum(column.seconds for column in self.columns)

    def scout(self, rarest: float, advance: Advance, downwards: bool = True) -> None:
        """The first look, down to `rarest` failures a second."""
        for _ in threaded_map(lambda column: column.scout(rarest, downwards), self.columns):
            advance(
                len(self.column_of) / len(self.columns)
            )  # each costs the same, however many states it has

    def for_total(
        self,
        shares: Mapping[StateRate, float],
        advance: Advance,
        rarest: float = math.inf,
        effort: float = 1.0,
    ) -> dict[StateRate, StateRates]:
        """New estimates, for a sum with these shares. Some work also goes to any state that is above `rarest`."""
        states = list(shares)
        share = np.array([shares[state] for state in states])
        guess, ceiling, period = np.array(
            [[own.guess(s), own.ceiling(s), own.period] for s in states if (own := self.column_of[s])]
        ).T
        total = float(share @ guess)
        with np.errstate(divide="ignore"):
            negligible = np.maximum((_IN_BOUNDS * total or RAREST) / len(self.columns) / share, RAREST)
        likely = np.maximum(guess, ceiling / _DOUBT) * (ceiling > negligible)
        work, budget = np.zeros(len(states)), effort * min(_FOR_TOTAL, _MOST_A_STATE * len(states))
        if (sizes := share * np.sqrt(likely / period)).any():  # Neyman's allocation
            work = budget * sizes / sizes.sum()
            failures = total**2 / (np.sum(share**2 * likely / np.where(sizes, work * period, np.inf)))
            work *= min(_TOTAL_FAILURES / max(failures, 1), 1)
            if failures < _FEW_FAILURES:
                climbs = self._for_climbs(states, parts := share * likely, negligible, budget)
                # Climbs leave some states out, so counts are better while they can see anything.
                if failures < 1 or parts[climbs > 0].sum() > _CLIMBED * parts.sum():
                    work = climbs
        spare = min(_FOR_STATES / max(np.sum(ceiling > np.minimum(rarest, negligible)), 1), _FOR_A_STATE)
        plans = {
            s: _Plan(low, own, spare)
            for s, low, own in zip(states, negligible.tolist(), work.tolist(), strict=True)
        }
        return self._each(
            lambda column, state: _estimate(column, state, plans[state], rarest), shares, advance
        )

    def for_cells(self, limit: float, advance: Advance, margin: float = 1.0) -> dict[StateRate, StateRates]:
        """Each state for its own sake, and twice if its interval holds a limit of so many up-crossings a second.

        A bound lies lower by the `margin`, which leaves room for a model's error.
        """
        rarest = rarest_for(limit / margin)
        wanted = sum(column.ceiling(state) > rarest for state, column in self.column_of.items())
        work = float(np.clip(_FOR_CELLS / max(wanted, 1), *_FOR_A_CELL))

        def estimate(column: Column, state: StateRate) -> StateRates:
            found = _estimate(column, state, _Plan(rarest, 0.0, work), rarest)
            if found.method == "bound" or not found.upcrossings.low < limit < found.upcrossings.high:
                return found
            if not found.upcrossings.value:  # no affordable count can show that it is below
                if column.climb_work(state, rarest) < _FOR_A_CLIMB * work:
                    return column.climbed(state, work, rarest)
                column.lower_ceiling(state, limit / CLUSTER, work)
                return min(found, column.bound(state), key=lambda rates: rates.upcrossings.high)
            if found.levels:
                return column.climbed(state, work, rarest, found)
            return column.counted(state, work, found)

        return self._each(estimate, self.column_of, advance)

    def expected(self, state: StateRate, rates: StateRates) -> float:
        """Failures a second. Where none was seen, it is the guess from higher waves."""
        return rates.failures.value or min(self.column_of[state].guess(state), rates.failures.high)

    def _for_climbs(
        self, states: list[StateRate], parts: Floats, negligible: Floats, budget: float
    ) -> Floats:
        """The states that add most get a climb or more, while the work lasts."""
        work = np.zeros(len(states))
        for place in np.argsort(-parts)[: np.count_nonzero(parts)]:
            if work.sum() < budget:
                one = self.column_of[states[place]].climb_work(states[place], negligible[place])
                work[place] = max(one, budget * parts[place] / parts.sum())
        return work

    def _each(
        self,
        estimate: Callable[[Column, StateRate], StateRates],
        states: Mapping[StateRate, object],
        advance: Advance,
    ) -> dict[StateRate, StateRates]:
        """From the highest sea down, as each estimate lowers the ceilings below it."""

        def in_column(column: Column) -> dict[StateRate, StateRates]:
            own = {state: estimate(column, state) for state in column.states if state in states}
            column.release()
            return own

        found: dict[StateRate, StateRates] = {}
        for own in threaded_map(in_column, self.columns):
            found |= own
            advance(len(own))
        return {state: found[state] for state in states}


def rarest_for(limit: float) -> float:
    """The failures below which a cell is well below a limit on its up-crossings."""
    return limit / CLUSTER / _BELOW_LIMIT


def _estimate(column: Column, state: StateRate, plan: _Plan, rarest: float) -> StateRates:
    is_needed = column.ceiling(state) > plan.negligible
    wanted, work = (plan.negligible, max(plan.work, plan.spare)) if is_needed else (rarest, plan.spare)
    if column.guess(state) < wanted < column.ceiling(state) and (is_needed or work > _FOR_A_BOUND):
        column.lower_ceiling(state, wanted, work)
    if column.ceiling(state) <= wanted:
        return column.bound(state)
    if not column.is_countable(state) and column.climb_work(state, wanted) < _FOR_A_CLIMB * work:
        return column.climbed(state, work, wanted)
    expected = column.guess(state) * column.watched(plan.spare)
    is_in_vain = column.ceiling(state) * column.watched(work) < _IN_VAIN
    if is_in_vain or (not is_needed and expected < _WORTH_A_COUNT):
        return column.bound(state)
    first = max(plan.work * is_needed, plan.spare * _STATE_FAILURES / max(expected, _STATE_FAILURES))
    found = column.counted(state, first)
    # A guess that was far too high would leave the count short.
    if first < plan.spare and (seen := found.counts[0][:, FAILURES].sum()) < _STATE_FAILURES / 2:
        return column.counted(state, min(plan.spare, first * _STATE_FAILURES / max(seen, 1)) - first, found)
    return found
