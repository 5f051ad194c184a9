"""A gauge run with no hull, from which the waves of later runs are corrected."""

import hashlib
import json
import os
import time
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution, codes_of
from rollcast.config.case import build_case
from rollcast.config.config import Config, ConfigLike, Overrides, SolverFunction
from rollcast.config.identity import identity_of
from rollcast.config.loading import load_config
from rollcast.config.solver import calibration_path, checked_solver, make_executor
from rollcast.durable import write_whole
from rollcast.episode import Episode
from rollcast.errors import InputError, RollcastError, SolverError
from rollcast.execution.attempt import MakeEpisode, for_solver, for_trial
from rollcast.execution.runners import FolderRunner
from rollcast.solvers.answers import as_array, own_times, to_model
from rollcast.solvers.calibration import LEAST_GAIN, Calibration
from rollcast.solvers.columns import check_height, in_si_units
from rollcast.solvers.command import ROLL_FILE
from rollcast.solvers.outcomes import Trace
from rollcast.storage.publish import OutputFolder

CALIBRATION_FILE = "calibration.csv"
_PERIODS = 30  # of sea in the gauge run
_RAMP_PERIODS = 2
_FEWEST_PERIODS = 15
_GOOD_ENOUGH = 0.05  # of the height


class CalibrationResult(TypedDict):
    file: str
    seconds: float  # of sea, at full scale
    height_ratio: float  # the gauge's standard deviation over the wanted wave's
    correlation: float
    warnings: list[str]
    warning_codes: list[str]


def calibrate(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    solver: SolverFunction | None = None,
) -> CalibrationResult:
    """Measure the waves of a tank without a hull, and write calibration.csv for `solver.calibration`.

    The solver runs once. It must return the column `elevation`, and needs no roll. If the config already
    has a calibration, the run uses it. The result's `height_ratio` then tests that calibration, and the
    new file improves it. The arguments are those of `run`, and the same call resumes.
    """
    settings, folder = load_config(config, overrides, solver), Path(out).absolute()
    if settings.is_instant:
        raise settings.source.error(
            "solver.kind", "a built-in solver makes its waves exactly, and needs no calibration."
        )
    file, used = folder / CALIBRATION_FILE, calibration_path(settings)
    if used and used.resolve() == file.resolve():
        raise InputError(
            f"{file} is the config's own calibration, and studies may depend on it. Give a new --out."
        )
    output = OutputFolder(folder, "calibrate")
    episode = for_trial(settings, _gauge_episode(settings))
    wanted, given = to_model(episode, settings.scale), for_solver(settings, episode)
    with output:
        if settings.function:
            made = _gauge_in(settings.function(for_solver(settings, episode)), wanted)
        else:
            made = _run_in_folder(settings, folder, episode)
        calibration = Calibration.measure(given.elevation, made, float(given.time[1]), wanted.mean_period)
        write_whole(file, calibration.as_csv())
    warnings = _cautions(calibration, wanted)
    return {
        "file": str(file),
        "seconds": float(episode.time[-1]),
        "height_ratio": float(made.std() / wanted.elevation.std()),
        "correlation": float(np.corrcoef(made, wanted.elevation)[0, 1]),
        "warnings": [str(warning) for warning in warnings],
        "warning_codes": codes_of(warnings),
    }


def _gauge_episode(config: Config) -> Episode:
    """The start of the sea's longest unbroken stretch."""
    episodes = build_case(config).episodes
    groups, period = episodes.groups, episodes.sea.spectrum.tp
    episodes = replace(episodes, lead_groups=0, initial_states=None, ramp=_RAMP_PERIODS * period)
    firsts, ends = groups.segment_edges[:-1], groups.segment_edges[1:]
    longest = int(np.argmax(groups.stop[ends - 1] - groups.start[firsts]))
    seconds = np.cumsum(episodes.group_seconds[firsts[longest] : ends[longest]])
    if seconds[-1] < _FEWEST_PERIODS * period:
        raise config.source.error(
            "sea",
            f"a calibration needs {_FEWEST_PERIODS * period:.3g} s of unbroken sea. Set a longer sea.duration.",
        )
    span = min(int(np.searchsorted(seconds, _PERIODS * period)) + 1, len(seconds))
    return episodes.episode(int(firsts[longest]), span)


