"""The one loop that drives every sampler against every solver."""

from collections.abc import Callable
from typing import Protocol

from rollcast.arrays import Ints
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Outcomes


class Bench(Protocol):
    """Where a sampler's requests are run."""

    @property
    def free(self) -> int:
        """How many more requests it takes now."""

    @property
    def busy(self) -> bool:
        """Whether any request is still to be collected."""

    def submit(self, members: Ints, sampler: Sampler) -> None:
        """Take requests."""

    def collect(self) -> Outcomes:
        """Wait until some requests have finished, and give their outcomes."""


def drive(
    sampler: Sampler, bench: Bench, observe: Callable[[Outcomes], None] = lambda outcomes: None
) -> None:
    """Keep the bench full until the sampler wants no more. `observe` hears what the sampler is told."""
    while True:
        members = sampler.ask(bench.free)
        if len(members):
            bench.submit(members, sampler)
        elif bench.busy:
            outcomes = bench.collect()
            sampler.tell(outcomes)
            observe(outcomes)
        else:
            return
