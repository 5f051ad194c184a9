"""Test solvers from physics, each with a counted rate: `FLEET[name].simulate` is a solver function.

Tune a method on the ships whose `half` is "tuning". Leave the "held-out" ones unread and unrun until
its design is settled. `python -m fleet.count` makes the true rates, and `python -m fleet.check` tests
the solvers themselves.
"""

import zlib
from collections.abc import Callable
from functools import partial

import numpy as np

from fleet import awkward, held_out, held_out_faults, tuning
from fleet.ship import Ship
from rollcast import Episode
from rollcast.arrays import Floats

FLEET: dict[str, Ship] = {
    ship.name: ship for ship in (*tuning.SHIPS, *held_out.SHIPS, *held_out_faults.SHIPS, *awkward.SHIPS)
}


def with_noise(ship: Ship, share: float) -> Callable[[Episode], Floats]:
    """The ship's solver with white noise of `share` times its RMS roll. An episode's waves seed its noise."""
    return partial(_noisy, ship, share * ship.rms_roll)


def _noisy(ship: Ship, size: float, episode: Episode) -> Floats:
    roll = ship.simulate(episode)
    noise = np.random.default_rng(zlib.crc32(episode.elevation.tobytes())).normal(0, size, len(roll))
    # A trace that ends early must still end past the capsize angle.
    return np.where(np.abs(roll) > ship.capsize_angle, roll, roll + noise)
