"""The one loop that drives every sampler against every solver, and the two places where runs go."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from rollcast.arrays import Ints
from rollcast.config.case import Case
from rollcast.execution.attempt import Runner
from rollcast.execution.queue import RunQueue
from rollcast.progress import progress_bar
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.group_runs import GroupRunStore

Evaluate = Callable[[Ints, Sampler], Outcomes]
BULK = 50_000


class Evaluator(Protocol):
    """Where a sampler's requests are run."""

    @property
    def free(self) -> int:
        """How many more requests it takes now."""

    @property
    def busy(self) -> bool:
        """Whether any request is still to be collected."""

    def submit(self, members: Ints, sampler: Sampler) -> None:
        """Take requests."""

    def collect(self) -> Outcomes:
        """Wait until some requests have finished, and give their outcomes."""


def drive(
    sampler: Sampler, evaluator: Evaluator, observe: Callable[[Outcomes], None] = lambda outcomes: None
) -> None:
    """Keep the evaluator full until the sampler wants no more. `observe` hears what the sampler is told."""
    while True:
        members = sampler.ask(evaluator.free)
        if len(members):
            evaluator.submit(members, sampler)
        elif evaluator.busy:
            outcomes = evaluator.collect()
            sampler.tell(outcomes)
            observe(outcomes)
        else:
            return


class StoredEvaluator:
    """Puts a sampler's requests through a store and a queue. It takes `ahead` more than it can run."""

    def __init__(self, store: GroupRunStore, runner: Runner, ahead: int = 0):
        self.queue = RunQueue(store, runner, store.pending(), gather=ahead > 0)
        self._store = store
        self._ahead = ahead

    @property
    def free(self) -> int:
        free = self.queue.free
        return free + self._ahead if free > 0 else 0

    @property
    def busy(self) -> bool:
        return self.queue.busy

    def submit(self, members: Ints, sampler: Sampler) -> None:
        self.queue.add(self._store.request(members, sampler))

    def collect(self) -> Outcomes:
        threshold = self._store.config.target.threshold
        return Outcomes.join([self._store.outcomes(run, threshold) for run in self.queue.collect()])


class InMemoryEvaluator:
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
) -> InMemoryEvaluator:
    """Drive a sampler against a test problem, or against the built-in ship without traces."""
    solver, responses = case.solver, case.responses
    with progress_bar("Groups", sampler.wanted, progress) as advance:

        def evaluate(members: Ints, sampler: Sampler) -> Outcomes:
            if solver and sampler.unbroken:
                return Outcomes.join(
                    [
                        solver.simulate_continuous(m, sampler.span(m), sampler.threshold, advance)
                        for m in members
                    ]
                )
            advance(len(members))
            if solver:
                return solver.run_episodes(members, sampler.threshold)
            assert responses is not None
            return Outcomes.of_peaks(members, responses[members])

        evaluator = InMemoryEvaluator(case, evaluate, 1 if sampler.budgeted else BULK)
        drive(sampler, evaluator, observe)
    return evaluator
