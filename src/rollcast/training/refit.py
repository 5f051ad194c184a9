"""One round's fit of the roll model, from the fit before it."""

import math
from collections.abc import Callable
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any, Generic, NamedTuple, NotRequired, Protocol, TypedDict, TypeVar

import numpy as np

from rollcast.correction.learning import Correction, StoredCorrection
from rollcast.identification.direction_fit import fit_weights
from rollcast.identification.direction_weights import DirectionWeights, StoredWeights, weighted
from rollcast.identification.ensemble import fit_sized, fit_with_freedom, misfit
from rollcast.identification.fit import RollFit
from rollcast.identification.limits import LIMITS
from rollcast.identification.model import RollModel, Scales, StoredModel
from rollcast.identification.prediction import Prediction, predict
from rollcast.identification.start import LARGEST_SCALE, find_scales
from rollcast.identification.training_run import TrainingRun, seconds_of
from rollcast.sea.directional import Components
from rollcast.sea.travel import BEAM_ON, Travel
from rollcast.training.slow_state import Comparison, Gain, SlowState, whole_gains

FEWEST_RUNS = 2
_STEPS = 16  # of a fit; the next round goes on from where they end
_MOST_PERIODS = 600  # of roll in one fit: its cost grows with them, and its accuracy hardly does
_RESTART = (
    1e-4  # of wave error for each period of roll in the fit, beyond which a new start is worth its cost
)
_ROUGH = 0.05  # a trace error in new runs, below which the full model is not too large
# In its own runs, the full model stays below this if the solver has no noise, and above it if it has. The limit
# grows with the runs, up to twice this, as a fit to a few can follow much of their noise.
_MISFIT = 0.008
_FEWEST_SIZED = 4  # runs
_GROWN = 1.6  # times the runs of the last cross-validation, with which another may choose differently
_FOLDS = 2  # a round's model only chooses runs, so the quickest cross-validation will do
_CONCLUSIVE = (
    0.01  # the standard error of a test for a slow state: a gain of twice this changes a rate by a third
)
_TURNS = 2  # each leaves less than a third of the correction's error
_MOST_SCALED = 32  # runs, which are plenty to tell the roll's frequency

Model = TypeVar("Model", RollModel, Correction)


class StoredFit(TypedDict):
    """`FittedModel` as plain JSON values. Infinity is stored as None."""

    model: StoredModel | StoredCorrection
    members: list[int]
    held_out: list[list[float | None]]
    comparison: NotRequired[dict[str, Any] | None]
    slow_state: NotRequired[dict[str, Any] | None]
    sizing: NotRequired[list[float] | None]
    weights: NotRequired[StoredWeights | None]


@dataclass(frozen=True)
class Sizes:
    """What is known of the sea and the ship before any run."""

    wave_period: float
    wave_height: float
    wind_speed: float
    threshold: float
    capsize_angle: float
    steps: list[float]  # s, those that the model may take
    travel: Travel | None = BEAM_ON  # None if the ship's surge and sway are of no use
    sea: Components | None = None  # if all runs are in one sea, whose directions are known


class Sizing(NamedTuple):
    """The freedom that cross-validation chose from so many runs."""

    freedom: float
    runs: float


@dataclass(frozen=True, eq=False)
class FittedModel(Generic[Model]):
    """A model, the runs that it has seen, and the predictions that its forerunners made of them."""

    model: Model
    members: list[int]
    held_out: dict[int, Prediction]  # in the order of learning
    comparison: Comparison | None = None  # of a long run's late roll with the early, once there was one
    slow_state: SlowState | None = None
    sizing: Sizing | None = None  # if it leaves roll unexplained
    weights: DirectionWeights | None = None

    @classmethod
    def from_stored(cls, stored: StoredFit, read: Callable[[Any], Model]) -> "FittedModel[Model]":
        rows = np.nan_to_num(np.array(stored["held_out"], dtype=float), nan=np.inf).tolist()
        held_out = {int(member): Prediction(*values) for member, *values in rows}
        comparison, slow = stored.get("comparison"), stored.get("slow_state")
        return cls(
            read(stored["model"]),
            stored["members"],
            held_out,
            Comparison(**comparison) if comparison else None,
            SlowState(**slow) if slow else None,
            Sizing(*sizing) if (sizing := stored.get("sizing")) else None,
            DirectionWeights.from_stored(weights) if (weights := stored.get("weights")) else None,
        )

    def stored(self) -> StoredFit:
        return {
            "model": self.model.stored(),
            "members": self.members,
            "held_out": _rows(self.held_out),
            "comparison": asdict(self.comparison) if self.comparison else None,
            "slow_state": asdict(self.slow_state) if self.slow_state else None,
            "sizing": list(self.sizing) if self.sizing else None,
            "weights": self.weights.stored() if self.weights else None,
        }

    def corrected(self, runs: dict[int, TrainingRun]) -> dict[int, TrainingRun]:
        """The runs as the model learns from them."""
        return _corrected(runs, self.weights, self.slow_state)


