"""A learned roll model: the general roll equation, driven by learned filters of the waves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.compiled import FUSED, compiled
from rollcast.sea.episodes import EpisodeBatch, Episodes
from rollcast.ships.general import DAMPING, FORCED, RESTORING, GeneralShip
from rollcast.ships.integrator import Trajectories, integrate

# Each channel is a weighted sum of the wave at these delays. Some are in the future, as a hull
# feels a wave before its middle does.
DELAYS = (tuple(range(-4, 10)), tuple(range(-2, 8)), (-2, 0, 2), (-2, 0, 2), (-2, 0, 2))
DELAYS_PER_PERIOD = 10
QUADRATIC_CHANNELS = 2  # these also have a², ab and b², of the wave a and its quadrature b
RESONATORS = (1.0, 2.0)  # times the roll's frequency
# The filtered wave that changes the stiffness acts as an effective wave. These are the channel and
# the power of each further term that it drives.
_EFFECTIVE = np.array([(1, 2), (2, 1), (3, 1)])
_START_DELAYS = (-2, 0, 2, 5)  # a solver's hidden states start from rest, which acts as a kick


def _layout() -> dict[str, slice]:
    sizes = {
        "state": len(RESTORING) + len(DAMPING),
        "memory": 2 * len(RESONATORS),
        "heel": 1,
        "linear": sum(map(len, DELAYS)),
        "quadratic": 3 * QUADRATIC_CHANNELS,
        "effective": len(_EFFECTIVE),
        "start": 2 * len(_START_DELAYS),
    }
    ends = np.cumsum(list(sizes.values())).tolist()
    return {name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)}


PARTS = _layout()
SIZE = PARTS["start"].stop
_TAPS = np.array([(channel, delay) for channel, delays in enumerate(DELAYS) for delay in delays])
_SHORTEST_DELAY, _LONGEST_DELAY = int(_TAPS[:, 1].min()), int(_TAPS[:, 1].max())


@dataclass(frozen=True)
class Scales:
    """The ship's and the sea's own sizes, by which the model's coefficients have no unit."""

    frequency: float  # rad/s, of the roll
    angle: float  # rad, a large roll
    height: float  # m, a large wave amplitude
    wave_period: float
    capsize_angle: float
    thinning: int = 1  # the model takes every so many samples of the waves

    @cached_property
    def units(self) -> Floats:
        """What each coefficient is multiplied by, to give an acceleration in SI."""
        w, x, h = self.frequency, self.angle, self.height
        forced = [x**a * (w * x) ** b for a, b in FORCED]
        sizes = [
            *(x ** (a + c) * (w * x) ** (b + d) for a, b, c, d in (*RESTORING, *DAMPING)),
            *[w * x] * (2 * len(RESONATORS)),
            1.0,
            *(h * forced[channel] for channel in _TAPS[:, 0]),
            *np.repeat(forced[:QUADRATIC_CHANNELS], 3) * h**2,
            *(forced[channel] * (0.2 * w**2) ** power for channel, power in _EFFECTIVE),
            *np.repeat([w**2 * h, w * h], len(_START_DELAYS)),
        ]
        return w**2 * x / np.array(sizes)

    def delay(self, step: float) -> int:
        """The samples in one delay, for waves with this step."""
        return max(1, round(self.wave_period / DELAYS_PER_PERIOD / step))


