"""The trainer over a table of sea states, with its runs in the ledger."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from rollcast.config.conditions import Seas
from rollcast.config.course import corrected_hull, is_long_crested, travel_of
from rollcast.config.identity import correction_key
from rollcast.config.schema import PolarSection
from rollcast.correction.prior import step_of
from rollcast.correction.ship import CorrectedShip
from rollcast.episode import Episode
from rollcast.execution.attempt import Runner
from rollcast.identification.ship_file import ShipFile
from rollcast.one_thread import one_thread
from rollcast.reliability.long_term import StateRate
from rollcast.results.ledger import ClimateMemory, StateChecks
from rollcast.results.long_term import RunPlace
from rollcast.samplers.protocol import Population
from rollcast.samplers.trace.checks import CheckSampler
from rollcast.sea.condition import Condition, RunSea
from rollcast.sea.directional_sea import DirectionalSea
from rollcast.sea.episodes import Episodes
from rollcast.sea.groups import detect_groups
from rollcast.sea.joined import join
from rollcast.sea.protocol import SAMPLES_PER_PERIOD
from rollcast.sea.spectra import Spectrum, encounter_period
from rollcast.sea.synthesis import SyntheticSea
from rollcast.sea.wind import Gusts
from rollcast.sea.windows import WindowedEpisodes
from rollcast.ships.hull import HullShip
from rollcast.solvers.outcomes import Trace
from rollcast.study.climate_runs import ClimateRunStore
from rollcast.study.group_runs import score
from rollcast.training.allocation import guessed_risk
from rollcast.training.estimator import Estimator
from rollcast.training.hull_estimator import HullEstimator
from rollcast.training.outlook import outlook
from rollcast.training.refit import Sizes
from rollcast.training.roll_estimator import ModelEstimator
from rollcast.training.schedule import Progress, Schedule
from rollcast.training.trainer import Conditions, Request, Trainer

_SAMPLES_PER_PERIOD = 120  # of the usual storm, so that waves of half its period are resolved too
_THINNINGS = (1, 2, 3, 4, 6, 8)  # the solver's samples that a model may take as one step
_GROUPS = 1500  # wave periods of sea, among whose groups the highest are found
_SEARCHED = 20_000  # wave periods of sea, in which a model's large rolls are found, and checks are drawn
_HULL_GROUPS = 12_000  # samples of a hull's sea, for the few runs that go by the waves alone
_HULL_SAMPLES = 48_000  # of a hull's sea: about 800 periods, whose forces all stay in memory during a search

RunSeconds = dict[
    tuple[float | None, ...], list[float]
]  # of each run, by the `state_key` of its first episode
Wanted = list[tuple[RunPlace, Episode]]


def first_memory(seas: Seas, states: list[StateRate]) -> ClimateMemory:
    """The sizes of the table's usual storm, which fix the solver's time step and the models' scales."""
    weights = guessed_risk(states)
    hs, tp = (float(np.average([getattr(s, key) for s in states], weights=weights)) for key in ("hs", "tp"))
    shortest = _met_period(seas, tp, max(state.speed for state in states))
    step = shortest / _SAMPLES_PER_PERIOD
    if hull := corrected_hull(seas.config):
        step = _hull_step(seas, hull, states, tp)
    winds = np.array([state.wind_speed for state in states])
    return {
        "step": seas.config.episodes.time_step or float(f"{step:.3g}"),
        "hs": hs,
        "tp": tp,
        "wind_speed": float(np.sqrt(np.average(winds**2, weights=weights)) or winds.max()),
        "rounds": 0,
        "filled": 0.0,
        "places": [],
        "learning": {},
    }


def _hull_step(seas: Seas, hull: HullShip, states: list[StateRate], tp: float) -> float:
    """The hull's own step, halved until it serves the quickest waves, and gives the solver the usual storm's finely."""
    quickest = min(
        states,
        key=lambda state: (
            state.speed * math.cos(math.pi if state.heading is None else state.heading),
            state.tp,
        ),
    )
    shortest, usual = (
        seas.condition(replace(quickest, tp=each)).spectrum.tp
        for each in (min(state.tp for state in states), tp)
    )
    own, most = (
        step_of(hull, math.inf) / 2,
        min(step_of(hull, shortest) / 2, 1.4 * usual / SAMPLES_PER_PERIOD),
    )
    return own / 2 ** max(math.ceil(math.log2(own / most)), 0)


def _met_period(seas: Seas, tp: float, speed: float) -> float:
    return _met(seas, tp, speed).tp


def _met(seas: Seas, tp: float, speed: float) -> Spectrum:
    return seas.condition(StateRate(1.0, tp, speed, 0.0, 1.0)).spectrum


