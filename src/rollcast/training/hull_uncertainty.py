"""From a corrected hull's errors to the interval of a rate in one condition, by the runs that were made near it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats, Singles
from rollcast.correction.episodes import OBSERVER_GAIN, equal_gain
from rollcast.correction.fit import NEAR
from rollcast.correction.likeness import SHARPER, likeness
from rollcast.correction.model import CorrectedHull, CorrectedInSea
from rollcast.correction.prior import step_of
from rollcast.correction.ship import CorrectedShip
from rollcast.estimate import Interval
from rollcast.hull.motions import ROLL
from rollcast.hull.signals import MOTIONS
from rollcast.hull.steps import CENTRE, STATES
from rollcast.identification.errors import PredictionErrors
from rollcast.identification.limits import LIMITS
from rollcast.identification.prediction import NUDGE
from rollcast.reliability.risk import RateError
from rollcast.reliability.scatter import ShipInSea
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.sea.condition import Condition, RunSea
from rollcast.sea.free_waves import FreeWaves
from rollcast.ships.integrator import NEVER
from rollcast.ships.loads import add_gusts, wave_gains
from rollcast.training.uncertainty import rate_error_of, sensitivity_of

_SPEAKS = 0.5  # runs in the very condition, or as many as weigh that much
_MOST_WEIGHT = 4.0  # runs, with which next to nothing is left unchecked
_SMALL_ROLL = (
    0.3  # the weight of a run far below the threshold, which shows only that nothing large is missed
)
_USUAL = 3.0  # runs: the errors of all conditions weigh as much as these in each
_UNSEEN = 0.03  # the standard wave error that no run has checked, beside that of the fits
_UNSEEN_SPREADING = 0.025  # the same, for the products of waves from several directions
_OWN_BIAS = 0.45  # of the scatter and the forcing, with which the cells of the tuning ship's polar hold
_REGIONS = 4  # of courses, whose own errors are about independent
_LANES, _PERIODS = 5, 40  # about twenty large rolls, the same for all fits
_MOST_RAISED = 1.6  # on the waves' height
_OUTLIER = 4.0  # times the median, which a normal variable passes once in 140
_FIRST_HEEL = 0.02  # rad, from which parametric roll can grow in so short a time


def hull_in_condition(model: CorrectedHull, condition: Condition) -> ShipInSea:
    spectrum = condition.spectrum
    ship = BuiltinShipModel(model.in_sea(spectrum, condition.wind), step_of(model.hull, spectrum.tp) / 2)
    return ShipInSea(ship, spectrum)


@dataclass(frozen=True, eq=False)
class HullUncertainty:
    """What lies between a corrected hull's rates and the solver's, in one condition."""

    ship: CorrectedShip
    condition: Condition
    threshold: float
    is_summed: bool = False  # with the rates on other courses, whose own errors partly cancel

    @property
    def is_covered(self) -> bool:
        """Whether the runs speak for this condition."""
        return not self.ship.runs or self._weight >= _SPEAKS

    def rate_error(self, upcrossings: Interval, more: float = 0.0) -> RateError:
        """As `ModelUncertainty.rate_error`."""
        period = math.tau / self.ship.model.hull.natural_frequency
        sensitivity, errors = sensitivity_of(upcrossings, period), self._errors
        if not (errors and errors.is_useful):
            return rate_error_of(
                upcrossings, period, 1.0, LIMITS.beyond_range * sensitivity, more, is_known=False
            )
        # The fits' own scatter is dear to find, and of no matter for a rate that is only a bound.
        spread = self._disagreement() if upcrossings.value else _UNSEEN
        unchecked = math.hypot(spread, _UNSEEN * math.exp(-self._weight) * bool(self.ship.runs))
        waves = self.condition.spectrum.directional
        if waves and not (waves.is_long_crested or self.ship.has_seen_spreading):
            unchecked = math.hypot(unchecked, _UNSEEN_SPREADING)
        width = math.hypot(
            errors.half_width(sensitivity), 2 * math.hypot(unchecked, self._own_bias(errors)) * sensitivity
        )
        found = rate_error_of(
            upcrossings, period, math.exp(errors.correction(sensitivity)), width, more, is_known=True
        )
        return replace(found, is_seen=self.is_covered)

    @cached_property
    def _sea(self) -> RunSea:
        return self.condition.run_sea

    @cached_property
    def _likeness(self) -> Floats:
        return likeness(
            [self._sea], [run.sea for run in self.ship.runs], self.ship.model.hull.floating.length
        )[0]

    @property
    def _weight(self) -> float:
        """Of the runs that speak for this condition. Many that are all far away are no better than a few."""
        return float(min(self._likeness.sum(), _MOST_WEIGHT * self._likeness.max(initial=0.0) ** 2))

    @cached_property
    def _errors(self) -> PredictionErrors | None:
        """Those of all runs, moved towards those of the runs that are like this condition."""
        errors, runs = self.ship.errors, self.ship.runs
        if not (errors and runs) or self._likeness.min() > 0.99:
            return errors
        level = LIMITS.near * min(errors.level, self.threshold)
        weights = self._likeness * [
            1.0 if max(run.own.predicted, run.own.solved) > level else _SMALL_ROLL for run in runs
        ]
        weights *= [min(run.own.predicted, run.own.solved) < np.inf for run in runs]
        held_out, own = np.array([(run.held_out.wave_error, run.own.wave_error) for run in runs]).T
        count, (usual, variance) = float(weights.sum()) + _USUAL, errors.misfit
        mean = usual + float(weights @ (own - np.median(own))) / count
        return replace(
            errors,
            count=round(count),
            bias=float(weights @ (held_out - np.median(own))) / count,
            scatter=math.sqrt((weights @ (held_out - mean) ** 2 + _USUAL * errors.scatter**2) / count),
            misfit=(mean, variance),
        )

    def _own_bias(self, errors: PredictionErrors) -> float:
        """The standard wave error of this condition alone, as the fit is a compromise with the runs in others."""
        if not self.ship.runs:
            return 0.0
        elsewhere = 1 - float(np.mean(self._likeness**SHARPER))
        bias = _OWN_BIAS * math.hypot(errors.scatter, self.ship.forcing_in(self._sea))
        return bias * elsewhere / (math.sqrt(_REGIONS) if self.is_summed else 1.0)

    def _disagreement(self) -> float:
        """The scatter of the fits as a wave error, which hardly depends on the sea's height."""
        ship, sea = self.ship, self._sea
        key = sea.heading, sea.speed, round(3 * math.log(sea.tp))
        if ship.others and key not in ship.disagreements:
            ship.disagreements[key] = _fits_apart(
                ship, self.condition, min(self.threshold, ship.largest_roll)
            )
        return ship.disagreements.get(key, 0.0)


