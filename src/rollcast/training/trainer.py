"""The one trainer: it chooses the solver's runs over weighted sea states, of which `run` has one."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rollcast.identification.limits import LIMITS
from rollcast.identification.model import EXTRAPOLATION
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import ShipInSea, rough_rates
from rollcast.sea.condition import Condition, RunSea
from rollcast.sea.windows import Window, WindowedEpisodes
from rollcast.training.allocation import allocate, allocate_courses, guessed_risk, hull_risk
from rollcast.training.estimator import Estimator
from rollcast.training.hull_estimator import HullEstimator
from rollcast.training.model_in_sea import ModelInSea, RollModelInSea
from rollcast.training.schedule import Progress, Schedule
from rollcast.training.selection import SELECTION, EpisodeSelector

_AHEAD = 1.2  # times the largest solved roll: so far a model is asked where the risk lies
_AIMS = (1.0, 1.0, 1.15)  # times the threshold: in a table's storms the ship rolls well past it
# Gains on the waves of recent runs: the threshold may be rare, or is beyond what higher waves can find.
_RAISED, _FULLY_RAISED = 1.1, 1.55
# One hull learns the threshold on its worst courses. Raising the waves to it on all others would fit it to seas that
# are far steeper than any that count.
_GAIN_OF_COURSES = 1.15


@dataclass(frozen=True)
class Conditions:
    """The sea states, what the ship meets in each, and a sea of it that suits a model's step in samples."""

    states: list[StateRate]
    condition: Callable[[StateRate], Condition]
    episodes: Callable[[StateRate, int, np.random.Generator], WindowedEpisodes]
    step: float  # s between an episode's samples
    are_gaussian: bool = True  # and of any length, so that subset simulation can stand for them
    is_long_crested: bool = (
        False  # whether the solver must be taught in such waves, although the seas are not
    )
    limit: float | None = None  # failures a second, if each state is asked about for its own sake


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
    """Each run is one window, or several end to end."""

    runs: list[list[Request]]
    lead: float | None = None  # s of lead-in that the ship needs, if a model has told
    repeat: int | None = None  # the member of an earlier run, whose episode ends the first run again


