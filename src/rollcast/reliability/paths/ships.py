"""A built-in ship and its sea, as path integration takes them."""

import numpy as np

from rollcast.reliability.paths.system import RollSystem, ShapingFilter, fit_filter
from rollcast.sea.spectra import Spectrum
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.loads import add_gusts, wave_gains, wind_of
from rollcast.ships.particulars import ANGLES
from rollcast.ships.polynomial import PolynomialShip


def roll_system(ship: DeadShip | PolynomialShip, spectrum: Spectrum) -> tuple[RollSystem, ShapingFilter]:
    """The roll equation, and the filter that stands for the moment of the waves and gusts."""
    omega = np.linspace(0, max(spectrum.omega[-1], 3 * ship.natural_frequency), 4001)[1:]
    linear, quadratic, cubic = ship.damping
    moment = np.abs(wave_gains(ship, omega)[0]) ** 2 * spectrum(omega)
    if wind := wind_of(ship):
        moment += add_gusts(ship, np.zeros(1), 1.0) ** 2 * wind.spectrum(omega)
    if isinstance(ship, DeadShip):
        mean_moment, stiffness = ship.mean_moment, ship.stiffness
    else:
        mean_moment, stiffness = 0.0, ship.linear_stiffness + ship.cubic_stiffness * ANGLES**2
        moment *= ship.wave_excitation**2
    system = RollSystem(
        lambda rate: (linear + quadratic * np.abs(rate) + cubic * rate**2) * rate,
        lambda angle: np.interp(np.abs(angle), ANGLES, stiffness) * angle,
        mean_moment,
        ship.capsize_angle,
    )
    return system, fit_filter(system, omega, moment)
