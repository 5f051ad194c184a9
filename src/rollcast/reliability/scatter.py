"""A ship's rate in every state of a scatter table, with most of the work where the total needs it.

A state is counted if it can be, and else climbed by subset simulation. One that is milder than a state
of no weight is only bounded by that state.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Floats
from rollcast.estimate import Interval
from rollcast.intervals import total_of_events
from rollcast.peaks import DEAD_PERIODS, FAILURES, TIME_ABOVE, UPCROSSINGS
from rollcast.reliability.counting import count_watched, random_rolls
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.ship_model import ShipModel
from rollcast.reliability.subset.chains import LINKS, Chains
from rollcast.reliability.subset.levels import PASSING, RAREST, Levels, find_levels
from rollcast.reliability.subset.rates import rare_rates
from rollcast.reliability.subset.seas import RandomSea
from rollcast.results.long_term import Method
from rollcast.sea.spectra import Spectrum
from rollcast.ships.lanes import LANES
from rollcast.threads import threaded_map

_LEADS, _WATCH = (40, 80, 160), 160  # periods in each lane of a count
_LEAD_WATCH = 20  # periods in which a lead-in is judged
_BUILT_UP = 0.95  # of the large rolls' fourth power, which half of a lead-in must reach
_ROUGH_LEAD, _ROUGH_WATCH = 12, 28
_ROUGH_GAINS = (1.0, 1.3, 1.7, 2.2)
_ROUGH_POWER = 1.4  # of 1/Hs in a rate's logarithm: 2 for a linear ship, 1 for quadratic damping
_NEGLIGIBLE = 2e-4  # of the total
_WORK = 5e6  # periods of sea in all, beyond a first estimate for each state
_COUNTABLE = 5  # failures in a first count
_BEYOND = 0.5  # of the time
_CLIMB_ERROR = 0.6  # what each level of a single climb adds, in quadrature, to the logarithm's interval
_FEWEST_CLIMBS = 5
_SEAS_A_LEVEL = _FEWEST_CLIMBS * 128 * LINKS
_AS_GOOD_AS_CLIMBS = 40  # failures
_TOTAL_PRECISION, _STATE_PRECISION = 0.04, 0.12
_FOR_STATES = 0.6  # the share of the work after which no more goes to states that the total does not need


class ShipInSea(NamedTuple):
    """A ship in one state."""

    ship: ShipModel
    spectrum: Spectrum  # as the ship meets it

    @property
    def period(self) -> float:
        return max(self.ship.roll_period, self.spectrum.tp)

    def sea(self, lead: int, watch: int) -> RandomSea:
        """Of so many periods."""
        ship, samples = self.ship, self.period / self.ship.step
        return RandomSea(self.spectrum, ship.wind, ship.step, round(lead * samples), round(watch * samples))


@dataclass(frozen=True, eq=False)
class StateRates:
    """One state's rates a second. A value of zero means that only the upper end is known."""

    upcrossings: Interval
    failures: Interval
    method: Method
    roll_period: float
    is_beyond: bool = False  # whether the ship lies past the threshold for most of the time
    counts: list[Floats] = field(default_factory=list)  # of each batch of lanes
    lead: int = 0  # periods before those counts
    levels: Levels | None = None
    work: float = 0.0  # of the last estimate


