"""What a hull feels of one sea wherever it has drifted, in as few time series as will do.

It feels six linear forces, and at each slab the water's level, two slopes and vertical acceleration. Each is a
polynomial in the hull's place, whose coefficients are *terms*. Most terms follow from a few others, the *channels*.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from rollcast.arrays import Complexes, Floats, Ints
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull
from rollcast.hull.motions import HEAVE, ROLL, SURGE, SWAY, LinearMotions
from rollcast.hull.slabs import SlabTables
from rollcast.sea.directional import Components

DEGREES = 12  # of the polynomials, at most one less
_NODES = 16
_LEFT_OUT = 3e-4  # of the variance of what is felt. The linear forces at the mean place are kept whole.
_SMALLEST_TERM = 0.012  # of the waves' r.m.s. height
_MOST_TERMS = 24
_FORCE_WEIGHTS = np.array([1, 2, 2, 4, 2, 1])  # beside those of the 48 values at the slabs
_REACH = 4.0  # standard deviations of the hull's swing, and mean drifts. Beyond, it takes the waves along.
_USUAL_ROLL = 0.25  # rad, at which the damping is taken for these estimates
_VECTOR = 8  # numbers that the processor takes at once


@dataclass(frozen=True, eq=False)
class WaveChannels:
    """The hull's place is measured along and across the waves, in shares of its reach."""

    hull: FloatingHull
    slabs: SlabTables
    motions: LinearMotions
    axes: Floats  # from x and y in m to that place
    growth: float  # 1/m: how fast the water's acceleration grows upwards, in the waves that lift the hull
    degrees: (
        Ints  # of each term's two Chebyshev polynomials, which are taken less their value at the mean place
    )
    to_values: (
        Floats  # from the six forces and the 48 values at the slabs to the fewer *values* that the terms have
    )
    from_values: Floats  # and back
    to_channels: Floats  # by channel, term and value
    from_channels: Floats  # the same shape

    @classmethod
    def of(
        cls, hull: FloatingHull, slabs: SlabTables, motions: LinearMotions, waves: Components
    ) -> "WaveChannels":
        """For seas like that of these components."""
        response = motions.responses(waves, _USUAL_ROLL)
        roll = np.abs(response[ROLL]) ** 2
        # A quick ship rolls to waves that hold next to none of the sea's variance.
        weight = waves.sigma * np.sqrt(1 + roll / (np.average(roll, weights=waves.sigma**2) + 1e-30))
        lifting = waves.sigma**2 * waves.wave_number * np.abs(response[HEAVE]) + 1e-30
        growth = float(np.average(waves.wave_number, weights=lifting))
        axes = _axes(hull, motions, waves, response)
        felt, scales = _felt(hull, slabs, motions, waves), _scales(hull, motions, waves, len(slabs.x))
        modes = _leading(_real(felt[6:] * scales[6:, None] * weight), _LEFT_OUT)
        to_values = np.zeros((_VECTOR * math.ceil((6 + len(modes)) / _VECTOR), len(felt)))
        to_values[:6, :6], to_values[6 : 6 + len(modes), 6:] = np.eye(6), modes
        values = (to_values * scales) @ felt * weight
        along, across = _polynomial_coefficients(axes, waves)
        power = np.sum(np.abs(values) ** 2, axis=0)
        sizes = np.sqrt((np.abs(along) ** 2 * power) @ np.abs(across.T) ** 2 / power.sum())
        sizes[0, 0] = np.inf
        kept = np.argsort(-sizes, axis=None)[: min(np.count_nonzero(sizes > _SMALLEST_TERM), _MOST_TERMS)]
        degrees = np.column_stack(np.unravel_index(kept, sizes.shape))
        terms = _real(
            (_of_terms(axes, degrees, waves)[:, None] * values).reshape(-1, len(waves)).astype(np.complex64)
        )
        to_channels, from_channels = (
            each.reshape(-1, len(degrees), len(values)) for each in _channels(terms)
        )
        return cls(
            hull,
            slabs,
            motions,
            axes, growth,
            degrees,
            to_values * scales,
            to_values / scales,
            to_channels,
            from_channels,
        )

    def transfer(self, waves: Components) -> Complexes:
        """A row a channel, per metre of each wave."""
        values = np.ascontiguousarray(self.to_values @ _felt(self.hull, self.slabs, self.motions, waves))
        parts = zip(self.to_channels.swapaxes(0, 1), _of_terms(self.axes, self.degrees, waves), strict=True)
        rows = np.zeros((len(self.to_channels), len(waves)), complex)
        for mixing, factors in parts:
            rows += (mixing @ values.view(float)).view(complex) * factors
        return rows

    def polynomials(self, places: Floats) -> Floats:
        """Each term's, for rows of x and y."""
        along, across = chebvander(np.clip(self.axes @ places.T, -1, 1), DEGREES - 1)
        return along[:, self.degrees[:, 0]] * across[:, self.degrees[:, 1]] - self.at_mean_place

    @property
    def at_mean_place(self) -> Floats:
        """What is taken from each term's polynomial, so that the first term is exact there."""
        return np.prod(np.cos(self.degrees * np.pi / 2), axis=1).round() * self.degrees.any(axis=1)


