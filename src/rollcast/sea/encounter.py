"""Deep-water waves as a ship meets them when it heads into them."""

import numpy as np

from rollcast.arrays import Floats
from rollcast.sea.spectra import Spectrum

GRAVITY = 9.81


def encountered(spectrum: Spectrum, speed: float) -> Spectrum:
    """The spectrum at amidships, in the encounter frequency ω + ω²V/g."""
    if not speed:
        return spectrum
    omega, peak = spectrum.omega, 2 * np.pi / spectrum.tp
    return Spectrum(
        omega + omega**2 * speed / GRAVITY,
        spectrum.density / (1 + 2 * omega * speed / GRAVITY),
        2 * np.pi / (peak + peak**2 * speed / GRAVITY),
    )


def wavenumber(encounter_frequency: Floats, speed: float) -> Floats:
    """In 1/m, of the wave that is met at this frequency."""
    omega = 2 * encounter_frequency / (1 + np.sqrt(1 + 4 * encounter_frequency * speed / GRAVITY))
    return omega**2 / GRAVITY
