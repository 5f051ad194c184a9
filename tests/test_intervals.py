import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rollcast.intervals import proportion, rare_total
from rollcast.samplers.monte_carlo import estimate_by_counting
from rollcast.solvers.outcomes import GroupStatus, Outcomes


@given(st.integers(1, 500), st.floats(0, 1))
def test_a_proportion_is_scipys_exact_interval(trials, share):
    ours = proportion(hits := round(share * trials), trials)
    assert (ours.low, ours.high) == pytest.approx(
        tuple(stats.binomtest(hits, trials).proportion_ci()), abs=1e-9
    )


@pytest.mark.parametrize("count", [0, 1, 7, 300])
def test_unit_events_give_the_exact_poisson_interval(count):
    ours = rare_total(count, count, 1.0)
    low = stats.chi2.ppf(0.025, 2 * count) / 2 if count else 0
    assert (ours.low, ours.high) == pytest.approx((low, stats.chi2.ppf(0.975, 2 * count + 2) / 2))


def test_intervals_cover_when_events_cluster_only_if_they_allow_for_it():
    rng, covered = np.random.default_rng(0), {True: 0, False: 0}
    for _ in range(200):
        results = Outcomes.of_peaks(np.arange(20_000), np.repeat(rng.random(4000) < 0.02, 5))
        for clustered in covered:
            found = estimate_by_counting(results, 0.5, None, clustered).probability
            covered[clustered] += found.low <= 0.02 <= found.high
    assert covered[True] >= 181  # three standard errors below 190
    assert covered[False] < 150


def test_a_capsize_exceeds_and_void_or_failed_runs_do_not_count():
    fates = [
        GroupStatus.UPRIGHT,
        GroupStatus.UPRIGHT,
        GroupStatus.CAPSIZED,
        GroupStatus.VOID,
        GroupStatus.FAILED,
    ]
    results = Outcomes.of_peaks(np.arange(5), [0.1, 0.9, 0.0, np.nan, np.nan], fates)
    assert estimate_by_counting(results, 0.5, None, False).probability.value == pytest.approx(2 / 3)
