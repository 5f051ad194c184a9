"""The bench for runs that must never be lost or repeated."""

import time

from rollcast.arrays import Ints
from rollcast.errors import RollcastError
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.answers import Answer
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.ledger import Run
from rollcast.study.run_book import RunBook
from rollcast.study.runners import Runner

_GATHERING = 0.3  # s
_LONGEST_PAUSE = 0.5  # s between looks at the runs


class LedgerBench:
    """Runs a book's requests, some at a time, with retries. It takes `queue` more than it can run."""

    def __init__(self, book: RunBook, runner: Runner, queue: int = 0):
        self._book = book
        self._runner = runner
        self._options = book.case.config.runs
        self._queue = queue
        self._waiting = book.pending()
        self._running: dict[int, Run] = {}
        self._failed_in_a_row: list[Run] = []

    @property
    def free(self) -> int:
        if len(self._failed_in_a_row) >= self._options.stop_after_failures:
            self.stop_for_failures(self._failed_in_a_row)
        free = self._options.parallel - len(self._waiting) - len(self._running)
        return free + self._queue if free > 0 else 0

    @property
    def busy(self) -> bool:
        return bool(self._waiting or self._running)

    def submit(self, members: Ints, sampler: Sampler) -> None:
        self._waiting += self._book.request(members, sampler)
        self._start_waiting()

    def collect(self) -> Outcomes:
        began = time.monotonic()
        answered: list[tuple[Run, Answer, float]] = []
        while True:
            self._start_waiting()
            for run in list(self._running.values()):
                ending = self._runner.poll(run.folder(self._book.folder), self._book.episode(run))
                if ending is None:
                    continue
                del self._running[run.number]
                if ending.answer is not None:
                    answered.append((run, ending.answer, ending.seconds))
                    self._failed_in_a_row = []
                elif (run := self._book.fail(run, ending, self._options.retries)).state == "pending":
                    self._waiting.append(run)
                else:
                    self._failed_in_a_row.append(run)
                    return self._outcomes([*self._store(answered), run])
                break
            else:
                time.sleep(min(0.001 + (time.monotonic() - began) / 20, _LONGEST_PAUSE))
            # Runs that are quicker than a write to the disk share one.
            gathering = self._queue and self.busy and time.monotonic() - began < _GATHERING
            if answered and not gathering:
                return self._outcomes(self._store(answered))

    def stop_for_failures(self, failed: list[Run]) -> None:
        """End the study. The fault is likely not in these runs' waves, so a resume tries them again."""
        last = failed[-1]
        log = next(log for number, *_, log in reversed(self._book.ledger.failures()) if number == last.number)
        self._book.reopen(failed)
        folder = last.folder(self._book.folder)
        raise RollcastError(
            f"stopped, as {len(failed)} solver runs in a row failed. Run {last.number}: {last.reason}\n"
            + (f"Its folder is {folder}\n" if folder.is_dir() else "")
            + (f"Its log ends:\n{log}\n" if log else "")
            + "No finished run is lost. Mend the solver and give the same command again. "
            "If these waves are beyond the solver, raise runs.stop_after_failures."
        )

    def _start_waiting(self) -> None:
        while self._waiting and len(self._running) < self._options.parallel:
            run = self._waiting.pop(0)
            self._runner.start(run.folder(self._book.folder), self._book.episode(run))
            self._running[run.number] = run

    def _store(self, answered: list[tuple[Run, Answer, float]]) -> list[Run]:
        runs = self._book.succeed(answered)
        for run in runs:
            self._runner.tidy(run.folder(self._book.folder))
        return runs

    def _outcomes(self, runs: list[Run]) -> Outcomes:
        return Outcomes.join(
            [self._book.outcomes(run, self._book.case.config.target.threshold) for run in runs]
        )