class ScatterRates:
    """The rates found so far. They depend on the seed, and not on the number of threads.

    A state gets a rate of its own if it matters to the total, or is above `rarest` a second.
    """

    def __init__(
        self,
        simulate: Callable[[StateRate], ShipInSea],
        threshold: float,
        seed: int,
        rarest: float = math.inf,
    ):
        self.simulate, self.threshold, self.seed, self.rarest = simulate, threshold, seed, rarest
        self.rates: dict[StateRate, StateRates] = {}
        self._seeds, self._work = 0, 0.0

    @property
    def total(self) -> float:
        """Up-crossings a second, over all states."""
        return sum(state.share * known.upcrossings.value for state, known in self.rates.items())

    def cover(self, states: list[StateRate], advance: Callable[[float], None] = lambda states: None) -> None:
        """A first estimate for each state, from the highest seas down."""
        for state in sorted(states, key=lambda state: (-state.hs, -state.wind_speed)):
            milder = sum(other.share for other in states if _is_no_worse(other, state))
            wanted = _NEGLIGIBLE * self.total / milder if milder else math.inf
            self.rates[state] = self._first_estimate(state, max(min(wanted, self.rarest), RAREST))
            advance(1)

    def refine_total(self, precision: float = _TOTAL_PRECISION) -> None:
        """Refine the states that add most to the total's error, until its interval is within this share."""
        while self._work < _WORK and math.hypot(*(errors := self._errors()).values()) > precision:
            self._refine(max(errors, key=errors.__getitem__))

    def refine_states(self) -> None:
        """Refine the states whose own rates are rough, by their weight."""
        while self._work < _FOR_STATES * _WORK:
            rough = {
                state: uncertainty
                for state, uncertainty in self._errors().items()
                if _spread(self.rates[state].upcrossings)
                > _STATE_PRECISION * self.rates[state].upcrossings.value
                and self.rates[state].method != "subset"
            }
            if not rough:
                return
            self._refine(max(rough, key=rough.__getitem__))
            self.refine_total()

    def _errors(self) -> dict[StateRate, float]:
        """Each state's error as a share of the total: of the up-crossings or of the failures, whichever is more."""
        total = self.total
        failures = sum(state.share * known.failures.value for state, known in self.rates.items())
        return {
            state: state.share
            * max(_spread(known.upcrossings) / total, _spread(known.failures) / (failures or total))
            for state, known in self.rates.items()
            if known.upcrossings.value and total and not known.is_beyond
        }

    def _refine(self, state: StateRate) -> None:
        self.rates[state] = self._better_estimate(state)
        self._work += self.rates[state].work

    def _first_estimate(self, state: StateRate, rarest: float) -> StateRates:
        worse = [known for other, known in self.rates.items() if _is_no_worse(state, other)]
        bound = min(worse, key=lambda known: known.upcrossings.high, default=None)
        if bound and (bound.upcrossings.high < rarest or bound.method == "bound"):
            return _bounded(bound.upcrossings.high, bound.roll_period)
        in_sea = self.simulate(state)
        if not (bound and bound.levels):
            counted = self._counted(in_sea, 1)
            is_frequent = counted.is_beyond or counted.counts[0][:, FAILURES].sum() >= _COUNTABLE
            if is_frequent or (counted.upcrossings.value and counted.upcrossings.high < rarest):
                return counted
            if counted.upcrossings.high < rarest:
                return _bounded(counted.upcrossings.high, counted.roll_period)
        return self._climbed_once(in_sea, rarest)

    def _better_estimate(self, state: StateRate) -> StateRates:
        in_sea, known = self.simulate(state), self.rates[state]
        if not (levels := known.levels):
            return self._counted(in_sea, len(known.counts), known)
        seconds = _SEAS_A_LEVEL * len(levels.angles) * levels.sea.samples * levels.sea.step
        if known.failures.value * seconds > _AS_GOOD_AS_CLIMBS:
            in_a_batch = known.failures.value * LANES * _WATCH * in_sea.period
            return self._counted(in_sea, math.ceil(_AS_GOOD_AS_CLIMBS / 3 / in_a_batch))
        found = rare_rates(
            *in_sea,
            self.threshold,
            self._next_seed(),
            precision=0.02,
            most_samples=3 * known.work * in_sea.period / levels.sea.step,
            fewest_climbs=_FEWEST_CLIMBS,
            levels=levels,
        )
        work = found.runs * levels.sea.samples * levels.sea.step / in_sea.period
        own = found.at_threshold
        return replace(known, upcrossings=own.upcrossings, failures=own.failures, method="subset", work=work)

    def _counted(self, in_sea: ShipInSea, batches: int, earlier: StateRates | None = None) -> StateRates:
        ship, seed = in_sea.ship, self._next_seed()
        lead = earlier.lead if earlier else _lead_in(in_sea, self.threshold, self._next_seed())
        sea = in_sea.sea(lead, _WATCH)
        more = threaded_map(lambda n: _count(ship, sea, self.threshold, [seed, n]), range(batches))
        counts = [*(earlier.counts if earlier else []), *more]
        lanes, period, watch = np.concatenate(counts), ship.roll_period, sea.watch
        upcrossings, failures = (
            total_of_events(lanes[:, kind], False, 1.0).scaled(1 / (len(lanes) * watch * ship.step))
            for kind in (UPCROSSINGS, FAILURES)
        )
        if is_beyond := lanes[:, TIME_ABOVE].mean() > _BEYOND * watch:  # then every roll counts
            every_roll = Interval(1, 1, 1).scaled(1 / period)
            upcrossings = upcrossings if upcrossings.value > every_roll.value else every_roll
            failures = every_roll.scaled(1 / DEAD_PERIODS)
        work = batches * LANES * (lead + _WATCH)
        return StateRates(upcrossings, failures, "counted", period, bool(is_beyond), counts, lead, work=work)

    def _climbed_once(self, in_sea: ShipInSea, rarest: float) -> StateRates:
        levels = find_levels(*in_sea, self.threshold, self._next_seed(), rarest)
        factor, period = math.exp(_CLIMB_ERROR * math.sqrt(len(levels.angles))), in_sea.ship.roll_period
        if not levels.is_reached:
            below_last = PASSING ** len(levels.angles) / (levels.sea.watch * levels.sea.step)
            return _bounded(factor * (levels.rate or below_last), period)
        rate = Interval(1, 1 / factor, factor).scaled(levels.rate)
        # It counts the watches that hold a peak, which lie between the failures and the up-crossings.
        upcrossings, failures = replace(rate, high=2 * rate.high), replace(rate, low=rate.low / 2)
        return StateRates(upcrossings, failures, "rough", period, levels=levels)

    def _next_seed(self) -> int:
        self._seeds += 1
        return int(np.random.SeedSequence([self.seed, self._seeds]).generate_state(1)[0])


