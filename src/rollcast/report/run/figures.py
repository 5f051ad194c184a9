"""Figures of one study: its convergence, its runs and its regression."""

from typing import Any, Literal

import numpy as np

from rollcast.report.figure import (
    BLACK,
    BLUE,
    GREY,
    VERMILION,
    Picture,
    legend_below,
    log_scale,
    new_axes,
)
from rollcast.results.figures import (
    Convergence,
    RunFigures,
    ShownRuns,
    SurrogateGrid,
)
from rollcast.results.run import RunResult
from rollcast.solvers.outcomes import GroupStatus


def study_pictures(result: RunResult, data: RunFigures) -> list[Picture]:
    """Those that the sampler's data allow."""
    pictures = [_convergence(data["history"], result)]
    runs, threshold = data["runs"], result["threshold"]
    quantity, unit = ("largest |roll| (°)", np.degrees(1)) if "sea" in result else ("response", 1.0)
    surrogate = data.get("surrogate")
    if surrogate:
        surrogate = surrogate | {
            "mean": _times(surrogate["mean"], unit),
            "spread": _times(surrogate["spread"], unit),
        }
    runs, threshold = runs | {"peak": _times(runs["peak"], unit)}, threshold * unit
    if "model" in result and 2 * runs["of"] < result["solver_runs"]:
        return pictures  # most of its runs were not groups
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
    return [*pictures, Picture("runs", f"The inputs of the solver runs{shown}.", figure)]


def _times(values: object, factor: float) -> Any:
    """Nested lists in another unit, with NaN for None."""
    return (np.array(values, dtype=float) * factor).tolist()


def _convergence(history: Convergence, result: RunResult) -> Picture:
    """Of the page's first figure, unless an earlier release stored only the wave groups'."""
    figure, axes = new_axes()
    rows, per_hour = history["rows"], result.get("groups_per_hour", 1.0)
    label, most = "exceeding wave groups per hour" if "groups_per_hour" in result else "probability", per_hour
    if "upcrossings" in history and "upcrossings_per_hour" in result:
        rows, per_hour, most = history["upcrossings"], 1.0, np.inf
        label = f"rolls past {np.degrees(result['threshold']):.3g}° per hour"
    count, value, low, high = np.array(rows, dtype=float).reshape(-1, 4).T
    value, low, high = value * per_hour, low * per_hour, high * per_hour
    is_zero = value == 0
    if not is_zero.all():
        line, lower, upper = np.where(is_zero, np.nan, [value, low, high])
        axes.fill_between(count, lower, upper, color=BLUE, alpha=0.2, lw=0, label="95% interval")
        # A bar for the last estimate, and for each that has no neighbour to share a band with.
        barred = ~is_zero & np.append(is_zero[1:], True) & np.append(True, is_zero[:-1])
        barred[-1] = not is_zero[-1]
        bars = np.abs([value - low, high - value])[:, barred]
        axes.errorbar(count[barred], value[barred], bars, fmt="none", color=BLUE, capsize=3)
        axes.plot(count, line, "o-", color=BLUE, ms=4, label="estimate")
    caption = "How the estimate changed as the study went on."
    if is_zero.any():
        axes.plot(count[is_zero], high[is_zero], "v", color=GREY, ms=5, label="upper limit")
        caption += " Where there was no estimate above zero, a triangle shows only the upper limit of its 95% interval."
    if len(value) and value[-1] > 0 and high.max() > 20 * value[-1]:
        axes.set_ylim(value[-1] / 100, min(1.5 * high.max(), most))
        log_scale(axes, "y")
    else:
        axes.set_ylim(0, None)
    axes.set(xlabel=history["unit"], ylabel=label, xlim=(0, None))
    if len(value):
        legend_below(figure)
    return Picture("convergence", caption, figure)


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
        "mean": "The colours show the mean response that the regression model predicts, and the marks are the "
        "solver runs." + (" The dashed line is the threshold." if crosses else ""),
        "spread": "The colours show how much the response varies for the same inputs, according to the regression "
        "model. This spread is a standard deviation.",
    }
    return Picture(f"surrogate-{key}", caption[key], figure)


def _curve(runs: ShownRuns, surrogate: SurrogateGrid | None, threshold: float, quantity: str) -> Picture:
    figure, axes = new_axes()
    if surrogate:
        (x,), mean, spread = surrogate["axes"], np.array(surrogate["mean"]), np.array(surrogate["spread"])
        axes.fill_between(x, mean - 2 * spread, mean + 2 * spread, color=BLUE, alpha=0.2, lw=0)
        axes.plot(x, mean, color=BLUE, label="mean ± 2 standard deviations")
    axes.axhline(threshold, color=BLACK, ls="--", lw=1)
    _mark_runs(axes, runs, np.column_stack([runs["inputs"], np.array(runs["peak"], dtype=float)]), threshold)
    axes.set(xlabel=runs["labels"][0], ylabel=quantity)
    legend_below(figure)
    return Picture("runs", "The response in each solver run. The dashed line is the threshold.", figure)


def _mark_runs(axes: Any, runs: ShownRuns, points: np.ndarray, threshold: float) -> None:
    status, above = np.array(runs["fate"]), np.array(runs["peak"], dtype=float) > threshold
    kinds = (
        ("below threshold", (status == GroupStatus.UPRIGHT) & ~above, "o", "white", BLACK),
        ("above threshold", (status == GroupStatus.UPRIGHT) & above, "^", VERMILION, BLACK),
        ("capsized", status == GroupStatus.CAPSIZED, "X", BLACK, "white"),
        ("capsized in lead-in", status == GroupStatus.VOID, "s", GREY, "white"),
        ("solver failed", status == GroupStatus.FAILED, "P", VERMILION, "white"),
    )
    for label, rows, marker, face, edge in kinds:
        if rows.any():
            size = (3.5 if len(status) < 500 else 2) if marker == "o" else 6
            axes.plot(*points[rows, :2].T, marker, ms=size, mfc=face, mec=edge, mew=0.5, label=label)
