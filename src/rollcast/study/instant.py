"""A bench for solvers so cheap that their runs are made again rather than stored."""

from collections.abc import Callable

import numpy as np

from rollcast.arrays import Ints
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.case import Case
from rollcast.study.loop import drive
from rollcast.study.progress import progress_bar

Evaluate = Callable[[Ints, Sampler], Outcomes]
BULK = 50_000


class InstantBench:
    """Evaluates requests in this process, and counts their cost."""

    def __init__(self, case: Case, evaluate: Evaluate, at_a_time: int):
        self._episodes = case.episodes if case.population.episodes else None
        self._evaluate = evaluate
        self._at_a_time = at_a_time
        self._finished: Outcomes | None = None
        self.runs = 0
        self.simulated_seconds = 0.0

    @property
    def free(self) -> int:
        return 0 if self.busy else self._at_a_time

    @property
    def busy(self) -> bool:
        return self._finished is not None

    def submit(self, members: Ints, sampler: Sampler) -> None:
        self._finished = self._evaluate(members, sampler)
        self.runs += len(members)
        if self._episodes is not None:
            spans = np.array([sampler.span(member) for member in members]) if sampler.unbroken else 1
            self.simulated_seconds += float(self._episodes.seconds(members, spans).sum())

    def collect(self) -> Outcomes:
        finished, self._finished = self._finished, None
        assert finished is not None
        return finished


def run_in_bulk(
    case: Case, sampler: Sampler, progress: bool, observe: Callable[[Outcomes], None] = lambda outcomes: None
) -> InstantBench:
    """Drive a sampler against a test problem, or against the built-in ship without traces."""
    solver, responses = case.solver, case.responses
    with progress_bar("Groups", sampler.wanted, progress) as advance:

        def evaluate(members: Ints, sampler: Sampler) -> Outcomes:
            if solver and sampler.unbroken:
                return Outcomes.join(
                    [solver.sail(m, sampler.span(m), sampler.threshold, advance) for m in members]
                )
            advance(len(members))
            if solver:
                return solver.run_episodes(members, sampler.threshold)
            assert responses is not None
            return Outcomes.of_peaks(members, responses[members])

        bench = InstantBench(case, evaluate, 1 if sampler.budgeted else BULK)
        drive(sampler, bench, observe)
    return bench
