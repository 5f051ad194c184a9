"""The methods that are set beside FORM on the built-in or cheap ship."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rollcast.cautions import Caution
from rollcast.commands.form.design_points import Designs
from rollcast.commands.form.problem import FormProblem
from rollcast.commands.form.result import Part, curve_points, per_hour
from rollcast.config.schema import MonteCarloSection
from rollcast.config.sea_and_ship import synthetic_sea
from rollcast.errors import InputError, RollcastError
from rollcast.estimate import as_record
from rollcast.intervals import interval_of_draws, total_of_events
from rollcast.progress import progress_bar
from rollcast.reliability import paths
from rollcast.reliability.form import monte_carlo
from rollcast.reliability.form.design_point import SIDES, DesignPoint
from rollcast.reliability.form.responses import ShipResponse
from rollcast.reliability.paths.ships import roll_system
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.reliability.subset.cautions import rare_warnings
from rollcast.reliability.subset.rates import rare_rates
from rollcast.report.text import GAUSSIAN
from rollcast.results.form import MonteCarloCount, RateAtScale, SampledSide
from rollcast.results.run import CurvePoint
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.polynomial import PolynomialShip

SUBSET = "subset-simulation"
_RARE = 1e-3 / 3600  # a second
_LEVELS = 16  # up to the threshold
_FEW = 20
_FEWEST_EFFECTIVE = 10
_CONVERGED = 0.2
_GOOD_FILTER = 0.03


def ensemble(problem: FormProblem, designs: Designs, progress: bool) -> Part:
    """Counted rates and β, and Choi's Models A and B, which build on them."""
    threshold, sides = problem.threshold, designs.modelled
    thresholds = sorted({threshold, *sides[1], *sides[-1]})
    grid = np.arange(0, thresholds[-1], threshold / _LEVELS)
    apart = np.abs(grid[:, None] - thresholds).min(axis=1) > threshold / _LEVELS / 4
    (counts,) = count_in(problem, np.union1d(grid[apart], thresholds), [1.0], "Monte Carlo", progress)
    model_a, model_b = monte_carlo.models_a_and_b(sides, counts, threshold)
    curves = {
        "monte-carlo": curve_points({level: counts.rate(level) for level in thresholds}),
        "model-a": curve_points(model_a),
        "model-b": curve_points(model_b),
    }
    betas: dict[str, list[CurvePoint]] = {
        name: [
            {"threshold": level, **as_record(beta)}
            for level in thresholds
            if (beta := counts.beta(level, side))
        ]
        for side, name in SIDES.items()
    }
    crossings = round(counts.rate(threshold).value * counts.seconds)
    details: MonteCarloCount = {
        "members": len(counts.crossings),
        "seconds": counts.seconds,
        "crossings": crossings,
        "beta": betas,
    }
    if not problem.initial_angle:
        details["failures_per_hour"] = as_record(counts.failure_rate.scaled(3600))
    few = Caution(
        "few-crossings",
        f"Monte Carlo counted only {crossings} crossings in {counts.seconds / 3600:,.0f} h. Raise "
        "sea.duration for more.",
    )
    return Part(
        {
            name: {"value": row["value"], "low": row["low"], "high": row["high"]}
            for name, rows in curves.items()
            for row in rows
            if row["threshold"] == threshold
        },
        curves,
        {"monte_carlo": details},
        warnings=[few] if crossings < _FEW else [],
    )


def scaled_spectra(problem: FormProblem, designs: Designs, progress: bool) -> Part:
    """Rates counted in higher seas, and brought back to this one."""
    points, threshold = _points(problem, designs), problem.threshold
    scales = _options(problem).scales or monte_carlo.countable_scales(points[0].beta)
    counts = count_in(problem, np.linspace(0, threshold, _LEVELS + 1), scales, "Scaled spectra", progress)
    rng = np.random.default_rng([problem.config.seed, 3])
    if (total := monte_carlo.from_scaled_spectra(scales, counts, points, rng)) is None:
        return _no_figure(
            "Scaled spectra gave no rate, because too few crossings were counted. Raise sea.duration or "
            "monte_carlo.scales."
        )
    names = "scaled-spectra-with-form", "scaled-spectra"
    rows: list[RateAtScale] = [
        {"scale": scale, **per_hour(own.rate(threshold))} for scale, own in zip(scales, counts, strict=True)
    ]
    rates = {name: per_hour(interval_of_draws(draws)) for name, draws in zip(names, total, strict=True)}
    return Part(rates, details={"scaled_spectra": rows})


