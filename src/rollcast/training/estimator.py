"""The trace sampler's model as runs come in: each run is first predicted, and only then learned from."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import TypedDict

import numpy as np

from rollcast.episode import Episode
from rollcast.identification.counts import largest_rolls
from rollcast.identification.fit import RollFit
from rollcast.identification.model import RollModel, Scales, StoredModel, WaveWindows
from rollcast.identification.prediction import Prediction, predict
from rollcast.identification.ship_file import ShipFile, TrainingRange
from rollcast.identification.stability import settles
from rollcast.identification.start import LARGEST_SCALE, find_scales
from rollcast.identification.sway_model import model_from_stored
from rollcast.identification.training_run import TrainingRun, make_training_run
from rollcast.sea.wind import Wind
from rollcast.sea.windows import WindowedEpisodes
from rollcast.solvers.outcomes import GroupStatus, Outcomes, Trace
from rollcast.training.errors import NEAR, SURPRISE, PredictionErrors, prediction_errors

_FEWEST_RUNS = 2
_STEPS = 16
_MOST_PERIODS = 600  # of roll in one fit: its cost grows with them, and its accuracy hardly does
_MOST_UNPREDICTED = 20
_EXACT = 1e-3  # a wave error that leaves nothing to learn
_HOPELESS = 0.12  # a wave error with which a model is of no use, whether or not it comes to rest
_RESTART = 1e-4  # of wave error for each period of roll in the fit
_MOST_JUDGED = 80
_MOST_SCALED = 32  # runs, which are plenty to tell the roll's frequency
_TRIALS, _TRUSTED = 8, 0.1  # a head start counts if its median wave error in so many runs is below this


class StoredFit(TypedDict):
    """`FittedModel` as plain JSON values. Infinity is stored as None."""

    model: StoredModel
    members: list[int]
    held_out: list[list[float | None]]


@dataclass(frozen=True)
class Sizes:
    """What is known of the sea and the ship before any run."""

    wave_period: float
    wave_height: float
    wind_speed: float
    threshold: float
    capsize_angle: float
    steps: list[float]  # s, those that the model may take
    is_beam_on: bool = True  # so that its sway takes it along the waves' way


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A model, the runs that it has seen, and the predictions that its forerunners made of them."""

    model: RollModel
    members: list[int]
    held_out: dict[int, Prediction]  # in the order of learning

    @classmethod
    def from_stored(cls, stored: StoredFit) -> "FittedModel":
        rows = np.nan_to_num(np.array(stored["held_out"], dtype=float), nan=np.inf).tolist()
        held_out = {int(member): Prediction(*values) for member, *values in rows}
        return cls(model_from_stored(stored["model"]), stored["members"], held_out)

    def stored(self) -> StoredFit:
        rows = [[member, *astuple(each)] for member, each in self.held_out.items()]
        finite = [[value if np.isfinite(value) else None for value in row] for row in rows]
        return {"model": self.model.stored(), "members": self.members, "held_out": finite}


@dataclass(frozen=True, eq=False)
class PriorModel:
    """A model from before the study, in the study's own scales."""

    model: RollModel
    seconds: float  # of roll that it stands for
    largest_roll: float


@dataclass(frozen=True)
class MadeWaves:
    """The waves that the solver says it made, against those that it was asked for."""

    runs: int = 0
    height: float = 1.0  # the ratio of their standard deviations
    misfit: float = 0.0  # what is left of their difference once that ratio is allowed for


