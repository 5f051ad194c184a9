import numpy as np
import pytest

from rollcast.hull.damping.coefficients import RollDamping, fit_damping

AMPLITUDES = np.linspace(0.05, 0.5, 8)


def test_the_equivalent_damping_takes_the_same_energy_from_a_cycle():
    rate = 0.3 * 0.7 * np.cos(np.linspace(0, 2 * np.pi, 4000, endpoint=False))
    power = np.mean((0.02 * rate + 0.4 * rate * abs(rate) + 1.5 * rate**3) * rate)
    ratio = RollDamping(0.02, 0.4, 1.5).equivalent_ratio(0.3, 0.7)
    assert 2 * ratio * 0.7 * np.mean(rate**2) == pytest.approx(power)


def test_the_fit_finds_the_coefficients():
    fit = fit_damping(
        AMPLITUDES, RollDamping(0.02, 0.4, 1.5).equivalent_ratio(AMPLITUDES, 0.7), 0.7, cubic=True
    )
    assert (fit.linear, fit.quadratic, fit.cubic) == pytest.approx((0.02, 0.4, 1.5))


def test_damping_that_falls_with_the_amplitude_is_fitted_by_its_mean():
    ratios = 0.05 - 0.02 * AMPLITUDES
    fit = fit_damping(AMPLITUDES, ratios, 0.5)
    assert (fit.linear, fit.quadratic, fit.cubic) == pytest.approx((ratios.mean(), 0, 0))
