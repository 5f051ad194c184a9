"""A quick look at a corrected hull's rates in all states, by which the next runs are placed."""

import math
from collections import defaultdict
from collections.abc import Callable

from rollcast.reliability.column import Column
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import ShipInSea
from rollcast.threads import threaded_map
from rollcast.training.allocation import course_class, guessed_risk

_RAREST = 1e-6 / 3600  # failures a second: runs are not placed by rarer ones


def outlook(
    simulate: Callable[[StateRate], ShipInSea], states: list[StateRate], threshold: float, seed: int
) -> list[float]:
    """Each state's failures a second, roughly. A class of course and period is simulated in one sea, at a few heights."""
    classes = defaultdict(list)
    for state in states:
        classes[course_class(state)].append(state)

    def guesses(numbered: tuple[int, list[StateRate]]) -> dict[StateRate, float]:
        number, own = numbered
        usual = own[int(guessed_risk(own).argmax())]
        column = Column(simulate, [usual], threshold, [seed, number])
        column.scout(_RAREST, downwards=len(own) > 1)
        return {state: column.guess(usual, state.hs / usual.hs) for state in own}

    found = {
        state: rate
        for own in threaded_map(guesses, list(enumerate(classes.values())))
        for state, rate in own.items()
    }
    return [float(f"{found[state]:.3g}") if math.isfinite(found[state]) else 0.0 for state in states]
