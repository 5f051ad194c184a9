"""The trace sampler's roll model: fitted to the runs so far, and run over the sea."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from rollcast.arrays import Ints
from rollcast.samplers.importance.forecast import Calibration, Forecast, calibrate, calibrated_forecast
from rollcast.sea.episodes import EpisodeBatch, Episodes
from rollcast.ships.protocol import Ship
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.solvers.outcomes import Outcomes
from rollcast.surrogates.roll_fit import RollFit, choose_scales, fit_roll_model
from rollcast.surrogates.roll_model import RollModel, Scales, model_batch
from rollcast.surrogates.roll_peaks import Peaks, find_peaks
from rollcast.surrogates.roll_traces import make_lessons
from rollcast.threads import threaded_map

_VARIANTS = 4
_LARGEST_REACH = 6.0
_FEWEST_LESSONS = 3
_MOST_LESSONS = 200
_RESCREEN_GROWTH = 2.0  # the whole sea is run again when the runs have grown by this factor
_DOUBTFUL_PER_EXCEEDING = 1.5
_FEWEST_DOUBTFUL = 500
_MOST_DOUBTFUL = 30_000


@dataclass(frozen=True, eq=False)
class Learned:
    """A fit, with its calibration on each run by the fit that leaves that run out."""

    fit: RollFit
    calibration: Calibration | None
    batch: EpisodeBatch  # of the lessons
    runs: int


class Learner:
    """Holds only caches. What must outlast a restart goes in `memory`, as plain JSON values."""

    def __init__(self, episodes: Episodes, threshold: float, capsize_angle: float, cheap_ship: Ship | None):
        episodes.sea.retain()
        self.episodes = episodes
        self.threshold = threshold
        self.capsize_angle = capsize_angle
        self.cheap_ship = cheap_ship
        self._screened: tuple[Any, Peaks, Ints, list[EpisodeBatch]] | None = None
        self._cheap: Peaks | None = None

    def learn(self, results: Outcomes, memory: dict[str, Any]) -> Learned | None:
        """Fit to the traces among the results; None if there are too few."""
        results = results[:: -(-len(results) // _MOST_LESSONS) or 1]
        lessons = make_lessons(self.episodes, results.member, list(results.trace), self.capsize_angle)
        if len(lessons) < _FEWEST_LESSONS:
            return None
        members = np.array([lesson.member for lesson in lessons])
        if "scales" not in memory:
            scales = choose_scales(self.episodes, lessons, self.capsize_angle)
            memory |= {"scales": asdict(scales), "centre": self._cheap_start(members, scales)}
        scales = Scales(**memory["scales"])
        centre, last = (
            None if memory.get(key) is None else np.array(memory[key]) for key in ("centre", "model")
        )
        fit = fit_roll_model(self.episodes, lessons, scales, centre, last)
        memory["model"] = fit.model.coefficients.tolist()
        batch = model_batch(self.episodes, members, scales.thinning)
        held_out = [
            self._peaks(fit.reweighted(1.0 * (np.arange(len(members)) != i)), _one_of(batch, i)).target[0]
            for i in range(len(members))
        ]
        runs = results[np.searchsorted(results.member, members)]
        return Learned(fit, calibrate(np.array(held_out), runs, self.threshold), batch, len(results))

    def screen(self, model: RollModel, members: Ints) -> Peaks:
        """One model on these members' episodes."""
        return self._over(
            members, lambda part: self._peaks(model, model_batch(self.episodes, part, model.scales.thinning))
        )

    def forecast(self, learned: Learned, memory: dict[str, Any], rng: np.random.Generator) -> Forecast:
        """A recent model on every group, and an ensemble of the newest on those that roll the most."""
        assert learned.calibration
        model = learned.fit.model
        if (
            learned.runs >= _RESCREEN_GROWTH * memory.get("screened_at", 0)
            or memory["screened_for"] != self.threshold
        ):
            memory |= {
                "screened_at": learned.runs,
                "screened_for": self.threshold,
                "screening": memory["model"],
            }
        if self._screened is None or self._screened[0] != memory["screening"]:
            everything = self.screen(
                RollModel(model.scales, np.array(memory["screening"])), np.arange(len(self.episodes))
            )
            count = _FEWEST_DOUBTFUL + _DOUBTFUL_PER_EXCEEDING * np.sum(everything.anywhere > self.threshold)
            nearness = np.maximum(everything.target, 0.9 * everything.anywhere)
            doubtful = np.sort(np.argsort(-nearness, kind="stable")[: min(int(count), _MOST_DOUBTFUL)])
            batches = [
                model_batch(self.episodes, part, model.scales.thinning)
                for part in self.episodes.split(doubtful)
            ]
            self._screened = memory["screening"], everything, doubtful, batches
        _, everything, doubtful, batches = self._screened
        ensemble = [
            Peaks.join(list(threaded_map(lambda batch, each=each: self._peaks(each, batch), batches)))  # type: ignore[misc]
            for each in [model, *self._variants(learned, rng)]
        ]
        above = everything.above.copy()
        above[doubtful] = np.mean([peaks.above for peaks in ensemble], axis=0)
        table = np.column_stack([peaks.target for peaks in ensemble])
        return calibrated_forecast(
            everything.target, doubtful, table, above, learned.calibration, self.threshold
        )

    def cheap_peaks(self) -> Peaks:
        """The user's own model on every group."""
        assert self.cheap_ship
        solver = BuiltinSolver(self.cheap_ship, self.episodes)

        def peaks(members: Ints) -> Peaks:
            return find_peaks(*solver.paths(members), self.threshold)

        self._cheap = self._cheap or self._over(np.arange(len(self.episodes)), peaks)
        return self._cheap

    def _over(self, members: Ints, peaks: Callable[[Ints], Peaks]) -> Peaks:
        return Peaks.join(list(threaded_map(peaks, self.episodes.split(members))))

    def _peaks(self, model: RollModel, batch: EpisodeBatch) -> Peaks:
        return find_peaks(batch, model.simulate(batch), self.threshold)

    def _variants(self, learned: Learned, rng: np.random.Generator) -> list[RollModel]:
        """Bootstrap fits, moved apart until they differ as much as held-out predictions err."""
        assert learned.calibration
        weights = rng.exponential(size=(_VARIANTS, len(learned.batch.members)))
        models = [learned.fit.model, *map(learned.fit.reweighted, weights)]
        peaks = np.array([self._peaks(model, learned.batch).target for model in models])
        upright = peaks[:, np.isfinite(peaks).all(axis=0)]
        spread = np.quantile(np.abs(upright[1:] - upright[0]), 0.68) if upright.size else np.inf
        reach = float(np.clip(learned.calibration.width / max(spread, 1e-12), 1, _LARGEST_REACH))
        return [learned.fit.reweighted(each, reach) for each in weights]

    def _cheap_start(self, members: Ints, scales: Scales) -> list[float] | None:
        """The coefficients that mimic the user's own model, on the runs' episodes and on its own worst."""
        if self.cheap_ship is None:
            return None
        members = np.union1d(members, np.argsort(-np.abs(self.cheap_peaks().target), kind="stable")[:16])
        solver = BuiltinSolver(self.cheap_ship, self.episodes)
        traces: list[Any] = [solver.simulate(member) for member in members]
        lessons = make_lessons(self.episodes, members, traces, self.capsize_angle)
        return fit_roll_model(self.episodes, lessons, scales).model.coefficients.tolist() if lessons else None


def _one_of(batch: EpisodeBatch, index: int) -> EpisodeBatch:
    """One episode of a batch, with only its own waves to filter."""
    begin = batch.start[index] - batch.margin
    own = {name: getattr(batch, name)[[index]] for name in ("members", "lead", "size", "initial_state")}
    waves = batch.elevation[begin : batch.start[index] + batch.size[index] + batch.margin]
    return replace(batch, elevation=waves, start=np.array([batch.margin]), **own)
