"""The trace sampler: learn the ship from whole roll traces, and correct the model without bias."""

import copy
from dataclasses import replace

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.estimate import Estimate
from rollcast.results.figures import SamplerFigures
from rollcast.samplers.cells import cells_of
from rollcast.samplers.importance.base import StagedSampler
from rollcast.samplers.importance.forecast import (
    Forecast,
    calibrate,
    calibrated_forecast,
    forecast_from_inputs,
)
from rollcast.samplers.importance.trace_diagnostics import held_out_pairs, model_figures, model_verdict
from rollcast.samplers.importance.trace_learner import Learned, Learner
from rollcast.samplers.protocol import Population
from rollcast.ships.protocol import Ship

_TRAINING_RUNS = 12  # in each of two rounds
_SEARCHED = 5000  # groups among which the second round looks for large rolls
_MUST_BEAT = 0.9  # of the error of a regression on (a, l)


class TraceSampler(StagedSampler):
    """Spends runs where a learned roll model is unsure whether a group passes the threshold.

    Parameters
    ----------
    precision
        Stop once the sampling interval's half-width is within this share of the estimate.
    cheap_ship
        The user's own model. It is the learned model's start, and stands in for it if there are no traces.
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
    ):
        super().__init__(population, threshold, budget, rng, precision=precision)
        self._learner = Learner(population.waves, threshold, capsize_angle, cheap_ship)

    def estimate(self) -> Estimate:
        estimate = super().estimate()
        if not estimate.details:  # only training runs so far
            return estimate
        model, warnings = model_verdict(self.memory["stages"], self.results, self.threshold)
        return replace(estimate, warnings=warnings, details=estimate.details | {"model": model})

    def diagnostics(self) -> SamplerFigures:
        figures = model_figures(self.population.waves, self.memory.get("learner", {}), self.results)
        return figures | {"held_out": held_out_pairs(self.memory.get("stages", []), self.results)}

    def _training_runs(self, round_: int) -> list[int]:
        size, count = min(_TRAINING_RUNS, max(self.budget // 6, 3)), len(self.population)
        if round_ > 1:
            return []
        if round_ == 0:
            own = self._learner.cheap_ship
            height = np.abs(self._learner.cheap_peaks().target) if own else self.population.inputs[:, 0]
            return self._down_the_ranks(np.arange(count), height, size, count / 300, count / 2)
        learned = self._learn()
        if learned is None or learned.calibration is None:
            return []
        # The first model finds large rolls, and the next one learns from them.
        first = int(self.rng.integers(max(count - _SEARCHED, 0) + 1))
        members = np.arange(first, min(first + _SEARCHED, count))
        peaks = self._learner.screen(learned.fit.model, members).target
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

    def _learn(self) -> Learned | None:
        memory = copy.deepcopy(self.memory.get("learner", {}))
        try:
            with np.errstate(all="ignore"):
                learned = self._learner.learn(self.results, memory)
        except (ArithmeticError, ValueError):  # a failed fit must not end the study
            return None
        self.memory = self.memory | {"learner": memory}
        return learned

    def _forecast(self) -> Forecast:
        """The learned model's, else the user's model's, else that of (a, l): the first that proves itself."""
        runs = self.results
        plain = forecast_from_inputs(cells_of(self.population), runs, self.threshold)
        learned, to_beat = self._learn(), _MUST_BEAT * plain.width
        own = None
        if self._learner.cheap_ship:
            cheap = self._learner.cheap_peaks()
            own = calibrate(cheap.target[runs.member], runs, self.threshold)
        if (
            learned
            and learned.calibration
            and learned.calibration.error < min(to_beat, own.error if own else np.inf)
        ):
            return replace(
                self._learner.forecast(learned, self.memory["learner"], self.rng), notes={"by": "learned"}
            )
        if own and own.error < to_beat:
            nobody = np.empty(0, dtype=np.int64)
            found = calibrated_forecast(
                cheap.target, nobody, np.empty((0, 1)), cheap.above, own, self.threshold
            )
            return replace(found, notes={"by": "own"})
        return replace(plain, notes={"by": "inputs"})

    def _worth(self, forecast: Forecast) -> list[tuple[float, Floats]]:
        ((_, doubt),) = super()._worth(forecast)
        if not forecast.subtracted:
            return [(1.0, doubt)]
        # Some runs check the time above the threshold, and some the capsizes.
        capsizing = (forecast.peaks == np.inf).mean(axis=1)
        worth = [(0.8, doubt), (0.1, forecast.chance**2)]
        if capsizing.any():
            worth.append((0.1, np.sqrt(capsizing * (1.02 - capsizing))))
        return worth
