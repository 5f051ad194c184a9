"""A year with a second limit: its figures are for either, and each limit has its own beside them."""

from collections.abc import Callable
from dataclasses import replace

from rollcast.commands.long_term.result import totals
from rollcast.config.conditions import Seas
from rollcast.estimate import Interval, as_record
from rollcast.reliability.long_term import YEAR
from rollcast.results.common import LimitName, LimitRates
from rollcast.results.long_term import LongTermResult
from rollcast.study.climate_limit import SecondLimit
from rollcast.study.climate_rates import ClimateRates
from rollcast.study.limit_rates import no_more_than_either

Totals = dict[LimitName, list[Interval]]  # up-crossings and failures in a second at sea


def with_each_limit(
    second: SecondLimit, estimate: Callable[[Seas], ClimateRates]
) -> tuple[ClimateRates, Totals]:
    """The rates of either limit, and the totals of all three."""
    seas, options = second.seas, second.seas.config.long_term
    assert options
    # One limit alone needs no avoidance and no limiting heights. Its ships take seconds to make, so they are shared.
    config = replace(seas.config, long_term=options.model_copy(update={"limiting_rate": None}))
    vars(config).update({name: ship for name, ship in vars(seas.config).items() if name.endswith("_ship")})
    roll = estimate(replace(seas, config=config, limit="roll"))
    acceleration = estimate(replace(seas, config=config, limit="lateral_acceleration"))
    of_roll, own = totals(roll.judged), totals(acceleration.judged)
    usual = _part(own[0], of_roll[0])
    parts = {
        state: max(usual, _part(rates.upcrossings, roll.judged[state][0].upcrossings))
        for state, (rates, _) in acceleration.judged.items()
    }
    either = estimate(replace(seas, limit="either", parts=parts))
    either.warnings.extend(each for each in roll.warnings if each not in either.warnings)
    # Whatever widens or narrows one limit's interval, either is passed at least as often.
    both = [
        Interval(
            whole.value,
            min(max(whole.low, a.low, b.low), whole.value),
            max(whole.high, a.high, b.high),
        )
        for whole, a, b in zip(totals(either.judged), of_roll, own, strict=True)
    ]
    alone = list(map(no_more_than_either, both, own)) if second.falls_short else list(own)
    return either, {"roll": list(of_roll), "lateral_acceleration": alone, "either": both}


def _part(acceleration: Interval, roll: Interval) -> float:
    return acceleration.value / max(acceleration.value, roll.value) if acceleration.value else 0.0


def add_limits(result: LongTermResult, found: Totals) -> None:
    """The result's own totals become those of either limit."""
    year = YEAR * result["config"]["long_term"]["share_at_sea"]
    result["limits"] = {
        name: LimitRates(
            upcrossings_per_hour=as_record(upcrossings.scaled(3600)),
            failures_per_hour=as_record(failures.scaled(3600)),
            failures_per_year=as_record(failures.scaled(year)),
        )
        for name, (upcrossings, failures) in found.items()
    }
    result["failures_per_year"] = result["limits"]["either"]["failures_per_year"]
    result["upcrossings_per_hour"] = result["limits"]["either"]["upcrossings_per_hour"]
    result["upcrossings_per_year"] = as_record(found["either"][0].scaled(year))
