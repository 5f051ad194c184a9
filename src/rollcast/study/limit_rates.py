"""The rates of the roll's limit, of the acceleration's and of either, from any way of finding one limit's rates."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from rollcast.estimate import Interval, as_record
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import StateRates
from rollcast.reliability.second_limit import is_sum_known, modelled_either, rate_of_either
from rollcast.results.common import LimitName, LimitRates

Estimator = Callable[[LimitName, list[StateRate]], Mapping[StateRate, StateRates]]
ByLimit = dict[LimitName, StateRates]


def by_limit(
    roll: Mapping[StateRate, StateRates],
    estimate: Estimator,
    is_by_model: bool = False,
    falls_short: bool = False,
) -> dict[StateRate, ByLimit]:
    """In each state of the `roll`'s rates. Either limit is estimated only where neither is far the more frequent.

    If the solver's acceleration `falls_short` of its limit, only this is known of its rate: it is no more than either's.
    """
    acceleration = estimate("lateral_acceleration", list(roll))
    unsettled = [
        state for state in roll if not is_sum_known(roll[state].upcrossings, acceleration[state].upcrossings)
    ]
    own = estimate("either", unsettled) if unsettled else {}
    found: dict[StateRate, ByLimit] = {}
    for state in roll:
        parts = roll[state], acceleration[state]
        if state in own:
            either = changed(modelled_either if is_by_model else rate_of_either, *parts, own[state])
        else:
            either = changed(rate_of_either, *sorted(parts, key=lambda rates: rates.upcrossings.value))
        found[state] = {
            "roll": roll[state],
            "lateral_acceleration": changed(no_more_than_either, either, parts[1])
            if falls_short
            else parts[1],
            "either": replace(either, is_beyond=any(each.is_beyond for each in parts)),
        }
    return found


def no_more_than_either(either: Interval, own: Interval) -> Interval:
    return Interval(own.value, 0.0, max(either.high, own.value))


def changed(change: Callable[..., Interval], *rates: StateRates) -> StateRates:
    """The last of the `rates`, with its up-crossings made of those of all, and likewise its failures."""
    return replace(
        rates[-1],
        upcrossings=change(*(each.upcrossings for each in rates)),
        failures=change(*(each.failures for each in rates)),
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