class ModelEstimator:
    """Turns results into runs, and those into models. It holds only what it could work out again."""

    def __init__(self, sizes: Sizes, find_prior_model: Callable[[], PriorModel | None] = lambda: None):
        self.sizes, self._find_prior_model = sizes, find_prior_model
        self.runs: dict[int, TrainingRun] = {}
        self.largest: dict[int, float] = {}  # the |roll| of each run, run or not; +inf for a capsize
        self._passing: dict[int, Episode] = {}  # of the runs that passed the threshold
        self._waves: dict[int, tuple[float, float, float]] = {}  # sums of asked², asked × made and made²
        self._last: tuple[FittedModel | None, int, FittedModel | None] | None = None
        self._judged: tuple[FittedModel, dict[int, Prediction], PredictionErrors | None] | None = None

    @cached_property
    def prior_model(self) -> PriorModel | None:
        return self._find_prior_model()

    def _trusted(self, members: list[int]) -> PriorModel | None:
        """The head start, unless the first of these runs show that it is of another ship."""
        tried = [self.runs[member] for member in members[:_TRIALS] if member in self.runs]
        if not (tried and (start := self.prior_model)):
            return None
        errors = [abs(found.wave_error) for run in tried if (found := predict(start.model, run))]
        return start if errors and np.median(errors) < _TRUSTED else None

    def take(self, results: Outcomes, episodes: WindowedEpisodes) -> None:
        """Add each new run that has not failed."""
        for member, status, peak, trace in zip(
            results.member.tolist(), results.status, results.peak, results.trace, strict=True
        ):
            if status != GroupStatus.FAILED and member not in self.largest:
                largest = float(peak) if status == GroupStatus.UPRIGHT else np.inf
                self.add(member, episodes.episode(member), trace or largest)
        self.runs = dict(sorted(self.runs.items()))

    def add(self, member: int, episode: Episode, trace: Trace | float) -> None:
        """One run, by its trace or only its largest roll. It becomes a run if it can teach anything."""
        sizes = self.sizes
        largest = float(np.abs(trace.roll).max()) if isinstance(trace, Trace) else trace
        self.largest[member] = largest if largest <= sizes.capsize_angle else np.inf
        if self.largest[member] > sizes.threshold:
            self._passing[member] = episode
        if not isinstance(trace, Trace):
            return
        if run := make_training_run(episode, trace, sizes.wave_period, sizes.wind_speed, sizes.capsize_angle):
            self.runs[member] = run if sizes.is_beam_on else replace(run, sway=None)
        if run and "elevation" in trace.others:
            asked, made = (waves[np.isfinite(run.roll)] for waves in (episode.elevation, run.elevation))
            self._waves[member] = float(asked @ asked), float(asked @ made), float(made @ made)

    def learn(self, before: FittedModel | None) -> FittedModel | None:
        """The model of all runs. Many new ones are taken in parts, so that most are first predicted well."""
        if self._last and self._last[0] is before and self._last[1] == len(self.runs):
            return self._last[2]
        learning, known = before, before.members if before else []
        # Lessons are in the order of their groups, which says nothing of how large a roll is.
        order = known + [member for member in self.runs if member not in known]
        sizes = [len(order)]
        while sizes[-1] > max(4 * len(known), _MOST_UNPREDICTED):
            sizes.append(sizes[-1] // 2)
        for size in reversed(sizes):
            runs = {member: self.runs[member] for member in order[:size] if member in self.runs}
            # A fit that fails must not end the study. Its runs stay `unlearned`.
            with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
                learning = _learn(learning, runs, self.sizes, self._trusted(order))
        self._last = before, len(self.runs), learning
        return learning

    def calibration(self, learning: FittedModel) -> PredictionErrors | None:
        """How far the model can be trusted."""
        if not self._judged or self._judged[0] is not learning:
            own = self._runs_of(learning)
            recent = {member: predict(learning.model, own[member]) for member in list(own)[-_MOST_JUDGED:]}
            fitted = {member: each for member, each in recent.items() if each}
            start = self._trusted(learning.members)
            known = _seconds(list(own.values())) + (start.seconds if start else 0.0)
            found = prediction_errors(
                learning.held_out.values(), fitted.values(), self.sizes.threshold, known
            )
            found = found and replace(found, settles=not own or settles(learning.model, list(own.values())))
            self._judged = learning, fitted, found
        _, fitted, found = self._judged
        unjudged = [each for each in self._passing if each not in fitted and each not in learning.held_out]
        missed = sum(self._largest_by(learning.model, each) <= self.sizes.threshold for each in unjudged)
        return found and replace(found, outliers=found.outliers + missed)

    def unlearned(self, learning: FittedModel) -> int:
        """How many runs with a large roll are not in the model. A capsize that it foresees would teach nothing."""
        near = NEAR * min(self.sizes.threshold, self.sizes.capsize_angle)
        return sum(
            roll < np.inf or self._largest_by(learning.model, member) < np.inf
            for member, roll in self.largest.items()
            if roll >= near and member not in learning.members
        )

    def _largest_by(self, model: RollModel, member: int) -> float:
        """The model's largest roll in a run's waves, if they may be as much higher as is no surprise."""
        episode, gains = self._passing[member], np.exp(np.linspace(0, SURPRISE, 5))
        every = round(model.scales.step / episode.time[1])
        gusts = None if episode.wind is None else episode.wind[::every] / self.sizes.wind_speed - 1
        start = np.array([[episode.initial_angle, episode.initial_rate]] * len(gains))
        waves = [gain * episode.elevation[::every] for gain in gains]
        return float(largest_rolls(model, WaveWindows.of(waves, [gusts] * len(gains), start)).max())

    def _runs_of(self, learning: FittedModel | None) -> dict[int, TrainingRun]:
        members = learning.members if learning else self.runs
        return {member: self.runs[member] for member in members if member in self.runs}

    def ship_file(self, learning: FittedModel, wind: Wind | None, speed: float) -> ShipFile:
        """The model, with what it has seen and how well its forerunners predicted."""
        sizes, calibration = self.sizes, self.calibration(learning)
        largest = min(self.largest_rolls(learning)[0], sizes.capsize_angle)
        seconds = _seconds(list(self._runs_of(learning).values()))
        seen = TrainingRange(((sizes.wave_height, sizes.wave_period),), largest, seconds, wind, speed)
        return ShipFile(learning.model, seen, wave_error=calibration.scatter if calibration else None)

    def largest_rolls(self, learning: FittedModel | None) -> tuple[float, float]:
        """Of the model's runs, or with no model of all: with +inf for a capsize, and among the upright."""
        rolls = [run.largest_roll for run in self._runs_of(learning).values()]
        upright = max((roll for roll in rolls if roll < np.inf), default=self.sizes.threshold)
        return max(rolls, default=0.0), upright

    def made_waves(self) -> MadeWaves:
        asked, both, made = np.sum([(0, 0, 0), *(self._waves[each] for each in sorted(self._waves))], axis=0)
        if not asked * made:
            return MadeWaves()
        misfit = np.sqrt(max(2 - 2 * both / np.sqrt(asked * made), 0))
        return MadeWaves(len(self._waves), float(np.sqrt(made / asked)), float(misfit))


def _learn(
    before: FittedModel | None, runs: dict[int, TrainingRun], sizes: Sizes, prior_model: PriorModel | None
) -> FittedModel | None:
    """Predict the runs that are new, and then fit to them too. None while there are too few."""
    new = [member for member in runs if not before or member not in before.members]
    if not new or len(runs) < _FEWEST_RUNS:
        return before
    held_out = dict(before.held_out) if before else {}
    known = _seconds([run for member, run in runs.items() if member not in new])
    if prior_model:
        before, known = before or FittedModel(prior_model.model, [], {}), known + prior_model.seconds
    for member in new:
        if before and (found := predict(before.model, runs[member])):
            held_out[member] = replace(found, known=known)
    largest = max(np.nanmax(np.abs(run.roll)) for run in runs.values())
    angle = float(min(2 * largest, max(sizes.threshold, largest / 2), LARGEST_SCALE))
    scales = find_scales(
        list(runs.values())[:: -(-len(runs) // _MOST_SCALED)],
        sizes.wave_period,
        sizes.wave_height / 2,
        angle,
        sizes.capsize_angle,
        sizes.steps,
    )
    start = before.model if before and _alike(before.model.scales, scales) else None
    about = prior_model.model if prior_model else None
    if about:
        start = before.model if before and before.model.scales == about.scales else about
    scales = start.scales if start else scales
    chosen = _most_telling(runs, held_out, scales)
    fit = RollFit(chosen, scales, about=about)
    errors = [abs(held_out[member].wave_error) for member in new if member in held_out]
    fit.must_settle = not errors or bool(np.median(errors) < _HOPELESS)
    model = fit.fit(0 if start and errors and np.mean(errors) < _EXACT else _STEPS, start)
    # A fit to a few runs can leave the next ones in a poor valley. A new start costs more the more runs there are.
    periods = _seconds(chosen) / (scales.period_steps * scales.step)
    if start and not about and errors and np.mean(errors) > _RESTART * periods:
        model = fit.best_of([model, fit.fit(_STEPS)])
    return FittedModel(model, list(runs), held_out)


def _seconds(runs: list[TrainingRun]) -> float:
    return sum(run.step * int(np.isfinite(run.roll).sum()) for run in runs)


def _alike(old: Scales, new: Scales) -> bool:
    return 0.7 < new.frequency / old.frequency < 1.4 and 0.5 < new.angle / old.angle < 1.6


def _most_telling(
    runs: dict[int, TrainingRun], held_out: dict[int, Prediction], scales: Scales
) -> list[TrainingRun]:
    """As many as a fit can take: in turn the largest roll, and the worst prediction."""
    members = list(runs)
    roll = [np.nanmax(np.abs(runs[member].roll)) for member in members]
    error = [abs(held_out[member].wave_error) if member in held_out else 0.0 for member in members]
    ranks = np.column_stack([np.argsort(np.negative(each), kind="stable") for each in (roll, error)])
    order = list(dict.fromkeys(ranks.ravel().tolist()))
    samples = np.cumsum([len(runs[members[i]].roll) * runs[members[i]].step / scales.step for i in order])
    kept = order[: max(int(np.searchsorted(samples, _MOST_PERIODS * scales.period_steps)), _FEWEST_RUNS)]
    return [runs[members[i]] for i in sorted(kept)]
