"""Sampling in stages: learn a forecast, draw under it with known probabilities, and correct it."""

from abc import abstractmethod
from dataclasses import astuple

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.cautions import Caution
from rollcast.estimate import Estimate, Interval, as_record
from rollcast.intervals import UNKNOWN, never_rising, proportion
from rollcast.one_thread import one_thread
from rollcast.results.ledger import StageRecord
from rollcast.results.run import EstimateDetails
from rollcast.samplers.cells import cells_of, latin_hypercube
from rollcast.samplers.importance.estimator import DifferenceEstimator, Stage, record_stage
from rollcast.samplers.importance.forecast import Forecast, forecast_from_inputs
from rollcast.samplers.protocol import Population, Sampler
from rollcast.solvers.outcomes import GroupStatus

STAGE_RUNS = 32
_CURVE_POINTS = 25
_USUAL_CLUSTER = 2.0  # the variance of a count of exceeding groups over a binomial's, if no model tells
# Shares of a stage's runs that do not trust the forecast's own uncertainty.
_BY_RANK = 0.15
_UNIFORM = 0.03


def inclusion_probabilities(weights: Floats, size: int) -> Floats:
    """Chances in proportion to `weights` that sum to `size`, none above 1."""
    certain = np.zeros(len(weights), dtype=bool)
    while True:
        rest = weights[~certain].sum()
        probabilities = np.where(certain, 1.0, weights * ((size - certain.sum()) / rest if rest else 0.0))
        if not np.any(probabilities > 1):
            return probabilities
        certain |= probabilities > 1


def systematic_draw(probabilities: Floats, order: Ints, rng: np.random.Generator) -> Ints:
    """Members with exactly these chances, spread evenly along `order` (Madow 1949), then shuffled.

    The shuffle makes the first few of them a fair sample too.
    """
    cumulative = np.cumsum(probabilities[order])
    size = round(cumulative[-1])
    marks = (rng.random() + np.arange(size)) * (cumulative[-1] / size)
    return rng.permutation(np.unique(order[np.searchsorted(cumulative, marks, side="right")]))


