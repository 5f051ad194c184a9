"""Progress bars on stderr, shown only to a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[float], None]


@contextmanager
def progress_bar(label: str, total: float, shown: bool, done: float = 0) -> Iterator[Advance]:
    """Yields a function that takes the amount of work just done. A log gets a line each tenth."""
    if not shown:
        yield lambda amount: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        columns = (*Progress.get_default_columns(), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
            task = bars.add_task(label, total=total, completed=int(done))
            yield lambda amount: bars.advance(task, amount)
    else:

        def log(amount: float) -> None:
            nonlocal done
            before, done = done, done + amount
            if total > 1 and int(10 * done / total) > int(10 * before / total):
                print(f"{label}: {min(done, total):,.0f} of {total:,.0f}", file=sys.stderr, flush=True)

        yield log
