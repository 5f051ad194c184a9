"""A hull at rest in calm water."""

from dataclasses import dataclass

from rollcast.arrays import Floats

DENSITY = 1025.0  # kg/m³, of sea water


@dataclass(frozen=True, eq=False)
class FloatingHull:
    """Upright and at its trim, in body axes: the origin is the centre of gravity G, x is forward, and z is up.

    Lengths are in m. The length, the beam and the draught are those of the wet part.
    """

    triangles: Floats  # by face, corner and axis; closed, and anticlockwise from outside
    waterline: float  # the z of the still water, which is negative if G is above it
    volume: float  # m³
    length: float
    beam: float
    draught: float
    kg: float  # G above the lowest point
    gm: float
    midship_coefficient: float
    stiffness: Floats  # 6 by 6, about G: surge, sway, heave, roll, pitch and yaw, in SI units
    centre: Floats  # where G is in the mesh's own axes, once its z is up and it is in metres
    trim: float  # rad, bow down, from the mesh's own axes

    @property
    def mass(self) -> float:
        """In kg."""
        return DENSITY * self.volume

    @property
    def block_coefficient(self) -> float:
        return self.volume / (self.length * self.beam * self.draught)
