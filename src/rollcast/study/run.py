"""Running a study to its end."""

import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple
from pathlib import Path

import numpy as np

from rollcast.errors import RollcastError
from rollcast.estimate import Interval
from rollcast.report.painter import Painter
from rollcast.samplers.protocol import Sampler
from rollcast.samplers.registry import sampler_class
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.case import Case
from rollcast.study.config import ConfigLike, Overrides, SolverFunction, load_config
from rollcast.study.figure_data import sea_figures, study_figures
from rollcast.study.folder import case_for_folder, open_book
from rollcast.study.instant import BULK, InstantBench, builtin_in_bulk
from rollcast.study.ledger import Ledger
from rollcast.study.ledger_bench import LedgerBench
from rollcast.study.lock import driving
from rollcast.study.loop import drive
from rollcast.study.outputs import publish, refuse_other_output, write_runs_table
from rollcast.study.progress import progress_bar
from rollcast.study.result import Result
from rollcast.study.run_book import RunBook
from rollcast.study.runners import Runner, make_runner
from rollcast.study.summary import rates, summarise
from rollcast.threads import thread_count

_CHECKPOINTS = 12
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
    if settings.solver.kind == "manual":
        raise settings.source.error(
            "solver.kind",
            'a "manual" solver is run by hand. Use rollcast ask and rollcast tell in place of run.',
        )
    refuse_other_output(folder, "run")
    in_bulk = bool(settings.builtin_ship) and not sampler_class(settings.sampler.kind).budgeted
    with closing(make_runner(settings)) as runner:
        case = case_for_folder(settings, folder, progress, accept_solver_change)
        with driving(folder), closing(Ledger(folder, create=True)) as ledger:
            book = open_book(case, ledger, not in_bulk, accept_solver_change)
            with _reporting(case, folder, report) as painter:
                if in_bulk:
                    return _run_in_bulk(book, painter, progress)
                return conclude(book, _run_through_ledger(book, runner, progress), painter)


def conclude(book: RunBook, sampler: Sampler, report: bool | Painter = True) -> Result:
    """Write the outputs of a study that keeps its runs, as far as it has come."""
    case, ledger = book.case, book.ledger
    finished = [run for run in book.runs.values() if run.state != "pending"]
    summary = summarise(case, sampler, len(finished), sum(run.seconds for run in finished))
    summary["complete"] = complete = not book.pending() and is_done(sampler)
    if not complete:
        summary["warnings"].insert(
            0, f"The study is not finished: this is the estimate after {len(finished)} runs."
        )
    for change in ledger.fact("solver_changes", []):
        summary["warnings"].append(
            f"The solver changed after {change['after_runs']} runs: {'; '.join(change['changes'])}."
        )
    history = _history(book, sampler, Interval(**summary["probability"]))
    write_runs_table(book.folder, case, sampler, list(book.runs.values()))
    history = history if sampler.budgeted else _history_by_prefix(case, sampler)
    return Result(book.folder, publish(book.folder, summary, study_figures(case, sampler, history), report))


def is_done(sampler: Sampler) -> bool:
    """Whether the sampler has all the runs that it wants."""
    return (
        len(sampler.asked) >= sampler.budget
        if sampler.budgeted
        else len(sampler.results) >= len(sampler.population)
    )


def note_estimate(book: RunBook, sampler: Sampler) -> None:
    """Store the current estimate, for `status` and for the convergence figure."""
    estimate, count = sampler.estimate(), len(sampler.results)
    rows = _history(book, sampler, estimate.probability)
    current = rates(book.case, estimate) | {"threshold": sampler.threshold, "results": count}
    book.ledger.write(facts={"estimate": current, "history": {"threshold": sampler.threshold, "rows": rows}})


@contextmanager
def _reporting(case: Case, folder: Path, report: bool) -> Iterator[bool | Painter]:
    """A painter where one saves time: beside a built-in ship, with a core to spare."""
    if not (report and case.config.builtin_ship and thread_count() > 1):
        yield report
        return
    with closing(Painter(folder)) as painter:
        painter.begin(sea_figures(case.episodes.sea, case.episodes.groups))
        yield painter


def _run_through_ledger(book: RunBook, runner: Runner, progress: bool) -> Sampler:
    sampler, bench = book.restored_sampler(), LedgerBench(book, runner)
    total = sampler.budget if sampler.budgeted else len(sampler.population)
    told, noted = len(sampler.results), time.monotonic()
    label = "Solver runs" if sampler.budgeted else "Groups"
    with progress_bar(label, total, progress, told) as advance:

        def observe(outcomes: Outcomes) -> None:
            nonlocal told, noted
            told += len(outcomes)
            advance(len(outcomes))
            if told % max(1, total // _CHECKPOINTS) == 0 or time.monotonic() - noted > _STATUS_AGE:
                note_estimate(book, sampler)
                noted = time.monotonic()

        drive(sampler, bench, observe)
    if not any(run.state == "done" for run in book.runs.values()):
        bench.stop_for_failures(list(book.runs.values()))
    note_estimate(book, sampler)
    if not sampler.results.counts.any():
        raise RollcastError(
            "in every run the ship capsized in the lead-in, so there is no estimate. Check the solver's "
            'units (solver.roll_unit), or use episodes.initial_condition = "cic".'
        )
    return sampler


def _run_in_bulk(book: RunBook, report: bool | Painter, progress: bool) -> Result:
    case = book.case
    sampler = book.restored_sampler()
    with progress_bar("Groups", len(case.population), progress) as advance:
        bench = InstantBench(case, builtin_in_bulk(case, advance), BULK)
        drive(sampler, bench)
    note_estimate(book, sampler)
    summary = summarise(case, sampler, bench.runs, bench.simulated_seconds) | {"complete": True}
    write_runs_table(book.folder, case, sampler, [])
    figures = study_figures(case, sampler, _history_by_prefix(case, sampler))
    return Result(book.folder, publish(book.folder, summary, figures, report))


def _history(book: RunBook, sampler: Sampler, now: Interval) -> list[list[float]]:
    stored, count = book.ledger.fact("history", {}), len(sampler.results)
    rows = stored["rows"] if stored.get("threshold") == sampler.threshold else []
    return [row for row in rows if row[0] < count] + [[count, *astuple(now)]]


def _history_by_prefix(case: Case, sampler: Sampler) -> list[list[float]]:
    results, rows = sampler.results, []
    for count in np.unique(np.linspace(0, len(results), _CHECKPOINTS + 1).astype(int))[1:]:
        partial = case.sampler(case.config.sampler.kind, 0)
        partial.tell(results[:count])
        rows.append([int(count), *astuple(partial.estimate().probability)])
    return rows
