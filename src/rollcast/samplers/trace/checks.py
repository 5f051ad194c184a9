"""Wave groups that are drawn with known probabilities. They check a roll model, and stand in for one that fails."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.counts import EpisodePeaks
from rollcast.results.ledger import SamplerState
from rollcast.samplers.cells import cells_of
from rollcast.samplers.importance.base import StagedSampler
from rollcast.samplers.importance.forecast import (
    Forecast,
    PeakLine,
    calibrated_forecast,
    fit_peak_line,
    forecast_from_inputs,
)
from rollcast.samplers.protocol import Population
from rollcast.sea.episodes import Episodes
from rollcast.sea.protocol import Sea
from rollcast.sea.windows import WindowedEpisodes
from rollcast.ships.protocol import Ship
from rollcast.training.estimator import Estimator
from rollcast.training.model_in_sea import ship_peaks

_MUST_BEAT = 0.9  # of the error of a regression on (a, l)
_USUAL_LEAD = 6  # wave periods, until a model has told what the ship needs
_SHORT_MEMORY = 8  # periods of lead-in, within which a ship forgets that it started from rest


def _longest(episodes: Episodes) -> float:
    return float(episodes.seconds(np.arange(len(episodes))).max())


class CheckSampler(StagedSampler):
    """Draws groups under the best forecast that there is. Its estimate is unbiased whatever the model does."""

    needs_waves = True
    needs_traces = True

    def __init__(
        self,
        population: Population,
        threshold: float,
        budget: int,
        rng: np.random.Generator,
        estimator: Estimator[Any],
        precision: float | None = None,
        cheap_ship: Ship | None = None,
        own_episodes: bool = True,
        long_sea: Sea | None = None,
    ):
        super().__init__(population, threshold, budget, rng, precision=precision)
        self.estimator, self.cheap_ship, self.own_episodes = estimator, cheap_ship, own_episodes
        self._long_sea = long_sea or population.waves.sea
        self._episodes: WindowedEpisodes | None = None

    @property
    def episodes(self) -> WindowedEpisodes:
        if self._episodes is None:
            groups, checks = self.population.waves, self.memory.get("checks")
            if checks:
                groups = replace(groups, lead_groups=checks["lead_groups"], ramp=checks["ramp"])
            windows, gain = self.memory.get("windows", []), checks["gain"] if checks else 1.0
            self._episodes = WindowedEpisodes(groups, self._long_sea, windows, gain)
        return self._episodes

    @property
    def forgets(self) -> bool:
        """Whether the checks' lead-in is so long that the ship rolls in them as in the unbroken sea."""
        return bool(self.memory.get("checks", {}).get("forgets"))

    def restore(self, saved: SamplerState, asked: list[int]) -> None:
        super().restore(saved, asked)
        self._episodes = None

    def draw_checks(self, seconds: float, left: float, lead: float | None, longest: float) -> list[int]:
        """Groups for about so many seconds, and no more than are left. The first get a lead-in of `lead` s.

        There are none if the solver cannot run for as long as every group needs, which is at most `longest` s.
        """
        groups, fitted = self.population.waves, self.estimator.fitted
        if "checks" not in self.memory and min(self.asked, default=len(groups)) >= len(groups):
            scales = model.scales if fitted and (model := self.estimator.in_sea(self.episodes)) else None
            forgets = bool(scales and lead and lead < _SHORT_MEMORY * scales.period_steps * scales.step)
            lead = (lead or _USUAL_LEAD * groups.sea.spectrum.tp) / float(groups.group_seconds.mean())
            lead_groups = max(int(np.ceil(lead - 0.3)), 1)  # the start of the target group is a lead-in too
            ramp, gain = self.episodes.fade_in, 1 / self.estimator.made_waves().height
            while lead_groups > 1 and _longest(replace(groups, lead_groups=lead_groups, ramp=ramp)) > longest:
                lead_groups, forgets = lead_groups - 1, False
            self._remember(
                checks={"lead_groups": lead_groups, "ramp": ramp, "gain": gain, "forgets": forgets}
            )
        if _longest(self.episodes.groups) > longest:
            return []
        stage = self._draw_stage_within(seconds, left)
        if stage:
            self._remember(stages=[*self.stages, stage])
        return stage["members"] if stage else []

    def _remember(self, **values: object) -> None:
        self.memory, self._episodes = self.memory | values, None

    def _training_runs(self, round_: int) -> list[int]:
        return []

    def _forecast(self) -> Forecast:
        """The learned model's, else the user's model's, else that of (a, l): the first that proves itself."""
        fitted, errors, runs = self.estimator.fitted, self.estimator.errors, self.group_results
        groups = self.episodes.groups
        if fitted and errors and not errors.is_far_off and (model := self.estimator.in_sea(self.episodes)):
            peaks = model.group_peaks(np.arange(len(groups)), self.threshold)
            line = PeakLine.about_itself(list(fitted.held_out.values())[-2 * errors.count :], self.threshold)
            return replace(
                calibrated_forecast(peaks.target, peaks.above, line, self.threshold), notes={"by": "learned"}
            )
        plain = forecast_from_inputs(cells_of(self.population), runs, self.threshold)
        if self.cheap_ship:
            cheap = self._cheap_peaks
            own = fit_peak_line(cheap.target[runs.member], runs, self.threshold)
            if own is None and self.own_episodes:  # untried, but better than no guess
                own = PeakLine(0.0, 1.0, 0.15 * self.threshold, 0.0)
            if own and own.error < _MUST_BEAT * plain.width:
                return replace(
                    calibrated_forecast(cheap.target, cheap.above, own, self.threshold), notes={"by": "own"}
                )
        if np.ptp(plain.chance) == 0:  # no group has been run, but high ones are surely the more dangerous
            height = self.population.inputs[:, 0]
            plain = replace(plain, chance=np.minimum(height / np.quantile(height, 0.999), 1) ** 12 / 2)
        return replace(plain, notes={"by": "inputs"})

    @cached_property
    def _cheap_peaks(self) -> EpisodePeaks:
        """The user's own model on every group."""
        assert self.cheap_ship
        groups = self.episodes.groups
        return ship_peaks(self.cheap_ship, groups, np.arange(len(groups)), self.threshold)

    def _worth(self, forecast: Forecast) -> list[tuple[float, Floats]]:
        ((_, deviation),) = super()._worth(forecast)
        if not forecast.subtracted:
            return [(1.0, deviation)]
        if self.own_episodes:  # so few checks prove little anyway, so most go where they also teach
            return [(1.0, deviation**3)]
        # Some runs check the time above the threshold, and some the capsizes.
        capsizing = 1.0 * (forecast.peaks[:, 0] == np.inf)
        worth = [(0.8, deviation), (0.1, forecast.chance**2)]
        return [*worth, (0.1, capsizing)] if capsizing.any() else worth
