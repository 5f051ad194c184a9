"""Seeded trials of samplers, in parallel, each kept as soon as it ends."""

import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import astuple, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.arrays import Ints
from rollcast.durable import write_whole
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.case import Case, build_case
from rollcast.study.config import Config
from rollcast.study.instant import Evaluate, InstantBench
from rollcast.study.ledger import Ledger
from rollcast.study.loop import drive
from rollcast.study.progress import progress_bar
from rollcast.study.references import References
from rollcast.study.run_book import RunBook
from rollcast.study.scoring import score
from rollcast.threads import thread_count

Trial = dict[str, Any]
_CHECKPOINTS = 6


def checkpoints(budget: int) -> list[int]:
    """The numbers of runs at which a trial's estimate is taken."""
    return sorted({max(1, round(budget * step / _CHECKPOINTS)) for step in range(1, _CHECKPOINTS + 1)})


def run_trials(case: Case, references: References, folder: Path, progress: bool) -> dict[str, list[Trial]]:
    """Every trial of the config's samplers, made now unless the folder has it."""
    options = case.config.compare
    (folder / "trials").mkdir(exist_ok=True)
    paths = {
        (kind, n): folder / "trials" / f"{kind}-{n:04d}.json"
        for n in range(options.trials)
        for kind in options.samplers
    }
    missing = [key for key, path in paths.items() if not (path.exists() and path.stat().st_size)]
    with progress_bar("Trials", len(paths), progress, len(paths) - len(missing)) as advance:
        for trial in _make_trials(case, references, folder, missing):
            write_whole(paths[trial["sampler"], trial["trial"]], json.dumps(trial), sync=False)
            advance(1)
    return {
        kind: [json.loads(paths[kind, n].read_bytes()) for n in range(options.trials)]
        for kind in options.samplers
    }


def _make_trials(
    case: Case, references: References, folder: Path, keys: list[tuple[str, int]]
) -> Iterator[Trial]:
    workers = min(thread_count(), len(keys))
    if workers <= 1:
        return (_trial(case, references, folder, *key) for key in keys)
    from joblib import Parallel, delayed, parallel_config

    config = replace(case.config, function=None)  # workers only look its runs up
    job = delayed(_trial_in_worker)
    comparison = time.time_ns()  # by which a reused worker knows that what it has loaded is stale
    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(workers, return_as="generator_unordered", batch_size=1)
        return pool(job(config, folder, comparison, *key) for key in keys)


_loaded: dict[int, tuple[Case, References]] = {}


def _trial_in_worker(config: Config, folder: Path, comparison: int, kind: str, number: int) -> Trial:
    _end_with_parent()
    if comparison not in _loaded:
        references = References.load(folder)
        assert references
        _loaded.clear()
        _loaded[comparison] = build_case(config, references.groups), references
    return _trial(*_loaded[comparison], folder, kind, number)


@cache
def _end_with_parent() -> None:
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _trial(case: Case, references: References, folder: Path, kind: str, number: int) -> Trial:
    sampler = case.sampler(kind, [case.config.seed, number])
    marks, episodes = checkpoints(sampler.budget), case.population.episodes
    # An unbroken run is counted in episodes' worth of groups.
    due = [round(mark * sampler.wanted / sampler.budget) for mark in marks]
    rows: list[list[float]] = []
    told, seconds, extra = 0, 0.0, 0.0

    def note() -> None:
        nonlocal extra
        began = time.perf_counter()
        estimate = sampler.estimate()
        # Against this sea's own exhaustive value, only the sampling part of an interval is at stake.
        own = estimate.details.get("sampling_interval")
        rows.append([seconds, *(own.values() if own else astuple(estimate.probability))])
        extra += (time.perf_counter() - began) * (len(rows) < len(marks))
        last.update(basis=estimate.basis, warnings=estimate.warnings)

    def observe(outcomes: Outcomes) -> None:
        nonlocal told, seconds
        told += len(outcomes)
        if episodes:
            cost = (
                episodes.group_seconds[outcomes.member]
                if sampler.unbroken
                else episodes.seconds(outcomes.member)
            )
            seconds += float(cost.sum())
        while len(rows) < len(due) and told >= due[len(rows)]:
            note()

    last: Trial = {}
    with ExitStack() as stack:
        evaluate = _evaluator(case, references, folder, sampler, due, stack)
        began = time.perf_counter()
        drive(sampler, InstantBench(case, evaluate, 1), observe)
        while len(rows) < len(due):  # it stopped early, at its precision
            note()
    return {
        "sampler": kind,
        "trial": number,
        "rows": rows,
        "wall_seconds": time.perf_counter() - began - extra,
    } | last


def _evaluator(
    case: Case, references: References, folder: Path, sampler: Sampler, due: list[int], stack: ExitStack
) -> Evaluate:
    """Gives a sampler just the runs that it asks for, from the references where they hold enough."""
    if sampler.unbroken:

        def stretch(members: Ints, sampler: Sampler) -> Outcomes:
            assert references.continuous is not None
            told = len(sampler.results)
            size = min(sampler.span(members[0]), next(count for count in due if count > told) - told)
            return references.continuous[members[0] + np.arange(size)]

        return stretch
    if not sampler.needs_traces:
        return lambda members, _: references.exhaustive[members]
    if solver := case.solver:
        return lambda members, _: score(case, members[0], 1, solver.simulate(members[0]), sampler.threshold)
    book = RunBook(case, stack.enter_context(closing(Ledger(folder / "exhaustive"))))
    runs = {run.member: run for run in book.runs.values()}
    return lambda members, _: book.outcomes(runs[members[0]], sampler.threshold)
