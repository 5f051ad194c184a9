"""Any figure over heading and speed, seen from above with the ship's bow at the top."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon, Wedge
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, NullFormatter

from rollcast.report.figure import BLACK, BLUE, GREY, new_axes
from rollcast.report.text import KNOT

_EMPTY, _EDGE = "#e4e4e4", "#b4b4b4"
_HOLE = 0.3  # of the radius, for the ship
_WIDEST = 45.0  # degrees: a cell stands for no more, however few the headings are
_SHIP = np.array([[0, 1], [0.2, 0.68], [0.27, 0.3], [0.27, -0.75], [0.2, -1]]) * 0.8 * _HOLE
_NAMES = {0: "following seas, 0°", 180: "head seas, 180°"}
_UNSEEN: dict[str, Any] = {"fc": "none", "ec": "#555555", "lw": 0, "hatch": "////"}
_MARKS: dict[str, dict[str, Any]] = {
    "above": {"marker": "X", "mfc": BLACK, "mec": "white", "mew": 0.5, "label": "above the limit"},
    "unsure": {"marker": "o", "mfc": "white", "mec": BLACK, "mew": 0.9, "label": "unsure"},
}


class Cell(NamedTuple):
    """One without a value is grey. Its `mark` may be "above" or "unsure". One that is not seen is hatched."""

    heading: float
    speed: float
    value: float | None
    mark: str = ""
    is_seen: bool = True


def polar_plot(
    cells: Sequence[Cell], is_symmetric: bool, norm: Normalize, colours: str, label: str, if_empty: str = ""
) -> Figure:
    """A cell lies on the side from which its waves come. Each speed has a ring."""
    figure, axes = new_axes(5.4, 6.1)
    cells, speeds = _mirrored(cells, is_symmetric), sorted({cell.speed for cell in cells})
    ring, spans = (1 - _HOLE) / len(speeds), _spans(sorted({_degrees(cell.heading) for cell in cells}))
    size = min(7.0, 170 / len(spans), 50 * ring)
    for cell in cells:
        degrees, outer = _degrees(cell.heading), _HOLE + ring * (1 + speeds.index(cell.speed))
        colour = _EMPTY if cell.value is None else colormaps[colours](norm(cell.value))
        first, last = (edge - 90 for edge in spans[degrees])
        axes.add_patch(Wedge((0, 0), outer, first, last, width=ring, fc=colour, ec=_EDGE, lw=0.5))
        if not cell.is_seen:
            axes.add_patch(Wedge((0, 0), outer, first, last, width=ring, **_UNSEEN))
        if cell.mark in _MARKS:
            axes.plot(*_place(degrees, outer - ring / 2), ms=size, **_MARKS[cell.mark])
    _draw_ship_and_waves(axes)
    # The speeds stand on an edge between cells, where they hide no mark.
    edge, halo = (
        min((last for _, last in spans.values()), key=lambda each: abs(each - 226)),
        withStroke(linewidth=2.5, foreground="white"),
    )
    for place, speed in list(enumerate(speeds))[:: math.ceil(len(speeds) / 6)]:
        where = _place(edge, _HOLE + ring * (place + 0.5))
        text = f"{speed / KNOT:.3g}"
        axes.text(*where, text, ha="center", va="center", size=9, path_effects=[halo])
    axes.text(*_place(225, 1.12), "knots", ha="center", va="center", size=9)
    axes.set(xlim=(-1.38, 1.38), ylim=(-1.33, 1.33), aspect="equal")
    axes.set_axis_off()
    bar = figure.colorbar(
        ScalarMappable(norm, colours),
        ax=axes,
        location="bottom",
        label=label,
        shrink=0.85,
        aspect=30,
        pad=0.01,
    )
    bar.ax.xaxis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:g}"))
    bar.ax.xaxis.set_minor_formatter(NullFormatter())
    keys: list[Any] = [
        Line2D([], [], ls="", ms=7, **look)
        for name, look in _MARKS.items()
        if any(cell.mark == name for cell in cells)
    ]
    if any(cell.value is None for cell in cells):
        keys.append(Patch(fc=_EMPTY, ec=GREY, lw=0.5, label=if_empty))
    if not all(cell.is_seen for cell in cells):
        keys.append(Patch(label="no solver run speaks for it", **_UNSEEN))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=2 if keys[3:] else 3, handletextpad=0.4)
    return figure


def how_to_read(cells: Sequence[Cell], is_symmetric: bool) -> str:
    """For a caption."""
    sentences = (
        "The ship is seen from above, and the arrows show which way the waves travel. Each ring is one speed."
    )
    if len(_mirrored(cells, is_symmetric)) > len(cells):
        sentences += " The hull and the sea are symmetric, so one side is the mirror image of the other."
    return sentences


def _mirrored(cells: Sequence[Cell], is_symmetric: bool) -> list[Cell]:
    images = [cell._replace(heading=-cell.heading) for cell in cells] if is_symmetric else []
    return list({(_degrees(cell.heading), cell.speed): cell for cell in (*images, *cells)}.values())


def _degrees(heading: float) -> float:
    return round(math.degrees(heading), 6) % 360


def _spans(headings: list[float]) -> dict[float, tuple[float, float]]:
    """Each reaches half way to its neighbours. Beside a wide gap it is as wide as on its other side."""
    gaps = np.diff([headings[-1] - 360, *headings, headings[0] + 360]).tolist()
    spans = {}
    for heading, *sides in zip(headings, gaps, gaps[1:], strict=False):
        before, after = (gap if gap <= _WIDEST else min(*sides, _WIDEST) for gap in sides)
        spans[heading] = heading - before / 2, heading + after / 2
    return spans


def _place(degrees: float, radius: float) -> tuple[float, float]:
    """Waves that travel to port, at 90°, come from the right."""
    return radius * math.sin(math.radians(degrees)), -radius * math.cos(math.radians(degrees))


def _draw_ship_and_waves(axes: Any) -> None:
    axes.add_patch(Polygon(np.vstack([_SHIP, _SHIP[:0:-1] * [-1, 1]]), fc="#44505a"))
    axes.annotate("", (0, 0.13), (0, -0.15), arrowprops={"arrowstyle": "-|>", "color": "white"})
    for degrees in range(0, 360, 30):
        arrow = {"arrowstyle": "-|>", "color": BLUE, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", _place(degrees, 1.01), _place(degrees, 1.16), arrowprops=arrow)
        where = _place(degrees, 1.23 + 0.07 * abs(_place(degrees, 1)[0]))
        axes.text(*where, _NAMES.get(degrees, f"{degrees}°"), ha="center", va="center")
