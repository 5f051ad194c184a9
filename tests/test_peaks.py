"""The counter of roll against plain counts and closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rollcast
from rollcast.peaks import FAILURES, TIME_ABOVE, UPCROSSINGS, RollPeaks, count_roll

PERIOD = 30  # samples


def random_roll(seed, heel=0.0, size=6000):
    rng = np.random.default_rng(seed)
    omega = 2 * np.pi / PERIOD * rng.uniform(0.5, 2.0, 12)
    return (heel + np.cos(np.outer(np.arange(size), omega) + rng.uniform(0, 7, 12)).sum(axis=1) / 2.5).astype(
        "f4"
    )


def plain_failures(size, level):
    counted = []
    for i in range(1, len(size) - 1):
        is_peak = size[i - 1] < size[i] >= size[i + 1] and size[i] > level
        if is_peak and (not counted or i - counted[-1] > 10 * PERIOD):
            counted.append(i)
    return np.array(counted)


@given(st.integers(0, 999), st.floats(-3, 3), st.sampled_from([0, 1, -1]), st.floats(0, 2.5))
def test_each_window_matches_a_plain_count(seed, heel, side, lowest):
    roll, levels, edges = random_roll(seed, heel), lowest + np.array([0, 0.3, 1]), [0, 500, 2000, 2001, 5999]
    size = (side * roll if side else np.abs(roll)).astype(float)
    straight, curved = (
        count_roll(roll, np.array([edges]), levels, 99, PERIOD, side=side, straight=each)
        for each in (True, False)
    )
    for window, (first, last) in enumerate(pairwise(edges[1:])):
        own = size[first : last + 1]
        assert straight.largest[0, window] == max(own[1:].max(), 0)
        fine = np.interp(np.arange(0.005, last - first, 0.01), np.arange(len(own)), own)
        for k, level in enumerate(levels):
            found, failures = straight.totals[0, window, k], plain_failures(size, level)
            assert found[UPCROSSINGS] == np.sum((own[:-1] <= level) & (own[1:] > level))
            assert found[FAILURES] == np.sum((first <= failures) & (failures < last))
            assert found[TIME_ABOVE] == pytest.approx(np.sum(fine > level) / 100, abs=0.3)
            assert curved.totals[0, window, k, TIME_ABOVE] == np.sum(own[1:] > level)


@given(st.integers(0, 999), st.floats(0, 3))
def test_listed_peaks_give_the_same_counts_and_a_higher_level_never_has_more_failures(seed, heel):
    roll, levels = random_roll(seed, heel), np.linspace(0.5, 4, 15)
    roll[0] = 0
    found = count_roll(roll, np.array([[0, 0, 5999]]), levels, 99, PERIOD, listed=True)
    totals = found.totals[0, 0]
    peaks = RollPeaks(
        found.peaks[0].astype(int), *found.peaks[1:], levels / 99, totals[:, TIME_ABOVE], 5999, np.ones(3)
    )
    assert [len(peaks.failures(level, PERIOD)) for level in levels] == totals[:, FAILURES].tolist()
    # The last up-crossing may have no peak yet.
    assert set(totals[:, UPCROSSINGS] - [len(peaks.crossings(level)) for level in levels]) <= {0, 1}
    assert np.all(np.diff(totals[:, FAILURES]) <= 0)


def test_a_parabola_finds_the_peaks_between_long_steps():
    roll = np.sin(2 * np.pi * (np.arange(1201) + 0.5) / 12)  # no sample is above 0.966
    found = count_roll(roll.astype("f4"), np.array([[0, 0, 1200]]), [0.99], 2.0, 12)
    assert found.largest[0, 0] == pytest.approx(1, abs=0.003)
    assert found.totals[0, 0, 0, :2].tolist() == [200, 10]


def test_a_capsize_is_a_failure_even_at_the_end_of_a_trace():
    roll = np.array([0, 0.5, 1.7, 0, 0.1, 0.2, 0, 0.5, 1, 1.6], "f4")
    found = count_roll(roll, np.array([[0, 3, 5], [6, 7, 9]]), [1.5], 1.5, 1)
    assert found.capsized_before.tolist() == [True, False]
    assert found.largest[:, 0] == pytest.approx([0.2, np.inf])
    assert found.totals[:, 0, 0, FAILURES].tolist() == [0, 1]


def test_an_own_solver_has_the_failures_of_the_same_built_in_ship(config, standard_roll, tmp_path):
    # Near resonance, where the trace's mean period is the ship's natural one.
    config["sea"] |= {"hs": 4.0, "tp": 18.5}
    config |= {"sampler": {"kind": "continuous"}, "target": {"threshold": 0.45}}
    built_in = rollcast.run(config, tmp_path / "built-in", report=False).data
    del config["solver"]
    own = rollcast.run(config, tmp_path / "own", solver=standard_roll, report=False).data
    failures = built_in["failures_per_hour"]["value"]
    assert 0 < failures < 0.8 * built_in["upcrossings_per_hour"]["value"]
    assert own["failures_per_hour"]["value"] == pytest.approx(failures, rel=0.05)
