"""What stands for the ship in each sea state, and how far it can be trusted there."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from rollcast.commands.long_term.pupils import Pupil
from rollcast.commands.long_term.voyages import Seas
from rollcast.identification.stored_ship import StoredShip
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import ErrorOfState, RateError
from rollcast.reliability.scatter import ShipInSea, StateRates

_UNSEEN_ERROR = 0.15  # in the height of waves that a model has not seen, at the ends of an interval
_UNSEEN_FACTOR = 3.0  # on a rate there, at least
_LARGEST_SENSITIVITY = 60.0


@dataclass(frozen=True)
class Knowledge:
    """`short` has the largest roll that a model has seen, at each speed where that is below the threshold."""

    simulate: Callable[[StateRate], ShipInSea]
    judge: ErrorOfState = lambda state, rated: RateError()
    short: dict[float, float] = field(default_factory=dict)


def of_ship(seas: Seas, states: list[StateRate]) -> Knowledge:
    """A built-in ship is known everywhere, and a learned one where its file says so."""
    ship, threshold = seas.config.builtin_ship, seas.config.target.threshold
    if not isinstance(ship, StoredShip):
        return Knowledge(seas.of_builtin_ship)
    seen = ship.saved.seen

    def judge(state: StateRate, rated: StateRates) -> RateError:
        wind = state.wind_speed or (seen.wind.speed if seen.wind else 0.0)
        is_new = seen.beyond(state.hs, seas.met(state).tp, threshold, wind, state.speed)
        return _doubt(rated, 1.0, _unseen_width(rated), False) if is_new else RateError()

    short = {state.speed: seen.largest_roll for state in states if seen.largest_roll < threshold}
    return Knowledge(seas.of_builtin_ship, judge, short)


def of_pupils(seas: Seas, pupils: dict[float, Pupil]) -> Knowledge:
    """A model's doubt comes from its errors on new runs. The fewer were near a period, the more it is there."""

    def simulate(state: StateRate) -> ShipInSea:
        return seas.of_model(pupils[state.speed].model(state), state)

    def judge(state: StateRate, rated: StateRates) -> RateError:
        pupil, sensitivity = pupils[state.speed], _sensitivity(rated)
        if not (calibration := pupil.calibration):
            return _doubt(rated, 1.0, _unseen_width(rated), False)
        near = replace(calibration, count=max(min(calibration.count, len(pupil.near(state))), 1))
        is_seen, width = pupil.has_seen(state), near.half_width(sensitivity)
        factor = math.exp(calibration.correction(sensitivity)) if calibration.is_useful else 1.0
        uncertainty = _doubt(rated, factor, width if is_seen else max(width, _unseen_width(rated)), is_seen)
        return (
            replace(uncertainty, up=uncertainty.up * (2 + calibration.outliers))
            if calibration.outliers
            else uncertainty
        )

    return Knowledge(
        simulate, judge, {key: own.largest_roll for key, own in pupils.items() if own.falls_short}
    )


def _unseen_width(rated: StateRates) -> float:
    return max(_UNSEEN_ERROR * _sensitivity(rated), math.log(_UNSEEN_FACTOR))


def _sensitivity(rated: StateRates) -> float:
    """β², from the share of all swings that pass the threshold."""
    share = (rated.upcrossings.value or rated.upcrossings.high) * rated.roll_period / 2
    return float(np.clip(-2 * math.log(share), 1.0, _LARGEST_SENSITIVITY))


def _doubt(rated: StateRates, factor: float, width: float, is_seen: bool) -> RateError:
    """No rate is above that of all swings."""
    most = max(2 / rated.roll_period / rated.upcrossings.high, 1.0)
    factor, down = min(factor, most), math.exp(min(width, _LARGEST_SENSITIVITY))
    return RateError(factor, down, min(down, most / factor), is_seen)
