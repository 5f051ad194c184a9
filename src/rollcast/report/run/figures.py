"""Figures of one study: its convergence, its runs and what it learned."""

from typing import Any, Literal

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
from rollcast.results.figures import (
    Convergence,
    HeldOutPairs,
    RunFigures,
    ShownRuns,
    SurrogateGrid,
    WorstEpisode,
)
from rollcast.results.run import CurvePoint, RunResult
from rollcast.solvers.outcomes import GroupStatus


def study_pictures(result: RunResult, data: RunFigures) -> list[Picture]:
    """Those that the sampler's data allow."""
    pictures = [_convergence(data["history"])]
    runs, threshold = data["runs"], result["threshold"]
    quantity, unit = ("largest |roll| (°)", np.degrees(1)) if "sea" in result else ("response", 1.0)
    surrogate = data.get("surrogate")
    if surrogate:
        surrogate = surrogate | {
            "mean": _times(surrogate["mean"], unit),
            "spread": _times(surrogate["spread"], unit),
        }
    runs, threshold = runs | {"peak": _times(runs["peak"], unit)}, threshold * unit
    if not runs["inputs"]:
        return pictures
    if len(runs["labels"]) == 1:
        return [*pictures, _curve(runs, surrogate, threshold, quantity)]
    if surrogate:
        return [*pictures, *(_map(runs, surrogate, key, threshold, quantity) for key in ("mean", "spread"))]
    figure, axes = new_axes()
    _mark_runs(axes, runs, np.array(runs["inputs"]), threshold)
    axes.set(xlabel=runs["labels"][0], ylabel=runs["labels"][1])
    legend_below(figure)
    shown = f" ({len(runs['inputs']):,} of {runs['of']:,})" if len(runs["inputs"]) < runs["of"] else ""
    return [*pictures, Picture("runs", f"The groups that were run{shown}.", figure)]


def _times(values: object, factor: float) -> Any:
    """Nested lists in another unit, with NaN for None."""
    return (np.array(values, dtype=float) * factor).tolist()


