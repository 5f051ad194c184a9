"""A study's runs with their outcomes, and its sampler's state."""

import pickle
from functools import partial

import numpy as np

from rollcast.arrays import Ints
from rollcast.config.case import Case
from rollcast.execution.attempt import MakeEpisode
from rollcast.execution.run_store import RunStore
from rollcast.results.ledger import SamplerState
from rollcast.samplers.monte_carlo import LONGEST_SPAN
from rollcast.samplers.protocol import Sampler
from rollcast.samplers.registry import sampler_class
from rollcast.sea.episodes import Episodes
from rollcast.sea.windows import WindowedEpisodes
from rollcast.solvers.answers import Answer
from rollcast.solvers.outcomes import GroupStatus, Outcomes, Trace
from rollcast.solvers.scoring import score_trace
from rollcast.storage.ledger import Ledger, Run


def score(
    episodes: Episodes | WindowedEpisodes,
    member: int,
    span: int,
    answer: Answer | None,
    threshold: float,
    capsize_angle: float,
) -> Outcomes:
    """The outcomes of one run. No answer is a failed run."""
    if answer is None:
        return Outcomes.of_peaks(member + np.arange(span), np.nan, GroupStatus.FAILED)
    if not isinstance(answer, Trace):
        status = GroupStatus.CAPSIZED if answer > capsize_angle else GroupStatus.UPRIGHT
        return Outcomes.of_peaks([member], min(answer, capsize_angle), status)
    outcomes = score_trace(
        member, answer, episodes.edges(member, span), episodes.step, threshold, capsize_angle
    )
    if outcomes.counts.all():
        return outcomes
    # A long run ended by a capsize answers only for the groups whose lead-in would hold that capsize.
    answered = int(outcomes.counts.sum())
    return outcomes[: answered + episodes.lead_groups if answered else 1]


class GroupRunStore(RunStore):
    """The runs of a sampler's wave groups."""

    def __init__(self, case: Case, ledger: Ledger):
        super().__init__(case.config, ledger)
        self.case = case
        self._sampler: Sampler | None = None
        self._saved: SamplerState | None = None  # a copy of the state at the last request

    @property
    def episodes(self) -> Episodes | WindowedEpisodes:
        """What the runs stand for. A sampler that learns from traces may have made some of them itself."""
        if not sampler_class(self.config.sampler.kind).needs_traces:
            return self.case.episodes
        return (self._sampler or self.restored_sampler(tell=False)).episodes

    @property
    def step(self) -> float:
        return self.case.episodes.sea.step

    def episode(self, run: Run) -> MakeEpisode:
        """A function that makes the run's episode."""
        return partial(self.episodes.episode, run.member, run.span)

    def request(self, members: Ints, sampler: Sampler) -> list[Run]:
        """Record new requests, together with the state of the sampler that made them."""
        spans = np.array([self._span(member, sampler) for member in members])
        rows = zip(
            members.tolist(), spans.tolist(), self.episodes.seconds(members, spans).tolist(), strict=True
        )
        runs = [Run(number, *row) for number, row in enumerate(rows, len(self.runs) + 1)]
        # Most requests of a batch leave the state as it was, and it is slow to write out.
        is_new = (state := sampler.save()) != self._saved
        self.write(runs, facts={"sampler": state} if is_new else None)
        self._saved = pickle.loads(pickle.dumps(state)) if is_new else self._saved
        return runs

    def _span(self, member: int, sampler: Sampler) -> int:
        """The groups of one run, as many as the solver can take."""
        spans = np.arange(1, min(sampler.span(member), LONGEST_SPAN) + 1)
        if len(spans) == 1 or not (longest := self.config.sampler.longest_run):
            return len(spans)
        return max(int(np.sum(self.episodes.seconds(np.full(len(spans), member), spans) <= longest)), 1)

    def keep(self, sampler: Sampler) -> None:
        """Record a sampler that asks for no more, as only it knows that its time has run out."""
        if sampler.simulated_time and self.runs:
            self.write([], facts={"sampler": sampler.save()})
            self._saved = None

    def outcomes(self, run: Run, threshold: float) -> Outcomes:
        """A finished run's outcomes, from what the ledger holds."""
        return score(
            self.episodes, run.member, run.span, self.answer(run), threshold, self.config.solver.capsize_angle
        )

    def restored_sampler(self, tell: bool = True) -> Sampler:
        """The sampler as it stood at its last request, and told all results since."""
        config = self.case.config
        self._sampler = sampler = self.case.sampler(config.sampler.kind, config.seed)
        if self.runs:
            sampler.restore(self.ledger.facts()["sampler"], [run.member for run in self.runs.values()])
        for run in self.runs.values():
            if tell and run.state != "pending":
                sampler.tell(self.outcomes(run, sampler.threshold))
        return sampler
