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
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.ship_model import ShipModel
from rollcast.reliability.subset.chains import EVENT_GAP, EVENTS, LINKS, SAMPLES_ABOVE, UPCROSSINGS, Chains
from rollcast.reliability.subset.levels import PASSING, RAREST, Levels, find_levels
from rollcast.reliability.subset.rates import rare_rates
from rollcast.reliability.subset.seas import RandomSea
from rollcast.results.long_term import Method
from rollcast.sea.spectra import Spectrum
from rollcast.threads import threaded_map

_LANES = 64
_LEADS, _WATCH = (40, 80, 160), 160  # periods in each lane of a count
_LEAD_WATCH = 20  # periods in which a lead-in is judged
_BUILT_UP = 0.95  # of the large rolls' fourth power, which half of a lead-in must reach
_SKETCH_LEAD, _SKETCH_WATCH = 12, 28
_SKETCH_GAINS = (1.0, 1.3, 1.7, 2.2)
_SKETCH_POWER = (
    1.4  # of 1/Hs in a rate's logarithm: 2 for a linear ship, and 1 if its damping is all quadratic
)
_NEGLIGIBLE = 2e-4  # of the total
_WORK = 5e6  # periods of sea in all, beyond a first look at each state
_COUNTABLE = 5  # events in a first count
_BEYOND = 0.5  # of the time
_CLIMB_ERROR = 0.6  # what each level of a single climb adds, in quadrature, to the logarithm's interval
_FEWEST_CLIMBS = 5
_SEAS_A_LEVEL = _FEWEST_CLIMBS * 128 * LINKS
_AS_GOOD_AS_CLIMBS = 40  # events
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
    events: Interval
    method: Method
    roll_period: float
    is_beyond: bool = False  # whether the ship lies past the threshold for most of the time
    counts: list[Floats] = field(default_factory=list)  # of each batch of lanes
    lead: int = 0  # periods before those counts
    ladder: Levels | None = None
    work: float = 0.0  # of the last look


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
        self._looks, self._work = 0, 0.0

    @property
    def total(self) -> float:
        """Up-crossings a second, over all states."""
        return sum(state.share * rated.upcrossings.value for state, rated in self.rates.items())

    def cover(self, states: list[StateRate], advance: Callable[[float], None] = lambda states: None) -> None:
        """A first look at each state, from the highest seas down."""
        for state in sorted(states, key=lambda state: (-state.hs, -state.wind_speed)):
            milder = sum(other.share for other in states if _is_no_worse(other, state))
            wanted = _NEGLIGIBLE * self.total / milder if milder else math.inf
            self.rates[state] = self._first_look(state, max(min(wanted, self.rarest), RAREST))
            advance(1)

    def refine_total(self, precision: float = _TOTAL_PRECISION) -> None:
        """Look again at the states that leave the total most in doubt, until its interval is within this share."""
        while self._work < _WORK and math.hypot(*(doubts := self._doubts()).values()) > precision:
            self._look_again(max(doubts, key=doubts.__getitem__))

    def refine_states(self) -> None:
        """Look again at the states whose own rates are rough, by their weight."""
        while self._work < _FOR_STATES * _WORK:
            rough = {
                state: uncertainty
                for state, uncertainty in self._doubts().items()
                if _spread(self.rates[state].upcrossings)
                > _STATE_PRECISION * self.rates[state].upcrossings.value
                and self.rates[state].method != "subset"
            }
            if not rough:
                return
            self._look_again(max(rough, key=rough.__getitem__))
            self.refine_total()

    def _doubts(self) -> dict[StateRate, float]:
        """Each state's error as a share of the total: of the up-crossings or of the events, whichever is more."""
        total = self.total
        events = sum(state.share * rated.events.value for state, rated in self.rates.items())
        return {
            state: state.share
            * max(_spread(rated.upcrossings) / total, _spread(rated.events) / (events or total))
            for state, rated in self.rates.items()
            if rated.upcrossings.value and total and not rated.is_beyond
        }

    def _look_again(self, state: StateRate) -> None:
        self.rates[state] = self._closer_look(state)
        self._work += self.rates[state].work

    def _first_look(self, state: StateRate, rarest: float) -> StateRates:
        worse = [rated for other, rated in self.rates.items() if _is_no_worse(state, other)]
        bound = min(worse, key=lambda rated: rated.upcrossings.high, default=None)
        if bound and (bound.upcrossings.high < rarest or bound.method == "bound"):
            return _bounded(bound.upcrossings.high, bound.roll_period)
        in_sea = self.simulate(state)
        if not (bound and bound.ladder):
            counted = self._counted(in_sea, 1)
            is_frequent = counted.is_beyond or counted.counts[0][:, EVENTS].sum() >= _COUNTABLE
            if is_frequent or (counted.upcrossings.value and counted.upcrossings.high < rarest):
                return counted
            if counted.upcrossings.high < rarest:
                return _bounded(counted.upcrossings.high, counted.roll_period)
        return self._climbed_once(in_sea, rarest)

    def _closer_look(self, state: StateRate) -> StateRates:
        in_sea, rated = self.simulate(state), self.rates[state]
        if not (ladder := rated.ladder):
            return self._counted(in_sea, len(rated.counts), rated)
        seconds = _SEAS_A_LEVEL * len(ladder.levels) * ladder.sea.samples * ladder.sea.step
        if rated.events.value * seconds > _AS_GOOD_AS_CLIMBS:
            in_a_batch = rated.events.value * _LANES * _WATCH * in_sea.period
            return self._counted(in_sea, math.ceil(_AS_GOOD_AS_CLIMBS / 3 / in_a_batch))
        found = rare_rates(
            *in_sea,
            self.threshold,
            self._next_seed(),
            precision=0.02,
            most_samples=3 * rated.work * in_sea.period / ladder.sea.step,
            fewest_climbs=_FEWEST_CLIMBS,
            ladder=ladder,
        )
        work = found.runs * ladder.sea.samples * ladder.sea.step / in_sea.period
        own = found.at_threshold
        return replace(rated, upcrossings=own.upcrossings, events=own.events, method="subset", work=work)

    def _counted(self, in_sea: ShipInSea, batches: int, earlier: StateRates | None = None) -> StateRates:
        ship, seed = in_sea.ship, self._next_seed()
        lead = earlier.lead if earlier else _lead_in(in_sea, self.threshold, self._next_seed())
        sea = in_sea.sea(lead, _WATCH)
        more = threaded_map(lambda n: _count(ship, sea, self.threshold, [seed, n]), range(batches))
        counts = [*(earlier.counts if earlier else []), *more]
        lanes, period, watch = np.concatenate(counts), ship.roll_period, sea.watch
        upcrossings, events = (
            total_of_events(lanes[:, kind], False, 1.0).scaled(1 / (len(lanes) * watch * ship.step))
            for kind in (UPCROSSINGS, EVENTS)
        )
        if is_beyond := lanes[:, SAMPLES_ABOVE].mean() > _BEYOND * watch:  # then every roll counts
            every_roll = Interval(1, 1, 1).scaled(1 / period)
            upcrossings = upcrossings if upcrossings.value > every_roll.value else every_roll
            events = every_roll.scaled(1 / EVENT_GAP)
        work = batches * _LANES * (lead + _WATCH)
        return StateRates(upcrossings, events, "counted", period, bool(is_beyond), counts, lead, work=work)

    def _climbed_once(self, in_sea: ShipInSea, rarest: float) -> StateRates:
        ladder = find_levels(*in_sea, self.threshold, self._next_seed(), rarest)
        factor, period = math.exp(_CLIMB_ERROR * math.sqrt(len(ladder.levels))), in_sea.ship.roll_period
        if not ladder.is_reached:
            below_last = PASSING ** len(ladder.levels) / (ladder.sea.watch * ladder.sea.step)
            return _bounded(factor * (ladder.rate or below_last), period)
        rate = Interval(1, 1 / factor, factor).scaled(ladder.rate)
        # It counts the watches that hold a peak, which lie between the events and the up-crossings.
        upcrossings, events = replace(rate, high=2 * rate.high), replace(rate, low=rate.low / 2)
        return StateRates(upcrossings, events, "rough", period, ladder=ladder)

    def _next_seed(self) -> int:
        self._looks += 1
        return int(np.random.SeedSequence([self.seed, self._looks]).generate_state(1)[0])


