"""The roll model that needs no hull, as runs come in."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.counts import largest_rolls
from rollcast.identification.direction_weights import weighted
from rollcast.identification.ensemble import Ensemble, fit_ensemble
from rollcast.identification.errors import PredictionErrors, prediction_errors
from rollcast.identification.forcing import wave_spectrum
from rollcast.identification.limits import LIMITS
from rollcast.identification.model import RollModel, WaveWindows
from rollcast.identification.prediction import FittedRun, predict
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.stability import settles
from rollcast.identification.sway.model import model_from_stored
from rollcast.identification.training_range import TrainingRange, TrainingSea
from rollcast.identification.training_run import TrainingRun, seconds_of
from rollcast.one_thread import one_thread
from rollcast.reliability.scatter import ShipInSea
from rollcast.reliability.ship_model import LearnedShipModel
from rollcast.sea.condition import Condition
from rollcast.sea.wind import Wind
from rollcast.sea.windows import WindowedEpisodes
from rollcast.training.estimator import Estimator
from rollcast.training.model_in_sea import RollModelInSea
from rollcast.training.refit import (
    FittedModel,
    PriorModel,
    Sizes,
    StoredFit,
    predict_and_fit,
    refined,
)
from rollcast.training.slow_state import Gain, SlowState
from rollcast.training.uncertainty import ModelUncertainty

# A standard wave error. Runs are chosen by the plain elevation, and a model with weighted waves then gives
# rates that are about a fifth too low.
_WEIGHTED = 0.025
_HOPELESS = 0.9  # a trace error that no choice of size will mend
_MOST_JUDGED = 80  # of its own runs, which are plenty to tell a model's misfit
_PRIOR_TRIALS = 8  # runs, about a first round, in which a prior model must prove itself
_WIND_MARGIN = 0.25  # of the model's own wind: it enters as a pressure, so a little more or less is safe


class ModelEstimator(Estimator[RollModel]):
    """The roll model of one ship on one course, which knows nothing of its hull."""

    def __init__(self, sizes: Sizes, find_prior_model: Callable[[], PriorModel | None] = lambda: None):
        super().__init__(sizes)
        self._find_prior_model = find_prior_model
        self.ensemble: Ensemble | None = None
        self.hull_error: float | None = None  # the trace error of a corrected hull whose place it has taken
        self._finished: dict[FittedModel[RollModel], tuple[FittedModel[RollModel], Ensemble | None]] = {}

    @cached_property
    def prior_model(self) -> PriorModel | None:
        return self._find_prior_model()

    @property
    def roll_period(self) -> float:
        assert self.fitted
        return self.fitted.model.scales.period

    @property
    def step(self) -> float | None:
        return self.fitted.model.scales.step if self.fitted else None

    def restore(self, stored: StoredFit | None) -> None:
        self.fitted = FittedModel.from_stored(stored, model_from_stored) if stored else None

    def fit(
        self, before: FittedModel[RollModel] | None, runs: dict[int, TrainingRun]
    ) -> FittedModel[RollModel] | None:
        return predict_and_fit(before, runs, self.sizes, self._trusted_prior(self._parts()[0]))

    def refined(self, fitted: FittedModel[RollModel], runs: dict[int, TrainingRun]) -> RollModel:
        return refined(fitted, runs)

    def gains(self, model: RollModel, runs: dict[int, TrainingRun], slow: SlowState | None) -> list[Gain]:
        return [Gain.of(model, slow.corrected(run) if slow else run) for run in runs.values()]

    def finished(self) -> "ModelEstimator":
        """As `updated`. If the model leaves roll unexplained, its size is chosen anew, and it gets a random forcing."""
        other = self.updated()
        if not (fitted := other.fitted) or not (runs := list(other._fitted_runs.values())):
            return other
        if fitted not in self._finished:
            self._finished[fitted] = fitted, None
            error = other.errors.trace_error if other.errors else None
            is_rough = fitted.sizing and (error or 0.0) < _HOPELESS
            with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"), one_thread():
                if is_rough or (fitted.slow_state and error is None):
                    found = fit_ensemble(runs, fitted.model.scales, self.sizes.threshold)
                    self._finished[fitted] = replace(fitted, model=found.model), found
        other.fitted, other.ensemble = self._finished[fitted]
        return other

    def model(self, wind_speed: float) -> RollModel | None:
        """In this mean wind."""
        own = self.sizes.wind_speed
        return self.fitted.model.in_wind(wind_speed / own if own else 1.0) if self.fitted else None

    def ship(self, wind: Wind | None, speed: float) -> ShipFile | None:
        """The model in its own `wind`, with what it has seen and how well its forerunners predicted."""
        if not (self.fitted and (runs := self._fitted_runs)):
            return None
        rolls: dict[tuple[float, float], list[float]] = {}
        for member, run in runs.items():
            rolls.setdefault(self._seas[member][:2], []).append(
                min(run.largest_roll, self.sizes.capsize_angle)
            )
        seas = tuple(TrainingSea(*sea, max(own), len(own)) for sea, own in sorted(rolls.items()))
        winds, margin = (
            [self._seas[member].wind_speed for member in runs],
            _WIND_MARGIN * self.sizes.wind_speed,
        )
        largest, span = max(sea.largest_roll for sea in seas), (min(winds) - margin, max(winds) + margin)
        waves = wave_spectrum(list(runs.values()), self.fitted.model.scales)
        seen = TrainingRange(seas, largest, seconds_of(runs.values()), wind, speed, span, waves)
        fits = self.ensemble or Ensemble(self.fitted.model)
        return ShipFile(fits.model, seen, None, self.errors, fits.others, fits.forcing, self.fitted.weights)

    def in_sea(self, episodes: WindowedEpisodes, for_rates: bool = False) -> RollModelInSea | None:
        gusts = episodes.groups.gusts
        if not (model := self.model(gusts.wind.speed if gusts else 0.0)):
            return None
        if not for_rates:
            return RollModelInSea(model.extrapolating(), episodes)
        return RollModelInSea(model, episodes, self.ship(None, 0.0), self.sizes.threshold)

    def in_condition(self, condition: Condition, for_rates: bool = False) -> ShipInSea:
        model, spectrum = self.model(condition.wind_speed), condition.spectrum
        assert model
        if for_rates and (ship := self.ship(None, 0.0)):
            spectrum = ship.with_forcing(spectrum, self.sizes.threshold)
        return ShipInSea(
            LearnedShipModel(model if for_rates else model.extrapolating(), condition.wind), spectrum
        )

    def uncertainty(self, condition: Condition) -> ModelUncertainty:
        ship = self.ship(condition.wind, condition.speed)
        assert ship
        return ModelUncertainty(ship, condition, self.sizes.threshold)

    def roll_in(self, member: int) -> tuple[Floats, Floats] | None:
        if not (self.fitted and member in self.runs):
            return None
        model, scales = self.fitted.model, self.fitted.model.scales
        path = FittedRun.simulated_by(model, weighted(self.runs[member], self.fitted.weights))
        roll = path.follow(model.coefficients, 0.0)[0][:, 0] * scales.angle
        end = np.argmax(np.append(np.abs(roll), np.inf) > scales.capsize_angle) + 1
        return scales.step * np.arange(len(roll), dtype=float)[:end], roll[:end]

    def _own_errors(self, fitted: FittedModel[RollModel]) -> tuple[set[int], PredictionErrors | None]:
        own = self._fitted_runs
        recent = {member: predict(fitted.model, own[member]) for member in list(own)[-_MOST_JUDGED:]}
        misfits = {member: each for member, each in recent.items() if each}
        settled = [each for member, each in misfits.items() if own[member].is_settled]
        prior = self._trusted_prior(fitted.members)
        known = seconds_of(run for run in own.values() if run.is_settled) + (prior.seconds if prior else 0.0)
        found = prediction_errors(fitted.held_out.values(), settled, self.sizes.threshold, known)
        found = found and replace(found, settles=not own or settles(fitted.model, list(own.values())))
        found = self.ensemble.errors if self.ensemble else found
        if found and fitted.slow_state:
            found = replace(found, level_error=fitted.slow_state.level_error)
        if found and fitted.weights:
            found = replace(found, level_error=float(np.hypot(found.level_error, _WEIGHTED)))
        return set(misfits), found

    def _trusted_prior(self, members: list[int]) -> PriorModel | None:
        """The prior model, unless the first of these runs show that it is of another ship."""
        tried = [self.runs[member] for member in members[:_PRIOR_TRIALS] if member in self.runs]
        if not (tried and (prior := self.prior_model)):
            return None
        tried = [weighted(run, prior.weights) for run in tried]
        errors = [abs(found.wave_error) for run in tried if (found := predict(prior.model, run))]
        return prior if errors and np.median(errors) < LIMITS.useless else None

    def _largest_by(self, model: RollModel, member: int) -> float:
        episode, gains = self._passing[member], np.exp(np.linspace(0, LIMITS.outlier, 5))
        every = round(model.scales.step / episode.time[1])
        gusts = None if episode.wind is None else episode.wind[::every] / self.sizes.wind_speed - 1
        start = np.array([[episode.initial_angle, episode.initial_rate]] * len(gains))
        elevation = episode.elevation[::every]
        if self.fitted and self.fitted.weights and episode.free_waves is not None:
            elevation = self.fitted.weights.input(episode.time[::every], elevation, episode.components)
        waves = [gain * elevation for gain in gains]
        return float(largest_rolls(model, WaveWindows.of(waves, [gusts] * len(gains), start)).max())