def _fits_apart(ship: CorrectedShip, condition: Condition, angle: float) -> float:
    """All meet the same waves, which are raised until the largest rolls are near the angle, and are held in step."""
    in_sea, hull = (
        hull_in_condition(ship.model, condition),
        ship.model.in_sea(condition.spectrum, condition.wind),
    )
    sea = in_sea.sea(0, _PERIODS)
    seas = sea.seas(np.random.default_rng(0).standard_normal((_LANES, sea.variables), np.float32))
    assert seas.components
    waves = FreeWaves(
        seas.components.frequency, wave_gains(hull, seas.components), sea.step, sea.samples
    ).series(seas.waves)
    if seas.gusts is not None:
        add_gusts(hull, np.moveaxis(waves, 2, 0), seas.series(seas.gusts)[:, : sea.samples])
    steps, nothing = sea.samples // 2, np.empty(0, np.float32)
    share, period = (
        -math.expm1(-2 * sea.step * hull.natural_frequency * OBSERVER_GAIN),
        in_sea.ship.roll_period / sea.step / 2,
    )

    def states(own: CorrectedInSea, terms: Singles, observed: Singles | None = None) -> Singles:
        history, first = np.zeros((steps + 1, STATES), np.float32), np.zeros((1, STATES), np.float32)
        first[0, ROLL], windows = _FIRST_HEEL, np.array([[0], [2 * steps], [2 * steps + 2], [0]])
        own.run(
            terms,
            sea.step,
            windows,
            first,
            nothing,
            nothing,
            np.full(1, NEVER),
            history=history,
            observed=observed,
        )
        return history

    largest = max(np.abs(states(hull, hull.terms(lane.T))[:, ROLL]).max() for lane in waves)
    gain, others, rolls = (
        np.clip(angle / largest, 1 / _MOST_RAISED, _MOST_RAISED),
        [*map(hull.with_model, ship.others)],
        [],
    )
    for lane in waves * np.float32(gain):
        own = states(hull, terms := hull.terms(lane.T))
        own[:, CENTRE : CENTRE + len(MOTIONS)] = share
        nudged = states(hull, hull.terms(lane.T * np.float32(math.exp(NUDGE))), own)
        rolls.append(
            [each[:, ROLL] for each in (own, nudged, *(states(other, terms, own) for other in others))]
        )
    roll, higher, *drawn = np.hstack(rolls).astype(float)
    gains = np.abs([equal_gain((each - roll) / NEAR, roll, higher, period) for each in drawn])
    # A draw that capsizes in one lane tells nothing of the fits' scatter.
    return math.sqrt(np.mean(np.minimum(gains, _OUTLIER * np.median(gains)) ** 2))
