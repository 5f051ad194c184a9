"""The outputs of a study, and the estimates noted on the way."""

from dataclasses import astuple

import numpy as np

from rollcast.estimate import Interval
from rollcast.intervals import UNKNOWN
from rollcast.report.painter import Painter
from rollcast.samplers.protocol import Sampler
from rollcast.study.case import Case
from rollcast.study.figure_data import study_figures
from rollcast.study.folder import solver_change_warnings
from rollcast.study.outputs import publish
from rollcast.study.result import Result
from rollcast.study.run_book import RunBook
from rollcast.study.runs_table import write_runs_table
from rollcast.study.summary import rates, summarise

CHECKPOINTS = 12
_SHOWN_BY_STATUS = ("sampling_interval", "sea_length_interval", "model")


def conclude(
    book: RunBook, sampler: Sampler, report: bool | Painter = True, cost: tuple[int, float] | None = None
) -> Result:
    """Write a study's outputs, as far as it has come. `cost` is the runs and seconds, if the book has none."""
    case, ledger = book.case, book.ledger
    finished = [run for run in book.runs.values() if run.state != "pending"]
    summary = summarise(case, sampler, *(cost or (len(finished), sum(run.seconds for run in finished))))
    summary["complete"] = complete = not book.pending() and sampler.finished
    if not complete:
        summary["warnings"].insert(
            0, f"The study is not finished: this is the estimate after {len(finished)} runs."
        )
    summary["warnings"] += solver_change_warnings(ledger)
    write_runs_table(book.folder, case, sampler, list(book.runs.values()))
    if sampler.budgeted:
        history = _history(book, sampler, Interval(**summary["probability"]))
    else:
        history = _history_by_prefix(case, sampler)
    return Result(book.folder, publish(book.folder, summary, study_figures(case, sampler, history), report))


def note_estimate(book: RunBook, sampler: Sampler) -> None:
    """Store the current estimate, for `status` and for the convergence figure."""
    estimate, count = sampler.estimate(), len(sampler.results)
    if estimate.probability == UNKNOWN:
        return
    rows = _history(book, sampler, estimate.probability)
    current = rates(book.case, estimate) | {"threshold": sampler.threshold, "results": count}
    current |= {key: estimate.details[key] for key in _SHOWN_BY_STATUS if key in estimate.details}
    book.ledger.write(facts={"estimate": current, "history": {"threshold": sampler.threshold, "rows": rows}})


def _history(book: RunBook, sampler: Sampler, now: Interval) -> list[list[float]]:
    stored, count = book.ledger.fact("history", {}), len(sampler.results)
    rows = stored["rows"] if stored.get("threshold") == sampler.threshold else []
    return [row for row in rows if row[0] < count] + [[count, *astuple(now)]]


def _history_by_prefix(case: Case, sampler: Sampler) -> list[list[float]]:
    results, rows = sampler.results, []
    for count in np.unique(np.linspace(0, len(results), CHECKPOINTS + 1).astype(int))[1:]:
        partial = case.sampler(case.config.sampler.kind, 0)
        partial.tell(results[:count])
        rows.append([int(count), *astuple(partial.estimate().probability)])
    return rows
