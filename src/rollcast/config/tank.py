"""Which seas an OpenFOAM case can make."""

import math

import numpy as np

from rollcast.config.config import Config
from rollcast.config.solver import solver_settings
from rollcast.sea.directional import DirectionalSpectrum
from rollcast.solvers.openfoam.axes import from_x, heading_of_x
from rollcast.solvers.openfoam.solver import OpenFoamSolver

_LONG_CRESTED = (
    "With a hull under [ship], solver.long_crested = true teaches it in long-crested waves, and the hull adds the "
    "other directions."
)


def check_tank(config: Config, sea: DirectionalSpectrum, section: str = "sea") -> None:
    """Refuse a sea that the case cannot make. The `section` of the config gave its heading and its speed."""
    error, plural = config.source.error, "s" * (section != "sea")
    tank, key = OpenFoamSolver(**solver_settings(config)), f"{section}.heading{plural}"
    if sea.speed:
        raise error(
            f"{section}.speed{plural}",
            "an OpenFOAM inlet makes waves for a ship at rest. Remove the speed, or run your case as a solver of "
            'kind = "command", which makes the waves from components.csv.',
        )
    mean = np.array([sea.heading])
    if (angle := abs(from_x(mean, tank.roll_axis).item())) and not tank.oblique_waves:
        turned = tank.roll_axis[1:] if tank.roll_axis.startswith("-") else f"-{tank.roll_axis}"
        other = (
            f'If the bow points along {turned}, set solver.roll_axis = "{turned}" instead.'
            if angle > 0.99 * math.pi
            else "A three-dimensional tank that can make oblique waves may have solver.oblique_waves = true instead."
        )
        own = f"{math.degrees(heading_of_x(tank.roll_axis)):.0f}"
        raise error(
            key,
            f'with solver.roll_axis = "{tank.roll_axis}" the bow points along {tank.roll_axis}, so the case\'s waves have '
            f"the heading {own}°, and not {math.degrees(sea.heading % math.tau):.4g}°. Give {key} as "
            f'"{own} deg". {other}',
        )
    if reason := tank.refusal(mean):
        raise error(key, f"{reason}. Change the heading or the case.")
    headings = np.array([heading for each in sea.systems for heading, _ in each.directions(0.0)])
    if not config.makes_only_long_crested and (reason := tank.refusal(headings)):
        raise error(
            "sea.spreading" if config.sea.spreading else "sea.swell",
            f"{reason}. Change the case, or let all waves travel one way. {_LONG_CRESTED}",
        )
