"""What a config's ship meets in each sea state of a table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from rollcast.config.climate import ship_in
from rollcast.config.config import Config
from rollcast.config.course import corrected_hull, is_long_crested, off_the_keel
from rollcast.config.sea_and_ship import driving_spectrum, step_for
from rollcast.config.second_limit import arm_of, response_of
from rollcast.config.spectrum_end import fastest_gust, met_spectrum, spectrum_for
from rollcast.estimate import Interval
from rollcast.identification.stored_ship import StoredShip
from rollcast.reliability.long_term import StateRate, reshaped
from rollcast.reliability.scatter import ShipInSea
from rollcast.reliability.second_limit import Accelerometer, AtPoint, LimitedShipModel, ModelAcceleration
from rollcast.reliability.ship_model import BuiltinShipModel, LearnedShipModel
from rollcast.results.common import LimitName
from rollcast.sea.condition import Condition
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind
from rollcast.ships.hull_in_sea import in_sea


@dataclass(frozen=True, eq=False)
class Seas:
    """The waves and the wind of any state, in the shape of a config's spectrum."""

    config: Config
    shape: Spectrum
    limit: LimitName = "roll"  # the one that its ships are watched for
    accelerations: Mapping[float, ModelAcceleration] = field(
        default_factory=dict
    )  # of an own solver's models, by speed
    parts: Mapping[StateRate, float] = field(
        default_factory=dict
    )  # of the acceleration in the rate of either, if below 1

    def condition(self, state: StateRate, may_turn: bool = True) -> Condition:
        """The wind is that which the user's solver is given. A corrected hull's waves `may_turn` off its keel."""
        fixed, heading = reshaped(self.shape, state.hs, state.tp), state.heading
        if may_turn and corrected_hull(self.config) and is_long_crested(self.config):
            heading = off_the_keel((self.config.heading or 0.0) if heading is None else heading)
        spectrum = met_spectrum(self.config, fixed, self.config.builtin_ship, state.speed, heading)
        own, cheap = (
            getattr(each, "windage_area", None) for each in (self.config.builtin_ship, self.config.cheap_ship)
        )
        area = own or self.config.sea.windage_area or cheap or 0.0
        wind = Wind(state.wind_speed, area, fastest_gust(self.config, state.tp)) if state.wind_speed else None
        return Condition(spectrum, wind, state.speed)

    def ends(self, states: list[StateRate]) -> list[float]:
        """The highest wave frequencies at a fixed place, in the longest and in the shortest of these seas."""
        ship, by_period = self.config.builtin_ship, sorted(states, key=lambda state: state.tp)
        return [
            spectrum_for(self.config, reshaped(self.shape, 1.0, state.tp), ship, state.speed).end
            for state in (by_period[0], by_period[-1])
        ]

    def of_builtin_ship(self, state: StateRate) -> ShipInSea:
        ship = ship_in(self.config.builtin_ship, state)
        spectrum = self.condition(state).spectrum
        if isinstance(ship, StoredShip):
            learned = replace(ship.model, scales=replace(ship.model.scales, capsize_angle=ship.capsize_angle))
            return ShipInSea(
                LearnedShipModel(learned, ship.saved.seen.wind), driving_spectrum(self.config, ship, spectrum)
            )
        model = BuiltinShipModel(in_sea(ship, spectrum), step_for(self.config, spectrum.tp, ship))
        return self.watched(ShipInSea(model, spectrum))

    def watched(self, in_sea: ShipInSea, condition: Condition | None = None) -> ShipInSea:
        """For its `limit`. A model of an own solver needs its `condition`."""
        if self.limit == "roll":
            return in_sea
        source: Accelerometer = AtPoint(arm_of(self.config))
        if condition:
            source = self.accelerations[condition.speed].accelerometer(condition.spectrum, in_sea.spectrum)
        return in_sea._replace(
            ship=LimitedShipModel.of(in_sea.ship, source, response_of(self.config, self.limit))
        )

    def half_width(self, state: StateRate, upcrossings: Interval) -> float:
        """What the errors of a model's acceleration add to the interval of the logarithm of this rate."""
        if self.limit == "roll":
            return 0.0
        own = self.accelerations[state.speed].half_width(upcrossings)
        return math.log1p(self.parts.get(state, 1.0) * math.expm1(min(own, 100.0)))
