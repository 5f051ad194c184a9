"""A hull's rates in many states, with what lies between them and the solver's if the hull was corrected."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rollcast.cautions import Caution
from rollcast.config.conditions import Seas
from rollcast.correction.likeness import likeness
from rollcast.correction.ship import CorrectedShip, SeenRun
from rollcast.estimate import Interval
from rollcast.identification.limits import LIMITS
from rollcast.reliability.column import Column
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.planned import PlannedRates
from rollcast.reliability.risk import RateError
from rollcast.reliability.scatter import ShipInSea, StateRates
from rollcast.reliability.second_limit import at_angle
from rollcast.results.long_term import LimitingHeight
from rollcast.threads import threaded_map
from rollcast.training.hull_uncertainty import HullUncertainty, hull_in_condition
from rollcast.training.saved_hull import SavedHullUncertainty
from rollcast.training.verdict import Contradiction

Judged = dict[StateRate, tuple[StateRates, RateError]]


@dataclass(frozen=True, eq=False)
class HullInStates:
    """The config's built-in hull, which has no error, unless a corrected `ship` is given."""

    seas: Seas
    ship: CorrectedShip | None = None
    is_summed: bool = False  # whether the states' rates are wanted for their sum

    def planned(self, states: list[StateRate], angle: float | None = None) -> PlannedRates:
        """For the threshold, or another angle."""
        level = angle or self.seas.config.target.threshold
        return PlannedRates(
            lambda state: at_angle(self._in_sea(state), level), states, level, self.seas.config.rates_seed
        )

    @property
    def short_of_threshold(self) -> float | None:
        """The solver's largest roll, if no run came up to the threshold and that is watched."""
        if self.seas.limit == "lateral_acceleration":
            return None
        config = self.seas.config
        needed = LIMITS.reached * min(config.target.threshold, config.solver.capsize_angle)
        return self.ship.largest_roll if self.ship and 0 < self.ship.largest_roll < needed else None

    @cached_property
    def contradiction(self) -> Contradiction:
        outliers = self.ship.errors.outliers if self.ship and self.ship.errors else 0
        return Contradiction.of(outliers, Interval(1.0, 1.0, 1.0), None, False)

    def judged(self, found: dict[StateRate, StateRates]) -> Judged:
        """The fits are compared once for like seas, in the first that asks. So those that add most ask first."""
        courses: dict[tuple[float | None, float], list[StateRate]] = {}
        for state in sorted(found, key=lambda state: -state.share * found[state].upcrossings.value):
            courses.setdefault((state.heading, state.speed), []).append(state)

        def errors_on(own: list[StateRate]) -> dict[StateRate, RateError]:
            return {state: self.error(state, found[state].upcrossings) for state in own}

        errors = {
            state: error for own in threaded_map(errors_on, courses.values()) for state, error in own.items()
        }
        return {state: (rates, errors[state]) for state, rates in found.items()}

    def error(self, state: StateRate, upcrossings: Interval) -> RateError:
        """Of so many up-crossings a second."""
        if not self.ship:
            return RateError()
        condition, hull = self.seas.condition(state), self.ship.model.hull
        threshold = self.seas.config.target.threshold
        uncertainty = HullUncertainty(self.ship, condition, threshold, self.is_summed)
        if self.seas.config.is_instant:  # its runs were not chosen for these states
            uncertainty = SavedHullUncertainty(
                self.ship, condition, self.short_of_threshold or threshold, self.is_summed
            )
        error = uncertainty.rate_error(upcrossings, self.seas.half_width(state, upcrossings))
        if not self.contradiction.warnings:
            return error
        # Near a run that the hull did not foresee, the waves may act as if they were as much higher as in that run.
        near = likeness([condition.run_sea], [run.sea for run in self._unforeseen], hull.floating.length)[0]
        gain = float(np.max(near * [run.held_out.wave_error for run in self._unforeseen], initial=0.0))
        share = min(error.factor * upcrossings.high * math.pi / hull.natural_frequency, 1.0)  # of all swings
        up = error.up * max(self.contradiction.up, share ** math.expm1(-2 * gain))
        return replace(error, up=max(min(up, 1 / share), 1.0))

    def limiting_height(self, column: Column, rate: float) -> LimitingHeight:
        """For so many failures a second."""
        found = column.limiting_height(rate)
        if not self.ship:
            return found
        there = replace(column.states[0], hs=found["value"] or found["highest_hs"])
        error = self.error(there, Interval(rate * bool(found["value"]), 0.0, rate))
        own = rate / error.factor
        return column.limiting_height(own) | {
            "low": column.limiting_height(own / error.up)["low"],
            "high": column.limiting_height(own * error.down)["high"],
            "seen": error.is_seen,
        }

    def _in_sea(self, state: StateRate) -> ShipInSea:
        if not self.ship:
            return self.seas.of_builtin_ship(state)
        condition = self.seas.condition(state)
        return self.seas.watched(hull_in_condition(self.ship.forced(condition.run_sea), condition), condition)

    @cached_property
    def _unforeseen(self) -> list[SeenRun]:
        assert self.ship
        return [
            run
            for run in self.ship.runs
            if run.held_out.solved > self.seas.config.target.threshold > run.held_out.predicted
            and run.held_out.wave_error > LIMITS.outlier
        ]


def is_of_use(ship: CorrectedShip) -> bool:
    """One whose last fit failed has no runs to be judged by."""
    return ship.is_sound and bool(ship.runs)


HULL_OF_NO_USE = Caution(
    "model-of-no-use",
    "The corrected hull was of no use: it could not predict the runs that it had not seen. So no rate is given. Check "
    "that the mesh, the draught and the GM under [ship] are those of the solver's ship, and that the solver uses the "
    "waves' directions and the speed. Then give the same command again: no run is repeated.",
)
