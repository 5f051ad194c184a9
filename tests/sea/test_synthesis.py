import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from rollcast.sea import spectra
from rollcast.sea.synthesis import SyntheticSea

SPECTRA = {
    "gaussian": spectra.gaussian(12, 15, 0.02),
    "jonswap": spectra.jonswap(5, 9, 6),
    "pierson-moskowitz": spectra.pierson_moskowitz(3, 7),
    "two peaks": spectra.tabulated(
        np.array([0.3, 0.5, 0.7, 1.1, 1.2, 2.5]), np.array([0, 2, 0.3, 1, 0.2, 0.0])
    ),
}
SEA = SyntheticSea(SPECTRA["gaussian"], 1e6, seed=3)


def test_pierson_moskowitz_is_the_textbook_formula():
    omega, peak = np.linspace(0.5, 3, 30), 2 * np.pi / 7
    textbook = 5 / 16 * 3**2 * peak**4 / omega**5 * np.exp(-1.25 * (peak / omega) ** 4)
    # The tail beyond 4ωp, 0.5% of the variance, is put back into the rest.
    assert SPECTRA["pierson-moskowitz"](omega) == pytest.approx(textbook / np.exp(-1.25 / 4**4), rel=1e-3)


@pytest.mark.parametrize("name", SPECTRA)
def test_the_sea_has_its_spectrum(name):
    spectrum = SPECTRA[name]
    sea = SyntheticSea(spectrum, 1e6, seed=1)
    waves = sea.elevation(0, 2**22).astype(float)
    frequency, density = signal.welch(waves, 1 / sea.step, nperseg=2**14)
    wanted = spectrum(2 * np.pi * frequency)
    strong = wanted > 0.1 * wanted.max()
    # 512 windows give each bin a standard error of 4.7%.
    ratio = density[strong] / (2 * np.pi) / wanted[strong]
    assert np.abs(ratio - 1).max() < 0.25
    assert 4 * waves.std() == pytest.approx(spectrum.hs, rel=0.02)


def test_elevation_is_gaussian_and_its_envelope_rayleigh():
    assert stats.kstest(SEA.elevation(0, 4_000_000)[::1001], "norm", args=(0, 3)).pvalue > 0.001
    assert stats.kstest(SEA.envelope(0, 660_000)[::200], "rayleigh", args=(0, 3)).pvalue > 0.001


def test_the_envelope_is_that_of_the_elevation():
    envelope = np.abs(signal.hilbert(SEA.elevation(0, 60_000 * SEA.stride)))[:: SEA.stride]
    assert SEA.envelope(0, 60_000)[5000:-5000] == pytest.approx(envelope[5000:-5000], abs=0.01)


def test_there_is_no_seam_and_no_repeat():
    waves = SEA.elevation(0, 1_000_000).astype(float)
    # A smooth wave's fourth difference is about a·(ωh)⁴ = 0.002 m; a seam would show at its full size.
    assert np.abs(np.diff(waves, 4)).max() < 0.005
    correlation = signal.correlate(waves, waves)[len(waves) + 2000 :] / np.sum(waves**2)
    assert np.abs(correlation).max() < 0.1


@given(st.integers(0, 300_000), st.integers(1, 100_000))
def test_any_window_can_be_made_again(start, size):
    again = SyntheticSea(SPECTRA["gaussian"], 5e5, seed=3).elevation(start, start + size)
    assert np.array_equal(again, SEA.elevation(0, start + size)[start:])


def test_a_finer_step_samples_the_same_sea_and_another_seed_does_not():
    fine = SyntheticSea(SPECTRA["gaussian"], 1e6, seed=3, max_step=SEA.step / 2)
    assert fine.elevation(0, 20_000)[::2] == pytest.approx(SEA.elevation(0, 10_000), abs=1e-4)
    other = SyntheticSea(SPECTRA["gaussian"], 1e6, seed=4)
    assert abs(np.corrcoef(other.elevation(0, 10**6), SEA.elevation(0, 10**6))[0, 1]) < 0.1
