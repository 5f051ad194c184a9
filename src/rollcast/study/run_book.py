"""A study's runs, as the ledger has them."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.arrays import Ints
from rollcast.errors import InputError
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.answers import Answer
from rollcast.solvers.outcomes import Outcomes, Trace
from rollcast.study.case import Case
from rollcast.study.ledger import Ledger, Run
from rollcast.study.runners import Ending, MakeEpisode
from rollcast.study.scoring import score

LONGEST_SPAN = 500  # groups in one unbroken run of an outside solver


class RunBook:
    """A study's runs: each request is in the ledger before it starts, and each result before it is used."""

    def __init__(self, case: Case, ledger: Ledger):
        self.case = case
        self.ledger = ledger
        self.folder: Path = ledger.path.parent
        self.runs = {run.number: run for run in ledger.runs()}

    def pending(self) -> list[Run]:
        """The runs that have no result yet."""
        return [run for run in self.runs.values() if run.state == "pending"]

    def episode(self, run: Run) -> MakeEpisode:
        """A function that makes the run's episode."""
        return partial(self.case.episodes.episode, run.member, run.span)

    def request(self, members: Ints, sampler: Sampler) -> list[Run]:
        """Record new requests, together with the state of the sampler that made them."""
        spans = np.array([min(sampler.span(member), LONGEST_SPAN) for member in members])
        rows = zip(
            members.tolist(), spans.tolist(), self.case.episodes.seconds(members, spans).tolist(), strict=True
        )
        runs = [Run(number, *row) for number, row in enumerate(rows, len(self.runs) + 1)]
        self.store(runs, facts={"sampler": sampler.save()})
        return runs

    def succeed(self, answered: list[tuple[Run, Answer, float]]) -> list[Run]:
        """Record answers, each with its run and the seconds that it took."""
        runs, traces = [], {}
        for run, answer, seconds in answered:
            peak = None if isinstance(answer, Trace) else answer
            if isinstance(answer, Trace):
                is_own = np.array_equal(
                    answer.time, np.arange(len(answer.time)) * self.case.episodes.sea.step
                )
                times = None if is_own else answer.time.astype("<f8").tobytes()
                traces[run.number] = times, answer.roll.astype("<f8").tobytes()
            elif run.span > 1:
                raise InputError(
                    "an unbroken run needs the roll at all times, but the solver gave only its largest."
                )
            runs.append(
                replace(run, state="done", wall_seconds=run.wall_seconds + seconds, peak=peak, reason=None)
            )
        self.store(runs, traces=traces)
        return runs

    def fail(self, run: Run, ending: Ending, retries: int) -> Run:
        """Record a failed attempt. The run stays pending, in a new folder, while it has retries left."""
        failure = (run.number, run.attempt, ending.reason, ending.log)
        faults = run.faults + (not ending.blameless)
        run = replace(
            run, faults=faults, wall_seconds=run.wall_seconds + ending.seconds, reason=ending.reason
        )
        run = (
            replace(run, state="failed")
            if faults > retries and not ending.blameless
            else replace(run, attempt=run.attempt + 1)
        )
        self.store([run], failures=[failure])
        return run

    def reopen(self, runs: list[Run]) -> None:
        """Give failed runs a fresh set of attempts."""
        self.store([replace(run, state="pending", attempt=run.attempt + 1, faults=0) for run in runs])

    def outcomes(self, run: Run, threshold: float) -> Outcomes:
        """A finished run's outcomes, from what the ledger holds."""
        answer: Answer | None = run.peak
        if stored := self.ledger.trace(run.number):
            roll = np.frombuffer(stored[1], "<f8")
            own_times = np.arange(len(roll), dtype=float) * self.case.episodes.sea.step
            answer = Trace(np.frombuffer(stored[0], "<f8") if stored[0] else own_times, roll)
        return score(self.case, run.member, run.span, answer, threshold)

    def restored_sampler(self, tell: bool = True) -> Sampler:
        """The sampler as it stood at its last request, and told all results since."""
        config = self.case.config
        sampler = self.case.sampler(config.sampler.kind, config.seed)
        if self.runs:
            sampler.restore(self.ledger.fact("sampler"), [run.member for run in self.runs.values()])
        for run in self.runs.values():
            if tell and run.state != "pending":
                sampler.tell(self.outcomes(run, sampler.threshold))
        return sampler

    def store(self, runs: list[Run], **more: Any) -> None:
        """Write runs to the ledger, with more of what `Ledger.write` takes."""
        self.ledger.write(runs, **more)
        self.runs |= {run.number: run for run in runs}
