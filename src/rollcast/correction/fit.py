"""The most probable correction, and its uncertainty, by the prediction-error method.

The model is drawn towards the solver's motions by an observer, and Gauss-Newton steps lessen what it still misses.
The priors keep it near the hull wherever the runs say nothing. Their widths are found by the evidence (MacKay 1992).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from rollcast.arrays import Floats, Ints
from rollcast.correction.model import CorrectedHull
from rollcast.correction.prior import NO_LIMITS
from rollcast.correction.sensitivity import propagate, transitions
from rollcast.correction.stability import growth_rates
from rollcast.correction.terms import TERMS
from rollcast.correction.tracking import Piece, SolvedRun, pieces
from rollcast.hull.motions import ROLL
from rollcast.hull.signals import MOTIONS
from rollcast.threads import threaded_map

FOLDS, NEAR = 5, 0.2
_EVERY = 3  # steps between residuals: five or more in a roll period
_INDEPENDENT = 1.0  # roll periods between residuals that are about independent
_OTHER_MOTIONS = 0.5  # their weight beside the roll's, as the rate depends on the roll alone
_FLOOR = 0.01  # of a motion's size: a smaller residual is as much the step's error as the model's
_OUTLIER = 2.5  # times the usual residual, beyond which an episode counts for less
_GROWTH = 2e-4  # of the roll frequency: the growth in calm water that costs as much as one standard error
_WIDENING = 0.25, 6.0  # the limits of a group's factor on its widths
_FIXED = ("physical", "oscillator")
_SETTLED = 0.7  # in the logarithm of the posterior: a smaller gain is within the uncertainty
_MARGIN, _LEAST_LIMIT = 1.25, 3.5  # a signal's limit, over its largest value and over its usual size
_GROUPS = np.unique([f"{each.group} {each.motion}" for each in TERMS], return_inverse=True)[1]
_IS_FIXED = np.array([each.group in _FIXED for each in TERMS])
WIDTHS = np.array([each.width for each in TERMS])


class FitRun(NamedTuple):
    """A run with its episodes, each of which has a weight and lies in one fold."""

    run: SolvedRun
    edges: Ints  # steps
    weights: Floats
    folds: Ints
    wave_gain: float | Floats = 1.0


class _Tracked(NamedTuple):
    pieces: list[Piece]
    residuals: Floats  # by row and motion; zero where there is none
    known: Floats  # 1 where there is
    episode: Ints  # of each row


@dataclass(frozen=True, eq=False)
class Posterior:
    """A fit, with the information and the gradient that each fold gave."""

    model: CorrectedHull
    prior: CorrectedHull
    widths: Floats
    information: Floats  # by fold
    gradients: Floats
    penalty: tuple[Floats, Floats]  # the same for growth in calm water
    residuals: Floats  # the root mean square of each motion's; NaN if the runs lack it

    @property
    def is_known(self) -> np.ndarray:
        """Whether the runs gave each motion."""
        return np.isfinite(self.residuals)

    def without(self, fold: int) -> CorrectedHull:
        """The fit to all other folds, by one more step."""
        return self._moved(np.arange(FOLDS) != fold)

    def draws(self, count: int, rng: np.random.Generator) -> list[CorrectedHull]:
        """Corrections that fit the runs about as well.

        Each is only `NEAR` times as far from the fit as such a one is. The good fits lie along a curve, which a whole
        straight step would leave.
        """
        root = np.linalg.cholesky(self._precision(slice(None)))
        steps = np.linalg.solve(root.T, rng.standard_normal((len(root), count))).T * (NEAR * self.widths)
        return [self.model.with_coefficients(self.model.coefficients + step) for step in steps]

    def _precision(self, folds: slice | np.ndarray) -> Floats:
        """Of the coefficients over their widths."""
        information = self.information[folds].sum(axis=0) + self.penalty[0]
        return information * np.outer(self.widths, self.widths) + np.eye(len(self.widths))

    def _moved(self, folds: slice | np.ndarray, damping: float = 0.0) -> CorrectedHull:
        away = (self.model.coefficients - self.prior.coefficients) / self.widths
        gradient = (self.gradients[folds].sum(axis=0) + self.penalty[1]) * self.widths - away
        precision = self._precision(folds) + damping * np.eye(len(away))
        step = cho_solve(cho_factor(precision), gradient) * self.widths
        return self.model.with_coefficients(self.model.coefficients + step)

    def _reweighed(self) -> "Posterior":
        """With the widths that make the runs likeliest. Two terms of the usual width temper each group."""
        own = self
        for _ in range(3):
            settled = 1 - np.linalg.inv(own._precision(slice(None))).diagonal()
            away = (own._moved(slice(None)).coefficients - self.prior.coefficients) / WIDTHS
            factors = np.sqrt((np.bincount(_GROUPS, away**2) + 2) / (np.bincount(_GROUPS, settled) + 2))
            own = replace(
                own, widths=WIDTHS * np.where(_IS_FIXED, 1.0, np.clip(factors, *_WIDENING)[_GROUPS])
            )
        return own


def fit(
    runs: Sequence[FitRun],
    prior: CorrectedHull,
    start: CorrectedHull,
    widths: Floats,
    gains: dict[int, float],
    steps: int,
) -> Posterior:
    """So many steps at most, with these gains of the observer. Raises `ArithmeticError` if `start` is lost in a run."""
    model, speeds = replace(start, limits=NO_LIMITS), sorted({each.run.speed for each in runs})
    speeds = speeds if len(speeds) < 4 else [speeds[0], speeds[len(speeds) // 2], speeds[-1]]
    tracked, damping = _track(model, runs, gains), 0.0
    if tracked is None:
        raise ArithmeticError("the hull capsizes although it is held to the solver's roll")
    for left in range(steps, -1, -1):
        weights, sizes = _weights(model, runs, tracked)
        found = _linearised(model, prior, widths, runs, tracked, weights, speeds, sizes)._reweighed()
        widths = found.widths

        def cost(
            own: CorrectedHull, rows: list[_Tracked], widths: Floats = widths, weights: list[Floats] = weights
        ) -> float:
            misfit = sum(
                np.sum(weight * each.residuals**2) for each, weight in zip(rows, weights, strict=True)
            )
            away, growth = (own.coefficients - prior.coefficients) / widths, _growth(own, speeds)[0]
            return float(misfit + away @ away + growth @ growth) / 2

        before, gain = cost(model, tracked), 0.0
        for _ in range(6 * bool(left)):
            trial = found._moved(slice(None), damping)
            if (rows := _track(trial, runs, gains)) and (gain := before - cost(trial, rows)) > 0:
                model, tracked, damping = trial, rows, damping / 5
                break
            damping = max(8 * damping, 3.0)
        if gain < _SETTLED:
            break
    largest = np.max([np.abs(piece.signals).max(axis=0) for each in tracked for piece in each.pieces], axis=0)
    return replace(
        found,
        model=replace(found.model, limits=np.maximum(_MARGIN * largest, _LEAST_LIMIT * model.layout.sizes)),
    )


def _track(model: CorrectedHull, runs: Sequence[FitRun], gains: dict[int, float]) -> list[_Tracked] | None:
    """None if the model capsizes where the solver's ship did not."""

    def one(each: FitRun) -> _Tracked | None:
        run = each.run
        found = list(pieces(model, run, gains, (0, run.last_known), wave_gain=each.wave_gain))
        states = np.concatenate([piece.states for piece in found])
        if len(states) < run.last_known or not np.isfinite(states).all():
            return None
        steps = np.arange(_EVERY, run.last_known + 1, _EVERY)
        residuals = run.motions[steps] - states[steps - 1, : len(MOTIONS)]
        episode = np.searchsorted(each.edges, steps).clip(1, len(each.weights)) - 1
        known = np.isfinite(residuals) & (steps > each.edges[0])[:, None]
        return _Tracked(found, np.where(known, residuals, 0.0), 1.0 * known, episode)

    found = [each for each in threaded_map(one, runs) if each]
    return found if len(found) == len(runs) else None


