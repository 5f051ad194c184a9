"""A roll model that also sways, and takes its waves where the hull then is.

With y in half-widths of the sway range, u the place in it, z the roll model's inputs and c₄ one more filter of
the waves,

    y'' = (z, y')ᵀ Q (z, y') + c₄ + a₁u + a₂u² + a₃u³ + a₄ y'|y'|.

The products in Q hold the drift force, and the powers of u the mooring.
"""

from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.compiled import FUSED, compiled, inner
from rollcast.identification.model import (
    AHEAD,
    CHANNELS,
    FIRST_STATE,
    FIRST_TAP,
    GUST,
    INPUTS,
    LAGS,
    LANES,
    STATES,
    TAPS,
    WORK,
    RollModel,
    StoredModel,
    WaveWindows,
    step_lanes,
)
from rollcast.identification.sway.range import PLACES, SHIFT, SwayRange

FACTORS = INPUTS + 1
# The constants are Q row by row (the upper triangle, without y'²), the a's, the taps, and two limits.
FIRST_OWN = INPUTS * FACTORS
FIRST_PUSH = FIRST_OWN + 4
FASTEST = FIRST_PUSH + TAPS
MIDDLE = FASTEST + 1

_BLOCK = 128
_SPRING_BEYOND, _DAMPING_BEYOND = 0.04, 0.2


@dataclass(frozen=True, eq=False)
class SwayingModel(RollModel):
    """Beyond the sway range, and beyond the fastest sway that was seen, a spring and a damper hold the hull."""

    sway_range: SwayRange
    sway: Floats  # the constants, up to FASTEST

    def stored(self) -> StoredModel:
        sway_range = [self.sway_range.middle, self.sway_range.half_width]
        own = {"berth": sway_range, "speed": self.sway_range.speed, "coefficients": self.sway.tolist()}
        return super().stored() | {"sway": own}

    @property
    def sway_constants(self) -> Floats:
        return np.append(self.sway, self.sway_range.middle / self.sway_range.half_width)

    @property
    def ahead(self) -> int:
        return (AHEAD + SHIFT) * self.scales.spacing

    @property
    def memory(self) -> float:
        return super().memory + SHIFT * self.scales.spacing * self.scales.step

    def transfer(self, omega: Floats) -> Complexes:
        """For each channel and then for c₄, a row for each term of the sway range's series."""
        delays = np.exp(-1j * np.outer(LAGS * self.scales.spacing * self.scales.step, omega))
        channels = np.vstack(
            [super().transfer(omega), self.sway[FIRST_PUSH:FASTEST] @ delays / self.scales.height]
        )
        return (channels[:, None] * self.sway_range.transfer(omega)).reshape(-1, len(omega))

    def simulate(self, stretches: WaveWindows) -> Singles:
        return self.motions(stretches)[0]

    def motions(self, stretches: WaveWindows) -> Singles:
        """The roll (rad) and the sway (m), as two rows."""
        motions, sway = np.empty((2, stretches.size.sum()), np.float32), self.sway_constants
        sway[FIRST_PUSH:FASTEST] /= self.scales.height
        own = sway.astype(np.float32), self.sway_range.taps.astype(np.float32).ravel()
        _free_run(*self._kernel_arguments(stretches), *own, motions)
        motions[1] *= self.sway_range.half_width
        return motions


def model_from_stored(stored: StoredModel) -> RollModel:
    """The reverse of `stored`, for a model with or without sway."""
    model = RollModel.from_stored(stored)
    if "sway" not in stored:
        return model
    middle, half_width = stored["sway"]["berth"]
    sway_range, sway = (
        SwayRange(model.scales, middle, half_width, stored["sway"].get("speed") or 0.0),
        np.array(stored["sway"]["coefficients"]),
    )
    return SwayingModel(model.scales, model.coefficients, model.state_bounds, sway_range, sway)


@inner(**FUSED, inline="always")
def own_forces(sway: Floats, away: float, place: float, rate: float, speed: float) -> float:
    """The terms without z. `place` and `speed` are `away` and `rate` within their limits."""
    a = FIRST_OWN
    lines = place * (sway[a] + place * (sway[a + 1] + place * sway[a + 2]))
    damped = rate - speed if place == away else rate
    beyond = np.float32(_SPRING_BEYOND) * (place - away) - np.float32(_DAMPING_BEYOND) * damped
    return lines + sway[a + 3] * speed * abs(speed) + beyond


@inner(**FUSED, inline="always")
def _shift(shifts: Singles, spacing: int, waves: Singles, shifted: Singles) -> None:
    """Each term's waves, one after the other."""
    size = len(shifted) // PLACES
    for term in range(PLACES):
        taps, out = shifts[term * (2 * SHIFT + 1) :], shifted[term * size :]
        for i in range(size):
            total = np.float32(0)
            for tap in range(2 * SHIFT + 1):
                total += taps[tap] * waves[np.uint64(i + (2 * SHIFT - tap) * spacing * LANES)]
            out[i] = total


