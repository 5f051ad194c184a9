"""The figures of FORM and its comparators."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from rollcast.arrays import Floats
from rollcast.report.figure import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Picture,
    legend_below,
    log_scale,
    new_axes,
)
from rollcast.report.form.text import method_label, state_failures
from rollcast.results.form import (
    BetaAtThreshold,
    CriticalEpisode,
    FormFigures,
    FormResult,
    LongTermRisk,
    RateAtThreshold,
    RollDensity,
)
from rollcast.results.run import CurvePoint

_SIDE_COLOURS = {"positive": BLUE, "negative": VERMILION}
_OWN_STYLES = {"monte-carlo": (BLACK, "o"), "subset-simulation": (VERMILION, "^")}
_OTHER_STYLES = ((BLUE, "x"), (GREEN, "s"), (PURPLE, "D"), (ORANGE, "v"), (SKY, "P"), (GREY, "*"))
_LEAST_SHARE = 0.01  # per cent
_HEELED = 0.02  # rad: more than the heel that starts a parametric roll


def form_pictures(result: FormResult, data: FormFigures) -> list[Picture]:
    """All that the result has figures for."""
    pictures = [_episode(result, data["episode"]), _spectrum(data["episode"])]
    if len(result["rate_curves"]["form"]) > 1:
        pictures[:0] = [_rates(result), _betas(result)]
    if sum(bool(rate["value"]) for rate in result["methods"].values()) > 1:
        pictures.insert(0, _methods(result))
    if "density" in data:
        pictures += [_density(data["density"])]
    if "path-integration" in result["methods"]:
        pictures += [_reliability(result)]
    if "long_term" in result and any(map(state_failures, result["long_term"]["states"])):
        pictures.append(_sea_states(result["long_term"]))
    return sorted(pictures, key=lambda picture: picture.name == "critical-episode")


def _angles(rows: Sequence[RateAtThreshold | CurvePoint | BetaAtThreshold]) -> Floats:
    return np.degrees([row["threshold"] for row in rows])


def _with_bars(
    axes: Any, rows: Sequence[RateAtThreshold | CurvePoint], colour: str, label: str, mark: str = "o"
) -> None:
    value, low, high = np.array([[row["value"], row["low"], row["high"]] for row in rows], dtype=float).T
    angles, bars = _angles(rows), np.nan_to_num([value - low, high - value])
    axes.errorbar(
        angles, value, bars, fmt=mark, color=colour, markersize=5, markerfacecolor="none", label=label
    )


def _methods(result: FormResult) -> Picture:
    figure, axes = new_axes()
    rates = {name: rate for name, rate in result["methods"].items() if rate["value"]}
    for place, rate in enumerate(rates.values()):
        if rate["low"] is not None:
            axes.plot([max(rate["low"], rate["value"] / 100), rate["high"]], [place, place], color=BLUE)
        axes.plot(rate["value"], place, "o", color=BLUE)
    axes.axvline(
        result.get("best_estimate", result["methods"]["form"])["value"],
        color=GREY,
        linewidth=0.8,
        linestyle=":",
    )
    axes.set_yticks(range(len(rates)), [method_label(name, result) for name in rates])
    low, high = axes.dataLim.intervalx
    axes.set(xlim=(low / 1.6, high * 1.6), ylim=(len(rates) - 0.5, -0.5), xlabel="up-crossings an hour")
    log_scale(axes, "x")
    return Picture(
        "methods",
        "Each method's rate at the threshold, with its 95% interval if it has one. The dotted line is the rate by "
        "the most trustworthy method.",
        figure,
    )


def _rates(result: FormResult) -> Picture:
    figure, axes = new_axes()
    styles = cycle(_OTHER_STYLES)
    for (name, rows), dashes in zip(result["rate_curves"].items(), cycle(["-", "--", "-."])):
        colour, mark = _OWN_STYLES.get(name) or next(styles)
        if not (rows := [row for row in rows if row["value"]]):
            continue
        if rows[0]["low"] is None:
            values = [row["value"] for row in rows]
            axes.plot(_angles(rows), values, dashes, color=colour, label=method_label(name, result))
        else:
            _with_bars(axes, rows, colour, method_label(name, result), mark)
    axes.axvline(np.degrees(result["threshold"]), color=GREY, linewidth=0.8, linestyle=":")
    axes.set(xlabel="threshold (°)", ylabel="up-crossings an hour", yscale="log")
    log_scale(axes, "y")
    legend_below(figure, 2)
    return Picture(
        "rates",
        "How often the ship rolls past each angle, to either side. The dotted line is your threshold.",
        figure,
    )


def _betas(result: FormResult) -> Picture:
    figure, axes = new_axes()
    for side, colour in _SIDE_COLOURS.items():
        for curves, name, style in (
            (result["beta_curve"], "form", ".-"),
            (result.get("cheap_beta_curve", {}), "form-cheap-ship", "--"),
        ):
            if rows := curves.get(side):
                label = f"{method_label(name, result)}, {side}"
                axes.plot(_angles(rows), [row["beta"] for row in rows], style, color=colour, label=label)
        if "monte_carlo" in result and (counted := result["monte_carlo"]["beta"].get(side)):
            _with_bars(axes, counted, colour, f"{method_label('monte-carlo', result)}, {side}")
    axes.axvline(np.degrees(result["threshold"]), color=GREY, linewidth=0.8, linestyle=":")
    axes.set(xlabel="threshold (°)", ylabel="reliability index β", ylim=(0, None))
    legend_below(figure, 2)
    return Picture(
        "beta",
        "The reliability index β for a roll to each side. A curve ends where FORM found no design point. The "
        "dotted line is your threshold.",
        figure,
    )


def _episode(result: FormResult, episode: CriticalEpisode) -> Picture:
    figure = Figure(figsize=(9, 4.6 + 1.2 * bool(episode["wind"])), layout="constrained")
    waves, *winds, rolls = figure.subplots(2 + bool(episode["wind"]), sharex=True)
    waves.plot(episode["time"], episode["elevation"], color=BLUE, linewidth=1)
    waves.set_ylabel("wave (m)")
    for axes in winds:
        axes.plot(episode["time"], episode["wind"], color=BLUE, linewidth=1)
        axes.set_ylabel("wind (m/s)")
    label = "the cheap ship's roll" if result["approach"] == "corrected" else "roll"
    rolls.plot(
        episode["time"], np.degrees(np.array(episode["roll"], dtype=float)), color=VERMILION, label=label
    )
    rolls.plot(
        episode["time"], np.degrees(episode["linear"]), "--", color=GREY, linewidth=1, label="linearised"
    )
    rolls.set(xlabel="time (s)", ylabel="roll (°)")
    legend_below(figure)
    caption = (
        f"The most probable waves that roll the ship to the threshold, on the {result['governing_side']} side. The "
        "dashed curve is the roll of a linear approximation that reaches the same peak."
    )
    if episode["wind"] or abs(episode["roll"][0] or 0) > _HEELED:
        caption += (
            " It swings about the upright position, while the ship rolls about its steady heel in the wind. "
            "This is why the two curves are offset."
        )
    caption += " If their periods differ, as in parametric roll, FORM's rate is less reliable."
    return Picture("critical-episode", caption, figure)


def _spectrum(episode: CriticalEpisode) -> Picture:
    figure, axes = new_axes()
    tallest = max(episode["roll_spectrum"] + episode["gust_roll_spectrum"])
    sea = np.array(episode["wave_spectrum"])
    axes.fill_between(
        episode["omega"], sea * tallest / sea.max(), color=GREY, alpha=0.2, label="sea, not to scale"
    )
    axes.plot(episode["omega"], episode["roll_spectrum"], color=BLUE, label="from waves")
    if episode["gust_omega"]:
        axes.plot(episode["gust_omega"], episode["gust_roll_spectrum"], color=VERMILION, label="from gusts")
    axes.set(xlabel="encounter frequency (rad/s)", ylabel="roll spectrum (rad²·s/rad)", ylim=(0, None))
    legend_below(figure)
    return Picture(
        "linearised-spectrum",
        "The roll spectrum of the linear approximation at the design point. The grey area shows the shape "
        "of the wave spectrum.",
        figure,
    )


def _density(density: RollDensity) -> Picture:
    figure, axes = new_axes()
    values = np.log10(np.maximum(np.array(density["values"], dtype=float), 1e-30)).T
    levels = np.ceil(values.max()) + np.arange(-7, 1)
    filled = axes.contourf(
        np.degrees(density["angle"]), np.degrees(density["rate"]), values, levels, cmap="Blues"
    )
    figure.colorbar(filled, label="log₁₀ density (s/rad²)")
    axes.set(xlabel="roll (°)", ylabel="roll rate (°/s)")
    return Picture(
        "joint-density",
        "The joint probability density of roll angle and roll rate, by path integration.",
        figure,
    )


def _reliability(result: FormResult) -> Picture:
    figure, axes = new_axes()
    hours = np.linspace(0, result["exposure"] / 3600, 200)
    for name, style in zip(result["path_integration"], ("-", "--"), strict=False):
        if rate := result["methods"].get(name):
            axes.plot(
                hours, np.exp(-rate["value"] * hours), style, color=BLUE, label=method_label(name, result)
            )
    axes.set(xlabel="time (h)", ylabel="reliability")
    axes.ticklabel_format(useOffset=False)
    legend_below(figure, 2)
    return Picture("reliability", "The probability that the roll has not yet passed the threshold.", figure)


def _sea_states(risk: LongTermRisk) -> Picture:
    figure, axes = new_axes()
    cells: dict[tuple[float, float], float] = {}
    for state in risk["states"]:
        place = state["tp"], state["hs"]
        cells[place] = cells.get(place, 0.0) + (state_failures(state) or 0.0)
    shares = np.maximum(100 * np.array(list(cells.values())) / sum(cells.values()), _LEAST_SHARE)
    norm = LogNorm(_LEAST_SHARE, 100)
    dots = axes.scatter(
        *np.array(list(cells)).T, c=shares, cmap="Blues", norm=norm, marker="s", s=70, ec=GREY, lw=0.4
    )
    ticks = FuncFormatter(lambda share, _: f"{share:g}%")
    figure.colorbar(dots, label="share of the year's failures", extend="min", format=ticks)
    axes.set(xlabel="peak period Tp (s)", ylabel="significant wave height Hs (m)")
    caption = "Each sea state's share of the year's failures, summed over all ship speeds and winds."
    return Picture("sea-states", caption, figure)
