"""How far the model's rates can be trusted, from how far its predictions of unseen runs were off.

Each error is a `wave_error`: the logarithm of the factor on the waves that would have made a prediction
right. A rate ν = ν₀ exp(−β²/2), whose β is inverse to the waves' height, changes by β² times as much.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from rollcast.arrays import Floats
from rollcast.identification.limits import LIMITS
from rollcast.identification.prediction import Prediction
from rollcast.intervals import TAIL

_FEWEST = 3  # predictions, from which a scatter can be told
_RECENT = 6  # predictions at least, as the earliest are those of a far worse model
_OUTLIER = 4.0  # standard deviations
_FORCING_ERROR = 0.2  # of its variance, from the hundred independent residuals in an hour
BY_CHANCE = 1.3  # times its expected value, which the variance of thirty peaks often reaches
_LIKELY_BIAS = 0.01  # of a fit, in its own runs: a mean that is less sure than this is mostly noise
_BLUNDER = 20  # times the scatter


@dataclass(frozen=True)
class PredictionErrors:
    """The wave errors near the threshold."""

    count: int  # of recent predictions
    bias: float  # their mean
    scatter: float  # their root mean square
    misfit: tuple[float, float]  # the mean and the variance of the newest model's errors on its own runs
    outliers: int  # runs that a model got wrong by far more than it usually does
    immaturity: float  # the share of today's runs that the models behind those predictions had
    level: float  # rad, the usual roll of those runs
    settles: bool = True  # False for a model that keeps swinging in calm water
    trace_error: float = 1.0  # the median of those predictions'
    explained: float = 0.0  # the variance of wave errors that the model's random forcing causes
    level_error: float = (
        0.0  # a further standard error, that the runs cannot show, as from a solver that has not settled
    )

    @property
    def is_useful(self) -> bool:
        return self.settles and not self.is_far_off

    @property
    def is_far_off(self) -> bool:
        return self.scatter >= LIMITS.useless and self.trace_error >= LIMITS.useless_trace

    def correction(self, sensitivity: float) -> float:
        """What to add to the logarithm of the model's rate, whose β² is `sensitivity`.

        A model that misses part of the roll is too calm in its extremes, though it is right on average.
        """
        mean, variance = self.misfit
        return sensitivity * mean + sensitivity**2 * variance / 2

    def half_width(self, sensitivity: float) -> float:
        """Of the 95% interval of the logarithm of the rate."""
        # The errors fall about as the runs grow, but not below the model's misfit to its own.
        variance = max((self.immaturity * self.scatter) ** 2, min(self.misfit[1], self.scatter**2))
        bias, unseen = self.immaturity * self.bias, np.hypot(LIMITS.unseen, self.level_error)
        shift = np.sqrt(bias**2 / 2 + variance / self.count + unseen**2)
        unsure = self.misfit[1] + _FORCING_ERROR * self.explained if self.explained else variance
        spread = np.hypot(sensitivity * shift, sensitivity**2 * unsure / 2)
        return float(stdtrit(self.count + 2, 1 - TAIL) * spread)


def prediction_errors(
    held_out: Iterable[Prediction], fitted: Iterable[Prediction], threshold: float, known: float = 0.0
) -> PredictionErrors | None:
    """From predictions in the order in which they were made. None if there are too few.

    `fitted` is the newest model on its own runs, which hold `known` seconds of roll.
    """
    held_out, fitted = list(held_out), list(fitted)
    level = min(threshold, LIMITS.largest_ordinary, max((each.solved for each in held_out), default=0.0))
    near = _near(held_out, level)
    if len(near) < _FEWEST:
        near = held_out
    if len(near) < _FEWEST:
        return None
    recent = near[-max(len(near) // 2, _RECENT) :]
    errors, own = _tempered(recent), _tempered(_near(fitted, level))
    scatter = float(np.sqrt(np.mean(errors**2)))
    # The model is refitted to an early outlier. It counts only if that has not explained it.
    outliers = max(unforeseen(predictions, threshold, scatter) for predictions in (recent, fitted))
    # A close model that is now and then far off, even on the safe side, has met something that it does not know.
    far = max(LIMITS.useless, _BLUNDER * scatter)
    blunders = max(sum(abs(each.wave_error) > far for each in own) for own in (recent, _near(fitted, level)))
    outliers = max(outliers, blunders if blunders > 1 else 0)
    misfit = (float(own.mean()), float(own.var())) if len(own) else (0.0, 0.0)
    immaturity = float(np.mean([each.known for each in recent])) / known if known else 1.0
    usual = float(np.median([min(each.solved, np.pi) for each in recent]))
    trace_error = float(np.median([each.trace_error for each in recent]))
    return PredictionErrors(
        len(recent),
        float(errors.mean()),
        scatter,
        misfit,
        outliers,
        immaturity,
        usual,
        trace_error=trace_error,
    )


def cross_validated_errors(
    held_out: list[Prediction], fitted: list[Prediction], forced: list[Prediction], threshold: float
) -> PredictionErrors | None:
    """From a prediction of each run by a fit to the others. `forced` are those that the forcing alone causes."""
    if len(held_out) < _FEWEST:
        return None
    # Runs are chosen by the prediction alone. Choosing by the solver's roll would favour those that noise raised.
    rolls = [each.predicted for each in held_out if each.predicted < np.inf]
    level = min(threshold, LIMITS.largest_ordinary, float(np.quantile(rolls or [np.pi], 0.8)))

    def near(predictions: list[Prediction]) -> list[Prediction]:
        return [each for each in _near(predictions, 0.0) if each.predicted >= LIMITS.near * level]

    recent = near(held_out) if len(near(held_out)) >= _FEWEST else held_out
    errors, own, expected = _tempered(recent), _tempered(near(fitted)), _tempered(near(forced))
    mean, explained = (float(expected.mean()), float(expected.var())) if len(expected) else (0.0, 0.0)
    scatter, misfit = float(np.sqrt(np.mean((errors - mean) ** 2))), (0.0, 0.0)
    if len(own):
        shrinkage = _LIKELY_BIAS**2 / (_LIKELY_BIAS**2 + own.var() / len(own))
        misfit = float(shrinkage * (own.mean() - mean)), max(float(own.var()) - BY_CHANCE * explained, 0.0)
    bias = float(errors.mean()) - mean - misfit[0]
    return PredictionErrors(
        count=len(recent),
        bias=float(np.sign(bias) * np.sqrt(max(bias**2 - scatter**2 / len(recent), 0.0))),  # beyond chance
        scatter=scatter,
        misfit=misfit,
        outliers=unforeseen(held_out, threshold, scatter),
        immaturity=1.0,
        level=float(np.median([min(each.solved, np.pi) for each in recent])),
        trace_error=float(np.median([each.trace_error for each in recent])),
        explained=explained,
    )


def unforeseen(predictions: list[Prediction], threshold: float, scatter: float) -> int:
    """How many passed the threshold where far less roll was predicted."""
    far = max(LIMITS.outlier, _OUTLIER * scatter)
    return sum(each.solved > threshold > each.predicted and each.wave_error > far for each in predictions)


def _near(predictions: list[Prediction], level: float) -> list[Prediction]:
    """Those near or past a level. A capsize that was foreseen does not tell how far off the model was."""
    return [
        each
        for each in predictions
        if max(each.predicted, each.solved) >= LIMITS.near * level
        and min(each.predicted, each.solved) < np.inf
    ]


def _tempered(predictions: list[Prediction]) -> Floats:
    """The errors, with outliers moved in. `outliers` answers for those that matter."""
    errors = np.array([each.wave_error for each in predictions])
    limit = _OUTLIER * np.median(np.abs(errors)) / 0.675 if len(errors) else 0.0
    return np.clip(errors, -limit, limit)
