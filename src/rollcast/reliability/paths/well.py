"""The potential well in which the ship rolls."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.reliability.paths.system import RollSystem


@dataclass(frozen=True, eq=False)
class Well:
    """Tables from one capsize angle to the other."""

    angle: Floats
    energy: Floats  # potential energy above that at `heel`
    barrier: Floats  # the highest energy on the way from `heel`
    held: Floats  # the righting moment, held at its peak beyond it
    heel: float  # the static heel under the mean moment
    room: float  # from `heel` to the nearest angle of vanishing stability or of capsize


def find_well(system: RollSystem) -> Well:
    """Tabulate the well, or refuse a ship that has none, or several."""
    angle = np.linspace(-system.capsize_angle, system.capsize_angle, 16384)
    moment = system.righting(angle)
    if not np.isfinite(moment).all():
        raise InputError("the restoring moment, less the mean moment, must be finite up to the capsize angle")
    stable = np.flatnonzero((moment[:-1] < 0) & (moment[1:] >= 0)) + 1
    if len(stable) == 0:
        raise InputError(
            f"the ship has no stable heel under a mean moment of {system.mean_moment:.3g} rad/s²: "
            "it capsizes without waves. Check the wind and the restoring moment."
        )
    if len(stable) > 1:
        raise InputError(
            f"the ship has {len(stable)} stable heels, near {np.round(angle[stable], 2).tolist()} rad, and path "
            "integration serves only one. Lower the capsize angle, or use Monte Carlo."
        )
    i = stable[0]
    heel = float(np.interp(0, moment[i - 1 : i + 1], angle[i - 1 : i + 1]))
    energy = cumulative_trapezoid(moment, angle, initial=0)
    energy -= energy[i - 1 : i + 1].min()
    barrier = np.r_[np.maximum.accumulate(energy[:i][::-1])[::-1], np.maximum.accumulate(energy[i:])]
    held = np.r_[np.minimum.accumulate(moment[:i][::-1])[::-1], np.maximum.accumulate(moment[i:])]
    room = min(heel - angle[energy[:i].argmax()], angle[i + energy[i:].argmax()] - heel)
    return Well(angle, energy, barrier, held, heel, float(room))
