"""Path integration of roll under a filtered white-noise moment (Chai 2016)."""

from rollcast.reliability.paths.fit import fit_filter
from rollcast.reliability.paths.grid import DEFAULT_GRID, Grid, check_grid, coarser
from rollcast.reliability.paths.integration import integrate_paths
from rollcast.reliability.paths.simulation import simulate_rates
from rollcast.reliability.paths.solution import PathSolution
from rollcast.reliability.paths.system import RollSystem, ShapingFilter

__all__ = [
    "DEFAULT_GRID",
    "Grid",
    "PathSolution",
    "RollSystem",
    "ShapingFilter",
    "check_grid",
    "coarser",
    "fit_filter",
    "integrate_paths",
    "simulate_rates",
]
