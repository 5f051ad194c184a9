"""Monte Carlo: many ships, each in its own stretch of one Gaussian sea."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from rollcast.arrays import Floats, Singles
from rollcast.compiled import compiled
from rollcast.estimate import Interval
from rollcast.intervals import total_of_events
from rollcast.sea.synthesis import SyntheticSea
from rollcast.ships.lanes import LANES
from rollcast.ships.protocol import Ship
from rollcast.solvers.builtin import Loads, integrate_checked
from rollcast.threads import threaded_map

_RECORD = 10  # times the run-in
_LEG_SAMPLES = 2**21


@dataclass(frozen=True, eq=False)
class Counts:
    """What each member did at each level. The axes are member, side (positive first) and level."""

    levels: Floats
    crossings: Floats  # outward
    seconds_beyond: Floats
    record: float  # s that each member was watched

    @property
    def seconds(self) -> float:
        return self.record * len(self.crossings)

    @property
    def mean_crossing_rate(self) -> float:
        """ν0, at the level that is crossed most: the mean heel."""
        return float(self.crossings.sum(axis=0).max()) / self.seconds

    def rate(self, level: float | dict[int, float], side: int | None = None) -> Interval:
        """Outward crossings a second, on one side or on both, which may each have a level."""
        return total_of_events(self._of(self.crossings, level, side), True, 1.0).scaled(1 / self.seconds)

    def beta(self, level: float, side: int) -> Interval | None:
        """−Φ⁻¹ of the share of time beyond the level (Choi et al., Eq. 18); None if it was never reached."""
        share = total_of_events(self._of(self.seconds_beyond, level, side), True, 1.0).scaled(
            1 / self.seconds
        )
        return beta_of(share)

    def totals(self, side: int) -> tuple[Floats, Floats]:
        """The crossings of each level, and the share of time beyond it."""
        row = int(side < 0)
        return self.crossings[:, row].sum(axis=0), self.seconds_beyond[:, row].sum(axis=0) / self.seconds

    def _of(self, table: Floats, level: float | dict[int, float], side: int | None) -> Floats:
        levels = level if isinstance(level, dict) else dict.fromkeys([side] if side else [1, -1], level)
        return np.sum(
            [table[:, int(way < 0), np.abs(self.levels - own).argmin()] for way, own in levels.items()],
            axis=0,
        )


def beta_of(chance: Interval) -> Interval | None:
    """The β of a chance; None if the chance is zero."""
    if not chance.value:
        return None
    return Interval(*(-ndtri(np.minimum([chance.value, chance.high, chance.low], 1.0))).tolist())


def count_crossings(
    ship: Ship,
    sea: SyntheticSea,
    levels: Floats,
    run_in: float,
    initial_angle: float = 0.0,
    scales: Sequence[float] = (1.0,),
    advance: Callable[[float], None] = lambda share: None,
) -> list[Counts]:
    """Counts at increasing `levels`, for each factor on the heights of waves and gusts.

    A member is watched after its `run_in`, and goes on from rest after a capsize. With an `initial_angle`
    the roll is not stationary, so it is watched only for the last roll period of its run-in, as FORM's is.
    """

    def even(seconds: float) -> int:
        return 2 * max(round(seconds / sea.step / 2), 1)

    loads, available, lead = Loads(ship, sea.step, sea.seed), sea.segments[0][1] * sea.stride, even(run_in)
    if initial_angle:
        record = min(even(2 * math.pi / ship.natural_frequency), lead)
        lead, spacing = lead - record, lead
    else:
        spacing = record = min(_RECORD * lead, even(available * sea.step / LANES))
    members = max(available // spacing, 2)

    def leg(first: int) -> Floats:
        count = min(per_leg, members - first)
        begin, size = loads.margin + first * spacing, (count - 1) * spacing + lead + record
        forcing = loads.of_stretch(
            sea.elevation(begin - loads.margin, begin + size + 1 + loads.margin), begin
        )
        start, state = np.arange(count) * spacing, np.full((count, 1), initial_angle)
        windows = start, np.full(count, lead + record), state, np.full(count, lead)
        rolls = (
            integrate_checked(ship, forcing * np.float32(scale), sea.step, *windows).roll for scale in scales
        )
        return np.array([_count(roll.reshape(count, -1), levels) for roll in rolls])

    per_leg, parts = max(_LEG_SAMPLES // spacing // LANES, 1) * LANES, []
    for part in threaded_map(leg, range(0, members, per_leg)):
        parts.append(part)
        advance(part.shape[2] / members)
    return [
        Counts(levels, crossings, samples * sea.step, record * sea.step)
        for crossings, samples in np.concatenate(parts, axis=2)
    ]


@compiled()
def _count(roll: Singles, levels: Floats) -> Floats:
    counts = np.zeros((2, len(roll), 2, len(levels)))
    for member in range(len(roll)):
        for row in range(2):
            passed = 0  # the number of levels that the roll is beyond
            since = np.zeros(len(levels))
            for i in range(roll.shape[1] + 1):
                angle = roll[member, i] * (1 - 2 * row) if i < roll.shape[1] else -np.inf
                while passed < len(levels) and angle > levels[passed]:
                    counts[0, member, row, passed] += i > 0
                    since[passed] = max(i, 1)
                    passed += 1
                while passed and angle <= levels[passed - 1]:
                    passed -= 1
                    counts[1, member, row, passed] += i - since[passed]
    return counts
