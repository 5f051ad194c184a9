"""Where a ship spends its time if its master avoids the courses that are above a limiting rate."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from rollcast.reliability.long_term import StateRate


@dataclass(frozen=True)
class Avoidance:
    """Shares are of the time at sea."""

    marked: frozenset[StateRate]
    shares: dict[StateRate, float]  # of the states in which the ship still is
    moved: float  # the time that goes to another course
    with_no_safe_course: float


def avoid(sea_states: Iterable[list[StateRate]], rates: Mapping[StateRate, float], limit: float) -> Avoidance:
    """Each list has the courses of one sea state.

    The time of its marked courses goes to the others, in proportion to theirs. If all are marked, the safest gets it.
    """
    marked = frozenset(state for state, rate in rates.items() if rate > limit)
    shares: dict[StateRate, float] = {}
    moved = with_no_safe_course = 0.0
    for courses in sea_states:
        whole, kept = sum(each.share for each in courses), [each for each in courses if each not in marked]
        if not kept:
            kept, with_no_safe_course = [min(courses, key=rates.__getitem__)], with_no_safe_course + whole
        if own := sum(each.share for each in kept):
            shares |= {each: each.share * whole / own for each in kept}
            moved += whole - own
    return Avoidance(marked, shares, moved, with_no_safe_course)
