"""A ship's lines, its restoring curve, its decay and its responses."""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from rollcast.arrays import Floats
from rollcast.report.figure import (
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    SKY,
    VERMILION,
    Picture,
    legend_below,
    new_axes,
)
from rollcast.report.ship.text import CURVES, at_speed, degrees
from rollcast.report.text import number, percent
from rollcast.results.ship import HullLines, Segments, ShipFigures, ShipResult

_STYLES = "-", "--", "-.", ":"


def ship_pictures(result: ShipResult, data: ShipFigures) -> list[Picture]:
    pictures = [_profile_and_plan(data["lines"]), _body_plan(data["lines"])] if "lines" in data else []
    pictures += [_restoring(result), _decay(result, data)]
    if "releases" in data:
        pictures.append(_record(result, data))
    pictures.append(_damping(result))
    if "operators" in result:
        return pictures + [_operator(result, motion) for motion in ("roll", "heave", "pitch")]
    return [*pictures, _regular_waves(result)]


def _column(rows: Sequence[Any], key: str) -> Floats:
    return np.array([row[key] for row in rows], float)


def _draw(axes: Any, cuts: Sequence[Segments | Floats], colour: str, width: float) -> None:
    axes.add_collection(
        LineCollection(
            [each for cut in cuts for each in cut], colors=colour, linewidths=width, capstyle="round"
        )
    )


def _mark(axes: Any, name: str, x: float, y: float, colour: str = VERMILION, side: int = 1) -> None:
    axes.plot(x, y, "o", color=colour, markersize=4.5, markeredgecolor="white", markeredgewidth=0.6)
    place = {"xytext": (5 * side, 0), "textcoords": "offset points", "ha": "left" if side > 0 else "right"}
    axes.annotate(name, (x, y), color=colour, weight="bold", va="center", **place)


def _water(axes: Any) -> None:
    axes.autoscale_view()
    low, high = axes.get_ylim()
    axes.axhspan(low, 0, color=SKY, alpha=0.25, linewidth=0, zorder=0)
    axes.axhline(0, color=BLUE, linewidth=1)
    axes.set(ylim=(low, high), aspect="equal")


def _profile_and_plan(lines: HullLines) -> Picture:
    x, starboard, port = np.array(lines["outline"]).T
    depth = np.ptp([end[1] for cut in lines["stations"] for segment in cut for end in segment])
    heights = np.array([depth, port.max() - starboard.min()]) + 0.06 * np.ptp(x)
    figure = Figure(figsize=(5.4, min(1.3 + 4.4 * heights.sum() / np.ptp(x), 7)), layout="compressed")
    profile, plan = figure.subplots(2, sharex=True, height_ratios=heights)
    _draw(profile, lines["buttocks"][1:], GREY, 0.5)
    _draw(profile, lines["buttocks"][:1], BLACK, 1.1)
    _draw(plan, lines["waterlines"][1:], GREY, 0.5)
    plan.plot(np.r_[x, x[::-1], x[0]], np.r_[port, starboard[::-1], port[0]], color=BLACK, linewidth=1.1)
    _draw(plan, lines["waterlines"][:1], BLUE, 1.1)
    for axes, place, size in zip((profile, plan), lines["gravity"][:0:-1], heights, strict=True):
        _mark(axes, "G", lines["gravity"][0], place)
        axes.margins(0.02, 0.03 * np.ptp(x) / (size - 0.06 * np.ptp(x)))
    _water(profile)
    profile.set(title="stern", ylabel="z (m)")
    profile.set_title("bow →", loc="right")
    plan.set(aspect="equal", xlabel="x in the mesh (m)", ylabel="y (m)")
    caption = (
        "The hull at rest, from starboard and from above. The still water is blue, and G is the centre of gravity. "
        "Check that the bow is on the right, and the deck on top."
    )
    return Picture("profile-and-plan", caption, figure)


