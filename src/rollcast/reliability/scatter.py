"""A ship's rate in every state of a scatter table, with most of the work where the total needs it.

A state is counted if it can be, and else climbed by subset simulation. One that is milder than a state
of no weight is only bounded by that state.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Floats
from rollcast.estimate import Interval
from rollcast.intervals import total_of_events
from rollcast.peaks import DEAD_PERIODS, FAILURES, UPCROSSINGS
from rollcast.reliability.counting import count_watched, random_rolls
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.ship_model import ShipModel, random_sea
from rollcast.reliability.subset.chains import LINKS, Chains
from rollcast.reliability.subset.levels import CHAINS, PASSING, RAREST, Levels, find_levels
from rollcast.reliability.subset.rates import climb_once, rare_rates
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
_LEFT_AS_FOUND = 0.03  # of the total: rough states that add no more are not climbed again
_CLIMB_ERROR = 0.6  # what each level of a single climb adds, in quadrature, to the logarithm's interval
FEWEST_CLIMBS = 5
_SEAS_A_LEVEL = FEWEST_CLIMBS * 128 * LINKS
_AS_GOOD_AS_CLIMBS = 40  # failures
_TOTAL_PRECISION, _STATE_PRECISION = 0.04, 0.12
_FOR_STATES = 0.6  # the share of the work after which no more goes to states that the total does not need
HEEL, LARGEST, SQUARE = 3, 4, 5  # columns of a count, after those of `count_roll`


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
        return random_sea(ship, self.spectrum, round(lead * samples), round(watch * samples))


class Tally(NamedTuple):
    """What a sum over many small counts needs of one, besides its rate."""

    variance: float
    one_event: float  # what one more cluster of large rolls would add to the rate


@dataclass(frozen=True, eq=False)
class StateRates:
    """One state's rates a second. A value of zero means that only the upper end is known."""

    upcrossings: Interval
    failures: Interval
    method: Method
    roll_period: float
    is_beyond: bool = False  # whether the ship's mean heel is past the threshold
    counts: list[Floats] = field(default_factory=list)  # of each batch of lanes, as `count_lanes` gives them
    lead: int = 0  # periods before those counts
    levels: Levels | None = None
    work: float = 0.0  # of the last estimate
    tallies: dict[str, Tally] = field(default_factory=dict)  # for "upcrossings" and "failures"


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
        self._alike: dict[tuple[float, float | None, int], list[StateRate]] = defaultdict(
            list
        )  # by `period_class`
        self._sizes: dict[StateRate, float] = {}  # of the roll, in states that were counted and then climbed
        self._climbed_again: set[StateRate] = set()

    @property
    def total(self) -> float:
        """Up-crossings a second, over all states."""
        return sum(state.share * known.upcrossings.value for state, known in self.rates.items())

    def cover(self, states: list[StateRate], advance: Callable[[float], None] = lambda states: None) -> None:
        """A first estimate for each state, from the highest seas down."""
        alike, total = defaultdict(list), self.total
        for state in states:
            alike[state.period_class].append(state)
        for state in sorted(states, key=lambda state: (-state.hs, -state.wind_speed)):
            milder = sum(other.share for other in alike[state.period_class] if _is_lower(other, state))
            wanted = _NEGLIGIBLE * total / milder if milder else math.inf
            self.rates[state] = self._first_estimate(state, max(min(wanted, self.rarest), RAREST))
            self._alike[state.period_class].append(state)
            total += state.share * self.rates[state].upcrossings.value
            advance(1)

    def refine_total(self, precision: float = _TOTAL_PRECISION) -> None:
        """Refine the states that add most to the total's error, until its interval is within this share."""
        while self._work < _WORK and math.hypot(*(errors := self._errors()).values()) > precision:
            self._refine(max(errors, key=errors.__getitem__))
        self._climb_again()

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
        total, errors = self.total, {}
        failures = sum(state.share * known.failures.value for state, known in self.rates.items())
        for state, known in self.rates.items():
            own = (
                from_climbs(known.levels, known.roll_period)
                if known.method == "rough" and known.levels
                else known
            )
            if own.upcrossings.value and total and not own.is_beyond:
                error = max(_spread(own.upcrossings) / total, _spread(own.failures) / (failures or total))
                errors[state] = state.share * error
        return errors

    def _climb_again(self) -> None:
        """A state stays rough if its first climb came out low, so the total takes a second one, which is unbiased.

        Only the first ever decides which states are refined.
        """
        rough = {
            state: own.levels for state, own in self.rates.items() if own.method == "rough" and own.levels
        }
        left = _LEFT_AS_FOUND * self.total
        for state in sorted(rough, key=lambda state: state.share * rough[state].rate):
            left -= state.share * rough[state].rate
            if left < 0 and state not in self._climbed_again:
                ship = self.simulate(state).ship
                rates = climb_once(ship, rough[state], self._next_seed())
                self.rates[state] = from_climbs(rough[state], ship.roll_period, rates)
                self._climbed_again.add(state)

    def _refine(self, state: StateRate) -> None:
        self.rates[state] = self._better_estimate(state)
        self._work += self.rates[state].work

    def _first_estimate(self, state: StateRate, rarest: float) -> StateRates:
        higher = [other for other in self._alike[state.period_class] if _is_lower(state, other)]
        worse = [self.rates[other] for other in higher if other.tp == state.tp]
        if bound := _bound(worse, rarest):
            return bound
        in_sea = self.simulate(state)
        if any(known.levels for known in worse):
            return self._climbed_once(in_sea, rarest)
        counted = self._counted(in_sea, 1)
        is_frequent = counted.is_beyond or counted.counts[0][:, FAILURES].sum() >= _COUNTABLE
        if is_frequent or (counted.upcrossings.value and counted.upcrossings.high < rarest):
            return counted
        size = float(counted.counts[0][:, LARGEST].mean())
        if counted.upcrossings.high < rarest:
            return bounded(counted.upcrossings.high, counted.roll_period)
        # In a list no two periods are alike. A higher sea of nearly this one is worse if the ship rolls more in it.
        if bound := _bound(
            [self.rates[other] for other in higher if self._sizes.get(other, -1) >= size], rarest
        ):
            return bound
        self._sizes[state] = size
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
            fewest_climbs=FEWEST_CLIMBS,
            levels=levels,
        )
        work = found.runs * levels.sea.samples * levels.sea.step / in_sea.period
        own = found.at_threshold
        return replace(known, upcrossings=own.upcrossings, failures=own.failures, method="subset", work=work)

    def _counted(self, in_sea: ShipInSea, batches: int, earlier: StateRates | None = None) -> StateRates:
        ship, seed = in_sea.ship, self._next_seed()
        lead = earlier.lead if earlier else _lead_in(in_sea, self.threshold, self._next_seed())
        sea = in_sea.sea(lead, _WATCH)
        more = threaded_map(lambda n: count_lanes(ship, sea, self.threshold, [seed, n]), range(batches))
        counts = [*(earlier.counts if earlier else []), *more]
        lanes, period, watch = np.concatenate(counts), ship.roll_period, sea.watch
        upcrossings, failures = (
            total_of_events(lanes[:, kind], False, 1.0).scaled(1 / (len(lanes) * watch * ship.step))
            for kind in (UPCROSSINGS, FAILURES)
        )
        work = batches * LANES * (lead + _WATCH)
        rates = StateRates(upcrossings, failures, "counted", period, False, counts, lead, work=work)
        return with_heel(rates, lanes, self.threshold)

    def _climbed_once(self, in_sea: ShipInSea, rarest: float) -> StateRates:
        levels = find_levels(*in_sea, self.threshold, self._next_seed(), rarest)
        return from_climbs(levels, in_sea.ship.roll_period)

    def _next_seed(self) -> int:
        self._seeds += 1
        return int(np.random.SeedSequence([self.seed, self._seeds]).generate_state(1)[0])


