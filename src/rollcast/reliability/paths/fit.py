"""The fit of the shaping filter to a moment spectrum."""

from itertools import product

import numpy as np
from scipy.optimize import least_squares

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.reliability.paths.linear import LinearShip, at_amplitude, linearise
from rollcast.reliability.paths.system import RollSystem, ShapingFilter
from rollcast.reliability.paths.well import find_well

_AMPLITUDES = np.array([1.0, 2.0, 3.0, 4.0, 5.0])  # in standard deviations
_USUAL_WEIGHT = 3.0
_SHAPE_WEIGHT = 0.1  # small: the shape only decides between filters that give the same roll


def fit_filter(system: RollSystem, omega: Floats, density: Floats) -> ShapingFilter:
    """The filter under which the ship rolls most nearly as under the one-sided moment spectrum `density`.

    Three parameters cannot follow a sea's spectrum, so they are spent on the standard deviations of
    roll and roll rate. A large roll has another period and damping than a small one, so the fit is
    to the equivalent linear ship and to linearisations at up to five standard deviations.
    """
    omega, density = _checked(omega, density)
    well = find_well(system)
    # The caller's frequencies may step over a narrow resonance.
    fine = np.union1d(omega, np.geomspace(max(omega[0], omega[-1] * 1e-4), omega[-1], 20000))
    moment = np.interp(fine, omega, density)

    def true_spread(ship: LinearShip) -> Floats:
        roll = ship.gain(fine) * moment
        return np.sqrt(np.trapezoid([roll, roll * fine**2], fine))

    usual = linearise(system, well, true_spread)
    angle, rate = true_spread(usual)
    multiples = _AMPLITUDES * min(1, 0.8 * well.room / (_AMPLITUDES[-1] * angle))
    ships = [usual, *(at_amplitude(system, well, n * angle, n * rate) for n in multiples)]
    if min(ship.damping for ship in ships) <= 0:
        raise InputError("the roll damping must be positive at every amplitude")
    wanted = np.array([true_spread(ship) for ship in ships])
    weight = np.r_[_USUAL_WEIGHT, np.ones(len(multiples))][:, None]
    sparse = fine[:: len(fine) // 500]
    share = usual.gain(sparse) * np.gradient(sparse) / angle**2
    shape = np.sqrt(share * np.interp(sparse, omega, density))

    def candidate(x: Floats) -> tuple[ShapingFilter, Floats]:
        a, b = usual.stiffness * np.exp(2 * x[0]), usual.frequency * np.exp(x[1])
        errors = np.log([ship.spread(ShapingFilter(a, b, 1.0)) for ship in ships] / wanted)
        level = np.average(errors.mean(axis=1), weights=weight[:, 0] ** 2)
        worst = float(np.abs(np.expm1(errors - level)).max())
        return ShapingFilter(float(a), float(b), float(np.exp(-level)), worst), errors - level

    def misfit(x: Floats) -> Floats:
        filter, errors = candidate(x)
        return np.r_[
            (weight * errors).ravel(), _SHAPE_WEIGHT * (np.sqrt(share * filter.density(sparse)) - shape)
        ]

    # Peak and width over the ship's frequency. A wider filter would only shorten the time step.
    bounds = np.log([[1 / 8, 0.01], [8.0, 2.0]])
    starts = [np.log(x) for x in product(np.geomspace(0.2, 5, 15).tolist(), (0.05, 0.2, 0.8))]
    best = sorted(starts, key=lambda x: np.sum(misfit(x) ** 2))[:3]
    fits = [least_squares(misfit, x, bounds=bounds, ftol=1e-3, max_nfev=25) for x in best]
    return candidate(min(fits, key=lambda fit: fit.cost).x)[0]


def _checked(omega: Floats, density: Floats) -> tuple[Floats, Floats]:
    omega, density = np.asarray(omega, float), np.asarray(density, float)
    if omega.ndim != 1 or omega.shape != density.shape or len(omega) < 3:
        raise InputError("omega and density must be vectors of one length, three or more")
    if not (np.isfinite(omega).all() and omega[0] >= 0 and np.all(np.diff(omega) > 0)):
        raise InputError("omega must be finite, rising and not negative")
    if not (np.isfinite(density).all() and density.min() >= 0 and density.max() > 0):
        raise InputError("the moment spectrum must be finite, nowhere negative and somewhere positive")
    return omega, density