@compiled(**FUSED)
def _free_run(
    coefficients: Singles,
    state_bounds: Singles,
    constants: Singles,
    spacing: int,
    elevation: Singles,
    gusts: Singles,
    windows: Ints,
    initial: Singles,
    sway: Singles,
    shifts: Singles,
    motions: Singles,
) -> None:
    """As the roll model's own, but the channels must wait at each step for the hull's place."""
    h, limit, angle, one = constants[0], constants[1], constants[2], np.float32(1)
    past, size = (TAPS - 1 - AHEAD + SHIFT) * spacing, (_BLOCK + (TAPS - 1) * spacing) * LANES
    waves, shifted = (
        np.zeros(size + 2 * SHIFT * spacing * LANES, np.float32),
        np.empty(PLACES * size, np.float32),
    )
    wind, found = np.zeros(_BLOCK * LANES, np.float32), np.empty(2 * _BLOCK * LANES, np.float32)
    shares, felt = np.ones(PLACES * LANES, np.float32), np.empty(TAPS * LANES, np.float32)
    work, own = np.empty(WORK, np.float32), np.empty(4 * LANES, np.float32)
    rate, speed, force = LANES, 2 * LANES, 3 * LANES  # rows of `own`, after the sway
    for first in range(0, len(windows), LANES):
        lanes = min(LANES, len(windows) - first)
        work[:], own[:], waves[:] = 0, 0, 0
        for lane in range(lanes):
            work[FIRST_STATE + lane] = initial[first + lane, 0]
            work[FIRST_STATE + LANES + lane] = initial[first + lane, 1]
        for begin in range(0, windows[first + lanes - 1, 1], _BLOCK):
            for lane in range(lanes):
                start, length = windows[first + lane, 0], windows[first + lane, 1]
                for row in range(len(waves) // LANES):
                    sample = begin - past + row
                    inside = 0 <= sample < length
                    waves[np.uint64(row * LANES + lane)] = (
                        elevation[np.uint64(start + sample)] if inside else 0
                    )
                for row in range(min(_BLOCK, length - begin) if len(gusts) else 0):
                    wind[np.uint64(row * LANES + lane)] = gusts[np.uint64(start + begin + row)]
            _shift(shifts, spacing, waves, shifted)
            for row in range(_BLOCK):
                kept, gust = found[2 * row * LANES :], wind[row * LANES :]
                for lane in range(LANES):
                    kept[lane], kept[LANES + lane] = work[FIRST_STATE + lane], own[lane]
                for lane in range(LANES):
                    place = min(max(own[lane] - sway[MIDDLE], -one), one)
                    a, b = one, place
                    for term in range(1, PLACES):
                        shares[term * LANES + lane] = b
                        a, b = b, (place + place) * b - a
                for tap in range(TAPS):
                    now, out = shifted[(row + (TAPS - 1 - tap) * spacing) * LANES :], felt[tap * LANES :]
                    for lane in range(LANES):
                        total = np.float32(0)
                        for term in range(PLACES):
                            total += shares[term * LANES + lane] * now[np.uint64(term * size + lane)]
                        out[lane] = total
                for channel in range(CHANNELS + 1):
                    is_push = channel == CHANNELS
                    taps = sway[FIRST_PUSH:] if is_push else coefficients[FIRST_TAP + channel * TAPS :]
                    out = own[force:] if is_push else work[(STATES + channel) * LANES :]
                    for lane in range(LANES):
                        total = np.float32(0)
                        for tap in range(TAPS):
                            total += taps[tap] * felt[tap * LANES + lane]
                        out[lane] = total
                for lane in range(LANES):
                    work[GUST * LANES + lane] = gust[lane]
                    own[speed + lane] = min(max(own[rate + lane], -sway[FASTEST]), sway[FASTEST])
                step_lanes(coefficients, state_bounds, h, limit, work)
                for i in range(INPUTS):
                    q, factor = sway[i * FACTORS :], work[i * LANES :]
                    for lane in range(LANES):
                        total = q[INPUTS] * own[speed + lane]
                        for j in range(INPUTS):
                            total += q[j] * work[j * LANES + lane]
                        own[force + lane] += total * factor[lane]
                for lane in range(LANES):
                    away, v = own[lane] - sway[MIDDLE], own[rate + lane]
                    total = own_forces(sway, away, min(max(away, -one), one), v, own[speed + lane])
                    own[rate + lane] = v = v + h * (own[force + lane] + total)
                    own[lane] += h * v
            for lane in range(lanes):
                length, offset = windows[first + lane, 1], windows[first + lane, 2]
                for row in range(min(_BLOCK, length - begin)):
                    motions[0, offset + begin + row] = angle * found[2 * row * LANES + lane]
                    motions[1, offset + begin + row] = found[(2 * row + 1) * LANES + lane]