def rough_rates(
    simulate: Callable[[StateRate], ShipInSea], states: list[StateRate], threshold: float, seed: int
) -> Floats:
    """Failures a second, quickly and roughly: counted in higher waves if need be, and scaled down from there."""
    rates: dict[StateRate, float] = {}
    lowest: dict[StateRate, tuple[float, float, float]] = {}  # a counted Hs, its rate, and that of all swings
    too_rare: set[StateRate] = set()
    earlier: dict[tuple[float, float], list[StateRate]] = defaultdict(list)
    for number, state in enumerate(sorted(states, key=lambda state: (-state.hs, -state.wind_speed))):
        higher = [other for other in earlier[state.tp, state.speed] if _is_lower(state, other)]
        earlier[state.tp, state.speed].append(state)
        worse = [other for other in higher if other in lowest]
        gains = () if too_rare.intersection(higher) else _ROUGH_GAINS
        for gain in gains[: 1 if worse else None]:
            in_sea = simulate(replace(state, hs=gain * state.hs))
            ship, sea = in_sea.ship, in_sea.sea(_ROUGH_LEAD, _ROUGH_WATCH)
            failures = count_lanes(ship, sea, threshold, [seed, number])[:, FAILURES]
            if failures.sum() >= _COUNTABLE:
                lowest[state] = (
                    gain * state.hs,
                    failures.mean() / (sea.watch * sea.step),
                    2 / ship.roll_period,
                )
                worse.append(state)
                break
        if gains and (state not in lowest or lowest[state][0] > state.hs):
            too_rare.add(state)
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


