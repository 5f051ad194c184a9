"""From a run's answer to its groups' outcomes, at whatever threshold is asked now."""

import numpy as np

from rollcast.solvers.answers import Answer
from rollcast.solvers.outcomes import Fate, Outcomes, Trace
from rollcast.solvers.tally import score_trace
from rollcast.study.case import Case


def score(case: Case, member: int, span: int, answer: Answer | None, threshold: float) -> Outcomes:
    """The outcomes of one run. No answer is a failed run."""
    episodes, capsize_angle = case.episodes, case.config.solver.capsize_angle
    if answer is None:
        return Outcomes.of_peaks(member + np.arange(span), np.nan, Fate.FAILED)
    if not isinstance(answer, Trace):
        fate = Fate.CAPSIZED if answer > capsize_angle else Fate.UPRIGHT
        return Outcomes.of_peaks([member], min(answer, capsize_angle), fate)
    outcomes = score_trace(
        member, answer, episodes.edges(member, span), episodes.sea.step, threshold, capsize_angle
    )
    if outcomes.counts.all():
        return outcomes
    # A long run ended by a capsize answers only for the groups whose lead-in would hold that capsize.
    answered = int(outcomes.counts.sum())
    return outcomes[: answered + episodes.lead_groups if answered else 1]
