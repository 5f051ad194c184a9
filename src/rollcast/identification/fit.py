"""Fitting the roll model to whole traces, by Levenberg-Marquardt with geodesic acceleration.

The acceleration (Transtrum and Sethna 2012) lets a step follow the narrow, curved valleys of such a fit.
"""

import copy
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from rollcast.arrays import Floats, Ints
from rollcast.identification.model import SIZE, STATES, RollModel, Scales, parts
from rollcast.identification.prediction import FittedRun
from rollcast.identification.sensitivity import ROW_STEP
from rollcast.identification.stability import settles
from rollcast.identification.start import first_guess, prior
from rollcast.identification.sway.fit import with_sway
from rollcast.identification.sway.range import SwayRange
from rollcast.identification.training_run import TrainingRun
from rollcast.threads import threaded_map

# The pull towards the solver's roll, as a damping ratio of their difference.
_STRONG_GAIN, _MILD_GAIN, _WEAK_GAIN = 0.5, 0.12, 0.04
_BLOCK_PERIODS = 1.5  # errors this near count as one
_OBSERVATIONS_PER_BLOCK = 10.0
_LOST = 0.1  # a free run's error, as a share of the roll, at which a warm fit begins with a pull
_CONVERGED = 0.005  # of the errors' variance, gained in a step
_EXACT = 5e-4  # an error that is not worth lessening
_NEGLIGIBLE = 1e-3  # of the roll: with less error a rate is right to about a per cent
_HIDDEN_FREEDOMS = (0.4, 0.1, 0.01)
_STEPS_ANEW = 16
_BEYOND_DATA = 1.15
_ABOUT_A_MODEL = 0.3  # of the prior's spread
_PARTS = 4  # of the runs, for threads. It is fixed, so that their number changes no result.


@dataclass(frozen=True)
class Regularisation:
    """How closely a fit may follow its data.

    `freedom` scales the prior's spread of all that a linear ship with quadratic damping lacks. `observer_gain`
    draws the model towards the solver's roll, as a Kalman filter does; it is the damping ratio of their difference.
    """

    freedom: float = 1.0
    observer_gain: float = _WEAK_GAIN


FULL = Regularisation()


