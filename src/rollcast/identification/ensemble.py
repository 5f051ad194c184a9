"""A model no larger than its data: fits from linear to full, weighed by runs that they have not seen."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.errors import PredictionErrors, cross_validated_errors
from rollcast.identification.fit import Regularisation, RollFit
from rollcast.identification.forcing import Fit, RandomForcing, fit_forcing, forced_predictions, wave_spectrum
from rollcast.identification.model import RollModel, Scales
from rollcast.identification.prediction import FittedRun, predict
from rollcast.identification.stability import settles
from rollcast.identification.training_run import TrainingRun, seconds_of

_FREEDOMS = (0.01, 0.15, 0.4, 1.0)  # the first is a linear ship with quadratic damping
_FOLDS = 4  # each fit then has three quarters of the runs, and is not much worse than the last
_STEPS = 10  # for each freedom, which goes on from the one before
_LAST_STEPS = 20
# With unexplained roll, a prediction-error fit is the better one. On interFoam and tank records its error
# hardly changes between gains of 0.1 and 0.3.
_OBSERVER_GAIN = 0.2
_AS_GOOD = 1.1  # times the least held-out error: the runs cannot tell such models from the best
_MOST_PERIODS = (
    1500  # of roll. Of more, an even sample is taken, which leaves the size of the noise as it is.
)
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


@dataclass(frozen=True, eq=False)
class SizedModel:
    """A fit to all runs with the freedom that cross-validation chose."""

    model: RollModel
    freedom: float
    error: float  # of the fits with that freedom, in runs that they had not seen
    held_out: list[Fit]  # each run, with that fit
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
    fits = [
        _growing([run for other in parts if other is not part for run in other], scales) for part in parts
    ]
    tests = [(own, run) for own, part in zip(fits, parts, strict=True) for run in part]
    squares = np.array([[_residual(model, run) ** 2 for model in own] for own, run in tests])
    # A run that all models get wrong must not decide, and a model that is lost in one run is not lost in all.
    squares = np.minimum(squares, 4 * np.quantile(squares.min(axis=1), 0.9))
    error = np.sqrt(np.average(squares, axis=0, weights=[run.weight for _, run in tests]))
    best, *alike = [i for i in np.argsort(error).tolist() if error[i] <= _AS_GOOD * error.min()]
    model = fit_with_freedom(
        runs, _FREEDOMS[best], _growing(runs, scales, best + 1)[-1], error[best] < 2 * CLEAN
    )
    others = [own[size] for size in (best, *alike) for own in fits][:_MOST_FITS]
    return SizedModel(
        model, _FREEDOMS[best], float(error[best]), [(own[best], run) for own, run in tests], others
    )


def fit_with_freedom(
    runs: list[TrainingRun], freedom: float, start: RollModel, is_clean: bool = False
) -> RollModel:
    """Without noise, a nearly free run is the better test of a fit."""
    regularisation = Regularisation(freedom) if is_clean else Regularisation(freedom, _OBSERVER_GAIN)
    return RollFit(runs, start.scales, regularisation=regularisation).fit(_LAST_STEPS, start)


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


def _growing(runs: list[TrainingRun], scales: Scales, count: int = len(_FREEDOMS)) -> list[RollModel]:
    """A fit with each freedom. Starting each from the one before keeps it out of valleys that only fit noise."""
    models: list[RollModel] = []
    for freedom in _FREEDOMS[:count]:
        fit = RollFit(runs, scales, regularisation=Regularisation(freedom, _OBSERVER_GAIN))
        fit.must_settle = False
        models.append(fit.fit(_STEPS, models[-1] if models else None))
    return models


def _residual(model: RollModel, run: TrainingRun) -> float:
    """Of a nearly free run, as a share of the solver's roll."""
    path = FittedRun.as_solved(model, run)
    solved: Floats = path.solved[path.compared]
    error = path.roll(model, Regularisation().observer_gain) - solved
    return float(np.linalg.norm(error) / (np.linalg.norm(solved) or 1.0))
