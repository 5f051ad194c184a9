"""The largest value to expect of a measured response."""

import math
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from rollcast.commands.extremes import result as summary
from rollcast.errors import InputError
from rollcast.extremes.analysis import Analysis, analyse
from rollcast.extremes.peaks import CyclePeaks, Side, find_peaks
from rollcast.extremes.stationarity import steadiness
from rollcast.extremes.stretches import Stretches, low_pass, usable_stretches
from rollcast.files.frames import TableSource, source_label
from rollcast.files.series import TimeSeries, read_series
from rollcast.files.units import parse_duration
from rollcast.one_thread import one_thread
from rollcast.results.records import ExtremesResult
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output

_FEWEST_PEAKS = 50
_FEWEST_IN_EXPOSURE = 20
_LONGEST_EXPOSURE = 1e10  # s: three centuries


def fit_extremes(
    file: TableSource,
    out: str | os.PathLike[str],
    *,
    column: str | None = None,
    exposure: float | str = 10_800.0,
    start: float | None = None,
    end: float | None = None,
    side: Side = "max",
    split: float | None = None,
    threshold: float | None = None,
    decluster: float | None = None,
    keep_spikes: bool = False,
    unit: str | None = None,
    time_step: float | None = None,
    day_first: bool | None = None,
    report: bool = True,
) -> Output:
    """Fit a record's peaks in three ways, and give the Gumbel law of the largest in an exposure time.

    The answer is in ``.data["most_probable_maximum"]``, in ``.data["unit"]``: angles in rad, lengths in m.

    Parameters
    ----------
    file
        A table of time and any response, such as roll, strain or elevation: its path, a DataFrame, or a
        Series with the time as its index.
    exposure
        In seconds, or as text such as "3 h".
    start, end
        The part of the record to use, in seconds of the record's own time.
    side
        "max" for the highest value, "min" for the lowest, "both" for the largest absolute value.
    split
        The frequency in Hz that separates the wave response from vibration. Each part is also analysed.
    threshold
        For peaks over threshold, in the file's own unit.
    decluster
        The seconds within which exceedances are one cluster; 0 counts each.
    keep_spikes
        Treat spikes of one or two samples as real, as in a record with slamming.
    column, unit, time_step, day_first
        How to read the file, if it does not say so itself. See `groups`.
    """
    label = source_label(file)
    exposure, side = _seconds(exposure), cast(Side, str(side).lower())
    _check_options(exposure, side, split, threshold, decluster)
    output = OutputFolder(out, "extremes")
    series = read_series(file, "response", column=column, unit=unit, time_step=time_step, day_first=day_first)
    series = _part(series, start, end, label)
    stretches = _stretches(series, keep_spikes, split, label)
    parts = {"whole": stretches.values}
    if split:
        slow = low_pass(stretches, split)
        parts |= {"wave_frequency": slow, "high_frequency": stretches.values - slow}
    # Vibration rides on the waves' cycles, so those are every part's.
    peaks = {
        name: find_peaks(stretches, part, side, parts.get("wave_frequency")) for name, part in parts.items()
    }
    whole = peaks.pop("whole")
    _check_peaks(whole, exposure, label)
    height = None if threshold is None else whole.sign * (threshold * series.per_file_unit - whole.origin)
    rng = np.random.default_rng(0)
    with one_thread():
        found = analyse(whole, exposure, rng, height, decluster)
        others = {name: analyse(own, exposure, rng, None, decluster) for name, own in peaks.items()}
    _check_fits(found, series, threshold, label)
    steady = steadiness(stretches.time, stretches.values, len(whole))
    result: ExtremesResult = {
        "command": "extremes",
        "name": Path(label).name,
        "exposure": exposure,
        "side": side,
        **summary.of_record(series, stretches, found, steady, exposure, side),
        **summary.of_analysis(found, stretches.values, side),
    }
    if split:
        slow_fits, fast_fits = (summary.of_analysis(own, parts[name], side) for name, own in others.items())
        result["split"] = {"frequency": split, "wave_frequency": slow_fits, "high_frequency": fast_fits}
    figure_data = summary.figure_data(stretches, found, steady, exposure)
    with output:
        return output.publish(result, figure_data, report)


