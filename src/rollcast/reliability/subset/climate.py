"""Subset simulation in each sea state of a table, with the work spent on those that add most."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rollcast.estimate import Interval
from rollcast.reliability.subset.ladder import RAREST, Ladder, find_ladder
from rollcast.reliability.subset.rates import rare_rates
from rollcast.reliability.subset.ships import Roller
from rollcast.sea.spectra import Spectrum

_NEGLIGIBLE = 0.001  # of the total
_ROUGH = 0.01  # a state that adds less keeps the rate of its first climb
_ROUGH_FACTOR = 4.0  # within which that lies
_LEAST_PRECISE = 0.5


@dataclass(frozen=True, eq=False)
class SeaState:
    """A ship in a sea, as it meets it, for a share of the time."""

    ship: Roller
    spectrum: Spectrum
    share: float


@dataclass(frozen=True)
class StateRates:
    """A second, while the sea state lasts. A value of zero means that only the upper end is known."""

    upcrossings: Interval
    events: Interval
    is_forgotten: bool = True  # whether the lead-in was long enough


def rates_over_states(
    families: Sequence[Sequence[SeaState]],
    threshold: float,
    seed: int,
    precision: float = 0.1,
    advance: Callable[[float], None] = lambda states: None,
) -> list[list[StateRates]]:
    """The rates in each state, so that their weighted sum has about this precision.

    The states of a family differ only in a falling wave height. Once one of them is too rare to matter,
    its bound stands for the lower ones too. The work is least if the worst families come first.
    """
    total, ladders = 0.0, []
    for place, family in enumerate(families):
        own: list[Ladder] = []
        for rank, state in enumerate(family):
            if own and not own[-1].is_reached:
                own.append(own[-1])
                continue
            rarest = max(_NEGLIGIBLE * total / sum(each.share for each in family[rank:]), RAREST)
            known = own[-1].sea.lead * own[-1].sea.step if own else 0.0
            own.append(
                find_ladder(state.ship, state.spectrum, threshold, _seed(seed, place, rank), rarest, known)
            )
            total += state.share * own[-1].rate * own[-1].is_reached
        ladders.append(own)
        advance(len(family) / 2)

    def rates(state: SeaState, ladder: Ladder, seed: int) -> StateRates:
        part = state.share * ladder.rate / total if ladder.is_reached else 0.0
        if part < _ROUGH:
            value = ladder.rate * ladder.is_reached
            found = Interval(value, value / _ROUGH_FACTOR, ladder.bound * _ROUGH_FACTOR)
            advance(0.5)
            return StateRates(found, found)
        wanted = min(precision / math.sqrt(part), _LEAST_PRECISE)
        own = rare_rates(state.ship, state.spectrum, threshold, seed, precision=wanted, ladder=ladder)
        advance(0.5)
        return StateRates(own.at_threshold.upcrossings, own.at_threshold.events, ladder.is_forgotten)

    return [
        [rates(state, own[rank], _seed(seed, place, rank)) for rank, state in enumerate(family)]
        for place, (family, own) in enumerate(zip(families, ladders, strict=True))
    ]


def independent_sum(parts: Sequence[Interval]) -> Interval:
    """Errors add in squares. Bounds add as they are."""
    value = math.fsum(part.value for part in parts)
    down = math.hypot(*(part.value - part.low for part in parts))
    up = math.hypot(*(part.high - part.value for part in parts if part.value))
    return Interval(value, value - down, value + up + sum(part.high for part in parts if not part.value))


def _seed(seed: int, family: int, rank: int) -> int:
    return (seed << 40) + ((family + 1) << 20) + rank