def importance_sampling(problem: FormProblem, designs: Designs, progress: bool) -> Part:
    """Seas drawn about each side's design point."""
    assert isinstance(designs.response, ShipResponse)
    rng, count = np.random.default_rng([problem.config.seed, 4]), _options(problem).samples
    points = _points(problem, designs)
    samples = [monte_carlo.sample_around(designs.response, point, count, rng) for point in points]
    if samples[0].effective < _FEWEST_EFFECTIVE:  # the heavy samples are missing, so it would be far too low
        cause = f"only {samples[0].effective:.0f} samples dominate its result"
        return _no_figure(f"Importance sampling gave no rate, because {cause}. Raise monte_carlo.samples.")
    details: dict[str, SampledSide] = {}
    for point, own in zip(points, samples, strict=True):
        beta = monte_carlo.beta_of(total_of_events(own.beyond, False, 1.0))
        details[SIDES[point.side]] = {
            "beta": as_record(beta) if beta else None,
            "effective_samples": own.effective,
        }
    few = Caution(
        "few-effective-samples",
        f"Importance sampling rests on only {samples[0].effective:.0f} effective samples, so its interval is "
        "uncertain too. The limit state is strongly curved. Raise monte_carlo.samples, or trust Monte Carlo.",
    )
    warnings = [few] if samples[0].effective < _FEW else []
    rate = total_of_events(np.concatenate([own.crossing for own in samples]), False, points[0].rate)
    return Part(
        {"importance-sampling": per_hour(rate)}, details={"importance_sampling": details}, warnings=warnings
    )


def ship_model_of(problem: FormProblem) -> BuiltinShipModel:
    """The problem's built-in ship."""
    assert problem.ship
    return BuiltinShipModel(problem.ship, problem.components.step)


def subset_simulation(problem: FormProblem, designs: Designs, progress: bool) -> Part:
    """The rate at the threshold, and at the lower ones of FORM's curve."""
    threshold, ship = problem.threshold, ship_model_of(problem)
    lower = sorted({level for points in designs.modelled.values() for level in points if level < threshold})
    with progress_bar("Subset simulation", 1, progress) as advance:
        found = rare_rates(
            ship, problem.spectrum, threshold, problem.config.seed, angles=lower, advance=advance
        )
    own, speed = found.at_threshold, getattr(problem.ship, "speed", 0.0)
    return Part(
        {SUBSET: per_hour(own.upcrossings)},
        {SUBSET: curve_points({level: found.at(level).upcrossings for level in (*lower, threshold)})},
        {"subset_simulation": found.record(speed)},
        warnings=rare_warnings(found, speed),
        notes=[GAUSSIAN] if own.upcrossings.value < _RARE else [],
    )


def _no_figure(reason: str) -> Part:
    return Part(warnings=[Caution("method-gave-no-figure", reason)])


def _options(problem: FormProblem) -> MonteCarloSection:
    return problem.config.monte_carlo or MonteCarloSection()


def _points(problem: FormProblem, designs: Designs) -> list[DesignPoint]:
    """The ship's own at the threshold, the likeliest first."""
    found = [points[problem.threshold] for points in designs.modelled.values() if problem.threshold in points]
    if not found:
        raise problem.config.source.error(
            "form.methods", "the cheap ship has no design point at the threshold."
        )
    return sorted(found, key=lambda point: point.beta)


