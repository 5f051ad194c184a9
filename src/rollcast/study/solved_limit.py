"""A second limit with the user's own solver: what its runs say of the acceleration, and a model that follows it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.config.second_limit import arm_of, motion_remarks
from rollcast.correction.acceleration import compare_acceleration
from rollcast.correction.ship import CorrectedShip
from rollcast.estimate import Interval
from rollcast.execution.run_store import RunStore
from rollcast.identification.direction_weights import weighted
from rollcast.identification.errors import PredictionErrors
from rollcast.identification.limits import LIMITS
from rollcast.identification.model import WaveWindows, as_pressure
from rollcast.identification.read_out import AccelerationRun, ReadOut, fit_read_out
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.solved_acceleration import COLUMN, SolvedAcceleration
from rollcast.identification.training_run import TrainingRun, make_training_run
from rollcast.reliability.second_limit import Accelerometer, AtPoint, ByReadOut
from rollcast.sea.spectra import Spectrum
from rollcast.solvers.outcomes import Trace
from rollcast.storage.ledger import Run
from rollcast.training.estimator import Estimator
from rollcast.training.hull_estimator import HullEstimator
from rollcast.training.uncertainty import sensitivity_of

# A rate changes by β² for each share of the waves' height. Under quadratic damping it changes by up to twice that for
# each share of the response.
_PER_RESPONSE = 1.5
_BEYOND = (
    0.05  # the standard error of a model's acceleration, for each factor e beyond the largest of the runs
)
_ROUGH = _PER_RESPONSE * LIMITS.rough
_FOLLOWED = (
    0.4  # a trace error. Beyond it the model has lost the solver's phase, and a fit would ignore its roll.
)
_FEWEST_SAMPLES = 8  # in a wave period. With fewer, a spline loses more than 1% at twice the peak frequency.

ACCELERATION_UNKNOWN = Caution(
    "acceleration-unknown",
    "The lateral acceleration has no rate, so all figures are for the roll alone, and the ship may fail far more often. "
    "That rate needs the solver's motions against time, and a model that is of use if one is learned.",
)


@dataclass(frozen=True, eq=False)
class SolvedLimit:
    """The finished runs of a store, in seas of about this `wave_period`."""

    store: RunStore
    wave_period: float

    def traces(self, runs: Sequence[Run] | None = None) -> Iterator[tuple[Run, Trace]]:
        for run in self.store.runs.values() if runs is None else runs:
            if run.state == "done" and isinstance(trace := self.store.answer(run), Trace):
                yield run, trace

    @cached_property
    def source(self) -> SolvedAcceleration:
        config, columns = (
            self.store.config,
            SolvedAcceleration.columns_in(trace for _, trace in self.traces()),
        )
        return SolvedAcceleration(columns, arm_of(config), self.wave_period, config.solver.capsize_angle)

    def remarks(self, by_hull: bool = False) -> tuple[list[str], list[Caution]]:
        """On where the acceleration came from."""
        notes = ["The lateral acceleration is the solver's own column, taken to be at target.point."]
        warnings: list[Caution] = []
        if COLUMN not in (columns := self.source.columns):
            notes, warnings = motion_remarks(self.store.config, ["roll", *columns], "the solver's", by_hull)
        facts = [
            (not trace.others.keys() >= set(columns), float(np.median(np.diff(trace.time))))
            for _, trace in self.traces()
        ]
        if lacking := sum(lacks for lacks, _ in facts):
            sentence = (
                f"{lacking} of {len(facts)} runs lack a sound column for the lateral acceleration, and were left out "
                "of its rate. If they were the worst runs, that rate is too low."
            )
            warnings.append(Caution("acceleration-runs-left-out", sentence))
        if (step := np.median([step for _, step in facts] or [0.0])) > self.wave_period / _FEWEST_SAMPLES:
            sentence = (
                f"The solver's samples are {step:.3g} s apart, which loses the quick part of the lateral acceleration. "
                f"Its rate may be too low. Return a sample at least every {self.wave_period / 20:.2g} s."
            )
            warnings.append(Caution("acceleration-coarse", sentence))
        return notes, warnings

    def learned(
        self, estimator: Estimator[Any], runs: Sequence[Run] | None = None
    ) -> "LearnedAcceleration | None":
        """Of a finished estimator's model, from these runs or all. None if they are too few."""
        ship = estimator.ship(None, 0.0)
        if isinstance(estimator, HullEstimator) and isinstance(ship, CorrectedShip):
            return self._of_hull(estimator, ship)
        return self._read_out(estimator, ship, runs) if isinstance(ship, ShipFile) else None

    @property
    def _limit(self) -> float:
        return self.store.config.target.lateral_acceleration or math.inf

    def _of_hull(self, estimator: HullEstimator, ship: CorrectedShip) -> "LearnedAcceleration | None":
        episodes, fitted = [], estimator.fitted
        assert fitted
        for run, trace in self.traces():
            keys = [key for key in estimator.keys_of(run.member) if key in estimator.episodes]
            if not keys:
                continue
            column, solved = None, estimator.episodes[keys[0]].run
            if COLUMN in self.source.columns:
                # On a finer grid first, so that noise is not folded down.
                first, fine = solved.first_known, np.arange(4 * solved.first_known, 4 * solved.last_known + 1)
                if not (found := self.source.at(trace, fine.astype(float) * (solved.step / 4))):
                    continue
                column = np.pad(found[1][::4], (first, 0))
            for key in keys:
                # The early roll of a solver with a slow state is not the model's.
                if key in estimator.runs and estimator.runs[key].age >= _settling_time(estimator):
                    episodes.append((fitted.model.signed(estimator.episodes[key]), column))
        if not (
            own := compare_acceleration(
                ship.model, math.sqrt(1 + ship.forcing), episodes, self.source.arm, self._limit
            )
        ):
            return None
        return LearnedAcceleration(
            estimator, AtPoint(self.source.arm, own.gain), own.errors, own.largest / self._limit
        )

    def _read_out(
        self, estimator: Estimator[Any], ship: ShipFile, runs: Sequence[Run] | None
    ) -> "LearnedAcceleration | None":
        """It is fitted to the model's own roll, whose small errors it could otherwise magnify. The solver's roll takes
        its place where the model only stands for that: with a random forcing or a slow state, or in a run that it
        does not follow.
        """
        limit, scales, own = self._limit, ship.model.scales, []
        for run, trace in self.traces(runs):
            episode = self.store.episode(run)()
            # It has the waves that the solver really made.
            if not (
                solved := make_training_run(episode, trace, self.wave_period, 1.0, self.source.capsize_angle)
            ):
                continue
            known, every = np.flatnonzero(np.isfinite(solved.roll)), round(scales.step / solved.step)
            if not (found := self.source.at(trace, episode.time[known])):
                continue
            kept, thinned = known % every == 0, weighted(solved, ship.weights).thinned(scales.step)
            roll, steps = found[0][kept], known[kept] // every
            if not (ship.forcing or _settling_time(estimator)):
                free = _free_roll(ship, thinned, estimator.sizes.wind_speed)[steps]
                roll = free if np.linalg.norm(free - roll) < _FOLLOWED * np.linalg.norm(roll) else roll
            own.append(AccelerationRun(thinned.elevation[steps], roll, found[1][kept]))
        if not (fit := fit_read_out(own, scales, limit)):
            return None
        largest = max(float(np.abs(run.acceleration).max()) for run in own)
        return LearnedAcceleration(estimator, *fit, largest / limit)


