"""Counts in independent Gaussian seas, in each of which a ship starts from rest."""

from collections.abc import Sequence

import numpy as np

from rollcast.arrays import Floats, Singles
from rollcast.peaks import RollCounts, count_roll
from rollcast.reliability.ship_model import ShipModel
from rollcast.reliability.subset.seas import RandomSea
from rollcast.ships.lanes import LANES


def random_rolls(
    ship: ShipModel, sea: RandomSea, seed: list[int], count: int = LANES, scale: float = 1.0
) -> Singles:
    """A row a sea. `scale` is a factor on the waves and gusts."""
    points = np.random.default_rng(seed).standard_normal((count, sea.variables), np.float32)
    return ship.roll(sea.seas(points * np.float32(scale)))


def count_watched(
    ship: ShipModel,
    sea: RandomSea,
    roll: Singles,
    levels: Floats | Sequence[float],
    side: int = 0,
    late: int = 0,
) -> RollCounts:
    """In the watched part of each row, for a ship that started `late` samples after the sea."""
    edges = np.arange(len(roll))[:, None] * roll.shape[1] + [0, sea.lead - late, sea.lead - late + sea.watch]
    return count_roll(roll, edges, levels, ship.capsize_angle, ship.roll_period / sea.step, side=side)
