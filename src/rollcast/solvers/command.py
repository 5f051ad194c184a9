"""A program as the solver: wave.csv, components.csv and episode.json in, roll.csv out."""

import json
import os
import shutil
import stat
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rollcast import platforms
from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.files.frames import TableSource, table_of
from rollcast.files.motions import at_times_of
from rollcast.files.series import TimeSeries, read_series, time_columns
from rollcast.files.table.table import InputTable
from rollcast.files.time_axis import own_times, read_time_axis
from rollcast.files.units import ANGLE
from rollcast.solvers.columns import OTHERS, column_name, left_out_if_faulty
from rollcast.solvers.local import describe_exit

ROLL_FILE = "roll.csv"


@dataclass(frozen=True)
class CommandSolver:
    """Runs `command`, an argument list with no shell, in a copy of `template`.

    With no command, a person does the run.
    """

    command: Sequence[str] = ()
    template: str | None = None
    roll_unit: str | None = None

    def check(self) -> None:
        if self.template and not Path(self.template).is_dir():
            raise InputError(
                f"solver.template: {self.template} is not a folder. The path is relative to the config."
            )
        if self.command:
            check_program(self.command[0], self.template)

    def prepare(self, episode: Episode, folder: Path) -> None:
        if self.template:
            copy_template(Path(self.template), folder)
        # An answer left in the template must never pass for this run's.
        (folder / ROLL_FILE).unlink(missing_ok=True)
        write_episode(episode, folder)

    def execute(self, folder: Path) -> None:
        run_program(self.command, folder)

    def collect(self, episode: Episode, folder: Path) -> Any:
        if not (folder / ROLL_FILE).is_file():
            raise SolverError(f"the solver wrote no {ROLL_FILE}.")
        return read_roll(folder / ROLL_FILE, self.roll_unit)


def read_roll(source: TableSource, unit: str | None) -> dict[str, Floats]:
    """A table's time (s) and roll (rad), and its other known columns under headings that keep their units."""
    try:
        table = table_of(source)
        found = [(index, column_name(heading)) for index, heading in enumerate(table.headings)]
        places = [(index, name) for index, name in found if name in OTHERS]
        is_gauge = len(places) == len(found) - 1 and any(name == "elevation" for _, name in places)
        if is_gauge:  # from a run with no hull
            series = read_series(source, "elevation")
            columns, angle_unit = {"time": series.time}, ""
        else:
            series = read_series(source, "roll", unit=unit)
            columns, angle_unit = {"time": series.time, "roll": series.values}, series.file_unit
        for index, name in places:
            assert name
            if sum(name == other for _, other in places) == 1:  # of two gauges, neither is known to be ours
                units = OTHERS[name]
                with left_out_if_faulty(name):
                    plain = angle_unit if units is ANGLE else next(iter(units))
                    heading = f"{name} [{table.headings[index].stated_unit(units) or plain}]"
                    columns[heading] = _beside(series, table, index, name)
    except InputError as error:
        raise SolverError(str(error)) from None
    return columns


def _beside(roll: TimeSeries, table: InputTable, column: int, name: str) -> Floats:
    """A column's numbers at the times of the roll. A monitor may have its own times."""
    own, times = own_times(table, time_columns(table, None), column)
    axis = read_time_axis(own, times, None, None)
    monitor = replace(roll, time=axis.seconds, values=own.numbers(column), origin=axis.origin)
    if np.array_equal(monitor.time, roll.time):
        return monitor.values
    values = at_times_of(roll, monitor, name, table.path).values
    # Monitors with different steps seldom begin and end at the same moment.
    step = np.diff(monitor.time).max()
    is_near = np.abs(roll.time - np.clip(roll.time, monitor.time[0], monitor.time[-1])) <= step
    return np.where(np.isnan(values) & is_near, np.interp(roll.time, monitor.time, monitor.values), values)


def write_episode(episode: Episode, folder: Path) -> None:
    """Write wave.csv, components.csv and episode.json, and wind.csv if there is wind."""
    waves = episode.components
    tables = {
        "wave": {"time": episode.time, "elevation": episode.elevation},
        "components": {name: waves[name] for name in waves.dtype.names or ()},
    }
    if episode.wind is not None:
        tables["wind"] = {"time": episode.time, "speed": episode.wind}
    for name, columns in tables.items():
        table = np.column_stack(list(columns.values()))
        np.savetxt(folder / f"{name}.csv", table, "%.12g", ",", header=",".join(columns), comments="")
    facts = {
        "group": episode.group,
        "initial_angle": episode.initial_angle,
        "initial_rate": episode.initial_rate,
        "time_step": float(episode.time[1]),
        "group_start": episode.group_start,
        "duration": float(episode.time[-1]),
    }
    (folder / "episode.json").write_text(json.dumps(facts | course(episode), indent=2) + "\n")


def course(episode: Episode) -> dict[str, float]:
    """The ship's speed and heading, if the config has them."""
    if episode.heading is None:
        return {"speed": episode.speed} if episode.speed else {}
    return {"speed": episode.speed, "heading": episode.heading}


def copy_template(template: Path, folder: Path) -> None:
    """Copy a template's files, so that the solver may write to them even if the template is read-only."""
    shutil.copytree(
        template, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".rollcast", "solver.log")
    )
    for path in [folder, *folder.rglob("*")]:
        path.chmod(path.stat().st_mode | stat.S_IWUSR)


def check_program(program: str, template: str | None) -> None:
    """Raise `InputError` unless `program` could be started in a copy of the template."""
    path = _program_path(program, Path(template or ""))
    if not path.is_file():
        raise InputError(
            f"solver.command: cannot find {program!r}. Give a program on PATH, "
            'or a path relative to the config, such as "./my_solver".'
        )
    if not os.access(path, os.X_OK):
        raise InputError(
            f"solver.command: {path} is not executable. Use chmod +x, or name its interpreter first."
        )


def _program_path(program: str, folder: Path) -> Path:
    """`which` adds an ending such as .exe or .bat on Windows."""
    if platforms.has_folder(program):
        return Path(shutil.which(path := (folder / program).absolute()) or path)
    return Path(shutil.which(program) or "")


def run_program(command: Sequence[str], folder: Path) -> None:
    """Run a program to its end. It inherits the worker's log and the run's lock."""
    if platforms.ON_WINDOWS and (path := _program_path(command[0], folder)).is_file():
        command = [str(path), *command[1:]]  # Windows would not look in `cwd`
    try:
        code = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, close_fds=False, check=False
        ).returncode
    except OSError as error:
        raise SolverError(f"{command[0]} could not start: {error.strerror}.") from None
    if code:
        raise SolverError(f"{Path(command[0]).name} {describe_exit(code)}.")