def _settling_time(estimator: Estimator[Any]) -> float:
    slow = estimator.fitted.slow_state if estimator.fitted else None
    return slow.settling_time if slow else 0.0


def _free_roll(ship: ShipFile, run: TrainingRun, own_wind: float) -> Floats:
    """The run's gusts are the wind's speed less 1 m/s."""
    gusts = None
    if run.gusts is not None and own_wind:
        mean = max(float(run.gusts.mean()) + 1, 1e-9)
        gusts = as_pressure((run.gusts + 1) / mean - 1, mean / own_wind)
    return ship.model.simulate(
        WaveWindows.of([run.elevation], [gusts], np.array([run.initial_state]))
    ).astype(float)


@dataclass(frozen=True, eq=False)
class LearnedAcceleration:
    """A `ModelAcceleration`, with its errors against the solver's."""

    estimator: Estimator[Any]
    source: ReadOut | AtPoint
    errors: PredictionErrors
    reached: float  # the solver's largest acceleration, over the limit

    @property
    def is_by_hull(self) -> bool:
        return isinstance(self.source, AtPoint)

    @property
    def falls_short(self) -> bool:
        return self.reached < LIMITS.reached

    def accelerometer(self, waves: Spectrum, driven: Spectrum) -> Accelerometer:
        return self.source if isinstance(self.source, AtPoint) else ByReadOut(self.source, waves, driven)

    def half_width(self, upcrossings: Interval) -> float:
        beyond = _BEYOND * math.log(min(self.reached, 1.0))
        errors = replace(self.errors, level_error=math.hypot(self.errors.level_error, beyond))
        return errors.half_width(_PER_RESPONSE * sensitivity_of(upcrossings, self.estimator.roll_period))

    def remarks(self) -> tuple[list[str], list[Caution]]:
        errors, warnings = self.errors, []
        what = "a regression on its roll and the waves. In runs that it had not seen"
        if isinstance(self.source, AtPoint):
            what = f"that of the corrected hull, times {self.source.gain:.3f} to match the solver's. "
            what += "As far as the runs could check it"
        note = (
            f"The model's lateral acceleration is {what}, it was off by {errors.trace_error:.1%}, and its large peaks by "
            f"{errors.scatter:.1%}. The intervals include that error."
        )
        if errors.scatter > _ROUGH:
            sentence = (
                f"The model follows the solver's lateral acceleration only roughly: its large peaks are off by "
                f"{errors.scatter:.0%}. The intervals of that limit are wide for this."
            )
            warnings.append(Caution("acceleration-rough", sentence))
        if self.falls_short:
            sentence = (
                f"The solver's lateral acceleration reached only {self.reached:.0%} of its limit, as the runs are aimed "
                "at the roll's threshold. That limit's own rate is therefore a guess, and its interval reaches from "
                "zero to the rate of either limit."
            )
            warnings.append(Caution("acceleration-not-reached", sentence))
        return [note], warnings
