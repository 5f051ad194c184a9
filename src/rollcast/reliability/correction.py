"""The model correction factor (Jensen et al. 2014): a cheap ship's design episodes, run on the trusted solver."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from rollcast.reliability.design_point import DesignPoint
from rollcast.reliability.limit_state import NoConvergence

FIRST_SHARES = (0.6, 0.8, 1.0, 1.15)  # of the threshold
MOST_REFINEMENTS = 6
_NEAR = 0.01


@dataclass(frozen=True, eq=False)
class Pair:
    """A design point of the cheap ship, and the solver's largest roll in its episode: infinite for a capsize."""

    cheap: DesignPoint
    solved: float

    @property
    def factor(self) -> float:
        return self.solved / self.cheap.threshold

    @property
    def corrected(self) -> DesignPoint:
        """A sea of this β rolls the solver this far. Another may do so sooner, so β is an upper bound."""
        return replace(self.cheap, threshold=self.solved)


def correct(
    design: Callable[[float], DesignPoint],
    solve: Callable[[Sequence[DesignPoint]], Sequence[float]],
    threshold: float,
) -> tuple[Pair, list[Pair]]:
    """The pair at which the solver reaches the threshold, and all that were run, for one side.

    `design` gives the cheap ship's point at a threshold. It is moved until the solver's roll is the one wanted.
    """
    first = []
    for share in FIRST_SHARES:
        with suppress(NoConvergence):
            first.append(design(share * threshold))
    pairs = [Pair(*both) for both in zip(first, solve(first), strict=True)]
    if not any(pair.solved > 0 for pair in pairs):
        raise NoConvergence("the cheap ship has no design episode in which the solver rolls to this side")
    for refinement in range(MOST_REFINEMENTS + 1):
        pairs.sort(key=lambda pair: pair.cheap.threshold)
        level = _next_level(pairs, threshold)
        best = min(pairs, key=lambda pair: abs(pair.solved - threshold))
        if abs(best.solved / threshold - 1) < _NEAR:
            # The last per cent is covered by the cheap ship's own slope.
            return Pair(design(best.cheap.threshold * threshold / best.solved), threshold), pairs
        if refinement < MOST_REFINEMENTS:
            point = design(level)
            pairs.append(Pair(point, *solve([point])))
    raise NoConvergence(
        f"the solver's roll in the cheap ship's episodes came no nearer than {best.solved:.3g} rad. "
        "The two ships may be too unlike"
    )


def _next_level(pairs: list[Pair], threshold: float) -> float:
    """The cheap threshold at which the solver should first reach the real one."""
    above = next((index for index, pair in enumerate(pairs) if pair.solved >= threshold), None)
    if above is None:
        return pairs[-1].cheap.threshold * min(threshold / max(pairs[-1].solved, 1e-9), 1.5)
    high = pairs[above]
    low, reached = (pairs[above - 1].cheap.threshold, pairs[above - 1].solved) if above else (0.0, 0.0)
    share = 0.5 if math.isinf(high.solved) else (threshold - reached) / (high.solved - reached)
    return low + share * (high.cheap.threshold - low)
