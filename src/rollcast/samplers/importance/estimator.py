"""Batches of draws, and the unbiased estimator that corrects a forecast by them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from rollcast.arrays import Floats, Ints
from rollcast.estimate import Interval
from rollcast.intervals import rare_total, variance_of_total
from rollcast.results.ledger import StageRecord
from rollcast.samplers.importance.forecast import Forecast, cautious_chance, plain_chance
from rollcast.solvers.outcomes import GroupStatus, Outcomes

_LEVELS = 1600
_LEAST_CAP = 3
_CAP_PER_UNCERTAIN = 4


@dataclass(frozen=True, eq=False)
class ForecastTotal:
    """A stage's forecast of one quantity."""

    total: float  # over all members that could be drawn
    drawn: Floats
    pseudo_count_weight: float  # the weight of one more draw that contradicts it, where such are likeliest


def record_stage(forecast: Forecast, probabilities: Floats, drawn: Ints, threshold: float) -> StageRecord:
    """The stage as plain JSON values. The forecast is rounded to levels, so that its size is fixed.

    Level −1 is a void episode and the last level a capsize. The rounded forecast is the one that is
    corrected, so the rounding costs no bias.
    """
    open_ = probabilities > 0
    finite = forecast.peaks[np.isfinite(forecast.peaks)]
    low = float(finite.min()) if finite.size else 0.0
    step = (float(finite.max()) - low) / (_LEVELS - 1) if finite.size and np.ptp(finite) else 1.0
    counts, weights = np.zeros(_LEVELS + 2), np.zeros(_LEVELS + 2)
    ensemble, weight = forecast.peaks.shape[1], 1 / probabilities[open_] - 1

    def levels(peaks: Any) -> Ints:
        return np.clip(np.rint((peaks - low) / step), -1, _LEVELS).astype(np.int64)

    for column in forecast.peaks.T:
        index = levels(column[open_]) + 1
        counts += np.bincount(index, minlength=len(counts))
        weights += np.bincount(index, weight, minlength=len(counts))
    hits = (forecast.peaks[:, 0] > threshold).astype(float)

    def tally(column: int) -> list[float] | None:
        if forecast.above is None:
            return None
        return [float(forecast.above[open_, column].sum()), *forecast.above[drawn, column].tolist()]

    return {
        "members": drawn.tolist(),
        "chances": probabilities[drawn].tolist(),
        "levels": levels(forecast.peaks[drawn]).tolist(),
        "low": low,
        "step": step,
        "counts": counts.astype(int).tolist(),
        "weights": [float(f"{value / ensemble:.3g}") for value in weights],
        "width": forecast.width,
        "threshold": threshold,
        "edge": forecast.capsize_edge,
        "subtracted": forecast.subtracted,
        "seconds": tally(0),
        "upcrossings": tally(1),
        "cluster": variance_of_total(hits, True) / variance_of_total(hits, False)
        if forecast.subtracted and 0 < hits.mean() < 1
        else None,
        **forecast.notes,
    }


class Stage:
    """A recorded stage, read back."""

    def __init__(self, record: StageRecord):
        self.record = record
        self.members = np.array(record["members"], dtype=np.int64)
        self.probabilities = np.array(record["chances"])
        self._index = np.array(record["levels"]) + 1
        self._counts = np.array(record["counts"]) / self._index.shape[1]
        self._weights = np.array(record["weights"])
        self._peaks = record["low"] + record["step"] * np.arange(len(self._counts) - 2)
        self._width = max(record["width"], record["step"])

    def predicted_peaks(self) -> Floats:
        """The first model's peak for each draw: +inf for a capsize, −inf for a void episode."""
        return np.concatenate([[-np.inf], self._peaks, [np.inf]])[self._index[:, 0]]

    def exceeding(self, threshold: float) -> ForecastTotal:
        """The guess at who passes a threshold. At an infinite one, that is who capsizes."""
        values = np.concatenate([[0], ndtr((self._peaks - threshold) / self._width), [1]])
        edge = min(threshold, self.record["edge"] or self._peaks[-1])
        margin = (self._peaks - edge) / self._width
        # With nothing subtracted, every exceedance is a miss.
        chance = cautious_chance(margin)
        uncertainty = chance * (1 - chance) if self.record["subtracted"] else plain_chance(margin)
        return self._guess(values, np.concatenate([[0], uncertainty, [uncertainty[-1]]]))

    def capsizing(self) -> ForecastTotal:
        """The guess at who capsizes."""
        return self.exceeding(np.inf)

    def void(self) -> ForecastTotal:
        """The guess at whose episode is void."""
        values = np.zeros(len(self._counts))
        values[0] = 1
        return self._guess(values, values)

    def above(
        self, tally: Literal["seconds", "upcrossings"], threshold: float, typical: float
    ) -> ForecastTotal:
        """The guess at the time above the threshold, or at its up-crossings. A miss adds `typical`."""
        total, *drawn = self.record.get(tally) or [0.0] * (len(self.members) + 1)
        one_miss = self.exceeding(threshold).pseudo_count_weight * typical
        if threshold == self.record["threshold"]:
            return ForecastTotal(total, np.array(drawn), one_miss)
        # The model's tallies were for another threshold. Take them as proportional to the peak's excess.
        peaks = np.concatenate([[-np.inf], self._peaks, [self.record["edge"] or self._peaks[-1]]])
        then, now = (np.maximum(peaks - level, 0) for level in (self.record["threshold"], threshold))
        values = now * (total / (then @ self._counts) if then @ self._counts else 0.0)
        return ForecastTotal(float(values @ self._counts), values[self._index].mean(axis=1), one_miss)

    def _guess(self, values: Floats, uncertainty: Floats) -> ForecastTotal:
        values = values * self.record["subtracted"]
        uncertain = max(uncertainty @ self._counts, 1e-300)
        weight = 1 + uncertainty @ self._weights / uncertain
        if self.record["subtracted"]:
            # Far from the threshold draws are few and heavy, but only so many members can be uncertain.
            weight = min(weight, _LEAST_CAP + _CAP_PER_UNCERTAIN * uncertain)
        return ForecastTotal(float(values @ self._counts), values[self._index].mean(axis=1), float(weight))


