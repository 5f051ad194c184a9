"""Running a study to its end."""

import os
import time
from collections.abc import Callable
from contextlib import closing, nullcontext
from pathlib import Path

from rollcast.config.case import Case
from rollcast.config.config import Config, ConfigLike, Overrides, SolverFunction
from rollcast.config.loading import load_config
from rollcast.errors import RollcastError
from rollcast.execution.attempt import Runner
from rollcast.execution.runners import runner_for
from rollcast.identification.first_use import compiling_ahead
from rollcast.progress import progress_bar
from rollcast.report.text import interval
from rollcast.samplers.protocol import Sampler
from rollcast.samplers.registry import sampler_class
from rollcast.solvers.outcomes import Outcomes
from rollcast.storage.ledger import Ledger
from rollcast.storage.lock import lock_folder
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Result
from rollcast.study.group_runs import GroupRunStore
from rollcast.study.loop import StoredEvaluator, drive, run_in_bulk
from rollcast.study.resume import case_for_folder, open_store, with_stored_sea
from rollcast.study.summary import CHECKPOINTS, conclude, note_estimate

_QUEUE = 200  # requests recorded together, for a sampler that does not look at results
_STATUS_AGE = 10.0  # s, after which a new result brings a new estimate for `status`


def run(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    solver: SolverFunction | None = None,
    accept_solver_change: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Result:
    """Run a study into a folder, or resume the one that is there.

    Parameters
    ----------
    config
        A TOML file, or a dict with the same tables.
    out
        The study's folder.
    overrides
        Values that replace the config's, such as ``{"sampler.budget": 200}``.
    solver
        A function ``simulate(episode)``, in place of the config's solver. It is called in this
        process, one run at a time, with no time limit.
    accept_solver_change
        Go on although the solver's settings or files have changed.
    report
        Whether to write report.html.
    progress
        Whether to show progress on stderr.

    Examples
    --------
    >>> import tempfile, rollcast
    >>> config = {
    ...     "sea": {"spectrum": "jonswap", "hs": 12.0, "tp": 15.0, "duration": 2e5},
    ...     "solver": {"kind": "polynomial"},
    ...     "target": {"threshold": "40 deg"},
    ...     "sampler": {"kind": "continuous"},
    ... }
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rate = rollcast.run(config, folder, report=False).rate_per_hour
    >>> 0 < rate.low < rate.value < rate.high
    True
    """
    settings, folder = load_config(config, overrides, solver), Path(out).absolute()
    with compiling_ahead() if settings.sampler.kind == "trace" else nullcontext():
        return run_config(settings, folder, accept_solver_change, report, progress)


def run_config(
    settings: Config, folder: Path, accept_solver_change: bool, report: bool, progress: bool
) -> Result:
    """`run`, for a config that is already checked."""
    output = OutputFolder(folder, "run")
    in_bulk = settings.problem or (
        settings.builtin_ship and not sampler_class(settings.sampler.kind).budgeted
    )
    settings = with_stored_sea(settings, folder)
    make_runner = runner_for(settings)
    case = case_for_folder(settings, folder, progress, accept_solver_change)
    with (
        closing(make_runner(case)) as runner,
        output,
        closing(Ledger(folder, create=True, sync=not settings.is_instant)) as ledger,
    ):
        store = open_store(case, ledger, not in_bulk, accept_solver_change)
        if in_bulk:
            return _run_in_bulk(store, report, progress)
        return conclude(store, _run_through_ledger(store, runner, progress), report)


def run_to_the_end(case: Case, folder: Path, progress: bool) -> Sampler:
    """Run or resume a study for another command, which wants its sampler and no outputs."""
    with (
        closing(runner_for(case.config)(case)) as runner,
        lock_folder(folder),
        closing(Ledger(folder, create=True)) as ledger,
    ):
        return _run_through_ledger(open_store(case, ledger, keeps_runs=True), runner, progress)


def _run_through_ledger(store: GroupRunStore, runner: Runner, progress: bool) -> Sampler:
    sampler = store.restored_sampler()
    evaluator = StoredEvaluator(
        store, runner, ahead=_QUEUE if not (sampler.budgeted or sampler.unbroken) else 0
    )
    watch = _watcher(store, sampler)
    label, total = "Solver runs" if sampler.budgeted else "Groups", float(sampler.wanted)
    if sampler.budgeted and sampler.simulated_time:
        label, total = "Seconds of sea", sampler.simulated_time
    done = sampler.progress * total
    with progress_bar(label, total, progress, done, lambda: _so_far(store)) as advance:

        def observe(outcomes: Outcomes) -> None:
            nonlocal done
            now = sampler.progress * total if sampler.budgeted else done + len(outcomes)
            watch(outcomes)
            advance(now - done)
            done = now

        drive(sampler, evaluator, observe)
    store.keep(sampler)
    if not any(run.state == "done" for run in store.runs.values()):
        evaluator.queue.stop_for_failures(list(store.runs.values()))
    note_estimate(store, sampler, sampler.estimate())
    if not sampler.results.counts.any():
        raise RollcastError(
            "in every run the ship capsized in the lead-in, so there is no estimate. Check the solver's "
            'units (solver.roll_unit), or use episodes.initial_condition = "cic", with a new --out.'
        )
    return sampler


def _so_far(store: GroupRunStore) -> str:
    """The latest estimate, in a few words."""
    estimate = store.ledger.facts().get("estimate")
    if not estimate or "rate_per_hour" not in estimate:
        return ""
    return (
        f"Rate per hour so far: {interval(estimate.get('upcrossings_per_hour', estimate['rate_per_hour']))}"
    )


def _run_in_bulk(store: GroupRunStore, report: bool, progress: bool) -> Result:
    sampler = store.restored_sampler()
    evaluator = run_in_bulk(
        store.case, sampler, progress, _watcher(store, sampler) if sampler.budgeted else lambda _: None
    )
    note_estimate(store, sampler, sampler.estimate())
    return conclude(store, sampler, report, cost=(evaluator.runs, evaluator.simulated_seconds))


def _watcher(store: GroupRunStore, sampler: Sampler) -> Callable[[Outcomes], None]:
    """Notes the estimate at even checkpoints, and after each result of a slow solver."""
    told, noted = len(sampler.results), time.monotonic()
    passed = int(sampler.progress * CHECKPOINTS)

    def watch(outcomes: Outcomes) -> None:
        nonlocal told, noted, passed
        told += len(outcomes)
        now = (
            int(sampler.progress * CHECKPOINTS + 1e-9)
            if sampler.budgeted
            else told * CHECKPOINTS // sampler.wanted
        )
        if now > passed or time.monotonic() - noted > _STATUS_AGE:
            note_estimate(store, sampler, sampler.interim_estimate())
            noted, passed = time.monotonic(), now

    return watch
