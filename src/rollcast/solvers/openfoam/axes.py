"""The ship's axes in the mesh. Its bow points along `roll_axis`, as its roll is right-handed about that."""

import math

import numpy as np

from rollcast.arrays import Floats

SAME_DIRECTION = 1e-3  # rad


def ship_axes(roll_axis: str) -> Floats:
    """Rows of forward, to port and up. The mesh's z is up, unless the hull lies along it."""
    bow = np.eye(3)["xyz".index(roll_axis[-1])] * (-1 if roll_axis.startswith("-") else 1)
    up = np.eye(3)[1 if roll_axis[-1] == "z" else 2]
    return np.array([bow, np.cross(up, bow), up])


def heading_of_x(roll_axis: str) -> float:
    """The heading of waves that travel along the mesh's +x, from 0 to 2π."""
    forward, to_port, _ = ship_axes(roll_axis)[:, 0]
    return math.atan2(to_port, forward) % math.tau


def from_x(headings: Floats, roll_axis: str) -> Floats:
    """The angles from the mesh's +x towards its +y, from −π to π, at which waves with these headings travel."""
    angles = (headings - heading_of_x(roll_axis) + math.pi) % math.tau - math.pi
    return np.where(np.abs(angles) < SAME_DIRECTION, 0.0, angles)


def enter_by_inlet(angles: Floats) -> bool:
    """Whether all waves at these angles from +x travel into the tank."""
    return bool(np.all(np.abs(angles) < math.pi / 2 - SAME_DIRECTION))
