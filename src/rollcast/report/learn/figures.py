"""The learned ship beside roll that it had not seen."""

import numpy as np

from rollcast.report.figure import BLACK, BLUE, GREY, VERMILION, Picture, legend_below, log_scale, new_axes
from rollcast.results.learn import LearnFigures, LearnResult


def learn_pictures(result: LearnResult, data: LearnFigures) -> list[Picture]:
    return [_trace(data), _peaks(data), _counts(result)]


def _trace(data: LearnFigures) -> Picture:
    time, record, model = np.array(data["around_largest"], float)  # a roll that ran away may be null
    figure, axes = new_axes(10, 3.2)
    axes.plot(time, np.degrees(record), color=BLACK, linewidth=1.2, label="record")
    axes.plot(time, np.degrees(model), color=VERMILION, linewidth=1.2, linestyle="--", label="learned ship")
    axes.set(xlabel="time from the largest roll (s)", ylabel="roll (°)")
    legend_below(figure)
    return Picture(
        "held-out-trace",
        "The recorded and the predicted roll around the largest roll of the test. The learned ship was given "
        "only the waves.",
        figure,
    )


def _peaks(data: LearnFigures) -> Picture:
    peaks = np.degrees(np.array(data["peaks"], float))
    figure, axes = new_axes()
    axes.plot([0, np.nanmax(peaks)], [0, np.nanmax(peaks)], color=GREY, linewidth=0.8)
    axes.plot(*peaks, ".", color=BLUE, markersize=4)
    axes.set(xlabel="recorded largest roll (°)", ylabel="predicted largest roll (°)")
    return Picture(
        "held-out-peaks",
        "Each point compares the recorded and the predicted largest roll in four roll periods of the test. "
        "The points should lie near the diagonal.",
        figure,
    )


def _counts(result: LearnResult) -> Picture:
    rows = result["held_out"]["counts"]
    angles, record, model = np.array([[row["angle"], row["record"], row["model"]] for row in rows]).T
    figure, axes = new_axes()
    for counts, colour, style, label in (
        (record, BLACK, "o-", "record"),
        (model, VERMILION, "s--", "learned ship"),
    ):
        axes.plot(
            np.degrees(angles[counts > 0]), counts[counts > 0], style, color=colour, markersize=3, label=label
        )
    axes.set(xlabel="angle (°)", ylabel="number of up-crossings")
    log_scale(axes, "y")
    legend_below(figure)
    return Picture(
        "held-out-counts", "How many times the roll passed each angle in the test, to either side.", figure
    )
