"""The one trainer: it chooses the solver's runs over weighted sea states, of which `run` has one."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rollcast.identification.limits import LIMITS
from rollcast.identification.model import EXTRAPOLATION
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import ShipInSea, rough_rates
from rollcast.reliability.ship_model import LearnedShipModel
from rollcast.sea.condition import Condition
from rollcast.sea.windows import Window, WindowedEpisodes
from rollcast.training.allocation import allocate, guessed_risk
from rollcast.training.estimator import ModelEstimator
from rollcast.training.schedule import Progress, Schedule
from rollcast.training.selection import SELECTION, EpisodeSelector

_AHEAD = 1.2  # times the largest solved roll: so far a model is asked where the risk lies
_AIMS = (1.0, 1.0, 1.15)  # times the threshold: in a table's storms the ship rolls well past it
# Gains on the waves of recent runs: the threshold may be rare, or is beyond what higher waves can find.
_RAISED, _FULLY_RAISED = 1.1, 1.55


@dataclass(frozen=True)
class Conditions:
    """The sea states, what the ship meets in each, and a sea of it that suits a model's step in samples."""

    states: list[StateRate]
    condition: Callable[[StateRate], Condition]
    episodes: Callable[[StateRate, int, np.random.Generator], WindowedEpisodes]
    step: float  # s between an episode's samples
    are_gaussian: bool = True  # and of any length, so that subset simulation can stand for them


class Request(NamedTuple):
    """A window for the solver. Its gain allows for waves that the solver makes too low."""

    state: StateRate
    episodes: WindowedEpisodes
    window: Window

    @property
    def seconds(self) -> float:
        return self.episodes.duration(self.window)


@dataclass(frozen=True)
class Round:
    requests: list[Request]
    lead: float | None  # s of lead-in that the ship needs, if a model has told


@dataclass(frozen=True, eq=False)
class Trainer:
    """Each speed has an estimator, which is told the runs. The trainer itself keeps nothing."""

    conditions: Conditions
    estimators: dict[float, ModelEstimator]
    schedule: Schedule
    upright_start: bool

    def check_seconds(self, progress: Progress) -> float:
        """Of random checks in the next round; none if it is for training."""
        errors = [estimator.errors for estimator in self.estimators.values()]
        has_failed = any(each and each.scatter > LIMITS.useless for each in errors)
        return self.schedule.check_seconds(progress, has_failed)

    def ask(self, progress: Progress, rng: np.random.Generator) -> Round:
        """The next round of training runs, within the time that is left."""
        seconds, can_heel = self.schedule.round_seconds(progress), self.can_heel(progress)
        shares = Counter(self.conditions.states)
        if len(shares) > 1:
            usual = progress.usual_run or SELECTION.first_periods * self.schedule.period
            count = max(round(seconds / usual), 2 * len(self.estimators))
            shares = allocate(self.risk(progress, rng), self.estimators, count, rng)
        rounds = [
            self._in_state(state, seconds * share / shares.total(), progress, rng)
            for state, share in shares.items()
        ]
        requests = [request for each in rounds for request in each.requests]
        heeled = [request for request in requests if request.window["heel"]]
        if heeled and can_heel is None:  # one run shows whether the solver can start so
            requests = heeled[:1]
        ends = progress.spent + np.cumsum([request.seconds for request in requests])
        fitting = [request for request, end in zip(requests, ends, strict=True) if end <= self.schedule.total]
        return Round(fitting, max((each.lead for each in rounds if each.lead), default=None))

    def can_heel(self, progress: Progress) -> bool | None:
        """Whether the solver starts from a heel when it is told to. None until it has been tried."""
        if self.upright_start or not progress.has_tried_heel:
            return False if self.upright_start else None
        return any(run.initial_state[0] for each in self.estimators.values() for run in each.runs.values())

    def risk(self, progress: Progress, rng: np.random.Generator) -> dict[StateRate, float]:
        """Each state's share of the failures, as far as the models tell."""
        states, estimators = self.conditions.states, self.estimators.values()
        risk = guessed_risk(states)
        if len(states) > 1 and not any(self._is_blind(each, progress) for each in estimators):
            angle = max(min(each.sizes.threshold, _AHEAD * each.largest_roll) for each in estimators)
            known = [state for state in states if self.estimators[state.speed].fitted]
            rates = dict(zip(known, rough_rates(self._in_sea, known, angle, _seed(rng)), strict=True))
            weighted = np.array([state.share * rates.get(state, 0.0) for state in states])
            risk = weighted / weighted.sum() if weighted.any() else risk
        return dict(zip(states, risk.tolist(), strict=True))

    def _in_sea(self, state: StateRate) -> ShipInSea:
        condition, model = (
            self.conditions.condition(state),
            self.estimators[state.speed].model(state.wind_speed),
        )
        assert model
        return ShipInSea(LearnedShipModel(model.extrapolating(), condition.wind), condition.spectrum)

    def _is_blind(self, estimator: ModelEstimator, progress: Progress) -> bool:
        """Whether its ship has hardly rolled, while there is still time to try higher waves."""
        is_still = estimator.largest_roll < LIMITS.still * min(
            estimator.sizes.threshold, LIMITS.largest_ordinary
        )
        return is_still and self.schedule.is_early(progress)

    def _in_state(
        self, state: StateRate, seconds: float, progress: Progress, rng: np.random.Generator
    ) -> Round:
        estimator = self.estimators[state.speed]
        model, largest, sizes = estimator.model(state.wind_speed), estimator.largest_roll, estimator.sizes
        if not progress.runs and (prior := estimator.prior_model):
            model, largest = prior.model, prior.largest_roll
        elif self._is_blind(estimator, progress):
            model = None
        thinning = round(model.scales.step / self.conditions.step) if model else 1
        episodes, aim = self.conditions.episodes(state, thinning, rng), sizes.threshold
        if len(self.conditions.states) > 1:
            aim = min(aim * rng.choice(_AIMS), sizes.capsize_angle)
        selector, lead = EpisodeSelector(episodes, aim, self.can_heel(progress) is not False, rng), None
        if model is None:
            windows = selector.by_waves(seconds, provoke=estimator.fitted is not None)
        else:
            aim, rare = min(aim, EXTRAPOLATION * largest), None
            if self._is_rare(estimator, progress):
                rare = selector.rare_waves(model, aim, _seed(rng))
            longest = self.schedule.longest_episode * self.schedule.total
            windows, lead = selector.by_model(model, seconds, largest, longest, rare)
        made = estimator.made_waves().height
        return Round(
            [Request(state, episodes, each | {"gain": each["gain"] / made}) for each in windows], lead
        )

    def _is_rare(self, estimator: ModelEstimator, progress: Progress) -> bool:
        """Whether the runs and a sound model both show that the threshold is too rare to be found in a long sea."""
        is_sound = estimator.errors and estimator.errors.scatter < LIMITS.sound
        if not (self.conditions.are_gaussian and is_sound and self.schedule.has_reached_checks(progress)):
            return False
        gain = float(np.median(progress.gains[len(progress.gains) // 2 :] or [math.nan]))
        return progress.has_rare_waves or gain >= (_FULLY_RAISED if estimator.falls_short else _RAISED)


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**32))
