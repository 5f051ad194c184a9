"""The result of `extremes`, with all that should temper it."""

from collections.abc import Iterator

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.estimate import Interval
from rollcast.extremes.analysis import HEADLINE, Analysis
from rollcast.extremes.over_threshold import decluster, mean_excess
from rollcast.extremes.peaks import CyclePeaks, Side
from rollcast.extremes.stationarity import Steadiness
from rollcast.extremes.stretches import Stretches
from rollcast.files.series import TimeSeries
from rollcast.report.extremes.text import LABELS
from rollcast.results.common import IntervalRecord
from rollcast.results.records import (
    ExtremesFigureData,
    GumbelLaw,
    PartFits,
    RankedHeights,
    RecordAccount,
)

_LISTED = 1000
_DRAWN = 1200
_FAR_BEYOND = 10  # times the record's length
_COARSE = 10  # samples a cycle
_SHORTEST_CYCLE, _LONGEST_CYCLE = 0.3, 40.0  # s, of a ship or its model in waves
_FEW_CLUSTERS = 20
_BOUNDED = -0.35
_LEAP = 10  # times the usual change between samples
_ROUGH = 0.25  # standard deviations


def of_analysis(found: Analysis, values: Floats, side: Side) -> PartFits:
    """The fits of one part of a record."""
    peaks = found.peaks
    laws: dict[str, GumbelLaw] = {
        name: {
            "mode": _as_value(peaks, fit.mode),
            "scale": {"value": fit.scale.value, "low": fit.scale.low, "high": fit.scale.high},
            "mode_in_record": peaks.origin + peaks.sign * float(fit.height_at(np.array(len(peaks), float))),
            "parameters": fit.parameters,
        }
        for name, fit in found.fits.items()
    }
    extreme = _measured_extreme(values, side)
    return {
        "most_probable_maximum": {
            key: laws[name]["mode"] if name in laws else None for key, name in HEADLINE.items()
        },
        "measured_maximum": extreme,
        "mean": float(values.mean()),
        "standard_deviation": float(values.std()),
        "gumbel": laws,
        "threshold": peaks.origin + peaks.sign * found.excesses.threshold,
        "clusters": len(found.excesses.values),
        "decluster": found.separation,
        "contradicted": found.contradicted_by(peaks.sign * (extreme - peaks.origin)),
    }


def of_record(
    series: TimeSeries, stretches: Stretches, found: Analysis, steady: Steadiness, exposure: float, side: Side
) -> RecordAccount:
    """What was read and left out, and the warnings."""
    peaks, gaps = found.peaks, stretches.gaps
    notes = [series.description, *series.notes]
    if gaps:
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        which = f"the longest of {len(gaps):,} is" if gaps[1:] else "there is one"
        notes.append(
            f"Gaps do not count towards the record's length, and give no peaks: {which} from {start:.12g} "
            f"to {end:.12g} s."
        )
    if stretches.stuck_seconds:
        notes.append(
            f"The reading stood still for a cycle or more: {stretches.stuck_seconds:,.0f} s were left out."
        )
    if series.unit == "rad" and side == "max":
        notes.append(
            "These figures are for one side. To count both sides, as rollcast run does, add --side both."
        )
    return {
        "quantity": series.name,
        "unit": series.unit,
        "file_unit": series.file_unit,
        "per_file_unit": series.per_file_unit,
        "rows": len(series.time),
        "duration": peaks.duration,
        "peaks": len(peaks),
        "stationary": steady.is_stationary,
        "gaps": [{"start": start, "end": end} for start, end in gaps[:_LISTED]],
        "dropouts": stretches.spike_times[:_LISTED].tolist(),
        "notes": notes,
        "warnings": [
            *_contradiction_warnings(series, stretches, found, side),
            *series.warnings,
            *_record_warnings(series, stretches, steady, peaks, side),
            *_fit_warnings(found, series, exposure),
        ],
    }


