"""A roll equation general enough to be fitted to any ship."""

from dataclasses import dataclass
from typing import Any

from rollcast.ships.integrator import equation

# The terms whose coefficients are constant, as powers of θ, θ', |θ| and |θ'|.
RESTORING = (*((power, 0, 0, 0) for power in range(1, 8)), (1, 0, 1, 0))
DAMPING = ((0, 1, 0, 0), (0, 1, 0, 1), (0, 3, 0, 0), (1, 1, 0, 0), (2, 1, 0, 0), (0, 2, 0, 0), (1, 2, 0, 0))
# What each channel of the forcing multiplies, as powers of θ and θ'.
FORCED = ((0, 0), (1, 0), (2, 0), (3, 0), (0, 1))


@equation
def _derivative(state: Any, forcing: Any, c: Any) -> Any:
    x, v, m1, m2, m3, m4 = state
    r1, r2, r3, r4, r5, r6, r7, r_abs = c[:8]
    d1, d_abs, d3, d_x, d_xx, v2, v2_x = c[8:15]
    slow, fast = c[19], c[20]
    square = x * x
    low = r1 + forcing[1] + r_abs * abs(x) + (r2 + forcing[2]) * x + (r3 + forcing[3] + r4 * x) * square
    restoring = (low + (r5 + r6 * x + r7 * square) * (square * square)) * x
    damping = (d1 + forcing[4] + d_abs * abs(v) + d_x * x + d_xx * square + (d3 * v + v2 + v2_x * x) * v) * v
    memory = c[15] * m1 + c[16] * m2 + c[17] * m3 + c[18] * m4
    return (
        v,
        forcing[0] + memory + restoring + damping,
        slow * m2,
        slow * (v - m1 - m2),
        fast * m4,
        fast * (v - m3 - m4),
    )


@dataclass(frozen=True)
class GeneralShip:
    """θ'' = restoring(θ) + damping(θ, θ') + memory + F0 + F1 θ + F2 θ² + F3 θ³ + F4 θ'.

    The memory is a sum of the states of two half-damped resonators that θ' drives. `coefficients` are
    those of RESTORING, DAMPING and the four memory states, then the resonators' frequencies.
    """

    coefficients: tuple[float, ...]
    capsize_angle: float

    state_count = 6
    derivative = staticmethod(_derivative)