def _weights(
    model: CorrectedHull, runs: Sequence[FitRun], tracked: list[_Tracked]
) -> tuple[list[Floats], Floats]:
    """Of each squared residual, and the usual residual of each motion."""

    def by_episode(own: FitRun, each: _Tracked, values: Floats) -> Floats:
        return np.column_stack([np.bincount(each.episode, column, len(own.weights)) for column in values.T])

    pairs = list(zip(runs, tracked, strict=True))
    squares = [by_episode(own, each, each.residuals**2) for own, each in pairs]
    counts = [by_episode(own, each, each.known) for own, each in pairs]
    floor = (_FLOOR * model.layout.sizes[: len(MOTIONS)]) ** 2
    means, number = np.vstack(squares) / np.maximum(np.vstack(counts), 1), np.vstack(counts)
    number = number * np.concatenate([each.weights for each in runs])[:, None]
    variance = np.full(len(MOTIONS), np.inf)
    for _ in range(3):
        tempered = np.minimum(means, _OUTLIER**2 * variance)
        variance = (tempered * number).sum(axis=0) / np.maximum(number.sum(axis=0), 1e-9) + floor
    importance, weights = np.where(np.arange(len(MOTIONS)) == ROLL, 1.0, _OTHER_MOTIONS), []
    for (own, each), square, count in zip(pairs, squares, counts, strict=True):
        share = _EVERY * own.run.step * model.hull.natural_frequency / math.tau / _INDEPENDENT
        spread = np.maximum(variance, square / np.maximum(count, 1) / _OUTLIER**2)
        weights.append(each.known * (share * importance * own.weights[:, None] / spread)[each.episode])
    return weights, np.where(number.any(axis=0), np.sqrt(variance), np.nan)


