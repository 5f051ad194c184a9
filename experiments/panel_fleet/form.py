"""A family of hull forms: the mesh that a user has, and the coarser panels of the solver."""

import os
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from cases import WORK
from example_hull import hull, ramp, write

STRIPS = 16
_WATERLINES = np.array([0, 0.05, 0.2, 0.45, 0.72, 1])  # from the keel to the deck


@dataclass(frozen=True)
class Form:
    length: float  # m
    beam: float  # m
    depth: float  # m
    bilge: float  # m: its radius amidships
    transom: float  # m: its foot above the keel
    run: float  # of the length
    entrance: float  # of the length
    flare: float  # how much fuller the bow is at the deck than at the keel
    fullness: float = 1.3  # of the bow's lowest waterline
    taper: float = 0.1  # of the beam, at the transom
    flam: float = 0.0  # of the beam: how much narrower the sides are at the keel than at the deck

    def surface(self, along: np.ndarray, up: np.ndarray) -> np.ndarray:
        """The port side, from the transom to the stem and from the keel to the deck."""
        run, entrance = ramp(along, self.run, 0), ramp(along, 1 - self.entrance, 1)
        keel, deck = (
            self.transom * ramp(along, 0.7 * self.run, 0) ** 1.8,
            self.depth * (1 + 0.15 * entrance**2),
        )
        z = keel + (deck - keel) * up
        x = self.length * (along - 0.06 * entrance**2 * (1 - z / deck))
        plan = (1 - entrance ** (self.fullness + self.flare * up**2.5)) * (1 - self.taper * run**2)
        height = self.bilge + self.depth * (0.15 * np.sin(np.pi / 2 * run) ** 2 + 0.15 * entrance)
        width = np.minimum(1, 2 * self.bilge / self.beam + run**1.5 + 0.9 * entrance**1.5)
        section = 1 - width + width * np.sqrt(1 - ramp(z - keel, height, 0) ** 2)
        return np.stack([x, self.beam / 2 * plan * section * (1 - self.flam * (1 - z / deck)), z], axis=-1)

    def mesh(self) -> Path:
        path = WORK / "panel-fleet" / f"{zlib.crc32(repr(self).encode()):08x}.stl"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            write(hull(np.linspace(0, 1, 41), np.linspace(0, 1, 17) ** 1.8, self.surface), draft)
            draft.replace(path)
        return path

    def panels(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each strip and panel: its centre, its outward area, and half its extent round the girth.

        The first strip is the transom.
        """
        port = self.surface(*np.meshgrid(np.linspace(0, 1, STRIPS + 1), _WATERLINES, indexing="ij"))
        port = np.concatenate([port[:, :1] * [1, 0, 1], port, port[:, -1:] * [1, 0, 1]], axis=1)
        rings = np.concatenate([port, port[:, -2::-1] * [1, -1, 1]], axis=1)
        rings = np.concatenate([rings[:1] * [1, 0, 1], rings])
        a, b, c, d = rings[:-1, :-1], rings[:-1, 1:], rings[1:, 1:], rings[1:, :-1]
        return (a + b + c + d) / 4, np.cross(c - a, d - b) / 2, (b + c - a - d) / 4
