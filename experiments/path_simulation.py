"""Monte Carlo of path integration's four-state system, as a check that shares no stepping with the grid."""

import numpy as np
from scipy.linalg import expm

from rollcast.arrays import Floats, Ints, Singles
from rollcast.errors import InputError, RollcastError
from rollcast.reliability.paths import PathSolution
from rollcast.reliability.paths.grid import lay_out
from rollcast.reliability.paths.system import RollSystem, ShapingFilter

_AS_IF_GRID = (96, 96, 6, 6)  # sets only the time step: 24 to the fastest cycle
_FEWEST_LANES, _MOST_LANES = 256, 8192
_WARM_UP = 12  # in units of the system's memory


def upcrossing_rate(solution: PathSolution, levels: Floats) -> Floats:
    """A solution's rate of outward crossings of each signed level: what `simulate_rates` counts."""
    levels = np.asarray(levels, float)
    return np.where(
        levels >= 0, solution.between(solution.upward, levels), solution.between(solution.downward, levels)
    )


def simulate_rates(
    system: RollSystem, filter: ShapingFilter, levels: Floats, duration: float, rng: np.random.Generator
) -> tuple[Ints, float]:
    """Outward crossings of each signed level, and the seconds (`duration` or a little more) that held them.

    Many ships sail side by side; the filter takes exact steps and the roll RK4 steps. A ship that
    capsizes goes on as a copy of another, which keeps the fleet in the survivors' stationary state.
    Crossings of ±capsize_angle are the capsizes. Crossings come in clusters, so counts scatter more
    than Poisson's law says.
    """
    if not 0 < duration < np.inf:
        raise InputError(f"the duration must be positive and finite, not {duration}")
    levels = np.asarray(levels, float)
    layout = lay_out(system, filter, system.capsize_angle, _AS_IF_GRID)
    step, limit = layout.step, float(system.capsize_angle)
    lanes = int(np.clip(duration / (4 * _WARM_UP * layout.memory), _FEWEST_LANES, _MOST_LANES))
    warm_up, steps = int(_WARM_UP * layout.memory / step), int(np.ceil(duration / (lanes * step)))
    carry = expm(filter.drift * step / 2)
    noise = filter.std * np.linalg.cholesky(np.eye(2) - carry @ carry.T)
    half_step = np.hstack([carry, noise]).astype(np.float32)

    # Single precision is twice as fast, and its rounding is far below the noise of any count.
    single: type = np.float32
    angle: Floats = np.full(lanes, layout.heel, single)
    rate = np.zeros_like(angle)
    last_turn = np.full(lanes, layout.heel)
    drive = filter.std * _normals(rng, lanes)  # x3, x4/√a, and two rows for the noise
    counts = np.zeros(levels.shape, np.int64)
    for n in range(-warm_up, steps):
        moments = [drive[0].copy()]
        for draws in _normals(rng, lanes).reshape(2, 2, lanes):
            drive[2:] = draws
            drive[:2] = half_step @ drive
            moments.append(drive[0].copy())
        new_angle, new_rate = _rk4(system, angle, rate, moments, step)
        # Between two turns the roll is monotone, so they tell which levels it crossed.
        ended = np.flatnonzero((rate * new_rate < 0) | (np.abs(new_angle) >= limit))
        turn = _turn(angle[ended], rate[ended], new_angle[ended], new_rate[ended], step, limit)
        if n >= 0:
            counts += _crossed(last_turn[ended], turn, levels)
        angle, rate, last_turn[ended] = new_angle, new_rate, turn
        lost = ended[np.abs(turn) >= limit]
        if len(lost) == lanes:
            raise RollcastError(
                "every simulated ship capsized at once: there is no stationary roll in this sea"
            )
        if len(lost):
            twins = rng.choice(np.flatnonzero(np.abs(last_turn) < limit), len(lost))
            for state in (angle, rate, last_turn, drive):
                state[..., lost] = state[..., twins]
    return counts, steps * lanes * step


def _normals(rng: np.random.Generator, lanes: int) -> Singles:
    """Four rows by Box and Muller's method, which vectorises, where the generator's own does not."""
    bits = rng.integers(2**64, size=2 * lanes, dtype=np.uint64).view(np.int32)
    size, phase = bits.astype(np.float32).reshape(2, 2, lanes)
    phase *= np.pi / 2**31
    radius = np.sqrt(-2 * np.log(np.maximum(np.abs(size), 1) / 2**31))
    return np.vstack([radius * np.cos(phase), radius * np.sin(phase)])


def _rk4(system: RollSystem, x: Floats, v: Floats, moments: list[Floats], h: float) -> tuple[Floats, Floats]:
    def push(x: Floats, v: Floats, moment: Floats) -> Floats:
        return moment - system.damping(v) - system.righting(x)

    midway, coasting = x + h / 2 * v, x + h * v
    a = push(x, v, moments[0])
    b = push(midway, v + h / 2 * a, moments[1])
    c = push(midway + h * h / 4 * a, v + h / 2 * b, moments[1])
    d = push(coasting + h * h / 2 * b, v + h * c, moments[2])
    return coasting + h * h / 6 * (a + b + c), v + h / 6 * (a + 2 * (b + c) + d)


def _turn(x0: Floats, v0: Floats, x1: Floats, v1: Floats, step: float, limit: float) -> Floats:
    """The cubic's value where the roll turned, since the nearest sample would bias the tail; or ±limit."""
    s = np.divide(v0, v0 - v1, out=np.ones(len(v0)), where=(v0 * v1 < 0) & (np.abs(x1) < limit))
    peak = x0 + s * s * (3 - 2 * s) * (x1 - x0) + step * s * (1 - s) * ((1 - s) * v0 - s * v1)
    return np.where(np.abs(x1) >= limit, np.copysign(limit, x1, dtype=float), np.clip(peak, -limit, limit))


def _crossed(start: Floats, end: Floats, levels: Floats) -> Ints:
    up = end > start
    rising = np.searchsorted(np.sort(start[up]), levels) - np.searchsorted(np.sort(end[up]), levels)
    falling = np.searchsorted(np.sort(-start[~up]), -levels) - np.searchsorted(np.sort(-end[~up]), -levels)
    return np.where(levels >= 0, rising, falling)
