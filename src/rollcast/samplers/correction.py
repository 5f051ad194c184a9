"""The unbiased estimator that corrects a forecast by the runs drawn under it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.estimate import Interval
from rollcast.intervals import rare_total
from rollcast.samplers.stage import Guess, Stage
from rollcast.solvers.outcomes import Fate, Outcomes


@dataclass(frozen=True, eq=False)
class _Finished:
    stage: Stage
    earlier: Ints  # rows of the results that were asked for before the stage
    rows: Ints  # rows of the results that are its finished draws
    positions: Ints  # their places in the stage


class Correction:
    """Each stage gives an unbiased total (Horvitz and Thompson 1952, with a control variate):

        T = Σ earlier runs of y + Σ all other members of ŷ + Σ its draws of (y − ŷ)/π,

    as ŷ and π were fixed before its draws were run. Stages count by their number of runs, which does
    not depend on their results. A failed run is taken as not drawn.
    """

    def __init__(self, stages: Sequence[Stage], asked: Sequence[int], results: Outcomes):
        self.results = results
        row_of = {m: row for row, m in enumerate(results.member.tolist()) if results.fate[row] != Fate.FAILED}
        order = {member: place for place, member in enumerate(asked)}
        self._finished = []
        for stage in stages:
            done = [(place, row_of[m]) for place, m in enumerate(stage.members.tolist()) if m in row_of]
            if done:
                earlier = [row_of[m] for m in asked[: order[int(stage.members[0])]] if m in row_of]
                positions, rows = np.array(done).T
                self._finished.append(_Finished(stage, np.array(earlier, dtype=int), rows, positions))
        self.draws = sum(len(part.rows) for part in self._finished)

    def total(self, values: Floats, guess: Callable[[Stage], Guess]) -> Interval:
        """The population's total of a quantity, which is `values` for the runs.

        Runs above and runs below the forecast are two sums of a few rare terms. Each gets a gamma
        interval that allows for one more surprise than was seen, so the interval does not shrink to
        nothing when no run contradicts the forecast. The two are joined in quadrature.
        """
        total, surprise, terms, variances = 0.0, 0.0, [], []
        can_fall = False
        for part in self._finished:
            guessed, share = guess(part.stage), len(part.rows) / self.draws
            done = len(part.rows) / len(part.stage.members)
            chances = part.stage.chances[part.positions] * done
            terms.append(share * (values[part.rows] - guessed.drawn[part.positions]) / chances)
            variances.append(terms[-1] ** 2 * (1 - chances))
            total += share * (values[part.earlier].sum() + guessed.total) + terms[-1].sum()
            surprise += share * share * guessed.one_surprise / done
            can_fall |= guessed.total > 0
        term, variance = np.concatenate(terms), np.concatenate(variances)
        up, down = (
            rare_total(float(np.abs(term[side]).sum()), float(variance[side].sum()), max(surprise, 1e-12))
            for side in (term > 0, term < 0)
        )
        low = total - np.hypot(up.value - up.low, (down.high - down.value) * can_fall)
        high = total + np.hypot(up.high - up.value, down.value - down.low)
        # What was seen is there for certain.
        seen = float(values[self.results.fate != Fate.FAILED].sum())
        return Interval(
            max(float(total), 0.0), float(min(max(low, seen), max(total, 0.0))), float(max(high, seen))
        )
