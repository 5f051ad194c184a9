"""The trainer over a table of sea states, with its runs in the ledger."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rollcast.config.conditions import Seas
from rollcast.config.course import travel_of
from rollcast.episode import Episode
from rollcast.execution.attempt import Runner
from rollcast.one_thread import one_thread
from rollcast.reliability.long_term import StateRate
from rollcast.results.ledger import ClimateMemory, StateChecks
from rollcast.results.long_term import RunPlace
from rollcast.samplers.protocol import Population
from rollcast.samplers.trace.checks import CheckSampler
from rollcast.sea.condition import RunSea
from rollcast.sea.episodes import Episodes
from rollcast.sea.groups import detect_groups
from rollcast.sea.joined import join
from rollcast.sea.spectra import Spectrum, encounter_period
from rollcast.sea.synthesis import SyntheticSea
from rollcast.sea.wind import Gusts
from rollcast.sea.windows import WindowedEpisodes
from rollcast.solvers.outcomes import Trace
from rollcast.study.climate_runs import ClimateRunStore
from rollcast.study.group_runs import score
from rollcast.training.allocation import guessed_risk
from rollcast.training.estimator import ModelEstimator
from rollcast.training.refit import Sizes
from rollcast.training.schedule import Progress, Schedule
from rollcast.training.trainer import Conditions, Request, Trainer

_SAMPLES_PER_PERIOD = 120  # of the usual storm, so that waves of half its period are resolved too
_THINNINGS = (1, 2, 3, 4, 6, 8)  # the solver's samples that a model may take as one step
_GROUPS = 1500  # wave periods of sea, among whose groups the highest are found
_SEARCHED = 20_000  # wave periods of sea, in which a model's large rolls are found, and checks are drawn

Wanted = list[tuple[RunPlace, Episode]]


def first_memory(seas: Seas, states: list[StateRate]) -> ClimateMemory:
    """The sizes of the table's usual storm, which fix the solver's time step and the models' scales."""
    weights = guessed_risk(states)
    hs, tp = (float(np.average([getattr(s, key) for s in states], weights=weights)) for key in ("hs", "tp"))
    shortest = _met_period(seas, tp, max(state.speed for state in states))
    winds = np.array([state.wind_speed for state in states])
    return {
        "step": seas.config.episodes.time_step or float(f"{shortest / _SAMPLES_PER_PERIOD:.3g}"),
        "hs": hs,
        "tp": tp,
        "wind_speed": float(np.sqrt(np.average(winds**2, weights=weights)) or winds.max()),
        "rounds": 0,
        "filled": 0.0,
        "places": [],
        "learning": {},
    }


def _met_period(seas: Seas, tp: float, speed: float) -> float:
    return _met(seas, tp, speed).tp


def _met(seas: Seas, tp: float, speed: float) -> Spectrum:
    return seas.condition(StateRate(1.0, tp, speed, 0.0, 1.0)).spectrum