@dataclass(frozen=True, eq=False)
class _Finished:
    stage: Stage
    earlier: Ints  # rows of the results that were asked for before the stage
    share_known: float  # of the runs that were asked for before it
    rows: Ints  # rows of the results that are its finished draws
    positions: Ints  # their places in the stage


class DifferenceEstimator:
    """Each stage gives an unbiased total (Horvitz and Thompson 1952, with a control variate):

        T = Σ earlier runs of y + Σ all other members of ŷ + Σ its draws of (y − ŷ)/π,

    as ŷ and π were fixed before its draws were run. Stages count by their number of runs, which does
    not depend on their results. In its own stage a failed run is taken as not drawn. In later ones
    it is taken to be like the other earlier runs, as it cannot be drawn again.
    """

    def __init__(self, stages: Sequence[Stage], asked: Sequence[int], results: Outcomes):
        self.results = results
        row_of = {
            m: row
            for row, m in enumerate(results.member.tolist())
            if results.status[row] != GroupStatus.FAILED
        }
        order = {member: place for place, member in enumerate(asked)}
        self._finished = []
        for stage in stages:
            done = [(place, row_of[m]) for place, m in enumerate(stage.members.tolist()) if m in row_of]
            if done:
                before = asked[: order[int(stage.members[0])]]
                earlier = np.array([row_of[m] for m in before if m in row_of], dtype=int)
                positions, rows = np.array(done).T
                known = len(earlier) / len(before) if len(earlier) else 1.0
                self._finished.append(_Finished(stage, earlier, known, rows, positions))
        self.draws = sum(len(part.rows) for part in self._finished)

    def total(self, values: Floats, guess: Callable[[Stage], ForecastTotal]) -> Interval:
        """The population's total of a quantity, which is `values` for the runs.

        Runs above and runs below the forecast are two sums of a few rare terms. Each gets a gamma
        interval that allows for one more miss than was seen, so the interval does not shrink to
        nothing when no run contradicts the forecast. The two are joined in quadrature.
        """
        total, one_miss, terms, variances = 0.0, 0.0, [], []
        can_fall = False
        for part in self._finished:
            guessed, share = guess(part.stage), len(part.rows) / self.draws
            done = len(part.rows) / len(part.stage.members)
            probabilities = part.stage.probabilities[part.positions] * done
            terms.append(share * (values[part.rows] - guessed.drawn[part.positions]) / probabilities)
            variances.append(terms[-1] ** 2 * (1 - probabilities))
            total += share * (values[part.earlier].sum() / part.share_known + guessed.total) + terms[-1].sum()
            one_miss += share * share * guessed.pseudo_count_weight / done
            can_fall |= guessed.total > 0
        term, variance = np.concatenate(terms), np.concatenate(variances)
        up, down = (
            rare_total(float(np.abs(term[side]).sum()), float(variance[side].sum()), max(one_miss, 1e-12))
            for side in (term > 0, term < 0)
        )
        low = total - np.hypot(up.value - up.low, (down.high - down.value) * can_fall)
        high = total + np.hypot(up.high - up.value, down.value - down.low)
        # What was seen is there for certain.
        seen = float(values[self.results.status != GroupStatus.FAILED].sum())
        return Interval(
            max(float(total), 0.0), float(min(max(low, seen), max(total, 0.0))), float(max(high, seen))
        )
