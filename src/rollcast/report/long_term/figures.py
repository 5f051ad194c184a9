"""Maps of the scatter table, and the limiting wave heights."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter

from rollcast.report.figure import BLACK, COLOURS, GREY, MARKERS, VERMILION, Picture, legend_below, new_axes
from rollcast.report.long_term.courses import lowest_limits
from rollcast.report.polar.plot import Cell, how_to_read, polar_plot
from rollcast.report.polar.runs import runs_picture
from rollcast.report.slow_state import slow_state_picture
from rollcast.results.long_term import LongTermFigures, LongTermResult, SeaStateRisk, is_mostly_seen

_DECADES = 9
_EMPTY = "#eeeeee"
_HATCH = "////"
_FINEST = 40  # cells along an axis

Cells = dict[tuple[float, float], list[SeaStateRisk]]


def long_term_pictures(result: LongTermResult, data: LongTermFigures) -> list[Picture]:
    """The rate, the shares, and the solver's runs and the limits where there are any."""
    cells: Cells = {}
    for state in result["states"]:
        cells.setdefault((state["tp"], state["hs"]), []).append(state)
    pictures = [_rates(cells), _shares(cells)]
    if "courses" in result:
        summed = [
            replace(each, caption=f"{each.caption} All headings and speeds are taken together.")
            for each in pictures
        ]
        pictures = [*_courses(result), *summed, *([runs_picture(data["runs"])] if data["runs"] else [])]
    if data["runs"]:
        pictures.append(_runs(cells, data))
    if "slow_state" in data:
        pictures.append(slow_state_picture(data["slow_state"]))
    if "limiting_hs" in result and "courses" not in result:
        pictures.append(_limits(cells, result))
    return pictures


def _courses(result: LongTermResult) -> list[Picture]:
    """Where the failures come from, and the lowest sea in which each course is above the limiting rate."""
    courses, is_symmetric = result["courses"], result["symmetric"]
    shares = [
        Cell(each["heading"], each["speed"], 100 * each["share_of_failures"] or None, is_seen=each["seen"])
        for each in courses
    ]
    norm = Normalize(0, max(cell.value or 0 for cell in shares) or 100)
    figure = polar_plot(
        shares, is_symmetric, norm, "Blues", "share of the year's failures (%)", "no failure found"
    )
    caption = "Each heading's and speed's share of the year's failures, over all sea states. "
    pictures = [Picture("courses", caption + how_to_read(shares, is_symmetric), figure)]
    heights = [
        Cell(*place, limit["value"], is_seen=limit["seen"]) for place, limit in lowest_limits(result).items()
    ]
    if known := [cell.value for cell in heights if cell.value is not None]:
        norm = Normalize(np.ceil(min(known)) - 1, np.floor(max(known)) + 1)
        figure = polar_plot(
            heights, is_symmetric, norm, "YlOrRd_r", "limiting Hs (m)", "above every sea state"
        )
        caption = (
            f"The lowest Hs at which the ship has {result['limiting_rate']:g} failures an hour on each course, at the "
            "period that is worst for it. "
        )
        pictures.append(Picture("limiting-hs", caption + how_to_read(heights, is_symmetric), figure))
    return pictures


def _rates(cells: Cells) -> Picture:
    def rate(states: list[SeaStateRisk]) -> float:
        weights = [state["share"] or 1e-300 for state in states]
        return float(
            np.average([state["failures_per_hour"]["value"] or 0 for state in states], weights=weights)
        )

    rates = [each for states in cells.values() if (each := rate(states))] or [1.0]
    top = 10 ** np.ceil(np.log10(max(rates)))
    norm = LogNorm(min(max(min(rates), top / 10**_DECADES), top / 10), top)
    figure, _ = _map(cells, rate, norm, "YlOrRd", "failures an hour", "{:g}")
    caption = (
        "The failures an hour while the ship is in each sea state. In the grey cells, the estimate is zero, or "
        "there is none."
    )
    return Picture("rates", caption + _of_hatching(cells), figure)


