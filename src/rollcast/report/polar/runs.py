"""The headings and speeds of a solver's runs."""

import math
from collections import Counter

import numpy as np

from rollcast.report.figure import VERMILION, Picture, new_axes
from rollcast.report.text import KNOT
from rollcast.results.long_term import RunPlace

_AREA = 600  # in points, of the dot with the most episodes


def runs_picture(runs: list[RunPlace]) -> Picture:
    """The runs must have headings."""
    counts = Counter(
        (round(math.degrees(part["heading"]) % 360), part["speed"] / KNOT)
        for run in runs
        for part in (run, *run.get("then", ()))
    )
    (headings, speeds), sizes = np.array(list(counts)).T, np.array(list(counts.values()))
    figure, axes = new_axes()
    axes.scatter(
        headings,
        speeds,
        _AREA * sizes / max(sizes.max(), 10),
        color=VERMILION,
        alpha=0.45,
        lw=0,
        clip_on=False,
    )
    for place, count in counts.items():
        axes.annotate(str(count) if count > 1 else "", place, ha="center", va="center", size=8)
    last = 180 if headings.max() <= 180 else 360
    axes.set(
        xticks=range(0, last + 1, last // 6),
        yticks=np.unique(speeds.round(1)),
        xlabel="heading (°): 0 is following seas, and 180 head seas",
        ylabel="speed (knots)",
    )
    axes.margins(0.08, 0.15)
    caption = (
        "Where the solver ran. A number counts the episodes there, and a dot with no number is one. Most go where the "
        "risk is high and the hull is least known, and some go to every region."
    )
    return Picture("solver-courses", caption, figure)
