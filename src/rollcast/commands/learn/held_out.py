"""A model's free run against roll that it has not seen."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.model import RollModel
from rollcast.identification.records import free_run
from rollcast.identification.training_run import TrainingRun
from rollcast.results.learn import AngleCount, HeldOut

_RUN_IN = 5  # periods, in which a ship forgets that it started from rest
_MOST_ANGLES = 24
_SHOWN_PERIODS = 8  # either side of the largest roll
_PEAK_PERIODS = 4
_MOST_PEAKS = 2000


@dataclass(frozen=True, eq=False)
class Comparison:
    """The record's roll and the model's, as two rows, for each unbroken stretch."""

    pairs: list[Floats]
    step: float
    period: int  # samples

    @classmethod
    def of(cls, model: RollModel, stretches: list[tuple[TrainingRun, int]]) -> "Comparison":
        """The model sails each stretch whole, and is judged from the given sample on."""
        step = stretches[0][0].step
        period, pairs = round(model.scales.period_steps * model.scales.step / step), []
        for stretch, first in stretches:
            # The last roll depends on waves after the record's end.
            judged = slice(max(first, min(_RUN_IN * period, len(stretch.roll) // 2)), -period // 2)
            pairs.append(np.array([stretch.roll, free_run(model, stretch)])[:, judged])
        return cls([pair for pair in pairs if pair.size], step, period)

    def summary(self, source: Literal["test", "last-fifth"]) -> HeldOut:
        record, model = np.concatenate(self.pairs, axis=1)
        largest = float(np.abs(record).max())
        return {
            "source": source,
            "seconds": len(record) * self.step,
            "trace_error": float(np.sqrt(np.mean((model - record) ** 2)) / record.std()),
            "largest_roll": largest,
            "largest_model_roll": float(np.abs(model).max()),
            "counts": [self.count(angle) for angle in _angles(largest)],
        }

    def around_largest(self) -> list[list[float]]:
        pair = max(self.pairs, key=lambda pair: np.abs(pair[0]).max())
        top, reach = int(np.argmax(np.abs(pair[0]))), _SHOWN_PERIODS * self.period
        samples = np.arange(max(top - reach, 0), min(top + reach, pair.shape[1]), 3)
        return np.vstack([(samples - top) * self.step, pair[:, samples]]).round(4).tolist()

    def peaks(self) -> list[list[float]]:
        """The largest |roll| in each few periods."""
        edges = [np.arange(0, pair.shape[1], _PEAK_PERIODS * self.period) for pair in self.pairs]
        found = np.hstack(
            [np.maximum.reduceat(np.abs(p), e, axis=1) for p, e in zip(self.pairs, edges, strict=True)]
        )
        return found[:, np.argsort(-found.max(axis=0))[:_MOST_PEAKS]].round(4).tolist()

    def count(self, angle: float) -> AngleCount:
        above = [np.abs(pair) > angle for pair in self.pairs]
        record, model = np.sum([np.sum(each[:, 1:] & ~each[:, :-1], axis=1) for each in above], axis=0)
        return {"angle": angle, "record": int(record), "model": int(model)}


def _angles(largest: float) -> list[float]:
    """Round angles in degrees, from about half of the largest roll up to it."""
    top = math.degrees(largest)
    spacing = next((each for each in (0.001, 0.01, 0.1, 0.5, 1, 2) if top / 2 / each <= _MOST_ANGLES), 5)
    return np.radians(spacing * np.arange(math.ceil(top / 2 / spacing), top / spacing)).tolist()
