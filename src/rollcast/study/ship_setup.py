"""What a config's built-in ships read, and what they ask of the sea."""

import math

from rollcast.sea.spectra import Spectrum
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.particulars import Particulars
from rollcast.study.config import Config

_FELT = 2.5  # natural frequencies
_NEAR_THE_END = 0.8


def ship_notes(config: Config) -> tuple[str, ...]:
    """Read the ships' tables, and check that they reach the threshold."""
    both: tuple[object, ...] = config.builtin_ship, config.cheap_ship
    ships = [ship for ship in both if isinstance(ship, Particulars)]
    for ship in (ship for ship in ships if ship.known_to < config.target.threshold - 1e-6):
        raise config.source.error(
            "target.threshold",
            f"target.threshold is past the end of the ship's GZ tables, at {math.degrees(ship.known_to):.3g}°. "
            "Extend them, or lower the threshold.",
        )
    return tuple(dict.fromkeys(note for ship in ships for note in ship.notes))


def spectrum_for(ship: object, spectrum: Spectrum) -> Spectrum:
    """A quick ship beam on rolls to the slope of short waves, which hold next to none of the sea's variance."""
    return spectrum.reaching(_FELT * ship.natural_frequency) if isinstance(ship, DeadShip) else spectrum


def resonance_warnings(ship: object, spectrum: Spectrum) -> list[str]:
    """If the spectrum stops short of the waves that roll this ship most."""
    if not isinstance(ship, DeadShip) or ship.natural_frequency < _NEAR_THE_END * spectrum.omega[-1]:
        return []
    return [
        f"The spectrum ends at {spectrum.omega[-1]:.3g} rad/s, and the ship rolls at {ship.natural_frequency:.3g}. "
        "Shorter waves are left out, so the rate may be far too low. Give a spectrum that goes further."
    ]