def _rows(held_out: dict[int, Prediction]) -> list[list[float | None]]:
    rows = [[member, *astuple(each)] for member, each in held_out.items()]
    return [[value if np.isfinite(value) else None for value in row] for row in rows]


@dataclass(frozen=True, eq=False)
class PriorModel:
    """A model from before the study, in the study's own scales."""

    model: RollModel
    seconds: float  # of roll that it stands for
    largest_roll: float
    weights: DirectionWeights | None = None


class Learner(Protocol[Model]):
    """As an `Estimator` is."""

    def fit(
        self, before: FittedModel[Model] | None, runs: dict[int, TrainingRun]
    ) -> FittedModel[Model] | None: ...
    def refined(self, fitted: FittedModel[Model], runs: dict[int, TrainingRun]) -> Model: ...
    def gains(self, model: Model, runs: dict[int, TrainingRun], slow: SlowState | None) -> list[Gain]: ...


def refit(
    before: FittedModel[Model] | None,
    runs: dict[int, TrainingRun],
    repeats: dict[int, int],
    learner: Learner[Model],
) -> FittedModel[Model] | None:
    """Test a new long run for a slow state, and fit to all runs. `repeats` has each repeated episode's first run."""
    if not before or set(runs) <= set(before.members):
        return learner.fit(before, runs)
    short, is_found = [key for key in before.members if key in runs and not runs[key].age], False

    def gains_of(known: FittedModel[Model], slow: SlowState | None) -> list[Gain]:
        return whole_gains(learner.gains(known.model, _corrected(runs, known.weights, None), slow), slow)

    def compared(known: FittedModel[Model], slow: SlowState | None) -> tuple[Comparison | None, list[Gain]]:
        gains = dict(zip(runs, gains_of(known, slow), strict=True))
        comparison = Comparison.of(
            [gains[key] for key in short if key in gains],
            [gain for key, gain in gains.items() if key not in short],
            [
                (gains[first], gains[again])
                for again, first in repeats.items()
                if {first, again} <= set(gains)
            ],
        )
        return comparison, list(gains.values())

    def tested(known: FittedModel[Model]) -> FittedModel[Model]:
        comparison, gains = compared(known, None)
        slow = SlowState.of(gains) if comparison and comparison.differs else None
        return replace(known, comparison=comparison or known.comparison, slow_state=slow)

    if not before.comparison and any(run.age for key, run in runs.items() if key not in before.members):
        before = tested(before)
        is_found = bool(before.slow_state)
    fitted = learner.fit(before, runs)
    assert fitted
    # A poor model's own errors can hide a slow state, so each better model looks again.
    if not fitted.slow_state and fitted.comparison and fitted.comparison.standard_error > _CONCLUSIVE:
        fitted = tested(fitted)
        if is_found := bool(fitted.slow_state):
            anew = replace(fitted, members=before.members, sizing=None)
            fitted = learner.fit(anew, runs) or fitted
    # The correction and the model depend on each other, so they are fitted in turn.
    for _ in range(_TURNS if fitted.slow_state else 0):
        slow = SlowState.of(gains_of(fitted, fitted.slow_state))
        fitted = replace(fitted, slow_state=slow)
        fitted = replace(fitted, model=learner.refined(fitted, fitted.corrected(runs)))
    if slow_state := fitted.slow_state:
        # The first, poor model may have raised a false alarm, which a better one or more runs take back.
        comparison = compared(fitted, slow_state)[0] if is_found else fitted.comparison
        if slow_state.is_negligible or not (comparison and comparison.differs):
            comparison = Comparison(-slow_state.gains[0], slow_state.scatter)
            return replace(fitted, slow_state=None, comparison=comparison)
    # Predictions by a model of the unsettled solver say nothing of this one.
    return replace(fitted, held_out={}) if is_found else fitted


def _corrected(
    runs: dict[int, TrainingRun], weights: DirectionWeights | None, slow: SlowState | None
) -> dict[int, TrainingRun]:
    runs = {key: weighted(run, weights) for key, run in runs.items()}
    return {key: slow.corrected(run) for key, run in runs.items()} if slow else runs


