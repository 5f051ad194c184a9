"""runs.csv."""

from pathlib import Path
from typing import Any

import numpy as np

from rollcast.durable import write_whole
from rollcast.report.tables import csv_text
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Fate
from rollcast.study.case import Case
from rollcast.study.ledger import Run


def write_runs_table(folder: Path, case: Case, sampler: Sampler, runs: list[Run]) -> None:
    """A row a run, in the order of asking. An unbroken run lists its groups that exceeded."""
    results = sampler.results
    exceeded = results.exceeds(sampler.threshold)
    if sampler.unbroken:
        rows = np.flatnonzero(exceeded | (results.fate == Fate.FAILED))
        numbers = (
            1
            + np.argsort(sampler.asked)[
                np.searchsorted(np.sort(sampler.asked), results.member[rows], side="right") - 1
            ]
        )
    else:
        numbers = 1 + np.flatnonzero(np.isin(sampler.asked, results.member))
        rows = np.searchsorted(results.member, np.asarray(sampler.asked, dtype=int)[numbers - 1])
    results, exceeded = results[rows], exceeded[rows]
    columns: dict[str, Any] = {"run": numbers, "group": results.member}
    inputs = case.population.inputs[results.member].T
    if case.population.episodes:
        columns |= {
            "time_s": case.episodes.groups.time[results.member],
            "amplitude_m": inputs[0],
            "length_s": inputs[1],
        }
    else:
        columns |= dict(zip(case.population.labels, inputs, strict=True))
    columns |= {
        "outcome": np.array([fate.name.lower() for fate in Fate])[results.fate],
        "peak_rad" if case.population.episodes else "response": results.peak,
        "exceeded": np.where(results.counts, exceeded, np.nan),
        "seconds_above": np.where(results.counts, results.seconds_above, np.nan),
    }
    if runs:
        by_member = {run.member: run for run in runs}
        own = [by_member.get(member) for member in results.member.tolist()]
        columns["attempts"] = [run.attempt if run else "" for run in own]
        columns["failure"] = [run.reason or "" if run else "" for run in own]
    write_whole(folder / "runs.csv", csv_text(columns), sync=False)