def _body_plan(lines: HullLines) -> Picture:
    figure, axes = new_axes()
    halves = []
    for index, cut in enumerate(lines["stations"]):
        side, segments = (1 if 2 * index >= len(lines["stations"]) else -1), np.reshape(cut, (-1, 2, 2))
        segments = segments[(side * segments[..., 0]).max(axis=1) > 0]
        for end in (0, 1):  # cut at the centreplane
            own, other = segments[:, end], segments[:, 1 - end]
            past = side * own[:, 0] < 0
            own[past] += (other - own)[past] * (own[past, :1] / (own - other)[past, :1])
        halves.append(segments)
    _draw(axes, halves, "#444444", 0.6)
    axes.axvline(0, color=GREY, linewidth=0.6, linestyle="-.")
    _, y, z = lines["gravity"]
    _mark(axes, "B", y, lines["buoyancy"], BLUE, -1)
    _mark(axes, "M", y, lines["metacentre"], GREEN, -1)
    _mark(axes, "G", y, z)
    _water(axes)
    axes.set(title="aft half", xlabel="y (m)", ylabel="z (m)")
    axes.set_title("fore half", loc="right")
    caption = (
        "The body plan, with z from the still water. B is the centre of buoyancy, and M is the metacentre."
    )
    return Picture("body-plan", caption, figure)


def _restoring(result: ShipResult) -> Picture:
    restoring = result["restoring"]
    rows, (figure, axes) = restoring["rows"], new_axes()
    angles = _column(rows, "angle")
    axes.axhline(0, color=GREY, linewidth=0.6)
    for (key, label), colour, style in zip(CURVES.items(), (BLACK, VERMILION, BLUE), _STYLES, strict=False):
        if key in rows[0]:
            axes.plot(np.degrees(angles), _column(rows, key), style, color=colour, label=label)
    axes.set(xlabel="heel (°)", ylabel="GZ (m)" if restoring["is_gz"] else "moment over inertia (rad/s²)")
    if not restoring["is_gz"]:
        learned = " It is not a GZ curve: the model was fitted as a whole, to roll in waves."
        caption = f"The restoring moment in calm water.{learned * (result['kind'] == 'learned')}"
        return Picture("restoring", caption, figure)
    ends = np.array([0, min(0.3, angles[-1])])
    axes.plot(np.degrees(ends), ends * result["particulars"]["gm"], ":", color=GREY, label="slope of GM")
    legend_below(figure, 2)
    caption = "The righting lever GZ."
    if wave := restoring.get("wave"):
        caption += f" The wave is {number(wave['length'])} m long, and {number(wave['height'])} m high from trough to crest."
    if result["kind"] == "hull":
        caption += " The hull is free to sink and trim. The whole mesh is watertight, so no opening floods."
    return Picture("gz", caption, figure)


def _decay(result: ShipResult, data: ShipFigures) -> Picture:
    figure, axes = new_axes()
    time, roll = np.array(data["decay"], float)
    axes.plot(time, np.degrees(roll), color=BLUE, linewidth=1.2, label="simulated")
    axes.set(xlabel="time (s)", ylabel="roll (°)")
    caption = f"A simulated roll decay in calm water, {at_speed(result)}."
    if record := data.get("record"):
        axes.plot(record[0], np.degrees(record[1]), "--", color=BLACK, linewidth=0.9, label="your record")
        legend_below(figure)
        caption += " It starts from a peak of your record."
    return Picture("decay", caption, figure)


def _record(result: ShipResult, data: ShipFigures) -> Picture:
    figure, axes = new_axes()
    for index, (time, roll, fitted) in enumerate(data["releases"]):
        axes.plot(time, np.degrees(roll), color=BLACK, linewidth=1.2, label=None if index else "your record")
        axes.plot(
            time, np.degrees(fitted), "--", color=VERMILION, linewidth=1, label=None if index else "fit"
        )
    axes.set(xlabel="time at full scale (s)", ylabel="roll (°)")
    legend_below(figure)
    caption = (
        "The part of your record that was used, without its offset, and the fit that gives the damping. They "
        f"differ by {percent(result['decay']['record_error'])}."
    )
    return Picture("decay-record", caption, figure)


