"""FORM's runs of an outside solver, through the ledger."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.commands.form.problem import FormProblem
from rollcast.config.config import Config
from rollcast.config.identity import identity_of
from rollcast.episode import Episode
from rollcast.errors import RollcastError
from rollcast.execution.attempt import MakeEpisode, Runner
from rollcast.execution.queue import RunQueue
from rollcast.execution.run_store import RunStore
from rollcast.execution.runners import HandRunner
from rollcast.reliability.form.design_point import DesignPoint
from rollcast.reliability.form.responses import RandomComponents, ShipResponse
from rollcast.results.ledger import Facts
from rollcast.solvers.answers import Answer
from rollcast.solvers.outcomes import Trace
from rollcast.storage.ledger import Ledger, Run
from rollcast.study.resume import refuse_changes, solver_changes

_GRAIN = 1e-6  # of a variable: far above rounding, and far below any step of a search


class FormRunStore(RunStore):
    """A search is a function of the answers it gets, so a resumed one asks for the same episodes.

    Runs are known by a digest of their episode. So the sea and the threshold may change; the solver may not.
    """

    def __init__(
        self, config: Config, ledger: Ledger, runner: Runner, budget: int, accept_solver_change: bool
    ):
        super().__init__(config, ledger)
        identity = {key: value for key, value in identity_of(config).items() if key.startswith("solver")}
        changed = refuse_changes(config, identity, ledger, accept_solver_change)
        facts: Facts = {
            "command": "form",
            "identity": identity,
            "config": config.resolved(),
            "budget": budget,
            "sea_version": config.sea_version,
        }
        ledger.write(facts=facts | solver_changes(self, changed))
        self.used: set[int] = set()
        self.advance: Callable[[float], None] = lambda runs: None
        self._runner, self._budget, self._step = runner, budget, 0.0
        self._numbers = {run.member: run.number for run in self.runs.values()}
        self._episodes: dict[int, MakeEpisode] = {}

    @property
    def step(self) -> float:
        return self._step

    @property
    def gives_peaks(self) -> bool:
        """Whether the solver has answered with its largest roll, in place of a trace."""
        return any(self.runs[number].peak is not None for number in self.used)

    def episode(self, run: Run) -> MakeEpisode:
        return lambda: replace(self._episodes[run.number](), group=run.number)

    def remembered(self, label: Any, point: Floats) -> Floats:
        """A cheap ship's point as it was first found. On another processor the search would end a hair apart."""
        key = f"point {_digest(label)}"
        if (stored := self.ledger.blob(key)) is None:
            self.ledger.write(blobs={key: (stored := point.astype("<f8").tobytes())})
        return np.frombuffer(stored, "<f8").copy()

    def answers(
        self, components: RandomComponents, points: Floats, initial_angle: float, window: float
    ) -> list[Answer]:
        """The solver's answer to each point. Those that the ledger lacks are run side by side."""
        sea = [*fingerprint(components), initial_angle, round(window, 3)]
        self._step, self._episodes, new, numbers = components.step, {}, [], []
        for point in points:
            member = _digest([sea, np.rint(point / _GRAIN).astype(int).tolist()])
            if member not in self._numbers:
                self._numbers[member] = len(self._numbers) + 1
                new.append(Run(self._numbers[member], member, 1, components.duration))
            numbers.append(self._numbers[member])

            def make(point: Floats = point) -> Episode:
                return components.episode(point, initial_angle, window)

            self._episodes[numbers[-1]] = make
        if new and len(self.used | set(numbers)) > self._budget:
            raise RollcastError(
                f"the search has used {len(self.used):,} solver runs, and its next {len(new):,} would pass "
                f"form.budget = {self._budget:,}. There is no β yet. Raise form.budget and give the same "
                "command again: no run is repeated."
            )
        self.write(new)
        self._finish([self.runs[number] for number in self._episodes])
        self.used |= set(numbers)
        return [answer for number in numbers if (answer := self.answer(self.runs[number])) is not None]

    def _finish(self, runs: list[Run]) -> None:
        self.reopen([run for run in runs if run.state == "failed"])
        waiting = [self.runs[run.number] for run in runs if run.state != "done"]
        self.advance(sum(run.state == "done" and run.number not in self.used for run in runs))
        if isinstance(self._runner, HandRunner):  # a person wants the whole batch at once
            for run in waiting:
                self._runner.prepare(run.folder(self.folder), self.episode(run))
        queue, failed = RunQueue(self, self._runner, waiting, gather=True), []
        while queue.busy:
            ended = queue.collect()
            self.advance(len(ended))
            failed += [run for run in ended if run.state == "failed"]
            if len(failed) >= self.config.runs.stop_after_failures:
                break
        if failed:
            queue.stop_for_failures(failed, "FORM needs every one of its runs.")


def fingerprint(components: RandomComponents) -> list[str]:
    """Numbers that tell one set of components from another, coarse enough to outlast rounding."""
    numbers = [components.step, components.samples, components.wind.speed if components.wind else 0]
    for band in components.bands:
        numbers += [band.omega[0], band.omega[-1], band.sigma.sum(), float(band.sigma @ band.omega)]
    return [f"{number:.7g}" for number in numbers]


def _digest(values: Any) -> int:
    return int.from_bytes(hashlib.sha256(json.dumps(values).encode()).digest()[:7], "big")


def rolls(problem: FormProblem, store: FormRunStore, points: Floats) -> Floats:
    """A row a point, at every second sample; NaN after a capsize."""
    times = problem.components.time[::2]
    rows = []
    for answer in store.answers(problem.components, points, problem.first_angle, problem.window):
        if not isinstance(answer, Trace):
            raise problem.config.source.error(
                "solver",
                "finite differences need the roll at all times, but the solver gave only its largest. "
                "Return the trace, or describe a cheap model under [ship], for the solver to correct.",
            )
        capsized = abs(answer.roll[-1]) > problem.config.solver.capsize_angle
        rows.append(np.full(len(times), np.nan) if capsized else _at(answer, times))
    return np.array(rows)


def peaks(problem: FormProblem, store: FormRunStore | None, designs: Sequence[DesignPoint]) -> list[float]:
    """The largest roll to each design point's side near its time; infinite after a capsize."""
    if not designs:
        return []
    prolonged = [problem.components.prolonged(design.point, problem.overrun) for design in designs]
    components, points = prolonged[0][0], np.array([point for _, point in prolonged])
    window = problem.window + problem.overrun
    if store:
        answers: Sequence[Answer] = store.answers(components, points, problem.first_angle, window)
    else:
        assert problem.config.builtin_ship
        response = ShipResponse(problem.config.builtin_ship, components, problem.first_angle)
        answers = [Trace(components.time[::2], response.roll(point)) for point in points]
    times = np.linspace(components.duration - window, components.duration, 1000)
    limit, found = problem.config.solver.capsize_angle, []
    for design, answer in zip(designs, answers, strict=True):
        if not abs(answer.roll[-1] if isinstance(answer, Trace) else answer) <= limit:
            found.append(math.inf)
        else:
            found.append(
                float(np.max(design.side * _at(answer, times))) if isinstance(answer, Trace) else answer
            )
    return found


def _at(trace: Trace, times: Floats) -> Floats:
    from scipy.interpolate import CubicSpline

    return CubicSpline(trace.time, trace.roll)(np.clip(times, trace.time[0], trace.time[-1]))
