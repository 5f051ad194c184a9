"""The roll on which a ship is tested, and a prediction beside it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.direction_weights import DirectionWeights, weighted
from rollcast.identification.training_run import TrainingRun
from rollcast.peaks import UPCROSSINGS, count_roll
from rollcast.records.linear_filter import MOST_AHEAD
from rollcast.records.reading import Stretch
from rollcast.results.learn import AngleCount, HeldOut, HeldOutSource, TestedPart

_PARTS = 5  # of a stretch, one of which is held out
_NEARLY_AS_LARGE = 0.85  # about the scatter of the largest roll from one part to the next
_SHORTEST_DIVIDED = 50  # periods; in a shorter stretch, a part beside the test would be too short to fit
_RUN_IN = 5  # periods, in which a ship forgets that it started from rest
_MOST_ANGLES = 24
_SHOWN_PERIODS = 8  # either side of the largest roll
_PEAK_PERIODS = 4
_MOST_PEAKS = 2000


@dataclass(frozen=True, eq=False)
class HeldOutPart:
    """The samples of a stretch from `first` to before `stop`."""

    stretch: Stretch
    first: int
    stop: int

    @classmethod
    def whole(cls, stretch: Stretch) -> "HeldOutPart":
        return cls(stretch, 0, len(stretch.run.roll))

    @classmethod
    def with_large_rolls(cls, stretch: Stretch, wave_period: float) -> "HeldOutPart":
        """The fifth with the second largest roll, or the last fifth if its roll is nearly as large.

        The largest roll is left to the fit, as a model is not meant to go beyond what it has seen.
        """
        roll, period = stretch.run.roll, round(wave_period / stretch.run.step)
        edges = np.linspace(0, len(roll), _PARTS + 1).round().astype(int)
        chosen = _PARTS - 1
        if len(roll) >= _SHORTEST_DIVIDED * period:
            sizes = np.maximum.reduceat(np.abs(roll - roll.mean()), np.maximum(edges[:-1], _RUN_IN * period))
            second = int(np.argsort(sizes)[-2])
            chosen = chosen if sizes[-1] >= _NEARLY_AS_LARGE * sizes[second] else second
        return cls(stretch, int(edges[chosen]), int(edges[chosen + 1]))

    @property
    def is_last(self) -> bool:
        return self.stop == len(self.stretch.run.roll)

    def weighted(self, weights: DirectionWeights | None) -> "HeldOutPart":
        """With the input of a model that has these weights."""
        return replace(self, stretch=replace(self.stretch, run=weighted(self.stretch.run, weights)))

    def rest(self) -> list[TrainingRun]:
        """What comes before it and after it."""
        run = self.stretch.run
        return [
            each for each in (run.part(0, self.first), run.part(self.stop, len(run.roll))) if len(each.roll)
        ]

    def hidden(self) -> TrainingRun:
        """The whole stretch, with NaN for this part's roll."""
        roll = self.stretch.run.roll.copy()
        roll[self.first : self.stop] = np.nan
        return replace(self.stretch.run, roll=roll)

    def judged(self, period: int) -> slice:
        """Without the run-in, and without the last roll, which depends on waves after the record's end."""
        size = len(self.stretch.run.roll)
        run_in, run_out = (
            min(_RUN_IN * period, self.stop // 2),
            min(MOST_AHEAD * period, size // (2 * _PARTS)),
        )
        return slice(max(self.first, run_in), min(self.stop, size - run_out))


def held_out_parts(
    learned: list[Stretch], tested: list[Stretch], wave_period: float
) -> tuple[HeldOutSource, list[HeldOutPart]]:
    """The whole of a record that is only tested on, or else a fifth of each stretch."""
    if tested:
        return "test", [HeldOutPart.whole(stretch) for stretch in tested]
    parts = [HeldOutPart.with_large_rolls(stretch, wave_period) for stretch in learned]
    return "last-fifth" if all(part.is_last for part in parts) else "large-rolls", parts


@dataclass(frozen=True, eq=False)
class HeldOutRoll:
    """The record's roll and a prediction of it, as two rows, for each held-out part."""

    pairs: list[Floats]
    parts: list[TestedPart]
    step: float
    period: int  # samples

    @classmethod
    def of(
        cls, predict: Callable[[TrainingRun], Floats], parts: list[HeldOutPart], period: float
    ) -> "HeldOutRoll":
        """Each stretch is predicted whole, and judged on its part. `period` is in seconds."""
        step = parts[0].stretch.run.step
        samples, pairs = round(period / step), []
        places: list[TestedPart] = []
        for part in parts:
            stretch, judged = part.stretch, part.judged(samples)
            pairs.append(np.array([stretch.run.roll, predict(stretch.run)])[:, judged])
            start, end = (stretch.start + each * step for each in (judged.start, judged.stop))
            places.append({"record": stretch.record, "start": start, "end": end})
        return cls(pairs, places, step, samples)

    @property
    def trace_error(self) -> float:
        record, model = np.concatenate(self.pairs, axis=1)
        return float(np.sqrt(np.mean((model - record) ** 2)) / record.std())

    @property
    def largest_model_roll(self) -> float:
        return float(np.abs(np.concatenate(self.pairs, axis=1)[1]).max())

    def summary(self, source: HeldOutSource) -> HeldOut:
        record = np.concatenate(self.pairs, axis=1)[0]
        largest = float(np.abs(record).max())
        return {
            "source": source,
            "seconds": len(record) * self.step,
            "trace_error": self.trace_error,
            "largest_roll": largest,
            "largest_model_roll": self.largest_model_roll,
            "counts": self.counts(_angles(largest)),
            "parts": self.parts,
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

    def counts(self, angles: Sequence[float]) -> list[AngleCount]:
        """The up-crossings of |roll| at rising angles."""
        sizes = np.array([pair.shape[1] for pair in self.pairs])
        first = np.cumsum(sizes) - sizes
        edges = np.column_stack([first, first, first + sizes - 1])
        record, model = (
            count_roll(roll, edges, angles, np.inf).totals[..., UPCROSSINGS].sum(axis=(0, 1))
            for roll in np.concatenate(self.pairs, axis=1)
        )
        return [
            {"angle": angle, "record": int(record[row]), "model": int(model[row])}
            for row, angle in enumerate(angles)
        ]


def _angles(largest: float) -> list[float]:
    """Round angles in degrees, from about half of the largest roll up to it."""
    top = math.degrees(largest)
    spacing = next((each for each in (0.001, 0.01, 0.1, 0.5, 1, 2) if top / 2 / each <= _MOST_ANGLES), 5)
    return np.radians(spacing * np.arange(math.ceil(top / 2 / spacing), top / spacing)).tolist()
