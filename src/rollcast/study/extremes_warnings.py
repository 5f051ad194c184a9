"""All that should temper the figures of rollcast extremes."""

from typing import Any

import numpy as np

from rollcast.extremes.analysis import HEADLINE, Analysis
from rollcast.extremes.peaks import Peaks, Side
from rollcast.extremes.stationarity import Steadiness
from rollcast.extremes.stretches import Stretches
from rollcast.files.series import Series

_FAR_BEYOND = 10  # times the record's length
_COARSE = 10  # samples a cycle
_BOUNDED = -0.35
_LEAP = 10  # times the usual change between samples
_ROUGH = 0.25  # standard deviations


def record_warnings(
    series: Series, stretches: Stretches, steady: Steadiness, peaks: Peaks, side: Side
) -> list[str]:
    """On the samples."""

    def span(ends: Any) -> str:
        shown = dict.fromkeys(f"{end / series.per_file_unit:.4g}" for end in ends)
        return f"{' to '.join(shown)} {series.file_unit}".strip()

    warnings = []
    changes = [
        f"its {what} goes from {span(ends)}"
        for what, ends in (("standard deviation", steady.size_range), ("mean", steady.level_range))
        if ends
    ]
    if changes:
        warnings.append(
            f"The record is not stationary: {' and '.join(changes)}. The figures are for that mixture, and too "
            "low for its worst part. Choose a steady part with --start and --end."
        )
    if len(spikes := stretches.spike_values):
        warnings.append(
            f"{len(spikes):,} samples that leap to {span([spikes.min(), spikes.max()])} and back were left out as "
            f"dropouts, the first at {stretches.spike_times[0]:.12g} s. If they are real, add --keep-spikes."
        )
    if (per_cycle := peaks.duration / len(peaks) / stretches.step) < _COARSE:
        warnings.append(
            f"With only {per_cycle:.2g} samples a cycle, the peaks fall between samples and come out low."
        )
    top = int(np.argmax(np.abs(stretches.values) if side == "both" else peaks.sign * stretches.values))
    leap, usual = (np.abs(np.diff(stretches.values[max(top - n, 0) : top + n + 1])) for n in (3, 10_000))
    if leap.max() > max(_LEAP * usual.mean(), 3 * steady.deviation.mean()):
        warnings.append(
            f"The reading leaps by {span([leap.max()])} in one sample beside its extreme, at {stretches.time[top]:.12g} s. "
            "It was kept. If the sensor failed there, set those values to NaN."
        )
    edges = np.concatenate([stretches.edges[1:-1] - 1, stretches.edges[1:-1]])
    height = peaks.sign * (
        (np.abs(stretches.values[[*edges, top]]) if side == "both" else stretches.values[[*edges, top]])
        - peaks.origin
    )
    if height[-1] > 1.001 * peaks.ordered[0]:
        warnings.append(
            f"The measured extreme, at {stretches.time[top]:.12g} s, is in a cycle that a gap or the record's end cuts. "
            "It is in no fit, so every figure may be too low."
        )
    if np.count_nonzero(height[:-1] > peaks.level_passed_by(len(peaks) / 4)) > max(3, len(edges) / 5):
        warnings.append(
            "The gaps begin at high readings. If the sensor fails beyond its range, every figure is too low."
        )
    if peaks.duration < 0.5 * (series.time[-1] - series.time[0]):
        warnings.append(
            f"Only {peaks.duration / (series.time[-1] - series.time[0]):.0%} of the record's time is usable."
        )
    steps = np.diff(np.unique(peaks.ordered[:1000]))
    if len(steps) and steps.min() > _ROUGH * steady.deviation.mean():
        warnings.append(
            f"The readings come in steps of {span([steps.min()])}, which is coarse for these fits."
        )
    if np.sum(peaks.ordered[:100] == peaks.ordered[0]) >= 4:
        warnings.append(
            "The largest peaks are all equal. If the sensor is at its limit, every figure is too low."
        )
    return warnings


def fit_warnings(found: Analysis, exposure: float) -> list[str]:
    """On the methods."""
    peaks, fits = found.peaks, found.fits
    warnings = [
        f"{key} gave no figure: {found.refusals[name]}." for key, name in HEADLINE.items() if name not in fits
    ]
    if exposure > _FAR_BEYOND * peaks.duration:
        warnings.append(
            f"The exposure is {exposure / peaks.duration:,.0f} times the record's length. So far out, the shape of the "
            "tail is an assumption, and the intervals do not cover its being wrong."
        )
    if "pot" in fits and (shape := fits["pot"].parameters["shape"]) < _BOUNDED:
        warnings.append(
            f"The Pareto tail (shape {shape:.2f}) ends just beyond the measured extreme. Few clusters often give that "
            "by chance, so its figures may be too low."
        )
    modes = [fits[name].mode for name in ("weibull", "pot", "acer_1") if name in fits]
    if modes and max(mode.low for mode in modes) > 1.05 * min(mode.high for mode in modes):
        warnings.append(
            "The methods disagree beyond their intervals. See which follows the largest peaks in the figures."
        )
    return warnings