class StagedSampler(Sampler):
    """Training runs, then stages of draws with known chances, none of them zero.

    Parameters
    ----------
    precision
        Stop after the first stage at which the sampling interval's half-width is within this share
        of the estimate.
    """

    def __init__(
        self,
        population: Population,
        threshold: float,
        budget: int,
        rng: np.random.Generator,
        *,
        precision: float | None = None,
    ):
        super().__init__(population, threshold, budget, rng)
        self.precision = precision

    @abstractmethod
    def _training_runs(self, round_: int) -> list[int]:
        """New members to learn from in this round, from 0; none once training is over."""

    @abstractmethod
    def _forecast(self) -> Forecast:
        """The forecast from the results so far."""

    @property
    def stages(self) -> list[StageRecord]:
        """The stages drawn so far."""
        return self.memory.get("stages", [])

    @property
    def finished(self) -> bool:
        return super().finished or (not self._queue() and not len(self.in_flight) and self._is_precise())

    def estimate(self) -> Estimate:
        return self.sampling_estimate()

    def sampling_estimate(self) -> Estimate:
        correction = self._correction()
        if not correction.draws:
            warning = Caution(
                "still-training", "All runs so far are for training, so there is no estimate yet."
            )
            return Estimate(UNKNOWN, warnings=(warning,))
        results, size = self.group_results, len(self.population)
        void = correction.total((results.status == GroupStatus.VOID).astype(float), Stage.void)
        counted, most_counted = (max(size - voids, 0.1 * size) for voids in (void.value, void.low))

        def exceeding(threshold: float) -> Interval:
            total = correction.total(
                results.exceeds(threshold).astype(float), lambda s: s.exceeding(threshold)
            )
            return Interval(
                *np.minimum(
                    [total.value / counted, total.low / most_counted, total.high / counted], 1
                ).tolist()
            )

        sampling = exceeding(self.threshold)
        if (seconds := self.population.seconds) is None:
            return Estimate(sampling)
        cluster = self.stages[-1]["cluster"] or _USUAL_CLUSTER
        events, effective = sampling.value * counted / cluster, counted / cluster

        def with_sea(found: Interval, count: float, most: float = 1.0) -> Interval:
            """Widen an interval by the error of a count of independent events in a sea this long."""
            sea = proportion(min(count, effective), effective)
            scale = found.value / sea.value if sea.value else 1.0
            low = found.value - np.hypot(found.value - found.low, scale * (sea.value - sea.low))
            high = found.value + np.hypot(found.high - found.value, scale * (sea.high - sea.value))
            return Interval(found.value, max(float(low), 0.0), min(float(high), most))

        capsizes = correction.total(results.capsizes, Stage.capsizing)
        time_fraction = upcrossings = None
        if not np.isnan(results.seconds_above[results.counts]).any():
            above = np.nan_to_num(results.seconds_above)
            typical = float(np.sum(above**2) / above.sum()) if above.any() else float(seconds.mean()) / 10
            total = correction.total(above, lambda stage: stage.above("seconds", self.threshold, typical))
            # Times above vary as much as they are long, which doubles the variance of their sum.
            time_fraction = with_sea(total.scaled(1 / (counted * float(seconds.mean()))), events / 2)
            passes = np.nan_to_num(results.upcrossings)
            usual = float(np.sum(passes**2) / passes.sum()) if passes.any() else 1.0
            total = correction.total(passes, lambda stage: stage.above("upcrossings", self.threshold, usual))
            passed = with_sea(total.scaled(1 / counted), events / 2, most=np.inf)
            # Each group that passes the threshold does so at least once.
            upcrossings = Interval(*np.maximum(astuple(passed), astuple(with_sea(sampling, events))).tolist())
        top = max(
            float(np.max(results.peak[results.status == GroupStatus.UPRIGHT], initial=0)), self.threshold
        )
        levels = np.linspace(0.6 * self.threshold, top, _CURVE_POINTS).tolist()
        curve = never_rising([with_sea(found, found.value * effective) for found in map(exceeding, levels)])
        details: EstimateDetails = {
            "void_share": void.value / size,
            "sampling_interval": as_record(sampling),
            "sea_length_interval": as_record(with_sea(Interval(*[sampling.value] * 3), events)),
            "exceedance_curve": [
                {"threshold": level, **as_record(found)} for level, found in zip(levels, curve, strict=True)
            ],
        }
        return Estimate(
            with_sea(sampling, events),
            time_fraction=time_fraction,
            upcrossings=upcrossings,
            capsizes=with_sea(capsizes.scaled(1 / counted), capsizes.value),
            details=details,
        )

    def _choose(self, n: int) -> list[int]:
        if not self._queue():
            # Half of a batch is enough to go on with, so that a slow run leaves no worker idle.
            if 2 * len(self.in_flight) > len(self.memory.get("batch", ())) or self._is_precise():
                return []
            with one_thread():
                self._plan_batch(n)
            if self.simulated_time and not self._queue():
                self._run_out_of_time()
        return self._queue()[:n]

    def _queue(self) -> list[int]:
        asked = set(self.asked)
        return [member for member in self.memory.get("batch", ()) if member not in asked]

    def _plan_batch(self, wanted_now: int) -> None:
        round_, stages = self.memory.get("round", 0), self.stages
        left = min(self.budget - len(self.asked), len(self.population) - len(self._asked_groups()))
        # The last run of any budget is a draw, so that there is always an estimate.
        batch = [] if stages else self._training_runs(round_)[: left - 1]
        if not batch:
            size = max(STAGE_RUNS, len(self.asked) // 3, wanted_now)
            stages = [*stages, self._draw_stage(left if left < 1.5 * size else size)]
            batch = stages[-1]["members"]
        self.memory = self.memory | {"round": round_ + 1, "stages": stages, "batch": batch}

    def _draw_stage(self, size: int) -> StageRecord:
        forecast = self._forecast()
        weights, order = self._weights(forecast, size)
        probabilities = inclusion_probabilities(weights, size)
        drawn = systematic_draw(probabilities, order, self.rng)
        return record_stage(forecast, probabilities, drawn, self.threshold)

    def _draw_stage_within(self, seconds: float, most: float) -> StageRecord | None:
        """A stage of about so many seconds of sea, and of no more than `most`. None if no draw fits."""
        free = len(self.population) - len(self._asked_groups())
        cost = self.episodes.seconds(np.arange(len(self.population)))
        if not free or cost.min() > most:
            return None
        forecast = self._forecast()
        weights, order = self._weights(forecast, round(seconds / cost.mean()) + 1)
        size = min(max(round(seconds * weights.sum() / (weights @ cost)), 1), free)
        probabilities = inclusion_probabilities(weights, size)
        drawn = systematic_draw(probabilities, order, self.rng)
        kept = drawn[np.cumsum(cost[drawn]) <= min(1.5 * seconds, most)]
        if not len(kept):
            return None
        return record_stage(forecast, probabilities * (len(kept) / len(drawn)), kept, self.threshold)

    def _weights(self, forecast: Forecast, size: int) -> tuple[Floats, Ints]:
        """How much each member deserves a run, and the members that are not yet run, the likeliest first."""
        open_ = np.ones(len(self.population), dtype=bool)
        open_[self._asked_groups()] = False
        order = np.flatnonzero(open_)
        order = order[np.lexsort((self.rng.random(len(order)), -forecast.chance[order]))]
        # By rank, the chances fall off slowly from the most dangerous members, whatever the forecast says.
        by_rank = 1 / (np.arange(len(order)) + max(2 * forecast.chance[order].sum(), size))
        weights = np.zeros(len(open_))
        weights[order] = _BY_RANK * by_rank / by_rank.sum() + _UNIFORM / len(order)
        for share, worth in self._worth(forecast):
            if worth[order].any():
                weights[order] += (1 - _BY_RANK - _UNIFORM) * share * worth[order] / worth[order].sum()
        return weights, order

    def _worth(self, forecast: Forecast) -> list[tuple[float, Floats]]:
        """Shares of the runs, each with how much every member deserves it: its term's standard deviation."""
        chance = forecast.chance
        return [(1.0, np.sqrt(chance * (1 - chance) if forecast.subtracted else chance))]

    def _correction(self) -> DifferenceEstimator:
        return DifferenceEstimator(
            [Stage(record) for record in self.stages], self._asked_groups(), self.group_results
        )

    def _asked_groups(self) -> list[int]:
        return [member for member in self.asked if member < len(self.population)]

    def _is_precise(self) -> bool:
        if self.precision is None or not self.stages:
            return False
        estimate = self.sampling_estimate()
        found = estimate.details.get("sampling_interval", as_record(estimate.probability))
        return found["high"] - found["low"] <= 2 * self.precision * found["value"]

    def _unasked(self, members: Ints) -> Ints:
        return members[~np.isin(members, self.asked)]


class StratifiedSampler(StagedSampler):
    """A pilot Latin hypercube, then draws in proportion to √p, with p from a kernel regression.

    The draws are spread evenly along p, which stratifies them. A poor regression costs precision,
    but brings no bias.
    """

    def _training_runs(self, round_: int) -> list[int]:
        return (
            [] if round_ else latin_hypercube(cells_of(self.population), min(self.budget // 5, 40), self.rng)
        )

    def _forecast(self) -> Forecast:
        return forecast_from_inputs(cells_of(self.population), self.results, self.threshold)
