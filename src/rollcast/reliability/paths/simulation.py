"""Monte Carlo of the same four-state system, as a check that shares no numerics with the grid."""

import numpy as np
from numba import njit
from scipy.linalg import expm

from rollcast.arrays import Floats, Ints, Singles
from rollcast.errors import InputError, RollcastError
from rollcast.reliability.paths.layout import lay_out
from rollcast.reliability.paths.system import RollSystem, ShapingFilter

_LANES = 128
_TABLE = 2048  # cells
_BATCH = 128  # steps
_AS_IF_GRID = (96, 96, 6, 6)  # sets only the time step: 24 to the fastest cycle


def simulate_rates(
    system: RollSystem, filter: ShapingFilter, levels: Floats, duration: float, rng: np.random.Generator
) -> tuple[Ints, float]:
    """Outward crossings of each signed level, and the seconds (`duration` or a little more) that held them.

    The filter takes exact steps and the ship RK4 steps. A ship that capsizes goes on as a copy of
    another, which keeps the fleet in the survivors' stationary state. Crossings of ±capsize_angle
    are the capsizes. Crossings come in clusters, so counts scatter more than Poisson's law says.
    """
    if not 0 < duration < np.inf:
        raise InputError(f"the duration must be positive and finite, not {duration}")
    levels = np.asarray(levels, float)
    layout = lay_out(system, filter, system.capsize_angle, _AS_IF_GRID)
    spans = np.array([system.capsize_angle, 1.5 * layout.rate[-1]])
    unit = np.linspace(-1, 1, _TABLE + 1)
    tables = np.array([system.righting(spans[0] * unit), system.damping(spans[1] * unit)])
    carry = expm(filter.drift * layout.step / 2)
    noise = filter.std * np.linalg.cholesky(np.eye(2) - carry @ carry.T)
    # Rows: θ, θ', x3, x4/√a, and θ at the last turn.
    state = np.zeros((5, _LANES))
    state[[0, 4]], state[2:4] = layout.heel, filter.std * rng.standard_normal((2, _LANES))
    counts = np.zeros(levels.size, np.int64)
    warm_up = int(np.ceil(12 * layout.memory / (layout.step * _BATCH)))
    batches = int(np.ceil(duration / (layout.step * _BATCH * _LANES)))
    for batch in range(warm_up + batches):
        if batch == warm_up:
            counts[:] = 0
        draws = _normals(rng).reshape(_BATCH, 4, _LANES)
        spare = int(rng.integers(_LANES))
        if not _sail(state, draws, carry, noise, tables, spans, layout.step, levels.ravel(), counts, spare):
            raise RollcastError(
                "every simulated ship capsized at once: there is no stationary roll in this sea"
            )
    return counts.reshape(levels.shape), batches * _BATCH * _LANES * layout.step


def _normals(rng: np.random.Generator) -> Singles:
    """A batch's noise by Box and Muller's method, which vectorises, where the generator's own does not."""
    bits = rng.integers(2**64, size=2 * _BATCH * _LANES, dtype=np.uint64).view(np.int32)
    size, turn = draws = bits.astype(np.float32).reshape(2, -1)
    turn *= np.pi / 2**31
    radius = np.sqrt(-2 * np.log(np.maximum(np.abs(size), 1) / 2**31))
    draws[0], draws[1] = radius * np.cos(turn), radius * np.sin(turn)
    return draws


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _sail(
    state: Floats,
    draws: Singles,
    carry: Floats,
    noise: Floats,
    tables: Floats,
    spans: Floats,
    step: float,
    levels: Floats,
    counts: Ints,
    spare: int,
) -> bool:
    # Stage by stage across the lanes, as within one lane each stage waits for the last.
    work = np.empty((7, _LANES))
    moment, angle, rate, angle_sum, rate_sum = work[:3], work[3], work[4], work[5], work[6]
    per_angle, per_rate = _TABLE / 2 / spans[0], _TABLE / 2 / spans[1]
    for n in range(len(draws)):
        for i in range(_LANES):
            moment[0, i] = state[2, i]
            angle[i] = angle_sum[i] = state[0, i]
            rate[i] = rate_sum[i] = state[1, i]
        for half in range(2):
            for i in range(_LANES):
                u, w, p, q = state[2, i], state[3, i], draws[n, 2 * half, i], draws[n, 2 * half + 1, i]
                state[2, i] = moment[half + 1, i] = carry[0, 0] * u + carry[0, 1] * w + noise[0, 0] * p
                state[3, i] = carry[1, 0] * u + carry[1, 1] * w + noise[1, 0] * p + noise[1, 1] * q
        for stage in range(4):
            ahead, weight = step if stage == 2 else step / 2, step / 3 if 0 < stage < 3 else step / 6
            for i in range(_LANES):
                v = rate[i]
                push = moment[(stage + 1) // 2, i]
                for table in range(2):
                    place = (v * per_rate if table else angle[i] * per_angle) + _TABLE / 2
                    cell = np.uint32(min(max(int(place), 0), _TABLE - 1))
                    low = tables[table, cell]
                    push -= low + (place - cell) * (tables[table, cell + np.uint32(1)] - low)
                angle_sum[i] += weight * v
                rate_sum[i] += weight * push
                angle[i], rate[i] = state[0, i] + ahead * v, state[1, i] + ahead * push
        lost = 0
        for i in range(_LANES):
            v, end = state[1, i], angle_sum[i]
            turned = v * rate_sum[i] < 0
            if turned:
                # The peak lies between steps, and to miss it would bias the tail.
                s = v / (v - rate_sum[i])
                end = state[0, i] + s * s * (3 - 2 * s) * (end - state[0, i])
                end += step * s * (1 - s) * ((1 - s) * v - s * rate_sum[i])
            state[0, i], state[1, i] = angle_sum[i], rate_sum[i]
            if abs(angle_sum[i]) >= spans[0] and abs(end) < spans[0]:
                end = angle_sum[i]
            capsized = abs(end) >= spans[0]
            if turned or capsized:
                end, last = min(max(end, -spans[0]), spans[0]), state[4, i]
                for k in range(len(levels)):
                    level = levels[k]
                    counts[k] += (last < level <= end) if level >= 0 else (end <= level < last)
                state[4, i] = end
                lost += capsized
        if lost == _LANES:
            return False
        for i in range(_LANES if lost else 0):
            while abs(state[4, i]) >= spans[0]:
                spare = (spare + 37) % _LANES
                for row in range(5):
                    state[row, i] = state[row, spare]
    return True
