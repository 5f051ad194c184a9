"""FORM's checks by Monte Carlo: counting in one sea, sampling at the design point, and extrapolating counts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from rollcast.arrays import Floats, Singles
from rollcast.compiled import compiled
from rollcast.estimate import Interval
from rollcast.intervals import total_of_events
from rollcast.reliability.design_point import DesignPoint
from rollcast.reliability.responses import ShipResponse, forcing_synthesis
from rollcast.sea.synthesis import SyntheticSea
from rollcast.ships.lanes import LANES
from rollcast.ships.protocol import Ship
from rollcast.solvers.builtin import Loads, integrate_checked
from rollcast.threads import threaded_map

_RECORD = 10  # times the run-in
_LEG_SAMPLES = 2**21

_BATCH = 64

_ENOUGH = 100  # crossings, for a rate to build on
_FEWEST = 10
_COUNTABLE_BETAS = (2.9, 2.5, 2.1)
_EXPONENTS = np.linspace(0, 3, 31)
_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Counts:
    """What each member did at each level. The axes are member, side (positive first) and level."""

    levels: Floats
    crossings: Floats  # outward
    seconds_beyond: Floats
    record: float  # s that each member was watched

    @property
    def seconds(self) -> float:
        return self.record * len(self.crossings)

    @property
    def mean_crossing_rate(self) -> float:
        """ν0, at the level that is crossed most: the mean heel."""
        return float(self.crossings.sum(axis=0).max()) / self.seconds

    def rate(self, level: float | dict[int, float], side: int | None = None) -> Interval:
        """Outward crossings a second, on one side or on both, which may each have a level."""
        return total_of_events(self._of(self.crossings, level, side), True, 1.0).scaled(1 / self.seconds)

    def beta(self, level: float, side: int) -> Interval | None:
        """−Φ⁻¹ of the share of time beyond the level (Choi et al., Eq. 18); None if it was never reached."""
        share = total_of_events(self._of(self.seconds_beyond, level, side), True, 1.0).scaled(
            1 / self.seconds
        )
        return beta_of(share)

    def totals(self, side: int) -> tuple[Floats, Floats]:
        """The crossings of each level, and the share of time beyond it."""
        row = int(side < 0)
        return self.crossings[:, row].sum(axis=0), self.seconds_beyond[:, row].sum(axis=0) / self.seconds

    def _of(self, table: Floats, level: float | dict[int, float], side: int | None) -> Floats:
        levels = level if isinstance(level, dict) else dict.fromkeys([side] if side else [1, -1], level)
        return np.sum(
            [table[:, int(way < 0), np.abs(self.levels - own).argmin()] for way, own in levels.items()],
            axis=0,
        )


def beta_of(chance: Interval) -> Interval | None:
    """The β of a chance; None if the chance is zero."""
    if not chance.value:
        return None
    return Interval(*(-ndtri(np.minimum([chance.value, chance.high, chance.low], 1.0))).tolist())


def count_crossings(
    ship: Ship,
    sea: SyntheticSea,
    levels: Floats,
    run_in: float,
    initial_angle: float = 0.0,
    scales: Sequence[float] = (1.0,),
    advance: Callable[[float], None] = lambda share: None,
) -> list[Counts]:
    """Counts at increasing `levels`, for each factor on the heights of waves and gusts.

    A member is watched after its `run_in`, and goes on from rest after a capsize. With an `initial_angle`
    the roll is not stationary, so it is watched only for the last roll period of its run-in, as FORM's is.
    """

    def even(seconds: float) -> int:
        return 2 * max(round(seconds / sea.step / 2), 1)

    loads, available, lead = Loads(ship, sea.step, sea.seed), sea.segments[0][1] * sea.stride, even(run_in)
    if initial_angle:
        record = min(even(2 * math.pi / ship.natural_frequency), lead)
        lead, spacing = lead - record, lead
    else:
        spacing = record = min(_RECORD * lead, even(available * sea.step / LANES))
    members = max(available // spacing, 2)

    def leg(first: int) -> Floats:
        count = min(per_leg, members - first)
        begin, size = loads.margin + first * spacing, (count - 1) * spacing + lead + record
        forcing = loads.of_stretch(
            sea.elevation(begin - loads.margin, begin + size + 1 + loads.margin), begin
        )
        start, state = np.arange(count) * spacing, np.full((count, 1), initial_angle)
        windows = start, np.full(count, lead + record), state, np.full(count, lead)
        rolls = (
            integrate_checked(ship, forcing * np.float32(scale), sea.step, *windows).roll for scale in scales
        )
        return np.array([_count(roll.reshape(count, -1), levels) for roll in rolls])

    per_leg, parts = max(_LEG_SAMPLES // loads.bulk // spacing // LANES, 1) * LANES, []
    for part in threaded_map(leg, range(0, members, per_leg)):
        parts.append(part)
        advance(part.shape[2] / members)
    return [
        Counts(levels, crossings, samples * sea.step, record * sea.step)
        for crossings, samples in np.concatenate(parts, axis=2)
    ]


@compiled()
def _count(roll: Singles, levels: Floats) -> Floats:
    counts = np.zeros((2, len(roll), 2, len(levels)))
    for member in range(len(roll)):
        for row in range(2):
            passed = 0  # the number of levels that the roll is beyond
            since = np.zeros(len(levels))
            for i in range(roll.shape[1] + 1):
                angle = roll[member, i] * (1 - 2 * row) if i < roll.shape[1] else -np.inf
                while passed < len(levels) and angle > levels[passed]:
                    counts[0, member, row, passed] += i > 0
                    since[passed] = max(i, 1)
                    passed += 1
                while passed and angle <= levels[passed - 1]:
                    passed -= 1
                    counts[1, member, row, passed] += i - since[passed]
    return counts


@dataclass(frozen=True, eq=False)
class WeightedSamples:
    """A term a sample, whose sum is an unbiased estimate."""

    beyond: Floats  # of the chance that the roll is beyond the threshold at a given time
    crossing: Floats  # of the outward crossings a second

    @property
    def effective(self) -> float:
        """As how many equal samples the crossings count."""
        return float(self.crossing.sum() ** 2 / np.sum(self.crossing**2)) if self.crossing.any() else 0.0


def sample_around(
    response: ShipResponse, design: DesignPoint, count: int, rng: np.random.Generator
) -> WeightedSamples:
    """Run `count` seas drawn from the unit normal about the design point."""
    components, step = response.components, response.components.step
    synthesis = forcing_synthesis(response.ship, components)
    peak = components.samples - 1 - round(design.early / step)
    # Crossings are counted while the design wave's weight lasts: about as long as an excursion.
    watched = min(max(round(1 / (2 * math.pi * design.zero_crossing_rate * design.beta) / step), 2), peak)
    beyond, crossing = [], []
    for first in range(0, count, _BATCH):
        offsets = rng.standard_normal((min(_BATCH, count - first), len(design.point)))
        weights = np.exp(-offsets @ design.point - design.beta**2 / 2) / count
        forcing = np.concatenate(synthesis.series(design.point + offsets), axis=1, dtype=np.float32)
        start = np.arange(len(offsets)) * components.samples
        windows = (
            start,
            np.full(len(start), components.samples - 1),
            np.full((len(start), 1), response.initial_angle),
        )
        roll = integrate_checked(response.ship, forcing, step, *windows).roll.reshape(len(start), -1)
        over = design.side * roll[:, peak - watched : peak + 1] > design.threshold
        beyond.append(weights * over[:, -1])
        crossing.append(weights * (over[:, 1:] & ~over[:, :-1]).sum(axis=1) / (watched * step))
    return WeightedSamples(np.concatenate(beyond), np.concatenate(crossing))


def model_a(point: DesignPoint, counts: Counts) -> float:
    """ν0 exp(−β²/2), with the counted ν0 (Choi et al., Eq. 17)."""
    return counts.mean_crossing_rate * math.exp(-(point.beta**2) / 2)


def model_b(points: dict[float, DesignPoint], counts: Counts, highest_reference: float) -> dict[float, float]:
    """Eq. 19, at a side's thresholds from the reference up: the highest that was crossed often enough.

    f, the mean outward speed at a level, is the rate over the density. Above the reference it follows
    its line, but falls by at most a half.
    """
    if len(points) < 3:
        return {}
    thresholds = np.array(sorted(points))
    beta = np.array([points[level].beta for level in thresholds])
    slope = np.gradient(beta, thresholds)
    crossings, share = counts.totals(points[thresholds[0]].side)
    counted = np.interp(thresholds, counts.levels, crossings)
    candidates = np.flatnonzero((counted >= _ENOUGH) & (slope > 0) & (thresholds <= highest_reference))
    tail = (crossings >= _ENOUGH) & (counts.levels <= highest_reference)
    if not len(candidates) or tail.sum() < 4:
        return {}
    reference, levels = candidates[-1], counts.levels[tail]
    density = -np.gradient(np.log(share[tail]), levels) * share[tail]
    upper = slice(len(levels) // 2, None)
    line = np.polyfit(levels[upper], (crossings[tail] / counts.seconds / density)[upper], 1)
    speed = np.polyval(line, thresholds) / np.polyval(line, thresholds[reference])
    rates = (
        counted[reference] / counts.seconds
        * np.clip(speed, 0.5, 2.0) * slope / slope[reference]
        * np.exp((beta[reference] ** 2 - beta**2) / 2)
    )  # fmt: skip
    return {
        level: rate
        for level, rate in zip(thresholds[reference:].tolist(), rates[reference:].tolist(), strict=True)
        if rate > 0
    }


def countable_scales(beta: float) -> list[float]:
    """Three factors on the wave height at which crossings are many."""
    return [max(beta / wanted, 1.1 + 0.15 * index) for index, wanted in enumerate(_COUNTABLE_BETAS)]


def from_scaled_spectra(
    threshold: float,
    scales: Sequence[float],
    counts: Sequence[Counts],
    point: DesignPoint,
    rng: np.random.Generator,
) -> tuple[Floats, Floats] | None:
    """Rates on the point's side by Jensen et al. (2014), Eqs. 8 and 11; None if too few crossings were counted.

    Each is the estimate, followed by draws from its sampling error. β is that of the counted rate in Eq. 9.
    Eq. 8 is β = βFORM/γ + aγᵇ. Eq. 11 is β = c/γ + a: its b is left at 0, as three noisy points cannot fix it.
    """
    rates = [each.rate(threshold, point.side) for each in counts]
    base = np.array([each.mean_crossing_rate for each in counts])
    value, low, high = np.array([[rate.value, rate.low, rate.high] for rate in rates]).T
    usable = (value * counts[0].seconds >= _FEWEST) & (high < base)
    if usable.sum() < 2:
        return None
    gamma = np.array(scales)[usable]
    beta, most, least = (np.sqrt(-2 * np.log(each[usable] / base[usable])) for each in (value, low, high))
    error = (most - least) / 4
    drawn = beta + error * np.vstack([np.zeros(len(beta)), rng.standard_normal((_DRAWS, len(beta)))])
    shapes = gamma ** _EXPONENTS[:, None] / error
    excess = (drawn - point.beta / gamma) / error
    factors = excess @ shapes.T / np.sum(shapes**2, axis=1)
    best = np.argmax(factors**2 * np.sum(shapes**2, axis=1), axis=1)
    with_form = point.beta + factors[np.arange(len(drawn)), best]
    alone = np.polyfit(1 / gamma, drawn.T, 1, w=1 / error).sum(axis=0)
    return base[0] * np.exp(-(with_form**2) / 2), base[0] * np.exp(-(alone**2) / 2)
