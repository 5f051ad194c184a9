"""From roll traces to each group's outcome, by one rule for every solver."""

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.peaks import count_roll
from rollcast.solvers.outcomes import GroupStatus, Outcomes, Trace
from rollcast.wave_components import mean_period


def tally(
    members: Ints,
    roll: Floats | Singles,
    time: Floats | float,
    edges: Ints,
    threshold: float,
    capsize_angle: float,
    period: float = np.nan,
) -> Outcomes:
    """Outcomes of the groups that are the windows of `count_roll`. `time` is the times, or their step.

    Failures are counted only if the roll `period` is given.
    """
    times, step = (time, 1.0) if isinstance(time, np.ndarray) else (None, time)
    limit = float(roll.dtype.type(capsize_angle))  # as the integrator rounds it
    found = count_roll(roll, edges, [threshold, limit], limit, period / step, time=times, straight=True)
    (upcrossings, capsizes), (failures, _), (above, _) = found.totals.reshape(-1, 2, 3).T.copy()
    failures = np.full(len(members), np.nan) if np.isnan(period) else failures
    status = np.where(capsizes > 0, GroupStatus.CAPSIZED, GroupStatus.UPRIGHT).astype(np.int64)
    peak, traces = np.minimum(found.largest.ravel(), capsize_angle), np.full(len(members), None, dtype=object)
    return Outcomes(members, status, peak, above * step, upcrossings, capsizes, failures, traces)


def score_trace(
    member: int, trace: Trace, edges: Floats, step: float, threshold: float, capsize_angle: float
) -> Outcomes:
    """Outcomes of the groups from `member` on, which lie between the times `edges`.

    A trace ends at its first capsize. Groups that begin later are void: that capsize belongs to an
    earlier group, and is counted in that group's own episode. A trace much coarser than `step` is
    refined by a spline, as its samples would fall short of the peaks. The roll period, for
    failures, is the trace's own mean period.
    """
    count = len(edges) - 1
    whole, trace = trace, _refined(trace, step, capsize_angle)
    reached = edges[edges < trace.time[-1] - 1e-9]
    time = np.union1d(trace.time, reached[np.abs(trace.time[_nearest(trace.time, reached)] - reached) > 1e-9])
    cuts = _nearest(time, edges)
    roll = np.interp(time, trace.time, trace.roll)
    period = mean_period(np.interp(np.arange(time[0], time[-1] + step, step), time, roll - roll.mean()), step)
    windows = np.append(0, cuts)[None]
    outcomes = tally(member + np.arange(count), roll, time, windows, threshold, capsize_angle, period)
    if abs(trace.roll[-1]) > capsize_angle:
        mark_void(outcomes, cuts[:-1] >= np.argmax(np.abs(roll) > capsize_angle))
    outcomes.trace[0] = whole
    return outcomes


def mark_void(outcomes: Outcomes, rows: np.ndarray) -> None:
    """Blank the rows whose ship capsized before their group began."""
    outcomes.status[rows] = GroupStatus.VOID
    outcomes.peak[rows] = np.nan
    for column in (outcomes.seconds_above, outcomes.upcrossings, outcomes.capsizes, outcomes.failures):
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
