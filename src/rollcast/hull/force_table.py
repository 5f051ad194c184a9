"""Wave forces on a grid of frequencies and headings, and smooth values between its nodes."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline

from rollcast.arrays import Complexes, Floats
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull

MIRRORED = np.array([1, -1, 1, -1, 1, -1])  # the sign of each force, when port and starboard change places
_FADED_AT = 1.25  # times the highest frequency
_PHASE_STEP = 0.9  # rad between nodes, at the hull's ends; a cubic spline then errs by 0.2%


@dataclass(frozen=True, eq=False)
class ForceTable:
    """A cubic spline that is periodic in the heading. Above its highest frequency it fades to zero."""

    spline: NdBSpline
    highest: float
    first_heading: float

    @classmethod
    def through(cls, omega: Floats, headings: Floats, forces: Complexes) -> "ForceTable":
        """`forces` is by frequency, heading and force. The headings rise, and span less than a full turn."""
        closed = np.concatenate([forces, forces[:, :1]], axis=1)
        values = np.concatenate([closed.real, closed.imag], axis=2)
        turn = np.append(headings, headings[0] + 2 * np.pi)
        around = make_interp_spline(turn, values, axis=1, bc_type="periodic")
        along = make_interp_spline(omega, around.c, axis=1)
        spline = NdBSpline((along.t, around.t), np.ascontiguousarray(along.c), 3)
        return cls(spline, float(omega[-1]), float(headings[0]))

    def __call__(self, omega: Floats, heading: Floats) -> Complexes:
        """By force, and then in the shape of the arguments."""
        omega, heading = np.broadcast_arrays(omega, heading)
        turned = self.first_heading + (heading - self.first_heading) % (2 * np.pi)
        values = np.moveaxis(self.spline(np.stack([np.minimum(omega, self.highest), turned], axis=-1)), -1, 0)
        beyond = np.clip((omega / self.highest - 1) / (_FADED_AT - 1), 0, 1)
        return (values[:6] + 1j * values[6:]) * (0.5 + 0.5 * np.cos(np.pi * beyond))


def frequency_of(wave_length: float) -> float:
    return float(np.sqrt(2 * np.pi * GRAVITY / wave_length))


def fine_grid(hull: FloatingHull, highest: float) -> tuple[Floats, Floats]:
    """Frequencies from zero, and a full turn of headings, so close that the waves' phases turn little between them."""
    # G is seldom amidships, so the hull may reach further from it than half its length.
    turning = highest**2 / GRAVITY * 0.55 * np.hypot(hull.length, hull.beam)
    even = np.linspace(0, highest, max(24, int(2 * turning / _PHASE_STEP)))
    # Forces that vanish in long waves must keep their relative accuracy there.
    omega = np.union1d(even, even[1] * np.array([0.125, 0.25, 0.5, 1.5]))
    count = 4 * max(9, int(np.ceil(np.pi / 2 * turning / _PHASE_STEP)))
    return omega, np.linspace(0, 2 * np.pi, count, endpoint=False)
