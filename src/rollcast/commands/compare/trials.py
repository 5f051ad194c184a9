"""Seeded trials of samplers, in parallel, each kept as soon as it ends, and their scores."""

import json
import os
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import astuple, replace
from functools import cache
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.cautions import Caution, codes_of, with_codes
from rollcast.commands.compare.references import References
from rollcast.config.case import Case, build_case
from rollcast.config.config import Config
from rollcast.durable import write_whole
from rollcast.estimate import Estimate, Interval
from rollcast.intervals import proportion
from rollcast.progress import progress_bar
from rollcast.results.compare import Checkpoint, RunsNeeded, Scores, Trial
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Outcomes
from rollcast.storage.ledger import Ledger
from rollcast.study.group_runs import GroupRunStore, score
from rollcast.study.loop import Evaluate, InMemoryEvaluator, drive
from rollcast.threads import thread_count

_CHECKPOINTS = 6
_RESAMPLES = 2000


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
    import psutil

    parent = psutil.Process(os.getppid())

    def watch() -> None:
        while os.getppid() == parent.pid and parent.is_running():  # on Windows the id never changes
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _trial(case: Case, references: References, folder: Path, kind: str, number: int) -> Trial:
    sampler = case.sampler(kind, [case.config.seed, number], on_groups=True)
    marks, episodes = checkpoints(sampler.budget), case.population.episodes
    # An unbroken run is counted in episodes' worth of groups.
    due = [round(mark * sampler.wanted / sampler.budget) for mark in marks]
    rows: list[list[float]] = []
    estimates: list[Estimate] = []
    told, seconds, extra = 0, 0.0, 0.0

    def note() -> None:
        nonlocal extra
        began = time.perf_counter()
        estimate = sampler.sampling_estimate()
        # Against this sea's own exhaustive value, only the sampling part of an interval is at stake.
        own = estimate.details.get("sampling_interval")
        rows.append([seconds, *astuple(Interval(**own) if own else estimate.probability)])
        extra += (time.perf_counter() - began) * (len(rows) < len(marks))
        estimates.append(estimate)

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

    with ExitStack() as stack:
        evaluate = _evaluator(case, references, folder, sampler, due, stack)
        began = time.perf_counter()
        drive(sampler, InMemoryEvaluator(case, evaluate, 1), observe)
        while len(rows) < len(due):  # it stopped early, at its precision or out of time
            note()
    return {
        "sampler": kind,
        "trial": number,
        "rows": rows,
        "wall_seconds": time.perf_counter() - began - extra,
        "basis": estimates[-1].basis,
        "warnings": list(estimates[-1].warnings),
        "warning_codes": codes_of(estimates[-1].warnings),
    }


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
        return lambda members, _: score(
            case.episodes,
            members[0],
            1,
            solver.simulate(members[0]),
            sampler.threshold,
            solver.ship.capsize_angle,
        )
    store = GroupRunStore(case, stack.enter_context(closing(Ledger(folder / "exhaustive"))))
    runs = {run.member: run for run in store.runs.values()}
    return lambda members, _: store.outcomes(runs[members[0]], sampler.threshold)


def score_trials(
    trials: list[Trial], runs: list[int], reference: float, truth: float, accuracy: float
) -> Scores:
    """The scores at the full budget, and under "by_runs" at each checkpoint.

    `reference` is what the sampler would give with every member run; `truth` is the unbroken sea's.
    """
    seconds, value, low, high = np.array([trial["rows"] for trial in trials]).transpose(2, 1, 0)
    by_runs = [
        _checkpoint(count, seconds[i], value[i], low[i], high[i], reference) for i, count in enumerate(runs)
    ]
    basis = trials[0]["basis"]
    warnings = _commonest_warnings(trials)
    return {
        **by_runs[-1],
        "reference": reference,
        "total_relative_rmse": float(np.sqrt(np.mean((value[-1] - truth) ** 2))) / truth if truth else None,
        "interval_basis": basis,
        "runs_needed": _runs_needed(by_runs, accuracy, unbiased=basis == "sampling"),
        "wall_seconds": float(np.median([trial["wall_seconds"] for trial in trials])),
        "trial_warnings": {str(warning): count for warning, count in warnings},
        "trial_warning_codes": [warning.code for warning, _ in warnings],
        "by_runs": by_runs,
    }


def _commonest_warnings(trials: list[Trial]) -> list[tuple[Caution, int]]:
    """Warnings are counted by their codes, and each code is shown by the start of its first sentence."""
    shown: dict[str, Caution] = {}
    counts: Counter[Caution] = Counter()
    for trial in trials:
        for warning in with_codes(trial["warnings"], trial.get("warning_codes")):
            start = Caution(warning.code, warning.split(" (")[0].split(". ")[0])
            counts[shown.setdefault(start.code, start) if "warning_codes" in trial else start] += 1
    return counts.most_common(3)


def _checkpoint(
    runs: int, seconds: Floats, value: Floats, low: Floats, high: Floats, reference: float
) -> Checkpoint:
    squares = (value / reference - 1) ** 2
    resampled = squares[np.random.default_rng(0).integers(len(value), size=(_RESAMPLES, len(value)))]
    rmse_low, rmse_high = np.sqrt(np.quantile(resampled.mean(axis=1), [0.025, 0.975]))
    rounding = 1e-12 * reference
    coverage = proportion(
        int(np.sum((low - rounding <= reference) & (reference <= high + rounding))), len(value)
    )
    return {
        "runs": runs,
        "simulated_seconds": float(seconds.mean()),
        "mean": float(value.mean()),
        "std": float(value.std(ddof=1)),
        "relative_bias": float(value.mean() / reference - 1),
        "relative_bias_error": float(value.std(ddof=1) / np.sqrt(len(value)) / reference),
        "relative_rmse": float(np.sqrt(squares.mean())),
        "relative_rmse_low": float(rmse_low),
        "relative_rmse_high": float(rmse_high),
        "coverage": coverage.value,
        "coverage_low": coverage.low,
        "coverage_high": coverage.high,
        "relative_half_width": float(np.median(high - low) / 2 / reference),
    }


def _runs_needed(by_runs: list[Checkpoint], accuracy: float, unbiased: bool) -> RunsNeeded:
    """The first checkpoint from which the RMSE stays within `accuracy`, or else a 1/√n extrapolation.

    A bias that is clear of its own error is taken to stay. If it alone is too large, no number is given.
    """
    last = by_runs[-1]
    reached = [
        row for i, row in enumerate(by_runs) if all(r["relative_rmse"] <= accuracy for r in by_runs[i:])
    ]
    if reached:
        return {
            "runs": reached[0]["runs"],
            "simulated_seconds": reached[0]["simulated_seconds"],
            "extrapolated": False,
        }
    is_biased = not unbiased and abs(last["relative_bias"]) > 2 * last["relative_bias_error"]
    floor = last["relative_bias"] ** 2 * is_biased
    if floor >= accuracy**2:
        return {"runs": None, "simulated_seconds": None, "extrapolated": True}
    factor = (last["relative_rmse"] ** 2 - floor) / (accuracy**2 - floor)
    runs = int(float(f"{last['runs'] * factor:.2g}"))
    return {"runs": runs, "simulated_seconds": last["simulated_seconds"] * factor, "extrapolated": True}
