"""The estimate from groups that were all equally likely to be run."""

import numpy as np

from rollcast.arrays import Floats
from rollcast.estimate import Estimate, Interval
from rollcast.intervals import UNKNOWN, proportion, total_of_events, variance_of_total
from rollcast.solvers.outcomes import Outcomes


def estimate_by_counting(
    results: Outcomes, threshold: float, seconds: Floats | None, clustered: bool
) -> Estimate:
    """The estimate from equally weighted groups. `seconds` holds every group's duration."""
    results = results if results.counts.all() else results[results.counts]
    if not len(results):
        return Estimate(UNKNOWN)
    hits = results.exceeds(threshold).astype(float)
    binomial = float(np.var(hits) * len(hits))
    cluster = variance_of_total(hits, clustered) / binomial if binomial else 1.0
    probability = proportion(float(hits.sum()) / cluster, len(hits) / cluster)
    probability = Interval(float(hits.mean()), probability.low, probability.high)
    if seconds is None:
        return Estimate(probability)

    def rate(values: Floats, exposure: float, unseen: float) -> Interval | None:
        if np.isnan(values).any():
            return None
        return total_of_events(values, clustered, unseen).scaled(1 / exposure)

    durations = seconds[results.member]
    return Estimate(
        probability,
        time_fraction=rate(results.seconds_above, float(durations.sum()), float(durations.mean())),
        upcrossings=rate(results.upcrossings, len(results), 1.0),
        capsizes=rate(results.capsizes, len(results), 1.0),
    )