def _gauge_in(answer: Any, wanted: Episode) -> Floats:
    """The answer's elevation at the episode's times."""
    table = as_array(answer)
    columns = in_si_units(table, 1.0)
    if "elevation" not in columns:
        raise SolverError(
            "the answer has no column elevation. Give the wave at the ship's place, from a gauge that is tall "
            "enough for it, in a run with no hull."
        )
    gauge = columns["elevation"]
    times = columns["time"] if "time" in columns else own_times(wanted, len(gauge))
    steps = np.diff(np.concatenate([[0], np.clip(times, 0, wanted.time[-1]), wanted.time[-1:]]))
    if not (np.isfinite(gauge).all() and np.all(np.diff(times) > 0) and steps.max() < wanted.mean_period / 4):
        raise SolverError(
            f"the elevation must be a number at least every {wanted.mean_period / 10:.2g} s, at times that "
            f"increase from 0 to {wanted.time[-1]:.5g} s."
        )
    made = np.interp(wanted.time, times, gauge)
    check_height(made, wanted.elevation)
    return made


class _GaugeRunner(FolderRunner):
    def read(self, folder: Path, episode: MakeEpisode) -> Trace:
        wanted = to_model(episode(), self._config.scale)
        made = _gauge_in(self._solver.collect(wanted, folder), wanted)
        return Trace(wanted.time, np.zeros_like(made), {"elevation": made})


def _run_in_folder(config: Config, out: Path, episode: Episode) -> Floats:
    # Named by what decides its answer, so that a run is taken up again only if nothing has changed.
    identity = {
        key: value
        for key, value in identity_of(config).items()
        if key.startswith(("sea", "solver", "ship", "episodes"))
    }
    folder = out / f"gauge-{hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:8]}"
    with closing(_GaugeRunner(config, checked_solver(config), make_executor(config))) as runner:
        if config.solver.kind == "manual":
            runner.prepare(folder, lambda: episode)
            if not (folder / ROLL_FILE).exists():
                raise RollcastError(
                    f"make the waves of {folder / 'wave.csv'} with no hull. Put the gauge's record in that folder "
                    f"as {ROLL_FILE}, with the columns time and elevation, and give the same command again."
                )
            try:
                return runner.read(folder, lambda: episode).others["elevation"]
            except SolverError as error:
                raise InputError(
                    f"{folder}: {error} Correct that, and give the same command again."
                ) from None
        runner.start(folder, lambda: episode)
        while (ending := runner.poll(folder, lambda: episode)) is None:
            time.sleep(0.1)
    if not isinstance(ending.answer, Trace):
        names = (folder.with_name(f"{folder.name}-failed{number}") for number in count(1))
        kept = folder.rename(next(name for name in names if not name.exists()))
        log = f"\nIts log ends:\n{ending.log}" if ending.log else ""
        raise SolverError(f"the gauge run failed: {ending.reason}\nIts folder is {kept}{log}")
    return ending.answer.others["elevation"]


def _cautions(calibration: Calibration, wanted: Episode) -> list[Caution]:
    waves = wanted.components
    gain = np.interp(waves.frequency, calibration.frequency, calibration.gain)
    reached = np.linalg.norm(waves.amplitude * np.minimum(gain / LEAST_GAIN, 1)) / np.linalg.norm(
        waves.amplitude
    )
    if reached > 1 - _GOOD_ENOUGH:
        return []
    sentence = (
        f"Some waves hardly arrive, and no wave is raised by more than a factor of {1 / LEAST_GAIN:g}. So "
        f"the calibrated height will be about {reached:.0%} of the sea's. Use a finer mesh, or bring the "
        "ship nearer to the inlet."
    )
    return [Caution("tank-loses-waves", sentence)]
