"""The rates of the roll's limit, of the acceleration's and of either, from any way of finding one limit's rates."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from rollcast.estimate import as_record
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import StateRates
from rollcast.reliability.second_limit import is_sum_known, rate_of_either
from rollcast.results.common import LimitName, LimitRates

Estimator = Callable[[LimitName, list[StateRate]], Mapping[StateRate, StateRates]]
ByLimit = dict[LimitName, StateRates]


def by_limit(roll: Mapping[StateRate, StateRates], estimate: Estimator) -> dict[StateRate, ByLimit]:
    """In each state of the `roll`'s rates. Either limit is estimated only where neither is far the more frequent."""
    acceleration = estimate("lateral_acceleration", list(roll))
    unsettled = [
        state for state in roll if not is_sum_known(roll[state].upcrossings, acceleration[state].upcrossings)
    ]
    either = estimate("either", unsettled) if unsettled else {}
    return {
        state: {
            "roll": roll[state],
            "lateral_acceleration": acceleration[state],
            "either": of_either(roll[state], acceleration[state], either.get(state)),
        }
        for state in roll
    }


def of_either(roll: StateRates, acceleration: StateRates, own: StateRates | None) -> StateRates:
    return replace(
        own or max(roll, acceleration, key=lambda rates: rates.upcrossings.value),
        upcrossings=rate_of_either(
            roll.upcrossings, acceleration.upcrossings, own.upcrossings if own else None
        ),
        failures=rate_of_either(roll.failures, acceleration.failures, own.failures if own else None),
        is_beyond=roll.is_beyond or acceleration.is_beyond,
        tallies={},
    )


def limits_record(found: ByLimit) -> dict[LimitName, LimitRates]:
    """As result.json has them."""
    return {
        name: {
            "upcrossings_per_hour": as_record(rates.upcrossings.scaled(3600)),
            "failures_per_hour": as_record(rates.failures.scaled(3600)),
        }
        for name, rates in found.items()
    }
