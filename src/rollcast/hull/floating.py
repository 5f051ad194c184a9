"""A hull at rest in calm water."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.files.mesh.surface import vector_areas
from rollcast.hull.geometry import Immersion, below, immersion, section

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
    midship_coefficient: float  # by that section's own breadth and draught
    stiffness: Floats  # 6 by 6, about G: surge, sway, heave, roll, pitch and yaw, in SI units
    centre: Floats  # where G is in the mesh's own axes, once its z is up and it is in metres
    trim: float  # rad, bow down, from the mesh's own axes
    notes: tuple[str, ...] = ()
    warnings: list[Caution] = field(default_factory=list)
    keel_height: float = 0.0  # amidships, above the mesh's lowest point

    @property
    def mass(self) -> float:
        """In kg."""
        return DENSITY * self.volume

    @property
    def block_coefficient(self) -> float:
        """By the draught amidships, which a sonar dome does not spoil."""
        return self.volume / (self.length * self.beam * self.midship_draught)

    @cached_property
    def immersion(self) -> Immersion:
        return immersion(self.triangles, self.waterline)

    @property
    def bm(self) -> float:
        return self.immersion.inertia(1) / self.volume

    @property
    def kb(self) -> float:
        """The centre of buoyancy above the point from which `kg` is measured."""
        return self.kg + self.gm - self.bm

    @property
    def lcb(self) -> float:
        """The centre of buoyancy, in the mesh's own x."""
        return float(self.centre[0] - np.sin(self.trim) * self.immersion.centroid[2])

    @property
    def waterplane_area(self) -> float:
        return self.immersion.area

    @property
    def wetted_area(self) -> float:
        return float(np.linalg.norm(vector_areas(wet_triangles(self)), axis=1).sum())

    @cached_property
    def waterline_ends(self) -> tuple[float, float]:
        """The x of its aft and fore ends."""
        x = section(self.triangles, 2, self.waterline)[..., 0]
        return float(x.min()), float(x.max())

    @property
    def midship(self) -> float:
        """The x of the waterline's middle."""
        return sum(self.waterline_ends) / 2

    @property
    def midship_draught(self) -> float:
        """Less than `draught` if the hull has trim, a sloping keel or a sonar dome."""
        depth = self.waterline - float(self._midship_section[..., 1].min())
        return depth if depth > 0 else self.draught  # a bridge between two floats is dry

    @property
    def freeboard(self) -> float:
        """Of the deck edge, amidships."""
        return self._deck_edge[1]

    @property
    def deck_edge_angle(self) -> float:
        """The heel at which the deck edge amidships reaches the water, if the hull does not rise or sink."""
        return float(np.arctan2(self._deck_edge[1], self._deck_edge[0]))

    @cached_property
    def _midship_section(self) -> Floats:
        outline = section(self.triangles, 0, self.midship)
        return (outline if len(outline) else self.triangles[:, :2])[..., 1:]  # two floats in line have none

    @cached_property
    def _deck_edge(self) -> tuple[float, float]:
        """Out from G and up from the water: the first point to get wet of those that look up, within 45°."""
        outline = self._midship_section - [0, self.waterline]
        across, up = (outline[:, 1] - outline[:, 0]).T
        deck = outline[(-across > np.abs(up)) & (outline[..., 1].min(axis=1) > 0)]
        y, z = deck.reshape(-1, 2).T if len(deck) else outline.reshape(-1, 2)[[outline[..., 1].argmax()]].T
        first = np.arctan2(z, np.abs(y)).argmin()
        return float(abs(y[first])), float(z[first])


def wet_triangles(hull: FloatingHull) -> Floats:
    """The hull below its still waterline, in body axes, with no lid."""
    wet = below(hull.triangles, hull.triangles[..., 2] - hull.waterline)
    return wet[np.linalg.norm(vector_areas(wet), axis=1) > 1e-12 * hull.beam**2]
