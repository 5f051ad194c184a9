"""Samplers that count: some groups at random, every group, or the unbroken sea."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.estimate import Estimate, Interval
from rollcast.intervals import UNKNOWN, proportion, total_of_events, variance_of_total
from rollcast.results.ledger import SamplerState
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import Outcomes

UNBROKEN_LEAD = 5  # groups, at least
LONGEST_SPAN = 500  # groups in one unbroken run of an outside solver


def estimate_by_counting(
    results: Outcomes, threshold: float, seconds: Floats | None, clustered: bool, unbroken: bool = False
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
        failures=rate(results.failures, len(results), 1.0) if unbroken else None,
    )


class RandomSampler(Sampler):
    """Members drawn without replacement, with the exact binomial interval."""

    def estimate(self) -> Estimate:
        return estimate_by_counting(self.results, self.threshold, self.population.seconds, clustered=False)

    def _choose(self, n: int) -> Ints:
        # One fixed order, so that the choice does not depend on the size of the batches.
        seed = self.memory.setdefault("order", int(self.rng.integers(2**62)))
        if not hasattr(self, "_order"):
            self._order = np.random.default_rng(seed).permutation(len(self.population))
        return self._order[len(self.asked) : len(self.asked) + n]


class ExhaustiveSampler(Sampler):
    """Runs all members. Its interval is the error from the sea's finite length."""

    budgeted = False

    def estimate(self) -> Estimate:
        seconds = self.population.seconds
        return estimate_by_counting(self.results, self.threshold, seconds, clustered=seconds is not None)

    def _choose(self, n: int) -> Ints:
        return np.arange(len(self.asked), min(len(self.asked) + n, len(self.population)))


class ContinuousSampler(Sampler):
    """Asks for each unbroken stretch of the sea as one run. Its intervals allow for clustering.

    A solver may cover only the start of a stretch; the rest is then asked for again.
    """

    budgeted = False
    needs_waves = True
    unbroken = True

    def span(self, member: int) -> int:
        return next(stop for first, stop in self._stretches() if first <= member < stop) - member

    def estimate(self) -> Estimate:
        return estimate_by_counting(
            self.results, self.threshold, self.population.seconds, clustered=True, unbroken=True
        )

    def _stretches(self) -> list[tuple[int, int]]:
        edges = self.population.waves.groups.segment_edges.tolist()
        return list(pairwise(edges))

    def _choose(self, n: int) -> list[int]:
        told = self.results.member
        following = [
            (first + int(np.searchsorted(told, stop) - np.searchsorted(told, first)), stop)
            for first, stop in self._stretches()
        ]
        return [member for member, stop in following if member < stop and member not in self.asked][:n]


class UnbrokenSampler(ContinuousSampler):
    """One stretch of the sea from a random group on. It goes round to the start if the sea ends."""

    @cached_property
    def wanted(self) -> int:
        episodes, size = self.population.waves, len(self.population)
        groups_per_episode = episodes.seconds(np.arange(size)).mean() / episodes.group_seconds.mean()
        wanted = min(round(self.budget * groups_per_episode), size)
        if not self.simulated_time:
            return wanted
        # A long stretch takes several runs, and each has a lead-in.
        members = np.roll(np.arange(size), -self._start)
        simulated = replace(episodes, lead_groups=max(episodes.lead_groups, UNBROKEN_LEAD))
        begins_run = np.arange(size) % LONGEST_SPAN == 0
        ends = np.cumsum(np.where(begins_run, simulated.seconds(members), episodes.group_seconds[members]))
        return max(int(np.searchsorted(ends, self.simulated_time)), 1)

    @property
    def _start(self) -> int:
        if "start" not in self.memory:
            self.memory["start"] = int(self.rng.integers(len(self.population)))
        return self.memory["start"]

    def restore(self, saved: SamplerState, asked: list[int]) -> None:
        super().restore(saved, asked)
        vars(self).pop("wanted", None)  # it depends on where the stretch begins

    def _stretches(self) -> list[tuple[int, int]]:
        size = len(self.population)
        start, segments = self._start, super()._stretches()
        windows = [(start, start + self.wanted), (0, start + self.wanted - size)]
        parts = [(max(first, low), min(stop, high)) for low, high in windows for first, stop in segments]
        return [(first, stop) for first, stop in parts if first < stop]
