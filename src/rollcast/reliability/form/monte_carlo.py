"""FORM's checks by Monte Carlo: counting in one sea, sampling at the design point, and extrapolating counts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from rollcast.arrays import Floats
from rollcast.estimate import Interval
from rollcast.intervals import total_of_events
from rollcast.peaks import FAILURES, TIME_ABOVE, UPCROSSINGS, count_roll
from rollcast.reliability.counting import count_watched, random_rolls
from rollcast.reliability.form.beta_curve import Sides, rate_on_both_sides
from rollcast.reliability.form.design_point import DesignPoint
from rollcast.reliability.form.responses import ShipResponse, forcing_synthesis
from rollcast.reliability.ship_model import BuiltinShipModel, random_sea
from rollcast.sea.spectra import Spectrum
from rollcast.ships.integrator import integrate_checked
from rollcast.ships.lanes import LANES
from rollcast.threads import threaded_map

_RECORD = 10  # times the run-in

_ENOUGH = 100  # crossings, for a rate to build on
_FEWEST = 10
_COUNTABLE_BETAS = (2.9, 2.5, 2.1)
_EXPONENTS = np.linspace(0, 3, 31)
_DRAWS = 2000
_SIDE_THAT_MATTERS = 0.01  # of the rate


@dataclass(frozen=True, eq=False)
class Counts:
    """What each member did at each level. The axes are member, side (positive first) and level."""

    levels: Floats
    crossings: Floats  # outward
    seconds_beyond: Floats
    failures: Floats  # each member's, at the threshold and to either side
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

    @property
    def failure_rate(self) -> Interval:
        return total_of_events(self.failures, False, 1.0).scaled(1 / self.seconds)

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
    ship: BuiltinShipModel,
    spectrum: Spectrum,
    levels: Floats,
    threshold: float,
    run_in: float,
    seconds: float,
    seed: int,
    scale: float = 1.0,
    advance: Callable[[float], None] = lambda share: None,
) -> Counts:
    """Counts at increasing `levels` in so many `seconds` of sea, with the waves and gusts times `scale`.

    A member is watched after its `run_in`, and goes on from rest after a capsize. With an initial angle
    the roll is not stationary, so it is watched only for the last roll period of its run-in, as FORM's is.
    """
    lead, available = round(run_in / ship.step), round(seconds / ship.step)
    if ship.initial_angle:
        record = min(round(ship.roll_period / ship.step), lead)
        lead, members = lead - record, max(available // lead, 2)
    else:
        record = int(np.clip(available // LANES, 1, _RECORD * lead))
        members = max(available // record, 2)
    sea = random_sea(ship, spectrum, lead, record)

    def batch(first: int) -> tuple[Floats, Floats]:
        roll = random_rolls(ship, sea, [seed, first], min(LANES, members - first), scale)
        by_side = np.hstack([count_watched(ship, sea, roll, levels, side).totals for side in (1, -1)])
        return by_side, count_watched(ship, sea, roll, [threshold]).totals[:, 0, 0, FAILURES]

    parts = []
    for part in threaded_map(batch, range(0, members, LANES)):
        parts.append(part)
        advance(len(part[0]) / members)
    totals, failures = map(np.concatenate, zip(*parts, strict=True))
    beyond = totals[..., TIME_ABOVE] * ship.step
    return Counts(levels, totals[..., UPCROSSINGS], beyond, failures, record * ship.step)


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
    for first in range(0, count, LANES):
        offsets = rng.standard_normal((min(LANES, count - first), len(design.point)))
        weights = np.exp(-offsets @ design.point - design.beta**2 / 2) / count
        forcing = np.concatenate(synthesis.series(design.point + offsets), axis=1, dtype=np.float32)
        start = np.arange(len(offsets)) * components.samples
        windows = (
            start,
            np.full(len(start), components.samples - 1),
            np.full((len(start), 1), response.initial_angle),
        )
        roll = integrate_checked(response.ship, forcing, step, *windows).roll
        edges = np.add.outer(start, [peak - watched, peak - watched, peak])
        found = count_roll(roll, edges, [design.threshold], np.inf, side=design.side)
        beyond.append(weights * (design.side * roll[start + peak] > design.threshold))
        crossing.append(weights * found.totals[:, 0, 0, UPCROSSINGS] / (watched * step))
    return WeightedSamples(np.concatenate(beyond), np.concatenate(crossing))


def models_a_and_b(
    sides: Sides, counts: Counts, threshold: float
) -> tuple[dict[float, float], dict[float, float]]:
    """Both sides' rates by Choi et al., at each level where they can be had. Model A is their Eq. 17."""
    by_side = [_model_b(points, counts, 0.99 * threshold) for points in sides.values()]
    model_a, model_b = {}, {}
    for level in sorted({*sides[1], *sides[-1]}):
        if rate_on_both_sides(list(sides.values()), level):
            betas = [points[level].beta if level in points else math.inf for points in sides.values()]
            rates = [counts.mean_crossing_rate * math.exp(-(beta**2) / 2) for beta in betas]
            model_a[level], pairs = sum(rates), list(zip(by_side, rates, strict=True))
            if all(level in own or rate < _SIDE_THAT_MATTERS * sum(rates) for own, rate in pairs):
                model_b[level] = sum(own.get(level, rate) for own, rate in pairs)
    return model_a, model_b


def _model_b(
    points: dict[float, DesignPoint], counts: Counts, highest_reference: float
) -> dict[float, float]:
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
    scales: Sequence[float], counts: Sequence[Counts], points: list[DesignPoint], rng: np.random.Generator
) -> Floats | None:
    """The sum of `_extrapolated` over the sides, whose `points` have the likeliest first."""
    total = np.zeros((2, 1))
    for point in points:
        found = _extrapolated(scales, counts, point, rng)
        if not found and point.rate >= _SIDE_THAT_MATTERS * points[0].rate:
            return None
        total = total + (found or point.rate)
    return total


def _extrapolated(
    scales: Sequence[float], counts: Sequence[Counts], point: DesignPoint, rng: np.random.Generator
) -> tuple[Floats, Floats] | None:
    """Rates on the point's side by Jensen et al. (2014), Eqs. 8 and 11; None if too few crossings were counted.

    Each is the estimate, followed by draws from its sampling error. β is that of the counted rate in Eq. 9.
    Eq. 8 is β = βFORM/γ + aγᵇ. Eq. 11 is β = c/γ + a: its b is left at 0, as three noisy points cannot fix it.
    """
    rates = [each.rate(point.threshold, point.side) for each in counts]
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
