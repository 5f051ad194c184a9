"""Which runs the trace sampler asks for, and which of its two estimates it gives."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.episode import Episode
from rollcast.estimate import Estimate
from rollcast.identification.counts import EpisodePeaks, group_peaks
from rollcast.identification.model import EXTRAPOLATION, RollModel
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.stored_ship import StoredShip
from rollcast.one_thread import one_thread
from rollcast.reliability.subset.seas import RareWaves
from rollcast.results.figures import SamplerFigures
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
from rollcast.samplers.trace.counting import REACHED, CalibratedCount, Count, ModelCount
from rollcast.samplers.trace.diagnostics import held_out_pairs, model_figures
from rollcast.samplers.trace.rare import RareCount, rare_waves
from rollcast.samplers.trace.verdict import judged_estimate
from rollcast.sea.protocol import Sea
from rollcast.sea.synthesis import SyntheticSea
from rollcast.sea.windows import WindowedEpisodes
from rollcast.ships.protocol import Ship
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.solvers.outcomes import GroupStatus, Outcomes
from rollcast.threads import threaded_map
from rollcast.training.errors import PredictionErrors
from rollcast.training.estimator import FittedModel, ModelEstimator, PriorModel, Sizes
from rollcast.training.selection import EpisodeSelector
from rollcast.training.warm_start import warm_start

_TRAINING_RUNS = 12  # in each of two rounds, with the config's episodes
_SEARCHED = 5000  # groups among which the second round looks for large rolls
_MUST_BEAT = 0.9  # of the error of a regression on (a, l)
_BETTER_THAN_NONE = 0.12  # a wave error
_INTERIM_LEGS = 2
# Shares of the simulated time, with the sampler's own episodes.
_ROUND = 0.16
_CHECKS_FROM, _CHECKS = 0.45, 0.18
_GIVES_UP = 0.6  # from then on, a model that is of no use is taught no more
_LONGEST_RUN = 0.1
_FIRST_ROUND = 70  # wave periods
_SHORT_MEMORY = 8  # periods of lead-in
_STILL = 0.3  # of the threshold: a ship that has rolled less must be provoked
# Gains on the waves of recent windows: the threshold may be rare, or is beyond what higher waves can find.
_RAISED, _FULLY_RAISED = 1.1, 1.55
_SOUND = 0.05  # a wave error, below which the model is trusted to find rare waves


class TraceSampler(StagedSampler):
    """Learns a roll model from whole traces, and checks it by runs that are drawn with known probabilities.

    Parameters
    ----------
    precision
        Stop once the runs' own error is within this share of the estimate.
    cheap_ship
        The user's own model. It picks the first runs, and stands in for the learned one if there are no traces.
        If it is itself a learned ship, the fit starts from it.
    own_episodes
        Whether it cuts its episodes from the sea itself, to fill `simulated_time`.
    upright_start
        Whether the solver can start only upright.
    long_sea
        The population's sea, going on for longer, in which the model counts. With it, a threshold that is
        too rare to count is reached by subset simulation.
    speed
        The ship's into the waves, in m/s.
    beam_on
        Whether the ship lies across the waves, so that its sway changes the waves that it meets.
    """

    needs_waves = True
    needs_traces = True

    def __init__(
        self,
        population: Population,
        threshold: float,
        budget: int,
        rng: np.random.Generator,
        *,
        precision: float | None = None,
        cheap_ship: Ship | None = None,
        capsize_angle: float = np.pi / 2,
        own_episodes: bool = False,
        upright_start: bool = False,
        long_sea: Sea | None = None,
        speed: float = 0.0,
        beam_on: bool = True,
    ):
        super().__init__(population, threshold, budget, rng, precision=precision)
        sea, gusts = population.waves.sea, population.waves.gusts
        sea.retain()
        self.cheap_ship, self.own_episodes, self.upright_start = cheap_ship, own_episodes, upright_start
        self._long_sea, self.speed = long_sea or sea, speed
        # Of subset simulation, which draws nothing from `rng`, so that trying it changes no other run.
        self._rare_seed = long_sea.seed if isinstance(long_sea, SyntheticSea) else None
        self._rare_count: RareCount | None = None
        steps = [sea.step * every for every in range(1, sea.stride) if sea.stride % every == 0]
        wind_speed = gusts.wind.speed if gusts else 0.0
        self._estimator = ModelEstimator(
            Sizes(sea.spectrum.tp, sea.spectrum.hs, wind_speed, threshold, capsize_angle, steps, beam_on),
            self._warm_start,
        )
        self._learning: FittedModel | None = None  # as `memory` has it
        self._estimates: dict[bool, tuple[int, Estimate]] = {}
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

    def restore(self, saved: SamplerState, asked: list[int]) -> None:
        super().restore(saved, asked)
        self._learning = (
            FittedModel.from_stored(self.memory["learning"]) if "learning" in self.memory else None
        )
        self._episodes = None

    def estimate(self) -> Estimate:
        return self._estimate(final=True)

    def interim_estimate(self) -> Estimate:
        """By the model of the last round, in a short sea."""
        return self._estimate(final=False)

    def learned_model(self) -> RollModel | None:
        """The model of all runs so far."""
        learning = self._newest()
        return learning.model if learning else None

    def learned_ship(self, speed: float) -> ShipFile | None:
        learning, gusts = self._newest(), self.population.waves.gusts
        return self._estimator.ship_file(learning, gusts.wind if gusts else None, speed) if learning else None

    def rare_episodes(self) -> list[Episode]:
        """The worst that subset simulation found, if the estimate is by that."""
        self.estimate()
        return self._rare_count.worst_episodes() if self._rare_count else []

    def diagnostics(self) -> SamplerFigures:
        learning = self._newest()
        figures = model_figures(self.episodes, learning, self._estimator, self.results)
        by_model = None if self._is_from_format_1 else learning
        return figures | {"held_out": held_out_pairs(by_model, self.stages, self.results)}

    @property
    def _is_from_format_1(self) -> bool:
        """Such a study keeps the estimate that it had, until it is extended."""
        return "learner" in self.memory

    def _warm_start(self) -> PriorModel | None:
        if not isinstance(self.cheap_ship, StoredShip):
            return None
        episodes = WindowedEpisodes(self.population.waves, self._long_sea, [])
        with one_thread():
            return warm_start(self.cheap_ship, episodes, self._estimator.sizes)

    def _newest(self) -> FittedModel | None:
        self._estimator.take(self.results, self.episodes)
        with one_thread():
            return self._estimator.learn(self._learning)

    def _calibration(self, learning: FittedModel | None) -> PredictionErrors | None:
        self._estimator.take(self.results, self.episodes)
        return self._estimator.calibration(learning) if learning else None

    def _estimate(self, final: bool) -> Estimate:
        state = (
            len(self.results) if final else len(self._learning.members if self._learning else self.results)
        )
        if self._estimates.get(final, (None,))[0] == state:
            return self._estimates[final][1]
        learning = None if self._is_from_format_1 else self._newest() if final else self._learning
        calibration, counted = self._calibration(learning), None
        if learning and calibration and calibration.is_useful and self.episodes.groups.is_natural:
            largest = self._estimator.largest_rolls(learning)
            counted = CalibratedCount(
                self._count(learning.model, *largest, final), calibration, self.threshold, *largest
            )
        if final:
            self._rare_count = counted.count if counted and isinstance(counted.count, RareCount) else None
        estimate = judged_estimate(self, self._estimator, learning, counted, self.speed)
        self._estimates[final] = state, estimate
        return estimate

    def _count(self, model: RollModel, solved: float, upright: float, final: bool) -> Count:
        """Subset simulation is only for a threshold that the solver has reached: it would find any flaw beyond."""
        seed = self._rare_seed
        may_give_up = (
            final and seed is not None and solved >= REACHED * min(self.threshold, model.scales.capsize_angle)
        )
        legs = None if final else _INTERIM_LEGS
        count = ModelCount.of(model, self.episodes, self.threshold, upright, legs, may_give_up)
        return RareCount.of(count, self.threshold, seed or 0) if count.is_given_up else count

    def _rare_waves(self, learning: FittedModel, largest_solved: float) -> RareWaves | None:
        """Waves for the next runs, once the runs and a sound model both show that the threshold is rare."""
        assert self.simulated_time
        calibration, windows = self._calibration(learning), self.episodes.windows
        is_sound = calibration and calibration.scatter < _SOUND
        if self._rare_seed is None or not is_sound or self.spent < _CHECKS_FROM * self.simulated_time:
            return None
        gain = (
            np.median([window["gain"] for window in windows[len(windows) // 2 :]])
            * self._estimator.made_waves().height
        )
        needed = _RAISED if largest_solved >= REACHED * self.threshold else _FULLY_RAISED
        if gain < needed and not any("waves" in window for window in windows):
            return None
        aim = min(self.threshold, EXTRAPOLATION * largest_solved)
        return rare_waves(
            learning.model.extrapolating(), self.episodes, aim, self._rare_seed + len(self.asked)
        )

    def _is_precise(self) -> bool:
        if not self.own_episodes or self.precision is None or not self.stages:
            return super()._is_precise()
        calibration = self._calibration(self._learning)
        return bool(calibration and not calibration.outliers and calibration.half_width(16) <= self.precision)

    def _plan_batch(self, wanted_now: int) -> None:
        self._learning = self._newest()
        kept = {key: value for key, value in self.memory.items() if key != "learner"}
        self.memory = kept | ({"learning": self._learning.stored()} if self._learning else {})
        if not self.own_episodes:
            return super()._plan_batch(wanted_now)
        assert self.simulated_time
        total, left = self.simulated_time, self.simulated_time - self.spent
        # Early rounds are small however long the study is, as little is known by which to choose them.
        share = min(_ROUND * total, max(_FIRST_ROUND * self.episodes.sea.spectrum.tp, 0.7 * self.spent))
        share = left if left < 1.4 * share else share
        calibration = self._calibration(self._learning)
        checked = self.seconds([member for stage in self.stages for member in stage["members"]])
        has_no_traces = self.results.counts.any() and not self._estimator.runs
        has_failed = (
            self.spent >= _GIVES_UP * total and calibration and calibration.scatter > _BETTER_THAN_NONE
        )
        batch: list[int] = []
        if has_no_traces or has_failed:
            batch = self._check(share, left)
        elif self.spent >= _CHECKS_FROM * total and checked < 0.6 * _CHECKS * total:
            batch = self._check(min(_CHECKS * total - checked, left), left)
        batch = batch or ([] if has_no_traces else self._teach(share, left, wanted_now))
        is_last = left - self.seconds(batch) < 0.7 * self.seconds(batch) / max(len(batch), 1)
        self._remember(batch=batch, last_batch=total if is_last else 0)

    @property
    def _is_out_of_time(self) -> bool:
        is_last = self.simulated_time and self.simulated_time <= self.memory.get("last_batch", 0)
        return super()._is_out_of_time or bool(is_last and not self._queue())

    def _check(self, seconds: float, left: float) -> list[int]:
        """Groups that are drawn with known probabilities, for about so many seconds."""
        groups = self.population.waves
        if "checks" not in self.memory and min(self.asked, default=len(groups)) >= len(groups):
            lead = self.memory.get("lead", 6 * groups.sea.spectrum.tp) / float(groups.group_seconds.mean())
            ramp, gain = self.episodes.fade_in, 1 / self._estimator.made_waves().height
            scales = self._learning.model.scales if self._learning else None
            forgets = (
                scales and self.memory.get("lead", np.inf) < _SHORT_MEMORY * scales.period_steps * scales.step
            )
            lead_groups = max(int(np.ceil(lead - 0.3)), 1)
            self._remember(
                checks={"lead_groups": lead_groups, "ramp": ramp, "gain": gain, "forgets": bool(forgets)}
            )
        stage = self._draw_stage_within(seconds, left)
        if stage:
            self._remember(stages=[*self.stages, stage])
        return stage["members"] if stage else []

    def _teach(self, seconds: float, left: float, wanted_now: int) -> list[int]:
        """Windows for about so many seconds, and for no more than are left."""
        assert self.simulated_time
        can_heel = False if self.upright_start else self._can_heel()
        made, largest = self._estimator.made_waves().height, self._estimator.largest_rolls(self._learning)[0]
        selector = EpisodeSelector(self.episodes, self.threshold, can_heel is not False, self.rng)
        if (
            self.episodes.windows
        ):  # enough to keep all workers busy, but not so many that none is left to adapt
            usual = self.spent / len(self.asked)
            seconds = min(max(seconds, wanted_now * usual), left, 2 * seconds)
        is_still = largest < _STILL * min(self.threshold, 0.7) and self.spent < 0.3 * self.simulated_time
        model = self._learning.model if self._learning else None
        if not self.asked and (start := self._estimator.prior_model):
            model, largest, is_still = start.model, start.largest_roll, False
        if model is None or is_still:
            windows = selector.by_waves(seconds, provoke=self._learning is not None)
        else:
            rare = self._rare_waves(self._learning, largest) if self._learning else None
            windows, lead = selector.by_model(
                model, seconds, largest, _LONGEST_RUN * self.simulated_time, rare
            )
            self._remember(lead=lead)
        heeled = [window for window in windows if window["heel"]]
        if heeled and can_heel is None:  # one run shows whether the solver can start so
            windows = heeled[:1]
        ends = np.cumsum([window["stop"] - window["start"] for window in windows]) * self.episodes.node_step
        windows = [
            w | {"gain": w["gain"] / made} for w, end in zip(windows, ends, strict=True) if end <= left
        ]
        first = len(self.population) + len(self.episodes.windows)
        self._remember(windows=[*self.episodes.windows, *windows])
        return list(range(first, first + len(windows)))

    def _can_heel(self) -> bool | None:
        """Whether the solver starts from a heel when it is told to. None until it has been tried."""
        heeled, runs = self._heeled().member.tolist(), self._estimator.runs
        return any(each in runs and runs[each].initial_state[0] for each in heeled) if heeled else None

    def _heeled(self) -> Outcomes:
        own = self.results[len(self.group_results) :]
        heels = [self.episodes.windows[member - len(self.population)]["heel"] for member in own.member]
        return own[np.flatnonzero(heels)]

    @property
    def harmless_failures(self) -> int:
        """A solver that can start only upright may fail on the one run that tries a heel."""
        return int(self._heeled().status.tolist() == [GroupStatus.FAILED])

    def _remember(self, **values: object) -> None:
        self.memory, self._episodes = self.memory | values, None

    def _training_runs(self, round_: int) -> list[int]:
        size, count = min(_TRAINING_RUNS, max(self.budget // 6, 3)), len(self.population)
        if round_ == 0:
            height = np.abs(self._cheap_peaks.target) if self.cheap_ship else self.population.inputs[:, 0]
            return self._down_the_ranks(np.arange(count), height, size, count / 300, count / 2)
        if round_ > 1 or self._learning is None:
            return []
        # The first model finds large rolls, and the next one learns from them.
        first = int(self.rng.integers(max(count - _SEARCHED, 0) + 1))
        members = np.arange(first, min(first + _SEARCHED, count))
        peaks = group_peaks(
            self._learning.model.extrapolating(), self.episodes.groups, members, self.threshold
        ).target
        exceeding = int(np.sum(peaks > self.threshold))
        return self._down_the_ranks(members, peaks, size, 1 + exceeding / 20, 2 * max(exceeding, 2 * size))

    def _down_the_ranks(
        self, members: Ints, height: Floats, size: int, top: float, bottom: float
    ) -> list[int]:
        """New members at ranks of `height` that are spread geometrically from `top` to `bottom`."""
        order = self._unasked(members[np.argsort(-height, kind="stable")])
        shares = (np.arange(size) + self.rng.random(size)) / size
        ranks = (top * (bottom / top) ** shares).astype(int) + np.arange(size)
        return order[np.unique(ranks[ranks < len(order)])].tolist()

    def _forecast(self) -> Forecast:
        """The learned model's, else the user's model's, else that of (a, l): the first that proves itself."""
        learning, runs = self._learning, self.group_results
        calibration = self._calibration(learning)
        if learning and calibration and calibration.scatter < _BETTER_THAN_NONE:
            everyone = np.arange(len(self.population))
            peaks = group_peaks(
                learning.model.extrapolating(), self.episodes.groups, everyone, self.threshold
            )
            line = PeakLine.about_itself(
                list(learning.held_out.values())[-2 * calibration.count :], self.threshold
            )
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
        ship, episodes = self.cheap_ship, self.episodes.groups
        assert ship
        solver = BuiltinSolver(ship, episodes, episodes.gusts.seed if episodes.gusts else None)

        def peaks(members: Ints) -> EpisodePeaks:
            batch, paths = solver.paths(members)
            return EpisodePeaks.of(
                paths.roll,
                paths.offset,
                batch.lead,
                batch.size + 1,
                batch.step,
                self.threshold,
                ship.capsize_angle,
            )

        return EpisodePeaks.join(list(threaded_map(peaks, solver.split(np.arange(len(episodes))))))

    def _worth(self, forecast: Forecast) -> list[tuple[float, Floats]]:
        ((_, uncertainty),) = super()._worth(forecast)
        if not forecast.subtracted:
            return [(1.0, uncertainty)]
        if self.own_episodes:  # so few checks prove little anyway, so most go where they also teach
            return [(1.0, uncertainty**3)]
        # Some runs check the time above the threshold, and some the capsizes.
        capsizing = 1.0 * (forecast.peaks[:, 0] == np.inf)
        worth = [(0.8, uncertainty), (0.1, forecast.chance**2)]
        return [*worth, (0.1, capsizing)] if capsizing.any() else worth
