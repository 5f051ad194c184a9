"""From roll traces to each group's outcome, by one rule for every solver."""

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import compiled, inner
from rollcast.solvers.outcomes import GroupStatus, Outcomes, Trace


def tally(
    members: Ints,
    roll: Floats | Singles,
    time: Floats | float,
    low: Ints,
    high: Ints,
    threshold: float,
    capsize_angle: float,
) -> Outcomes:
    """Outcomes of groups that own samples low + 1 to high. `time` is the times, or their step."""
    times, step = (time, 0.0) if isinstance(time, np.ndarray) else (np.empty(0), float(time))
    limit = float(roll.dtype.type(capsize_angle))  # as the integrator rounds it
    peak, above, upcrossings, capsizes = _count(roll, times, step, low, high, threshold, limit)
    status = np.where(capsizes > 0, GroupStatus.CAPSIZED, GroupStatus.UPRIGHT).astype(np.int64)
    traces = np.full(len(members), None, dtype=object)
    return Outcomes(members, status, np.minimum(peak, capsize_angle), above, upcrossings, capsizes, traces)


def score_trace(
    member: int, trace: Trace, edges: Floats, step: float, threshold: float, capsize_angle: float
) -> Outcomes:
    """Outcomes of the groups from `member` on, which lie between the times `edges`.

    A trace ends at its first capsize. Groups that begin later are void: that capsize belongs to an
    earlier group, and is counted in that group's own episode. A trace much coarser than `step` is
    refined by a spline, as its samples would fall short of the peaks.
    """
    count = len(edges) - 1
    whole, trace = trace, _refined(trace, step, capsize_angle)
    reached = edges[edges < trace.time[-1] - 1e-9]
    time = np.union1d(trace.time, reached[np.abs(trace.time[_nearest(trace.time, reached)] - reached) > 1e-9])
    cuts = _nearest(time, edges)
    roll = np.interp(time, trace.time, trace.roll)
    outcomes = tally(member + np.arange(count), roll, time, cuts[:-1], cuts[1:], threshold, capsize_angle)
    if abs(trace.roll[-1]) > capsize_angle:
        mark_void(outcomes, cuts[:-1] >= np.argmax(np.abs(roll) > capsize_angle))
    outcomes.trace[0] = whole
    return outcomes


def mark_void(outcomes: Outcomes, rows: np.ndarray) -> None:
    """Blank the rows whose ship capsized before their group began."""
    outcomes.status[rows] = GroupStatus.VOID
    outcomes.peak[rows] = np.nan
    for column in (outcomes.seconds_above, outcomes.upcrossings, outcomes.capsizes):
        column[rows] = 0


def _refined(trace: Trace, step: float, capsize_angle: float) -> Trace:
    upright = len(trace.time) - int(abs(trace.roll[-1]) > capsize_angle)
    if upright < 4 or np.diff(trace.time).max() < 1.5 * step:
        return trace
    from scipy.interpolate import CubicSpline

    time, roll = trace.time[:upright], trace.roll[:upright]
    fine = np.union1d(time, np.arange(time[0], time[-1], step))
    curve = np.clip(CubicSpline(time, roll)(fine), -capsize_angle, capsize_angle)
    return Trace(np.append(fine, trace.time[upright:]), np.append(curve, trace.roll[upright:]))


def _nearest(time: Floats, moments: Floats) -> Ints:
    return np.rint(np.interp(moments, time, np.arange(len(time)))).astype(np.int64)


@compiled()
def _count(
    roll: Floats, time: Floats, step: float, low: Ints, high: Ints, threshold: float, limit: float
) -> Floats:
    counts = np.zeros((4, len(low)))
    for group in range(len(low)):
        window = roll[low[group] + 1 : high[group] + 1]
        peak = _largest_modulus(window)
        counts[0, group] = peak
        before = abs(roll[low[group]])
        if max(peak, before) <= threshold:
            continue
        for i in range(low[group] + 1, high[group] + 1):
            now = abs(roll[i])
            if max(now, before) > threshold:
                share = (
                    1.0
                    if min(now, before) > threshold
                    else (max(now, before) - threshold) / abs(now - before)
                )
                counts[1, group] += share * (time[i] - time[i - 1] if len(time) else step)
                counts[2, group] += before <= threshold
                counts[3, group] += before <= limit < now
            before = now
    return counts


@inner()
def _largest_modulus(values: Floats) -> float:
    a = b = c = d = 0.0  # four chains, as each comparison waits for the last
    for i in range(len(values) // 4):
        a, b = max(a, abs(values[4 * i])), max(b, abs(values[4 * i + 1]))
        c, d = max(c, abs(values[4 * i + 2])), max(d, abs(values[4 * i + 3]))
    for value in values[len(values) & ~3 :]:
        a = max(a, abs(value))
    return max(a, b, c, d)
