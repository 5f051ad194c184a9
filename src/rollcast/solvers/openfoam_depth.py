"""The water's depth as OpenFOAM finds it at the inlet, against the depth that the waves were phased for."""

import mmap
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from rollcast.episode import Episode
from rollcast.errors import SolverError
from rollcast.solvers.openfoam_waves import mean_period, wavenumber

_REPORT = re.compile(
    rb"Type : irregularMultiDirectional\s.{0,600}?Reference water depth : (\d+\.?\d*(?:e[+-]?\d+)?)\s",
    re.DOTALL,
)
_PHASE_ERROR = 0.5  # rad. An inlet's cells round the depth, which must not cost a run.


def check_depth(case: Path, episode: Episode, depth: float, hull_x: float) -> None:
    """Raise `SolverError` if the case's own depth brings other waves to the hull than the episode's."""
    found = _logged_depth(case)
    if not found or not episode.elevation.any():
        return
    omega = np.array([2 * np.pi / mean_period(episode)])
    error = abs((wavenumber(omega, found) - wavenumber(omega, depth)).item() * hull_x)
    if error > _PHASE_ERROR:
        raise SolverError(
            f"OpenFOAM finds {found:.4g} m of water at the inlet, but solver.depth is {depth:g} m, so the "
            f"waves reach the hull {np.degrees(error):.0f}° out of phase. Give the depth at the case's scale."
        )


def _logged_depth(case: Path) -> float | None:
    for log in sorted([*case.glob("*.log"), *case.glob("log.*")]):
        with suppress(OSError, ValueError):  # an empty file cannot be mapped
            if log.stat().st_mtime_ns < (case / "episode.json").stat().st_mtime_ns:
                continue  # it came with the template
            with log.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
                if match := _REPORT.search(text):
                    return float(match[1])
    return None
