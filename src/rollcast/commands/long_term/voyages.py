"""A built-in ship, or a model of the user's solver, in each sea state."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.config.climate import ship_in
from rollcast.config.config import Config
from rollcast.config.sea_and_ship import max_step, spectrum_for
from rollcast.identification.model import GUST, ONE, RollModel, parts
from rollcast.identification.stored_ship import StoredShip
from rollcast.reliability.long_term import StateRate, reshaped
from rollcast.reliability.scatter import ShipInSea
from rollcast.reliability.ship_model import BuiltinShipModel, LearnedShipModel
from rollcast.sea.protocol import SAMPLES_PER_PERIOD
from rollcast.sea.spectra import TAIL_CUT, Spectrum, encountered
from rollcast.sea.wind import Wind

_QUICK_WAVES = 2.5


@dataclass(frozen=True, eq=False)
class Seas:
    """The waves and the wind of any state, in the shape of a config's spectrum."""

    config: Config
    shape: Spectrum

    def met(self, state: StateRate, ship: object = None) -> Spectrum:
        """The spectrum as the ship meets it."""
        fixed = reshaped(self.shape, state.hs, state.tp)
        return encountered(spectrum_for(ship, fixed), state.speed)

    def wind(self, state: StateRate) -> Wind | None:
        """That which the user's solver is given."""
        area = self.config.sea.windage_area or getattr(self.config.ship, "windage_area", None) or 0.0
        return Wind(state.wind_speed, area, TAIL_CUT * 2 * math.pi / state.tp) if state.wind_speed else None

    def of_builtin_ship(self, state: StateRate) -> ShipInSea:
        ship = ship_in(self.config.builtin_ship, state)
        spectrum = self.met(state, ship)
        if isinstance(ship, StoredShip):
            model = replace(ship.model, scales=replace(ship.model.scales, capsize_angle=ship.capsize_angle))
            return ShipInSea(LearnedShipModel(model, ship.saved.seen.wind), spectrum)
        # Waves that are much quicker than the ship need fewer samples.
        period = float(np.clip(ship.shortest_period, spectrum.tp, _QUICK_WAVES * spectrum.tp))
        step = max_step(self.config, period, ship) or period / SAMPLES_PER_PERIOD
        return ShipInSea(BuiltinShipModel(ship, step), spectrum)

    def of_model(self, model: RollModel, state: StateRate) -> ShipInSea:
        return ShipInSea(LearnedShipModel(model, self.wind(state)), self.met(state))


def as_pressure(gusts: Floats, ratio: float) -> Floats:
    """Gusts, as a share of a mean speed that is `ratio` times a model's own, as that model takes them.

    The wind's force goes with the square of its speed, so this one input serves for all mean speeds.
    """
    return ratio**2 * (gusts + 0.5) - 0.5


def in_wind(model: RollModel, ratio: float) -> RollModel:
    """The same ship in `ratio` times its own mean wind, with `as_pressure` worked into its coefficients."""
    coefficients = model.coefficients.copy()
    for rows in parts(coefficients)[:2]:
        rows[:, ONE] += rows[:, GUST] * (ratio**2 - 1) / 2
        rows[:, GUST] *= ratio**2
    return replace(model, coefficients=coefficients)
