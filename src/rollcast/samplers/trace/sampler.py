"""The trace sampler: the trainer in one sea state, or the config's groups if it has a budget of runs."""

from dataclasses import replace
from typing import Any

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.correction.ship import CorrectedShip
from rollcast.episode import Episode
from rollcast.estimate import Estimate
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.stored_ship import StoredShip
from rollcast.reliability.long_term import StateRate
from rollcast.results.figures import SamplerFigures
from rollcast.results.ledger import SamplerState
from rollcast.samplers.protocol import Population
from rollcast.samplers.trace.checks import CheckSampler
from rollcast.samplers.trace.counting import ModelRates
from rollcast.samplers.trace.diagnostics import held_out_pairs, model_figures
from rollcast.samplers.trace.estimate import model_estimate, model_rates, sampled_estimate
from rollcast.samplers.trace.rare import RareRolls
from rollcast.sea.condition import Condition
from rollcast.sea.joined import joints_of
from rollcast.sea.protocol import Sea
from rollcast.sea.travel import BEAM_ON, Travel
from rollcast.sea.windows import WindowedEpisodes
from rollcast.ships.hull import HullShip
from rollcast.ships.protocol import Ship
from rollcast.solvers.outcomes import GroupStatus
from rollcast.training.estimator import Estimator
from rollcast.training.findings import slow_state_figure, slow_state_record
from rollcast.training.hull_estimator import HullEstimator
from rollcast.training.refit import PriorModel, Sizes
from rollcast.training.roll_estimator import ModelEstimator
from rollcast.training.schedule import Progress, Schedule
from rollcast.training.trainer import Conditions, Trainer
from rollcast.training.verdict import SPREADING_FROM_HULL, slow_state_warnings
from rollcast.training.warm_start import warm_start

_TRAINING_RUNS = 12  # in each of two rounds, with the config's episodes
_SEARCHED = 5000  # groups among which the second round looks for large rolls
_USUAL_SENSITIVITY = 16  # β² at 0.2 up-crossings an hour, by which `precision` is judged without a count


