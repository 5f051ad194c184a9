"""A ship's roll damping, and its equivalent linear damping at one amplitude."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution

_Angle = TypeVar("_Angle", float, Floats)


@dataclass(frozen=True)
class RollDamping:
    """θ'' + linear θ' + quadratic θ'|θ'| + cubic θ'³ + restoring = moment, per unit of total roll inertia.

    The units are 1/s, 1/rad and s/rad². It is the whole damping, with that of wave making.
    """

    linear: float
    quadratic: float = 0.0
    cubic: float = 0.0
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()

    def equivalent_ratio(self, amplitude: _Angle, frequency: float) -> _Angle:
        """The linear damping, over the critical, that takes as much energy from a roll of this amplitude.

        >>> RollDamping(linear=0.05).equivalent_ratio(amplitude=0.2, frequency=0.5)
        0.05
        """
        linear, quadratic, cubic = _ratios_per_coefficient(amplitude, frequency)
        return self.linear * linear + self.quadratic * quadratic + self.cubic * cubic


def fit_damping(
    amplitudes: Floats,
    ratios: Floats,
    frequency: float,
    *,
    weights: Floats | None = None,
    cubic: bool = False,
) -> RollDamping:
    """Fit equivalent damping ratios by least squares. No coefficient is negative, so no roll feeds itself."""
    from scipy.optimize import nnls

    terms = np.column_stack(np.broadcast_arrays(*_ratios_per_coefficient(amplitudes, frequency)))
    weights = np.ones(len(ratios)) if weights is None else weights
    coefficients = nnls(terms[:, : 3 if cubic else 2] * weights[:, None], ratios * weights)[0]
    return RollDamping(*coefficients.tolist())


def _ratios_per_coefficient(amplitude: _Angle, frequency: float) -> tuple[float, _Angle, _Angle]:
    return 1 / (2 * frequency), 4 / (3 * math.pi) * amplitude, 3 / 8 * frequency * amplitude * amplitude
