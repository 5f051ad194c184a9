"""An episode as the wave components of OpenFOAM's `irregularMultiDirectional` inlet."""

import mmap
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.episode import Episode
from rollcast.errors import SolverError
from rollcast.files.units import GRAVITY

_DROPPED_VARIANCE = 2.5e-5  # an r.m.s. error of 0.5 %
_LARGEST_KH = 300  # OpenFOAM divides cosh(kz) by sinh(kh), and both overflow near 710
_REPORT = re.compile(
    rb"Type : irregularMultiDirectional\s.{0,600}?Reference water depth : (\d+\.?\d*(?:e[+-]?\d+)?)\s",
    re.DOTALL,
)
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


def mean_period(episode: Episode) -> float:
    """The waves' mean zero-crossing period, in s."""
    crossings = np.count_nonzero(np.diff(np.signbit(episode.elevation)))
    return float(2 * episode.time[-1] / max(crossings, 2))


def components(episode: Episode, depth: float, hull_x: float, start_up: float) -> InletWaves:
    """The linear waves that are calm at `hull_x` for `start_up` seconds, and then are the episode's.

    OpenFOAM evaluates kx at its inlet, so the inlet's own place is not needed.
    """
    step = float(episode.time[1])
    fade = max(round(mean_period(episode) / step), 1)
    # The sum repeats, so its calm end is also the time before the episode.
    signal = np.concatenate(
        [
            _faded_sequel(episode.elevation[::-1], fade)[::-1],
            episode.elevation,
            _faded_sequel(episode.elevation, fade),
            np.zeros(fade + round(start_up / step)),
        ]
    )
    amplitude = 2 * np.fft.rfft(signal)[1:] / len(signal)
    omega = 2 * np.pi * np.fft.rfftfreq(len(signal), step)[1:]
    k = wavenumber(omega, depth)
    kept = _strongest(np.abs(amplitude) ** 2 * (k * depth < _LARGEST_KH))
    phase = omega * (start_up - fade * step) - k * hull_x - np.angle(amplitude)
    return InletWaves(2 * np.pi / omega[kept], 2 * np.abs(amplitude[kept]), phase[kept] % (2 * np.pi))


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
    ramp = max(min(start_up, mean_period(episode)) / 4, 1e-6)
    entries = [f"{key} (({' '.join(f'{value:.10g}' for value in values)}));" for key, values in lists.items()]
    return " ".join(["waveModel irregularMultiDirectional;", f"rampTime {ramp:.6g};", *entries])


def _faded_sequel(elevation: Floats, size: int) -> Floats:
    """One more wave, which dies away. A jump in height or slope would take many short components."""
    phase = np.linspace(0, 2 * np.pi, size + 1)[1:]
    slope = (elevation[-1] - elevation[-2]) / phase[0]
    return (elevation[-1] * np.cos(phase) + slope * np.sin(phase)) * np.cos(phase / 4) ** 2


def _strongest(variance: Floats) -> Ints:
    """The fewest indices, in order, that hold nearly all of the variance."""
    order = np.argsort(variance)
    dropped = np.count_nonzero(np.cumsum(variance[order]) < _DROPPED_VARIANCE * variance.sum())
    return np.sort(order[dropped:]) if variance.any() else np.array([0])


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
