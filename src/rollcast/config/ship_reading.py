"""Reading a ship's files, so that a fault is told with the config's line and key."""

import re

from rollcast.config.config import Config
from rollcast.correction.stored_hull import StoredHull
from rollcast.errors import InputError
from rollcast.identification.stored_ship import StoredShip
from rollcast.ships.hull import HullShip

# What a hull works out, in its order, and the keys on which each step rests. The first that is given is named.
_HULL_STEPS = {
    "floating": ("mesh",),
    "decay": ("roll_decay",),
    "water": ("hydrodynamics_file", "added_mass", "hydrodynamics", "mesh"),
    "undamped": ("roll_period", "gyradius", "inertia", "roll_decay", "mesh"),
    "steady_heel": ("wind_speed",),
    "notes": ("bilge_keel_length", "bilge_keel_height", "hydrodynamics_file", "mesh"),
}


def read_ship(config: Config, section: str) -> tuple[str, ...]:
    """The notes on the ship under "solver" or "ship": what was read, and what follows from it."""
    ship = config.builtin_ship if section == "solver" else config.cheap_ship
    if isinstance(ship, StoredShip):
        return (ship.saved.seen.description,)
    if isinstance(ship, StoredHull):
        return ship.notes
    for step, keys in _HULL_STEPS.items() if isinstance(ship, HullShip) else ():
        try:
            getattr(ship, step)
        except InputError as error:
            named = re.findall(r"`(\w+)`", str(error))
            key = f"{section}.{next(key for key in (*named, *keys) if getattr(ship, key, None))}"
            raise config.source.error(key, f"{key}: {error}") from None
    return getattr(ship, "notes", ())
