"""Spending one budget of solver time over the sea states, round by round."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.commands.long_term.pupils import Pupil
from rollcast.commands.long_term.solver_runs import ClimateRunStore
from rollcast.commands.long_term.voyages import Seas
from rollcast.episode import Episode
from rollcast.execution.attempt import Runner
from rollcast.one_thread import one_thread
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import ShipInSea, rough_rates
from rollcast.results.ledger import ClimateMemory
from rollcast.results.long_term import RunPlace
from rollcast.sea.episodes import Episodes
from rollcast.sea.groups import detect_groups
from rollcast.sea.synthesis import SyntheticSea
from rollcast.sea.wind import Gusts
from rollcast.sea.windows import WindowedEpisodes
from rollcast.training.selection import EpisodeSelector

_SAMPLES_PER_PERIOD = 120  # of the usual storm, so that waves of half its period are resolved too
_ROUND = 0.16  # of the budget
_FIRST_ROUND = 70  # wave periods, at each speed
_USUAL_RUN = 9  # wave periods
_LONGEST_RUN = 0.1  # of the budget
_STILL = 0.3  # of the threshold: a ship that has rolled less must be provoked
_EARLY = 0.3  # of the budget, within which a ship must show some roll
_AHEAD = 1.2  # times the largest solved roll: so far a model is asked where the risk lies
_AIMS = (1.0, 1.0, 1.15)  # times the threshold: in a storm the ship rolls well past it
_FOR_ALL_PERIODS = 0.08  # the weight of knowing every period, beside that of the risk
_KINSHIP = 0.13  # the logarithm of the ratio of two periods at which a run teaches 60% as much
_WIND_CLASSES = 2  # above the lightest, by pressure; each is as far from the next as that
_GROUPS, _SEARCHED = 1500, 20_000  # wave periods of sea

Key = tuple[float, float, int]  # the speed, the period and the class of wind
Wanted = list[tuple[RunPlace, Episode]]


def first_memory(seas: Seas, states: list[StateRate]) -> ClimateMemory:
    """The sizes of the table's usual storm, which fix the solver's time step and the models' scales."""
    weights = _storminess(states)
    hs, tp = (float(np.average([getattr(s, key) for s in states], weights=weights)) for key in ("hs", "tp"))
    fastest = seas.met(StateRate(hs, tp, max(state.speed for state in states), 0.0, 0.0))
    winds = np.array([state.wind_speed for state in states])
    return {
        "step": seas.config.episodes.time_step or float(f"{fastest.tp / _SAMPLES_PER_PERIOD:.3g}"),
        "hs": hs,
        "tp": tp,
        "wind_speed": float(np.sqrt(np.average(winds**2, weights=weights)) or winds.max()),
        "rounds": 0,
        "filled": 0.0,
        "places": [],
        "learning": {},
    }


def _storminess(states: list[StateRate]) -> Floats:
    """A guess at where any ship's risk lies: in seas that are common, high and steep."""
    return np.array([state.share * state.hs**6 / state.tp**4 for state in states])