def count_in(
    problem: FormProblem, levels: np.ndarray, scales: list[float], label: str = "", progress: bool = False
) -> list[monte_carlo.Counts]:
    """Counts in the config's length of sea, for each factor on the waves and gusts."""
    assert problem.ship
    sea = synthetic_sea(problem.config, problem.spectrum, problem.ship)
    ship, run_in = (
        BuiltinShipModel(problem.ship, sea.step, problem.initial_angle),
        problem.components.duration,
    )
    seconds = sea.segments[0][1] * sea.stride * sea.step
    task = ship, problem.spectrum, levels, problem.threshold, run_in, seconds, sea.seed
    with progress_bar(label, len(scales), progress) as advance:
        return [monte_carlo.count_crossings(*task, scale, advance) for scale in scales]


def check_paths(problem: FormProblem) -> None:
    """Refuse a ship that four states cannot hold, and a grid that cannot fit."""
    ship, error = problem.ship, problem.config.source.error
    if not (
        isinstance(ship, DeadShip) or (isinstance(ship, PolynomialShip) and not ship.parametric_excitation)
    ):
        raise error(
            "form.methods",
            'path integration needs a ship that only a moment drives: "dead-ship", or "polynomial" with '
            "parametric_excitation = 0. Choose such a ship, or leave the method out.",
        )
    try:
        paths.check_grid(_grid(problem))
    except InputError as refusal:
        raise error("path_integration.grid", f"path_integration.grid: {refusal}") from None


def path_integration(problem: FormProblem, designs: Designs, progress: bool) -> Part:
    """Each case is solved on the grid and on a coarser one, to show that the grid is fine enough."""
    ship, threshold, grid = problem.ship, problem.threshold, _grid(problem)
    assert isinstance(ship, DeadShip | PolynomialShip)
    cases = {"path-integration": ship}
    if isinstance(ship, DeadShip) and ship.wind_speed:
        cases["path-integration-no-wind"] = replace(ship, wind_speed=0.0)
    part, levels = Part(details={"path_integration": {}}), threshold * np.arange(4, 25) / 16
    for name, own in cases.items():
        system, shaping = roll_system(own, problem.spectrum)
        with progress_bar("Path integration", 1, progress) as advance:
            fine = paths.integrate_paths(system, shaping, threshold, grid, advance)
        rate = float(fine.exceedance_rate(np.array([threshold]))[0])
        coarse_rate = _coarse_rate(system, shaping, threshold, grid)
        label = "Path integration" if own is ship else "Path integration without wind"
        part.warnings.extend(warning.about(label) for warning in fine.warnings)
        filtered = (
            f"{label} replaces the wave spectrum with a filter. This changes the size of the roll by up to "
            f"{shaping.response_error:.1%}, and a rare rate by far more."
        )
        if shaping.response_error > _GOOD_FILTER:
            part.warnings.append(Caution("poor-filter", filtered))
        else:
            part.notes.append(filtered)
        if not math.isnan(rate):  # else its own warning says so
            part.rates[name] = per_hour(rate)
            if not abs(coarse_rate / rate - 1) < _CONVERGED:
                part.warnings.append(
                    Caution(
                        "grid-not-converged",
                        f"{label}: a coarser grid does not give the same rate within {_CONVERGED:.0%}. "
                        f"Raise path_integration.grid from {list(grid)}.",
                    )
                )
        curve = zip(levels, fine.exceedance_rate(levels), strict=True)
        part.curves[name] = curve_points({level: value for level, value in curve if value > 0})
        part.details["path_integration"][name] = {
            "grid": list(grid),
            "coarser_grid_per_hour": 3600 * coarse_rate,
            "capsizes_per_hour": 3600 * fine.capsize_rate,
            "reliability": math.exp(-rate * problem.options.exposure),
            "filter": vars(shaping),
        }
        part.figure_data.setdefault(
            "density",
            {"angle": fine.angle.tolist(), "rate": fine.rate.tolist(), "values": fine.density.tolist()},
        )
    return part


def _grid(problem: FormProblem) -> Any:
    section = problem.config.path_integration
    return tuple(section.grid) if section and section.grid else paths.DEFAULT_GRID


def _coarse_rate(
    system: paths.RollSystem, shaping: paths.ShapingFilter, threshold: float, grid: Any
) -> float:
    try:
        solution = paths.integrate_paths(system, shaping, threshold, paths.coarser(grid))
    except RollcastError:
        return math.nan
    return float(solution.exceedance_rate(np.array([threshold]))[0])
