"""Getting requested runs done, some at a time, with retries."""

import logging
import time

from rollcast.durable import disk_is_full
from rollcast.errors import RollcastError
from rollcast.execution.attempt import Runner
from rollcast.execution.run_store import RunStore
from rollcast.solvers.answers import Answer
from rollcast.storage.ledger import Run

_GO_ON = "If the solver cannot handle waves this severe, raise runs.stop_after_failures."
_GATHERING = 0.3  # s
_LONGEST_PAUSE = 0.5  # s between looks at the runs
_WAIT_FOR_SPACE = 100  # times what it took to get the answers


class RunQueue:
    """Holds `waiting` runs from the start. With `gather`, answers that come quickly share one write."""

    def __init__(self, store: RunStore, runner: Runner, waiting: list[Run], gather: bool):
        self._store = store
        self._runner = runner
        self._options = store.config.runs
        self._gather = gather
        self._waiting = waiting
        self._running: dict[int, Run] = {}
        self._failed_in_a_row: list[Run] = []

    @property
    def free(self) -> int:
        if len(self._failed_in_a_row) >= self._options.stop_after_failures:
            self.stop_for_failures(self._failed_in_a_row)
        return self._options.parallel - len(self._waiting) - len(self._running)

    @property
    def busy(self) -> bool:
        return bool(self._waiting or self._running)

    def add(self, runs: list[Run]) -> None:
        """Take runs that the ledger has as pending."""
        self._waiting += runs
        self._start_waiting()

    def collect(self) -> list[Run]:
        """Wait until some runs are done or given up."""
        answered: list[tuple[Run, Answer, float]] = []
        try:
            given_up = self._wait(answered)
        finally:  # an interrupt, too, must not lose what was gathered
            stored = self._record(answered) if answered else []
        return stored + given_up

    def stop_for_failures(self, failed: list[Run], advice: str = _GO_ON) -> None:
        """End the study. The fault is likely not in these runs' waves, so a resume tries them again."""
        last = failed[-1]
        log = next(
            log for number, *_, log in reversed(self._store.ledger.failures()) if number == last.number
        )
        self._store.reopen(failed)
        folder = last.folder(self._store.folder)
        runs = f"{len(failed)} solver runs in a row" if failed[1:] else "a solver run"
        raise RollcastError(
            f"stopped, as {runs} failed. Run {last.number}: {last.reason}\n"
            + (f"Its folder is {folder}\n" if folder.is_dir() else "")
            + (f"Its log ends:\n{log}\n" if log else "")
            + f"No finished run is lost. Correct the solver and give the same command again. {advice}"
        )

    def _wait(self, answered: list[tuple[Run, Answer, float]]) -> list[Run]:
        """Fill `answered`, until there is enough or a run is given up, which it returns."""
        began = time.monotonic()
        while True:
            self._start_waiting()
            for run in list(self._running.values()):
                ending = self._runner.poll(run.folder(self._store.folder), self._store.episode(run))
                if ending is None:
                    continue
                del self._running[run.number]
                if ending.answer is not None:
                    answered.append((run, ending.answer, ending.seconds))
                    self._failed_in_a_row = []
                elif (run := self._store.fail(run, ending, self._options.retries)).state == "pending":
                    self._waiting.append(run)
                else:
                    self._failed_in_a_row += [] if self._store.may_be_too_long(run) else [run]
                    return [run]
                break
            else:
                time.sleep(min(0.001 + (time.monotonic() - began) / 20, _LONGEST_PAUSE))
            # Runs that are quicker than a write to the disk share one.
            gathering = self._gather and self.busy and time.monotonic() - began < _GATHERING
            if answered and not gathering:
                return []

    def _start_waiting(self) -> None:
        while self._waiting and len(self._running) < self._options.parallel:
            run = self._waiting.pop(0)
            self._runner.start(run.folder(self._store.folder), self._store.episode(run))
            self._running[run.number] = run

    def _record(self, answered: list[tuple[Run, Answer, float]]) -> list[Run]:
        runs = self._store_answers(answered)
        for run in runs:
            self._runner.tidy(run.folder(self._store.folder))
        return runs

    def _store_answers(self, answered: list[tuple[Run, Answer, float]]) -> list[Run]:
        """Answers that no folder holds wait for space on a full disk, unless they are cheap to get again."""
        folder = self._store.folder
        at_risk = sum(seconds for run, _, seconds in answered if not run.folder(folder).is_dir())
        deadline, has_warned = time.monotonic() + _WAIT_FOR_SPACE * at_risk, False
        while True:
            try:
                return self._store.succeed(answered)
            except RollcastError:
                if time.monotonic() > deadline or not disk_is_full(folder):
                    raise
            if not has_warned:
                logging.getLogger(__name__).warning(
                    "The disk or quota of %s is full. Free some space: an answer waits to be stored.", folder
                )
            has_warned = True
            while disk_is_full(folder) and time.monotonic() < deadline:
                time.sleep(_LONGEST_PAUSE)
