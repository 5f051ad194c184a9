"""An answer as named columns: time and roll, and any of the other motions and the wave that was made."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.files.table.headings import Heading, parse_heading
from rollcast.files.units import ACCELERATION, ANGLE, GRAVITY, LENGTH, TIME, normal_spelling

# Solvers sent these before they were read, in any form. So a fault in one costs that column, and never the run.
DISPENSABLE = {"surge": LENGTH, "yaw": ANGLE, "lateral_acceleration": ACCELERATION}
OTHERS = {"sway": LENGTH, "heave": LENGTH, "pitch": ANGLE, "elevation": LENGTH} | DISPENSABLE
COLUMNS = {"time": TIME, "roll": ANGLE} | OTHERS
LENGTHS = frozenset(name for name, units in OTHERS.items() if units is LENGTH)

_SPELLINGS = {"t": "time", "roll angle": "roll", "pitch angle": "pitch", "wave elevation": "elevation"}
_SPELLINGS |= {"yaw angle": "yaw", "lateral acceleration": "lateral_acceleration"}
_CALM = 1e-3  # m r.m.s.: in lower waves, a gauge shows only its noise
_HEIGHTS = (1 / 3, 2.0)  # of the asked wave's. A wave of 75% given in feet is 2.5.
_LEAST_LIKENESS = 0.5
_MOST_MOTION = 20  # times the speed of the water's surface. Centimetres give about 100.
_MOST_ACCELERATION = 20 * GRAVITY
_METRES = 'Give it in m at the solver\'s own scale, or state its unit, as in "{name} [cm]".'


def column_name(heading: Heading) -> str | None:
    """Which of `COLUMNS` a heading names, if any. "heave velocity" names none."""
    for name, units in COLUMNS.items():
        unit = "" if heading.unit else heading.stated_unit(units)
        words = " ".join(word for word in heading.words if word != unit)
        if _SPELLINGS.get(words, words) == name:
            return name
    return None


@contextmanager
def left_out_if_faulty(name: str | None) -> Iterator[None]:
    """Around the taking of a column: a fault in one of the `DISPENSABLE` only ends the block."""
    try:
        yield
    except (InputError, SolverError):
        if name not in DISPENSABLE:
            raise


def as_table(raw: Any) -> np.ndarray | None:
    """A dict, DataFrame or structured array as a structured array of floats; None for any other answer."""
    if isinstance(raw, np.ndarray) and raw.dtype.names:
        raw = {name: raw[name] for name in raw.dtype.names}
    elif hasattr(raw, "columns") and hasattr(raw, "items"):
        names = [column_name(parse_heading(str(key))) for key in raw.columns]
        if "time" not in names and column_name(parse_heading(str(raw.index.name))) == "time":
            raw = raw.reset_index()
        elif len(names) == 2 and (None in names or ("roll" not in names and DISPENSABLE.keys() & names)):
            return None  # a pair (time, roll), under names of the user's own
    elif not isinstance(raw, Mapping):
        return None
    headings = [str(key) for key in raw]
    named = {str(key): name for key in raw if (name := column_name(parse_heading(str(key))))}
    known = {
        str(key): value for key, value in raw.items() if named.get(str(key)) in COLUMNS.keys() - DISPENSABLE
    }
    names = [named[heading] for heading in known]
    # Times under another name must not pass for the episode's.
    if not known or len(set(names)) < len(names) or ("time" not in names and len(named) < len(headings)):
        raise SolverError(
            f"the answer has the columns {headings!r:.200}. Name them time and roll, with any of "
            f"{', '.join(OTHERS)}, each once."
        )
    columns = {heading: _numbers(heading, values) for heading, values in known.items()}
    if len({len(values) for values in columns.values()}) > 1:
        lengths = ", ".join(f"{heading} has {len(values)}" for heading, values in columns.items())
        raise SolverError(
            f"the answer's columns differ in length: {lengths} values. Give each at every time."
        )
    for key, values in raw.items():
        if (name := named.get(str(key))) in DISPENSABLE and list(named.values()).count(name) == 1:
            with left_out_if_faulty(name):
                if len(numbers := _numbers(str(key), values)) == len(next(iter(columns.values()))):
                    columns[str(key)] = numbers
    return np.rec.fromarrays(list(columns.values()), dtype=[(heading, float) for heading in columns])


def in_si_units(table: np.ndarray, radians_per_unit: float) -> dict[str, Floats]:
    """The columns by their plain names. An angle whose heading states no unit is times `radians_per_unit`."""
    columns = {}
    for text in table.dtype.names or ():
        name = column_name(heading := parse_heading(text))
        assert name
        units = COLUMNS[name]
        unit = normal_spelling(heading.stated_unit(units))
        if unit and unit not in units:
            if name in DISPENSABLE:
                continue
            raise SolverError(
                f'"{unit}" in the column "{text}" is not a unit of {name}. Use {next(iter(units))}.'
            )
        columns[name] = table[text] * (units[unit] if unit else radians_per_unit if units is ANGLE else 1.0)
    return columns


def check_others(time: Floats, others: Mapping[str, Floats], episode: Episode) -> None:
    """Raise `SolverError` if a column beside the roll is broken, or cannot be in its unit."""
    for name, values in others.items():
        if not np.isfinite(values).all():
            raise SolverError(
                f"the {name} is not a number at {time[np.argmin(np.isfinite(values))]:.5g} s. "
                "Give it at every time, or leave its column out."
            )
    if "pitch" in others and (pitch := np.abs(others["pitch"]).max()) > np.pi / 2:
        raise SolverError(
            f"the pitch reaches {pitch:.3g} rad, which no ship does. Give it in the roll's unit, or state its "
            'own, as in "pitch [deg]".'
        )
    if "yaw" in others and np.ptp(others["yaw"]) > np.pi:
        raise SolverError("the yaw covers more than half a turn.")
    if np.abs(others.get("lateral_acceleration", 0.0)).max() > _MOST_ACCELERATION:
        raise SolverError("the lateral acceleration is more than any ship has.")
    covered = (episode.time >= time[0]) & (episode.time <= time[-1])
    moments, asked = episode.time[covered], episode.elevation[covered]
    if len(moments) < 3 or moments[-1] - moments[0] < episode.mean_period or asked.std() < _CALM:
        return
    for name in ("surge", "sway", "heave"):
        if name in others:
            ratio = np.diff(np.interp(moments, time, others[name])).std() / np.diff(asked).std()
            if ratio > _MOST_MOTION:
                raise SolverError(
                    f"the {name} moves {ratio:.3g} times as fast as the water's surface. {_METRES.format(name=name)}"
                )
    if "elevation" in others:
        made = np.interp(moments, time, others["elevation"])
        check_height(made, asked)
        _check_likeness(made, asked, round(episode.mean_period / 4 / episode.time[1]))


def check_height(made: Floats, asked: Floats) -> None:
    """Raise `SolverError` unless a gauge's size and mean level could be those of the asked wave."""
    ratio = made.std() / asked.std()
    if not _HEIGHTS[0] <= ratio <= _HEIGHTS[1]:
        raise SolverError(
            f"the elevation in the answer is {ratio:.3g} times as high as the wave that was asked for. "
            f"{_METRES.format(name='elevation')} If the unit is right, correct how the solver makes its waves."
        )
    if abs(level := made.mean() - asked.mean()) > asked.std():
        raise SolverError(
            f"the elevation in the answer has its mean level at {level:.3g} m. Measure it from still water."
        )


def _check_likeness(made: Floats, asked: Floats, most_shift: int) -> None:
    """A tank's wave may be a little early or late. One that is upside down would need twice this shift."""
    made, asked = ((wave - wave.mean()) / np.linalg.norm(wave - wave.mean()) for wave in (made, asked))
    likeness = np.correlate(np.pad(made, most_shift), asked).max()
    if likeness < _LEAST_LIKENESS:
        raise SolverError(
            f"the elevation in the answer is not the wave that was asked for: their correlation is {made @ asked:.2f}. "
            "Give the undisturbed wave at the ship's mean place, positive upwards, in the episode's time."
        )


def _numbers(heading: str, values: Any) -> Floats:
    try:
        if not np.iscomplexobj(values) and (numbers := np.asarray(values, dtype=float)).ndim == 1:
            return numbers
    except (TypeError, ValueError):
        pass
    raise SolverError(f"the answer's {heading} is {values!r:.60}. It must be one number for each time.")
