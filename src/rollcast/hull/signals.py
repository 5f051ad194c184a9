"""The signals of a moving hull, whose products make up a learned force.

A *lateral* signal changes its sign when port and starboard change places, and a *vertical* one does not. A digit
names a mean along the hull (0), a gradient (1) or a curvature (2).
"""

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull
from rollcast.hull.slabs import SlabTables
from rollcast.sea.directional import Components

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
PLACES = (*MOTIONS, "slow", "quick")  # the last two are hidden oscillators, such as water in a tank
# Of the undisturbed water: its slope to port, its speed to port, its level, its upward speed and acceleration, and
# its slope and speed ahead.
FLOW = (
    *("tilt0", "tilt1", "tilt2", "deep_tilt0", "deep_tilt1", "tilt_rate0", "tilt_rate1", "across0"),
    *("across1", "deep_across0", "deep_across1", "stern_across", "level0", "level1", "level2", "rise0"),
    *("rise1", "lift0", "lift1", "lift2", "ahead0", "ahead1", "along0", "along1"),
)
# In the order in which `steps.run` writes them. The first `LINEAR_SIGNALS` are of the first order in the waves.
SIGNALS = (
    *PLACES,
    *(f"{name}_rate" for name in PLACES),
    *(f"{name}_acceleration" for name in MOTIONS),  # by the hull's own forces
    *("one", "speed"),
    *(f"{name}_force" for name in MOTIONS),  # of the waves, by linear theory
    *("wind", "whole_speed"),  # the square of the wind's speed, to port; and the speed with that of surge
    *FLOW,
    # Relative to the water
    *("sunk", "trim", "heel", "drift", "stern_drift", "sinking", "heel_rate", "bilge_flow"),
    *(
        "roll_speed",
        "drift_speed",
        "stern_speed",
        "heel_speed",
        "roll_squared",
        "rate_squared",
        "bilge_speed",
    ),
    "heel_squared",
    *(f"{name}_wet" for name in MOTIONS),  # what the wet slabs add to the linear forces
    # Sums over the slabs
    *("moment_lift", "sunk_heel", "x_sunk_heel", "sunk_tilt", "x_sunk_tilt", "heel_lift", "heel_cubed"),
    *("sunk_sunk_heel", "x_heel_ahead", "heel_ahead", "xx_sunk_heel", "tilt_lift"),
    *("heel_tilt", "heel_heel", "sunk_ahead", "sunk_sunk", "x_sunk_sunk", "sunk_lift"),
)
LINEAR_SIGNALS = SIGNALS.index("roll_speed")
STERN = 0.45  # of the length, aft of amidships: where a rudder is


def flow(
    hull: FloatingHull, slabs: SlabTables, waves: Components, level: Complexes, tilt: Complexes
) -> tuple[Complexes, Floats]:
    """`FLOW` per metre of each wave, from the slabs' level and tilt; and factors that make each about a slope."""
    k, omega = waves.wave_number, waves.omega
    weight, along = (
        slabs.calm_volume + slabs.breadth * hull.volume / slabs.breadth.sum(),
        slabs.x / hull.length,
    )
    # Least squares give the mean, the gradient and the curvature.
    centred = along - np.average(along, weights=weight)
    shapes = np.column_stack([along**0, along, 4 * centred**2 - np.average(4 * centred**2, weights=weight)])
    means = np.linalg.pinv(np.sqrt(weight)[:, None] * shapes) * np.sqrt(weight)
    level, tilt = means @ level, means @ tilt
    half, deep, to_speed = np.exp(-k * hull.draught / 2), np.exp(-k * hull.draught), 1j * GRAVITY / omega
    stern = hull.midship - STERN * hull.length
    at_stern = omega * np.sin(waves.heading) * np.exp(-1j * k * np.cos(waves.heading) * stern) * half
    ahead = -1j * k * np.cos(waves.heading) * level[:2] * half
    mean_k = float(np.average(k, weights=waves.sigma**2 + 1e-300))
    rate = np.sqrt(GRAVITY * mean_k)
    parts = [
        (tilt, 1.0),
        (tilt[:2] * deep, 1.0),
        (1j * omega * tilt[:2], 1 / rate),
        (to_speed * tilt[:2] * half, mean_k / rate),
        (to_speed * tilt[:2] * deep, mean_k / rate),
        (at_stern[None], mean_k / rate),
        (level, mean_k),
        (1j * omega * level[:2] * half, mean_k / rate),
        (-k * level * half, 1.0),
        (ahead, 1.0),
        (to_speed * ahead, mean_k / rate),
    ]
    scales = np.concatenate([np.full(len(rows), scale) for rows, scale in parts])
    # A gradient over the whole length is about three times the values from which it comes.
    return np.vstack([rows for rows, _ in parts]), scales / [1 + 2 * name.endswith("1") for name in FLOW]
