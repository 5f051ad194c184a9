"""A roll unit that was wrong is put right by reading the solver's answers again, not by running it again."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rollcast.errors import SolverError
from rollcast.solvers.answers import Answer, checked_answer
from rollcast.solvers.outcomes import Trace
from rollcast.solvers.run_folder import RunFolder
from rollcast.study.config import Config
from rollcast.study.folder_runners import FolderRunner, reading_runner
from rollcast.study.ledger import Run
from rollcast.study.run_log import RunLog

UNIT_KEY = "solver.roll_unit"


def is_unit_mend(config: Config, changed: dict[str, str]) -> bool:
    """Whether the unit alone has changed, for a solver whose files show that it is itself the same."""
    return list(changed) == [UNIT_KEY] and config.solver.kind in ("python", "command")


def read_again(book: RunLog, old_unit: str | None, facts: dict[str, Any]) -> None:
    """Store every answer in the config's unit, and `facts` with them. A run that then has none is made again."""
    config = book.config
    factor = (math.pi / 180) ** ((getattr(config.solver, "roll_unit", None) == "deg") - (old_unit == "deg"))
    runner = None if config.function else reading_runner(config)
    answered, void, spoiled = [], [], 0
    for run in book.runs.values():
        answer = _from_folders(runner, book, run) if runner else None
        if answer is None and config.solver.kind == "python" and (stored := book.answer(run)) is not None:
            raw = (stored.time, stored.roll) if isinstance(stored, Trace) else stored
            with suppress(SolverError):  # cut short at what seemed a capsize
                answer = checked_answer(raw, book.episode(run)(), config.solver.capsize_angle, factor)
        if answer is not None:
            answered.append((run, answer, 0.0))
        elif run.state != "pending":
            spoiled += run.state == "done"
            void.append(replace(run, state="pending", attempt=run.attempt + 1, faults=0, peak=None))
    # A command's answer that a person told, or whose folder is gone, cannot be read again at all.
    if spoiled > (len(answered) if config.solver.kind == "python" else 0):
        raise config.source.error(
            UNIT_KEY,
            f"{UNIT_KEY} has changed, but {spoiled} finished runs in {book.folder} cannot be read in that unit. "
            "Undo that, or give a new --out.",
        )
    changes = book.solver_change(
        len(answered), [f"{UNIT_KEY} has changed, and their answers were read again"]
    )
    book.succeed(answered, void, facts | changes | {"history": {}, "estimate": None})


def _from_folders(runner: FolderRunner, book: RunLog, run: Run) -> Answer | None:
    for attempt in range(run.attempt, 0, -1):
        folder = replace(run, attempt=attempt).folder(book.folder)
        if (verdict := RunFolder(folder).read("verdict")) and not verdict["failure"]:
            with suppress(SolverError):
                return runner.read(folder, book.episode(run))
    return None
