"""What a hull feels of one sea as it surges and sways, in as few time series as will do.

It feels six linear forces, and at each slab the water's level, two slopes and vertical acceleration. These are a few
*values*. Each is a polynomial in the hull's place, whose coefficients are *terms*, and most terms follow from a few
*channels*. Only the linear forces at the mean place are of the first order in the waves, and they are kept whole.
"""

import math
from dataclasses import astuple, dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from rollcast.arrays import Complexes, Floats, Ints
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull
from rollcast.hull.motions import HEAVE, ROLL, SURGE, SWAY, LinearMotions
from rollcast.hull.signals import FLOW, flow
from rollcast.hull.slabs import SlabTables
from rollcast.sea.directional import Components

DEGREES = 10  # of the polynomials, at most one less
PLACE = 6  # the first of two values, after the forces, that give the hull's place in small waves
LINEAR = 8  # values up to those
_NODES = 14
_WEIGHTS = np.array([1, 2, 2, 4, 2, 1]), (1.0, 1.0, 0.3, 0.4)  # of the forces, and of those four
# A share of the variance, and of the waves' height. experiments/hull_accuracy.py measures what finer ones would change.
_LEFT_OUT, _SMALLEST_TERM, _MOST_TERMS = 2e-3, 0.035, 15
_SWING, _DRIFT = (
    3.2,
    4.0,
)  # the reach, in standard deviations and mean drifts. Beyond it, the hull takes the waves along.
# With a correction, the hull's place is measured from where it has lately been. Its own swing may then be larger than
# linear theory's, but little of its drift is left.
_CORRECTED_SWING, _CORRECTED_DRIFT = 4.0, 1.5
_CORRECTED_ASPECT = 3  # the longer reach over the shorter, at most
_FLOW_WEIGHT = 2.0  # beside one slab's, as the learned force takes these at the first order
_FLOW_ROWS = 32  # `FLOW`, filled up to whole vectors
_USUAL_ROLL = 0.25  # rad, at which the damping is taken for these estimates
_VECTOR = 8  # numbers that the processor takes at once
# Of many close waves, only some are worked out. A spline through these is right to 0.1%, even at resonance.
_MANY, _FEWEST_NODES, _RESOLVED = 2000, 100, 0.012  # the last is their spacing, over the roll frequency


