"""Waves and records as a caller gives them: arrays, pandas tables or files."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.frames import TableSource
from rollcast.files.series import read_series
from rollcast.identification.training_run import resampled
from rollcast.notebook.arguments import bad_argument, positive

TIME, ELEVATION, ROLL, SWAY = "time [s]", "elevation [m]", "roll [rad]", "sway [m]"
MOST_SAMPLES = 5 * 10**7  # 400 MB in one array
_FEWEST_SAMPLES = 8  # that the filter of noise needs
_LONGEST_STEP = 2.5  # usual steps. One lost row is bridged, and two make a gap.


@dataclass(frozen=True, eq=False)
class GivenWaves:
    """An unbroken elevation."""

    time: Floats
    elevation: Floats
    is_table: bool

    @classmethod
    def of(cls, waves: Any, time_step: float | None) -> "GivenWaves":
        is_table = _is_table(waves) or (isinstance(waves, pd.Series) and time_step is None)
        if is_table:
            series = read_series(waves, "elevation", time_step=_optional_step(time_step))
            time, elevation = series.time, series.values
        else:
            elevation = _array("waves", waves)
            time = _required_step(time_step) * np.arange(len(elevation), dtype=float)
        if len(time) < _FEWEST_SAMPLES:
            raise bad_argument("waves", waves, f"give at least {_FEWEST_SAMPLES} samples")
        steps = np.diff(time, append=time[-1])
        if (broken := ~np.isfinite(elevation) | (steps > _LONGEST_STEP * np.median(steps))).any():
            mend = f"the elevation has a gap at {time[broken][0]:.6g} s. Give each unbroken part on its own"
            raise bad_argument("waves", waves, mend)
        return cls(time, elevation, is_table)

    @property
    def period(self) -> float:
        """The mean time between up-crossings of the mean level."""
        crossings = int(np.count_nonzero(np.diff(self.elevation > self.elevation.mean())))
        return 2 * float(np.ptp(self.time)) / max(crossings, 1)

    def roll(self, simulate: Callable[[Floats], Floats], step: float) -> Floats:
        """`simulate` gets the elevation at an odd number of samples, `step` s apart."""
        elapsed = self.time - self.time[0]
        if elapsed[-1] / step > MOST_SAMPLES:
            raise InputError(
                f"waves last {elapsed[-1]:.3g} s. Give at most {MOST_SAMPLES * step:.3g} s at a time."
            )
        grid = step * np.arange(2 * max(np.ceil(elapsed[-1] / step / 2), _FEWEST_SAMPLES) + 1)
        waves = resampled(elapsed, self.elevation, np.minimum(grid, elapsed[-1]), step, self.period)
        return CubicSpline(grid, simulate(waves))(elapsed)

    def with_roll(self, roll: Floats) -> Floats | pd.DataFrame:
        """A table if the waves came as one, and else the roll alone."""
        return (
            pd.DataFrame({TIME: self.time, ELEVATION: self.elevation, ROLL: roll}) if self.is_table else roll
        )


def record_tables(records: Any, roll: Any, sway: Any, time_step: float | None) -> list[TableSource]:
    """A table for each record, from tables or from arrays, of which there may be one or a list."""
    if roll is None:
        _optional_step(time_step)
        tables = list(records) if isinstance(records, list | tuple) else [records]
        if sway is not None:
            raise bad_argument(
                "sway", sway, "it goes with an array of roll. A table has its sway in a column"
            )
        if not (tables and all(map(_is_table, tables))):
            mend = "give DataFrames or paths. For an array of the elevation, give roll and time_step too"
            raise bad_argument("records", records, mend)
        return tables
    _required_step(time_step)
    elevations = _arrays("records", records)
    columns = {ELEVATION: elevations}
    for name, heading, given in (("roll", ROLL, roll), ("sway", SWAY, sway)):
        if given is not None:
            columns[heading] = _arrays(name, given)
            lengths, wanted = ([len(each) for each in arrays] for arrays in (columns[heading], elevations))
            if lengths != wanted:
                raise InputError(f"{name} has the lengths {lengths}. Give those of the elevation, {wanted}.")
    return [pd.DataFrame(dict(zip(columns, own, strict=True))) for own in zip(*columns.values(), strict=True)]


def _is_table(value: object) -> bool:
    return isinstance(value, str | os.PathLike | pd.DataFrame)


def _arrays(name: str, value: Any) -> list[Floats]:
    is_several = isinstance(value, list | tuple) and len(value) and not np.isscalar(value[0])
    return [_array(name, each) for each in (value if is_several else [value])]


def _array(name: str, value: Any) -> Floats:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise bad_argument(name, value, "give an array of numbers") from None
    if array.ndim != 1 or not array.size:
        raise bad_argument(name, value, "give an array with one dimension, and one number for each time")
    return array


def _required_step(time_step: float | None) -> float:
    return positive("time_step", time_step, "the seconds between samples")


def _optional_step(time_step: float | None) -> float | None:
    return None if time_step is None else _required_step(time_step)
