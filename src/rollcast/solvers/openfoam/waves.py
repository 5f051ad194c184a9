"""An episode as the wave components of OpenFOAM's `irregularMultiDirectional` inlet."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.errors import SolverError
from rollcast.files.units import GRAVITY
from rollcast.solvers.openfoam.output import logged_depth
from rollcast.wave_components import prolonged

_LEAST_KH = 0.02  # OpenFOAM gets longer waves wrong, and blows up on a mean level
_LARGEST_KH = 300  # OpenFOAM divides cosh(kz) by sinh(kh), and both overflow near 710
_PHASE_ERROR = 0.5  # rad. An inlet's cells round the depth, which must not cost a run.


@dataclass(frozen=True, eq=False)
class InletWaves:
    """The sea η(x, t) = Σ height/2 · cos(kx − 2πt/period + phase), in the mesh's x and the case's t."""

    period: Floats  # s
    height: Floats  # m, from crest to trough
    phase: Floats  # rad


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
    return replace(episode, waves_before=np.concatenate([calm[::-1], before]))


def components(episode: Episode, depth: float, hull_x: float, start_up: float) -> InletWaves:
    """The episode's components, which are at `hull_x` from the case's time `start_up`.

    OpenFOAM evaluates kx at its inlet, so the inlet's own place is not needed.
    """
    waves = with_start_up(episode, start_up).components
    k = wavenumber(waves.frequency, depth)
    phase = (waves.frequency * start_up - k * hull_x - waves.phase) % (2 * np.pi)
    kept = (k * depth > _LEAST_KH) & (k * depth < _LARGEST_KH)
    return InletWaves(2 * np.pi / waves.frequency[kept], 2 * waves.amplitude[kept], phase[kept])


def inlet_entries(episode: Episode, depth: float, hull_x: float, start_up: float) -> str:
    """The entries of waveProperties that make the episode, on one line."""
    waves = components(episode, depth, hull_x, start_up)
    lists = {
        "wavePeriods": waves.period,
        "waveHeights": waves.height,
        "wavePhases": waves.phase,
        "waveDirs": np.zeros_like(waves.phase),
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
