"""The sea states of one course and period, for a ship that is dear to simulate.

A count in higher waves is a *probe*. If the chance of a failure in one dead time is q there, then in waves that are
r times lower it is about q to the power r², or less: the same waves make the ship fail, and are that much rarer.
That assumes nothing of the cause, but only that the roll grows with the waves, which `Growth` measures.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rollcast.arrays import Floats
from rollcast.estimate import Interval
from rollcast.intervals import TAIL, rare_total
from rollcast.peaks import DEAD_PERIODS, FAILURES, UPCROSSINGS
from rollcast.reliability import scatter
from rollcast.reliability.growth import Growth
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import ShipInSea, StateRates, Tally
from rollcast.reliability.subset.chains import LINKS
from rollcast.reliability.subset.levels import PASSING, RAREST, find_levels
from rollcast.reliability.subset.rates import climb_once, rare_rates
from rollcast.reliability.subset.seas import RandomSea
from rollcast.results.long_term import LimitingHeight
from rollcast.ships.lanes import LANES

CLUSTER = DEAD_PERIODS  # up-crossings to a failure, in a bound: one in each period of the dead time
_POWER = 1.8  # of r in a bound, in place of 2, as a margin
_CHANCES = 5.0  # independent ones in a dead time, in a guess: as for a ship with 5% of critical damping
_SHORTEST_LEAD, _LONGEST_LEAD = 20, 160  # periods. The watch is twice as long.
_BUILT_UP = 0.9  # of the roll's fourth power, which half of a lead-in must reach
_PAIRS = 8  # lanes in which that is judged
_FEWEST_LANES = 12
_MOST_PROBES = 12  # up or down from a state's own height
_TELLING = 3  # failures, from which a probe gives a guess
_SATURATED = 0.5  # a chance beyond which one failure follows another at any height
_STEP, _LONG_STEP = 1.45, 2.5  # between the heights of probes; the longer one is for a small roll
_SMALL = 0.15  # of the threshold
_PROBE_WORK = 6000, 24_000  # periods: a bound gains only with the logarithm of more
_REMEMBERED = 2.0  # of `Levels.memory`: its error is then far inside the interval of a few climbs
_HEIGHTS = np.geomspace(0.03, 1, 150)  # of the highest sea, among which a limit is sought
_CHAINS = 24  # the fewest of which several pass each level
_CLIMB_LEAD = 0.9  # of a count's lead-in
_CLIMB_LANE, _CLIMB_WATCH = 1.2, 0.2  # of that
_COUNTABLE = 40_000  # periods between failures, beyond which a climb gives more for its cost


class Probe(NamedTuple):
    """The chance of a failure in a dead time, in a state whose waves and gusts are `gain` times as high."""

    state: StateRate
    gain: float
    chance: Interval
    failures: float


class Column:
    """Its `states` fall in height. Rates are failures a second, and work is in periods of sea."""

    def __init__(
        self,
        simulate: Callable[[StateRate], ShipInSea],
        states: list[StateRate],
        threshold: float,
        seed: list[int],
    ):
        self.states = sorted(states, key=lambda state: (-state.hs, -state.wind_speed))
        self.probes: list[Probe] = []
        self.deviations: dict[StateRate, float] = {}  # of the roll, in the states that were counted
        self.seconds = 0.0  # of sea, simulated so far
        self.period = self.roll_period = 0.0  # known once the ship has been in the sea
        self._simulate, self._threshold, self._seed = simulate, threshold, seed
        self._lead, self._draws, self._has_swell = _SHORTEST_LEAD, 0, False
        self._growths: dict[StateRate | None, Growth] = {}  # by `_family`
        self._bound: tuple[StateRate, ShipInSea, RandomSea] | None = None

    def ceiling(self, state: StateRate) -> float:
        """The rate is no higher."""
        ratios = ((probe.chance.high, self._ratio(probe, state)) for probe in self.probes)
        return min((q ** (r**_POWER) for q, r in ratios if r >= 1), default=1.0) / self._dead_time

    def guess(self, state: StateRate, gain: float = 1.0) -> float:
        """From the nearest probe that saw failures. It guides the work, and is no part of any sum."""

        def ratio(probe: Probe) -> float:
            other = probe.state.hs / state.hs if self._family(probe.state) else 1.0
            own = probe.state.hs if self._family(probe.state) else state.hs
            return other * self._growths[self._family(probe.state)].ratio(
                probe.gain * probe.state.hs, gain * own
            )

        def distance(probe: Probe) -> tuple[float, ...]:
            is_poor = probe.failures < _TELLING or (probe.chance.value > _SATURATED and ratio(probe) > 1)
            return not self._ratio(probe, state), is_poor, abs(math.log(ratio(probe))), -probe.failures

        if not (probe := min((each for each in self.probes if each.failures), key=distance, default=None)):
            return 0.0
        chance = min(_CHANCES * (probe.chance.value / _CHANCES) ** (ratio(probe) ** 2), 1.0)
        return min(chance / self._dead_time, self.ceiling(state) if gain == 1 else math.inf)

    def scout(self, rarest: float, downwards: bool) -> None:
        """Find the lead-in, how the roll grows, and where failures begin. Only `downwards` are lower waves tried."""
        for state in self.states:
            if not self.probes or not (self._family(state) in self._growths or self.ceiling(state) < rarest):
                self._search(state, rarest, downwards)
        self.release()

    def bound(self, state: StateRate) -> StateRates:
        high = max(self.ceiling(state), RAREST / CLUSTER)
        return replace(
            scatter.bounded(high, self.roll_period), upcrossings=Interval(0.0, 0.0, CLUSTER * high)
        )

    def lower_ceiling(self, state: StateRate, wanted: float, work: float) -> None:
        """By a probe, if that is likely to bring it below `wanted`."""
        if not (growth := self._growths.get(self._family(state))) or not growth.sizes:
            return
        for lanes in (self._lanes(min(work, most)) for most in _PROBE_WORK):
            needed = self._ratio_for(wanted, lanes)
            hs = next(
                (hs for hs in max(growth.sizes) * _HEIGHTS if growth.ratio(hs, state.hs) >= needed), 0.0
            )
            if hs > state.hs and self.guess(state, hs / state.hs) * self._watched(lanes) < _TELLING:
                self._record(state, gain := float(hs / state.hs), self._count(state, gain, lanes))
            if self.ceiling(state) <= wanted or lanes == self._lanes(work):
                return

    def watched(self, work: float) -> float:
        """The seconds in which a count with this work could see a failure."""
        return self._watched(self._lanes(work))

    def is_countable(self, state: StateRate) -> bool:
        return self.guess(state) * self.period * _COUNTABLE > 1

    def climb_work(self, state: StateRate, rarest: float) -> float:
        """About that of one climb."""
        lead = _CLIMB_LEAD * self._lead
        chance = max(self.guess(state), rarest, RAREST) * _CLIMB_WATCH * lead * self.period
        return max(math.log(chance, PASSING), 1) * _CHAINS * LINKS * _CLIMB_LANE * lead

    def counted(self, state: StateRate, work: float, earlier: StateRates | None = None) -> StateRates:
        counts = [*(earlier.counts if earlier else []), self._count(state, 1.0, self._lanes(work))]
        lanes = np.concatenate(counts)
        seconds, ceiling = self._watched(len(lanes)), self.bound(state)
        self._record(state, 1.0, lanes)
        rates, tallies = {}, {}
        for name, kind in (("upcrossings", UPCROSSINGS), ("failures", FAILURES)):
            total, tally = self._tally(lanes, kind)
            rates[name] = rare_total(total, *tally).scaled(1 / seconds)
            if not total:
                rates[name] = replace(rates[name], high=min(rates[name].high, getattr(ceiling, name).high))
            tallies[name] = Tally(tally.variance / seconds**2, tally.one_event / seconds)
        found = StateRates(
            rates["upcrossings"],
            rates["failures"],
            "counted",
            self.roll_period,
            counts=counts,
            tallies=tallies,
        )
        return scatter.with_heel(found, lanes, self._threshold)

    def climbed(
        self, state: StateRate, work: float, rarest: float, earlier: StateRates | None = None
    ) -> StateRates:
        """As many times as the work pays for, and at least once."""
        (ship, spectrum), least = self._simulate(state), round(_CLIMB_LEAD * self._lead)
        if not (levels := earlier and earlier.levels):
            rarest = max(rarest, RAREST)
            sizes: dict[str, Any] = {
                "count": _CHAINS,
                "least_lead": least,
                "most_seconds": work * self.period / 2,
            }
            levels = find_levels(ship, spectrum, self._threshold, self._next_seed(), rarest, **sizes)
            self.seconds += levels.seconds
            if levels.memory > _REMEMBERED:  # a count needs a shorter lead-in, as its watch is long
                return self.counted(state, work)
            work -= levels.seconds / self.period
        one = len(levels.angles) * _CHAINS * LINKS * levels.sea.samples * levels.sea.step
        more = max(int(work * self.period / one), int(bool(earlier and earlier.levels))) * levels.is_reached
        self.seconds += more * one
        own = [(levels.rate, levels.failure_rate)]
        if more < scatter.FEWEST_CLIMBS:
            own += [climb_once(ship, levels, self._next_seed()) for _ in range(more)]
        upcrossings, failures = np.mean(own, axis=0).tolist()
        found = scatter.from_climbs(levels, self.roll_period, (upcrossings, failures), len(own))
        if more >= scatter.FEWEST_CLIMBS:
            seed = self._next_seed()
            rates = rare_rates(
                ship, spectrum, self._threshold, seed, most_samples=0, fewest_climbs=more, levels=levels
            ).at_threshold
            found = replace(found, upcrossings=rates.upcrossings, failures=rates.failures, method="subset")
        chance = self._chance(found.failures)
        self._keep(Probe(state, 1.0, chance, _TELLING * bool(chance.value)))
        if found.levels:
            return found
        return min(found, self.bound(state), key=lambda rates: rates.upcrossings.high)

    def limiting_height(self, rate: float) -> LimitingHeight:
        """The value is the guess. Its interval reaches from the ceiling to the lowest waves that are surely too high."""
        top = self.states[0]

        def lowest(rate_in: Callable[[StateRate], float]) -> float | None:
            for hs in top.hs * _HEIGHTS:
                wind = next(each.wind_speed for each in reversed(self.states) if each.hs >= hs)
                if rate_in(replace(top, hs=hs, wind_speed=wind)) >= rate:
                    return float(hs) if hs > top.hs * _HEIGHTS[0] else 0.0
            return None

        sure = [
            probe.gain * probe.state.hs
            for probe in self.probes
            if probe.chance.low >= rate * self._dead_time
            and (probe.gain == 1 or not self._family(probe.state))
        ]
        value, low, high = lowest(self.guess), lowest(self.ceiling), min(sure, default=math.inf)
        if any(
            probe.chance.low == 1 and probe.state.hs == high and probe.state.wind_speed
            for probe in self.probes
        ):
            high = 0.0  # the wind does it without any waves
        if high <= top.hs:
            value, low = (high if each is None else min(each, high) for each in (value, low))
        limit = LimitingHeight(
            tp=top.tp,
            speed=top.speed,
            value=value,
            low=low,
            high=high if high <= top.hs else None,
            highest_hs=top.hs,
            seen=True,
        )
        if top.heading is not None:
            limit["heading"] = top.heading
        return limit

    def release(self) -> None:
        """Forget the ship in its sea, which holds megabytes."""
        self._bound = None

    @property
    def _dead_time(self) -> float:
        return DEAD_PERIODS * self.roll_period

    def _family(self, state: StateRate) -> StateRate | None:
        """None for all states that are one sea at several heights. Gusts and a swell do not fall with Hs."""
        return state if self._has_swell or state.wind_speed else None

    def _ratio(self, probe: Probe, state: StateRate) -> float:
        """By how much the probe's loads are at least higher than this state's. Zero if any may be lower."""
        own, family = probe.state, self._family(probe.state)
        if state.wind_speed > own.wind_speed or (family and state.hs > own.hs):
            return 0.0
        return self._growths[family].ratio(probe.gain * own.hs, own.hs if family else state.hs)

    def _search(self, state: StateRate, rarest: float, downwards: bool) -> None:
        """Probes in one set of waves at several heights, and all again if they need a longer lead-in."""
        earlier, lead, seed = list(self.probes), self._lead, self._next_seed()
        self._in_sea(state)
        growth = self._growths[self._family(state)] = Growth()
        found: dict[float, Probe] = {}

        def is_small_at(gain: float) -> bool:
            if gain not in found:
                self._record(state, gain, lanes := self._count(state, gain, _FEWEST_LANES, seed))
                swings = np.minimum(lanes[:, scatter.LARGEST], math.pi) - np.abs(lanes[:, scatter.HEEL])
                growth.add(gain * state.hs, float(np.abs(swings).mean()))
                found[gain] = self.probes[-1]
            return growth.sizes[gain * state.hs] < _SMALL * self._threshold

        gain = 1.0
        for _ in range(_MOST_PROBES):
            step = _LONG_STEP if is_small_at(gain) else _STEP
            if found[gain].failures >= _TELLING or self.ceiling(state) < rarest:
                break
            gain *= step
        for gain in (
            _STEP**-power for power in range(_MOST_PROBES * (downwards and not self._family(state)))
        ):
            if is_small_at(gain):
                break
        first = min((gain for gain, probe in found.items() if probe.failures >= _TELLING), default=max(found))
        below = max((gain for gain in found if gain < first), default=None)
        if below and (
            found[first].chance.value > _SATURATED or (found[first].failures and first / below > 1.01 * _STEP)
        ):
            is_small_at(between := math.sqrt(first * below))
            first, below = (between, below) if found[between].failures >= _TELLING else (first, between)
        for gain in (first, below) if below and not is_small_at(below) else (first,):
            while self._lead < _LONGEST_LEAD and not self._is_built_up(state, gain):
                self._lead, self._bound = 2 * self._lead, None
        if self._lead > lead:
            self.probes = earlier
            self._search(state, rarest, downwards)

    def _is_built_up(self, state: StateRate, gain: float) -> bool:
        """Whether half of the lead-in gives the same roll. Parametric roll is slow, as it grows from so little."""
        in_sea, sea, scale = self._in_sea(state)
        points = np.random.default_rng(self._next_seed()).standard_normal((_PAIRS, sea.variables), np.float32)
        seas, sizes = sea.seas(points * np.float32(gain * scale)), []
        for late in (0, sea.lead // 4 * 2):
            roll = in_sea.ship.roll(seas.without_start(late) if late else seas)[:, sea.lead - late :]
            sizes.append(np.sum(np.minimum(np.abs(roll[:, : sea.watch]), self._threshold, dtype=float) ** 4))
            self.seconds += _PAIRS * (sea.samples - late) * sea.step
        return bool(sizes[1] >= _BUILT_UP * sizes[0])

    def _ratio_for(self, wanted: float, lanes: int) -> float:
        """At which a probe gives this ceiling, even if it sees a failure or two."""
        chance = rare_total(_TELLING - 1, _TELLING - 1, 1.0).high * self._dead_time / self._watched(lanes)
        return float(
            max(math.log(wanted * self._dead_time) / math.log(min(chance, _SATURATED)), 0) ** (1 / _POWER)
        )

    def _record(self, state: StateRate, gain: float, lanes: Floats) -> None:
        total, tally = self._tally(lanes, FAILURES)
        chance = self._chance(rare_total(total, *tally).scaled(1 / self._watched(len(lanes))))
        if np.abs(lanes[:, scatter.HEEL]).mean() > self._threshold:  # it may never come back to cross it
            total, chance = len(lanes), Interval(1.0, 1.0, 1.0)
        self._keep(Probe(state, gain, chance, total))
        if gain == 1:
            variance = lanes[:, scatter.SQUARE].mean() - lanes[:, scatter.HEEL].mean() ** 2
            self.deviations[state] = math.sqrt(max(variance, 0.0))

    def _keep(self, probe: Probe) -> None:
        self._growths.setdefault(self._family(probe.state), Growth())
        self.probes.append(probe)

    def _chance(self, rate: Interval) -> Interval:
        return Interval(*(min(each * self._dead_time, 1.0) for each in (rate.value, rate.low, rate.high)))

    def _tally(self, lanes: Floats, kind: int) -> tuple[float, Tally]:
        """A few lanes may agree by chance, so the variance is at least that of independent dead times."""
        total, failures = float(lanes[:, kind].sum()), max(float(lanes[:, FAILURES].sum()), 1.0)
        if not total:
            return 0.0, Tally(0.0, 1.0 if kind == FAILURES else CLUSTER / -math.log(TAIL))
        free = max(1 - failures * self._dead_time / self._watched(len(lanes)), 1 / len(lanes))
        variance = max(len(lanes) * float(np.var(lanes[:, kind], ddof=1)), free * total**2 / failures)
        return total, Tally(variance, max(variance / total, total / failures))

    def _count(self, state: StateRate, gain: float, lanes: int, seed: int | None = None) -> Floats:
        (ship, _), sea, scale = self._in_sea(state)
        self.seconds += lanes * sea.samples * sea.step
        seed, sizes = seed or self._next_seed(), np.diff([*range(0, lanes, LANES), lanes]).tolist()
        return np.concatenate(
            [
                scatter.count_lanes(ship, sea, self._threshold, [seed, number], size, gain * scale)
                for number, size in enumerate(sizes)
            ]
        )

    def _in_sea(self, state: StateRate) -> tuple[ShipInSea, RandomSea, float]:
        """With the factor on its waves. Putting a hull in a sea costs more than a small count, so a higher one serves."""
        own = self._bound[0] if self._bound else None
        if not own or self._family(own) != self._family(state):
            in_sea = self._simulate(state)
            self.period, self.roll_period = in_sea.period, in_sea.ship.roll_period
            self._has_swell = bool((waves := in_sea.spectrum.directional) and len(waves.systems) > 1)
            self._bound = state, in_sea, in_sea.sea(self._lead, 2 * self._lead)
        assert self._bound
        return self._bound[1], self._bound[2], state.hs / self._bound[0].hs

    def _lanes(self, work: float) -> int:
        return max(round(work / (3 * self._lead)), _FEWEST_LANES)

    def _watched(self, lanes: int) -> float:
        """Seconds."""
        return lanes * 2 * self._lead * self.period

    def _next_seed(self) -> int:
        self._draws += 1
        return int(np.random.SeedSequence([*self._seed, self._draws]).generate_state(1)[0])
