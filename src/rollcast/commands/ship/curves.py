"""What is read from any ship's restoring curve, decay and damping."""

import math
from collections.abc import Mapping

import numpy as np

from rollcast.arrays import Floats
from rollcast.hull.damping.coefficients import RollDamping
from rollcast.results.ship import DampingRow, Restoring, RestoringRow, ShipParticulars, Swing

DECAY_PERIODS = 12
_RELEASE = math.radians(15)  # as in a tank test
_AMPLITUDES = np.radians(np.arange(0, 31.0))
_LEAST_SWING = 0.02  # of the first: below it, other motions blur the peaks


def restoring_of(angles: Floats, calm: Floats, *in_waves: Floats, is_gz: bool = True) -> Restoring:
    """`in_waves` are the curves on a crest and in a trough, if there are any."""
    rows: list[RestoringRow] = [
        {"angle": angle, "calm": own} for angle, own in zip(angles, calm, strict=True)
    ]
    for row, crest, trough in zip(rows, *in_waves, strict=True) if in_waves else ():
        row["crest"], row["trough"] = crest, trough
    return {"is_gz": is_gz, "rows": rows}


def stability(angles: Floats, curve: Floats, is_gz: bool = True) -> ShipParticulars:
    """The top of a curve that starts upright, and its end. A second hump beyond that end does not count."""
    found: ShipParticulars = {}
    ends = np.flatnonzero((curve[:-1] > 0) & (curve[1:] <= 0))
    if len(ends):
        pair = [ends[0] + 1, ends[0]]
        found["vanishing_angle"] = float(np.interp(0, curve[pair], angles[pair]))
        curve = curve[: ends[0] + 1]
    if is_gz:
        top = np.nanargmax(curve)
        found["largest_gz"], found["angle_of_largest_gz"] = float(curve[top]), float(angles[top])
    return found


def release_angle(particulars: ShipParticulars) -> float:
    """A heel from which the ship comes back."""
    return min(_RELEASE, particulars.get("vanishing_angle", math.pi) / 2)


def swings(time: Floats, roll: Floats) -> list[Swing]:
    """Each period of a decay that starts at rest. Ranges are compared, so a steady heel does no harm."""
    rise = np.diff(roll)
    turns = np.flatnonzero(rise[:-1] * rise[1:] < 0)
    before, after = rise[turns], rise[turns + 1]
    shift = (before + after) / (before - after) / 2  # to the top of a parabola through three samples
    times = np.append(time[0], time[turns + 1] + shift * (time[1] - time[0]))
    ranges = np.abs(np.diff(np.append(roll[0], roll[turns + 1] + shift * (before + after) / 4)))
    found: list[Swing] = []
    for i in range(0, len(ranges) - 1, 2):
        if ranges[i + 1] < _LEAST_SWING * ranges[0]:
            break
        decrement = math.log(ranges[i] / ranges[i + 1])
        found.append(
            {
                "amplitude": (ranges[i] + ranges[i + 1]) / 4,
                "period": times[i + 2] - times[i],
                "damping_ratio": decrement / math.hypot(math.pi, decrement),
            }
        )
    return found


def damping_rows(damping: RollDamping, frequency: float) -> list[DampingRow]:
    parts: Mapping[str, RollDamping] = getattr(damping, "parts", {})
    rows: list[DampingRow] = []
    for amplitude in _AMPLITUDES.tolist():
        rows.append({"amplitude": amplitude, "damping_ratio": damping.equivalent_ratio(amplitude, frequency)})
        if parts:
            rows[-1]["parts"] = {
                name: own.equivalent_ratio(amplitude, frequency) for name, own in parts.items()
            }
    return rows
