"""How alike the seas and courses of two runs are, for a corrected hull."""

import math

import numpy as np

from rollcast.arrays import Floats
from rollcast.files.units import GRAVITY
from rollcast.sea.condition import RunSea

# So far apart, a run tells 60% as much: in heading, in Froude number, and in the logarithm of the period of encounter.
_HEADING, _FROUDE_NUMBER, _PERIOD = math.radians(30), 0.1, 0.3
# A power of the likeness that halves those widths, for what changes quickly from course to course, as resonance does.
SHARPER = 4


def likeness(these: list[RunSea], those: list[RunSea], length: float) -> Floats:
    """How much a run in each of `those` seas tells of each of `these`, from 0 to 1. Port and starboard are alike."""

    def places(seas: list[RunSea]) -> Floats:
        rows = [(math.acos(math.cos(each.heading or 0.0)), each.speed, math.log(each.tp)) for each in seas]
        return np.reshape(rows, (-1, 3)) / [_HEADING, _FROUDE_NUMBER * math.sqrt(GRAVITY * length), _PERIOD]

    return np.exp(-np.sum((places(these)[:, None] - places(those)) ** 2, axis=2) / 2)
