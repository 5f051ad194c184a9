"""The result of `form`, put together from each method's part."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rollcast.cautions import Caution
from rollcast.commands.form.design_points import Designs
from rollcast.commands.form.problem import FormProblem
from rollcast.estimate import Interval
from rollcast.execution.attempt import on_course
from rollcast.reliability.form.beta_curve import Sides, gumbel_from_rates, rate_on_both_sides
from rollcast.reliability.form.design_point import SIDES, DesignPoint
from rollcast.reliability.form.searches import rate_curve
from rollcast.results.form import (
    BestEstimate,
    BetaAtThreshold,
    CriticalEpisode,
    DesignResult,
    FormFigures,
    MethodDetails,
    Rate,
    RateAtThreshold,
    Side,
)
from rollcast.solvers.answers import to_model
from rollcast.solvers.command import write_episode

_STILL_MATTERS = 0.25  # of the design wave's height, at the episode's start
_USELESS = 10.0  # an interval's upper end over its lower: FORM is seldom further off
_RIVAL = 0.2  # of the design point's rate
UNBIASED = "monte-carlo", "subset-simulation"


@dataclass(frozen=True)
class Part:
    """`rates` are up-crossings an hour of |roll| by method, and `curves` the same as rows against the threshold."""

    rates: dict[str, Rate] = field(default_factory=dict)
    curves: dict[str, list[RateAtThreshold]] = field(default_factory=dict)
    details: MethodDetails = field(default_factory=lambda: MethodDetails())  # more keys of result.json
    figure_data: FormFigures = field(default_factory=lambda: FormFigures())
    warnings: list[Caution] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def per_hour(rate: Interval | float) -> Rate:
    """A rate a second as result.json has it. One that has no interval has null ends."""
    if isinstance(rate, Interval):
        return {"value": 3600 * rate.value, "low": 3600 * rate.low, "high": 3600 * rate.high}
    return {"value": 3600 * rate, "low": None, "high": None}


def curve_points(rates: Mapping[float, Interval | float]) -> list[RateAtThreshold]:
    """Rates a second at each threshold, as the rows of a curve."""
    return [{"threshold": threshold, **per_hour(rate)} for threshold, rate in rates.items()]


def best_estimate(problem: FormProblem, whole: Part) -> BestEstimate:
    """Of the methods that run the ship itself, the one with the narrowest interval; else the best of the rest.

    Methods that ran on a cheap ship say nothing of the solver.
    """
    rates, is_exact = whole.rates, problem.approach == "exact"
    by_groups = [name for name in rates if name.startswith("wave-groups-")]
    method = "form"
    for names in [UNBIASED, by_groups, ["path-integration"], ["model-b"]] if is_exact else [by_groups]:
        widths = {name: _width(rates[name]) for name in names if name in rates}
        if min(widths.values(), default=math.inf) < _USELESS:
            method = min(widths, key=widths.__getitem__)
            break
    # Crossings come in runs, so the chance goes by the share of them that are failures, where that is known.
    subset, share = whole.details.get("subset_simulation"), 1.0
    if is_exact and subset and subset["events_per_hour"]["value"]:
        share = subset["events_per_hour"]["value"] / rates["subset-simulation"]["value"]
    expected = share * rates[method]["value"] * problem.options.exposure / 3600
    return {"method": method, **rates[method], "probability_in_exposure": -math.expm1(-expected)}


def _width(rate: Rate) -> float:
    if rate["low"] is None or rate["high"] is None:
        return 1.0
    return rate["high"] / rate["low"] if rate["low"] else math.inf


def form_part(
    problem: FormProblem, designs: Designs, solver_runs: int, folder: Path
) -> tuple[DesignResult, Part]:
    """The design points, the rates that follow, and each side's critical episode in episodes/."""
    threshold, components, exposure = problem.threshold, problem.components, problem.options.exposure
    points = [own[threshold] for own in designs.sides.values() if threshold in own]
    governing, rate = min(points, key=lambda point: point.beta), sum(point.rate for point in points)
    curve = rate_curve(designs.sides, designs.pairs != [])
    curves = {"form": curve_points(curve)}
    rates = {"form": per_hour(rate)}
    if designs.pairs:
        curves["form-cheap-ship"] = curve_points(rate_curve(designs.modelled, False))
        if found := rate_on_both_sides(list(designs.modelled.values()), threshold):
            rates["form-cheap-ship"] = per_hour(found[0])
    gumbel = gumbel_from_rates(np.array(list(curve)), np.array(list(curve.values())), exposure)
    details: DesignResult = {
        "beta": governing.beta,
        "model_calls": designs.runs
        + designs.gradients * (1 if designs.response.exact else len(components.omega)),
        "solver_runs": solver_runs,
        "upcrossings_per_hour": rates["form"],
        "exposure": exposure,
        "probability_in_exposure": -math.expm1(-rate * exposure),
        "largest_roll": {"mode": gumbel.mode, "scale": gumbel.scale} if gumbel else None,
        "approach": problem.approach,
        "search": {"kind": problem.options.search, "runs": designs.runs, "gradients": designs.gradients},
        "episode": {
            "duration": components.duration,
            "time_step": components.step,
            "variables": len(components.omega),
            "band": np.abs(components.waves.omega[[0, -1]]).tolist(),
            "initial_angle": problem.first_angle,
        },
        "governing_side": SIDES[governing.side],
        "sides": {SIDES[point.side]: _side(problem, point, folder) for point in points},
        "beta_curve": _beta_curves(designs.sides),
    }
    if designs.pairs:
        details["cheap_beta_curve"] = _beta_curves(designs.modelled)
        details["correction"] = [
            {
                "side": SIDES[pair.cheap.side],
                "beta": pair.cheap.beta,
                "cheap_roll": pair.cheap.threshold,
                "solver_roll": pair.solved,
                "factor": pair.factor,
            }
            for pair in designs.pairs
        ]
    figure = _episode_figure(problem, designs, governing)
    warnings = _cautions(problem, governing, np.array(figure["elevation"]))
    return details, Part(rates, curves, figure_data={"episode": figure}, warnings=warnings)


