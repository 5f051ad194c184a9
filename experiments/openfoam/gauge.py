"""The wave that an episode makes at the hull's place, in the tank with no hull."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.episode import Episode
from rollcast.solvers.answers import to_model
from rollcast.solvers.command import copy_template
from rollcast.solvers.openfoam.solver import OpenFoamSolver

EMPTY_TANK = Path(__file__).parent / "empty-tank"
PERIODS = ((5, 8), (8, 11), (11, 14), (14, 25))  # s, at full scale
BAND = 0.3  # m: the probes' cells span this height, with still water at its middle


@dataclass(frozen=True)
class Reading:
    """An episode and the gauge's elevation at its times, at full scale."""

    episode: Episode
    elevation: np.ndarray

    def agreement(self) -> dict[str, Any]:
        """Correlation with no shift, the ratio of standard deviations, and the gauge's delay."""
        time, wanted = self.episode.time, self.episode.elevation
        lags = np.arange(-3, 3, 0.01)
        fits = [np.corrcoef(wanted, np.interp(time + lag, time, self.elevation))[0, 1] for lag in lags]
        return {
            "group": self.episode.group,
            "largest_wave_m": np.abs(wanted).max(),
            "correlation": np.corrcoef(wanted, self.elevation)[0, 1],
            "amplitude_ratio": self.elevation.std() / wanted.std(),
            "lag_s": lags[np.argmax(fits)],
            "amplitude_ratio_by_period": {f"{low}-{high} s": self._ratio(low, high) for low, high in PERIODS},
        }

    def _ratio(self, shortest: float, longest: float) -> float:
        time = self.episode.time
        frequency = np.fft.rfftfreq(len(time), time[1])
        within = (frequency > 1 / longest) & (frequency <= 1 / shortest)
        got, wanted = (
            np.linalg.norm(np.fft.rfft(wave * np.hanning(len(time)))[within])
            for wave in (self.elevation, self.episode.elevation)
        )
        return got / wanted


def measure(solver: OpenFoamSolver, episode: Episode, scale: float, folder: Path) -> Reading:
    """Run the empty tank in `folder`, unless that was done before."""
    model = to_model(episode, scale)
    if not (folder / "done").exists():
        shutil.rmtree(folder, ignore_errors=True)
        solver.prepare(model, folder)
        copy_template(EMPTY_TANK, folder)
        quiet = [["sh", "-c", '"$@" >> solver.log', "sh", *command] for command in solver.commands]
        replace(solver, commands=quiet).execute(folder)
        (folder / "done").touch()
    table = np.loadtxt(folder / "postProcessing/gauge/0/alpha.water")
    elevation = (table[:, 1:].mean(axis=1) - 0.5) * BAND
    return Reading(episode, scale * np.interp(model.time + solver.start_up, table[:, 0], elevation))
