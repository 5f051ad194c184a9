import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rollcast.extremes import acer, over_threshold
from rollcast.extremes.peaks import CyclePeaks, find_peaks
from rollcast.extremes.stretches import usable_stretches
from rollcast.extremes.weibull import fit_weibull


def peaks_of(heights, stretch=None):
    count = len(heights)
    stretch = np.zeros(count, int) if stretch is None else stretch
    return CyclePeaks(np.asarray(heights, float), 10.0 * np.arange(count), np.full(count, 10.0), stretch)


@pytest.mark.parametrize(("shape", "count"), [(0.8, 2000), (2.0, 300), (2.0, 200_000), (6.0, 20_000)])
def test_weibull_recovers_its_own_law(shape, count):
    rng = np.random.default_rng(1)
    fit = fit_weibull(peaks_of(3 * rng.weibull(shape, count)), 1e4, rng)
    mode = 3 * np.log(1000) ** (1 / shape)
    scale, fitted = mode / shape / np.log(1000), min(12 * count**0.5, count / 2)
    # The relative standard error of the shape is about one over the root of the number of peaks fitted.
    error = 1 / fitted**0.5
    assert fit.mode.value == pytest.approx(mode, rel=4 * error / shape)
    assert fit.scale.value == pytest.approx(scale, rel=5 * error)
    assert fit.mode.low < mode < fit.mode.high < fit.mode.low + 8 * mode * error / shape


@given(st.floats(-0.3, 0.4), st.integers(0, 1000))
def test_the_pareto_fit_is_scipys(shape, seed):
    values = stats.genpareto.rvs(shape, scale=2, size=200, random_state=seed)
    fit = over_threshold.fit_pareto(over_threshold.Excesses(5.0, values, 1000), 2000)
    own, _, scale = stats.genpareto.fit(values, floc=0)
    assert fit.parameters == pytest.approx({"shape": own, "scale": scale}, abs=0.015)
    assert fit.mode.value == pytest.approx(5 + stats.genpareto.isf(1 / 400, own, scale=scale), rel=0.005)
    assert fit.mode.low < fit.mode.value < fit.mode.high


def test_the_exponential_fit_is_the_papers_formula_on_the_clusters():
    heights = np.tile([1, 4, 6, 1, 1, 5, 1, 1, 1, 1], 10)
    excesses = over_threshold.decluster(peaks_of(heights), 3.0, 25.0)
    assert excesses.values.tolist() == [3, 2] * 10
    assert over_threshold.fit_exponential(excesses, 500).mode.value == pytest.approx(3 + 2.5 * np.log(100))


@given(st.integers(0, 1000))
def test_acer_counts_as_its_definition_says(seed):
    rng = np.random.default_rng(seed)
    peaks = peaks_of(rng.rayleigh(size=80), np.sort(rng.integers(4, size=80)))
    for k, rates in acer.conditional_rates(peaks, 1e4).items():
        runs = [
            peaks.height[i - k + 1 : i + 1]
            for i in range(k - 1, 80)
            if peaks.stretch[i - k + 1] == peaks.stretch[i]
        ]
        levels = rates.levels[::8]
        assert rates.values[::8] == pytest.approx(
            [np.mean([r[-1] > x >= r[:-1].max(initial=0) for r in runs]) for x in levels]
        )


@given(st.integers(100, 3000), st.integers(10, 800))
def test_a_gap_is_no_exposure_and_makes_no_peak(start, length):
    time = np.arange(4000) * 0.25
    values = np.sin(2 * np.pi * time / 10 + 0.1)
    values[start : start + length] = np.nan
    stretches = usable_stretches(time, values)
    peaks = find_peaks(stretches, stretches.values, "max")
    assert peaks.origin + peaks.height == pytest.approx(1, abs=0.01)
    assert peaks.duration == pytest.approx(10 * len(peaks))
    assert 0 <= 1000 - length / 4 - peaks.duration <= 40


def test_dropouts_go_but_a_real_burst_and_ringing_stay():
    rng, time = np.random.default_rng(3), np.arange(60_000) * 0.1
    values = np.sin(0.6 * time) * (1 + 0.4 * np.sin(0.05 * time) + 30 * np.exp(-(((time - 2000) / 25) ** 2)))
    since = np.maximum(time - 4000, 0)
    values += 6 * np.exp(-since / 8) * np.sin(3 * since) + 0.01 * rng.standard_normal(len(time))
    values[[500, 32_767, 32_768, 59_999]] = 27.55
    values[50_000:50_050] = -40
    stretches = usable_stretches(time, values)
    assert np.rint(stretches.spike_times * 10).tolist() == [
        500,
        32_767,
        32_768,
        *range(50_000, 50_050),
        59_999,
    ]
    assert len(usable_stretches(time, values, keep_spikes=True).values) == len(time)
