"""Path integration of roll under a filtered white-noise moment (Chai 2016)."""

from rollcast.reliability.paths.grid import DEFAULT_GRID, Grid, check_grid, coarser
from rollcast.reliability.paths.integration import PathSolution, integrate_paths
from rollcast.reliability.paths.system import RollSystem, ShapingFilter, fit_filter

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
]
