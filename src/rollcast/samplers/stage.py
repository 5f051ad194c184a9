"""One batch of draws, with all that is needed to correct its forecast at any threshold."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from rollcast.arrays import Floats, Ints
from rollcast.intervals import variance_of_total
from rollcast.samplers.forecast import Forecast, cautious_chance, plain_chance

_LEVELS = 1600
_LEAST_CAP = 3
_CAP_PER_DOUBTFUL = 4


@dataclass(frozen=True, eq=False)
class Guess:
    """A stage's forecast of one quantity."""

    total: float  # over all members that could be drawn
    drawn: Floats
    one_surprise: float  # the weight of one more draw that contradicts it, where such are likeliest


def record_stage(forecast: Forecast, chances: Floats, drawn: Ints, threshold: float) -> dict[str, Any]:
    """The stage as plain JSON values. The forecast is rounded to levels, so that its size is fixed.

    Level −1 is a void episode and the last level a capsize. The rounded forecast is the one that is
    corrected, so the rounding costs no bias.
    """
    open_ = chances > 0
    finite = forecast.peaks[np.isfinite(forecast.peaks)]
    low = float(finite.min()) if finite.size else 0.0
    step = (float(finite.max()) - low) / (_LEVELS - 1) if finite.size and np.ptp(finite) else 1.0
    counts, weights = np.zeros(_LEVELS + 2), np.zeros(_LEVELS + 2)
    ensemble, weight = forecast.peaks.shape[1], 1 / chances[open_] - 1

    def levels(peaks: Any) -> Ints:
        return np.clip(np.rint((peaks - low) / step), -1, _LEVELS).astype(np.int64)

    for column in forecast.peaks.T:
        index = levels(column[open_]) + 1
        counts += np.bincount(index, minlength=len(counts))
        weights += np.bincount(index, weight, minlength=len(counts))
    hits = (forecast.peaks[:, 0] > threshold).astype(float)
    tallies = {
        name: None
        if forecast.above is None
        else [float(forecast.above[open_, column].sum()), *forecast.above[drawn, column].tolist()]
        for column, name in enumerate(("seconds", "upcrossings"))
    }
    return {
        "members": drawn.tolist(),
        "chances": chances[drawn].tolist(),
        "levels": levels(forecast.peaks[drawn]).tolist(),
        "low": low,
        "step": step,
        "counts": counts.astype(int).tolist(),
        "weights": [float(f"{value / ensemble:.3g}") for value in weights],
        "width": forecast.width,
        "threshold": threshold,
        "edge": forecast.capsize_edge,
        "subtracted": forecast.subtracted,
        **tallies,
        "cluster": variance_of_total(hits, True) / variance_of_total(hits, False)
        if forecast.subtracted and 0 < hits.mean() < 1
        else None,
        **forecast.notes,
    }


class Stage:
    """A recorded stage, read back."""

    def __init__(self, record: dict[str, Any]):
        self.record = record
        self.members = np.array(record["members"], dtype=np.int64)
        self.chances = np.array(record["chances"])
        self._index = np.array(record["levels"]) + 1
        self._counts = np.array(record["counts"]) / self._index.shape[1]
        self._weights = np.array(record["weights"])
        self._peaks = record["low"] + record["step"] * np.arange(len(self._counts) - 2)
        self._width = max(record["width"], record["step"])

    def predicted_peaks(self) -> Floats:
        """The first model's peak for each draw: +inf for a capsize, −inf for a void episode."""
        return np.concatenate([[-np.inf], self._peaks, [np.inf]])[self._index[:, 0]]

    def exceeding(self, threshold: float) -> Guess:
        """The guess at who passes a threshold. At an infinite one, that is who capsizes."""
        values = np.concatenate([[0], ndtr((self._peaks - threshold) / self._width), [1]])
        edge = min(threshold, self.record["edge"] or self._peaks[-1])
        margin = (self._peaks - edge) / self._width
        # With nothing subtracted, every exceedance is a surprise.
        chance = cautious_chance(margin)
        doubt = chance * (1 - chance) if self.record["subtracted"] else plain_chance(margin)
        return self._guess(values, np.concatenate([[0], doubt, [doubt[-1]]]))

    def capsizing(self) -> Guess:
        """The guess at who capsizes."""
        return self.exceeding(np.inf)

    def void(self) -> Guess:
        """The guess at whose episode is void."""
        values = np.zeros(len(self._counts))
        values[0] = 1
        return self._guess(values, values)

    def above(self, tally: Literal["seconds", "upcrossings"], threshold: float, typical: float) -> Guess:
        """The guess at the time above the threshold, or at its up-crossings. A surprise adds `typical`."""
        total, *drawn = self.record.get(tally) or [0.0] * (len(self.members) + 1)
        surprise = self.exceeding(threshold).one_surprise * typical
        if threshold == self.record["threshold"]:
            return Guess(total, np.array(drawn), surprise)
        # The model's tallies were for another threshold. Take them as proportional to the peak's excess.
        peaks = np.concatenate([[-np.inf], self._peaks, [self.record["edge"] or self._peaks[-1]]])
        then, now = (np.maximum(peaks - level, 0) for level in (self.record["threshold"], threshold))
        values = now * (total / (then @ self._counts) if then @ self._counts else 0.0)
        return Guess(float(values @ self._counts), values[self._index].mean(axis=1), surprise)

    def _guess(self, values: Floats, doubt: Floats) -> Guess:
        values = values * self.record["subtracted"]
        doubtful = max(doubt @ self._counts, 1e-300)
        weight = 1 + doubt @ self._weights / doubtful
        if self.record["subtracted"]:
            # Far from the threshold draws are few and heavy, but only so many members can be in doubt.
            weight = min(weight, _LEAST_CAP + _CAP_PER_DOUBTFUL * doubtful)
        return Guess(float(values @ self._counts), values[self._index].mean(axis=1), float(weight))
