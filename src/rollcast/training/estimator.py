"""A model of the ship as runs come in: each run is first predicted, and only then learned from."""

import copy
import zlib
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, Self

import numpy as np

from rollcast.arrays import Floats
from rollcast.correction.ship import CorrectedShip
from rollcast.episode import Episode
from rollcast.identification.errors import PredictionErrors
from rollcast.identification.limits import LIMITS
from rollcast.identification.model import as_pressure
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.training_run import TrainingRun, make_training_run
from rollcast.one_thread import one_thread
from rollcast.reliability.scatter import ShipInSea
from rollcast.sea.condition import Condition, RunSea
from rollcast.sea.joined import joints_of, parts_of
from rollcast.sea.wind import Wind
from rollcast.sea.windows import WindowedEpisodes
from rollcast.solvers.outcomes import Trace
from rollcast.training.model_in_sea import ModelInSea
from rollcast.training.refit import (
    FittedModel,
    Model,
    PriorModel,
    Sizes,
    StoredFit,
    refit,
)
from rollcast.training.slow_state import Gain, SlowState
from rollcast.training.uncertainty import Uncertainty

_LATER_EPISODE = 10**9  # from one key to the next within a long run; no sea has so many groups
_MOST_UNPREDICTED = 20  # runs that a first fit may take at once


@dataclass(frozen=True)
class MadeWaves:
    """The waves that the solver says it made, against those that it was asked for."""

    runs: int = 0
    height: float = 1.0  # the ratio of their standard deviations
    misfit: float = 0.0  # what is left of their difference once that ratio is allowed for


