"""An OpenFOAM case as the solver: the episode at its inlet, and the roll of its rigid body."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.files.openfoam_motion import Motion
from rollcast.sea.joined import joints_of
from rollcast.solvers.command import check_program, run_program, write_episode
from rollcast.solvers.openfoam.axes import enter_by_inlet, from_x, ship_axes
from rollcast.solvers.openfoam.output import NO_MOTION, body_motion, gauge_reading
from rollcast.solvers.openfoam.roll import (
    check_axis,
    check_start,
    motions_in_ship_axes,
    other_motions,
    sound_rows,
)
from rollcast.solvers.openfoam.template import (
    check_template,
    fill_template,
    moments_of_inertia,
    placeholders_in,
    why_only_along_x,
)
from rollcast.solvers.openfoam.waves import check_depth, inlet_entries, wind_table, with_start_up

_MESH_BREAKING_ROLL = 0.2  # rad: a crash at less is no capsize
_REFUSED_IN_PATHS = re.compile(r"[\s\"';{}$]")


@dataclass(frozen=True)
class OpenFoamSolver:
    """Runs `commands`, argument lists with no shell, in a copy of `template` that holds the episode.

    Attributes
    ----------
    roll_axis : str
        The mesh's axis about which roll is right-handed: "x", "y" or "z", or one of them after "-".
    depth, hull_x : float
        The still water's depth, and the hull's place on the axis that the waves run along, in m.
    start_up : float
        The case's time (s) at the episode's time 0: enough for the waves to reach the hull.
    hull_y : float, optional
        The hull's place across the tank, in m. Waves that do not travel along +x need it.
    oblique_waves : bool, optional
        Whether the waves' mean direction may be another than +x.
    """

    template: str
    commands: Sequence[Sequence[str]]
    roll_axis: str
    depth: float
    hull_x: float
    start_up: float
    hull_y: float | None = None
    oblique_waves: bool | None = None

    def check(self) -> None:
        check_template(Path(self.template))
        for program, *_ in self.commands:
            try:
                check_program(program, self.template)
            except InputError:
                raise InputError(
                    f"solver.commands: cannot start {program!r}. Load OpenFOAM's environment first, or name "
                    'an executable file in the template, such as "./Allrun". Give each argument separately, as '
                    'in ["interFoam", "-parallel"].'
                ) from None

    def refusal(self, headings: Floats) -> str | None:
        """The reason, if there is one, for which the inlet cannot make waves with all these headings."""
        angles = from_x(headings, self.roll_axis)
        if not angles.any():
            return None
        if not enter_by_inlet(angles):
            widest = np.degrees(np.abs(angles).max())
            return f"some waves would travel at {widest:.0f}° to the mesh's +x, so they cannot enter through the inlet"
        reason = why_only_along_x(Path(self.template))
        if self.roll_axis.endswith("z"):
            reason = reason or "OpenFOAM's inlet gives them only in a mesh whose z is up"
        elif self.hull_y is None:
            reason = reason or "their phases need solver.hull_y, the hull's y in the mesh, which is not given"
        return reason and f"some waves would travel at an angle to the mesh's +x, but {reason}"

    def prepare(self, episode: Episode, folder: Path) -> None:
        self._check_takes_state(episode)
        episode = with_start_up(episode, self.start_up)
        numbers = {
            # A run may stop up to half a step short of its end time.
            "end_time": self.start_up + episode.time[-1] + episode.time[1],
            "start_up": self.start_up,
            "initial_angle": self._sign * episode.initial_angle + 0.0,
            "initial_rate": self._sign * episode.initial_rate + 0.0,
        }
        values = {name: f"{number:.10g}" for name, number in numbers.items()}
        values["waves"] = inlet_entries(
            episode, self.depth, self.hull_x, self.start_up, self.hull_y or 0.0, self._directions(episode)
        )
        values["wind"] = wind_table(episode, self.start_up)
        fill_template(Path(self.template), folder, values)
        write_episode(episode, folder)

    def execute(self, folder: Path) -> None:
        with openfoam_environment(folder):
            try:
                for command in self.commands:
                    run_program(command, folder)
            except SolverError as error:
                if not self._may_have_capsized(folder):
                    raise
                # A capsize breaks a moving mesh. The trace counts only if it reaches the capsize angle.
                print(error, flush=True)

    def collect(self, episode: Episode, folder: Path) -> Any:
        check_depth(folder, episode, self.depth, self.hull_x)
        motion, gauge = body_motion(folder), gauge_reading(folder)
        if motion is None:
            if gauge is None:
                raise SolverError(NO_MOTION)
            return {"time": gauge[0] - self.start_up, "elevation": gauge[1]}  # a tank with no hull
        time, roll = motion.time - self.start_up, self._sign * motion.angle_about(self.roll_axis[-1])
        size = sound_rows(time, roll, episode)
        # A long run keeps the whole episodes before it diverged.
        needed = episode.time[(*joints_of(episode), -1)[0]]
        if size < len(time) and time[size - 1] < needed and _is_small(roll[:size]):
            raise SolverError(
                f"the roll leaps from {roll[size - 1]:.3g} to {roll[size]:.3g} rad at the case's "
                f"{motion.time[size]:.5g} s: the solver diverged."
            )
        time, roll = time[:size], roll[:size]
        if size < 2 or time[-1] <= 0:
            raise SolverError(f"the motion ends at {motion.time[size - 1]:.5g} s, within the start-up.")
        axis, motion = self.roll_axis[-1], Motion(time, motion.rotation[:size], motion.position[:size])
        if episode.elevation.any():
            check_axis(motion, axis, moments_of_inertia(folder))
        check_start(time, roll, episode)
        moments = np.append(0.0, time[time > 0])
        if episode.free_waves is None:  # with no heading, the bow may point either way
            columns = {"roll": roll} | other_motions(motion, axis)
        else:
            columns = {"roll": roll} | motions_in_ship_axes(motion, ship_axes(self.roll_axis))
        answer = {"time": moments} | {name: np.interp(moments, time, each) for name, each in columns.items()}
        # A gauge that stops early is left out. It may have a tank of its own, whose last step is another.
        if (
            gauge
            and gauge[0][-1] - self.start_up > min(moments[-1], episode.time[-1]) - episode.mean_period / 10
        ):
            answer["elevation"] = np.interp(moments + self.start_up, *gauge)
        return answer

    @property
    def _sign(self) -> int:
        return -1 if self.roll_axis.startswith("-") else 1

    def _directions(self, episode: Episode) -> Floats | float:
        if episode.free_waves is None:
            return 0.0
        headings = episode.components.heading
        if reason := "the ship has speed" if episode.speed else self.refusal(headings):
            raise InputError(f"solver.template: the case cannot make this episode: {reason}.")
        return from_x(headings, self.roll_axis)

    def _check_takes_state(self, episode: Episode) -> None:
        if not (episode.initial_angle or episode.initial_rate):
            return
        needed = {"initial_angle", "initial_rate"} | ({"start_up"} if self.start_up else set())
        if missing := sorted(needed - placeholders_in(Path(self.template))):
            names = " and ".join("{{" + name + "}}" for name in missing)
            raise InputError(
                f"solver.template: the episodes start with the hull heeled and rolling, but the template "
                f"has no {names}. Let the case release the hull in that state when the start-up ends, "
                'or use episodes.initial_condition = "nic".'
            )

    def _may_have_capsized(self, folder: Path) -> bool:
        """Whether the motion stops early, after a large roll."""
        try:
            motion = body_motion(folder)
        except SolverError:
            return False
        if motion is None:
            return False
        end = self.start_up + json.loads((folder / "episode.json").read_bytes())["duration"]
        return motion.time[-1] < end and not _is_small(motion.angle_about(self.roll_axis[-1]))


def _is_small(roll: Floats) -> bool:
    return not np.any(np.abs(roll) > _MESH_BREAKING_ROLL)


@contextmanager
def openfoam_environment(case: Path) -> Iterator[None]:
    """Set the variables with which OpenFOAM can run in `case`, and restore them afterwards."""
    with ExitStack() as stack:
        variables = {"PWD": str(case.absolute())}
        if _REFUSED_IN_PATHS.search(variables["PWD"]):
            # OpenFOAM aborts on such a path, but takes $PWD's word for where it is.
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="rollcast-", dir=_plain_temp()))
            Path(scratch, "case").symlink_to(case.absolute())
            variables["PWD"] = str(Path(scratch, "case"))
        if "WM_PROJECT_DIR" not in os.environ and (packaged := _packaged_project()):
            variables["WM_PROJECT_DIR"] = str(packaged)
        for name, value in variables.items():
            stack.callback(_restore, name, os.environ.get(name))
            os.environ[name] = value
        yield


def _plain_temp() -> str:
    return "/tmp" if _REFUSED_IN_PATHS.search(tempfile.gettempdir()) else tempfile.gettempdir()


def _packaged_project() -> Path | None:
    """Debian puts the programs on PATH, but does not tell them where their etc folder is."""
    program = shutil.which("blockMesh")
    project = Path(program).resolve().parents[1] / "share" / "openfoam" if program else None
    return project if project and (project / "etc" / "controlDict").is_file() else None


def _restore(name: str, value: str | None) -> None:
    if value is None:
        del os.environ[name]
    else:
        os.environ[name] = value
