"""The bench for runs that must never be lost or repeated."""

from rollcast.arrays import Ints
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.attempts import Runner
from rollcast.study.run_book import RunBook
from rollcast.study.run_queue import RunQueue


class LedgerBench:
    """Puts a sampler's requests through a book and a queue. It takes `ahead` more than it can run."""

    def __init__(self, book: RunBook, runner: Runner, ahead: int = 0):
        self.queue = RunQueue(book, runner, book.pending(), gather=ahead > 0)
        self._book = book
        self._ahead = ahead

    @property
    def free(self) -> int:
        free = self.queue.free
        return free + self._ahead if free > 0 else 0

    @property
    def busy(self) -> bool:
        return self.queue.busy

    def submit(self, members: Ints, sampler: Sampler) -> None:
        self.queue.add(self._book.request(members, sampler))

    def collect(self) -> Outcomes:
        threshold = self._book.config.target.threshold
        return Outcomes.join([self._book.outcomes(run, threshold) for run in self.queue.collect()])
