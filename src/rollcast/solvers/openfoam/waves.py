"""An episode as the wave components of OpenFOAM's `irregularMultiDirectional` inlet."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.errors import SolverError
from rollcast.files.units import GRAVITY
from rollcast.sea.episode_directions import with_heading
from rollcast.solvers.openfoam.output import logged_depth
from rollcast.wave_components import prolonged

_LEAST_KH = 0.02  # OpenFOAM gets longer waves wrong, and blows up on a mean level
_LARGEST_KH = 300  # OpenFOAM divides cosh(kz) by sinh(kh), and both overflow near 710
_PHASE_ERROR = 0.5  # rad. An inlet's cells round the depth, which must not cost a run.


@dataclass(frozen=True, eq=False)
class InletWaves:
    """The sea η = Σ height/2 · cos(k (x cos d + y sin d) − 2πt/period + phase), in the mesh and the case's time."""

    period: Floats  # s
    height: Floats  # m, from crest to trough
    phase: Floats  # rad
    direction: Floats  # d, in rad


def wavenumber(omega: Floats, depth: float) -> Floats:
    """The k (rad/m) that solves ω² = g k tanh(k · depth), for ω > 0."""
    deep = omega**2 * depth / GRAVITY
    kh = deep / np.sqrt(np.tanh(deep))  # Eckart's approximation, within 5 %
    for _ in range(5):
        tanh = np.tanh(kh)
        kh -= (kh * tanh - deep) / (tanh + kh * (1 - tanh**2))
    return kh / depth


def with_start_up(episode: Episode, start_up: float) -> Episode:
    """The episode with a margin before it that lasts the start-up. Beyond that, its components are not its sea."""
    before, step = episode.margins[0], float(episode.time[1])
    if (missing := math.ceil(start_up / step) - len(before)) <= 0:
        return episode
    backwards = np.concatenate([before, episode.elevation])[::-1]
    calm = prolonged(backwards, max(round(episode.mean_period / step), 2), missing)
    longer = replace(episode, waves_before=np.concatenate([calm[::-1], before]))
    if (free := episode.free_waves) is None or np.ptp(free["heading"]):
        return longer
    return with_heading(replace(longer, free_waves=None), float(free["heading"][0]))


def components(
    episode: Episode,
    depth: float,
    hull_x: float,
    start_up: float,
    hull_y: float = 0.0,
    direction: Floats | float = 0.0,
) -> InletWaves:
    """The episode's components, which are at the hull's place from the case's time `start_up`.

    OpenFOAM evaluates the angle at each paddle of its inlet, so the inlet's own place is not needed.
    """
    waves = with_start_up(episode, start_up).components
    k, direction = wavenumber(waves.frequency, depth), np.broadcast_to(direction, len(waves))
    along = hull_x * np.cos(direction) + hull_y * np.sin(direction)
    phase = (waves.frequency * start_up - k * along - waves.phase) % (2 * np.pi)
    kept = (k * depth > _LEAST_KH) & (k * depth < _LARGEST_KH)
    return InletWaves(
        2 * np.pi / waves.frequency[kept], 2 * waves.amplitude[kept], phase[kept], direction[kept]
    )


def inlet_entries(
    episode: Episode,
    depth: float,
    hull_x: float,
    start_up: float,
    hull_y: float = 0.0,
    direction: Floats | float = 0.0,
) -> str:
    """The entries of waveProperties that make the episode, on one line."""
    waves = components(episode, depth, hull_x, start_up, hull_y, direction)
    lists = {
        "wavePeriods": waves.period,
        "waveHeights": waves.height,
        "wavePhases": waves.phase,
        "waveDirs": np.degrees(waves.direction),  # OpenFOAM takes these in degrees, and the phases in radians
    }
    # OpenFOAM's own ramp only softens the first instant. It must not reach the episode's waves.
    ramp = max(min(start_up, episode.mean_period) / 4, 1e-6)
    entries = [f"{key} (({' '.join(f'{value:.10g}' for value in values)}));" for key, values in lists.items()]
    return " ".join(["waveModel irregularMultiDirectional;", f"rampTime {ramp:.6g};", *entries])


def wind_table(episode: Episode, start_up: float) -> str:
    """The wind along +x against the case's time, as OpenFOAM's table of vectors. It holds before its first time."""
    speeds = np.zeros(1) if episode.wind is None else episode.wind
    rows = (
        f"({time + start_up:.10g} ({speed:.6g} 0 0))"
        for time, speed in zip(episode.time, speeds, strict=False)
    )
    return f"table ({' '.join(rows)})"


def check_depth(case: Path, episode: Episode, depth: float, hull_x: float) -> None:
    """Raise `SolverError` if the case's own depth brings other waves to the hull than the episode's."""
    found = logged_depth(case)
    if not found or not episode.elevation.any():
        return
    omega = np.array([2 * np.pi / episode.mean_period])
    error = abs((wavenumber(omega, found) - wavenumber(omega, depth)).item() * hull_x)
    if error > _PHASE_ERROR:
        raise SolverError(
            f"OpenFOAM finds {found:.4g} m of water at the inlet, but solver.depth is {depth:g} m, so the "
            f"waves reach the hull {np.degrees(error):.0f}° out of phase. Give the depth at the case's scale."
        )
