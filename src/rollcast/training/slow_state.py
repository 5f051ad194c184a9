"""A solver that rolls the ship differently in the first minutes of each run, as a tank that must settle does.

Each episode is compared with a model by the gain on the waves that would have made the model right. A slow
state shows as a gain that depends on the episode's age, the time since its solver run began.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.fit import Regularisation
from rollcast.identification.model import RollModel
from rollcast.identification.prediction import NUDGE, FittedRun
from rollcast.identification.training_run import TrainingRun

_LATE = 0.5  # of the longest run: later episodes are compared with the earliest
_FEWEST_LATE = 2
_LEAST_AGE = 3.0  # times the age of a short run's roll, which a long run must reach to be a test
_SIGNIFICANT = 2.0  # standard errors. A false alarm costs only some accuracy, and a miss a wrong rate.
_NEGLIGIBLE = 0.008  # a gain: twice what the intervals allow for anyway
_INDEPENDENT = 3  # values in the residual of one episode
_EXPONENTS = (1, 2, 4)  # of exp(−(age/τ)ᵖ), from a steady decay to a late step
_SETTLED = 0.15  # of the first difference; the rest is corrected for
_SHAPE_ERROR = 0.3  # of the correction, as a slow state need not act as a gain on the waves does
_CAUTION = (
    0.7  # of an episode's age, by which it is weighted, as the solver may settle later than it seems to
)
_BY_CHANCE = 0.7  # of the scatter: two standard errors of the difference between two means of 16 episodes
_OUTLIER = 4.0  # times the median episode's misfit, which noise alone hardly reaches
_LEAST_SCATTER = 0.004  # of a gain
_POINTS = 60
_LARGEST = (
    1.5  # a gain. A model that hardly feels the waves would find any, and the corrected waves would overflow.
)


@dataclass(frozen=True)
class Gain:
    """The logarithm of the factor on an episode's waves with which a model fits it best."""

    age: float  # s
    value: float
    weight: float  # the square of the roll's change with that logarithm, summed over the episode
    rest: Floats  # the residual that no gain explains, from the episode's end backwards

    @classmethod
    def of(cls, model: RollModel, run: TrainingRun) -> "Gain":
        path, observer_gain = FittedRun.as_solved(model, run), Regularisation().observer_gain
        nudged = replace(path, waves=np.exp(NUDGE) * path.waves).roll(model, observer_gain)
        time = run.age + model.scales.step * np.arange(len(path.solved), dtype=float)[path.compared]
        return cls.between(time, path.solved[path.compared], path.roll(model, observer_gain), nudged)

    @classmethod
    def between(cls, time: Floats, solved: Floats, roll: Floats, nudged: Floats) -> "Gain":
        """From a model's roll in the episode's waves, and in waves that are higher by the `NUDGE`."""
        roll, slope = np.nan_to_num(roll), np.nan_to_num(nudged - roll) / NUDGE
        residual, weight = solved - roll, float(slope @ slope) + 1e-12
        value = float(np.clip(residual @ slope / weight, -_LARGEST, _LARGEST))
        return cls(float(time @ slope**2) / weight, value, weight, (residual - value * slope)[::-1])


@dataclass(frozen=True)
class Comparison:
    """How much more the solver rolls late in a long run than early, as the logarithm of a gain on the waves."""

    difference: float
    standard_error: float

    @property
    def differs(self) -> bool:
        return abs(self.difference) > max(_NEGLIGIBLE, _SIGNIFICANT * self.standard_error)

    @classmethod
    def of(cls, fitted: list[Gain], new: list[Gain], repeats: list[tuple[Gain, Gain]]) -> "Comparison | None":
        """By a model that has seen only the `fitted` short runs. None if the `new` runs were too short to tell.

        The model's own error cancels between an episode and its repeat, which decides if the solver has no noise.
        """
        oldest, young = max(each.age for each in new), float(np.median([each.age for each in fitted]))
        late = [each for each in new if each.age > _LATE * oldest]
        if len(late) < _FEWEST_LATE or oldest < _LEAST_AGE * young:
            return None
        early = [each for each in new if each.age < 2 * young]
        spread = [each.weight * (each.value - _mean(own)) ** 2 for own in (late, early) for each in own]
        variance = sum(spread) / max(len(spread) - 1 - bool(early), 1)
        weights = [sum(each.weight for each in own) for own in (late, fitted + early)]
        # So few episodes may agree by chance, which Student's t allows for by about this factor.
        variance *= (1 + 2 / len(spread)) ** 2
        found = [(_mean(late) - _mean(fitted + early), variance * (1 / weights[0] + 1 / weights[1]))]
        for first, again in repeats:
            size = min(len(first.rest), len(again.rest))
            noise = float(np.sum((first.rest[:size] - again.rest[:size]) ** 2)) / _INDEPENDENT
            found.append((again.value - first.value, noise / min(first.weight, again.weight)))
        values, precisions = np.array([(value, 1 / (own + 1e-8)) for value, own in found]).T
        return cls(float(np.average(values, weights=precisions)), float(precisions.sum() ** -0.5))