def rough_rates(
    simulate: Callable[[StateRate], ShipInSea], states: list[StateRate], threshold: float, seed: int
) -> Floats:
    """Failures a second, quickly and roughly: counted in higher waves if need be, and scaled down from there."""
    rates: dict[StateRate, float] = {}
    lowest: dict[StateRate, tuple[float, float, float]] = {}  # a counted Hs, its rate, and that of all swings
    too_rare: list[StateRate] = []
    for number, state in enumerate(sorted(states, key=lambda state: (-state.hs, -state.wind_speed))):
        worse = [other for other in lowest if _is_no_worse(state, other)]
        gains = () if any(_is_no_worse(state, other) for other in too_rare) else _SKETCH_GAINS
        for gain in gains[: 1 if worse else None]:
            in_sea = simulate(replace(state, hs=gain * state.hs))
            ship, sea = in_sea.ship, in_sea.sea(_SKETCH_LEAD, _SKETCH_WATCH)
            events = _count(ship, sea, threshold, [seed, number])[:, EVENTS]
            if events.sum() >= _COUNTABLE:
                lowest[state] = gain * state.hs, events.mean() / (sea.watch * sea.step), 2 / ship.roll_period
                worse.append(state)
                break
        if gains and (state not in lowest or lowest[state][0] > state.hs):
            too_rare.append(state)
        if worse:
            hs, rate, swings = lowest[worse[-1]]
            rates[state] = swings * (rate / swings) ** ((hs / state.hs) ** _SKETCH_POWER)
    return np.array([rates.get(state, 0.0) for state in states])