def _side(problem: FormProblem, point: DesignPoint, folder: Path) -> Side:
    """Write the side's critical episode, and give its figures."""
    longer, moved = problem.components.prolonged(point.point, problem.overrun)
    episode = longer.episode(moved, problem.first_angle, problem.window + problem.overrun)
    home = folder / "episodes" / SIDES[point.side]
    home.mkdir(parents=True, exist_ok=True)
    (home / "wind.csv").unlink(missing_ok=True)
    write_episode(to_model(on_course(problem.config, episode), problem.config.scale), home)
    return {
        "beta": point.beta,
        "upcrossings_per_hour": 3600 * point.rate,
        "zero_crossing_period": 1 / point.zero_crossing_rate,
        "peak_time": problem.components.duration - point.early,
        "starts": list(point.starts),
        "episode": home.relative_to(folder).as_posix(),
    }


def _beta_curves(sides: Sides) -> dict[str, list[BetaAtThreshold]]:
    return {
        SIDES[side]: [{"threshold": level, "beta": points[level].beta} for level in sorted(points)]
        for side, points in sides.items()
    }


def _episode_figure(problem: FormProblem, designs: Designs, point: DesignPoint) -> CriticalEpisode:
    components, waves = problem.components, problem.components.waves
    episode = components.episode(point.point, problem.first_angle, problem.window)
    time, roll = episode.time[::2], designs.response.roll(point.point)
    scale = designs.cheap_thresholds.get(point.side, point.threshold) / point.threshold
    spacing, count = 2 * np.pi / waves.period, len(waves.omega)
    linear = scale * point.linear_response(time - components.duration + point.early)
    # Free waves share frequencies, so they are summed in bands.
    bands = np.rint((np.abs(waves.omega) - abs(waves.omega[0])) / spacing).astype(int)
    return {
        "time": time.tolist(),
        "elevation": episode.elevation[::2].tolist(),
        "wind": None if episode.wind is None else episode.wind[::2].tolist(),
        "roll": roll.tolist(),
        "linear": linear.tolist(),
        "omega": (abs(waves.omega[0]) + spacing * np.arange(bands[-1] + 1)).tolist(),
        "wave_spectrum": np.bincount(bands, waves.sigma**2 / spacing).tolist(),
        "roll_spectrum": np.bincount(bands, point.variances[:count] / spacing).tolist(),
        "gust_omega": point.omega[2 * count :: 2].tolist(),
        "gust_roll_spectrum": (point.variances[count:] / spacing).tolist(),
    }


def _cautions(problem: FormProblem, point: DesignPoint, elevation: np.ndarray) -> list[Caution]:
    cautions = []
    if np.abs(elevation[: len(elevation) // 12]).max() > _STILL_MATTERS * np.abs(elevation).max():
        cautions.append(
            Caution(
                "episode-too-short",
                "The design wave is already high when the episode begins: the roll takes longer to build "
                f"up than the episode's {problem.components.duration:.0f} s, so β may be too high. Raise "
                "form.duration.",
            )
        )
    others = [beta for beta in point.starts if beta and beta > 1.01 * point.beta]
    if others and math.exp((point.beta**2 - min(others) ** 2) / 2) > _RIVAL:
        cautions.append(
            Caution(
                "rival-design-point",
                f"Another design point, with β = {min(others):.3f}, is nearly as likely. "
                "FORM uses only one, so its rate may be too low.",
            )
        )
    if point.beta < 1.5:
        cautions.append(
            Caution(
                "not-rare",
                f"At β = {point.beta:.2f} the threshold is not rare, so FORM's rate is only approximate.",
            )
        )
    return cautions
