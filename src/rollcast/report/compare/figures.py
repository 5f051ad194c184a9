"""Figures of a comparison, a sweep and a lead-in check."""

from collections.abc import Callable
from itertools import groupby
from typing import Any, Literal

import numpy as np

from rollcast.report.compare.text import is_angle, ranked, setting, setting_at
from rollcast.report.figure import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    Picture,
    legend_below,
    log_scale,
    new_axes,
)
from rollcast.results.compare import (
    Checkpoint,
    CompareFigures,
    CompareResult,
    LeadInResult,
    SweepPoint,
    SweepResult,
)

_MOST_PANELS = 12


def _look(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % 8], "marker": MARKERS[(index + index // 8) % 8], "ms": 4.5, "lw": 1.3}


def _band(result: CompareResult) -> float:
    """The opacity of bands: fainter, the more of them overlap."""
    return min(0.15, 0.4 / len(result["samplers"]))


def compare_pictures(result: CompareResult, data: CompareFigures) -> list[Picture]:
    """Error against cost, each trial's estimate, convergence and coverage."""
    if not result["samplers"]:
        return []
    errors = [_error_against(result, "runs", "solver runs", 1.0)]
    if "sea" in result:
        errors.append(_error_against(result, "simulated_seconds", "simulated sea (h)", 3600.0))
    return [
        *errors,
        _estimates(result, data["estimates"]),
        _convergence(result),
        _coverage(result),
    ]


def _curves(
    result: CompareResult, columns: Callable[[Checkpoint], list[float]]
) -> list[tuple[str, dict[str, Any], np.ndarray]]:
    """Each sampler's look and columns, without checkpoints at which it had no estimate yet."""
    curves = []
    for index, (kind, scores) in enumerate(result["samplers"].items()):
        rows = [
            row
            for row in scores["by_runs"]
            if row["mean"] or row["relative_half_width"] * scores["reference"] < 0.499
        ]
        curves.append(
            (
                kind,
                _look(index),
                np.array([columns(row) for row in rows or scores["by_runs"]]).T,
            )
        )
    return curves


def _error_against(
    result: CompareResult, key: Literal["runs", "simulated_seconds"], label: str, unit: float
) -> Picture:
    figure, axes = new_axes(height=4.1)
    for kind, look, (cost, *error) in _curves(
        result,
        lambda row: [row[key], row["relative_rmse"], row["relative_rmse_low"], row["relative_rmse_high"]],
    ):
        rmse, low, high = np.maximum(100 * np.array(error), 0.01)
        axes.plot(cost / unit, rmse, label=kind, **look)
        axes.fill_between(cost / unit, low, high, color=look["color"], alpha=_band(result), lw=0)
    axes.axhline(100 * result["accuracy"], color=GREY, ls=":", lw=1)
    axes.set(xlabel=label, ylabel="relative RMSE (%)", xlim=(0, None))
    log_scale(axes, "y")
    legend_below(figure)
    caption = (
        f"Each sampler's error against the {'number of solver runs' if key == 'runs' else 'simulated time'}. The bands "
        "are 95% intervals, and the dotted line is the accuracy that you asked for."
    )
    return Picture(f"error-by-{key.replace('_', '-')}", caption, figure)


def _references(axes_line: Any, result: CompareResult) -> None:
    axes_line(result["truth"], color=BLACK, lw=1, label="true value")
    if result["initial_condition_error"] is not None:
        axes_line(result["exhaustive"], color=BLACK, lw=1, ls="--", label="all episodes")


def _estimates(result: CompareResult, estimates: dict[str, list[list[float]]]) -> Picture:
    figure, axes = new_axes(height=4.1)
    kinds, jitter = [kind for kind, _ in ranked(result["samplers"])], np.random.default_rng(0)
    for row, kind in enumerate(kinds):
        values = np.array(estimates[kind])[:, 0]
        look = _look(list(result["samplers"]).index(kind)) | {"ms": 3.5, "lw": 0, "mew": 0}
        axes.plot(values, row + jitter.uniform(-0.25, 0.25, len(values)), alpha=0.65, **look)
    _references(axes.axvline, result)
    axes.set_yticks(range(len(kinds)), kinds)
    axes.set(xlabel="estimated probability", ylim=(len(kinds) - 0.5, -0.5))
    legend_below(figure)
    return Picture("estimates", f"Each mark is one trial's estimate after {result['budget']} runs.", figure)


def _convergence(result: CompareResult) -> Picture:
    figure, axes = new_axes(height=4.1)
    for kind, look, (runs, mean, spread) in _curves(
        result, lambda row: [row["runs"], row["mean"], row["std"]]
    ):
        axes.plot(runs, mean, label=kind, **look)
        axes.fill_between(runs, mean - spread, mean + spread, color=look["color"], alpha=_band(result), lw=0)
    _references(axes.axhline, result)
    axes.set(xlabel="solver runs", ylabel="estimated probability", xlim=(0, None), ylim=(0, None))
    legend_below(figure)
    return Picture(
        "convergence",
        "The mean of the trials' estimates. The bands show one standard deviation to each side.",
        figure,
    )


def _coverage(result: CompareResult) -> Picture:
    figure, axes = new_axes(height=4.1)
    for kind, look, (runs, coverage) in _curves(result, lambda row: [row["runs"], row["coverage"]]):
        axes.plot(runs, 100 * coverage, label=kind, clip_on=False, **look)
    axes.axhline(95, color=GREY, ls=":", lw=1)
    axes.set(xlabel="solver runs", ylabel="coverage (%)", xlim=(0, None), ylim=(0, 100))
    legend_below(figure)
    return Picture(
        "coverage",
        "How often each sampler's 95% interval contained the reference value. The dotted line is 95%.",
        figure,
    )


def sweep_pictures(result: SweepResult, data: object) -> list[Picture]:
    """Against the last swept key: one panel for each combination of the others."""
    *outer, key = result["keys"]
    panels = groupby(
        result["points"], lambda point: " and ".join(f"{k} = {setting_at(k, point)}" for k in outer)
    )
    pictures = []
    for index, (title, grouped) in zip(range(1, _MOST_PANELS + 1), panels, strict=False):
        points = list(grouped)
        lines = {
            "true value": [p["truth"] for p in points],
            "all episodes": [p["exhaustive"] for p in points],
        }
        errors = {
            kind: [100 * p["samplers"][kind]["relative_rmse"] for p in points]
            for kind in points[0]["samplers"]
            if all(kind in p["samplers"] for p in points)
        }
        pictures.append(_sweep_panel(f"probability-{index}", title, key, points, lines, "probability"))
        if errors:
            pictures.append(_sweep_panel(f"error-{index}", title, key, points, errors, "relative RMSE (%)"))
    return pictures


def _sweep_panel(
    name: str, title: str, key: str, points: list[SweepPoint], lines: dict[str, list[float]], label: str
) -> Picture:
    figure, axes = new_axes()
    in_degrees = is_angle(key, points[0])
    x = [float(np.degrees(point["threshold"])) if in_degrees else point["values"][key] for point in points]
    is_numeric = all(isinstance(value, int | float) for value in x)
    for index, (line, values) in enumerate(lines.items()):
        axes.plot(
            x if is_numeric else range(len(x)), values, label=line, **_look(index) | {"lw": 1.3 * is_numeric}
        )
    if not is_numeric:
        axes.set_xticks(range(len(x)), [setting(value).replace(", ", "\n") for value in x], fontsize=8)
    axes.set(xlabel="threshold (°)" if in_degrees else key, ylabel=label)
    everything = np.concatenate(list(lines.values()))
    if 0 < 10 * everything.min() < everything.max():
        log_scale(axes, "y")
    else:
        axes.set_ylim(0, 1.1 * everything.max() or 1)
    legend_below(figure)
    caption = f"The {label.removesuffix(' (%)')} against {'the threshold' if in_degrees else key}"
    return Picture(name, f"{caption}, with {title}." if title else f"{caption}.", figure)


def lead_in_pictures(result: LeadInResult, data: object) -> list[Picture]:
    """The error against the number of lead groups."""
    figure, axes = new_axes()
    lead, error, unsure = np.array(
        [[r["lead_groups"], r["error"], r["standard_error"]] for r in result["lengths"]]
    ).T
    axes.axhspan(-100 * result["tolerance"], 100 * result["tolerance"], color=GREY, alpha=0.2, lw=0)
    axes.errorbar(lead, 100 * error, 196 * unsure, fmt="o-", color=BLUE, capsize=3)
    axes.set(xlabel="wave groups in the lead-in", ylabel="error of the probability (%)", xticks=lead)
    caption = (
        "The error from cutting the sea into episodes, for each length of lead-in. The bars are 95% intervals, and "
        "the grey band is the tolerance."
    )
    return [Picture("lead-in", caption, figure)]
