"""Fitting the roll model so that its simulated episodes follow the solver's."""

from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.sea.episodes import EpisodeBatch, Episodes
from rollcast.surrogates.roll_model import PARTS, SIZE, RollModel, Scales, model_batch
from rollcast.surrogates.roll_start import first_fits, prior_widths, with_thinning
from rollcast.surrogates.roll_traces import Lesson, measure_scales, smoothed

_FIRST_FIT_LESSONS = 24
_JACOBIANS = 4
_SMALL_GAIN = 0.25  # a round that cuts the usual error by less than this share is the last
_NUDGE = 1e-7
_ROWS_PER_FACT = 30  # a simulation's errors last for periods, so many rows hold one independent fact
_TOLERATED = 3.0  # usual errors; an episode counts less from the moment that it is further off


@dataclass(frozen=True, eq=False)
class RollFit:
    """A model, with each lesson's share of the normal equations, from which its variants come cheaply."""

    model: RollModel
    grams: Floats
    pulls: Floats
    prior: tuple[Floats, Floats]

    def reweighted(self, weights: Floats, reach: float = 1.0) -> RollModel:
        """One Gauss-Newton step towards the fit with these weights on the lessons, times `reach`.

        A zero leaves a lesson out, and random weights give a bootstrap.
        """
        move = self._step(weights) - self._step(np.ones(len(weights)))
        return replace(self.model, coefficients=self.model.coefficients + reach * move)

    def _step(self, weights: Floats) -> np.ndarray:
        return np.linalg.solve(
            np.tensordot(weights, self.grams, 1) + self.prior[0], weights @ self.pulls + self.prior[1]
        )


def choose_scales(episodes: Episodes, lessons: list[Lesson], capsize_angle: float) -> Scales:
    """The scales for a study, from its first traces."""
    scales = measure_scales(episodes, lessons, capsize_angle)
    return with_thinning(episodes, scales, first_fits(episodes, lessons, scales, np.zeros(SIZE))[0][0])


def fit_roll_model(
    episodes: Episodes,
    lessons: list[Lesson],
    scales: Scales,
    centre: Floats | None = None,
    last: Floats | None = None,
) -> RollFit:
    """Minimise the error of whole simulated episodes, by Gauss-Newton steps from the best first fit.

    Unlike the equation's own error, this is not biased by noise, and spends the coefficients on what
    matters when the equation is not the solver's. `centre` is the prior's mean, and `last` an earlier
    fit to try as a start.
    """
    centre = np.zeros(SIZE) if centre is None else centre
    shooting = _Shooting(episodes, lessons, scales)
    sample = lessons[:: -(-len(lessons) // _FIRST_FIT_LESSONS)]
    starts = [*first_fits(episodes, sample, scales, centre), *([] if last is None else [last])]
    coefficients, errors = min(((c, shooting.errors(c)) for c in starts), key=lambda s: shooting.usual(s[1]))
    for _ in range(_JACOBIANS):
        usual = shooting.usual(errors)
        jacobian = shooting.jacobian(coefficients)
        precision = _ROWS_PER_FACT * usual**2 / prior_widths() ** 2
        weighted = shooting.weights(errors, usual) * jacobian
        hessian = weighted @ jacobian.T + np.diag(precision)

        def loss(c: Floats, e: Floats, usual: float = usual, precision: Floats = precision) -> float:
            return shooting.loss(e, usual) + float(precision @ (c - centre) ** 2)

        # The Jacobian is dear, so it serves for several steps.
        length = 1.0
        for _ in range(6):
            move = np.linalg.solve(hessian, weighted @ errors + precision * (centre - coefficients))
            trial = coefficients + length * move
            trial_errors = shooting.errors(trial)
            if loss(trial, trial_errors) < loss(coefficients, errors):
                coefficients, errors = trial, trial_errors
            else:
                length /= 3
        if shooting.usual(errors) > (1 - _SMALL_GAIN) * usual:
            break
    weighted = shooting.weights(errors, shooting.usual(errors)) * jacobian
    grams = np.array([weighted[:, rows] @ jacobian[:, rows].T for rows in shooting.rows])
    pulls = np.array([weighted[:, rows] @ errors[rows] for rows in shooting.rows])
    prior = np.diag(precision), precision * (centre - coefficients)
    return RollFit(RollModel(scales, coefficients), grams, pulls, prior)


class _Shooting:
    """The lessons' roll at the model's RK4 steps, and the model's errors there, in units of a large roll."""

    def __init__(self, episodes: Episodes, lessons: list[Lesson], scales: Scales):
        self._scales = scales
        batch = model_batch(episodes, np.array([lesson.member for lesson in lessons]), scales.thinning)
        frequency, every = max(scales.frequency, 2 * np.pi / scales.wave_period), 2 * scales.thinning
        targets, places = [], []
        for lesson in lessons:
            samples = np.arange(-(-lesson.first // every) * every, lesson.first + len(lesson.roll), every)
            targets.append(smoothed(lesson.roll, episodes.sea.step, frequency)[samples - lesson.first])
            places.append(samples // scales.thinning)
        size = np.array([place[-1] for place in places])
        self._batch: EpisodeBatch = replace(batch, elevation=batch.elevation.astype(float), size=size)
        self._target = np.concatenate(targets)
        self._places = np.concatenate(
            [p + offset for p, offset in zip(places, np.cumsum(size + 1) - size - 1, strict=True)]
        )
        ends = np.cumsum([len(place) for place in places])
        self.rows = [slice(end - len(place), end) for place, end in zip(places, ends, strict=True)]

    def errors(self, coefficients: Floats, forcing: Floats | None = None) -> Floats:
        roll = RollModel(self._scales, coefficients).simulate(self._batch, forcing).roll[self._places]
        return np.clip(np.nan_to_num((self._target - roll) / self._scales.angle, nan=10.0), -10, 10)

    def jacobian(self, coefficients: Floats) -> Floats:
        """One row a coefficient, by finite differences."""
        forcing = RollModel(self._scales, coefficients).forcing(self._batch)
        base, filters = (
            self.errors(coefficients, forcing),
            range(PARTS["heel"].start, PARTS["effective"].stop),
        )
        nudged = coefficients + _NUDGE * np.eye(SIZE)
        rows = np.array(
            [base - self.errors(c, None if i in filters else forcing) for i, c in enumerate(nudged)]
        )
        # A nudge that tips a capsize has no slope.
        rows[:, np.abs(rows).max(axis=0) > 1e-2] = 0
        return rows / _NUDGE

    def usual(self, errors: Floats) -> float:
        """The median over the lessons of their root-mean-square error."""
        return max(float(np.median([np.sqrt(np.mean(errors[rows] ** 2)) for rows in self.rows])), 1e-5)

    def weights(self, errors: Floats, usual: float) -> Floats:
        """Once a simulation has left the solver's path, the rest of its episode says little."""
        worst = np.concatenate([np.maximum.accumulate(np.abs(errors[rows])) for rows in self.rows])
        return 1 / (1 + (worst / (_TOLERATED * usual)) ** 2)

    def loss(self, errors: Floats, usual: float) -> float:
        scale = _TOLERATED * usual
        return float(scale**2 * np.sum(np.log1p((errors / scale) ** 2)))