def _seconds(exposure: float | str) -> float:
    with suppress(ValueError):
        return float(exposure)
    try:
        return parse_duration(str(exposure))
    except ValueError as error:
        raise InputError(f'--exposure is "{exposure}": {error}.') from None


def _part(series: TimeSeries, start: float | None, end: float | None, label: str) -> TimeSeries:
    first, last = series.time.searchsorted(
        [-math.inf if start is None else start, math.inf if end is None else end]
    )
    if first >= last:
        raise InputError(
            f"{label}: its times run from {series.time[0]:.12g} to {series.time[-1]:.12g} s. "
            "Give --start and --end within that."
        )
    return replace(series, time=series.time[first:last], values=series.values[first:last])


def _check_options(
    exposure: float, side: str, split: float | None, threshold: float | None, decluster: float | None
) -> None:
    faults = (
        (
            not 0 < exposure <= _LONGEST_EXPOSURE,
            f"--exposure is {exposure:g}. Give seconds, up to 1e10: 10800 is 3 h.",
        ),
        (side not in ("max", "min", "both"), f'--side is "{side}". Give max, min or both.'),
        (
            split is not None and not 0 < split < math.inf,
            f"--split is {split}. Give a frequency in Hz, such as 0.3.",
        ),
        (
            threshold is not None and not math.isfinite(threshold),
            f"--threshold is {threshold}. Give a number.",
        ),
        (
            decluster is not None and not decluster >= 0,
            f"--decluster is {decluster}. Give seconds, or 0 for none.",
        ),
    )
    for is_wrong, message in faults:
        if is_wrong:
            raise InputError(message)


def _stretches(series: TimeSeries, keep_spikes: bool, split: float | None, label: str) -> Stretches:
    present = int(np.isfinite(series.values).sum())
    if present < 2 * _FEWEST_PEAKS:
        raise InputError(
            f"{label}: {present} values are too few. At least {_FEWEST_PEAKS} cycles are needed."
        )
    stretches = usable_stretches(series.time, series.values, keep_spikes)
    if len(stretches.values) < 2 or not np.ptp(stretches.values):
        raise InputError(
            f"{label}: {series.name} is constant, so it has no peaks. Check the column (--column)."
        )
    if split and not 1e-4 < split * stretches.step < 0.45:
        raise InputError(
            f"{label}: it has {1 / stretches.step:.3g} samples a second, so --split must be between "
            f"{1e-4 / stretches.step:.2g} and {0.45 / stretches.step:.2g} Hz."
        )
    return stretches


def _check_peaks(peaks: CyclePeaks, exposure: float, label: str) -> None:
    if len(peaks) < _FEWEST_PEAKS:
        raise InputError(
            f"{label}: the record has {len(peaks)} whole cycles about its mean, and at least "
            f"{_FEWEST_PEAKS} are needed. Give a longer one; or check the column, any --split, and that it "
            "does not drift by more than it swings."
        )
    if peaks.count_in(exposure) < _FEWEST_IN_EXPOSURE:
        least = _FEWEST_IN_EXPOSURE * peaks.duration / len(peaks)
        raise InputError(
            f"{label}: --exposure {exposure:g} holds only {peaks.count_in(exposure):.2g} cycles. It is in seconds: "
            f"give at least {math.ceil(least)}."
        )


def _check_fits(found: Analysis, series: TimeSeries, threshold: float | None, label: str) -> None:
    if not found.fits:
        raise InputError(
            f"{label}: {found.refusals['weibull']}, so there is no tail to fit. Give an irregular record."
        )
    if threshold is not None and found.excesses.threshold <= 0:
        raise InputError(
            f"{label}: --threshold {threshold:g}: it does not lie beyond the mean. Give it in the file's unit, "
            "with its sign."
        )
    if threshold is not None and "pot" in found.refusals:
        advice = summary.threshold_advice(found, series)
        raise InputError(f"{label}: --threshold {threshold:g}: {found.refusals['pot']}. {advice}")