class ClimateTraining:
    """Each round is chosen from all runs before it, so neither a kill nor their order changes the study."""

    def __init__(self, store: ClimateRunStore, seas: Seas, states: list[StateRate]):
        self.store, self.seas, config = store, seas, store.config
        speeds = sorted({state.speed for state in states})
        self.hull, self._condition = corrected_hull(config), lru_cache(256)(self._solver_condition)
        shared = self._hull_estimator(self.hull) if self.hull else None
        self.estimators: dict[float, Estimator[Any]] = {
            speed: shared or self._estimator(speed) for speed in speeds
        }
        schedule = Schedule(
            config.sampler.simulated_time or 0.0,
            store.memory["tp"],
            1 if shared else len(speeds),
            config.sampler.longest_run or math.inf,
            len({(state.heading, state.speed) for state in states}) if shared else 1,
        )
        conditions = Conditions(
            states,
            self._condition,
            self._training_sea,
            store.step,
            is_long_crested=bool(shared and config.makes_only_long_crested and not is_long_crested(config)),
            limit=(config.polar or PolarSection()).limiting_rate / 3600 if store.command == "polar" else None,
        )
        self.trainer = Trainer(conditions, self.estimators, schedule, config.upright_start)

    def spend(self, runner: Runner, advance: Callable[[float], None]) -> None:
        """Run rounds until the budget is used, and leave the estimators with the models of all runs."""
        self._rounds(runner, advance)
        self._replace_estimators(lambda each: each.finished())

    def learned_ship(self, speed: float) -> ShipFile | CorrectedShip | None:
        """In the wind of the usual storm."""
        memory = self.store.memory
        storm = StateRate(memory["hs"], memory["tp"], speed, memory["wind_speed"], 0.0)
        return self.estimators[speed].ship(self.seas.condition(storm).wind, speed)

    @property
    def corrected_ship(self) -> CorrectedShip | None:
        ship = self.learned_ship(next(iter(self.estimators))) if self.hull else None
        return ship if isinstance(ship, CorrectedShip) else None

    def runs_in(self) -> RunSeconds:
        found: RunSeconds = {}
        for run in self.store.runs.values():
            at = self.store.place(run)
            found.setdefault(
                (at["hs"], at["tp"], at["speed"], at["wind_speed"], at.get("course")), []
            ).append(run.seconds)
        return found

    def _replace_estimators(self, by: Callable[[Estimator[Any]], Estimator[Any]]) -> None:
        for estimator, speeds in self.trainer.models.items():
            self.estimators |= dict.fromkeys(speeds, by(estimator))

    def _rounds(self, runner: Runner, advance: Callable[[float], None]) -> None:
        store, schedule = self.store, self.trainer.schedule
        while True:
            store.finish(runner, advance)
            self._learn()
            progress, memory = self.progress, store.memory.copy()
            fits = {
                self._model_key(speed): each.fitted.stored()
                for each, (speed, *_) in self.trainer.models.items()
                if each.fitted
            }
            if memory["filled"] >= schedule.total or not (fits or schedule.is_early(progress)):
                return
            rng = np.random.default_rng([store.config.seed, store.config.sea.seed, memory["rounds"]])
            with one_thread():
                progress = self._with_outlook(progress, memory)
                wanted = self._checks(progress, memory, rng) or self._training(progress, memory, rng)
            if not wanted:
                return
            is_last = schedule.is_last(progress, sum(episode.time[-1] for _, episode in wanted))
            memory["rounds"] += 1
            memory["filled"] = schedule.total if is_last else 0.0
            memory["learning"] = memory["learning"] | fits
            store.request(wanted, memory)

    @property
    def progress(self) -> Progress:
        store, runs = self.store, self.store.memory["places"]
        places = [part for run in runs for part in (run, *run.get("then", ()))]
        return Progress(
            spent=store.seconds,
            episodes=len(places),
            checked=sum(
                run.seconds for run in store.runs.values() if store.place(run).get("purpose") == "check"
            ),
            workers=store.config.runs.parallel,
            gains=[place["gain"] for place in places if place.get("purpose") != "check"],
            has_tried_heel=any(place["heel"] for place in places),
            has_rare_waves=any(place.get("purpose") == "rare" for place in places),
            long_runs=Counter(run["speed"] for run in runs if "then" in run),
            short_runs=[
                member
                for member, run in enumerate(runs)
                if "then" not in run and run.get("purpose") != "check"
            ],
        )

    def checked_states(self) -> dict[StateRate, CheckSampler]:
        """The checks of each state that has any."""
        states = {_key(state): state for state in self.trainer.conditions.states}
        entries = sorted(self.store.memory.get("checks", []), key=lambda entry: len(entry["runs"]))
        return {
            state: self._check_sampler(state, entry)
            for entry in entries
            if (state := states.get(tuple(entry["state"])))
        }

    def _with_outlook(self, progress: Progress, memory: ClimateMemory) -> Progress:
        """It is dear, so it is seldom renewed. The memory keeps it, so that a resumed study chooses alike."""
        states, config = self.trainer.conditions.states, self.store.config
        estimator = next(iter(self.estimators.values()))
        if not (self.hull and estimator.fitted and len(states) > 1):
            return progress
        digest = _digest(self._model_key(0.0), [state_key(state) for state in states])
        last = memory["outlook"] if "outlook" in memory and memory["outlook"]["of"] == digest else None
        if self.trainer.schedule.is_look_due(progress, last["spent"] if last else None):
            rates = outlook(
                lambda state: estimator.in_condition(self.seas.condition(state)),
                states,
                config.target.threshold,
                config.rates_seed + 1,  # the result's counts must not be those that placed the runs
            )
            last = memory["outlook"] = {"of": digest, "spent": progress.spent, "rates": rates}
        return replace(progress, rates=last["rates"] if last else None)

    def _model_key(self, speed: float) -> str:
        """A model that was stored under another key is learned anew."""
        return correction_key(self.store.config) or repr(speed)

    def _solver_condition(self, state: StateRate) -> Condition:
        """A tank's waves cannot be turned."""
        return self.seas.condition(state, may_turn=self.store.config.solver.kind != "openfoam")

    def _hull_estimator(self, hull: HullShip) -> HullEstimator:
        tp = self.store.memory["tp"]
        estimator = HullEstimator(self._sizes(tp, 0.0), hull, tp)
        estimator.restore(self.store.memory["learning"].get(self._model_key(0.0)))
        return estimator

    def _estimator(self, speed: float) -> ModelEstimator:
        """Its step and its filters are fixed in seconds, so it serves all periods."""
        estimator = ModelEstimator(self._sizes(_met_period(self.seas, self.store.memory["tp"], speed), speed))
        estimator.restore(self.store.memory["learning"].get(self._model_key(speed)))
        return estimator

    def _sizes(self, wave_period: float, speed: float) -> Sizes:
        config, memory = self.store.config, self.store.memory
        return Sizes(
            wave_period,
            memory["hs"],
            memory["wind_speed"],
            config.target.threshold,
            config.solver.capsize_angle,
            [every * self.store.step for every in _THINNINGS],
            travel=travel_of(config, _met(self.seas, memory["tp"], speed), speed),
        )

    def _learn(self) -> None:
        for run in self.store.runs.values():
            place = self.store.place(run)
            # A hull also learns from runs at a speed that is no longer listed.
            estimator = (
                next(iter(self.estimators.values())) if self.hull else self.estimators.get(place["speed"])
            )
            if (
                estimator
                and run.member not in estimator.largest
                and isinstance(trace := self.store.answer(run), Trace)
            ):
                seas = [
                    RunSea(
                        part["hs"] * part["gain"],
                        part.get("met_tp") or encounter_period(part["tp"], part["speed"]),
                        part["wind_speed"],
                        part.get("heading"),
                        part["speed"],
                    )
                    for part in (place, *place.get("then", ()))
                ]
                estimator.tell(run.member, self.store.episode(run)(), trace, seas)
        self._replace_estimators(lambda each: each.updated())

    def _training(self, progress: Progress, memory: ClimateMemory, rng: np.random.Generator) -> Wanted:
        asked = self.trainer.ask(progress, rng)
        memory["lead"] = asked.lead or memory.get("lead")
        runs = [[self._wanted(request) for request in run] for run in asked.runs]
        if asked.repeat is not None:
            earlier = self.store.runs[asked.repeat + 1]
            runs[0].append((self.store.place(earlier), self.store.episode(earlier)()))
        return [_joined(run) for run in runs][: self._runs_left]

    def _wanted(self, request: Request) -> tuple[RunPlace, Episode]:
        state, episodes, window = request
        gain = window["gain"] * self.estimators[state.speed].made_waves().height
        place = _place(state, gain, window["heel"]) | {"purpose": "rare" if "waves" in window else "learn"}
        episode, spectrum = self._with_wind(episodes.of_window(window)), episodes.sea.spectrum
        if self.hull and spectrum.directional:
            place |= {"heading": spectrum.directional.heading, "met_tp": spectrum.tp}
            if state.heading is not None:
                place["course"] = state.heading
            episode = replace(episode, heading=place["heading"], speed=state.speed)
        return place, episode

    def _checks(self, progress: Progress, memory: ClimateMemory, rng: np.random.Generator) -> Wanted:
        """In the state that adds most to the risk. A hull has none: those on one course would say little of others."""
        if self.hull or not (seconds := self.trainer.check_seconds(progress)):
            return []
        risk = self.trainer.risk(progress, rng)
        state, entries = max(risk, key=risk.__getitem__), memory.get("checks", [])
        step = self.estimators[state.speed].step
        thinning = round(step / self.store.step) if step else 1
        earlier = [each for each in entries if (*each["state"], each["thinning"]) == (*_key(state), thinning)]
        new: StateChecks = {
            "state": list(_key(state)),
            "thinning": thinning,
            "seed": int(rng.integers(2**32)),
            "sampler": {"rng": rng.bit_generator.state, "memory": {}},
            "runs": [],
        }
        sampler = self._check_sampler(state, entry := earlier[0] if earlier else new)
        left = self.trainer.schedule.total - progress.spent
        members = sampler.draw_checks(seconds, left, memory.get("lead"), self.trainer.schedule.longest_run)[
            : self._runs_left
        ]
        runs = [[number, member] for number, member in enumerate(members, len(self.store.runs) + 1)]
        if members:
            others = [each for each in entries if each is not entry]
            memory["checks"] = [*others, entry | {"sampler": sampler.save(), "runs": entry["runs"] + runs}]
        place = _place(state, 1.0, 0.0) | {"purpose": "check"}
        return [(place, self._with_wind(sampler.episodes.episode(member))) for member in members]

    def _check_sampler(self, state: StateRate, entry: StateChecks) -> CheckSampler:
        config, groups = self.store.config, self._groups(state, entry["thinning"], entry["seed"], _SEARCHED)
        sampler = CheckSampler(
            Population.of_groups(groups),
            config.target.threshold,
            len(groups),
            np.random.default_rng(0),
            self.estimators[state.speed],
        )
        sampler.restore(entry["sampler"], [member for _, member in entry["runs"]])
        for number, member in entry["runs"]:
            answer = self.store.answer(self.store.runs[number])
            sampler.tell(
                score(sampler.episodes, member, 1, answer, sampler.threshold, config.solver.capsize_angle)
            )
        return sampler

    @property
    def _runs_left(self) -> int | None:
        budget = self.store.config.sampler.budget
        return budget and max(budget - len(self.store.runs), 0)

    def _with_wind(self, episode: Episode) -> Episode:
        """If any state has wind, a calm is given as a wind of zero."""
        is_calm = self.store.memory["wind_speed"] and episode.wind is None
        return replace(episode, wind=np.zeros(len(episode.time))) if is_calm else episode

    def _training_sea(self, state: StateRate, thinning: int, rng: np.random.Generator) -> WindowedEpisodes:
        groups = self._groups(state, thinning, int(rng.integers(2**32)), _GROUPS)
        if isinstance(groups.sea, DirectionalSea):
            return WindowedEpisodes(groups, groups.sea.lasting(_HULL_SAMPLES * self.store.step), [])
        assert isinstance(groups.sea, SyntheticSea)
        return WindowedEpisodes(groups, groups.sea.lasting(_SEARCHED * groups.sea.spectrum.tp), [])

    def _groups(self, state: StateRate, thinning: int, seed: int, periods: int) -> Episodes:
        """A sea of this state, on the study's one grid of time."""
        condition, grid = self._condition(state), (self.store.step, math.lcm(2, thinning))
        sea = (
            DirectionalSea(condition.spectrum, _HULL_GROUPS * self.store.step, seed, self.store.step)
            if self.hull
            else SyntheticSea(condition.spectrum, periods * condition.spectrum.tp, seed, grid=grid)
        )
        gusts = Gusts(condition.wind, sea.step, seed) if condition.wind else None
        return Episodes(sea, detect_groups(sea), sea, ramp=self.store.config.episodes.ramp, gusts=gusts)


def _joined(parts: Wanted) -> tuple[RunPlace, Episode]:
    (first, _), *rest = parts
    return (
        (first | {"then": [place for place, _ in rest]}, join([each for _, each in parts]))
        if rest
        else parts[0]
    )


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def state_key(state: StateRate) -> tuple[float | None, ...]:
    return *_key(state), state.heading


def _key(state: StateRate) -> tuple[float, ...]:
    return state.hs, state.tp, state.speed, state.wind_speed


def _place(state: StateRate, gain: float, heel: float) -> RunPlace:
    return RunPlace(
        hs=state.hs, tp=state.tp, speed=state.speed, wind_speed=state.wind_speed, gain=gain, heel=heel
    )
