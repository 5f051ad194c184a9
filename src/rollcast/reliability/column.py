"""The sea states of one course and period, for a ship that is dear to simulate.

A count in higher waves is a *probe*. If the chance of a failure in one dead time is q there, then in waves that are
r times lower it is about q to the power r², or less: the same waves make the ship fail, and are that much rarer.
This holds for parametric roll and pure loss of stability as for resonance, since it assumes nothing of the cause.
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
_FEWEST_LANES = 12
_MOST_PROBES = 7  # in a search for the height at which failures begin
_TELLING = 3  # failures, from which a probe gives a guess
_SATURATED = 0.5  # a chance beyond which one failure follows another at any height
_STEPS = 1.2, 2.5  # the least and the most by which a search raises the waves
_STEP_DOWN = 1.4
_DEEPEST_PROBE = 6000  # periods: a bound gains only with the logarithm of more
_HEIGHTS = np.geomspace(0.01, 1, 300)  # of the highest sea, among which a limit is sought
_CHAINS = 32
_CLIMB_LEAD = 0.9  # of a count's lead-in
_CLIMB_LANE, _CLIMB_WATCH = 1.2, 0.2  # of that
_COUNTABLE = 40_000  # periods between failures, beyond which a climb gives more for its cost


class Probe(NamedTuple):
    """The chance of a failure in a dead time, in a state whose waves and gusts are `gain` times as high."""

    state: StateRate
    gain: float
    chance: Interval
    failures: float
    is_waves_only: bool  # so that a lower Hs lowers every random load: there are no gusts and no swell

    def ratio(self, state: StateRate) -> float:
        """By how much its loads are at least higher than this state's. Zero if any is lower."""
        if self.is_waves_only and not state.wind_speed:
            return self.gain * self.state.hs / state.hs
        return self.gain * (state.hs <= self.state.hs and state.wind_speed <= self.state.wind_speed)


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
        self._bound: tuple[StateRate, ShipInSea, RandomSea] | None = None

    def ceiling(self, state: StateRate) -> float:
        """The rate is no higher."""
        ratios = ((probe.chance.high, probe.ratio(state)) for probe in self.probes)
        return min((q ** (r**_POWER) for q, r in ratios if r >= 1), default=1.0) / self._dead_time

    def guess(self, state: StateRate, gain: float = 1.0) -> float:
        """From the nearest probe that saw failures. It guides the work, and is no part of any sum."""

        def ratio(probe: Probe) -> float:
            return probe.gain * probe.state.hs / (gain * state.hs)

        def distance(probe: Probe) -> tuple[float, ...]:
            is_poor = probe.failures < _TELLING or (probe.chance.value > _SATURATED and ratio(probe) > 1)
            return not probe.ratio(state), is_poor, abs(math.log(ratio(probe))), -probe.failures

        if not (probe := min((each for each in self.probes if each.failures), key=distance, default=None)):
            return 0.0
        chance = min(_CHANCES * (probe.chance.value / _CHANCES) ** (ratio(probe) ** 2), 1.0)
        return min(chance / self._dead_time, self.ceiling(state) if gain == 1 else math.inf)

    def scout(self, rarest: float, downwards: bool) -> None:
        """Find the height at which failures begin, and the lead-in. Only `downwards` is it sought below the states."""
        for state in self.states:
            if not self.probes or not (self._is_spanned(state) or self.ceiling(state) < rarest):
                self._search(state, rarest, downwards)
        self.release()

    def bound(self, state: StateRate) -> StateRates:
        high = self.ceiling(state)
        return replace(
            scatter.bounded(high, self.roll_period), upcrossings=Interval(0.0, 0.0, CLUSTER * high)
        )

    def lower_ceiling(self, state: StateRate, wanted: float, work: float) -> None:
        """By one probe, if that is likely to bring it below `wanted`."""
        lanes = self._lanes(min(work, _DEEPEST_PROBE))
        gain = self._gain_for(wanted, lanes, _TELLING - 1)
        if gain > 1 and self.guess(state, gain) * self._watched(lanes) < _TELLING:
            self._probe(state, gain, lanes)

    def expected_failures(self, state: StateRate, work: float) -> float:
        return self.guess(state) * self._watched(self._lanes(work))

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
            rates["upcrossings"], rates["failures"], "counted", self.roll_period, counts=counts, tallies=tallies
        )
        return scatter.with_heel(found, lanes, self._threshold)

    def climbed(self, state: StateRate, work: float, rarest: float, earlier: StateRates | None = None) -> StateRates:
        """As many times as the work pays for, and at least once."""
        (ship, spectrum), least = self._simulate(state), round(_CLIMB_LEAD * self._lead)
        if not (levels := earlier and earlier.levels):
            rarest = max(rarest, RAREST)
            sizes: dict[str, Any] = {"count": _CHAINS, "least_lead": least, "most_seconds": work * self.period / 2}
            levels = find_levels(ship, spectrum, self._threshold, self._next_seed(), rarest, **sizes)
            self.seconds += levels.seconds
            if not levels.is_forgotten:  # a count needs a shorter lead-in, as its watch is long
                return self.counted(state, work)
            work -= levels.seconds / self.period
        one = len(levels.angles) * _CHAINS * LINKS * levels.sea.samples * levels.sea.step
        more = max(int(work * self.period / one), 0) * levels.is_reached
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
        self.probes.append(Probe(state, 1.0, chance, _TELLING * bool(chance.value), self._is_waves_only(state)))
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
            if probe.chance.low >= rate * self._dead_time and (probe.is_waves_only or probe.gain == 1)
        ]
        value, low, high = lowest(self.guess), lowest(self.ceiling), min(sure, default=math.inf)
        if high <= top.hs:
            value, low = (high if each is None else min(each, high) for each in (value, low))
        limit = LimitingHeight(
            tp=top.tp, speed=top.speed, value=value, low=low, high=high if high <= top.hs else None, highest_hs=top.hs, seen=True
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

    def _is_spanned(self, state: StateRate) -> bool:
        """Whether a search at another height has served for this state too."""
        return self._is_waves_only(state) and any(probe.is_waves_only for probe in self.probes)

    def _is_waves_only(self, state: StateRate) -> bool:
        return not (self._has_swell or state.wind_speed)

    def _search(self, state: StateRate, rarest: float, downwards: bool) -> None:
        gain, quiet, wild = 1.0, 0.0, math.inf
        for _ in range(_MOST_PROBES):
            lanes, last = self._probe(state, gain, _FEWEST_LANES), gain
            if self.probes[-1].chance.value > _SATURATED:
                if gain <= 1 and not (downwards and self._is_waves_only(state)):
                    break
                wild, gain = gain, gain / _STEP_DOWN
            elif self.probes[-1].failures < _TELLING and self.ceiling(state) >= rarest:
                step = np.clip(self._threshold / max(lanes[:, scatter.LARGEST].mean(), 1e-9), *_STEPS)
                enough = max(1.01 * self._gain_for(rarest, _FEWEST_LANES, 0), _STEPS[0] * gain)
                quiet, gain = gain, min(gain * float(step), enough)
            else:
                break
            if wild < _STEPS[0] * quiet:
                break
            if quiet and wild < math.inf:
                gain = math.sqrt(quiet * wild)
        if self._lead < _LONGEST_LEAD and not self._is_built_up(state, last):
            self._lead, self._bound = 2 * self._lead, None
            self.probes = [probe for probe in self.probes if probe.state != state]
            self._search(state, rarest, downwards)

    def _is_built_up(self, state: StateRate, gain: float) -> bool:
        """Whether half of the lead-in gives the same roll in the last probe's waves. Parametric roll is slow."""
        in_sea, sea, scale = self._in_sea(state)
        points = np.random.default_rng(self._next_seed()).standard_normal((_FEWEST_LANES, sea.variables), np.float32)
        seas, sizes = sea.seas(points * np.float32(gain * scale)), []
        for late in (0, sea.lead // 4 * 2):
            roll = in_sea.ship.roll(seas.without_start(late) if late else seas)[:, sea.lead - late :]
            sizes.append(np.sum(np.minimum(np.abs(roll[:, : sea.watch]), self._threshold, dtype=float) ** 4))
            self.seconds += _FEWEST_LANES * (sea.samples - late) * sea.step
        return bool(sizes[1] >= _BUILT_UP * sizes[0])

    def _gain_for(self, wanted: float, lanes: int, failures: int) -> float:
        """At which a probe that sees so many failures gives this ceiling."""
        chance = rare_total(failures, failures, 1.0).high * self._dead_time / self._watched(lanes)
        return float(max(math.log(wanted * self._dead_time) / math.log(min(chance, _SATURATED)), 0) ** (1 / _POWER))

    def _probe(self, state: StateRate, gain: float, lanes: int) -> Floats:
        found = self._count(state, gain, lanes)
        self._record(state, gain, found)
        return found

    def _record(self, state: StateRate, gain: float, lanes: Floats) -> None:
        total, tally = self._tally(lanes, FAILURES)
        chance = self._chance(rare_total(total, *tally).scaled(1 / self._watched(len(lanes))))
        if np.abs(lanes[:, scatter.HEEL]).mean() > self._threshold:  # it may never come back to cross it
            total, chance = len(lanes), Interval(1.0, 1.0, 1.0)
        self.probes.append(Probe(state, gain, chance, total, self._is_waves_only(state)))
        if gain == 1:
            variance = lanes[:, scatter.SQUARE].mean() - lanes[:, scatter.HEEL].mean() ** 2
            self.deviations[state] = math.sqrt(max(variance, 0.0))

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

    def _count(self, state: StateRate, gain: float, lanes: int) -> Floats:
        (ship, _), sea, scale = self._in_sea(state)
        self.seconds += lanes * sea.samples * sea.step
        seed, sizes = self._next_seed(), np.diff([*range(0, lanes, LANES), lanes]).tolist()
        return np.concatenate(
            [
                scatter.count_lanes(ship, sea, self._threshold, [seed, number], size, gain * scale)
                for number, size in enumerate(sizes)
            ]
        )

    def _in_sea(self, state: StateRate) -> tuple[ShipInSea, RandomSea, float]:
        """With the factor on its waves. Putting a hull in a sea costs more than a small count, so a higher one serves."""
        own = self._bound[0] if self._bound else None
        if not own or not (own == state or (self._is_waves_only(own) and self._is_waves_only(state))):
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
