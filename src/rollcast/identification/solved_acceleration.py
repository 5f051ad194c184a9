"""The lateral acceleration in a solver's runs: its own column, or else what follows from its motions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.training_run import resampled
from rollcast.ships.acceleration import MOTIONS, lateral_acceleration
from rollcast.solvers.outcomes import Trace

COLUMN = "lateral_acceleration"
_FEWEST = 8  # samples, for a spline and its second derivative


@dataclass(frozen=True)
class SolvedAcceleration:
    """One source for all runs, as two would differ by what the motions lack."""

    columns: tuple[str, ...]  # `COLUMN`, or the motions beside the roll
    arm: Sequence[float]
    wave_period: float
    capsize_angle: float

    @staticmethod
    def columns_in(traces: Iterable[Trace]) -> tuple[str, ...]:
        """Those that most runs have. A column that never changes is one that the solver holds, or does not know."""
        moving = [[name for name, values in trace.others.items() if np.ptp(values)] for trace in traces]
        usual = tuple(
            name for name in (COLUMN, *MOTIONS) if sum(name in own for own in moving) > len(moving) / 2
        )
        return (COLUMN,) if COLUMN in usual else usual

    def upright_time(self, trace: Trace) -> Floats:
        return trace.time[: len(trace.time) - int(abs(trace.roll[-1]) > self.capsize_angle)]

    def at(self, trace: Trace, grid: Floats) -> tuple[Floats, Floats] | None:
        """The roll and the acceleration at even times within `upright_time`. None if the trace cannot give them."""
        time = self.upright_time(trace)
        if min(len(time), len(grid)) < _FEWEST or not trace.others.keys() >= set(self.columns):
            return None
        step, given = (
            float(grid[1] - grid[0]),
            {"roll": trace.roll} | {n: trace.others[n] for n in self.columns},
        )
        own = {
            name: resampled(time, values[: len(time)], grid, step, self.wave_period)
            for name, values in given.items()
        }
        if COLUMN in own:
            return own["roll"], own[COLUMN]
        # Noise that is nothing beside a long drift may be much in its second derivative.
        found = lateral_acceleration(own, self.arm, step)
        return own["roll"], resampled(grid, found, grid, step, self.wave_period)