@dataclass(frozen=True)
class SlowState:
    """The logarithm of the gain at each age, which is zero once the solver has settled."""

    ages: list[float]  # s
    gains: list[float]
    scatter: float  # of the settled episodes' gains
    level_error: float  # the standard error of the settled gain, from what may be left at the last age

    @classmethod
    def of(cls, gains: list[Gain]) -> "SlowState":
        """The mean of all curves a exp(−(age/τ)ᵖ) that settle within the longest run, by their likelihood."""
        age, value, weight = np.array([(each.age, each.value, each.weight) for each in gains]).T
        ages, is_late = np.linspace(0, age.max(), _POINTS), age > _LATE * age.max()
        share = weight / weight.mean()
        # The gain of an unsettled episode depends on its waves too, so it scatters more.
        early = np.abs(value - np.average(value[is_late], weights=share[is_late]))[~is_late]
        scatter = float(
            np.hypot(np.sqrt(np.cov(value[is_late], aweights=share[is_late], ddof=0)), _LEAST_SCATTER)
        )
        extra = (
            _SHAPE_ERROR
            * np.median(early if len(early) else 0.0)
            * np.maximum(1 - age / age.max() / _LATE, 0)
        )
        root = np.sqrt(share / (1 + (extra / scatter) ** 2))
        curves, costs = [], []
        for exponent, settled in product(_EXPONENTS, np.geomspace(age.max() / 12, age.max(), 25)):
            shape = _SETTLED ** ((np.append(age, ages) / settled) ** exponent)
            terms = root[:, None] * np.column_stack([shape[: len(age)], np.ones(len(age))])
            found = np.linalg.lstsq(terms, root * value)[0]
            # The start is known only from the youngest episodes on.
            curves.append(found[0] * np.minimum(shape[len(age) :], shape[: len(age)].max()))
            costs.append(np.mean((terms @ found - root * value) ** 2) + _LEAST_SCATTER**2)
        # Neighbouring episodes err alike, so they count as half as many.
        likelihood = (min(costs) / np.array(costs)) ** (len(age) / 4)
        mean = np.average(curves, axis=0, weights=likelihood).clip(-_LARGEST, _LARGEST)
        left = np.sqrt(np.average(np.array(curves)[:, round(0.75 * _POINTS)] ** 2, weights=likelihood))
        return cls(ages.tolist(), mean.tolist(), scatter, float(left))

    @property
    def is_negligible(self) -> bool:
        return abs(self.gains[0]) < max(_NEGLIGIBLE, _BY_CHANCE * self.scatter)

    @property
    def settling_time(self) -> float:
        """In s."""
        is_unsettled = np.abs(self.gains) > _SETTLED * abs(self.gains[0])
        return self.ages[min(int(is_unsettled.sum()), _POINTS - 1)]

    @property
    def has_settled(self) -> bool:
        """Whether the longest run went on well beyond that time."""
        return self.settling_time < 0.75 * self.ages[-1]

    def at(self, age: Floats) -> Floats:
        return np.interp(age, self.ages, self.gains)

    def corrected(self, run: TrainingRun) -> TrainingRun:
        """With the waves that would roll the settled solver as much. The larger that change, the less it counts."""
        time = run.age + run.step * np.arange(len(run.elevation), dtype=float)
        gains, middle = self.at(time), time[len(time) // 2 :].mean()
        error = _SHAPE_ERROR * float(self.at(_CAUTION * middle))
        return replace(
            run,
            elevation=run.elevation * np.exp(gains),
            weight=self.scatter**2 / (self.scatter**2 + error**2),
            is_settled=bool(middle >= min(self.settling_time, _LATE * self.ages[-1])),
        )


def whole_gains(found: list[Gain], state: SlowState | None) -> list[Gain]:
    """On the runs' own waves, from those on waves that were corrected first to keep the response near to linear."""
    # An episode that the model cannot follow with any gain, as after a slam, says little of a slow state.
    misfits = np.array([each.rest @ each.rest / each.weight for each in found]) + 1e-12
    trust = np.minimum(_OUTLIER * np.median(misfits) / misfits, 1) ** 2
    return [
        replace(
            each,
            value=each.value + (float(state.at(np.array(each.age))) if state else 0.0),
            weight=each.weight * share,
        )
        for each, share in zip(found, trust.tolist(), strict=True)
    ]


def _mean(gains: list[Gain]) -> float:
    return float(np.average([each.value for each in gains], weights=[each.weight for each in gains]))