class TraceSampler(CheckSampler):
    """Learns a roll model from whole traces, and checks it by runs that are drawn with known probabilities.

    Parameters
    ----------
    precision
        Stop once the runs' own error is within this share of the estimate.
    cheap_ship
        The user's own model. It picks the first runs, and stands in for the learned one if there are no traces.
        If it is itself a learned ship, the fit starts from it. If it is a hull, the runs correct it.
    own_episodes
        Whether it cuts its episodes from the sea itself, to fill `simulated_time`.
    upright_start
        Whether the solver can start only upright.
    long_sea
        The population's sea, going on for longer, in which the model counts. With it, a threshold that is
        too rare to count is reached by subset simulation.
    speed
        The ship's into the waves, in m/s.
    travel
        The waves' way, if the ship's movement along it changes the waves that it meets.
    longest_run
        The most seconds of sea that the solver can run at once.
    may_be_slow
        Whether the solver may have a slow state, for which a long run then tests.
    long_crested
        Whether the solver is taught in long-crested waves, although the sea is not.
    model_key
        What its model holds for. One that was stored under another key is learned anew from the runs.
    """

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
        travel: Travel | None = BEAM_ON,
        longest_run: float = np.inf,
        may_be_slow: bool = False,
        long_crested: bool = False,
        model_key: str | None = None,
    ):
        sea, gusts = population.waves.sea, population.waves.gusts
        sea.retain()
        self.condition = Condition(sea.spectrum, gusts.wind if gusts else None, speed)
        waves, self.long_crested = sea.spectrum.directional, long_crested
        self._sea = self.condition.run_sea
        steps = [sea.step * every for every in range(1, sea.stride + 1) if sea.stride % every == 0]
        directions = waves.typical if waves else None
        sizes = Sizes(
            self._sea.tp,
            self._sea.hs,
            self._sea.wind_speed,
            threshold,
            capsize_angle,
            steps,
            travel,
            directions,
        )
        estimator: Estimator[Any] = ModelEstimator(sizes, self._warm_start)
        if isinstance(cheap_ship, HullShip) and waves:
            estimator = HullEstimator(
                sizes, cheap_ship, waves.systems[0].spectrum.tp, may_fall_back=not long_crested
            )
        super().__init__(
            population, threshold, budget, rng, estimator, precision, cheap_ship, own_episodes, long_sea
        )
        self.upright_start, self.longest_run, self.may_be_slow = upright_start, longest_run, may_be_slow
        self._model_key = model_key
        # Of subset simulation, which draws nothing from `rng`, so that trying it changes no other run.
        self._rare_seed = long_sea.seed if long_sea else None
        self._estimates: dict[bool, tuple[int, Estimate, ModelRates | None]] = {}

    def restore(self, saved: SamplerState, asked: list[int]) -> None:
        super().restore(saved, asked)
        is_own = self.memory.get("learning_of") == self._model_key
        self.estimator.restore(self.memory.get("learning") if is_own else None)

    def estimate(self) -> Estimate:
        return self._estimate(final=True)[0]

    def interim_estimate(self) -> Estimate:
        """By the model of the last round, in a short sea."""
        return self._estimate(final=False)[0]

    def final_estimator(self) -> Estimator[Any]:
        """With the model whose rates are the estimate."""
        return self._told_estimator().finished()

    def learned_ship(self) -> ShipFile | CorrectedShip | None:
        return self.final_estimator().ship(self.condition.wind, self.condition.speed)

    def rare_episodes(self) -> list[Episode]:
        """The worst that subset simulation found, if the estimate is by that."""
        rates = self._estimate(final=True)[1]
        return rates.worst_episodes() if isinstance(rates, RareRolls) else []

    def diagnostics(self) -> SamplerFigures:
        estimator = self.final_estimator()
        by_model = None if self._is_from_format_1 else estimator
        pairs = held_out_pairs(by_model, self.stages, self.results)
        figures = model_figures(self.episodes, estimator, self.results) | {"held_out": pairs}
        if slow_state := slow_state_figure(estimator):
            figures["slow_state"] = slow_state
        return figures

    @property
    def harmless_failures(self) -> int:
        """A solver that can start only upright may fail on the one run that tries a heel."""
        own = self.results[len(self.group_results) :]
        heels = [self.episodes.windows[member - len(self.population)]["heel"] for member in own.member]
        return int(own.status[np.flatnonzero(heels)].tolist() == [GroupStatus.FAILED])

    @property
    def _is_from_format_1(self) -> bool:
        """Such a study keeps the estimate that it had, until it is extended."""
        return "learner" in self.memory

    def _warm_start(self) -> PriorModel | None:
        if not isinstance(self.cheap_ship, StoredShip):
            return None
        episodes = WindowedEpisodes(self.population.waves, self._long_sea, [])
        return warm_start(self.cheap_ship, episodes, self.estimator.sizes)

    def _told_estimator(self) -> Estimator[Any]:
        """With the last round's model, and all results since."""
        results = self.results
        for row, member in enumerate(results.member.tolist()):
            if results.status[row] != GroupStatus.FAILED and member not in self.estimator.largest:
                largest = float(results.peak[row]) if results.status[row] == GroupStatus.UPRIGHT else np.inf
                episode = self.episodes.episode(member)
                sea = self._sea
                if episode.heading is not None and self.long_crested:
                    sea = sea._replace(
                        heading=episode.heading,
                        tp=self.episodes.long_crested(episode.heading).sea.spectrum.tp,
                    )
                seas = [sea] * (1 + len(joints_of(episode)))
                self.estimator.tell(member, episode, results.trace[row] or largest, seas)
        return self.estimator

    def _estimate(self, final: bool) -> tuple[Estimate, ModelRates | None]:
        estimator = self._told_estimator()
        state = len(estimator.fitted.members if estimator.fitted and not final else self.results)
        if self._estimates.get(final, (None,))[0] != state:
            if self._is_from_format_1:
                estimator = ModelEstimator(estimator.sizes)
            estimator, rates = estimator.finished() if final else estimator, None
            ship = estimator.ship(self.condition.wind, self.condition.speed)
            if ship and ship.errors and ship.errors.is_useful and self.episodes.groups.is_natural:
                rates = model_rates(self.episodes, estimator, self._rare_seed, final)
                estimate = model_estimate(self, estimator, rates, estimator.uncertainty(self.condition))
            else:
                estimate = sampled_estimate(self, estimator)
            if self.may_be_slow and estimator.fitted:
                warnings = (*estimate.warnings, *slow_state_warnings(estimator))
                details = estimate.details | {"slow_state": slow_state_record(estimator)}
                estimate = replace(estimate, warnings=warnings, details=details)
            if self.long_crested:
                estimate = replace(estimate, warnings=(*estimate.warnings, SPREADING_FROM_HULL))
            self._estimates[final] = state, estimate, rates
        return self._estimates[final][1:]

    def _is_precise(self) -> bool:
        if not self.own_episodes or self.precision is None or not self.stages:
            return super()._is_precise()
        errors = self._told_estimator().errors
        return bool(
            errors and not errors.outliers and errors.half_width(_USUAL_SENSITIVITY) <= self.precision
        )

    def _choose(self, n: int) -> list[int]:
        """What follows a long run depends on it, so no new round begins before it ends."""
        own = self.in_flight[self.in_flight >= len(self.population)] - len(self.population)
        is_waiting = not self._queue() and any("then" in self.episodes.windows[place] for place in own)
        return [] if is_waiting else super()._choose(n)

    def _plan_batch(self, wanted_now: int) -> None:
        self.estimator = estimator = self._told_estimator().updated()
        kept = {key: value for key, value in self.memory.items() if key != "learner"}
        if estimator.fitted:
            kept |= {"learning": estimator.fitted.stored(), "learning_of": self._model_key}
        self.memory = kept
        if not self.own_episodes:
            return super()._plan_batch(wanted_now)
        trainer, progress = self._trainer(), self._progress(wanted_now)
        schedule, has_no_traces = trainer.schedule, self.results.counts.any() and not estimator.runs
        seconds = schedule.round_seconds(progress) if has_no_traces else trainer.check_seconds(progress)
        left, lead = schedule.total - progress.spent, self.memory.get("lead")
        batch = self.draw_checks(seconds, left, lead, self.longest_run) if seconds else []
        if not (batch or has_no_traces):
            asked, first = trainer.ask(progress, self.rng), len(self.population) + len(self.episodes.windows)
            parts = [[request.window for request in run] for run in asked.runs]
            if asked.repeat is not None:
                parts[0].append(self.episodes.windows[asked.repeat - len(self.population)])
            windows = [window | {"then": rest} if rest else window for window, *rest in parts]
            self._remember(windows=[*self.episodes.windows, *windows], lead=asked.lead or lead)
            batch = list(range(first, first + len(windows)))
        is_last = schedule.is_last(progress, self.seconds(batch))
        self._remember(batch=batch, last_batch=schedule.total if is_last else 0)

    def _trainer(self) -> Trainer:
        assert self.simulated_time
        sea, condition, episodes = self._sea, self.condition, self.episodes
        state = StateRate(sea.hs, sea.tp, condition.speed, sea.wind_speed, 1.0)
        conditions = Conditions(
            [state],
            lambda _: condition,
            lambda *_: episodes,
            episodes.step,
            self._rare_seed is not None,
            self.long_crested,
        )
        schedule = Schedule(self.simulated_time, sea.tp, longest_run=self.longest_run)
        return Trainer(
            conditions, {condition.speed: self.estimator}, schedule, self.upright_start, self.may_be_slow
        )

    def _progress(self, workers: int) -> Progress:
        runs, made = self.episodes.windows, self.estimator.made_waves().height
        windows = [part for run in runs for part in (run, *run.get("then", ()))]
        return Progress(
            spent=self.spent,
            episodes=len(self.asked) + len(windows) - len(runs),
            checked=self.seconds([member for stage in self.stages for member in stage["members"]]),
            workers=workers,
            gains=[made * window["gain"] for window in windows],
            has_tried_heel=any(window["heel"] for window in windows),
            has_rare_waves=any("waves" in window for window in windows),
            long_runs={self.condition.speed: sum("then" in run for run in runs)},
            short_runs=[member for member, run in enumerate(runs, len(self.population)) if "then" not in run],
        )

    @property
    def _is_out_of_time(self) -> bool:
        is_last = self.simulated_time and self.simulated_time <= self.memory.get("last_batch", 0)
        return super()._is_out_of_time or bool(is_last and not self._queue())

    def _training_runs(self, round_: int) -> list[int]:
        size, count = min(_TRAINING_RUNS, max(self.budget // 6, 3)), len(self.population)
        if round_ == 0:
            height = np.abs(self._cheap_peaks.target) if self.cheap_ship else self.population.inputs[:, 0]
            return self._down_the_ranks(np.arange(count), height, size, count / 300, count / 2)
        if round_ > 1 or not self.estimator.fitted:
            return []
        # The first model finds large rolls, and the next one learns from them.
        first = int(self.rng.integers(max(count - _SEARCHED, 0) + 1))
        members = np.arange(first, min(first + _SEARCHED, count))
        model = self.estimator.in_sea(self.episodes)
        assert model
        peaks = model.group_peaks(members, self.threshold).target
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