def refined(fitted: FittedModel[RollModel], runs: dict[int, TrainingRun]) -> RollModel:
    if fitted.sizing:
        return fitted.model
    scales = fitted.model.scales
    return RollFit(_most_telling(runs, fitted.held_out, scales), scales).fit(_STEPS // 2, fitted.model)


def predict_and_fit(
    before: FittedModel[RollModel] | None,
    solved: dict[int, TrainingRun],
    sizes: Sizes,
    prior: PriorModel | None,
) -> FittedModel[RollModel] | None:
    new = [member for member in solved if not before or member not in before.members]
    if not new or len(solved) < FEWEST_RUNS:
        return before
    if prior and not before:
        before = FittedModel(prior.model, [], {}, weights=prior.weights)
    runs, weights = (before.corrected(solved), before.weights) if before else (solved, None)
    held_out = dict(before.held_out) if before else {}
    known = seconds_of(run for member, run in runs.items() if member not in new and run.is_settled)
    known += prior.seconds if prior else 0.0
    for member in new:
        if before and runs[member].is_settled and (found := predict(before.model, runs[member])):
            held_out[member] = replace(found, known=known)
    scales, about = _scales(list(runs.values()), sizes), prior.model if prior else None
    start = before.model if before and _alike(before.model.scales, scales) else None
    if about:
        start = before.model if before and before.model.scales == about.scales else about
    scales = start.scales if start else scales
    if sizes.sea and not (prior and prior.weights):
        weights = fit_weights(list(solved.values()), sizes.sea, scales, weights)
        runs = _corrected(solved, weights, before.slow_state if before else None)
    chosen = _most_telling(runs, held_out, scales)
    predictions = [held_out[member] for member in new if member in held_out]
    sizing = before.sizing if before else None
    if start and sizing and len(runs) < _GROWN * sizing.runs:
        model = fit_with_freedom(chosen, sizing.freedom, start)
    else:
        errors = [abs(each.wave_error) for each in predictions]
        model, sizing = _fit_closely(chosen, scales, start, about, errors, may_restart=not sizing), None
        if _is_rough(model, chosen, predictions):
            sized = fit_sized(list(runs.values()), scales, _FOLDS)
            model, sizing = sized.model, Sizing(sized.freedom, len(runs))
    return replace(
        before or FittedModel(model, [], {}),
        model=model,
        members=list(runs),
        held_out=held_out,
        sizing=sizing,
        weights=weights,
    )


def _is_rough(model: RollModel, runs: list[TrainingRun], predictions: list[Prediction]) -> bool:
    """Whether the full model can follow neither its own runs nor new ones closely."""
    settled = [run for run in runs if run.is_settled] or runs
    is_off = not predictions or np.median([each.trace_error for each in predictions]) > _ROUGH
    limit = _MISFIT * min(math.sqrt(len(settled) / _FEWEST_SIZED), 2)
    return bool(is_off) and len(runs) >= _FEWEST_SIZED and misfit(model, settled) > limit


def _fit_closely(
    runs: list[TrainingRun],
    scales: Scales,
    start: RollModel | None,
    about: RollModel | None,
    errors: list[float],
    may_restart: bool,
) -> RollModel:
    """The full model. `errors` are those with which `start` predicted the new runs."""
    fit = RollFit(runs, scales, about=about)
    fit.must_settle = not errors or bool(np.median(errors) < LIMITS.useless)
    model = fit.fit(0 if start and errors and np.mean(errors) < LIMITS.exact else _STEPS, start)
    # A fit to a few runs can leave the next ones in a poor valley.
    periods = seconds_of(runs) / (scales.period_steps * scales.step)
    if may_restart and start and not about and errors and np.mean(errors) > _RESTART * periods:
        model = fit.best_of([model, fit.fit(_STEPS)])
    return model


def _scales(runs: list[TrainingRun], sizes: Sizes) -> Scales:
    largest = max(np.nanmax(np.abs(run.roll)) for run in runs)
    angle = float(min(2 * largest, max(sizes.threshold, largest / 2), LARGEST_SCALE))
    sample = runs[:: -(-len(runs) // _MOST_SCALED)]
    return find_scales(
        sample, sizes.wave_period, sizes.wave_height / 2, angle, sizes.capsize_angle, sizes.steps
    )


def _alike(old: Scales, new: Scales) -> bool:
    """Whether the old scales still keep the coefficients within their priors."""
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
    kept = order[: max(int(np.searchsorted(samples, _MOST_PERIODS * scales.period_steps)), FEWEST_RUNS)]
    return [runs[members[i]] for i in sorted(kept)]
