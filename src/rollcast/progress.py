"""Progress on stderr: a bar on a terminal, and lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rollcast.report.text import duration

Advance = Callable[[float], None]

_SLOW = 20.0  # s of work, from which the time left is worth telling
_LONGEST_SILENCE = 600.0  # s


@contextmanager
def progress_bar(
    label: str, total: float, shown: bool, done: float = 0, remark: Callable[[], str] = str
) -> Iterator[Advance]:
    """Yields a function that takes the amount of work just done.

    A log gets a line for each tenth, and for each step of slow work. `remark` tells how the work stands.
    """
    began, first = time.monotonic(), done

    def outlook() -> str:
        elapsed = time.monotonic() - began
        if elapsed < _SLOW or not first < done < total:
            return ""
        return f"about {duration(elapsed * (total - done) / (done - first))} left. {remark()}".strip()

    if not shown:
        yield lambda amount: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        columns = TextColumn(label), BarColumn(20), TaskProgressColumn(), TimeElapsedColumn()
        words = TextColumn("{task.description}", markup=False)
        with Progress(
            *columns, words, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bars:
            task = bars.add_task("", total=total, completed=int(done))

            def draw(amount: float) -> None:
                nonlocal done
                done += amount
                bars.update(task, completed=done, description=outlook())

            yield draw
    else:
        logged = began

        def log(amount: float) -> None:
            nonlocal done, logged
            before, done = done, done + amount
            is_due = int(10 * done / total + 1e-9) > int(10 * before / total + 1e-9)
            if total > 1 and (is_due or time.monotonic() - logged > _LONGEST_SILENCE):
                counted, logged = f"{label}: {min(done, total):,.0f} of {total:,.0f}", time.monotonic()
                print(", ".join(filter(None, [counted, outlook()])), file=sys.stderr, flush=True)

        yield log
