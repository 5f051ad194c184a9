"""Figures of what a study learned: its rates at other angles, and its model against the solver."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rollcast.report.figure import (
    BLACK,
    BLUE,
    GREY,
    SKY,
    VERMILION,
    Picture,
    legend_below,
    log_scale,
    new_axes,
)
from rollcast.report.slow_state import slow_state_picture
from rollcast.report.text import counted
from rollcast.results.figures import (
    HeldOutPairs,
    LearnedCurves,
    RunFigures,
    WorstEpisode,
)
from rollcast.results.run import CurvePoint, RunResult
from rollcast.solvers.outcomes import GroupStatus


def model_pictures(result: RunResult, data: RunFigures) -> list[Picture]:
    """Those that the study's data allow. A model of no use shows no curves."""
    pictures, threshold = [], np.degrees(result["threshold"])
    if "upcrossing_curve" in result:
        once = 3600 / result["counted_seconds"]
        if "subset_simulation" in result:
            once = (
                min((point["value"] for point in result["upcrossing_curve"] if point["value"]), default=once)
                / 10
            )
        pictures.append(
            _exceedance(result["upcrossing_curve"], 1.0, once, "up-crossings per hour", threshold)
        )
    elif "exceedance_curve" in result:
        per_hour, label = result["groups_per_hour"], "exceeding wave groups per hour"
        pictures.append(
            _exceedance(result["exceedance_curve"], per_hour, per_hour / result["groups"], label, threshold)
        )
    if "held_out" in data and data["held_out"]["fate"]:
        pictures.append(_held_out(data["held_out"], threshold))
    if "curves" in data and "model" in result and result["model"]["useful"]:
        pictures += curve_pictures(data["curves"])
    if "slow_state" in data:
        pictures.append(slow_state_picture(data["slow_state"]))
    if data.get("worst"):
        pictures.append(_worst(data["worst"], threshold, result["groups"]))
    return pictures


def curve_pictures(curves: LearnedCurves) -> list[Picture]:
    return [
        _moment_curve(curves["angle"], curves["restoring"], "restoring", "roll (°)", "in calm water"),
        _moment_curve(
            curves["rate"], curves["damping"], "damping", "roll rate (°/s)", "when the ship is upright"
        ),
    ]


