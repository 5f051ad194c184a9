"""The staged estimator is unbiased and covers, however wrong its forecast."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rollcast.samplers.importance.base import StagedSampler, inclusion_probabilities, systematic_draw
from rollcast.samplers.importance.forecast import Forecast, cautious_chance
from rollcast.samplers.protocol import Population
from rollcast.solvers.outcomes import GroupStatus, Outcomes

RNG = np.random.default_rng(0)
PEAKS = RNG.normal(size=2000)
THRESHOLD = 1.5
TRUTH = np.mean(PEAKS > THRESHOLD)
FORECASTS = {
    "good": (PEAKS + 0.05 * RNG.normal(size=2000), 0.05),
    "too low": (PEAKS - 0.3, 0.2),
    "useless": (RNG.normal(size=2000), 1.0),
}


class Given(StagedSampler):
    def _training_runs(self, round_):
        return [] if round_ else list(range(5))

    def _forecast(self):
        peaks, width = FORECASTS[self.name]
        return Forecast(
            peaks[:, None].astype(np.float32), width, cautious_chance((peaks - THRESHOLD) / width)
        )


def finished(name, seed, budget=100, **options):
    sampler = Given(
        Population(PEAKS[:, None] * 0, ("x",)), THRESHOLD, budget, np.random.default_rng(seed), **options
    )
    sampler.name = name
    while len(members := sampler.ask(20)):
        sampler.tell(Outcomes.of_peaks(members, PEAKS[members]))
    return sampler


@pytest.mark.parametrize(("name", "largest_spread"), [("good", 0.05), ("too low", 0.2), ("useless", 1.0)])
def test_it_is_unbiased_and_covers(name, largest_spread):
    found = [finished(name, seed).estimate().probability for seed in range(100)]
    values = np.array([each.value for each in found]) / TRUTH
    assert abs(values.mean() - 1) < 3 * values.std() / 10
    assert values.std() < largest_spread
    assert sum(each.low <= TRUTH <= each.high for each in found) >= 90
    assert np.median([each.high - each.low for each in found]) < 3 * largest_spread * TRUTH


def test_it_stops_at_a_precision_and_is_exact_once_all_are_run():
    early = finished("good", 1, budget=1000, precision=0.15)
    found = early.estimate().probability
    assert early.finished
    assert len(early.asked) < 200
    assert found.high - found.low <= 0.3 * found.value
    assert len(finished("good", 1, budget=250, precision=0.001).asked) == 250
    assert len(set(finished("useless", 1, budget=2000).asked)) == 2000


@given(st.lists(st.floats(1e-6, 1e3), min_size=5, max_size=50), st.integers(1, 5))
def test_chances_sum_to_the_sample_and_none_is_zero(weights, size):
    probabilities = inclusion_probabilities(np.array(weights), size)
    assert probabilities.sum() == pytest.approx(size)
    assert 0 < probabilities.min() <= probabilities.max() <= 1
    assert len(systematic_draw(probabilities, np.arange(len(weights)), np.random.default_rng(size))) == size


def test_members_are_drawn_with_their_chances():
    probabilities, rng = (
        inclusion_probabilities(np.array([30.0, 5, 3, 2, 1, 1, 0.2]), 3),
        np.random.default_rng(1),
    )
    counts = np.bincount(
        np.concatenate([systematic_draw(probabilities, rng.permutation(7), rng) for _ in range(4000)])
    )
    assert np.all(
        np.abs(counts / 4000 - probabilities) <= 3.5 * np.sqrt(probabilities * (1 - probabilities) / 4000)
    )


def test_the_cautious_chance_is_students_t():
    margins = np.linspace(-30, 30, 41)
    assert cautious_chance(margins) == pytest.approx(stats.t.cdf(margins, 4))


def test_runs_that_fail_at_random_bring_no_bias():
    def estimate(seed):
        rng = np.random.default_rng(seed)
        sampler = Given(Population(PEAKS[:, None] * 0, ("x",)), THRESHOLD, 260, rng)
        sampler.name = "too low"
        while len(members := sampler.ask(50)):
            status = np.where(rng.random(len(members)) < 0.3, GroupStatus.FAILED, GroupStatus.UPRIGHT)
            sampler.tell(Outcomes.of_peaks(members, PEAKS[members], status))
        return sampler.sampling_estimate().probability.value / TRUTH

    values = [estimate(seed) for seed in range(60)]
    assert abs(np.mean(values) - 1) < 3 * np.std(values) / np.sqrt(60) < 0.05
