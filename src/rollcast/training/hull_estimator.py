"""A hull's correction as runs come in. One serves all headings, speeds and seas."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.correction.episodes import OBSERVER_GAIN, SolvedEpisode, as_made, solved_run
from rollcast.correction.learning import Correction, learn
from rollcast.correction.model import CorrectedHull
from rollcast.correction.ship import CorrectedShip, judged
from rollcast.correction.stored_hull import first_guess
from rollcast.episode import Episode
from rollcast.hull.motions import ROLL
from rollcast.identification.errors import PredictionErrors, prediction_errors
from rollcast.identification.limits import LIMITS
from rollcast.identification.prediction import NUDGE
from rollcast.identification.training_run import TrainingRun, seconds_of
from rollcast.one_thread import one_thread
from rollcast.reliability.scatter import ShipInSea
from rollcast.sea.condition import Condition, RunSea
from rollcast.sea.episode_directions import with_heading
from rollcast.sea.joined import joints_of
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind
from rollcast.sea.windows import WindowedEpisodes
from rollcast.ships.hull import HullShip
from rollcast.solvers.outcomes import Trace
from rollcast.training.estimator import Estimator
from rollcast.training.hull_uncertainty import HullUncertainty, hull_in_condition
from rollcast.training.model_in_sea import CorrectedHullInSea
from rollcast.training.refit import FEWEST_RUNS, FittedModel, Sizes, StoredFit
from rollcast.training.roll_estimator import ModelEstimator
from rollcast.training.slow_state import Gain, SlowState

_CLOSE = 0.15  # a trace error that a model with no hull will not clearly beat
_BETTER = 0.8  # of the hull's errors, below which that model takes its place


class HullEstimator(Estimator[Correction]):
    """`tp` is that of the usual sea at a fixed place.

    If all runs are in the sea that is asked about, it `may_fall_back` on a roll model that knows no hull.
    """

    knows_the_ship = True

    def __init__(self, sizes: Sizes, hull: HullShip, tp: float, may_fall_back: bool = False):
        super().__init__(sizes)
        self.hull, self._tp, self._may_fall_back = hull, tp, may_fall_back
        self.episodes: dict[int, SolvedEpisode] = {}
        self._ship: CorrectedShip | None = None
        self._finished: dict[FittedModel[Correction], Estimator[Any]] = {}

    @cached_property
    def prior(self) -> CorrectedHull:
        return first_guess(self.hull, self.sizes.wave_height, self._tp, self.sizes.threshold)

    @property
    def model(self) -> CorrectedHull:
        return self.fitted.model.model if self.fitted else self.prior

    @property
    def roll_period(self) -> float:
        return 2 * np.pi / self.hull.natural_frequency

    def restore(self, stored: StoredFit | None) -> None:
        self.fitted = (
            FittedModel.from_stored(stored, partial(Correction.from_stored, prior=self.prior))
            if stored
            else None
        )

    def tell(self, member: int, episode: Episode, trace: Trace | float, seas: list[RunSea]) -> None:
        super().tell(member, episode, trace, seas)
        if member not in self.runs or not isinstance(trace, Trace):
            return
        first, step = seas[0], float(episode.time[1])
        waves = with_heading(replace(episode, speed=first.speed), first.heading or 0.0).components
        wind = None if episode.wind is None else (episode.time, episode.wind)
        columns, sea = {**trace.others, "roll": trace.roll}, min(seas, key=lambda each: each.tp)
        start = self.runs[member].initial_state
        run = solved_run(self.hull, waves, episode.time[-1], sea, trace.time, columns, start, wind)
        if "elevation" in trace.others:
            asked = episode.elevation[
                known := (episode.time >= trace.time[0]) & (episode.time <= trace.time[-1])
            ]
            run = as_made(
                run,
                asked,
                np.interp(episode.time[known], trace.time, trace.others["elevation"]),
                step,
                sea.tp,
            )
        edges = [0, *(round(joint * step / run.step) for joint in joints_of(episode)), run.steps]
        for place, key in enumerate(self.keys_of(member)):
            self.episodes[key] = SolvedEpisode(
                run,
                edges[place],
                edges[place + 1],
                seas[place],
                self.runs[key].capsized,
                self.sizes.capsize_angle,
            )

    def fit(
        self, before: FittedModel[Correction] | None, runs: dict[int, TrainingRun]
    ) -> FittedModel[Correction] | None:
        new = [key for key in runs if not before or key not in before.members]
        if not new or len(runs) < FEWEST_RUNS:
            return before
        runs = before.corrected(runs) if before else runs
        episodes, held_out = (
            self._episodes(runs, before.slow_state if before else None),
            dict(before.held_out if before else {}),
        )
        known, start = seconds_of(run for key, run in runs.items() if key not in new and run.is_settled), None
        if before:
            for key in (key for key in new if runs[key].is_settled):
                if found := before.model.signed(episodes[key]).predicted_by(before.model.model):
                    held_out[key] = replace(found, known=known)
            # A first fit to a few runs can end in a poor valley, or take a sign wrongly.
            errors = [held_out[key].trace_error for key in new if key in held_out]
            is_lost = errors and np.median(errors) > LIMITS.useless_trace and len(runs) < 4 * len(new)
            start = None if is_lost else before.model
        model = learn(list(episodes.values()), self.prior, start)[0]
        return replace(
            before or FittedModel(model, [], {}), model=model, members=list(runs), held_out=held_out
        )

    def refined(self, fitted: FittedModel[Correction], runs: dict[int, TrainingRun]) -> Correction:
        return learn(
            list(self._episodes(runs, fitted.slow_state).values()), self.prior, fitted.model, steps=2
        )[0]

    def gains(self, model: Correction, runs: dict[int, TrainingRun], slow: SlowState | None) -> list[Gain]:
        found = []
        for episode in map(model.signed, self._episodes(runs, slow).values()):
            own = episode.compared(model.model)
            rolls = [episode.beside(model.model, OBSERVER_GAIN, nudge) for nudge in (0, NUDGE)]
            time = episode.run.step * np.arange(episode.start + 1, episode.stop + 1, dtype=float)[own]
            found.append(Gain.between(time, episode.solved[own], *rolls))
        return found

    def finished(self) -> Estimator[Any]:
        """As `updated`, and judged by cross-validation. A model with no hull takes its place if that is clearly better."""
        other = self.updated()
        if not (fitted := other.fitted):
            return self._without_hull() if self._may_fall_back and self.runs else other
        if fitted not in self._finished:
            with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"), one_thread():
                episodes = list(self._episodes(other._fitted_runs, fitted.slow_state).values())
                model, posterior = learn(episodes, self.prior, fitted.model)
                ship = judged(model, posterior, episodes, self.sizes.threshold)
                ship = replace(ship, capsize_angle=self.sizes.capsize_angle)
                if ship.errors and fitted.slow_state:
                    ship = replace(
                        ship, errors=replace(ship.errors, level_error=fitted.slow_state.level_error)
                    )
                other.fitted, other._ship = replace(fitted, model=model), ship
            self._finished[fitted] = other._or_without_hull()
        return self._finished[fitted]

    def ship(self, wind: Wind | None = None, speed: float = 0.0) -> CorrectedShip | None:
        """Before it is `finished`, it has only the errors with which its forerunners predicted."""
        if self._ship or not self.fitted:
            return self._ship and replace(self._ship, errors=self.errors)
        return CorrectedShip(self.model, (), 0.0, self.errors, (), 1.0)

    def in_sea(self, episodes: WindowedEpisodes, for_rates: bool = False) -> CorrectedHullInSea:
        return CorrectedHullInSea(self._model_in(episodes.sea.spectrum, for_rates), episodes)

    def in_condition(self, condition: Condition, for_rates: bool = False) -> ShipInSea:
        return hull_in_condition(self._model_in(condition.spectrum, for_rates), condition)

    def uncertainty(self, condition: Condition) -> HullUncertainty:
        ship = self._ship or self.ship()
        assert ship
        return HullUncertainty(ship, condition, self.sizes.threshold)

    def roll_in(self, member: int) -> tuple[Floats, Floats] | None:
        if not (self.fitted and member in self.episodes):
            return None
        episode = self.fitted.model.signed(self.episodes[member])
        roll = self.fitted.model.signs[ROLL] * replace(episode, stop=episode.run.steps).roll(self.model)
        return episode.run.step * np.arange(1, len(roll) + 1, dtype=float), roll

    def _model_in(self, spectrum: Spectrum, for_rates: bool) -> CorrectedHull:
        if not (for_rates and self._ship and spectrum.directional):
            return self.model
        return self._ship.forced(Condition(spectrum, None, spectrum.directional.speed).run_sea)

    def _own_errors(self, fitted: FittedModel[Correction]) -> tuple[set[int], PredictionErrors | None]:
        known = seconds_of(run for run in self._fitted_runs.values() if run.is_settled)
        found = prediction_errors(fitted.held_out.values(), [], self.sizes.threshold, known)
        return set(fitted.members), self._ship.errors if self._ship else found

    def _largest_by(self, model: Correction, member: int) -> float:
        """A run with no trace cannot be followed, and counts as one that the model missed."""
        if member not in self.episodes:
            return 0.0
        episode = model.signed(self.episodes[member])
        return max(
            episode.largest_roll(model.model, gain) for gain in (0.0, LIMITS.outlier / 2, LIMITS.outlier)
        )

    def _episodes(self, runs: dict[int, TrainingRun], slow: SlowState | None) -> dict[int, SolvedEpisode]:
        found = {}
        for key, run in runs.items():
            episode = replace(self.episodes[key], weight=run.weight, is_settled=run.is_settled)
            if slow:
                ages = episode.run.step / 2 * np.arange(2 * episode.run.steps + 1, dtype=float)
                episode = replace(episode, wave_gain=np.exp(slow.at(ages)))
            found[key] = episode
        return found

    def _or_without_hull(self) -> Estimator[Any]:
        own = self.errors if self._ship else None
        if not self._may_fall_back or (own and own.trace_error < _CLOSE):
            return self
        other = self._without_hull()
        if not (errors := other.errors) or not errors.is_useful:
            return self if own else other
        if not own or not own.is_useful:
            return other
        return (
            other
            if errors.trace_error * errors.scatter < _BETTER**2 * own.trace_error * own.scatter
            else self
        )

    def _without_hull(self) -> Estimator[Any]:
        other = ModelEstimator(self.sizes)
        other.take_runs_of(self)
        other.hull_error = self.errors.trace_error if self._ship and self.errors else np.inf
        return other.finished()