def model_batch(episodes: Episodes, members: Ints, thinning: int) -> EpisodeBatch:
    """Episodes at the model's step, with enough sea either side for its delays."""
    stride, step = episodes.sea.stride, episodes.sea.step
    reach = max(DELAYS[0]) * (episodes.sea.spectrum.tp / DELAYS_PER_PERIOD / step + thinning)
    batch = episodes.batch(members, margin=stride * (int(reach / stride) + 1))
    thinned = {name: getattr(batch, name) // thinning for name in ("start", "lead", "size", "margin")}
    return replace(
        batch, elevation=np.ascontiguousarray(batch.elevation[::thinning]), step=step * thinning, **thinned
    )


@dataclass(frozen=True, eq=False)
class RollModel:
    """Coefficients without units, laid out as in PARTS."""

    scales: Scales
    coefficients: Floats

    def forcing(self, batch: EpisodeBatch) -> np.ndarray:
        """The five channels, in the precision of the batch's waves."""
        values = (self.coefficients * self.scales.units).astype(batch.elevation.dtype)
        parts = (values[PARTS[name]] for name in ("heel", "linear", "quadratic", "effective"))
        return _filter(batch.elevation, self.scales.delay(batch.step), _TAPS, *parts)

    def simulate(self, batch: EpisodeBatch, forcing: np.ndarray | None = None) -> Trajectories:
        """Whole episodes, lead-in included."""
        scales, values = self.scales, self.coefficients * self.scales.units
        constants = (*values[: PARTS["memory"].stop], *(scales.frequency * np.array(RESONATORS)))
        ship = GeneralShip(constants, scales.capsize_angle)
        early = batch.elevation[batch.start[:, None] - scales.delay(batch.step) * np.array(_START_DELAYS)]
        state = batch.initial_state + early @ values[PARTS["start"]].reshape(2, -1).T
        forcing = self.forcing(batch) if forcing is None else forcing
        return integrate(ship, forcing, batch.step, batch.start, batch.size, state)

    def restoring(self, angle: Floats) -> Floats:
        """The calm-water restoring moment over the inertia, in rad/s²."""
        values = self.coefficients * self.scales.units
        terms = [angle**a * np.abs(angle) ** c for a, _, c, _ in RESTORING]
        return -values[: len(RESTORING)] @ terms - values[PARTS["heel"]]

    def damping(self, rate: Floats) -> Floats:
        """The damping moment over the inertia when upright, with the memory's share at the roll's frequency."""
        values = self.coefficients * self.scales.units
        terms = [rate**b * np.abs(rate) ** d * (a == 0) for a, b, _, d in DAMPING]
        s = 1j / np.array(RESONATORS)
        gains = np.column_stack([np.ones_like(s), s]) / (s**2 + s + 1)[:, None]
        memory = float(values[PARTS["memory"]] @ gains.real.ravel())
        return -values[len(RESTORING) : PARTS["state"].stop] @ terms - memory * rate


def wave_terms(elevation: Floats, rows: Ints, delay: int, angle: Floats, rate: Floats) -> list[Floats]:
    """The terms of "heel", "linear" and "quadratic" at these samples, each without its coefficient."""
    forced = [angle**a * rate**b for a, b in FORCED]
    a, b = elevation[rows], elevation[rows + 2 * delay] - elevation[rows - 2 * delay]
    return [
        np.ones(len(rows)),
        *(forced[channel] * elevation[rows - k * delay] for channel, k in _TAPS),
        *(
            forced[channel] * square
            for channel in range(QUADRATIC_CHANNELS)
            for square in (a * a, a * b, b * b)
        ),
    ]


@compiled(**FUSED)
def _filter(
    waves: Floats, delay: int, taps: Ints, heel: Floats, linear: Floats, quadratic: Floats, effective: Floats
) -> Floats:
    channels = np.zeros((taps[-1, 0] + 1, len(waves)), waves.dtype)
    first, last = _LONGEST_DELAY * delay, len(waves) + _SHORTEST_DELAY * delay
    for begin in range(first, last, 1024):  # in blocks that stay in the cache
        end = min(begin + 1024, last)
        for i in range(begin, end):  # numba takes seconds to compile the same as a slice
            channels[0, i] = heel[0]
        for tap in range(len(taps)):
            out, shifted, weight = (
                channels[taps[tap, 0], begin:end],
                waves[begin - taps[tap, 1] * delay :],
                linear[tap],
            )
            for i in range(len(out)):
                out[i] += weight * shifted[i]
        first_order, second_order, third_order = (
            channels[1, begin:end],
            channels[2, begin:end],
            channels[3, begin:end],
        )
        for i in range(end - begin):
            wave = first_order[i]
            first_order[i] += effective[0] * wave * wave
            second_order[i] += effective[1] * wave
            third_order[i] += effective[2] * wave
        now, later, earlier = waves[begin:], waves[begin + 2 * delay :], waves[begin - 2 * delay :]
        for channel in range(QUADRATIC_CHANNELS):
            out = channels[channel, begin:end]
            aa, ab, bb = quadratic[3 * channel], quadratic[3 * channel + 1], quadratic[3 * channel + 2]
            for i in range(len(out)):
                a, b = now[i], later[i] - earlier[i]
                out[i] += (aa * a + ab * b) * a + bb * b * b
    return channels