class Planner:
    """Each round is chosen from all runs before it, so neither a kill nor their order changes the study."""

    def __init__(self, store: ClimateRunStore, seas: Seas, states: list[StateRate]):
        self.store, self.seas, self.config = store, seas, store.config
        self.states = states
        self.pupils = {speed: Pupil(store, seas, speed) for speed in sorted({s.speed for s in self.states})}
        self._windiest = max(state.wind_speed for state in states) or 1.0
        self.budget = self.config.sampler.simulated_time or 0.0

    def spend(self, runner: Runner, advance: Callable[[float], None]) -> None:
        """Run rounds until the budget is used, and leave the pupils with the models of all runs."""
        store = self.store
        while True:
            store.finish(runner, advance)
            with one_thread():
                for pupil in self.pupils.values():
                    pupil.study()
                wanted, is_last = self._next_round() if store.memory["filled"] < self.budget else ([], True)
            is_futile = not (self._is_early or any(pupil.learning for pupil in self.pupils.values()))
            if is_futile or not wanted:
                return
            learned = {
                repr(key): each.learning.stored() for key, each in self.pupils.items() if each.learning
            }
            memory = store.memory.copy()
            memory["rounds"] += 1
            memory["filled"] = self.budget if is_last else 0.0
            memory["learning"] = memory["learning"] | learned
            store.request(wanted, memory)

    def _next_round(self) -> tuple[Wanted, bool]:
        store, spent = self.store, self.store.seconds
        rng = np.random.default_rng([self.config.seed, self.config.sea.seed, store.memory["rounds"]])
        period, left = store.memory["tp"], self.budget - spent
        usual = spent / len(store.runs) if store.runs else _USUAL_RUN * period
        # Early rounds are small however long the study is, as little is known by which to choose them.
        seconds = min(_ROUND * self.budget, max(_FIRST_ROUND * period * len(self.pupils), 0.7 * spent))
        seconds = max(
            seconds, min(self.config.runs.parallel * usual, 2 * seconds), 2 * usual * len(self.pupils)
        )
        is_last = left < 1.4 * seconds
        wanted: Wanted = []
        count = math.ceil(left / usual) + 1 if is_last else round(seconds / usual)
        for state, runs in self._choose_states(count, rng).items():
            wanted += self._episodes(state, runs, usual, rng)
        heeled = [each for each in wanted if each[0]["heel"]]
        if heeled and self.can_heel is None:  # one run shows whether the solver can start so
            wanted, is_last = heeled[:1], False
        fitting: Wanted = []
        for place, episode in wanted:
            if episode.time[-1] <= left and len(store.runs) + len(fitting) < (
                self.config.sampler.budget or math.inf
            ):
                fitting.append((place, episode))
                left -= episode.time[-1]
        return fitting, is_last and left < 2 * usual

    @property
    def can_heel(self) -> bool | None:
        """Whether the solver starts from a heel when it is told to. None until it has been tried."""
        upright = self.config.sampler.upright_start
        if upright or (upright is None and self.config.solver.kind == "openfoam"):
            return False
        if not any(place["heel"] for place in self.store.memory["places"]):
            return None
        return any(
            each.initial_state[0] for pupil in self.pupils.values() for each in pupil.estimator.runs.values()
        )

    def _choose_states(self, count: int, rng: np.random.Generator) -> Counter[StateRate]:
        """Each run goes to the speed, period and wind at which it lessens the sum of risk times doubt most."""
        risk = dict(zip(self.states, self._risk(rng).tolist(), strict=True))
        columns: dict[Key, list[StateRate]] = {}
        for state in self.states:
            columns.setdefault(self._key(state.speed, state.tp, state.wind_speed), []).append(state)
        keys = np.array(list(columns))
        weight = np.array([sum(risk[state] for state in own) for own in columns.values()])
        weight = (weight + _FOR_ALL_PERIODS / len(keys)) * self._errors(keys)
        made = np.array([self._key_of(place) for place in self.store.memory["places"]]).reshape(-1, 3)
        kinship, runs = _kinship(keys, keys), 0.5 + _kinship(keys, made).sum(axis=1)
        picks: Counter[int] = Counter()
        for _ in range(count):
            gain = (runs**-0.5 - (runs + kinship) ** -0.5) @ weight
            # A speed needs a model, however little it seems to add.
            here = [sum(n for i, n in picks.items() if keys[i, 0] == speed) for speed in keys[:, 0]]
            lacking = np.array([not self.pupils[speed].calibration for speed in keys[:, 0]]) & np.less(
                here, 2
            )
            best = int(np.argmax(gain * lacking if lacking.any() else gain))
            picks[best] += 1
            runs += kinship[best]
        chosen: Counter[StateRate] = Counter()
        for index, number in picks.items():
            own = list(columns.values())[index]
            chances = np.array([risk[state] for state in own])
            highest = max(own, key=lambda state: (state.hs, state.wind_speed))
            chosen[own[rng.choice(len(own), p=chances / chances.sum())] if chances.any() else highest] = (
                number
            )
        return chosen

    def _risk(self, rng: np.random.Generator) -> Floats:
        """Each state's share of the failures, as far as the models tell."""
        guess = _storminess(self.states)
        if any(self._is_blind(pupil) for pupil in self.pupils.values()) and self._is_early:
            return guess / guess.sum()

        def simulate(state: StateRate) -> ShipInSea:
            return self.seas.of_model(self.pupils[state.speed].model(state).extrapolating(), state)

        largest = max(pupil.largest_roll for pupil in self.pupils.values())
        angle = min(self.config.target.threshold, _AHEAD * largest)
        known = [state for state in self.states if self.pupils[state.speed].learning]
        rates = dict(zip(known, rough_rates(simulate, known, angle, int(rng.integers(2**32))), strict=True))
        risk = np.array([state.share * rates.get(state, 0.0) for state in self.states])
        return risk / risk.sum() if risk.any() else guess / guess.sum()

    def _errors(self, keys: Floats) -> Floats:
        """The wave error at each key, over that of all the later runs."""
        later = [
            [*self._key_of(each.place), each.wave_error**2]
            for pupil in self.pupils.values()
            for each in pupil.witnesses[len(pupil.witnesses) // 3 :]
            if each.wave_error is not None
        ]
        rows = np.array(later).reshape(-1, 4)
        if not (squares := rows[:, 3]).any():
            return np.ones(len(keys))
        kinship = _kinship(keys, rows)
        return np.sqrt((kinship @ squares / squares.mean() + 2) / (kinship.sum(axis=1) + 2))

    def _key(self, speed: float, tp: float, wind_speed: float) -> Key:
        return speed, tp, round(_WIND_CLASSES * (wind_speed / self._windiest) ** 2)

    def _key_of(self, place: RunPlace) -> Key:
        return self._key(place["speed"], place["tp"], place["wind_speed"])

    @property
    def _is_early(self) -> bool:
        return self.store.seconds < _EARLY * self.budget

    def _is_blind(self, pupil: Pupil) -> bool:
        return not pupil.learning or pupil.largest_roll < _STILL * min(self.config.target.threshold, 0.7)

    def _episodes(self, state: StateRate, runs: int, usual: float, rng: np.random.Generator) -> Wanted:
        config, pupil = self.config, self.pupils[state.speed]
        by_waves = not pupil.learning or (self._is_blind(pupil) and self._is_early)
        episodes = self._sea(
            state, 2 if by_waves else round(pupil.model(state).scales.step / self.store.step), rng
        )
        aim = min(config.target.threshold * rng.choice(_AIMS), config.solver.capsize_angle)
        selector = EpisodeSelector(episodes, aim, self.can_heel is not False, rng)
        if by_waves:
            seconds = runs * _USUAL_RUN * episodes.sea.spectrum.tp
            windows = selector.by_waves(seconds, provoke=bool(self.store.runs))[:runs]
        else:
            longest = _LONGEST_RUN * self.budget
            windows = selector.by_model(pupil.model(state), runs * usual, pupil.largest_roll, longest)[0]
        made = pupil.estimator.made_waves().height
        episodes = replace(episodes, windows=[window | {"gain": window["gain"] / made} for window in windows])
        wanted: Wanted = []
        for member, window in enumerate(windows, len(episodes.groups)):
            episode = episodes.episode(member)
            if pupil.wind_speed and episode.wind is None:
                episode = replace(episode, wind=np.zeros(len(episode.time)))
            place = RunPlace(
                hs=state.hs,
                tp=state.tp,
                speed=state.speed,
                wind_speed=state.wind_speed,
                gain=window["gain"],
                heel=window["heel"],
            )
            wanted.append((place, episode))
        return wanted

    def _sea(self, state: StateRate, thinning: int, rng: np.random.Generator) -> WindowedEpisodes:
        """A new sea of this state, on the study's one grid of time."""
        spectrum, wind, seed = self.seas.met(state), self.seas.wind(state), int(rng.integers(2**32))
        grid = self.store.step, math.lcm(2, thinning)
        sea = SyntheticSea(spectrum, _GROUPS * spectrum.tp, seed, grid=grid)
        gusts = Gusts(wind, sea.step, seed) if wind else None
        groups = Episodes(sea, detect_groups(sea), sea, ramp=self.config.episodes.ramp, gusts=gusts)
        return WindowedEpisodes(groups, sea.lasting(_SEARCHED * spectrum.tp), [])


def _kinship(these: Floats, those: Floats) -> Floats:
    """How much a run at each of `those` keys teaches of each of `these`."""
    apart = np.hypot(np.log(these[:, 1:2] / those[:, 1]) / _KINSHIP, these[:, 2:3] - those[:, 2])
    return (these[:, :1] == those[:, 0]) * np.exp(-(apart**2) / 2)
