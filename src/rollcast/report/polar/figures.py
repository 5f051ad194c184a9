"""The polar plot, its intervals, and the roll's size."""

import math

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from rollcast.report.figure import BLACK, BLUE, GREY, VERMILION, Picture, log_scale
from rollcast.report.limits import LIMIT_LABELS, has_second_limit
from rollcast.report.polar.plot import Cell, how_to_read, polar_plot
from rollcast.report.polar.runs import runs_picture
from rollcast.report.slow_state import slow_state_picture
from rollcast.report.text import KNOT
from rollcast.results.common import LimitName
from rollcast.results.long_term import LongTermFigures
from rollcast.results.polar import PolarResult

_BELOW_LIMIT = 100  # the scales end so many times below it
_COLOURS = {"above": VERMILION, "unsure": BLACK, "below": BLUE}


def polar_pictures(result: PolarResult, data: LongTermFigures) -> list[Picture]:
    """The rates come first."""
    limit, highest = (
        result["limiting_rate"],
        max(cell["upcrossings_per_hour"]["high"] for cell in result["cells"]),
    )
    ends = limit / _BELOW_LIMIT, 10.0 ** math.ceil(math.log10(max(highest, 10 * limit)))
    parts: list[LimitName] = ["roll", "lateral_acceleration"] if has_second_limit(result) else []
    return [
        _rates(result, ends),
        *(_part(result, ends, name) for name in parts),
        _intervals(result, ends),
        *([_deviations(result)] if any(cell["roll_standard_deviation"] for cell in result["cells"]) else []),
        *([runs_picture(data["runs"])] if data.get("runs") else []),
        *([slow_state_picture(data["slow_state"])] if "slow_state" in data else []),
    ]


def _rates(result: PolarResult, ends: tuple[float, float]) -> Picture:
    cells = [
        Cell(
            cell["heading"],
            cell["speed"],
            cell["upcrossings_per_hour"]["value"] or None,
            cell["verdict"],
            cell["seen"],
        )
        for cell in result["cells"]
    ]
    label = f"up-crossings of {math.degrees(result['threshold']):.3g}° an hour"
    label = "up-crossings of either limit an hour" if has_second_limit(result) else label
    figure = polar_plot(cells, result["symmetric"], LogNorm(*ends), "YlOrRd", label, "only an upper limit")
    figure.axes[1].axvline(result["limiting_rate"], color=BLACK, lw=2)
    caption = "The rate at each heading and speed. The line on the scale is the limit. "
    return Picture("polar", caption + how_to_read(cells, result["symmetric"]), figure)


def _part(result: PolarResult, ends: tuple[float, float], name: LimitName) -> Picture:
    cells = [
        Cell(cell["heading"], cell["speed"], cell["limits"][name]["upcrossings_per_hour"]["value"] or None)
        for cell in result["cells"]
    ]
    words = LIMIT_LABELS[name].lower()
    label = f"up-crossings an hour, of the {words}"
    figure = polar_plot(cells, result["symmetric"], LogNorm(*ends), "YlOrRd", label, "only an upper limit")
    figure.axes[1].axvline(result["limiting_rate"], color=BLACK, lw=2)
    return Picture(
        f"polar-{words.replace(' ', '-')}", f"The same for the limit on the {words} alone.", figure
    )


def _intervals(result: PolarResult, ends: tuple[float, float]) -> Picture:
    speeds = sorted({cell["speed"] for cell in result["cells"]}, reverse=True)
    figure = Figure(figsize=(5.4, 1.1 + 1.25 * len(speeds)), layout="constrained")
    panels = figure.subplots(len(speeds), sharex=True, squeeze=False)[:, 0]
    for axes, speed in zip(panels, speeds, strict=True):
        for cell in (cell for cell in result["cells"] if cell["speed"] == speed):
            rate, heading = cell["upcrossings_per_hour"], math.degrees(cell["heading"])
            value, low, high = np.maximum([rate["value"], rate["low"], rate["high"]], ends[0])
            look = {"color": _COLOURS[cell["verdict"]], "clip_on": False}
            if rate["value"]:
                axes.plot([heading] * 2, [low, high], lw=1.2, **look)
                axes.plot(heading, value, "o", ms=3.5, **look)
            else:
                axes.plot(heading, high, "v", ms=5, mfc="white", **look)
        axes.axhline(result["limiting_rate"], color=GREY, ls="--", lw=1)
        axes.set(ylim=ends, title=f"{speed / KNOT:.3g} knots")
        log_scale(axes, "y")
    last = 180 if all(cell["heading"] <= math.pi for cell in result["cells"]) else 360
    panels[-1].set(
        xticks=range(0, last + 1, last // 6), xlabel="heading (°): 0 is following seas, and 180 head seas"
    )
    figure.supylabel("up-crossings an hour", size=10)
    caption = (
        "The same rates with their 95% intervals. The dashed line is the limit. A triangle is only an upper limit, "
        "and a mark on the lowest line may lie far below it."
    )
    return Picture("intervals", caption, figure)


def _deviations(result: PolarResult) -> Picture:
    cells = [
        Cell(cell["heading"], cell["speed"], math.degrees(cell["roll_standard_deviation"] or 0.0))
        for cell in result["cells"]
    ]
    norm = Normalize(0, max(cell.value or 0 for cell in cells) or 1)
    figure = polar_plot(cells, result["symmetric"], norm, "Blues", "standard deviation of roll (°)")
    caption = (
        "The usual size of the roll. A small one does not make a course safe, as parametric roll comes in rare, "
        "large bursts."
    )
    return Picture("roll", caption, figure)
