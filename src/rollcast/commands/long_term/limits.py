"""A year with a second limit: its figures are for either, and each limit has its own beside them."""

from collections.abc import Callable
from dataclasses import replace

from rollcast.commands.long_term.result import totals
from rollcast.config.conditions import Seas
from rollcast.estimate import as_record
from rollcast.reliability.long_term import YEAR
from rollcast.results.common import LimitName, LimitRates
from rollcast.results.long_term import LongTermResult
from rollcast.study.climate_rates import ClimateRates


def add_limits(
    result: LongTermResult, seas: Seas, either: ClimateRates, estimate: Callable[[Seas], ClimateRates]
) -> None:
    """Each limit's own total. It needs no avoidance and no limiting heights."""
    options = seas.config.long_term
    assert options
    config = replace(seas.config, long_term=options.model_copy(update={"limiting_rate": None}))
    vars(config).update(  # its ships, which take seconds to make
        {name: ship for name, ship in vars(seas.config).items() if name.endswith("_ship")}
    )

    def record(found: ClimateRates) -> LimitRates:
        (upcrossings, failures), has_value = totals(found.judged), not found.unknown
        return {
            "upcrossings_per_hour": as_record(upcrossings.scaled(3600), has_value),
            "failures_per_hour": as_record(failures.scaled(3600), has_value),
            "failures_per_year": as_record(failures.scaled(YEAR * options.share_at_sea), has_value),
        }

    names: list[LimitName] = ["roll", "lateral_acceleration"]
    result["limits"] = {name: record(estimate(replace(seas, config=config, limit=name))) for name in names}
    result["limits"]["either"] = record(either)
