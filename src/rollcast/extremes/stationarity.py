"""Whether a record's size and mean level stay the same."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rollcast.arrays import Floats
from rollcast.sea.dropouts import robust_deviation

_PIECES = 96
_CYCLES_A_PIECE = 15
_PARTS = (2, 4, 8)
_CHANCE = 1e-3
_NOTABLE_SIZE = 1.12  # the largest standard deviation over the least
_NOTABLE_LEVEL = 0.3  # standard deviations
_BURST_SIZE = 2.0  # a piece's standard deviation over the median piece's
_BURST_SCATTERS = 5.0  # and in the pieces' own scatter


@dataclass(frozen=True, eq=False)
class Steadiness:
    """The mean and standard deviation of pieces of a record, and the range of each over its parts if it changes."""

    time: Floats
    mean: Floats
    deviation: Floats
    level_range: tuple[float, float] | None
    size_range: tuple[float, float] | None

    @property
    def burst(self) -> int | None:
        """The piece that swings far more than the rest, if one does. Comparing whole parts would miss it."""
        usual = np.median(self.deviation)
        if not self.deviation.max() > _BURST_SIZE * usual:
            return None
        logs = np.log(np.maximum(self.deviation, 1e-9 * self.deviation.max()))
        logs -= np.median(logs)
        return int(logs.argmax()) if logs.max() > _BURST_SCATTERS * robust_deviation(logs) else None

    @property
    def is_stationary(self) -> bool:
        return not (self.level_range or self.size_range) and self.burst is None


def steadiness(time: Floats, values: Floats, cycles: int) -> Steadiness:
    """A change counts if it is both more than the pieces' own scatter explains, and large enough to matter."""
    count = int(np.clip(cycles // _CYCLES_A_PIECE, 8, _PIECES))
    pieces = np.array_split(values, count)
    mean, deviation = (np.array([measure(piece) for piece in pieces]) for measure in (np.mean, np.std))
    middles = time[(np.arange(count) * 2 + 1) * len(time) // (2 * count)]
    level, logs = (
        _range_if_changing(mean),
        _range_if_changing(np.log(np.maximum(deviation, 1e-9 * deviation.max()))),
    )
    size = logs and (float(np.exp(logs[0])), float(np.exp(logs[1])))
    return Steadiness(
        middles,
        mean,
        deviation,
        level if level and level[1] - level[0] > _NOTABLE_LEVEL * deviation.mean() else None,
        size if size and size[1] > _NOTABLE_SIZE * size[0] else None,
    )


def _range_if_changing(series: Floats) -> tuple[float, float] | None:
    """An analysis of variance between halves, quarters and eighths. The finest that differ give the range."""
    for count in reversed(_PARTS):
        if len(series) < 2 * count:
            continue
        parts, freedom = np.array_split(series, count), len(series) - count
        within = sum(np.sum((part - part.mean()) ** 2) for part in parts)
        between = np.sum((series - series.mean()) ** 2) - within
        ratio = between / (count - 1) / (within / freedom + 1e-300)
        if special.fdtrc(count - 1, freedom, max(ratio, 0)) < _CHANCE:
            return float(min(map(np.mean, parts))), float(max(map(np.mean, parts)))
    return None