def _lead_in(in_sea: ShipInSea, threshold: float, seed: int) -> int:
    """The periods after which the roll has built up. Parametric roll can take a hundred, as it grows from so little."""
    rng = np.random.default_rng(seed)
    for lead in _LEADS[:-1]:
        chains = Chains(in_sea.ship, sea := in_sea.sea(lead, _LEAD_WATCH), _LANES, np.empty(0), rng)
        points = rng.standard_normal((_LANES, sea.variables), np.float32)
        whole, half = (
            np.sum(np.minimum(chains.simulated(points, late).peak, threshold) ** 4)
            for late in (0, sea.lead // 4 * 2)
        )
        if half >= _BUILT_UP * whole:
            return lead
    return _LEADS[-1]


def _count(ship: ShipModel, sea: RandomSea, threshold: float, seed: list[int]) -> Floats:
    """In independent lanes of sea, each from rest: a row a lane."""
    rng, angles = np.random.default_rng(seed), np.array([min(threshold, ship.capsize_angle)])
    points = rng.standard_normal((_LANES, sea.variables), np.float32)
    sample = Chains(ship, sea, _LANES, angles, rng).simulated(points)
    counts = sample.counts[:, 0]
    # A roll that is past the threshold, and never rose through it, has been there all along.
    counts[(sample.peak > angles[0]) & (counts[:, UPCROSSINGS] == 0), SAMPLES_ABOVE] = sea.watch
    return counts


def _spread(rate: Interval) -> float:
    return (rate.high - rate.low) / 2


def _bounded(high: float, roll_period: float) -> StateRates:
    return StateRates(Interval(0.0, 0.0, high), Interval(0.0, 0.0, high), "bound", roll_period)


def _is_no_worse(state: StateRate, other: StateRate) -> bool:
    is_alike = (state.tp, state.speed) == (other.tp, other.speed)
    return is_alike and state.hs <= other.hs and state.wind_speed <= other.wind_speed
