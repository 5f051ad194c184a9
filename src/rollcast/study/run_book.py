"""A study's wave-group runs, and its sampler's state."""

from functools import partial

import numpy as np

from rollcast.arrays import Ints
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.attempts import MakeEpisode
from rollcast.study.case import Case
from rollcast.study.ledger import Ledger, Run
from rollcast.study.run_log import RunLog
from rollcast.study.scoring import score

LONGEST_SPAN = 500  # groups in one unbroken run of an outside solver


class RunBook(RunLog):
    """The runs of a sampler's wave groups."""

    def __init__(self, case: Case, ledger: Ledger):
        super().__init__(case.config, ledger)
        self.case = case

    @property
    def step(self) -> float:
        return self.case.episodes.sea.step

    def episode(self, run: Run) -> MakeEpisode:
        """A function that makes the run's episode."""
        return partial(self.case.episodes.episode, run.member, run.span)

    def request(self, members: Ints, sampler: Sampler) -> list[Run]:
        """Record new requests, together with the state of the sampler that made them."""
        spans = np.array([min(sampler.span(member), LONGEST_SPAN) for member in members])
        rows = zip(
            members.tolist(), spans.tolist(), self.case.episodes.seconds(members, spans).tolist(), strict=True
        )
        runs = [Run(number, *row) for number, row in enumerate(rows, len(self.runs) + 1)]
        self.store(runs, facts={"sampler": sampler.save()})
        return runs

    def outcomes(self, run: Run, threshold: float) -> Outcomes:
        """A finished run's outcomes, from what the ledger holds."""
        return score(self.case, run.member, run.span, self.answer(run), threshold)

    def restored_sampler(self, tell: bool = True) -> Sampler:
        """The sampler as it stood at its last request, and told all results since."""
        config = self.case.config
        sampler = self.case.sampler(config.sampler.kind, config.seed)
        if self.runs:
            sampler.restore(self.ledger.fact("sampler"), [run.member for run in self.runs.values()])
        for run in self.runs.values():
            if tell and run.state != "pending":
                sampler.tell(self.outcomes(run, sampler.threshold))
        return sampler