def _linearised(
    model: CorrectedHull,
    prior: CorrectedHull,
    widths: Floats,
    runs: Sequence[FitRun],
    tracked: list[_Tracked],
    weights: list[Floats],
    speeds: list[float],
    sizes: Floats,
) -> Posterior:
    layout, count = model.layout, len(widths)
    terms, directions = (
        np.ascontiguousarray(layout.terms[:, 1:]),
        np.ascontiguousarray(layout.directions.T, np.float32),
    )

    def one(number: int) -> list[tuple[int, Floats, Floats]]:
        own, each = runs[number], tracked[number]
        ship, motions = own.run.in_sea(model), np.flatnonzero(each.known.any(axis=0))
        matrices = np.concatenate([transitions(ship, piece, own.run.step) for piece in each.pieces])
        signals, shares = (
            np.concatenate([getattr(piece, name) for piece in each.pieces]) for name in ("signals", "shares")
        )
        jacobian = propagate(matrices, signals, shares, terms, directions, own.run.step, motions, _EVERY)
        roots, folds, parts = np.sqrt(weights[number][:, motions].T), own.folds[each.episode], []
        jacobian *= roots[..., None].astype(np.float32)
        for fold in np.unique(folds).tolist():
            # Double precision, as the terms are nearly dependent.
            rows = jacobian[:, folds == fold].reshape(-1, count).astype(float)
            parts.append(
                (fold, rows.T @ rows, (roots * each.residuals[:, motions].T)[:, folds == fold].ravel() @ rows)
            )
        return parts

    information, gradients = np.zeros((FOLDS, count, count)), np.zeros((FOLDS, count))
    for parts in threaded_map(one, range(len(runs))):
        for fold, matrix, gradient in parts:
            information[fold] += matrix
            gradients[fold] += gradient
    if not np.isfinite(information).all():
        raise ArithmeticError("the hull's motions depend too much on its past")
    growth, slopes = _growth(model, speeds)
    return Posterior(
        model, prior, widths, information, gradients, (slopes.T @ slopes, -growth @ slopes), sizes
    )


def _growth(model: CorrectedHull, speeds: list[float]) -> tuple[Floats, Floats]:
    """The residuals of the free motions that grow in calm water, and their change with the coefficients."""
    rates, slopes = (
        np.concatenate(each) for each in zip(*(growth_rates(model, speed) for speed in speeds), strict=True)
    )
    scale = _GROWTH * model.hull.natural_frequency
    residuals = rates / scale + 5
    return residuals[residuals > 0], slopes[residuals > 0] / scale