def figure_data(
    stretches: Stretches, found: Analysis, steady: Steadiness, exposure: float
) -> ExtremesFigureData:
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
            "start": stretches.time[starts].tolist(),
            "end": stretches.time[ends - 1].tolist(),
            "low": np.minimum.reduceat(stretches.values, starts).tolist(),
            "high": np.maximum.reduceat(stretches.values, starts).tolist(),
        },
        "pieces": {
            "time": steady.time.tolist(),
            "mean": steady.mean.tolist(),
            "deviation": steady.deviation.tolist(),
        },
        "counts": counts.tolist(),
        "tails": {name: fit.height_at(counts).tolist() for name, fit in found.fits.items()},
        "peaks": _ranked(peaks.ordered[: len(peaks) // 2], len(peaks)),
        "clusters": _ranked(clusters, len(peaks)),
        "mean_excess": mean_excess(peaks, found.separation),
        "acer": {
            str(k): {"levels": own.levels.tolist(), "rates": own.values.tolist()}
            for k, own in found.rates.items()
            if own.chances.any()
        },
    }


def threshold_advice(found: Analysis, series: TimeSeries) -> str:
    """What to do where a threshold leaves too few clusters. Either way can be the right one."""
    peaks, usable = found.peaks, found.usable_threshold
    if usable is None:
        return (
            "No threshold gives enough clusters. Give a longer record or exposure, or a shorter --decluster."
        )
    value = (peaks.origin + peaks.sign * usable) / series.per_file_unit

    def clusters(value: float) -> int:
        height = peaks.sign * (value * series.per_file_unit - peaks.origin)
        return len(decluster(peaks, height, found.separation).values)

    roundings = (f"{value:.{digits}g}" for digits in range(3, 18))
    rounded = next(float(text) for text in roundings if clusters(float(text)) == clusters(value))
    way = "Raise" if peaks.sign * (usable - found.excesses.threshold) > 0 else "Lower"
    return f"{way} it: --threshold {rounded:.15g} leaves {clusters(value)} clusters."


def _measured_extreme(values: Floats, side: Side) -> float:
    low, high = float(values.min()), float(values.max())
    return {"max": high, "min": low, "both": max(high, -low)}[side]


def _in_file_unit(series: TimeSeries, *ends: float) -> str:
    shown = dict.fromkeys(f"{end / series.per_file_unit:.4g}" for end in ends)
    return f"{' to '.join(shown)} {series.file_unit}".strip()


def _ranked(heights: Floats, total: int) -> RankedHeights:
    ranks = np.unique(np.geomspace(1, max(len(heights), 1), 150).astype(int))[: len(heights)]
    return {"height": heights[ranks - 1].tolist(), "count": ((total + 1) / ranks).tolist()}


def _as_value(peaks: CyclePeaks, height: Interval) -> IntervalRecord:
    value, *ends = (peaks.origin + peaks.sign * each for each in (height.value, height.low, height.high))
    return {"value": value, "low": min(ends), "high": max(ends)}


def _contradiction_warnings(
    series: TimeSeries, stretches: Stretches, found: Analysis, side: Side
) -> Iterator[Caution]:
    peaks, extreme = found.peaks, _measured_extreme(stretches.values, side)
    if keys := found.contradicted_by(peaks.sign * (extreme - peaks.origin)):
        time = stretches.time[
            np.argmax((np.abs(stretches.values) if side == "both" else stretches.values) == extreme)
        ]
        yield Caution(
            "fit-contradicted",
            f"The measured extreme, {_in_file_unit(series, extreme)} at {time:.12g} s, contradicts these "
            f"fits: {'; '.join(LABELS[HEADLINE[key]] for key in keys)}. According to each, fewer than one "
            "such record in 1,000 would reach it. If it is real, their figures are far too low. If the "
            "sensor failed there, set those values to NaN, or leave them out with --start and --end.",
        )


def _record_warnings(
    series: TimeSeries, stretches: Stretches, steady: Steadiness, peaks: CyclePeaks, side: Side
) -> Iterator[Caution]:
    """On the samples."""
    changes = [
        f"its {what} goes from {_in_file_unit(series, *ends)}"
        for what, ends in (("standard deviation", steady.size_range), ("mean", steady.level_range))
        if ends
    ]
    if changes:
        yield Caution(
            "not-stationary",
            f"The record is not stationary: {' and '.join(changes)}. The figures are for the whole record, "
            "and are too low for its worst part. Choose a steady part with --start and --end.",
        )
    elif (burst := steady.burst) is not None:
        yield Caution(
            "not-stationary",
            f"The record is not stationary: around {steady.time[burst]:.0f} s its standard deviation is "
            f"{_in_file_unit(series, steady.deviation[burst])}, against a usual "
            f"{_in_file_unit(series, float(np.median(steady.deviation)))}. The figures are not valid for that part.",
        )
    period = peaks.duration / len(peaks)
    if series.seconds_assumed and not _SHORTEST_CYCLE < period < _LONGEST_CYCLE:
        yield Caution(
            "time-unit-in-doubt",
            f"The times state no unit and were read as seconds, so a cycle lasts {period:.3g} s. If they are "
            'not seconds, give their column a heading like "time [ms]".',
        )
    if len(spikes := stretches.spike_values):
        yield Caution(
            "dropouts",
            f"{len(spikes):,} samples that jump to {_in_file_unit(series, spikes.min(), spikes.max())} and back "
            f"were left out as dropouts, the first at {stretches.spike_times[0]:.12g} s. "
            "If they are real, add --keep-spikes.",
        )
    if (per_cycle := period / stretches.step) < _COARSE:
        yield Caution(
            "coarse-sampling",
            f"With only {per_cycle:.2g} samples a cycle, the peaks fall between samples and come out low.",
        )
    top = int(np.argmax(np.abs(stretches.values) if side == "both" else peaks.sign * stretches.values))
    leap, usual = (np.abs(np.diff(stretches.values[max(top - n, 0) : top + n + 1])) for n in (3, 10_000))
    if leap.max() > max(_LEAP * usual.mean(), 3 * steady.deviation.mean()):
        yield Caution(
            "leap-at-extreme",
            f"The reading jumps by {_in_file_unit(series, leap.max())} in one sample beside its extreme, "
            f"at {stretches.time[top]:.12g} s. It was kept. If the sensor failed there, set those values to NaN.",
        )
    edges = np.concatenate([stretches.edges[1:-1] - 1, stretches.edges[1:-1]])
    height = peaks.sign * (
        (np.abs(stretches.values[[*edges, top]]) if side == "both" else stretches.values[[*edges, top]])
        - peaks.origin
    )
    if height[-1] > 1.001 * peaks.ordered[0]:
        yield Caution(
            "extreme-not-fitted",
            f"The measured extreme, at {stretches.time[top]:.12g} s, is in a cycle that a gap or the "
            "record's end cuts. No fit uses it, so every figure may be too low.",
        )
    if np.count_nonzero(height[:-1] > peaks.level_passed_by(len(peaks) / 4)) > max(3, len(edges) / 5):
        yield Caution(
            "gaps-at-high-readings",
            "The gaps begin at high readings. If the sensor fails beyond its range, every figure is too low.",
        )
    if peaks.duration < 0.5 * (series.time[-1] - series.time[0]):
        yield Caution(
            "little-usable",
            f"Only {peaks.duration / (series.time[-1] - series.time[0]):.0%} of the record's time is usable.",
        )
    steps = np.diff(np.unique(peaks.ordered[:1000]))
    if len(steps) and steps.min() > _ROUGH * steady.deviation.mean():
        yield Caution(
            "coarse-readings",
            f"The readings come in steps of {_in_file_unit(series, steps.min())}, which is coarse for these fits.",
        )
    if np.sum(peaks.ordered[:100] == peaks.ordered[0]) >= 4:
        yield Caution(
            "clipped-peaks",
            "The largest peaks are all equal. If the sensor is at its limit, every figure is too low.",
        )


def _fit_warnings(found: Analysis, series: TimeSeries, exposure: float) -> Iterator[Caution]:
    """On the methods."""
    peaks, fits = found.peaks, found.fits
    for key, name in HEADLINE.items():
        if name not in fits:
            advice = f" {threshold_advice(found, series)}" if key == "pot" else ""
            yield Caution("no-fit", f"{key} gave no figure: {found.refusals[name]}.{advice}")
    if exposure > _FAR_BEYOND * peaks.duration:
        yield Caution(
            "long-exposure",
            f"The exposure is {exposure / peaks.duration:,.0f} times the record's length. The figures "
            "therefore depend on the assumed shape of the tail, and the intervals do not include an error "
            "in that shape.",
        )
    if "pot" in fits and (shape := fits["pot"].parameters["shape"]) < _BOUNDED:
        yield Caution(
            "bounded-tail",
            f"The Pareto tail (shape {shape:.2f}) ends just beyond the measured extreme. Few clusters often give that "
            "by chance, so its figures may be too low.",
        )
    elif "pot" in fits and (clusters := len(found.excesses.values)) < _FEW_CLUSTERS:
        yield Caution(
            "few-clusters",
            f"The Pareto tail rests on only {clusters} clusters, so its figures may be too low.",
        )
    modes = [fits[name].mode for name in ("weibull", "pot", "acer_1") if name in fits]
    if modes and max(mode.low for mode in modes) > 1.05 * min(mode.high for mode in modes):
        yield Caution(
            "methods-disagree",
            "The methods disagree by more than their intervals allow. Look at the report's plots to see "
            "which one follows the largest peaks.",
        )
