"""A ship that stands in for CFD: it has states that a roll equation lacks."""

import math
from dataclasses import dataclass, field
from typing import Any

from rollcast.ships.elementary import magnitude
from rollcast.ships.integrator import equation

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 6))
_ROLL = (0.02, 0.03, 0.1175, 0.0002, 0.075, 0.0008)
_HEAVE = (0.4, 0.64, 0.7, 0.3)
_MEMORY = (0.004, 0.3, 0.2, 0.0012)


@equation
def _derivative(state: Any, forcing: Any, c: Any) -> Any:
    angle, rate, heave, heave_rate, memory, memory_rate = state
    linear_damping, parametric, excitation = c[0], c[1], c[2]
    quadratic_damping, cubic_damping, stiffness, squared_parametric, softening, by_heave = c[3:9]
    heave_damping, heave_stiffness, heave_gain, heave_by_roll = c[9:13]
    s3, s5, s7, s9, s11 = c[17:22]
    wave, square = forcing[0], angle * angle
    # A series, good to 1e-7 up to a capsize: a call to sin would stop the lanes from vectorising.
    sine = angle + angle * square * (s3 + square * (s5 + square * (s7 + square * (s9 + square * s11))))
    immersion = wave - heave
    damping = (
        linear_damping + quadratic_damping * magnitude(rate) + cubic_damping * rate * rate
    ) * rate + memory
    restoring = (stiffness + (parametric + squared_parametric * immersion) * immersion) * sine
    return (
        rate,
        excitation * wave + by_heave * heave - damping - restoring + softening * square * angle,
        heave_rate,
        heave_by_roll * square - heave_damping * heave_rate - heave_stiffness * (heave - heave_gain * wave),
        memory_rate + c[13] * rate,
        -c[14] * memory_rate - c[15] * memory - c[16] * rate,
    )


@dataclass(frozen=True)
class CoupledShip:
    """Roll θ with heave z and a radiation memory m. The numbers are illustrative, not a real ship's.

        θ'' = −0.006θ' − 0.02θ'|θ'| − 0.03θ'³ − m1 − (0.1175 + 0.006(η−z) + 0.0002(η−z)²) sin θ
              + 0.075θ³ + 0.0032η + 0.0008z
        z'' = −0.4z' − 0.64(z − 0.7η) + 0.3θ²
        m1' = m2 + 0.004θ',  m2' = −0.3m2 − 0.2m1 − 0.0012θ'

    The fields replace the 0.006 of θ', the 0.006 of (η−z), and the 0.0032.
    """

    linear_damping: float = field(default=0.006, metadata={"ge": 0, "le": 1})
    parametric_excitation: float = 0.006
    wave_excitation: float = 0.0032
    capsize_angle: float = math.pi / 2

    state_count = 6
    derivative = staticmethod(_derivative)
    loading = None
    natural_frequency = math.sqrt(0.1175)
    shortest_period = 2 * math.pi / natural_frequency  # heave is faster, but too damped to ring

    @property
    def decay_rate(self) -> float:
        return self.linear_damping / 2

    @property
    def coefficients(self) -> tuple[float, ...]:
        own = self.linear_damping, self.parametric_excitation, self.wave_excitation
        return *own, *_ROLL, *_HEAVE, *_MEMORY, *_SINE
