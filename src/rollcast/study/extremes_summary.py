"""The result.json of rollcast extremes, and its figures' data."""

from dataclasses import asdict
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.estimate import Interval
from rollcast.extremes.analysis import HEADLINE, Analysis
from rollcast.extremes.over_threshold import mean_excess
from rollcast.extremes.peaks import Peaks, Side
from rollcast.extremes.stationarity import Steadiness
from rollcast.extremes.stretches import Stretches
from rollcast.files.series import Series
from rollcast.study.extremes_warnings import fit_warnings, record_warnings

_LISTED = 1000
_DRAWN = 1200


def of_analysis(found: Analysis, values: Floats, side: Side) -> dict[str, Any]:
    """The fits of one part of a record."""
    peaks = found.peaks
    laws = {
        name: {
            "mode": _as_value(peaks, fit.mode),
            "scale": asdict(fit.scale),
            "mode_in_record": peaks.origin + peaks.sign * float(fit.height_at(np.array(len(peaks), float))),
            "parameters": fit.parameters,
        }
        for name, fit in found.fits.items()
    }
    low, high = float(values.min()), float(values.max())
    return {
        "most_probable_maximum": {
            key: laws[name]["mode"] if name in laws else None for key, name in HEADLINE.items()
        },
        "measured_maximum": {"max": high, "min": low, "both": max(high, -low)}[side],
        "mean": float(values.mean()),
        "standard_deviation": float(values.std()),
        "gumbel": laws,
        "threshold": peaks.origin + peaks.sign * found.excesses.threshold,
        "clusters": len(found.excesses.values),
        "decluster": found.separation,
    }


def of_record(
    series: Series, stretches: Stretches, found: Analysis, steady: Steadiness, exposure: float, side: Side
) -> dict[str, Any]:
    """What was read and left out, and the warnings."""
    peaks, gaps = found.peaks, stretches.gaps
    notes = [series.description, *series.notes]
    if gaps:
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        which = f"the longest of {len(gaps):,} is" if gaps[1:] else "there is one"
        notes.append(f"Gaps are no exposure and make no peaks: {which} from {start:.12g} to {end:.12g} s.")
    if stretches.stuck_seconds:
        notes.append(
            f"The reading stood still for a cycle or more: {stretches.stuck_seconds:,.0f} s were left out."
        )
    if series.unit == "rad" and side == "max":
        notes.append("This is for one side. For |roll|, as rollcast run has it, add --side both.")
    return {
        "quantity": series.name,
        "unit": series.unit,
        "file_unit": series.file_unit,
        "per_file_unit": series.per_file_unit,
        "rows": len(series.time),
        "duration": peaks.duration,
        "peaks": len(peaks),
        "stationary": not (steady.level_range or steady.size_range),
        "gaps": [{"start": start, "end": end} for start, end in gaps[:_LISTED]],
        "dropouts": stretches.spike_times[:_LISTED],
        "notes": notes,
        "warnings": record_warnings(series, stretches, steady, peaks, side) + fit_warnings(found, exposure),
    }


def figure_data(stretches: Stretches, found: Analysis, steady: Steadiness, exposure: float) -> dict[str, Any]:
    """Thinned, so that its size does not grow with the record's. Heights are above the mean level."""
    peaks = found.peaks
    starts = np.unique(np.linspace(0, len(stretches.time), _DRAWN, endpoint=False).astype(int))
    ends = np.append(starts[1:], len(stretches.time))
    counts = np.geomspace(2, 3 * max(len(peaks), peaks.count_in(exposure)), 80)
    clusters = np.sort(found.excesses.values)[::-1] + found.excesses.threshold
    return {
        "origin": peaks.origin,
        "sign": peaks.sign,
        "record": {
            "start": stretches.time[starts],
            "end": stretches.time[ends - 1],
            "low": np.minimum.reduceat(stretches.values, starts),
            "high": np.maximum.reduceat(stretches.values, starts),
        },
        "pieces": {"time": steady.time, "mean": steady.mean, "deviation": steady.deviation},
        "counts": counts,
        "tails": {name: fit.height_at(counts) for name, fit in found.fits.items()},
        "peaks": _ranked(peaks.ordered[: len(peaks) // 2], len(peaks)),
        "clusters": _ranked(clusters, len(peaks)),
        "mean_excess": mean_excess(peaks, found.separation),
        "acer": {
            str(k): {"levels": own.levels, "rates": own.values}
            for k, own in found.rates.items()
            if own.chances.any()
        },
    }


def _ranked(heights: Floats, total: int) -> dict[str, Any]:
    ranks = np.unique(np.geomspace(1, max(len(heights), 1), 150).astype(int))[: len(heights)]
    return {"height": heights[ranks - 1], "count": (total + 1) / ranks}


def _as_value(peaks: Peaks, height: Interval) -> dict[str, float]:
    value, *ends = (peaks.origin + peaks.sign * each for each in (height.value, height.low, height.high))
    return {"value": value, "low": min(ends), "high": max(ends)}
