"""Writing an output folder: result.json, tables and the report."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.report.painter import Painter
from rollcast.report.tables import csv_text
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Fate
from rollcast.study.case import Case
from rollcast.study.folder import versions
from rollcast.study.ledger import FORM_RUNS, LEDGER_FILE, Run
from rollcast.study.result import FIGURE_DATA_FILE, RESULT_FILE, RESULT_FORMAT


def publish(
    folder: Path, result: dict[str, Any], figure_data: dict[str, Any], report: bool | Painter = True
) -> dict[str, Any]:
    """Write result.json, the figures' data and the report. Returns result.json's content."""
    result = _plain({"format_version": RESULT_FORMAT, **result, "versions": versions()})
    figure_data = _plain(figure_data)
    write_whole(folder / FIGURE_DATA_FILE, json.dumps(figure_data), sync=False)
    write_whole(folder / RESULT_FILE, json.dumps(result, indent=2) + "\n")
    if report is True or (report and not report.finish(result, figure_data)):
        from rollcast.report.pages import write_page

        write_page(folder, result, figure_data)
    return result


def refuse_other_output(folder: Path, command: str) -> None:
    """Keep one command from writing over another's results."""
    owner = "run" if (folder / LEDGER_FILE).exists() else "form" if (folder / FORM_RUNS).exists() else command
    if (folder / RESULT_FILE).is_file():
        try:
            owner = json.loads((folder / RESULT_FILE).read_bytes())["command"]
        except (ValueError, KeyError, TypeError):
            owner = "run" if (folder / LEDGER_FILE).exists() else ""
    if owner != command:
        held = f"the output of rollcast {owner}" if owner else f"a {RESULT_FILE} that is not rollcast's"
        raise InputError(f"{folder} holds {held}. Give another --out.")


def write_runs_table(folder: Path, case: Case, sampler: Sampler, runs: list[Run]) -> None:
    """runs.csv: a row a run, in the order of asking. An unbroken run lists its groups that exceeded."""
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


def _plain(value: Any) -> Any:
    """JSON has no NaN, and knows nothing of numpy."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