def rough_rates(
    simulate: Callable[[StateRate], ShipInSea], states: list[StateRate], threshold: float, seed: int
) -> Floats:
    """Failures a second, quickly and roughly: counted in higher waves if need be, and scaled down from there."""
    rates: dict[StateRate, float] = {}
    lowest: dict[StateRate, tuple[float, float, float]] = {}  # a counted Hs, its rate, and that of all swings
    too_rare: list[StateRate] = []
    for number, state in enumerate(sorted(states, key=lambda state: (-state.hs, -state.wind_speed))):
        worse = [other for other in lowest if _is_no_worse(state, other)]
        gains = () if any(_is_no_worse(state, other) for other in too_rare) else _ROUGH_GAINS
        for gain in gains[: 1 if worse else None]:
            in_sea = simulate(replace(state, hs=gain * state.hs))
            ship, sea = in_sea.ship, in_sea.sea(_ROUGH_LEAD, _ROUGH_WATCH)
            failures = _count(ship, sea, threshold, [seed, number])[:, FAILURES]
            if failures.sum() >= _COUNTABLE:
                lowest[state] = (
                    gain * state.hs,
                    failures.mean() / (sea.watch * sea.step),
                    2 / ship.roll_period,
                )
                worse.append(state)
                break
        if gains and (state not in lowest or lowest[state][0] > state.hs):
            too_rare.append(state)
        if worse:
            hs, rate, swings = lowest[worse[-1]]
            rates[state] = swings * (rate / swings) ** ((hs / state.hs) ** _ROUGH_POWER)
    return np.array([rates.get(state, 0.0) for state in states])


def _lead_in(in_sea: ShipInSea, threshold: float, seed: int) -> int:
    """The periods after which the roll has built up. Parametric roll can take a hundred, as it grows from so little."""
    rng = np.random.default_rng(seed)
    for lead in _LEADS[:-1]:
        chains = Chains(in_sea.ship, sea := in_sea.sea(lead, _LEAD_WATCH), LANES, np.empty(0), rng)
        points = rng.standard_normal((LANES, sea.variables), np.float32)
        whole, half = (
            np.sum(np.minimum(chains.simulated(points, late).peak, threshold) ** 4)
            for late in (0, sea.lead // 4 * 2)
        )
        if half >= _BUILT_UP * whole:
            return lead
    return _LEADS[-1]


def _count(ship: ShipModel, sea: RandomSea, threshold: float, seed: list[int]) -> Floats:
    """In independent lanes of sea, each from rest: a row a lane."""
    roll = random_rolls(ship, sea, seed)
    return count_watched(ship, sea, roll, [min(threshold, ship.capsize_angle)]).totals[:, 0, 0]


def _spread(rate: Interval) -> float:
    return (rate.high - rate.low) / 2


def _bounded(high: float, roll_period: float) -> StateRates:
    return StateRates(Interval(0.0, 0.0, high), Interval(0.0, 0.0, high), "bound", roll_period)


def _is_no_worse(state: StateRate, other: StateRate) -> bool:
    is_alike = (state.tp, state.speed) == (other.tp, other.speed)
    return is_alike and state.hs <= other.hs and state.wind_speed <= other.wind_speed
