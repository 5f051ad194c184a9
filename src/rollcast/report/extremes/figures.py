"""A diagnostic figure for each fit to a measured response."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from rollcast.arrays import Floats
from rollcast.report.extremes.text import LABELS
from rollcast.report.figure import (
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    SKY,
    VERMILION,
    Picture,
    legend_below,
    log_scale,
    new_axes,
)
from rollcast.report.text import duration
from rollcast.results.records import ExtremesFigureData, ExtremesResult

_STYLES = {
    "weibull": (BLUE, "-"),
    "pot": (VERMILION, "--"),
    "pot_exponential": (ORANGE, ":"),
    "acer_2": (GREEN, "-."),
}


class _Scale:
    """From result.json's numbers to the file's unit."""

    def __init__(self, result: ExtremesResult, data: ExtremesFigureData):
        self._origin, self._sign, self._per = data["origin"], data["sign"], result["per_file_unit"]
        self.label = result["quantity"] + (f" ({result['file_unit']})" if result["file_unit"] else "")

    def value(self, values: ArrayLike) -> Floats:
        return np.array(values, dtype=float) / self._per

    def height(self, heights: ArrayLike) -> Floats:
        return self.value(self._origin + self._sign * np.array(heights, dtype=float))


def extremes_pictures(result: ExtremesResult, data: ExtremesFigureData) -> list[Picture]:
    """The laws, the fits that they come from, and the record."""
    scale = _Scale(result, data)
    pictures = [_laws(result, data, scale), _tails(result, data, scale), _acer(data, scale)]
    return [
        *pictures,
        *([_mean_excess(result, data, scale)] if data["mean_excess"] else []),
        _record(result, data, scale),
    ]


def _laws(result: ExtremesResult, data: ExtremesFigureData, scale: _Scale) -> Picture:
    figure, axes = new_axes()
    reduced = np.linspace(-2.2, 6.5, 200)
    for name, (colour, dashes) in _STYLES.items():
        if law := result["gumbel"].get(name):
            mode, width = scale.value([law["mode"]["value"], law["scale"]["value"]])
            density = np.exp(-reduced - np.exp(-reduced)) / width
            axes.plot(
                mode + data["sign"] * width * reduced, density, dashes, color=colour, label=LABELS[name]
            )
    label = f"measured in {duration(result['duration'])}"
    axes.axvline(float(scale.value(result["measured_maximum"])), color=BLACK, linewidth=1, label=label)
    axes.set(xlabel=scale.label, ylabel="probability density", ylim=(0, None))
    legend_below(figure, 2)
    return Picture(
        "gumbel",
        f"The Gumbel distribution of the extreme value in {duration(result['exposure'])}, by each method. The "
        "vertical line is the measured extreme.",
        figure,
    )


def _tails(result: ExtremesResult, data: ExtremesFigureData, scale: _Scale) -> Picture:
    figure, axes = new_axes(height=4.0)
    counts = np.array(data["counts"])
    for key, ranked, marker, colour in (
        ("peaks", data["peaks"], ".", GREY),
        ("clusters", data["clusters"], "+", BLACK),
    ):
        axes.plot(
            ranked["count"],
            scale.height(ranked["height"]),
            marker,
            color=colour,
            markersize=4,
            label=key,
        )
    for name, (colour, dashes) in _STYLES.items():
        if name in data["tails"]:
            fitted = counts >= (4 if name == "weibull" else min(data["clusters"]["count"], default=2))
            axes.plot(
                counts[fitted],
                scale.height(data["tails"][name])[fitted],
                dashes,
                color=colour,
                label=LABELS[name],
            )
    axes.axvline(
        result["peaks"] * result["exposure"] / result["duration"], color=GREY, linewidth=0.8, linestyle=":"
    )
    axes.set(xlabel="return period (cycles)", ylabel=scale.label)
    log_scale(axes, "x")
    legend_below(figure, 2)
    caption = (
        "The fitted distributions and the measured peaks. A cluster is a series of high peaks, of which only the "
        "largest is shown. The Weibull curve should follow the peaks, and the other curves should follow the clusters. "
        f"The dotted vertical line is the number of cycles in {duration(result['exposure'])}."
    )
    return Picture("tails", caption, figure)


def _acer(data: ExtremesFigureData, scale: _Scale) -> Picture:
    figure, axes = new_axes()
    for (order, own), colour in zip(data["acer"].items(), COLOURS, strict=False):
        rates = np.array(own["rates"], dtype=float)
        axes.plot(
            scale.height(own["levels"])[rates > 0],
            rates[rates > 0],
            ".-",
            color=colour,
            lw=0.8,
            ms=3,
            label=f"k = {order}",
        )
    if "acer_2" in data["tails"]:
        counts = np.array(data["counts"])
        fitted = counts >= 1 / max(data["acer"]["2"]["rates"])
        axes.plot(
            scale.height(data["tails"]["acer_2"])[fitted],
            1 / counts[fitted],
            "--",
            color=BLACK,
            label="fit, k = 2",
        )
    axes.set(xlabel=scale.label, ylabel="conditional exceedances per cycle")
    log_scale(axes, "y")
    legend_below(figure, 4)
    return Picture(
        "acer",
        "ACER: how often a peak passes each level when the k − 1 peaks before it did not. Where the curves "
        "lie together, a higher k does not change the result.",
        figure,
    )


def _mean_excess(result: ExtremesResult, data: ExtremesFigureData, scale: _Scale) -> Picture:
    figure, axes = new_axes()
    levels = scale.height([row["threshold"] for row in data["mean_excess"]])
    mean, error = scale.value([(row["mean"], row["error"]) for row in data["mean_excess"]]).T
    axes.fill_between(levels, mean - error, mean + error, color=SKY, alpha=0.3, linewidth=0)
    axes.plot(levels, mean, ".-", color=BLUE)
    axes.axvline(float(scale.value(result["threshold"])), color=GREY, linewidth=0.8, linestyle=":")
    axes.set(xlabel=f"threshold of {scale.label}", ylabel="mean excess", ylim=(0, None))
    caption = (
        "The mean excess is the average amount by which the clusters pass a level. The band is its 95% interval. "
        f"The dotted line is the threshold of the fit, which {result['clusters']:,} clusters pass. Beyond it, the "
        "curve should be straight for a Pareto tail, and horizontal for an exponential tail."
    )
    return Picture("mean-excess", caption, figure)


def _record(result: ExtremesResult, data: ExtremesFigureData, scale: _Scale) -> Picture:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    axes, record, pieces = figure.add_subplot(), data["record"], data["pieces"]
    start, end, first = np.array(record["start"]), np.array(record["end"]), record["start"][0]
    # A point with no value after each bin that a gap follows or splits.
    broken = np.append(start[1:], end[-1]) - start > 3 * np.median(np.diff(start))
    low, high = (np.where(broken, np.nan, scale.value(ends)) for ends in (record["low"], record["high"]))
    axes.fill_between((start - first) / 3600, low, high, color=SKY, linewidth=0.3, label="range")
    hours = (np.array(pieces["time"]) - first) / 3600
    mean, deviation = scale.value([pieces["mean"], pieces["deviation"]])
    axes.plot(hours, mean, ".", color=BLACK, markersize=3, label="mean")
    axes.plot(hours, mean + deviation, ".", color=VERMILION, markersize=3, label="mean + standard deviation")
    if dropouts := result["dropouts"]:
        where = axes.get_xaxis_transform()
        axes.plot(
            (np.array(dropouts) - first) / 3600,
            np.ones(len(dropouts)),
            "x",
            color=GREY,
            transform=where,
            clip_on=False,
            label="dropouts",
        )
    axes.set(xlabel="hours from the start", ylabel=scale.label)
    legend_below(figure, 4)
    return Picture(
        "record",
        "The usable part of the record. If the record is stationary, the dots of each colour stay at one level.",
        figure,
    )