class RollFit:
    """The least-squares problem of some runs. Errors are weighted in blocks, by Student's t."""

    must_settle = True

    def __init__(
        self,
        runs: list[TrainingRun],
        scales: Scales,
        seed: int = 0,
        about: RollModel | None = None,
        regularisation: Regularisation = FULL,
    ):
        """The prior is centred on the model `about`, if there is one. It must have these scales."""
        self.scales, self._runs, self._seed = scales, runs, seed
        self._gain = regularisation.observer_gain
        self._sway_range = SwayRange.of(runs, scales)
        self._paths = [FittedRun.of(run, scales, self._sway_range) for run in runs]
        self._mean, self._spread = prior(seed, regularisation.freedom)
        if about:
            self._mean, self._spread = about.coefficients, _ABOUT_A_MODEL * self._spread
        self._edges = np.cumsum([0, *(len(path.fitted) for path in self._paths)])
        size = max(round(_BLOCK_PERIODS * scales.period_steps / ROW_STEP), 2)
        blocks = [
            np.arange(len(p.fitted)) * max(len(p.fitted) // size, 1) // max(len(p.fitted), 1)
            for p in self._paths
        ]
        firsts = np.cumsum([0, *(each.max(initial=-1) + 1 for each in blocks)])
        self._block = np.concatenate([first + each for first, each in zip(firsts, blocks, strict=False)])
        self._block_rows = np.bincount(self._block)
        self._observations = _OBSERVATIONS_PER_BLOCK * np.repeat(
            [run.weight for run in runs], np.diff(firsts)
        )
        self._solved = np.concatenate([path.solved[::ROW_STEP][path.fitted] for path in self._paths])

    def fit(self, steps: int, start: RollModel | None = None) -> RollModel:
        """The model after about so many steps, from `start` or from a linear ship.

        If it does not come to rest in calm water, it is fitted anew with less freedom for its hidden oscillators.
        """
        model = self._fit(steps, start)
        for freedom in _HIDDEN_FREEDOMS if self.must_settle else ():
            if settles(model, self._runs):
                break
            tamer = copy.copy(self)
            tamer._spread = self._spread.copy()
            units, weights, _ = parts(tamer._spread)
            units[:, 2:STATES] *= freedom
            weights[1:] *= freedom
            model = tamer._fit(max(steps, _STEPS_ANEW), None)
        return model

    def _fit(self, steps: int, start: RollModel | None = None) -> RollModel:
        if start is None:
            coefficients = first_guess(self._runs, self.scales, self._seed)
            coefficients = self._descend(coefficients, _STRONG_GAIN, 15)
        else:
            coefficients = start.coefficients
        errors = self._errors(coefficients, self._gain)
        worst = max(
            np.sqrt(np.mean(errors[a:b] ** 2) / np.mean(self._solved[a:b] ** 2))
            for a, b in pairwise(self._edges)
            if b > a
        )
        if self._gain < _MILD_GAIN and (start is None or worst > _LOST):
            coefficients = self._descend(coefficients, _MILD_GAIN, steps // 2)
        coefficients = self._descend(coefficients, self._gain, steps)
        model = RollModel(self.scales, coefficients, self._state_bounds(coefficients, _STRONG_GAIN))
        if not self._sway_range:
            return model
        states = [path.follow(coefficients, self._gain)[0] for path in self._paths]
        return with_sway(model, self._sway_range, self._runs, self._paths, states)

    def best_of(self, models: list[RollModel]) -> RollModel:
        """The one with the least cost, when all are held to the errors that are usual for the best."""
        errors = [self._errors(model.coefficients, self._gain) for model in models]
        usual = np.min([self._usual(each) for each in errors], axis=0)
        costs = [
            self._cost(model.coefficients, own, usual) for model, own in zip(models, errors, strict=True)
        ]
        restless = [not settles(model, self._runs) for model in models]
        return models[int(np.lexsort((costs, restless))[0])]

    def _descend(self, coefficients: Floats, observer_gain: float, steps: int) -> Floats:
        damping, stalls = 30.0, 0
        errors, jacobian = self._errors(coefficients, observer_gain), np.empty((len(self._solved), SIZE))
        for _ in range(steps):
            if errors @ errors < _NEGLIGIBLE**2 * (self._solved @ self._solved):
                break
            usual = self._usual(errors)
            root, before = np.sqrt(self._weights(errors, usual)), self._cost(coefficients, errors, usual)
            curvature = self._linearise(coefficients, observer_gain, root, jacobian)
            gradient = jacobian.T @ (root * errors) + (coefficients - self._mean) / self._spread
            for _ in range(10):
                factor = cho_factor(
                    curvature + (1 + damping + 1e-13 * curvature.trace()) * np.eye(SIZE), check_finite=False
                )
                velocity = -cho_solve(factor, gradient, check_finite=False)
                probe = root * (
                    self._errors(coefficients + 0.2 * self._spread * velocity, observer_gain) - errors
                )
                bend = (probe / 0.2 - jacobian @ velocity) / 0.2
                trial = coefficients + self._spread * (
                    velocity - cho_solve(factor, jacobian.T @ bend, check_finite=False)
                )
                left = self._errors(trial, observer_gain)
                if (after := self._cost(trial, left, usual)) < before:
                    break
                damping = 5 * damping + 1
            else:
                break
            coefficients, errors, damping = trial, left, damping / 3
            gain = (before - after) / _OBSERVATIONS_PER_BLOCK / len(usual)
            stalls = stalls + 1 if gain < _CONVERGED else 0
            if stalls == 3:
                break
        return coefficients

    def _usual(self, errors: Floats) -> Floats:
        """The mean square error that is usual in each block."""
        square, size = self._block_mean(errors**2), self._block_mean(self._solved**2) + 0.02**2
        size = size**0.5
        return 2.0 * np.median(square / size) * size + _EXACT**2

    def _weights(self, errors: Floats, usual: Floats) -> Floats:
        return (self._observations / self._block_rows / (usual + self._block_mean(errors**2)))[self._block]

    def _cost(self, coefficients: Floats, errors: Floats, usual: Floats) -> float:
        departure = (coefficients - self._mean) / self._spread
        return self._observations @ np.log1p(self._block_mean(errors**2) / usual) + departure @ departure

    def _block_mean(self, values: Floats) -> Floats:
        return np.bincount(self._block, values) / self._block_rows

    def _errors(self, coefficients: Floats, observer_gain: float) -> Floats:
        rolls = [
            path.follow(coefficients, observer_gain)[0][::ROW_STEP, 0][path.fitted] for path in self._paths
        ]
        return np.concatenate(rolls) - self._solved

    def _linearise(
        self, coefficients: Floats, observer_gain: float, root: Floats, jacobian: Floats
    ) -> Floats:
        """Fill `jacobian` for errors that are weighted by `root`, and give its square.

        Each coefficient is in units of its prior's spread.
        """

        def square(numbers: Ints) -> Floats:
            for number in numbers:
                path, (first, last) = self._paths[number], self._edges[number : number + 2]
                if last > first:
                    rows, own = (
                        path.follow(coefficients, observer_gain, derivatives=True)[1],
                        jacobian[first:last],
                    )
                    np.multiply(rows[path.fitted[0] : path.fitted[-1] + 1], self._spread, out=own)
                    own.clip(-1e4, 1e4, out=own)
                    own *= root[first:last, None]
            part = jacobian[self._edges[numbers[0]] : self._edges[numbers[-1] + 1]]
            return part.T @ part

        shares = np.array_split(np.arange(len(self._paths)), min(_PARTS, len(self._paths)))
        return reduce(np.add, threaded_map(square, shares))

    def _state_bounds(self, coefficients: Floats, observer_gain: float) -> Floats:
        states = np.concatenate(
            [path.follow(coefficients, observer_gain)[0][path.known > 0] for path in self._paths]
        )
        state_bounds = _BEYOND_DATA * np.abs(states).max(axis=0)
        state_bounds[2:] *= 1.3
        if any(run.capsized for run in self._runs):
            state_bounds[0] = max(state_bounds[0], self.scales.capsize_angle / self.scales.angle)
        return state_bounds
