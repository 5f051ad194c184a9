"""The four-state Markov system: a roll equation, its equivalent linear ships, and the filter that drives it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import least_squares

from rollcast.arrays import Floats
from rollcast.errors import InputError

_AMPLITUDES = np.array([1.0, 2.0, 3.0, 4.0, 5.0])  # in standard deviations
_USUAL_WEIGHT = 3.0
_SHAPE_WEIGHT = 0.1  # small: the shape only decides between filters that give the same roll


@dataclass(frozen=True)
class RollSystem:
    """θ'' + damping(θ') + restoring(θ) = x3 + mean_moment, per unit inertia (Chai 2016, Eq. 11).

    Both functions work on arrays of any shape. The ship is lost once |θ| passes `capsize_angle`,
    and `restoring` is never asked about a larger angle.
    """

    damping: Callable[[Floats], Floats]
    restoring: Callable[[Floats], Floats]
    mean_moment: float
    capsize_angle: float

    def __post_init__(self) -> None:
        if not 0 < self.capsize_angle < np.inf:
            raise InputError(f"capsize_angle must be positive and finite, not {self.capsize_angle}")

    def righting(self, angle: Floats) -> Floats:
        """The restoring moment less the mean wind's."""
        return self.restoring(np.clip(angle, -self.capsize_angle, self.capsize_angle)) - self.mean_moment


@dataclass(frozen=True)
class ShapingFilter:
    """dx3 = (x4 − b x3) dt + c dW, dx4 = −a x3 dt, where x3 is the moment per unit inertia.

    `response_error` is set by `fit_filter`: the largest relative error that the filter makes in the
    standard deviation of roll or roll rate, among the ship's linearisations at small to large roll.
    """

    a: float
    b: float
    c: float
    response_error: float = 0.0

    def __post_init__(self) -> None:
        if not all(0 < value < np.inf for value in (self.a, self.b, self.c)):
            raise InputError(
                f"a filter's a, b and c must be positive and finite, not {self.a, self.b, self.c}"
            )

    @property
    def std(self) -> float:
        """The standard deviation of x3."""
        return float(self.c / np.sqrt(2 * self.b))

    @property
    def drift(self) -> Floats:
        """The matrix of the equations for (x3, x4), each divided by its standard deviation."""
        return np.array([[-self.b, np.sqrt(self.a)], [-np.sqrt(self.a), 0.0]])

    def density(self, omega: Floats) -> Floats:
        """The one-sided spectrum of x3."""
        square = np.square(omega)
        return self.c**2 * square / (np.pi * ((self.a - square) ** 2 + self.b**2 * square))


@dataclass(frozen=True, eq=False)
class Well:
    """Tables from one capsize angle to the other."""

    angle: Floats
    energy: Floats  # potential energy above that at `heel`
    barrier: Floats  # the highest energy on the way from `heel`
    held: Floats  # the righting moment, held at its peak beyond it
    heel: float  # the static heel under the mean moment
    room: float  # from `heel` to the nearest angle of vanishing stability or of capsize


def find_well(system: RollSystem) -> Well:
    """Tabulate the well, or refuse a ship that has none, or several."""
    angle = np.linspace(-system.capsize_angle, system.capsize_angle, 16384)
    moment = system.righting(angle)
    if not np.isfinite(moment).all():
        raise InputError("the restoring moment, less the mean moment, must be finite up to the capsize angle")
    stable = np.flatnonzero((moment[:-1] < 0) & (moment[1:] >= 0)) + 1
    if len(stable) == 0:
        raise InputError(
            f"the ship has no stable heel under a mean moment of {system.mean_moment:.3g} rad/s²: "
            "it capsizes without waves. Check the wind and the restoring moment."
        )
    if len(stable) > 1:
        raise InputError(
            f"the ship has {len(stable)} stable heels, near {np.round(angle[stable], 2).tolist()} rad, and path "
            "integration serves only one. Lower the capsize angle, or use Monte Carlo."
        )
    i = stable[0]
    heel = float(np.interp(0, moment[i - 1 : i + 1], angle[i - 1 : i + 1]))
    energy = cumulative_trapezoid(moment, angle, initial=0)
    energy -= energy[i - 1 : i + 1].min()
    barrier = np.r_[np.maximum.accumulate(energy[:i][::-1])[::-1], np.maximum.accumulate(energy[i:])]
    held = np.r_[np.minimum.accumulate(moment[:i][::-1])[::-1], np.maximum.accumulate(moment[i:])]
    room = min(heel - angle[energy[:i].argmax()], angle[i + energy[i:].argmax()] - heel)
    return Well(angle, energy, barrier, held, heel, float(room))


@dataclass(frozen=True)
class LinearShip:
    """θ'' + damping θ' + stiffness θ = x3."""

    damping: float
    stiffness: float

    @property
    def frequency(self) -> float:
        return float(np.sqrt(self.stiffness))

    def gain(self, omega: Floats) -> Floats:
        """The roll's spectrum divided by the moment's."""
        return 1 / ((self.stiffness - omega**2) ** 2 + (self.damping * omega) ** 2)

    def drift(self, filter: ShapingFilter) -> Floats:
        """The matrix of the equations for (θ, θ', x3, x4)."""
        return np.array(
            [[0, 1, 0, 0], [-self.stiffness, -self.damping, 1, 0], [0, 0, -filter.b, 1], [0, 0, -filter.a, 0]]
        )

    def covariance(self, filter: ShapingFilter) -> Floats:
        """The stationary covariance of (θ, θ', x3, x4)."""
        return solve_continuous_lyapunov(self.drift(filter), -np.diag([0, 0, filter.c**2, 0]))

    def spread(self, filter: ShapingFilter) -> Floats:
        """The standard deviations of θ and θ'."""
        return np.sqrt(np.diag(self.covariance(filter))[:2])

    def freedom(self, filter: ShapingFilter) -> float:
        """The least share of the roll's variance, along any line in (θ, θ'), that x3 and x4 leave open."""
        covariance = self.covariance(filter)
        std = np.sqrt(np.diag(covariance))
        return float(1 - np.linalg.norm((covariance / np.outer(std, std))[:2, 2:], 2) ** 2)


def linearise(system: RollSystem, well: Well, spread: Callable[[LinearShip], Floats]) -> LinearShip:
    """Gaussian equivalent linearisation, given the deviations of θ and θ' that a linear ship would have.

    The righting moment is held at its peak, so that there is an answer in any sea.
    """
    z = np.linspace(-6, 6, 241)
    weight = z * np.exp(-(z**2) / 2)
    weight /= weight @ z
    now = np.full(2, well.room / 10)
    for _ in range(200):
        ship = LinearShip(
            float(weight @ system.damping(now[1] * z) / now[1]),
            float(weight @ np.interp(well.heel + now[0] * z, well.angle, well.held) / now[0]),
        )
        if not 0 < ship.damping < np.inf:
            raise InputError(f"the roll damping must be positive, but on average it is {ship.damping:.3g} /s")
        ratio = spread(ship) / now
        if np.abs(ratio - 1).max() < 1e-4:
            break
        now *= ratio**0.3
    return ship


def at_amplitude(system: RollSystem, well: Well, angle: float, rate: float) -> LinearShip:
    """Harmonic linearisation for a steady roll with these amplitudes of θ and θ'."""
    wave = np.cos(np.linspace(0, 2 * np.pi, 64, endpoint=False))
    return LinearShip(
        float(2 * np.mean(wave * system.damping(rate * wave)) / rate),
        float(2 * np.mean(wave * system.righting(well.heel + angle * wave)) / angle),
    )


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