class Estimator(ABC, Generic[Model]):
    """One ship's runs and its model. Only `fitted` must be stored: the rest is worked out again from the runs."""

    knows_the_ship = False  # before any run, and far from the runs

    def __init__(self, sizes: Sizes):
        self.sizes = sizes
        self.fitted: FittedModel[Model] | None = None
        self.runs: dict[
            int, TrainingRun
        ] = {}  # by member, and for each later episode of a long run by its own key
        self.cut_short: set[int] = set()  # long runs that crashed
        self._digests: dict[int, int] = {}  # of each episode's waves
        self.largest: dict[int, float] = {}  # the |roll| of each run, with a trace or not; +inf for a capsize
        self._seas: dict[int, RunSea] = {}
        self._passing: dict[int, Episode] = {}  # of the runs that passed the threshold
        self._waves: dict[int, tuple[float, float, float]] = {}  # sums of asked², asked × made and made²
        self._last: tuple[FittedModel[Model] | None, int, FittedModel[Model] | None] | None = None
        self._judged: dict[FittedModel[Model], tuple[set[int], PredictionErrors | None]] = {}

    @abstractmethod
    def restore(self, stored: StoredFit | None) -> None: ...

    @abstractmethod
    def fit(
        self, before: FittedModel[Model] | None, runs: dict[int, TrainingRun]
    ) -> FittedModel[Model] | None:
        """Predict the runs that are new, and then fit to them too. None while there are too few.

        The runs are as they were solved, and not yet `corrected`.
        """

    @abstractmethod
    def refined(self, fitted: FittedModel[Model], runs: dict[int, TrainingRun]) -> Model:
        """After a small change to the runs."""

    @abstractmethod
    def gains(self, model: Model, runs: dict[int, TrainingRun], slow: SlowState | None) -> list[Gain]:
        """On the waves as that slow state has changed them."""

    @abstractmethod
    def finished(self) -> "Estimator[Any]":
        """As `updated`, with the model whose rates are the result."""

    @abstractmethod
    def ship(self, wind: Wind | None, speed: float) -> ShipFile | CorrectedShip | None: ...

    @abstractmethod
    def in_sea(self, episodes: WindowedEpisodes, for_rates: bool = False) -> ModelInSea | None:
        """`for_rates`, it has its random forcing. Otherwise it shows what it expects beyond its runs."""

    @abstractmethod
    def in_condition(self, condition: Condition, for_rates: bool = False) -> ShipInSea:
        """The same in any Gaussian sea."""

    @abstractmethod
    def uncertainty(self, condition: Condition) -> Uncertainty: ...

    @abstractmethod
    def roll_in(self, member: int) -> tuple[Floats, Floats] | None:
        """The times and the roll of the model in the waves of a run."""

    @property
    @abstractmethod
    def roll_period(self) -> float: ...

    @abstractmethod
    def _own_errors(self, fitted: FittedModel[Model]) -> tuple[set[int], PredictionErrors | None]:
        """With the runs on which the newest model was judged."""

    @abstractmethod
    def _largest_by(self, model: Model, member: int) -> float:
        """The model's largest roll in a run's waves, if they may be as much higher as is no outlier."""

    @property
    def prior_model(self) -> PriorModel | None:
        return None

    @property
    def step(self) -> float | None:
        """The model's, in s, if it cannot take that of any sea."""
        return None

    def take_runs_of(self, other: "Estimator[Any]") -> None:
        for name in ("runs", "cut_short", "_digests", "largest", "_seas", "_passing", "_waves"):
            setattr(self, name, copy.copy(getattr(other, name)))

    def keys_of(self, member: int) -> list[int]:
        """Of the episodes of one run."""
        return sorted(key for key in self.runs if key % _LATER_EPISODE == member)

    def tell(self, member: int, episode: Episode, trace: Trace | float, seas: list[RunSea]) -> None:
        """One run that has not failed, by its trace or only its largest roll. Each of its episodes has a sea."""
        sizes, wind_speed = self.sizes, seas[0].wind_speed
        if episode.wind is not None:
            pressure = as_pressure(episode.wind / (wind_speed or 1.0) - 1, wind_speed / sizes.wind_speed)
            episode = replace(episode, wind=sizes.wind_speed * (1 + pressure))
        parts, run = parts_of(episode), None
        if isinstance(trace, Trace):
            run = make_training_run(
                episode, trace, sizes.wave_period, sizes.wind_speed, sizes.capsize_angle, sizes.travel
            )
        if not (run and isinstance(trace, Trace)):
            largest = float(np.abs(trace.roll).max()) if isinstance(trace, Trace) else trace
            self._note(member, episode, largest if largest <= sizes.capsize_angle else np.inf, seas[0])
            return
        if "elevation" in trace.others:
            asked, made = (waves[np.isfinite(run.roll)] for waves in (episode.elevation, run.elevation))
            self._waves[member] = float(asked @ asked), float(asked @ made), float(made @ made)
        episodes = run.episodes(joints_of(episode), sizes.wave_period) if parts[1:] else [run]
        if len(episodes) < len(parts) and not run.capsized:
            self.cut_short.add(member)
        for place, (own, part, sea) in enumerate(zip(episodes, parts, seas, strict=False)):
            self.runs[key := member + place * _LATER_EPISODE] = own
            self._digests[key] = zlib.crc32(part.elevation[1:].tobytes())
            self._note(key, part, own.largest_roll, sea)
        if run.capsized and not episodes[-1].capsized:  # too early in an episode to learn from, but it counts
            place = len(episodes)
            self._note(member + place * _LATER_EPISODE, episode, np.inf, seas[place])

    def _note(self, key: int, episode: Episode, largest: float, sea: RunSea) -> None:
        self.largest[key], self._seas[key] = largest, sea
        if largest > self.sizes.threshold:
            self._passing[key] = episode

    @property
    def repeats(self) -> dict[int, int]:
        """For each episode that a long run repeated, the run that first had it."""
        first = {digest: key for key, digest in self._digests.items() if key < _LATER_EPISODE}
        later = {key: digest for key, digest in sorted(self._digests.items()) if key >= _LATER_EPISODE}
        return {key: first[digest] for key, digest in later.items() if digest in first}

    def updated(self) -> Self:
        """A copy with the model of all runs. Many new ones are taken in parts, so that most are first predicted well."""
        if not (self._last and self._last[:2] == (self.fitted, len(self.runs))):
            fitted, (order, sizes) = self.fitted, self._parts()
            for size in sizes:
                runs = {member: self.runs[member] for member in order[:size] if member in self.runs}
                # A fit that fails must not end the study. Its runs stay `unlearned`.
                with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"), one_thread():
                    fitted = refit(fitted, runs, self.repeats, self)
            self._last = self.fitted, len(self.runs), fitted
        other = copy.copy(self)
        other.fitted = self._last[2]
        return other

    def _parts(self) -> tuple[list[int], list[int]]:
        """The runs in the order of learning, and how many of them each fit takes."""
        known = self.fitted.members if self.fitted else []
        new = sorted(set(self.runs) - set(known))
        long_runs = [key % _LATER_EPISODE for key in new if self.runs[key].age]
        if long_runs and not known:  # the test for a slow state needs a model of the runs before it
            first, order = min(long_runs), sorted(new, key=lambda key: key % _LATER_EPISODE)
            before, with_test = (sum(key % _LATER_EPISODE < end for key in new) for end in (first, first + 1))
            return order, [before, with_test, len(order)]
        sizes = [len(known) + len(new)]
        # The test needs all episodes of its run at once.
        while not long_runs and sizes[-1] > max(4 * len(known), _MOST_UNPREDICTED):
            sizes.append(sizes[-1] // 2)
        return known + new, sizes[::-1]

    @property
    def errors(self) -> PredictionErrors | None:
        """How far the model can be trusted."""
        if not (fitted := self.fitted):
            return None
        if fitted not in self._judged:
            self._judged[fitted] = self._own_errors(fitted)
        judged, found = self._judged[fitted]
        unjudged = [each for each in self._passing if each not in judged and each not in fitted.held_out]
        missed = sum(self._largest_by(fitted.model, each) <= self.sizes.threshold for each in unjudged)
        return found and replace(found, outliers=found.outliers + missed)

    @property
    def unlearned(self) -> int:
        """How many runs with a large roll are not in the model. A capsize that it foresees would teach nothing."""
        if not (fitted := self.fitted):
            return 0
        near = LIMITS.near * min(self.sizes.threshold, self.sizes.capsize_angle)
        return sum(
            roll < np.inf or self._largest_by(fitted.model, member) < np.inf
            for member, roll in self.largest.items()
            if roll >= near and member not in fitted.members
        )

    @property
    def largest_roll(self) -> float:
        """Of the model's runs, or with no model of all; +inf once one has capsized."""
        return max((run.largest_roll for run in self._own_runs.values()), default=0.0)

    @property
    def largest_upright_roll(self) -> float:
        rolls = [run.largest_roll for run in self._own_runs.values() if not run.capsized]
        return max(rolls, default=self.sizes.threshold)

    @property
    def falls_short(self) -> bool:
        """Whether no run came up to the threshold."""
        return self.largest_roll < LIMITS.reached * min(self.sizes.threshold, self.sizes.capsize_angle)

    def sea_of(self, member: int) -> RunSea:
        return self._seas[member]

    def largest_run(self, members: list[int], wind_speed: float | None = None) -> int | None:
        """Of those that began upright, in this wind if one is given, and did not capsize."""
        runs = {
            key: self.runs[key]
            for key in members
            if key in self.runs and wind_speed in (None, self._seas[key].wind_speed)
        }
        rolls = {
            key: run.largest_roll for key, run in runs.items() if not (run.capsized or any(run.initial_state))
        }
        return max(rolls, key=rolls.__getitem__, default=None)

    def later_errors(self) -> list[tuple[RunSea, float]]:
        """Each run's sea and wave error. That is NaN for the first third, which far worse models predicted."""
        later = list(self.fitted.held_out.items() if self.fitted else [])
        errors = {member: each.wave_error for member, each in later[len(later) // 3 :]}
        return [(self._seas[member], errors.get(member, np.nan)) for member in sorted(self._seas)]

    def made_waves(self) -> MadeWaves:
        asked, both, made = np.sum([(0, 0, 0), *(self._waves[each] for each in sorted(self._waves))], axis=0)
        if not asked * made:
            return MadeWaves()
        misfit = np.sqrt(max(2 - 2 * both / np.sqrt(asked * made), 0))
        return MadeWaves(len(self._waves), float(np.sqrt(made / asked)), float(misfit))

    @property
    def _own_runs(self) -> dict[int, TrainingRun]:
        members = self.fitted.members if self.fitted else self.runs
        return {member: self.runs[member] for member in members if member in self.runs}

    @property
    def _fitted_runs(self) -> dict[int, TrainingRun]:
        """Those of the model, as it has learned from them."""
        return self.fitted.corrected(self._own_runs) if self.fitted else self._own_runs
