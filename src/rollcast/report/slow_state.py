"""Whether the solver rolls the ship differently in the first minutes of a run."""

import numpy as np
from matplotlib.figure import Figure

from rollcast.report.figure import BLACK, BLUE, GREY, VERMILION, Picture, legend_below
from rollcast.results.figures import SlowStateFigure


def slow_state_picture(data: SlowStateFigure) -> Picture:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    by_age, *by_time = figure.subplots(1, 1 + ("repeat" in data), squeeze=False)[0]
    ages, gains = np.array(data["episodes"])
    by_age.axhline(0, color=GREY, lw=0.8)
    by_age.plot(ages / 60, 100 * np.expm1(gains), "o", color=BLACK, ms=3.5, label="one episode")
    caption = (
        "Each point is one episode. It shows by how much the waves must be changed for the learned model to roll "
        "as the solver did."
    )
    if "curve" in data:
        ages, gains = np.array(data["curve"])
        by_age.plot(ages / 60, 100 * np.expm1(gains), color=GREY, lw=2, label="correction")
        caption += " The points depend on the time in the run, so the solver has a slow state."
    else:
        by_age.set_ylim(*(side * max(5, 115 * np.abs(np.expm1(gains)).max()) for side in (-1, 1)))
        caption += " The points do not clearly depend on the time in the run, so no slow state was found."
    by_age.set(xlabel="time since the solver run began (min)", ylabel="equal change in wave height (%)")
    for axes in by_time:
        time, early, late = data["repeat"]
        axes.plot(time, np.degrees(early), color=BLUE, lw=1.2, label="as a run of its own")
        axes.plot(time, np.degrees(late), color=VERMILION, lw=1.2, ls="--", label="late in a long run")
        axes.set(xlabel="time in the episode (s)", ylabel="roll (°)")
        caption += (
            " On the right, the solver met the same waves twice. In the long run, the ship is still rolling from "
            "the episode before, so compare the second half."
        )
    legend_below(figure)
    return Picture("slow-state", caption, figure)
