"""Rates beyond what can be counted: from FORM's β and counted lower levels, or from higher seas."""

import math
from collections.abc import Sequence

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.design_point import DesignPoint
from rollcast.reliability.ensemble import Counts

_ENOUGH = 100  # crossings, for a rate to build on
_FEWEST = 10
_COUNTABLE_BETAS = (2.9, 2.5, 2.1)
_EXPONENTS = np.linspace(0, 3, 31)
_DRAWS = 2000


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