@dataclass(frozen=True, eq=False)
class Trainer:
    """Each speed has an estimator, which is told the runs. A hull's serves all speeds. The trainer itself keeps nothing."""

    conditions: Conditions
    estimators: Mapping[float, Estimator[Any]]
    schedule: Schedule
    upright_start: bool
    may_be_slow: bool = True  # False for a built-in ship, which has no state but its motion

    @property
    def models(self) -> dict[Estimator[Any], list[float]]:
        """Each estimator once, with its speeds."""
        found: dict[Estimator[Any], list[float]] = {}
        for speed, estimator in self.estimators.items():
            found.setdefault(estimator, []).append(speed)
        return found

    @property
    def _shared_hull(self) -> HullEstimator | None:
        """If it serves several states."""
        estimator = next(iter(self.estimators.values()))
        return estimator if isinstance(estimator, HullEstimator) and len(self.conditions.states) > 1 else None

    def check_seconds(self, progress: Progress) -> float:
        """Of random checks in the next round; none if it is for training."""
        if self._settling_time() or self._untested(progress):  # short runs would not count
            return 0.0
        has_failed = any(each.errors and each.errors.is_far_off for each in self.estimators.values())
        # A hull's rare groups are too dear to find among all, and its windows by the waves alone do the checking.
        if self.conditions.is_long_crested or (
            not has_failed and any(each.knows_the_ship for each in self.estimators.values())
        ):
            return 0.0
        return self.schedule.check_seconds(progress, has_failed)

    def ask(self, progress: Progress, rng: np.random.Generator) -> Round:
        """The next round of training runs, within the time that is left."""
        if untested := self._untested(progress):
            return self._test(untested, progress, rng)
        if settling_time := self._settling_time():
            runs: list[list[Request]] = []
            for seconds in self.schedule.long_runs(progress, settling_time):
                planned = [request.state for run in runs for request in run]
                runs.append(
                    _within(seconds, self._requests(1.2 * seconds, progress, rng, True, planned=planned)[0])
                )
            return Round([run for run in runs if run])
        requests, lead = self._requests(self.schedule.round_seconds(progress), progress, rng)
        heeled = [request for request in requests if request.window["heel"]]
        if heeled and self.can_heel(progress) is None:  # one run shows whether the solver can start so
            requests = heeled[:1] + [
                each for each in requests if self._shared_hull and not each.window["heel"]
            ]
        return Round([[each] for each in _within(self.schedule.total - progress.spent, requests)], lead)

    def _settling_time(self) -> float:
        states = [each.fitted.slow_state for each in self.estimators.values() if each.fitted]
        return max((state.settling_time for state in states if state), default=0.0)

    def _untested(self, progress: Progress) -> Estimator[Any] | None:
        """One for which a long run is now to test the solver for a slow state."""
        for estimator, speeds in self.models.items() if self.may_be_slow else ():
            is_ready = (
                estimator.fitted
                and not estimator.fitted.comparison
                and not self._is_blind(estimator, progress)
            )
            if is_ready and self.schedule.test_seconds(progress, speeds):
                return estimator
        return None

    def _test(self, estimator: Estimator[Any], progress: Progress, rng: np.random.Generator) -> Round:
        """Training episodes end to end, and then the earlier one with the largest roll again."""
        speeds, short_runs = self.models[estimator], progress.short_runs
        seconds = self.schedule.test_seconds(progress, speeds)
        states = [state for state in self.conditions.states if state.speed in speeds]
        if self._shared_hull and not self.conditions.is_long_crested:
            states, short_runs = self._on_course_of_largest(estimator, short_runs)
        requests = self._requests(1.2 * seconds, progress, rng, is_long=True, tested=states)[0]
        repeat = estimator.largest_run(short_runs, requests[0].state.wind_speed)
        repeat = None if self.conditions.is_long_crested else repeat  # its waves would cross the others
        again = 0.0 if repeat is None else len((run := estimator.runs[repeat]).roll) * run.step
        if requests[0].seconds + again > self.schedule.longest_run:
            repeat, again = None, 0.0
        long_run = _within(seconds - again, requests) or requests[:1]
        # The other workers take short runs meanwhile, but leave most of the budget to follow the test's result.
        others = (
            self._requests(self.schedule.round_seconds(progress), progress, rng)[0]
            if progress.workers > 1
            else []
        )
        left = self.schedule.total - progress.spent - seconds
        short = _within(left, [each for each in others if not each.window["heel"]][: progress.workers - 1])
        return Round([long_run, *([each] for each in short)], repeat=repeat)

    def _on_course_of_largest(
        self, estimator: Estimator[Any], members: list[int]
    ) -> tuple[list[StateRate], list[int]]:
        """The states and the runs on the course of the run with the largest roll, as a long run keeps one course."""
        states, largest = self.conditions.states, estimator.largest_run(members)
        if largest is None:
            return states, []
        course = estimator.sea_of(largest).course
        courses = {(state.heading, state.speed): state for state in states}
        same = {key for key, state in courses.items() if self._sea_of(state).course == course}
        if not same:  # the lists have changed since
            return states, []
        return (
            [state for state in states if (state.heading, state.speed) in same],
            [each for each in members if each in estimator.runs and estimator.sea_of(each).course == course],
        )

    def _requests(
        self,
        seconds: float,
        progress: Progress,
        rng: np.random.Generator,
        is_long: bool = False,
        tested: list[StateRate] | None = None,
        planned: Sequence[StateRate] = (),
    ) -> tuple[list[Request], float | None]:
        """Windows for about so many seconds, and their lead-in. Those of a long run share one course and wind."""
        states = tested or self.conditions.states
        shares = Counter(states)
        if len(states) > 1:
            usual = progress.usual_episode or SELECTION.first_periods * self.schedule.period
            count, risk = max(round(seconds / usual), 2 * len(self.models)), self.risk(progress, rng)
            risk = {state: risk[state] for state in states}
            if hull := self._shared_hull:
                # A long run has one state, as waves of very different lengths would share its one set of components.
                count = 1 if is_long else count
                shares = allocate_courses(risk, hull, self._sea_of, planned, count, rng)
            else:
                shares = allocate(risk, self.estimators, count, rng)
        if is_long:
            main, wanted, shares = shares.most_common(1)[0][0], shares, Counter()
            for state in (state for state in wanted if state.speed == main.speed):
                shares[replace(state, wind_speed=main.wind_speed)] += wanted[state]
        found: list[tuple[list[Request], float | None]] = []
        parts: list[tuple[StateRate, float]] = list(shares.items())
        if self.conditions.is_long_crested and not is_long:  # each run gets a heading of its own
            usual = progress.usual_episode or SELECTION.first_periods * self.schedule.period
            counts = {
                state: max(round(seconds * share / shares.total() / usual), 1) for state, share in parts
            }
            parts = [(state, share / counts[state]) for state, share in parts for _ in range(counts[state])]
        for state, share in parts:
            heading = next((each[0].episodes.heading for each, _ in found if each and is_long), None)
            own, earlier = (
                seconds * share / shares.total(),
                progress.episodes + sum(len(each) for each, _ in found),
            )
            found.append(self._in_state(state, own, progress, rng, is_long, bool(tested), earlier, heading))
        requests = [request for own, _ in found for request in own]
        if is_long and len(found) > 1:  # or the same states would always get the unsettled start
            requests = [requests[i] for i in rng.permutation(len(requests))]
        return requests, max((lead for _, lead in found if lead), default=None)

    def can_heel(self, progress: Progress) -> bool | None:
        """Whether the solver starts from a heel when it is told to. None until it has been tried."""
        if self.upright_start or not progress.has_tried_heel:
            return False if self.upright_start else None
        return any(run.initial_state[0] for each in self.estimators.values() for run in each.runs.values())

    def risk(self, progress: Progress, rng: np.random.Generator) -> dict[StateRate, float]:
        """Each state's share of the failures, as far as the models tell."""
        states, estimators = self.conditions.states, self.estimators.values()
        risk = guessed_risk(states)
        if self._shared_hull:
            weighted = hull_risk(states, progress.rates or [0.0] * len(states), self.conditions.limit)
            risk = weighted / weighted.sum() if weighted.any() else risk
        elif len(states) > 1 and not any(self._is_blind(each, progress) for each in estimators):
            angle = max(min(each.sizes.threshold, _AHEAD * each.largest_roll) for each in estimators)
            known = [state for state in states if self.estimators[state.speed].fitted]
            rates = dict(zip(known, rough_rates(self._in_sea, known, angle, _seed(rng)), strict=True))
            weighted = np.array([state.share * rates.get(state, 0.0) for state in states])
            risk = weighted / weighted.sum() if weighted.any() else risk
        return dict(zip(states, risk.tolist(), strict=True))

    def _sea_of(self, state: StateRate) -> RunSea:
        return self.conditions.condition(state).run_sea

    def _in_sea(self, state: StateRate) -> ShipInSea:
        return self.estimators[state.speed].in_condition(self.conditions.condition(state))

    def _is_blind(self, estimator: Estimator[Any], progress: Progress) -> bool:
        """Whether its ship has hardly rolled, while there is still time to try higher waves."""
        is_still = estimator.largest_roll < LIMITS.still * min(
            estimator.sizes.threshold, LIMITS.largest_ordinary
        )
        return is_still and self.schedule.is_early(progress)

    def _in_state(
        self,
        state: StateRate,
        seconds: float,
        progress: Progress,
        rng: np.random.Generator,
        is_long: bool,
        is_test: bool,
        earlier: int,
        heading: float | None,
    ) -> tuple[list[Request], float | None]:
        estimator = self.estimators[state.speed]
        largest, sizes = estimator.largest_roll, estimator.sizes
        prior = None if progress.episodes else estimator.prior_model
        is_blind = bool(progress.episodes) and self._is_blind(estimator, progress)
        step = prior.model.scales.step if prior else None if is_blind else estimator.step
        episodes = self.conditions.episodes(state, round(step / self.conditions.step) if step else 1, rng)
        if self.conditions.is_long_crested:
            episodes = episodes.long_crested(self._heading(episodes, rng) if heading is None else heading)
        model: ModelInSea | None = None if is_blind else estimator.in_sea(episodes)
        if prior:
            model, largest = RollModelInSea(prior.model.extrapolating(), episodes), prior.largest_roll
        aim = sizes.threshold
        if len(self.conditions.states) > 1:
            aim = min(aim * rng.choice(_AIMS), sizes.capsize_angle)
        if is_test and (
            largest == np.inf or aim >= LIMITS.reached * sizes.capsize_angle
        ):  # a capsize ends the run
            aim = min(aim, LIMITS.near * min(estimator.largest_upright_roll, sizes.capsize_angle))
        may_heel, lead = not is_long and self.can_heel(progress) is not False, None
        room = self.schedule.longest_run / (2 if is_test else 1)  # a test joins at least two episodes
        selector = EpisodeSelector(episodes, aim, may_heel, rng, room, earlier)
        if self._shared_hull and not (estimator.falls_short and not self.schedule.is_early(progress)):
            selector = replace(selector, highest_gain=_GAIN_OF_COURSES)
        if model is None:
            windows = selector.by_waves(seconds, provoke=estimator.fitted is not None)
        else:
            largest = max(largest, aim) if estimator.knows_the_ship else largest
            aim, rare = min(aim, EXTRAPOLATION * largest), None
            if self._is_rare(estimator, progress):
                rare = selector.rare_waves(model, aim, _seed(rng))
            longest = self.schedule.longest_episode * self.schedule.total
            windows, lead = selector.by_model(model, seconds, largest, longest, rare)
        made = estimator.made_waves().height
        return [Request(state, episodes, each | {"gain": each["gain"] / made}) for each in windows], lead

    @staticmethod
    def _heading(episodes: WindowedEpisodes, rng: np.random.Generator) -> float:
        """One of the sea's directions, drawn by its share of the waves' height, so that the outer ones come too."""
        sea = episodes.sea.spectrum.directional
        assert sea
        own = [
            (heading, each.spectrum.hs * math.sqrt(share))
            for each in sea.systems
            for heading, share in each.directions(sea.speed)
        ]
        headings, sizes = np.array(own).T
        return round(float(rng.choice(headings, p=sizes / sizes.sum())), 4)

    def _is_rare(self, estimator: Estimator[Any], progress: Progress) -> bool:
        """Whether the runs and a sound model both show that the threshold is too rare to be found in a long sea."""
        is_sound = estimator.errors and estimator.errors.scatter < LIMITS.sound
        is_sound = is_sound and not estimator.knows_the_ship  # a window cannot hold a hull's many waves
        if not (self.conditions.are_gaussian and is_sound and self.schedule.has_reached_checks(progress)):
            return False
        gain = float(np.median(progress.gains[len(progress.gains) // 2 :] or [math.nan]))
        return progress.has_rare_waves or gain >= (_FULLY_RAISED if estimator.falls_short else _RAISED)


def _within(seconds: float, requests: list[Request]) -> list[Request]:
    """As many of the first as fit."""
    ends = np.cumsum([request.seconds for request in requests])
    return [request for request, end in zip(requests, ends, strict=True) if end <= seconds]


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**32))
