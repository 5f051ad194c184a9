"""The equation of free roll, fitted to decays by integrating it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rollcast.arrays import Floats
from rollcast.hull.damping.coefficients import RollDamping, fit_damping
from rollcast.hull.damping.releases import Release

_SHARED = 6  # parameters: three of damping and three of restoring
_OWN = 3  # for each release: its first angle, its first rate and its offset
_LEAST_STIFFNESS = 0.05  # of the upright ship's, so that no trial of the search capsizes


@dataclass(frozen=True, eq=False)
class DecayFit:
    """The lists have one item for each release."""

    damping: RollDamping
    frequency: float  # of small rolls
    covariance: Floats  # of the three coefficients of damping
    offsets: list[float]
    fitted: list[Floats]  # without the offset
    error: float  # the r.m.s. of the misfit, over that of the roll

    def ratio_error(self, amplitude: float) -> float:
        """The standard error of the equivalent damping ratio, if the equation holds at this amplitude."""
        slopes = np.array(
            [RollDamping(*row).equivalent_ratio(amplitude, self.frequency) for row in np.eye(3)]
        )
        return math.sqrt(max(slopes @ self.covariance @ slopes, 0.0))


def fit_decay(releases: list[Release], *, cubic: bool = False, quintic: bool = False) -> DecayFit:
    """Fit θ'' + damping + (k1 + k3 θ² + k5 θ⁴) θ = 0 to all the releases together.

    `cubic` allows cubic damping, and `quintic` allows k5. Without k3, a period that changes with the amplitude
    would be taken for damping.
    """
    from scipy.integrate import odeint
    from scipy.optimize import approx_fprime, least_squares

    # In units of this angle and this frequency, no parameter is much above one.
    angle = max(float(each.amplitudes.max()) for each in releases)
    frequency = math.pi / float(np.median(np.concatenate([each.half_periods for each in releases])))
    phases = [frequency * (each.time - each.time[0]) for each in releases]
    measured = np.concatenate([each.roll for each in releases]) / angle
    start = _first_guess(releases, angle, frequency)
    free = np.array([True, True, cubic, True, True, quintic] + [True] * _OWN * len(releases))
    lowest = np.where(np.arange(len(start)) < 4, 0.0, -np.inf)

    @lru_cache(maxsize=len(start) * len(releases))  # a release's own parameters change no other release
    def solved(release: int, shared: tuple[float, ...], first: tuple[float, ...]) -> Floats:
        return np.asarray(
            odeint(_derivative, first, phases[release], shared, rtol=1e-7, atol=1e-7, mxstep=10**5)
        )[:, 0]

    def rolls(values: Floats) -> tuple[Floats, list[Floats], Floats]:
        every = start.copy()
        every[free] = values
        shared, own = tuple(every[:_SHARED].tolist()), every[_SHARED:].reshape(-1, _OWN)
        return every, [solved(index, shared, tuple(row[:2])) for index, row in enumerate(own)], own[:, 2]

    def misfit(values: Floats) -> Floats:
        _, fitted, offsets = rolls(values)
        return (
            np.concatenate([roll + offset for roll, offset in zip(fitted, offsets, strict=True)]) - measured
        )

    best = least_squares(
        misfit,
        start[free],
        lambda values: approx_fprime(values, misfit, 1e-4),  # a step well above the integrator's error
        bounds=(lowest[free], np.inf),
        x_scale="jac",
        ftol=1e-3,
        max_nfev=40,
    )
    every, fitted, offsets = rolls(best.x)
    covariance = np.zeros((len(start), len(start)))
    covariance[np.ix_(free, free)] = np.linalg.pinv(best.jac.T @ best.jac) * _effective_variance(best.fun)
    to_si = np.array([frequency, 1 / angle, 1 / (frequency * angle**2)])
    return DecayFit(
        RollDamping(*(every[:3] * to_si).tolist()),
        frequency * math.sqrt(every[3]),
        covariance[:3, :3] * np.outer(to_si, to_si),
        (angle * offsets).tolist(),
        [angle * roll for roll in fitted],
        float(np.linalg.norm(best.fun) / np.linalg.norm(np.concatenate(fitted))),
    )


def _derivative(
    state: Floats, _: float, b1: float, b2: float, b3: float, k1: float, k3: float, k5: float
) -> tuple[float, float]:
    roll, rate = state.tolist()
    stiffness = max(k1 + (k3 + k5 * roll * roll) * roll * roll, _LEAST_STIFFNESS * k1)
    return rate, -(b1 + b2 * abs(rate) + b3 * rate * rate) * rate - stiffness * roll


def _first_guess(releases: list[Release], angle: float, frequency: float) -> Floats:
    """From the swings: the fall of their amplitudes, and the change of their periods."""
    before = np.concatenate([each.amplitudes[:-1] for each in releases]) / angle
    after = np.concatenate([each.amplitudes[1:] for each in releases]) / angle
    periods = np.concatenate([each.half_periods[:-1] + each.half_periods[1:] for each in releases])
    middle = (before + after) / 2
    damping = fit_damping(middle, np.log(before / after) / math.pi, 1.0, weights=middle)
    terms = np.column_stack([np.ones(len(middle)), 0.75 * middle**2])
    k1, k3 = np.linalg.lstsq(terms, (2 * math.pi / (frequency * periods)) ** 2, rcond=None)[0]
    if not 0.5 < k1 < 2:  # too few swings to show a trend
        k1, k3 = 1.0, 0.0
    guess = [damping.linear, damping.quadratic, 0.0, k1, k3, 0.0]
    for each in releases:
        phase = frequency * (each.time - each.time[0])
        offset, early = np.median(each.roll), phase <= max(math.pi, phase[1])
        waves = np.column_stack([np.cos(phase[early]), np.sin(phase[early])])
        guess += [*np.linalg.lstsq(waves, (each.roll[early] - offset) / angle, rcond=None)[0], offset / angle]
    return np.array(guess)


def _effective_variance(misfit: Floats) -> float:
    """The misfit's variance, raised for its correlation: a tank's errors last for many samples."""
    products = np.fft.irfft(np.abs(np.fft.rfft(misfit, 2 * len(misfit))) ** 2)[: len(misfit) // 4 + 1]
    return float((2 * np.sum(products**2) / products[0] - products[0]) / len(misfit))
