"""Figures of the trace sampler: its model against the solver, and what its runs say at other thresholds."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rollcast.report.canvas import (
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
from rollcast.solvers.outcomes import Fate


def model_pictures(result: dict[str, Any], data: dict[str, Any]) -> list[Picture]:
    """Those that the study's data allow. A model of no use shows no curves."""
    pictures, threshold = [], np.degrees(result["threshold"])
    if "exceedance_curve" in result:
        pictures.append(_exceedance(result["exceedance_curve"], threshold, result["groups"]))
    if data.get("held_out", {}).get("fate"):
        pictures.append(_held_out(data["held_out"], threshold))
    if "curves" in data and result.get("model", {}).get("forecasts", [""])[-1] == "learned":
        curves = data["curves"]
        pictures += [
            _curve(curves["angle"], curves["restoring"], "restoring", "roll (°)", "in calm water"),
            _curve(curves["rate"], curves["damping"], "damping", "roll rate (°/s)", "when upright"),
        ]
    if data.get("worst"):
        pictures.append(_worst(data["worst"], threshold))
    return pictures


def _exceedance(curve: list[dict[str, float]], threshold: float, groups: int) -> Picture:
    figure, axes = new_axes()
    angle, value, low, high = np.array(
        [[p[key] for key in ("threshold", "value", "low", "high")] for p in curve]
    ).T
    angle = np.degrees(angle)
    floor = min(max(np.min(value[value > 0], initial=1) / 5, 0.5 / groups), high.max() / 5)
    axes.fill_between(angle, np.maximum(low, floor), high, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    axes.plot(angle, np.where(value > 0, value, np.nan), color=BLUE, label="estimate")
    axes.axvline(threshold, color=BLACK, ls="--", lw=1, label="threshold")
    axes.set(xlabel="roll angle (°)", ylabel="probability per group", ylim=(floor, 1.2 * high.max()))
    log_scale(axes, "y")
    legend_below(figure)
    caption = (
        "The chance of passing each angle, down to about one group of the sea. The runs were chosen for the "
        "threshold; elsewhere their error can even make the curve rise."
    )
    return Picture("exceedance-curve", caption, figure)


def _held_out(pairs: dict[str, Any], threshold: float) -> Picture:
    figure, axes = new_axes()
    predicted, solved = (np.degrees(np.array(pairs[key], dtype=float)) for key in ("predicted", "solved"))
    fate, foretold = np.array(pairs["fate"]), np.array(pairs["predicted_fate"])
    both = (fate == Fate.UPRIGHT) & (foretold == Fate.UPRIGHT)
    top = 1.08 * np.max([*predicted[both], *solved[both], threshold])
    axes.plot([0, top], [0, top], color=GREY, lw=0.8)
    axes.axhline(threshold, color=BLACK, ls="--", lw=0.8)
    axes.axvline(threshold, color=BLACK, ls="--", lw=0.8)
    axes.plot(predicted[both], solved[both], "o", color=BLUE, ms=3.5, mew=0, alpha=0.7)
    axes.set(xlabel="predicted largest |roll| (°)", ylabel="solved (°)", xlim=(0, top), ylim=(0, top))
    caption = "Each run against the prediction made before it. The dashed lines are the threshold."
    if not both.all():
        right = int(np.sum(fate[~both] == foretold[~both]))
        caption += f" Not shown: {np.sum(~both)} runs with a capsize, solved or predicted; the model had {right} right."
    return Picture("held-out", caption, figure)


def _curve(x: list[float], y: list[float], name: str, label: str, condition: str) -> Picture:
    figure, axes = new_axes()
    axes.axhline(0, color=GREY, lw=0.6)
    axes.plot(np.degrees(x), y, color=BLUE)
    axes.set(xlabel=label, ylabel=f"{name} moment / inertia (rad/s²)")
    return Picture(f"learned-{name}", f"The learned {name} {condition}, over the range of the runs.", figure)


def _worst(episodes: list[dict[str, Any]], threshold: float) -> Picture:
    figure = Figure(figsize=(9, 0.6 + 2.1 * len(episodes)), layout="constrained")
    panels = figure.subplots(2 * len(episodes), height_ratios=[1, 2] * len(episodes))
    for index, (episode, sea, ship) in enumerate(zip(episodes, panels[::2], panels[1::2], strict=True)):
        end = episode["waves"][0][-1]
        sea.plot(*episode["waves"], color=SKY, lw=0.8)
        sea.set(title=f"group {episode['group']}", ylabel="η (m)", xlim=(0, end), xticks=[])
        ship.axvspan(
            episode["group_start"], end, color=GREY, alpha=0.12, lw=0, label=None if index else "target group"
        )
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
        ship.set(ylabel="roll (°)", xlim=(0, end))
    panels[-1].set_xlabel("time (s)")
    legend_below(figure)
    return Picture(
        "worst-episodes",
        "The most dangerous episodes that were run. The model may have learned from them.",
        figure,
    )


def _in_degrees(trace: list[Any]) -> tuple[Any, Any]:
    return trace[0], np.degrees(np.array(trace[1], dtype=float))