def _shares(cells: Cells) -> Picture:
    def share(states: list[SeaStateRisk]) -> float:
        return 100 * sum(state["share_of_failures"] for state in states)

    norm = Normalize(0, max(map(share, cells.values())) or 100)
    figure, _ = _map(cells, share, norm, "Blues", "share of the year's failures", "{:g}%")
    return Picture(
        "shares",
        "Each sea state's share of the year's failures. It depends on the rate in that sea state, and on how often "
        "the sea state occurs." + _of_hatching(cells),
        figure,
    )


def _runs(cells: Cells, data: LongTermFigures) -> Picture:
    figure, axes = _map(cells)
    runs = [part for run in data["runs"] for part in (run, *run.get("then", ()))]
    axes.plot(
        [run["tp"] for run in runs],
        [run["hs"] * run["gain"] for run in runs],
        "o",
        color=VERMILION,
        alpha=0.6,
    )
    axes.autoscale_view()
    caption = (
        "Each dot is an episode that the solver ran. Its waves may be scaled in height, and its dot is at the Hs of the "
        "scaled waves."
    )
    return Picture("solver-runs", caption + _of_hatching(cells), figure)


def _limits(cells: Cells, result: LongTermResult) -> Picture:
    figure, axes = _map(cells, hatch=False)
    speeds = sorted({limit["speed"] for limit in result["limiting_hs"]})
    for index, speed in enumerate(speeds):
        own = [limit for limit in result["limiting_hs"] if limit["speed"] == speed]
        rows = [[each["tp"], each["value"], each["low"], each["high"] or each["highest_hs"]] for each in own]
        tp, value, low, high = np.array(rows, dtype=float).T
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        unseen = np.array([not each["seen"] for each in own])
        axes.vlines(tp, low, high, color=colour, lw=1)
        axes.plot(tp, value, marker=marker, color=colour, label=f"{speed:.3g} m/s")
        axes.plot(tp[unseen], value[unseen], marker, color=colour, mfc="white")
    if len(speeds) > 1:
        legend_below(figure)
    caption = (
        f"The limiting Hs, at which the ship has {result['limiting_rate']:g} failures an hour, with its 95% interval. "
        "The grey cells are the sea states of the scatter diagram."
    )
    if not all(limit["seen"] for limit in result["limiting_hs"]):
        caption += " At the open marks, the model has not learned from similar waves."
    return Picture("limiting-hs", caption, figure)


def _is_seen(states: list[SeaStateRisk]) -> bool:
    return is_mostly_seen([(state["seen"], state["failures_per_year"]["high"]) for state in states])


def _of_hatching(cells: Cells) -> str:
    is_seen = all(map(_is_seen, cells.values()))
    return "" if is_seen else " In the hatched cells, the model has not learned from similar waves."


def _map(
    cells: Cells,
    value: Callable[[list[SeaStateRisk]], float] | None = None,
    norm: Normalize | None = None,
    colours: str = "",
    label: str = "",
    ticks: str = "",
    hatch: bool = True,
) -> tuple[Figure, Any]:
    figure, axes = new_axes()
    width, height = (_spacing([place[axis] for place in cells]) for axis in (0, 1))
    boxes = {(tp, hs): Rectangle((tp - width / 2, hs - height / 2), width, height) for tp, hs in cells}
    axes.add_collection(PatchCollection(list(boxes.values()), facecolor=_EMPTY, edgecolor="white", lw=0.5))
    if value:
        values = {place: found for place, states in cells.items() if (found := value(states))}
        filled = PatchCollection(
            [boxes[place] for place in values], cmap=colours, norm=norm, ec="white", lw=0.5
        )
        filled.set_array(list(values.values()))
        axes.add_collection(filled)
        figure.colorbar(filled, label=label, format=FuncFormatter(lambda tick, _: ticks.format(tick)))
    unseen = [boxes[place] for place, states in cells.items() if not _is_seen(states)]
    if hatch and unseen:
        colour = BLACK if value else GREY
        axes.add_collection(PatchCollection(unseen, facecolor="none", edgecolor=colour, lw=0, hatch=_HATCH))
    axes.autoscale_view()
    axes.set(xlabel="peak period Tp (s)", ylabel="significant wave height Hs (m)")
    axes.set_ylim(bottom=0, auto=True)
    return figure, axes


def _spacing(values: list[float]) -> float:
    """The size of a cell, also in a list of states that lie on no grid."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return 1.0
    return float(max(np.diff(distinct).min(), np.ptp(distinct) / _FINEST))
