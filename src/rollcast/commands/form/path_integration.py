"""Path integration of the config's ship, with its wind and without."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rollcast.cautions import Caution
from rollcast.commands.form.design_points import Designs
from rollcast.commands.form.problem import FormProblem
from rollcast.commands.form.result import Part, curve_point, per_hour
from rollcast.errors import InputError, RollcastError
from rollcast.progress import progress_bar
from rollcast.reliability import paths
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.particulars import ANGLES
from rollcast.ships.polynomial import PolynomialShip

_CONVERGED = 0.2
_GOOD_FILTER = 0.03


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
        system, shaping = _system(own, problem)
        with progress_bar("Path integration", 1, progress) as advance:
            fine = paths.integrate_paths(system, shaping, threshold, grid, advance)
        rate = float(fine.exceedance_rate(np.array([threshold]))[0])
        coarse_rate = _coarse_rate(system, shaping, threshold, grid)
        label = "Path integration" if own is ship else "Path integration without wind"
        part.warnings.extend(warning.about(label) for warning in fine.warnings)
        filtered = (
            f"{label} has a filter in place of the sea, which changes the roll's size by up to "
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
        part.curves[name] = [
            curve_point(level, value)
            for level, value in zip(levels, fine.exceedance_rate(levels), strict=True)
            if value > 0
        ]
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


def _system(
    ship: DeadShip | PolynomialShip, problem: FormProblem
) -> tuple[paths.RollSystem, paths.ShapingFilter]:
    omega = np.linspace(0, max(problem.spectrum.omega[-1], 3 * ship.natural_frequency), 4001)[1:]
    linear, quadratic, cubic = ship.damping
    if isinstance(ship, DeadShip):
        loading, mean_moment, stiffness = ship.loading, ship.mean_moment, ship.stiffness
        moment = np.abs(loading.transfer(omega)[0]) ** 2 * problem.spectrum(omega)
        moment += loading.per_gust**2 * loading.wind.spectrum(omega) if loading.wind else 0
    else:
        mean_moment, stiffness = 0.0, ship.linear_stiffness + ship.cubic_stiffness * ANGLES**2
        moment = ship.wave_excitation**2 * problem.spectrum(omega)
    system = paths.RollSystem(
        lambda rate: (linear + quadratic * np.abs(rate) + cubic * rate**2) * rate,
        lambda angle: np.interp(np.abs(angle), ANGLES, stiffness) * angle,
        mean_moment,
        ship.capsize_angle,
    )
    return system, paths.fit_filter(system, omega, moment)