def count_lanes(
    ship: ShipModel, sea: RandomSea, threshold: float, seed: list[int], lanes: int = LANES, scale: float = 1.0
) -> Floats:
    """In independent lanes of sea, each from rest: a row a lane. `scale` is a factor on the waves and gusts."""
    roll = random_rolls(ship, sea, seed, lanes, scale)
    found = count_watched(ship, sea, roll, [min(threshold, ship.capsize_angle)])
    watched = roll[:, sea.lead : sea.lead + sea.watch]
    square = np.einsum("ij,ij->i", watched, watched) / sea.watch
    return np.column_stack([found.totals[:, 0, 0], watched.mean(axis=1), found.largest[:, 0], square])


def with_heel(rates: StateRates, lanes: Floats, threshold: float) -> StateRates:
    """If the mean heel in these lanes is past the threshold, every roll counts."""
    if not np.abs(lanes[:, HEEL]).mean() > threshold:
        return rates
    every_roll = Interval(1, 1, 1).scaled(1 / rates.roll_period)
    upcrossings = rates.upcrossings if rates.upcrossings.value > every_roll.value else every_roll
    failures = every_roll.scaled(1 / DEAD_PERIODS)
    return replace(rates, upcrossings=upcrossings, failures=failures, is_beyond=True, tallies={})


def from_climbs(
    levels: Levels, roll_period: float, rates: tuple[float, float] | None = None, climbs: int = 1
) -> StateRates:
    """From the climb that found the levels, unless the mean `rates` of so many `climbs` are given."""
    chains = climbs * (levels.chains or CHAINS)
    factor = math.exp(_CLIMB_ERROR * math.sqrt(len(levels.angles) * CHAINS / chains))
    if not levels.is_reached:
        below_last = PASSING ** len(levels.angles) / (levels.sea.watch * levels.sea.step)
        return bounded(factor * (levels.rate or below_last), roll_period)
    upcrossings, failures = (
        Interval(rate, rate / factor, (rate or levels.rate) * factor)
        for rate in rates or (levels.rate, levels.failure_rate)
    )
    return StateRates(upcrossings, failures, "rough", roll_period, levels=levels)


def _spread(rate: Interval) -> float:
    return (rate.high - rate.low) / 2


def _bound(worse: list[StateRates], rarest: float) -> StateRates | None:
    """That which the rates of worse states give, if it is low enough."""
    least = min(worse, key=lambda known: known.upcrossings.high, default=None)
    if least and (least.upcrossings.high < rarest or least.method == "bound"):
        return bounded(least.upcrossings.high, least.roll_period)
    return None


def bounded(high: float, roll_period: float) -> StateRates:
    return StateRates(Interval(0.0, 0.0, high), Interval(0.0, 0.0, high), "bound", roll_period)


def _is_lower(state: StateRate, other: StateRate) -> bool:
    return state.hs <= other.hs and state.wind_speed <= other.wind_speed
