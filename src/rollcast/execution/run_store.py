"""Solver runs, as the ledger has them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.config.config import Config
from rollcast.errors import InputError
from rollcast.execution.attempt import AttemptResult, MakeEpisode
from rollcast.results.ledger import Facts, SolverChange
from rollcast.sea.joined import joints_of
from rollcast.solvers.answers import Answer
from rollcast.solvers.outcomes import Trace
from rollcast.storage.ledger import Ledger, Run


class RunStore(ABC):
    """Each request is in the ledger before it starts, and each result before it is used."""

    def __init__(self, config: Config, ledger: Ledger):
        self.config = config
        self.ledger = ledger
        self.folder: Path = ledger.path.parent
        self.runs = {run.number: run for run in ledger.runs()}

    @property
    @abstractmethod
    def step(self) -> float:
        """The seconds between an episode's samples."""

    @abstractmethod
    def episode(self, run: Run) -> MakeEpisode:
        """A function that makes the run's episode."""

    def pending(self) -> list[Run]:
        """The runs that have no result yet."""
        return [run for run in self.runs.values() if run.state == "pending"]

    def succeed(
        self,
        answered: list[tuple[Run, Answer, float]],
        others: Sequence[Run] = (),
        facts: Facts | None = None,
    ) -> list[Run]:
        """Record answers, each with its run and the seconds that it took. The rest share their write."""
        runs, traces, columns = [], {}, {}
        for run, answer, seconds in answered:
            peak = None if isinstance(answer, Trace) else answer
            if isinstance(answer, Trace):
                is_own = np.array_equal(answer.time, np.arange(len(answer.time)) * self.step)
                times = None if is_own else _doubles(answer.time)
                traces[run.number] = times, _doubles(answer.roll)
                columns[run.number] = {name: _doubles(values) for name, values in answer.others.items()}
            elif run.span > 1:
                raise InputError(
                    "an unbroken run needs the roll at all times, but the solver gave only its largest."
                )
            runs.append(
                replace(run, state="done", wall_seconds=run.wall_seconds + seconds, peak=peak, reason=None)
            )
        self.write([*runs, *others], traces=traces, others=columns, facts=facts)
        return runs

    def fail(self, run: Run, ending: AttemptResult, retries: int) -> Run:
        """Record a failed attempt. The run stays pending, in a new folder, while it has retries left."""
        failure = (run.number, run.attempt, ending.reason, ending.log)
        faults = run.faults + (not ending.interrupted)
        run = replace(
            run, faults=faults, wall_seconds=run.wall_seconds + ending.seconds, reason=ending.reason
        )
        run = (
            replace(run, state="failed")
            if faults > retries and not ending.interrupted
            else replace(run, attempt=run.attempt + 1)
        )
        self.write([run], failures=[failure])
        return run

    def may_be_too_long(self, run: Run) -> bool:
        """Whether it is a long run, and the solver has finished only short ones. The study can do without it."""

        def is_long(each: Run) -> bool:
            return bool(joints_of(self.episode(each)()))

        done = [each for each in self.runs.values() if each.state == "done"]
        return bool(done) and is_long(run) and not is_long(max(done, key=lambda each: each.seconds))

    def reopen(self, runs: list[Run]) -> None:
        """Give failed runs a fresh set of attempts."""
        self.write([replace(run, state="pending", attempt=run.attempt + 1, faults=0) for run in runs])

    def answer(self, run: Run) -> Answer | None:
        """What a run gave; None if it failed."""
        answer: Answer | None = run.peak
        if run.state == "done" and answer is None and (stored := self.ledger.trace(run.number)):
            roll = np.frombuffer(stored[1], "<f8")
            own_times = np.arange(len(roll), dtype=float) * self.step
            others = {
                name: np.frombuffer(each, "<f8") for name, each in self.ledger.others(run.number).items()
            }
            answer = Trace(np.frombuffer(stored[0], "<f8") if stored[0] else own_times, roll, others)
        return answer

    def solver_change(self, after_runs: int, changes: list[str]) -> Facts:
        """The fact to store, by which the result tells of one more change of the solver."""
        change: SolverChange = {"after_runs": after_runs, "changes": changes}
        return {"solver_changes": [*self.ledger.facts().get("solver_changes", []), change]}

    def write(self, runs: list[Run], **more: Any) -> None:
        """Write runs to the ledger, with more of what `Ledger.write` takes."""
        self.ledger.write(runs, **more)
        self.runs |= {run.number: run for run in runs}


def _doubles(values: Floats) -> bytes:
    return values.astype("<f8").tobytes()