@dataclass(frozen=True, eq=False)
class WaveChannels:
    """The hull's place is measured along and across the waves, in shares of its reach.

    A random sea is the same everywhere, so a slow drift changes no rate. Unless the hull `follows_drift`, it meets the
    waves at the place that small waves would give it, which takes far fewer channels.
    """

    hull: FloatingHull
    slabs: SlabTables
    motions: LinearMotions
    follows_drift: bool
    has_flow: bool  # after the slabs' values, for a learned force
    axes: Floats  # from x and y in m to that place
    growth: float  # 1/m: how fast the water's acceleration grows upwards, in the waves that lift the hull
    degrees: (
        Ints  # of each term's two Chebyshev polynomials, which are taken less their value at the mean place
    )
    to_values: Floats  # from the linear values and those at the slabs
    from_values: Floats  # and back
    to_channels: Floats  # by channel, term and value
    from_channels: Floats  # the same shape

    @classmethod
    def of(
        cls,
        hull: FloatingHull,
        slabs: SlabTables,
        motions: LinearMotions,
        waves: Components,
        follows_drift: bool,
        has_flow: bool = False,
    ) -> "WaveChannels":
        """For seas like that of these components."""
        response = motions.responses(waves, _USUAL_ROLL)
        roll = (
            np.abs(response[ROLL]) ** 2 / (waves.wave_number @ waves.sigma**2 / np.sum(waves.sigma**2)) ** 2
        )
        # A quick ship rolls to waves that hold next to none of the sea's variance.
        weight = waves.sigma * np.sqrt(1 + roll / max(np.average(roll, weights=waves.sigma**2), 1.0))
        lifting = waves.sigma**2 * waves.wave_number * np.abs(response[HEAVE]) + 1e-30
        growth = float(np.average(waves.wave_number, weights=lifting))
        reach = (
            (_CORRECTED_SWING, _CORRECTED_DRIFT, _CORRECTED_ASPECT)
            if has_flow
            else (_SWING, _DRIFT * follows_drift, math.inf)
        )
        axes = _axes(hull, motions, waves, response, *reach)
        felt, of_flow = _felt(hull, slabs, motions, waves, axes * (not follows_drift), has_flow)
        scales = np.append(_scales(hull, motions, waves, len(slabs.x)), of_flow)
        products = _products(felt[LINEAR:] * scales[LINEAR:, None] * weight)
        modes = _leading(products, _LEFT_OUT * np.trace(products))
        to_values = np.zeros((_VECTOR * math.ceil((LINEAR + len(modes)) / _VECTOR), len(felt)))
        to_values[:LINEAR, :LINEAR], to_values[LINEAR : LINEAR + len(modes), LINEAR:] = np.eye(LINEAR), modes
        values = (to_values * scales) @ felt * weight
        degrees = _degrees(
            axes, waves, np.sum(np.abs(np.delete(values, [PLACE, PLACE + 1], axis=0)) ** 2, axis=0)
        )
        terms = _terms(_of_terms(axes, degrees, waves).astype(np.complex64), values.astype(np.complex64))
        channels = (each.reshape(-1, len(degrees), len(values)) for each in _channels(_products(terms)))
        return cls(
            hull,
            slabs,
            motions,
            follows_drift,
            has_flow,
            axes,
            growth,
            degrees,
            to_values * scales,
            to_values / scales,
            *channels,
        )

    def transfer(self, waves: Components) -> Complexes:
        """A row a channel, per metre of each wave. The last of many waves is kept, as a study asks for it again."""
        if (known := self._last.get(waves)) is not None:
            return known
        spacing = (
            float(np.median(np.diff(np.sort(np.abs(waves.frequency))))) if len(waves) > _MANY else np.inf
        )
        headings, groups = np.unique(waves.heading, return_inverse=True)
        every = int(_RESOLVED * self.motions.roll_frequency / (spacing * len(headings) + 1e-12))
        if every < 2 or len(waves) < _FEWEST_NODES * len(headings):
            return self._exact(waves)
        from scipy.interpolate import CubicSpline

        rows = [
            own[np.argsort(waves.wave_number[own])]
            for own in map(np.flatnonzero, groups == np.c_[: len(headings)])
        ]
        nodes = [
            own[np.unique(np.linspace(0, len(own) - 1, max(len(own) // every, _FEWEST_NODES)).astype(int))]
            for own in rows
        ]
        chosen = np.concatenate(nodes)
        exact = self._exact(Components(*(each[chosen] for each in astuple(waves))))
        found: Complexes = np.empty((len(exact), len(waves)), exact.dtype)
        found[:, chosen] = exact
        for own, at in zip(rows, nodes, strict=True):
            if len(at) < len(own) and np.all(np.diff(waves.wave_number[at]) > 0):
                found[:, own] = CubicSpline(waves.omega[at], found[:, at], axis=1)(waves.omega[own])
            elif len(at) < len(own):  # two wave systems share this heading and a frequency
                return self._exact(waves)
        self._last.clear()
        self._last[waves] = found
        return found

    @cached_property
    def _last(self) -> WeakKeyDictionary[Components, Complexes]:
        return WeakKeyDictionary()

    def _exact(self, waves: Components) -> Complexes:
        axes = self.axes * (not self.follows_drift)
        felt = _felt(self.hull, self.slabs, self.motions, waves, axes, self.has_flow)[0]
        values = (self.to_values @ felt.view(float)).view(complex).astype(np.complex64)
        terms = _terms(_of_terms(self.axes, self.degrees, waves).astype(np.complex64), values)
        mixing = self.to_channels.reshape(len(self.to_channels), -1).astype(np.float32)
        return (mixing @ terms.view(np.float32)).view(np.complex64)

    def polynomials(self, places: Floats) -> Floats:
        """Each term's, for rows of the two shares of the reach."""
        along, across = chebvander(np.clip(places.T, -1, 1), DEGREES - 1)
        return along[:, self.degrees[:, 0]] * across[:, self.degrees[:, 1]] - self.at_mean_place

    @property
    def at_mean_place(self) -> Floats:
        """What is taken from each term's polynomial, so that the first term is exact there."""
        return np.prod(np.cos(self.degrees * np.pi / 2), axis=1).round() * self.degrees.any(axis=1)


def _felt(
    hull: FloatingHull,
    slabs: SlabTables,
    motions: LinearMotions,
    waves: Components,
    axes: Floats,
    has_flow: bool,
) -> tuple[Complexes, Floats]:
    """The linear values, and then the slabs' level, slope to port, slope ahead and upward acceleration over g.

    Any flow comes last, and has its scales beside it.
    """
    k = waves.wave_number
    ahead, to_port = _vectors(waves)
    across = np.outer(np.maximum(slabs.breadth, 0.2 * hull.beam) / 2, to_port)
    across[np.abs(across) < 1e-3] = 1e-3
    mean, turn = np.sin(across) / across, np.cos(across)
    along = np.exp(-1j * np.outer(slabs.x, ahead)) * np.sinc(ahead * hull.length / len(slabs.x) / math.tau)
    level = along * mean
    slope = along * (
        -3j * to_port * (mean - turn) / across**2
    )  # of the line that fits the surface across the beam
    rising = level * (-k * np.exp(-np.outer(np.maximum(hull.waterline - slabs.centroid[:, 2], 0), k)))
    forces, response = motions.wave_forces(waves, _USUAL_ROLL)
    rows = [forces, axes @ response[[SURGE, SWAY]], level, slope, -1j * ahead * level, rising]
    if not has_flow:
        return np.vstack(rows), np.empty(0)
    (own, scales), spare = flow(hull, slabs, waves, level, slope), _FLOW_ROWS - len(FLOW)
    return np.vstack([*rows, own, np.zeros((spare, len(k)))]), _FLOW_WEIGHT * np.append(
        scales, np.ones(spare)
    )


def _vectors(waves: Components) -> Floats:
    return waves.wave_number * np.array([np.cos(waves.heading), np.sin(waves.heading)])


def _scales(hull: FloatingHull, motions: LinearMotions, waves: Components, slabs: int) -> Floats:
    """Each of `_felt` times its scale is about as large as the waves' slope, times its weight. A place keeps its size."""
    k, weight = np.average(waves.wave_number, weights=waves.sigma**2), hull.mass * GRAVITY
    heave, roll = (
        motions.stiffness[HEAVE, HEAVE] / k,
        motions.stiffness[ROLL, ROLL] + 0.02 * weight * hull.beam,
    )
    forces = _WEIGHTS[0] / np.array(
        [weight, weight, heave, roll, heave * hull.length / 4, weight * hull.length / 4]
    )
    return np.concatenate([forces, [1, 1], np.repeat(np.array([k, 1, 1, 1]) * _WEIGHTS[1], slabs)])


def _axes(
    hull: FloatingHull,
    motions: LinearMotions,
    waves: Components,
    response: Complexes,
    swing: float,
    drift: float,
    aspect: float,
) -> Floats:
    """The mean drift follows from the momentum that the hull takes from the waves, with their energy."""
    variance, vectors = waves.sigma**2, _vectors(waves)
    directions = np.linalg.eigh((vectors * variance) @ vectors.T)[1].T[::-1]
    reach = swing * np.sqrt(np.abs(directions @ response[[SURGE, SWAY]]) ** 2 @ variance) + 1e-4 * hull.length
    if drift:
        damping, frequency = motions.constants[1].copy(), motions.roll_frequency
        damping[ROLL, ROLL] += (
            2
            * frequency
            * motions.roll_inertia
            * motions.roll_damping.equivalent_ratio(_USUAL_ROLL, frequency)
        )
        taken = np.sum(response.conj() * (damping @ response), axis=0).real * variance * waves.frequency
        reach += drift * np.abs(
            directions @ (vectors @ taken / motions.stiffness[[SURGE, SWAY], [SURGE, SWAY]])
        )
    return directions / np.maximum(reach, reach.max() / aspect)[:, None]


def _polynomial_coefficients(axes: Floats, waves: Components) -> list[Complexes]:
    """Of each wave's change of phase, along and across, by degree and wave."""
    nodes = chebpts1(_NODES)
    fit = np.linalg.pinv(chebvander(nodes, DEGREES - 1))
    turns = np.multiply.outer(np.linalg.inv(axes).T @ _vectors(waves), nodes).astype(np.float32)
    return [fit @ np.cos(turn.T) - 1j * (fit @ np.sin(turn.T)) for turn in turns]


def _degrees(axes: Floats, waves: Components, power: Floats) -> Ints:
    """Of the terms that matter, from the largest down."""
    along, across = _polynomial_coefficients(axes, waves)
    sizes = np.sqrt((np.abs(along) ** 2 * power) @ np.abs(across.T) ** 2 / power.sum())
    sizes[0, 0] = np.inf
    kept = np.argsort(-sizes, axis=None)[: min(np.count_nonzero(sizes > _SMALLEST_TERM), _MOST_TERMS)]
    return np.column_stack(np.unravel_index(kept, sizes.shape))


def _of_terms(axes: Floats, degrees: Ints, waves: Components) -> Complexes:
    along, across = _polynomial_coefficients(axes, waves)
    factors = along[degrees[:, 0]] * across[degrees[:, 1]]
    factors[0] = 1
    return factors


def _terms(factors: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A row for each term and value. The place does not depend on itself."""
    terms = factors[:, None] * values
    terms[1:, PLACE:LINEAR] = 0
    return terms.reshape(-1, values.shape[1])


def _channels(products: Floats) -> tuple[Floats, Floats]:
    """The six forces at the mean place, and the leading parts of what they leave of all terms."""
    others = np.delete(products.diagonal(), [PLACE, PLACE + 1]).sum()
    own = np.eye(PLACE, len(products))
    explained = np.linalg.pinv(products[:PLACE, :PLACE], 1e-5, hermitian=True) @ products[:PLACE]
    explained[:, :PLACE] = np.eye(PLACE)
    left = np.eye(len(products)) - explained.T @ own
    weights = np.ones(len(products))
    weights[PLACE:LINEAR] = math.sqrt(others)  # so the place is right to about 3% of the reach
    modes = _leading(weights[:, None] * (left @ products @ left.T) * weights, _LEFT_OUT * others)
    return np.vstack([own, (modes * weights) @ left]), np.vstack([explained, modes / weights])


def _products(rows: np.ndarray) -> Floats:
    """The covariances of the series that these transfer functions give."""
    parts = np.ascontiguousarray(rows).view(rows.real.dtype)
    return (parts @ parts.T).astype(float)


def _leading(products: Floats, left_out: float) -> Floats:
    """The fewest eigenvectors that leave out so little, as rows."""
    sizes, vectors = np.linalg.eigh(products)
    return vectors.T[np.cumsum(sizes) > left_out][::-1]