def _felt(hull: FloatingHull, slabs: SlabTables, motions: LinearMotions, waves: Components) -> Complexes:
    """The forces, and then the slabs' level, slope to port, slope ahead and upward acceleration over g."""
    k = waves.wave_number
    ahead, to_port = k * np.cos(waves.heading), k * np.sin(waves.heading)
    across = np.outer(np.maximum(slabs.breadth, 0.2 * hull.beam) / 2, to_port)
    across[np.abs(across) < 1e-3] = 1e-3
    mean, turn = np.sin(across) / across, np.cos(across)
    along = np.exp(-1j * np.outer(slabs.x, ahead)) * np.sinc(ahead * hull.length / len(slabs.x) / math.tau)
    level = along * mean
    slope = along * (
        -3j * to_port * (mean - turn) / across**2
    )  # of the line that fits the surface across the beam
    depth = np.maximum(hull.waterline - slabs.centroid[:, 2], 0)
    rising = level * (-k * np.exp(-np.outer(depth, k)))
    return np.vstack([motions.wave_forces(waves), level, slope, -1j * ahead * level, rising])


def _scales(hull: FloatingHull, motions: LinearMotions, waves: Components, slabs: int) -> Floats:
    """Each of `_felt` times its scale is about as large as the waves' slope."""
    k, weight = np.average(waves.wave_number, weights=waves.sigma**2), hull.mass * GRAVITY
    heave, roll, lever = motions.stiffness[HEAVE, HEAVE] / k, motions.stiffness[ROLL, ROLL], hull.length / 4
    forces = _FORCE_WEIGHTS / np.array(
        [weight, weight, heave, roll + 0.02 * weight * hull.beam, heave * lever, weight * lever]
    )
    return np.concatenate([forces, np.repeat([k, 1.0, 0.5, 0.5], slabs)])


def _axes(hull: FloatingHull, motions: LinearMotions, waves: Components, response: Complexes) -> Floats:
    """The mean drift follows from the momentum that the hull takes from the waves, with their energy."""
    variance, vectors = (
        waves.sigma**2,
        waves.wave_number * np.array([np.cos(waves.heading), np.sin(waves.heading)]),
    )
    directions = np.linalg.eigh((vectors * variance) @ vectors.T)[1].T[::-1]
    damping, frequency = motions.constants[1].copy(), motions.roll_frequency
    damping[ROLL, ROLL] += (
        2 * frequency * motions.roll_inertia * motions.roll_damping.equivalent_ratio(_USUAL_ROLL, frequency)
    )
    taken = np.sum(response.conj() * (damping @ response), axis=0).real * variance * waves.frequency
    drift = vectors @ taken / motions.stiffness[[SURGE, SWAY], [SURGE, SWAY]]
    swing = np.sqrt(np.abs(directions @ response[[SURGE, SWAY]]) ** 2 @ variance)
    return directions / (_REACH * (swing + np.abs(directions @ drift)) + 1e-6 * hull.length)[:, None]


def _polynomial_coefficients(axes: Floats, waves: Components) -> list[Complexes]:
    """Of each wave's change of phase, along and across, by degree and wave."""
    vectors = waves.wave_number * np.array([np.cos(waves.heading), np.sin(waves.heading)])
    nodes = chebpts1(_NODES)
    fit = np.linalg.pinv(chebvander(nodes, DEGREES - 1))
    return [fit @ np.exp(-1j * np.outer(nodes, turn)) for turn in np.linalg.inv(axes).T @ vectors]


def _of_terms(axes: Floats, degrees: Ints, waves: Components) -> Complexes:
    along, across = _polynomial_coefficients(axes, waves)
    factors = along[degrees[:, 0]] * across[degrees[:, 1]]
    factors[0] = 1
    return factors


def _channels(terms: Floats) -> tuple[Floats, Floats]:
    """The six forces at the mean place, and the leading parts of what they leave of all terms."""
    products = (terms @ terms.T).astype(float)
    own = np.eye(6, len(terms))
    explained = np.linalg.pinv(products[:6, :6], 1e-5, hermitian=True) @ products[:6]
    explained[:, :6] = np.eye(6)
    left = np.eye(len(terms)) - explained.T @ own
    modes = _leading_of(left @ products @ left.T, _LEFT_OUT * np.trace(products))
    return np.vstack([own, modes @ left]), np.vstack([explained, modes])


def _real(rows: np.ndarray) -> Floats:
    return np.hstack([rows.real, rows.imag])


def _leading(rows: Floats, share: float) -> Floats:
    products = rows @ rows.T
    return _leading_of(products, share * np.trace(products))


def _leading_of(products: Floats, left_out: float) -> Floats:
    """The fewest eigenvectors that leave out so little, as rows."""
    sizes, vectors = np.linalg.eigh(products)
    return vectors.T[np.cumsum(sizes) > left_out][::-1]