def _convergence(history: Convergence) -> Picture:
    figure, axes = new_axes()
    count, value, low, high = np.array(history["rows"], dtype=float).reshape(-1, 4).T
    axes.fill_between(count, low, high, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    axes.errorbar(
        count[-1:], value[-1:], np.abs([value[-1:] - low[-1:], high[-1:] - value[-1:]]), color=BLUE, capsize=3
    )
    axes.plot(count, value, "o-", color=BLUE, ms=4, label="estimate")
    if len(value) and value[-1] > 0 and high.max() > 20 * value[-1]:
        axes.set_ylim(value[-1] / 100, min(1.5 * high.max(), 1))
        log_scale(axes, "y")
    else:
        axes.set_ylim(0, None)
    axes.set(xlabel=history["unit"], ylabel="probability per group", xlim=(0, None))
    legend_below(figure)
    return Picture("convergence", "The estimate as results came in.", figure)


def _map(
    runs: ShownRuns, surrogate: SurrogateGrid, key: Literal["mean", "spread"], threshold: float, quantity: str
) -> Picture:
    figure, axes = new_axes()
    values = np.array(surrogate[key], dtype=float).T
    filled = axes.contourf(*surrogate["axes"], values, 12, cmap="YlGnBu", alpha=0.75)
    figure.colorbar(filled, label=f"{key} of {quantity}")
    crosses = key == "mean" and values.min() < threshold < values.max()
    if crosses:
        axes.contour(*surrogate["axes"], values, [threshold], colors=BLACK, linestyles="--", linewidths=1)
    _mark_runs(axes, runs, np.array(runs["inputs"]), threshold)
    axes.set(xlabel=runs["labels"][0], ylabel=runs["labels"][1])
    legend_below(figure)
    caption = {
        "mean": "The surrogate's mean, with the runs."
        + (" The dashed line is the threshold." if crosses else ""),
        "spread": "The surrogate's spread: the standard deviation among groups with the same inputs.",
    }
    return Picture(f"surrogate-{key}", caption[key], figure)


def _curve(runs: ShownRuns, surrogate: SurrogateGrid | None, threshold: float, quantity: str) -> Picture:
    figure, axes = new_axes()
    if surrogate:
        (x,), mean, spread = surrogate["axes"], np.array(surrogate["mean"]), np.array(surrogate["spread"])
        axes.fill_between(x, mean - 2 * spread, mean + 2 * spread, color=BLUE, alpha=0.2, lw=0)
        axes.plot(x, mean, color=BLUE, label="mean ± 2 spreads")
    axes.axhline(threshold, color=BLACK, ls="--", lw=1)
    _mark_runs(axes, runs, np.column_stack([runs["inputs"], np.array(runs["peak"], dtype=float)]), threshold)
    axes.set(xlabel=runs["labels"][0], ylabel=quantity)
    legend_below(figure)
    return Picture("runs", "The runs. The dashed line is the threshold.", figure)


def _mark_runs(axes: Any, runs: ShownRuns, points: np.ndarray, threshold: float) -> None:
    fate, above = np.array(runs["fate"]), np.array(runs["peak"], dtype=float) > threshold
    kinds = (
        ("below threshold", (fate == GroupStatus.UPRIGHT) & ~above, "o", "white", BLACK),
        ("above", (fate == GroupStatus.UPRIGHT) & above, "^", VERMILION, BLACK),
        ("capsized", fate == GroupStatus.CAPSIZED, "X", BLACK, "white"),
        ("capsized in lead-in", fate == GroupStatus.VOID, "s", GREY, "white"),
        ("solver failed", fate == GroupStatus.FAILED, "P", VERMILION, "white"),
    )
    for label, rows, marker, face, edge in kinds:
        if rows.any():
            size = (3.5 if len(fate) < 500 else 2) if marker == "o" else 6
            axes.plot(*points[rows, :2].T, marker, ms=size, mfc=face, mec=edge, mew=0.5, label=label)


def model_pictures(result: RunResult, data: RunFigures) -> list[Picture]:
    """Those that the study's data allow. A model of no use shows no curves."""
    pictures, threshold = [], np.degrees(result["threshold"])
    if "exceedance_curve" in result:
        pictures.append(_exceedance(result["exceedance_curve"], threshold, result["groups"]))
    if "held_out" in data and data["held_out"]["fate"]:
        pictures.append(_held_out(data["held_out"], threshold))
    if "curves" in data and "model" in result and result["model"]["forecasts"][-1] == "learned":
        curves = data["curves"]
        pictures += [
            _moment_curve(curves["angle"], curves["restoring"], "restoring", "roll (°)", "in calm water"),
            _moment_curve(curves["rate"], curves["damping"], "damping", "roll rate (°/s)", "when upright"),
        ]
    if data.get("worst"):
        pictures.append(_worst(data["worst"], threshold))
    return pictures


def _exceedance(curve: list[CurvePoint], threshold: float, groups: int) -> Picture:
    figure, axes = new_axes()
    angle, value, low, high = np.array([[p["threshold"], p["value"], p["low"], p["high"]] for p in curve]).T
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


def _held_out(pairs: HeldOutPairs, threshold: float) -> Picture:
    figure, axes = new_axes()
    predicted, solved = (np.degrees(np.array(pairs[key], dtype=float)) for key in ("predicted", "solved"))
    fate, foretold = np.array(pairs["fate"]), np.array(pairs["predicted_fate"])
    both = (fate == GroupStatus.UPRIGHT) & (foretold == GroupStatus.UPRIGHT)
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


def _moment_curve(x: list[float], y: list[float], name: str, label: str, condition: str) -> Picture:
    figure, axes = new_axes()
    axes.axhline(0, color=GREY, lw=0.6)
    axes.plot(np.degrees(x), y, color=BLUE)
    axes.set(xlabel=label, ylabel=f"{name} moment / inertia (rad/s²)")
    return Picture(f"learned-{name}", f"The learned {name} {condition}, over the range of the runs.", figure)


def _worst(episodes: list[WorstEpisode], threshold: float) -> Picture:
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
