"""The result of `form`, put together from each method's part."""

import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.commands.form.design_points import Designs, Sides
from rollcast.commands.form.problem import Problem
from rollcast.estimate import Interval
from rollcast.reliability.beta_curve import gumbel_from_rates, rate_on_both_sides
from rollcast.reliability.design_point import SIDES, DesignPoint
from rollcast.solvers.answers import to_model
from rollcast.solvers.command import write_episode

_STILL_MATTERS = 0.25  # of the design wave's height, at the episode's start
_RIVAL = 0.2  # of the design point's rate


@dataclass(frozen=True)
class Part:
    """`rates` are up-crossings an hour of |roll| by method, and `curves` the same as rows against the threshold."""

    rates: dict[str, dict[str, Any]] = field(default_factory=dict)
    curves: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)  # more keys of result.json
    figure_data: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def per_hour(rate: Interval | float) -> dict[str, Any]:
    """A rate a second as result.json has it. One that has no interval has null ends."""
    if isinstance(rate, Interval):
        return asdict(rate.scaled(3600))
    return {"value": 3600 * rate, "low": None, "high": None}


def form_part(problem: Problem, designs: Designs, folder: Path) -> Part:
    """The design points, the rates that follow, and each side's critical episode in episodes/."""
    threshold, components, exposure = problem.threshold, problem.components, problem.options.exposure
    points = [own[threshold] for own in designs.sides.values() if threshold in own]
    governing, rate = min(points, key=lambda point: point.beta), sum(point.rate for point in points)
    curves = {"form": _rate_curve(designs.sides, designs.pairs != [])}
    rates = {"form": per_hour(rate)}
    if designs.pairs:
        curves["form-cheap-ship"] = _rate_curve(designs.modelled, False)
        if found := rate_on_both_sides(list(designs.modelled.values()), threshold):
            rates["form-cheap-ship"] = per_hour(found[0])
    levels, values = (np.array([row[key] for row in curves["form"]]) for key in ("threshold", "value"))
    gumbel = gumbel_from_rates(levels, values / 3600, exposure)
    details = {
        "beta": governing.beta,
        "model_calls": designs.runs
        + designs.gradients * (1 if designs.response.exact else len(components.omega)),
        "upcrossings_per_hour": rates["form"],
        "exposure": exposure,
        "probability_in_exposure": -math.expm1(-rate * exposure),
        "largest_roll": gumbel and asdict(gumbel),
        "approach": problem.approach,
        "search": {"kind": problem.options.search, "runs": designs.runs, "gradients": designs.gradients},
        "episode": {
            "duration": components.duration,
            "time_step": components.step,
            "variables": len(components.omega),
            "band": components.waves.omega[[0, -1]],
            "initial_angle": problem.first_angle,
        },
        "governing_side": SIDES[governing.side],
        "sides": {SIDES[point.side]: _side(problem, point, folder) for point in points},
        "beta_curve": _beta_curves(designs.sides),
    }
    if designs.pairs:
        details["cheap_beta_curve"] = _beta_curves(designs.modelled)
        details["correction"] = [
            {"side": SIDES[pair.cheap.side], "beta": pair.cheap.beta, "cheap_roll": pair.cheap.threshold}
            | {"solver_roll": pair.solved, "factor": pair.factor}
            for pair in designs.pairs
        ]
    figure = _episode_figure(problem, designs, governing)
    return Part(
        rates, curves, details, {"episode": figure}, _cautions(problem, governing, figure["elevation"])
    )


def _side(problem: Problem, point: DesignPoint, folder: Path) -> dict[str, Any]:
    """Write the side's critical episode, and give its figures."""
    longer, moved = problem.components.prolonged(point.point, problem.overrun)
    episode = longer.episode(moved, problem.first_angle, problem.window + problem.overrun)
    home = folder / "episodes" / SIDES[point.side]
    home.mkdir(parents=True, exist_ok=True)
    (home / "wind.csv").unlink(missing_ok=True)
    write_episode(to_model(episode, problem.config.scale), home)
    return {
        "beta": point.beta,
        "upcrossings_per_hour": 3600 * point.rate,
        "zero_crossing_period": 1 / point.zero_crossing_rate,
        "peak_time": problem.components.duration - point.early,
        "starts": point.starts,
        "episode": home.relative_to(folder).as_posix(),
    }


def _rate_curve(sides: Sides, interpolate: bool) -> list[dict[str, Any]]:
    """Both sides' rates added. Corrected sides have thresholds of their own, so each is read at the other's."""
    levels = sorted({level for points in sides.values() for level in points})
    if not interpolate:
        found = {level: rate_on_both_sides(list(sides.values()), level) for level in levels}
        return [{"threshold": level} | per_hour(both[0]) for level, both in found.items() if both]
    total = np.zeros(len(levels))
    for points in sides.values():
        own = [points[level] for level in sorted(points)]
        beta = np.interp(levels, sorted(points), [point.beta for point in own], np.nan, np.nan)
        total += np.interp(levels, sorted(points), [p.zero_crossing_rate for p in own]) * np.exp(
            -(beta**2) / 2
        )
    return [
        {"threshold": level} | per_hour(rate) for level, rate in zip(levels, total, strict=True) if rate > 0
    ]


def _beta_curves(sides: Sides) -> dict[str, Any]:
    return {
        SIDES[side]: [{"threshold": level, "beta": points[level].beta} for level in sorted(points)]
        for side, points in sides.items()
    }


def _episode_figure(problem: Problem, designs: Designs, point: DesignPoint) -> dict[str, Any]:
    components, waves = problem.components, problem.components.waves
    episode = components.episode(point.point, problem.first_angle, problem.window)
    time, roll = episode.time[::2], designs.response.roll(point.point)
    scale = designs.cheap_thresholds.get(point.side, point.threshold) / point.threshold
    spacing, count = 2 * np.pi / waves.period, len(waves.omega)
    return {
        "time": time,
        "elevation": episode.elevation[::2],
        "wind": None if episode.wind is None else episode.wind[::2],
        "roll": roll,
        "linear": scale * point.linear_response(time - components.duration + point.early),
        "omega": waves.omega,
        "wave_spectrum": waves.sigma**2 / spacing,
        "roll_spectrum": point.variances[:count] / spacing,
        "gust_omega": point.omega[2 * count :: 2],
        "gust_roll_spectrum": point.variances[count:] / spacing,
    }


def _cautions(problem: Problem, point: DesignPoint, elevation: np.ndarray) -> list[str]:
    cautions = []
    if np.abs(elevation[: len(elevation) // 12]).max() > _STILL_MATTERS * np.abs(elevation).max():
        cautions.append(
            "The design wave is already high when the episode begins: the ship remembers longer than its "
            f"{problem.components.duration:.0f} s, and β may be too high. Raise form.duration."
        )
    others = [beta for beta in point.starts if beta and beta > 1.01 * point.beta]
    if others and math.exp((point.beta**2 - min(others) ** 2) / 2) > _RIVAL:
        cautions.append(
            f"Another design point, with β = {min(others):.3f}, is nearly as likely. FORM counts only one."
        )
    if point.beta < 1.5:
        cautions.append(
            f"At β = {point.beta:.2f} the threshold is not rare, and FORM's rate is only a rough one."
        )
    return cautions