def _exceedance(curve: list[CurvePoint], factor: float, once: float, label: str, threshold: float) -> Picture:
    """`once` is the rate of one event in the whole sea, below which nothing is drawn."""
    figure, axes = new_axes()
    angle, value, low, high = np.array([[p["threshold"], p["value"], p["low"], p["high"]] for p in curve]).T
    angle, value, low, high = np.degrees(angle), factor * value, factor * low, factor * high
    floor = min(max(np.min(value[value > 0], initial=high.max()) / 5, once / 2), high.max() / 5)
    axes.fill_between(angle, np.maximum(low, floor), high, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    axes.plot(angle, np.where(value > 0, value, np.nan), color=BLUE, label="estimate")
    axes.axvline(threshold, color=BLACK, ls="--", lw=1, label="threshold")
    axes.set(xlabel="roll angle (°)", ylabel=label, ylim=(floor, 1.2 * high.max()))
    log_scale(axes, "y")
    legend_below(figure)
    caption = (
        "How often the ship rolls past each angle. The solver runs were chosen for the threshold, "
        "so the curve is most reliable near it."
    )
    return Picture("exceedance-curve", caption, figure)


def _held_out(pairs: HeldOutPairs, threshold: float) -> Picture:
    figure, axes = new_axes()
    predicted, solved = (np.degrees(np.array(pairs[key], dtype=float)) for key in ("predicted", "solved"))
    status, foretold = np.array(pairs["fate"]), np.array(pairs["predicted_fate"])
    both = (status == GroupStatus.UPRIGHT) & (foretold == GroupStatus.UPRIGHT)
    top = 1.08 * np.max([*solved[both], min(threshold, 1.3 * solved[both].max(initial=0) or threshold)])
    axes.plot([0, top], [0, top], color=GREY, lw=0.8)
    axes.axhline(threshold, color=BLACK, ls="--", lw=0.8)
    axes.axvline(threshold, color=BLACK, ls="--", lw=0.8)
    shown = both & (predicted <= top)
    axes.plot(predicted[shown], solved[shown], "o", color=BLUE, ms=3.5, mew=0, alpha=0.7)
    beyond = solved[both & ~shown]
    axes.plot(np.full(len(beyond), top), beyond, ">", color=VERMILION, ms=5, clip_on=False)
    axes.set(
        xlabel="largest roll predicted by the model (°)",
        ylabel="largest roll from the solver (°)",
        xlim=(0, top),
        ylim=(0, top),
    )
    caption = (
        "Each point compares the solver's largest roll in one run with the prediction that the model made before it "
        "learned from that run. The points should lie near the diagonal. The dashed lines are the threshold."
    )
    if len(beyond):
        caption += " A triangle is a prediction beyond the axis."
    if not both.all():
        right = int(np.sum(status[~both] == foretold[~both]))
        caption += (
            f" The figure leaves out {counted(int(np.sum(~both)), 'run')} in which the solver or the model gave a "
            f"capsize. They agreed in {right} of these."
        )
    return Picture("held-out", caption, figure)


def _moment_curve(x: list[float], y: list[float], name: str, label: str, condition: str) -> Picture:
    figure, axes = new_axes()
    axes.axhline(0, color=GREY, lw=0.6)
    axes.plot(np.degrees(x), y, color=BLUE)
    axes.set(xlabel=label, ylabel=f"{name} moment / inertia (rad/s²)")
    caption = f"The learned model's {name} moment {condition}, over the range that the solver runs covered."
    if name == "restoring":
        caption += (
            " This is not a GZ curve. It was fitted to the roll in waves, so it also holds effects of the other "
            "motions. Do not use it to judge static stability."
        )
    return Picture(f"learned-{name}", caption, figure)


def _worst(episodes: list[WorstEpisode], threshold: float, groups: int) -> Picture:
    figure = Figure(figsize=(9, 0.6 + 2.1 * len(episodes)), layout="constrained")
    panels = figure.subplots(2 * len(episodes), height_ratios=[1, 2] * len(episodes))
    for index, (episode, sea, ship) in enumerate(zip(episodes, panels[::2], panels[1::2], strict=True)):
        end = episode["waves"][0][-1]
        is_group, has_made = episode["group"] < groups, "made" in episode
        sea.plot(
            *episode["waves"], color=SKY, lw=0.8, label="waves asked for" if has_made and not index else None
        )
        if "made" in episode:
            sea.plot(*episode["made"], color=BLACK, lw=0.8, label=None if index else "waves made")
        title = f"run {episode['run']}" if "run" in episode else f"group {episode['group']} in runs.csv"
        sea.set(title=title, ylabel="wave (m)", xlim=(0, end), xticks=[])
        if is_group:
            label = None if any(other["group"] < groups for other in episodes[:index]) else "target group"
            ship.axvspan(episode["group_start"], end, color=GREY, alpha=0.12, lw=0, label=label)
        ship.hlines([-threshold, threshold], 0, end, color=BLACK, ls="--", lw=0.6)
        ship.plot(*_in_degrees(episode["solved"]), color=BLUE, lw=1.4, label=None if index else "solver")
        if "model" in episode:
            ship.plot(
                *_in_degrees(episode["model"]),
                color=VERMILION,
                lw=1.1,
                ls=":",
                label=None if index else "learned model",
            )
        top = 1.15 * np.abs(_in_degrees(episode["solved"])[1]).max() or 1.0
        ship.set(ylabel="roll (°)", xlim=(0, end), ylim=(-top, top))
    panels[-1].set_xlabel("time (s)")
    legend_below(figure)
    return Picture(
        "worst-episodes",
        "The waves and the roll in the solver's most dangerous runs, which are numbered as in runs.csv. "
        "The dashed lines are the threshold."
        + (
            " The model may have learned from these runs, so they are not an independent test of it."
            if any("model" in episode for episode in episodes)
            else ""
        ),
        figure,
    )


def _in_degrees(trace: list[Any]) -> tuple[Any, Any]:
    return trace[0], np.degrees(np.array(trace[1], dtype=float))
