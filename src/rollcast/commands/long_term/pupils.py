"""What the runs have taught: a model of the ship at each speed, and how well it knows each sea state."""

import math
from dataclasses import dataclass, replace

from rollcast.commands.long_term.solver_runs import ClimateRunStore
from rollcast.commands.long_term.voyages import Seas, as_pressure, in_wind
from rollcast.config.solver import heading_of
from rollcast.identification.model import RollModel
from rollcast.identification.ship_file import ShipFile
from rollcast.reliability.long_term import StateRate
from rollcast.results.long_term import RunPlace
from rollcast.solvers.outcomes import Trace
from rollcast.training.errors import PredictionErrors
from rollcast.training.estimator import FittedModel, ModelEstimator, Sizes

THINNINGS = (1, 2, 3, 4, 6, 8)  # the solver's samples that a model may take as one step
_NEAR_PERIOD = 1.25  # a factor
_NEAR_HEIGHT = 1.6
_NEAR_WIND = 0.25  # of the model's own
_NEAR_THRESHOLD = 0.9
_PROVOKED = 1.25  # times a state's waves: a ship that has met these is known there, however little it rolled
_FEWEST_NEAR = 2


@dataclass(frozen=True)
class Witness:
    """A run that a model has learned from."""

    place: RunPlace
    largest: float  # rad; +inf for a capsize
    wave_error: float | None  # of its prediction, if there was a model to make one

    @property
    def height(self) -> float:
        return self.place["hs"] * self.place["gain"]


class Pupil:
    """The ship at one speed. Its step and its filters are fixed in seconds, so it serves all periods."""

    def __init__(self, store: ClimateRunStore, seas: Seas, speed: float):
        config, memory = store.config, store.memory
        self.speed, self.wind_speed, self._store = speed, memory["wind_speed"], store
        period = seas.met(StateRate(memory["hs"], memory["tp"], speed, 0.0, 0.0)).tp
        steps = [every * store.step for every in THINNINGS]
        self.estimator = ModelEstimator(
            Sizes(
                period,
                memory["hs"],
                self.wind_speed,
                config.target.threshold,
                config.solver.capsize_angle,
                steps,
                is_beam_on=not speed and heading_of(config) is None,
            )
        )
        self.learning: FittedModel | None = None
        self.calibration: PredictionErrors | None = None
        self.witnesses: list[Witness] = []

    def study(self) -> None:
        """Learn from all finished runs, beginning with the model that chose the last of them."""
        store = self._store
        for run in store.runs.values():
            place = store.place(run)
            is_new = place["speed"] == self.speed and run.member not in self.estimator.largest
            if is_new and isinstance(trace := store.answer(run), Trace):
                episode = store.episode(run)()
                if episode.wind is not None:
                    gusts = episode.wind / (place["wind_speed"] or 1.0) - 1
                    pressure = as_pressure(gusts, place["wind_speed"] / self.wind_speed)
                    episode = replace(episode, wind=self.wind_speed * (1 + pressure))
                self.estimator.add(run.member, episode, trace)
        stored = store.memory["learning"].get(repr(self.speed))
        self.learning = self.estimator.learn(FittedModel.from_stored(stored) if stored else None)
        if self.learning:
            held_out = self.learning.held_out
            self.calibration = self.estimator.calibration(self.learning)
            self.witnesses = [
                Witness(
                    store.memory["places"][member],
                    lesson.largest_roll,
                    held_out[member].wave_error if member in held_out else None,
                )
                for member, lesson in self.estimator.runs.items()
                if member in self.learning.members
            ]

    @property
    def largest_roll(self) -> float:
        return self.estimator.largest_rolls(self.learning)[0]

    @property
    def falls_short(self) -> bool:
        """Whether no run came up to the threshold."""
        return self.largest_roll < 0.97 * self.estimator.sizes.threshold

    def ship_file(self, seas: Seas) -> ShipFile:
        """In the wind of the usual storm."""
        assert self.learning
        memory = self._store.memory
        storm = StateRate(memory["hs"], memory["tp"], self.speed, self.wind_speed, 0.0)
        saved = self.estimator.ship_file(self.learning, seas.wind(storm), self.speed)
        places = sorted({(each.place["hs"], each.place["tp"]) for each in self.witnesses})
        met = tuple((hs, seas.met(replace(storm, tp=tp)).tp) for hs, tp in places)
        return replace(saved, seen=replace(saved.seen, seas=met))

    def model(self, state: StateRate) -> RollModel:
        """In this state's mean wind."""
        assert self.learning
        model = self.learning.model
        return in_wind(model, state.wind_speed / self.wind_speed) if self.wind_speed else model

    def near(self, state: StateRate) -> list[Witness]:
        """The runs in waves of about this period."""
        return [
            each
            for each in self.witnesses
            if abs(math.log(each.place["tp"] / state.tp)) < math.log(_NEAR_PERIOD)
        ]

    def has_seen(self, state: StateRate) -> bool:
        """Whether runs of about its period, height and wind came up to the threshold, or had far higher waves."""
        near = self.near(state)
        if not (self.calibration and self.calibration.is_useful and len(near) >= _FEWEST_NEAR):
            return False
        highest = max(each.height for each in near)
        has_rolled = max(each.largest for each in near) >= _NEAR_THRESHOLD * self.estimator.sizes.threshold
        winds, margin = [each.place["wind_speed"] for each in self.witnesses], _NEAR_WIND * self.wind_speed
        return (
            state.hs <= _NEAR_HEIGHT * highest
            and min(winds) - margin <= state.wind_speed <= max(winds) + margin
            and (has_rolled or _PROVOKED * state.hs <= highest)
        )