def _damping(result: ShipResult) -> Picture:
    figure, axes = new_axes()
    rows, swings = result["damping"], result["decay"]["swings"]
    if rows:
        amplitudes = np.degrees(_column(rows, "amplitude"))
        axes.plot(amplitudes, 100 * _column(rows, "damping_ratio"), color=BLACK, label="whole damping")
        for index, name in enumerate(rows[0].get("parts", ())):
            if (part := _column([row["parts"] for row in rows], name)).any():
                axes.plot(
                    amplitudes, 100 * part, _STYLES[1 + index % 3], color=COLOURS[1 + index], label=name
                )
    ratios = 100 * _column(swings, "damping_ratio")
    axes.plot(
        np.degrees(_column(swings, "amplitude")),
        ratios,
        "o",
        color=BLUE,
        markersize=4,
        label="simulated decay",
    )
    axes.set(xlabel="roll amplitude (°)", ylabel="damping (% of critical)", xlim=(0, None))
    axes.set_ylim(ratios.min(initial=0), 1.05 * axes.get_ylim()[1])
    legend_below(figure)
    parts = ", with the parts of Ikeda's method" * (result.get("damping_source") == "ikeda")
    caption = f"The equivalent linear roll damping {at_speed(result)}{parts}. Each dot is one swing of the simulated decay."
    return Picture("damping", caption, figure)


def _operator(result: ShipResult, motion: str) -> Picture:
    figure, axes = new_axes()
    operators, factor = result["operators"], 1.0 if motion == "heave" else 180 / math.pi
    for index, (heading, group) in enumerate(groupby(operators["rows"], itemgetter("heading"))):
        rows = list(group)
        style = {"color": COLOURS[(0, 1, 2, 6, 3, 4, 5)[index]], "linestyle": "--" if index < 3 else "-"}
        axes.plot(
            _column(rows, "frequency"),
            factor * _column(rows, motion),
            linewidth=1.2,
            label=degrees(heading),
            **style,
        )
    unit = "m/m" if motion == "heave" else "°/m"
    axes.set(xlabel="wave frequency at a fixed place (rad/s)", ylabel=f"{motion} ({unit})", ylim=(0, None))
    legend_below(figure, 4)
    caption = (
        f"The {motion} amplitude per metre of wave amplitude, in small regular waves, {at_speed(result)}."
    )
    if motion == "roll":
        caption += (
            f" The damping is that of a roll of {degrees(operators['damped_at'])}. Following seas are at 0°, and head "
            "seas at 180°. These linear responses leave out parametric roll."
        )
    return Picture(f"{motion}-response", caption, figure)


def _regular_waves(result: ShipResult) -> Picture:
    figure, axes = new_axes()
    has_capsized = False
    for index, (height, group) in enumerate(groupby(result["regular_waves"], itemgetter("wave_height"))):
        rows = list(group)
        omega, roll = _column(rows, "encounter_frequency"), np.degrees(_column(rows, "roll"))
        axes.plot(omega, roll, _STYLES[index], color=COLOURS[index], label=f"height {height:.3g} m")
        lost = omega[np.isnan(roll)]
        axes.plot(
            lost,
            0 * lost + 0.98 - 0.03 * index,
            "x",
            color=COLOURS[index],
            transform=axes.get_xaxis_transform(),
        )
        has_capsized |= bool(len(lost))
    axes.set(
        xlabel="frequency of encounter (rad/s)",
        ylabel="roll amplitude (°)",
        ylim=(0, 1.12 * axes.get_ylim()[1]),
    )
    legend_below(figure)
    caption = "The simulated roll in regular waves that rise slowly from calm water."
    caption += " A cross marks a capsize." * has_capsized
    if result["kind"] == "learned":
        seen = result["restoring"]["rows"][-1]["angle"]
        axes.axhspan(math.degrees(seen), math.degrees(math.pi), color=GREY, alpha=0.2, linewidth=0)
        caption += (
            " Only the frequencies that the ship has seen are shown, and its random forcing is left out. It has seen "
            f"no roll above {degrees(seen)}, so a curve in the grey part is not reliable."
        )
    return Picture("regular-waves", caption, figure)
