"""A model no larger than its data: fits from linear to full, weighed by runs that they have not seen."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.direction_weights import DirectionWeights
from rollcast.identification.errors import PredictionErrors, cross_validated_errors
from rollcast.identification.fit import FULL, Regularisation, RollFit
from rollcast.identification.forcing import Fit, RandomForcing, fit_forcing, forced_predictions, wave_spectrum
from rollcast.identification.model import RollModel, Scales
from rollcast.identification.prediction import FittedRun, predict
from rollcast.identification.stability import settles
from rollcast.identification.training_run import TrainingRun, seconds_of

# With unexplained roll, a prediction-error fit is the better one. On interFoam and tank records its error
# hardly changes between gains of 0.1 and 0.3.
_OBSERVER_GAIN = 0.2
_STEPS = 10  # more let a full model follow the noise of a short record, which doubled its error on interFoam
# Each fit goes on from the one before. The first is a linear ship with quadratic damping.
_STAGES = [(Regularisation(freedom, _OBSERVER_GAIN), _STEPS) for freedom in (0.01, 0.15, 0.4, 1.0)]
_CLOSE_STAGE = FULL, 30  # a last one, for data with next to no noise
_NEARLY_CLEAN = 0.1  # the held-out error below which that is tried
_FOLDS = 4  # each fit then has three quarters of the runs, and is not much worse than the last
_AS_GOOD = 1.1  # times the least held-out error: the runs cannot tell such models from the best
_MOST_PERIODS = 1500  # of roll; of more, an even sample is taken, which keeps the size of the noise
_LARGEST_KEPT = 8  # runs, as the model must know the largest rolls
_MOST_FITS = 8
CLEAN = 0.02  # a residual below which a random forcing changes a rate by less than 1%


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The fit to all runs, and other fits, to parts of them, that predicted the rest about as well."""

    model: RollModel
    others: tuple[RollModel, ...] = ()
    forcing: RandomForcing | None = None
    errors: PredictionErrors | None = None
    freedom: float = 1.0
    weights: DirectionWeights | None = None  # if they were fitted with it


@dataclass(frozen=True, eq=False)
class SizedModel:
    """A fit to all runs with the freedom that cross-validation chose."""

    model: RollModel
    freedom: float
    held_out: list[Fit]  # each run, with a fit of that freedom that had not seen it
    others: list[RollModel]  # those fits, and any with another freedom that did about as well


def misfit(model: RollModel, runs: list[TrainingRun]) -> float:
    """The median residual of a nearly free run, as a share of the solver's roll."""
    return float(np.median([_residual(model, run) for run in runs]))


def fit_sized(runs: list[TrainingRun], scales: Scales, folds: int = _FOLDS) -> SizedModel:
    """It needs at least two runs."""
    runs = sorted(runs, key=lambda run: -run.largest_roll)
    every = math.ceil(seconds_of(runs) / (scales.period_steps * scales.step) / _MOST_PERIODS)
    runs, count = runs[:_LARGEST_KEPT] + runs[_LARGEST_KEPT::every], min(folds, len(runs))
    parts = [runs[first::count] for first in range(count)]  # each has some large rolls
    rests = [[run for other in parts if other is not part for run in other] for part in parts]
    stages, fits = _STAGES, [_in_stages(rest, scales, _STAGES) for rest in rests]
    error = _held_out_errors(fits, parts)
    if error[-1] <= min(_AS_GOOD * error.min(), _NEARLY_CLEAN):
        stages = [*stages, _CLOSE_STAGE]
        fits = [
            own + _in_stages(rest, scales, stages[-1:], own[-1])
            for own, rest in zip(fits, rests, strict=True)
        ]
        error = _held_out_errors(fits, parts)
    # The last fit is made exactly as those that were tested. One that keeps swinging gives way to a smaller one.
    models = _in_stages(runs, scales, stages[: int(np.argmin(error)) + 1])
    best = next((size for size in reversed(range(len(models))) if settles(models[size], runs)), 0)
    alike = [
        size for size in np.argsort(error).tolist() if size != best and error[size] <= _AS_GOOD * error[best]
    ]
    held_out = [(own[best], run) for own, part in zip(fits, parts, strict=True) for run in part]
    others = [own[size] for size in (best, *alike) for own in fits][:_MOST_FITS]
    return SizedModel(models[best], stages[best][0].freedom, held_out, others)


def fit_with_freedom(runs: list[TrainingRun], freedom: float, start: RollModel) -> RollModel:
    """For new runs, where cross-validation has chosen the freedom before."""
    return _in_stages(runs, start.scales, [(Regularisation(freedom, _OBSERVER_GAIN), _STEPS)], start)[0]


def fit_ensemble(runs: list[TrainingRun], scales: Scales, threshold: float) -> Ensemble:
    """The model with its random forcing, its other fits, and its errors near the threshold."""
    sized, rng, forcing, forced = fit_sized(runs, scales), np.random.default_rng(0), None, []
    model, held_out, runs = sized.model, sized.held_out, [run for _, run in sized.held_out]
    if misfit(model, runs) > CLEAN:
        forcing = fit_forcing([(model, run) for run in runs], held_out, wave_spectrum(runs, scales), rng)
    telling = [run for run in runs if run.is_settled]
    if forcing:
        level = min(threshold, max(float(np.nanmax(np.abs(run.roll))) for run in runs))
        forced = forced_predictions(model, telling, forcing.spectrum(level), rng)
    errors = cross_validated_errors(
        [found for own, run in held_out if run.is_settled and (found := predict(own, run))],
        [found for run in telling if (found := predict(model, run))],
        forced,
        threshold,
    )
    errors = errors and replace(errors, settles=settles(model, runs))
    return Ensemble(
        model, tuple(each for each in sized.others if settles(each, runs)), forcing, errors, sized.freedom
    )


def _in_stages(
    runs: list[TrainingRun],
    scales: Scales,
    stages: list[tuple[Regularisation, int]],
    start: RollModel | None = None,
) -> list[RollModel]:
    """Starting each fit from a smaller one keeps it out of valleys that only fit noise."""
    models: list[RollModel] = []
    for regularisation, steps in stages:
        fit = RollFit(runs, scales, regularisation=regularisation)
        fit.must_settle = False
        models.append(fit.fit(steps, models[-1] if models else start))
    return models


def _held_out_errors(fits: list[list[RollModel]], parts: list[list[TrainingRun]]) -> Floats:
    """Of each stage, from a row of fits for each part."""
    tests = [(own, run) for own, part in zip(fits, parts, strict=True) for run in part]
    squares = np.array([[_residual(model, run) ** 2 for model in own] for own, run in tests])
    # A run that all models get wrong must not decide, and a model that is lost in one run is not lost in all.
    squares = np.minimum(squares, 4 * np.quantile(squares.min(axis=1), 0.9))
    return np.sqrt(np.average(squares, axis=0, weights=[run.weight for _, run in tests]))


def _residual(model: RollModel, run: TrainingRun) -> float:
    """Of a nearly free run, as a share of the solver's roll."""
    path = FittedRun.as_solved(model, run)
    solved: Floats = path.solved[path.compared]
    error = path.roll(model, FULL.observer_gain) - solved
    return float(np.linalg.norm(error) / (np.linalg.norm(solved) or 1.0))
