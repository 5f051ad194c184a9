"""The regressions of Kawahara, Maekawa and Ikeda (2009) for the roll damping of a ship at rest.

Each gives B44 √(B/2g) / (ρ∇B²). Frequencies are ω √(B/2g), and amplitudes are in radians. The short names are
the authors'. Polynomials run from the highest power down, and need every digit, as their terms nearly cancel.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats

# In B/d, and each row is the coefficient of a power of Cb.
_A11 = (
    (-0.002222, 0.040871, -0.286866, 0.599424),
    (0.010185, -0.161176, 0.904989, -1.641389),
    (-0.015422, 0.220371, -1.084987, 1.834167),
)
_A12 = (
    (-0.0628667, 0.4989259, 0.52735, -10.7918672, 16.616327),
    (0.1140667, -0.8108963, -2.2186833, 25.1269741, -37.7729778),
    (-0.0589333, 0.2639704, 3.1949667, -21.8126569, 31.4113508),
    (0.0107667, 0.0018704, -1.2494083, 6.9427931, -10.2018992),
)
_A13 = (
    (0.192207, -2.787462, 12.507855, -14.764856),
    (-0.350563, 5.222348, -23.974852, 29.007851),
    (0.237096, -3.535062, 16.368376, -20.539908),
    (-0.067119, 0.966362, -4.407535, 5.894703),
)
_AA11 = (
    (17.945, -166.294, 489.799, -493.142),
    (-25.507, 236.275, -698.683, 701.494),
    (9.077, -84.332, 249.983, -250.787),
)
_AA12 = (
    (-16.872, 156.399, -460.689, 463.848),
    (24.015, -222.507, 658.027, -660.665),
    (-8.56, 79.549, -235.827, 236.579),
)
# In Cb, and each row is the coefficient of a power of KG/d.
_A3 = (
    (-7686.0287, 30131.5678, -49048.9664, 42480.7709, -20665.147, 5355.2035, -577.8827),
    (61639.9103, -241201.0598, 392579.5937, -340629.4699, 166348.6917, -43358.7938, 4714.7918),
    (-130677.4903, 507996.2604, -826728.7127, 722677.104, -358360.7392, 95501.4948, -10682.8619),
    (-110034.6584, 446051.22, -724186.4643, 599411.9264, -264294.7189, 58039.7328, -4774.6414),
    (709672.0656, -2803850.2395, 4553780.5017, -3888378.9905, 1839829.259, -457313.6939, 46600.823),
    (-822735.9289, 3238899.7308, -5256636.5472, 4500543.147, -2143487.3508, 538548.1194, -55751.1528),
    (299122.8727, -1175773.1606, 1907356.1357, -1634256.8172, 780020.9393, -196679.7143, 20467.0904),
)
_A2 = (-1.402, 7.189, -10.993, 9.45)
_U = (-17.102, 41.495, -33.234, 8.8007)
_V = (36.566, -89.203, 71.8, -18.108)
_W = (-0.3767, 3.39, -10.356, 11.588)
_S = (-0.0727, 0.7, -1.2818)
_R = (-0.0495, 0.4518, -0.61655)
_Q = (-1.05584, 12.688, -63.70534, 172.84571, -274.05701, 257.68705, -141.40915, 44.13177, -7.1654, 0)


@dataclass(frozen=True)
class HullForm:
    """The ratios on which the regressions depend."""

    beam_ratio: float  # B/d
    block: float
    midship: float
    depth: float  # OG/d, which is positive if G is below the water

    def wave(self, frequency: float) -> float:
        """The damping by the waves that the hull makes."""
        x1, cb, x4 = self.beam_ratio, self.block, 1 - self.depth
        a11, a12, a13, aa11, aa12 = (_nested(rows, x1, cb) for rows in (_A11, _A12, _A13, _AA11, _AA12))
        a1 = _at((a11, a12, a13), x4) * ((aa11 * self.midship + aa12) * self.depth + 1)
        a3 = _nested(_A3, cb, x4)
        a3 += _at(_W, x1) * (_at(_U, cb) * x4 + _at(_V, cb)) * (_at(_Q, x4 - _at(_S, x1)) + _at(_R, x1))
        return a1 / frequency * math.exp(-_at(_A2, x4) * (math.log(frequency) - a3) ** 2 / 1.44)

    def eddy(self, frequency: float, amplitude: Floats) -> Floats:
        """The damping by the eddies of the bare hull."""
        x1, cb, o = self.beam_ratio, self.block, self.depth
        ae = (0.0155 - 0.0182 * cb) * (x1 - 1.8) ** 3 + _at((-79.414, 215.695, -215.883, 93.894, -14.848), cb)
        e1 = (3.98 * cb - 5.1525) * (1.6 - 0.2 * x1) * o
        e1 *= _at((0.9717, -1.55, 0.723), cb) * o + 0.04567 * cb + 0.9408
        e2 = (0.25 * o + 0.95) * o + _at((-219.2, 443.7, -283.3, 59.6), cb)
        e3 = (46.5 - 15 * x1) * cb + 11.2 * x1 - 28.6
        cr = ae * math.exp(e1 + e2 * self.midship**e3)
        return 4 * frequency * cr / (3 * math.pi * cb * x1**3) * amplitude

    def bilge_keels(self, frequency: float, amplitude: Floats, length: float, height: float) -> Floats:
        """The damping by a pair of keels, with `length` over the ship's length and `height` over its beam."""
        x1, cb, o, degrees = self.beam_ratio, self.block, self.depth, np.degrees(amplitude)
        f1 = (0.3907 - 0.3651 * cb) * (x1 - 2.83) ** 2 - 2.21 * cb + 2.632
        f2 = 0.00255 * degrees**2 + 0.122 * degrees + 0.4794
        f3 = _nested(((-0.8913, -0.0733, 0.0), (5.2857, -0.01185, 0.00189)), height, length) * length
        k1 = (5 * height + 0.3 * x1 - 0.2 * length + 0.00125 * degrees**2 - 0.0425 * degrees - 1.86) * o
        k2 = -15 * height + 1.2 * cb - 0.1 * x1 + _at((-0.0657, 0.0586, 1.6164), o)
        return np.asarray(f1 * f2 * f3 * frequency * np.exp(k1 + k2 * self.midship ** (2.5 * o + 15.75)))


def _at(polynomial: Sequence[float], x: float) -> float:
    return float(np.polyval(polynomial, x))


def _nested(rows: Sequence[Sequence[float]], inner: float, outer: float) -> float:
    return _at([_at(row, inner) for row in rows], outer)