class ClimateTraining:
    """Each round is chosen from all runs before it, so neither a kill nor their order changes the study."""

    def __init__(self, store: ClimateRunStore, seas: Seas, states: list[StateRate]):
        self.store, self.seas, config = store, seas, store.config
        speeds = sorted({state.speed for state in states})
        self.estimators = {speed: self._estimator(speed) for speed in speeds}
        schedule = Schedule(
            config.sampler.simulated_time or 0.0,
            store.memory["tp"],
            len(speeds),
            config.sampler.longest_run or math.inf,
        )
        conditions = Conditions(states, seas.condition, self._training_sea, store.step)
        self.trainer = Trainer(conditions, self.estimators, schedule, config.upright_start)

    def spend(self, runner: Runner, advance: Callable[[float], None]) -> None:
        """Run rounds until the budget is used, and leave the estimators with the models of all runs."""
        self._rounds(runner, advance)
        self.estimators |= {speed: estimator.finished() for speed, estimator in self.estimators.items()}

    def _rounds(self, runner: Runner, advance: Callable[[float], None]) -> None:
        store, schedule = self.store, self.trainer.schedule
        while True:
            store.finish(runner, advance)
            self._learn()
            progress, memory = self.progress, store.memory.copy()
            fits = {
                repr(speed): each.fitted.stored() for speed, each in self.estimators.items() if each.fitted
            }
            if memory["filled"] >= schedule.total or not (fits or schedule.is_early(progress)):
                return
            rng = np.random.default_rng([store.config.seed, store.config.sea.seed, memory["rounds"]])
            with one_thread():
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

    def _estimator(self, speed: float) -> ModelEstimator:
        """Its step and its filters are fixed in seconds, so it serves all periods."""
        config, memory = self.store.config, self.store.memory
        sizes = Sizes(
            _met_period(self.seas, memory["tp"], speed),
            memory["hs"],
            memory["wind_speed"],
            config.target.threshold,
            config.solver.capsize_angle,
            [every * self.store.step for every in _THINNINGS],
            travel=travel_of(config, _met(self.seas, memory["tp"], speed), speed),
        )
        estimator, stored = ModelEstimator(sizes), memory["learning"].get(repr(speed))
        estimator.restore(stored)
        return estimator

    def _learn(self) -> None:
        for run in self.store.runs.values():
            place = self.store.place(run)
            estimator = self.estimators.get(place["speed"])
            if (
                estimator
                and run.member not in estimator.largest
                and isinstance(trace := self.store.answer(run), Trace)
            ):
                seas = [
                    RunSea(
                        part["hs"] * part["gain"],
                        encounter_period(part["tp"], part["speed"]),
                        part["wind_speed"],
                    )
                    for part in (place, *place.get("then", ()))
                ]
                estimator.tell(run.member, self.store.episode(run)(), trace, seas)
        self.estimators |= {speed: estimator.updated() for speed, estimator in self.estimators.items()}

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
        return place, self._with_wind(episodes.of_window(window))

    def _checks(self, progress: Progress, memory: ClimateMemory, rng: np.random.Generator) -> Wanted:
        """In the state that adds most to the risk."""
        if not (seconds := self.trainer.check_seconds(progress)):
            return []
        risk = self.trainer.risk(progress, rng)
        state, entries = max(risk, key=risk.__getitem__), memory.get("checks", [])
        model = self.estimators[state.speed].model(state.wind_speed)
        thinning = round(model.scales.step / self.store.step) if model else 1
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
        assert isinstance(groups.sea, SyntheticSea)
        return WindowedEpisodes(groups, groups.sea.lasting(_SEARCHED * groups.sea.spectrum.tp), [])

    def _groups(self, state: StateRate, thinning: int, seed: int, periods: int) -> Episodes:
        """A sea of this state, on the study's one grid of time."""
        condition, grid = self.seas.condition(state), (self.store.step, math.lcm(2, thinning))
        sea = SyntheticSea(condition.spectrum, periods * condition.spectrum.tp, seed, grid=grid)
        gusts = Gusts(condition.wind, sea.step, seed) if condition.wind else None
        return Episodes(sea, detect_groups(sea), sea, ramp=self.store.config.episodes.ramp, gusts=gusts)


def _joined(parts: Wanted) -> tuple[RunPlace, Episode]:
    (first, _), *rest = parts
    return (
        (first | {"then": [place for place, _ in rest]}, join([each for _, each in parts]))
        if rest
        else parts[0]
    )


def _key(state: StateRate) -> tuple[float, ...]:
    return state.hs, state.tp, state.speed, state.wind_speed


def _place(state: StateRate, gain: float, heel: float) -> RunPlace:
    return RunPlace(
        hs=state.hs, tp=state.tp, speed=state.speed, wind_speed=state.wind_speed, gain=gain, heel=heel
    )
