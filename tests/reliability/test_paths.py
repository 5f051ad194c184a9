"""Path integration against closed forms, and its refusals."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from rollcast.errors import InputError, RollcastError
from rollcast.reliability.paths import (
    DEFAULT_GRID,
    RollSystem,
    ShapingFilter,
    check_grid,
    coarser,
    fit_filter,
    integrate_paths,
)
from rollcast.reliability.paths import grid as grids

SIMULATION = runpy.run_path(str(Path(__file__).parents[2] / "experiments" / "path_simulation.py"))
simulate_rates, upcrossing_rate = SIMULATION["simulate_rates"], SIMULATION["upcrossing_rate"]
FILTER = ShapingFilter(a=0.7, b=0.5, c=0.05)
LINEAR = RollSystem(lambda v: 0.25 * v, lambda x: 1.2 * x, mean_moment=0.06, capsize_angle=3.0)
HEEL = 0.06 / 1.2
SOFT = RollSystem(
    lambda v: 0.2 * v + 0.1 * v * np.abs(v), lambda x: 1.153 * x - 0.915 * x * x * x, 0.06, 1.1225
)
OMEGA = np.linspace(0.01, 8, 800)


def spread(filter):
    """The linear ship's deviations of θ and θ', by a route that the package does not take."""

    def roll(omega, power):
        return omega**power * filter.density(omega) / ((1.2 - omega**2) ** 2 + (0.25 * omega) ** 2)

    return np.sqrt([quad(roll, 0, 50, (power,), points=(0.5, 1, 2))[0] for power in (0, 2)])


def rice(levels, filter=FILTER):
    angle, rate = spread(filter)
    return rate / (2 * np.pi * angle) * np.exp(-(((levels - HEEL) / angle) ** 2) / 2)


@pytest.fixture(scope="module")
def linear():
    shares = []
    return integrate_paths(LINEAR, FILTER, 0.5, (56, 56, 14, 14), shares.append), shares


def test_a_linear_ship_has_the_gaussian_density_and_rices_rates(linear):
    solution, shares = linear
    angle, rate = spread(FILTER)
    square = np.add.outer(((solution.angle - HEEL) / angle) ** 2, (solution.rate / rate) ** 2)
    exact = np.exp(-square / 2) / (2 * np.pi * angle * rate)
    np.testing.assert_allclose(solution.density[square < 16], exact[square < 16], rtol=0.03)
    levels = HEEL + angle * np.array([-4.9, -3, -1, 0, 2, 4.9])
    assert rice(levels).min() < 1.1e-6
    np.testing.assert_allclose(upcrossing_rate(solution, levels), rice(levels), rtol=0.03)
    assert solution.exceedance_rate(0.2) == pytest.approx(rice(np.array([-0.2, 0.2])).sum(), rel=0.01)
    assert solution.warnings == ()
    assert sum(shares) == pytest.approx(1) and min(shares) > 0


def test_a_rate_is_right_or_missing(linear):
    solution, _ = linear
    levels = np.linspace(-1.5, 1.5, 301)
    ratio = upcrossing_rate(solution, levels) / rice(levels)
    assert np.nanmax(np.abs(ratio - 1)) < 0.1
    assert np.isnan(ratio[[0, -1]]).all() and np.isnan(solution.capsize_rate)


def test_the_windward_side_is_left_out_only_where_it_is_slight(linear):
    solution, _ = linear
    level = 0.005 - solution.angle[np.isfinite(solution.downward)][0]
    assert np.isnan(upcrossing_rate(solution, -level))
    assert solution.exceedance_rate(level) == pytest.approx(rice(level) + rice(-level), rel=0.05)
    assert np.isnan(replace(solution, ceiling=100 * solution.ceiling).exceedance_rate(level))


def test_a_sea_far_from_resonance_does_not_fold_onto_it():
    filter = ShapingFilter(a=4.0, b=1.2, c=0.1)
    level = HEEL + 3 * spread(filter)[0]
    solution = integrate_paths(LINEAR, filter, level, (40, 40, 14, 14))
    assert upcrossing_rate(solution, level) == pytest.approx(rice(level, filter), rel=0.03)


def test_a_threshold_out_of_reach_is_said_to_be():
    solution = integrate_paths(LINEAR, FILTER, 1.5, (40, 40, 10, 10))
    assert np.isnan(solution.exceedance_rate(1.5))
    assert "no rate for the threshold" in solution.warnings[0]


def test_a_softening_ship_in_wind_agrees_with_monte_carlo():
    filter, levels = replace(FILTER, c=0.135), np.array([-0.4, 0.3, 0.7, SOFT.capsize_angle])
    solution = integrate_paths(SOFT, filter, 0.7, (48, 48, 12, 12))
    counts, seconds = simulate_rates(SOFT, filter, levels, 3e5, np.random.default_rng(1))
    assert counts.min() > 1000
    np.testing.assert_allclose(upcrossing_rate(solution, levels), counts / seconds, rtol=0.1)
    assert solution.capsize_rate == pytest.approx(counts[-1] / seconds, rel=0.1)


def test_the_fit_recovers_a_filter_and_owns_up_to_a_misfit():
    fitted = fit_filter(LINEAR, OMEGA, FILTER.density(OMEGA))
    assert (fitted.a, fitted.b, fitted.c) == pytest.approx((FILTER.a, FILTER.b, FILTER.c), rel=0.02)
    assert fitted.response_error < 0.002
    two_peaks = 1e-3 * (np.exp(-(((OMEGA - 1.1) / 0.03) ** 2)) + np.exp(-(((OMEGA - 0.85) / 0.03) ** 2)))
    assert fit_filter(replace(SOFT, damping=lambda v: 0.02 * v), OMEGA, two_peaks).response_error > 0.1


def test_a_density_too_thin_for_the_grid_is_refused():
    with pytest.raises(RollcastError, match=r"too coarse|did not settle"):
        integrate_paths(LINEAR, ShapingFilter(a=0.1, b=0.04, c=0.03), 0.5, (24, 24, 6, 6))


BAD_SHIPS = {
    "no stable heel": replace(SOFT, mean_moment=0.6),
    "2 stable heels": replace(LINEAR, restoring=lambda x: x**3 - x),
    "damping must be positive": replace(LINEAR, damping=lambda v: 0 * v),
    "independent of its start": replace(LINEAR, damping=lambda v: 1e-6 * v),
}


@pytest.mark.parametrize("message", BAD_SHIPS)
def test_a_ship_that_the_method_cannot_serve_is_refused(message):
    with pytest.raises(RollcastError, match=message):
        integrate_paths(BAD_SHIPS[message], FILTER, 0.5)


def test_a_grid_that_cannot_work_is_refused_before_it_starts():
    check_grid(coarser(DEFAULT_GRID))
    with pytest.raises(InputError, match=r"needs .* GB of memory, and .* GB is available"):
        integrate_paths(LINEAR, FILTER, 0.5, (4000, 4000, 400, 400))
    with pytest.raises(InputError, match="too small"):
        check_grid((64, 64, 16, 2))


@pytest.mark.parametrize(
    ("line", "folder", "limit", "used"),
    [
        ("0::/job/step", "job", "memory.max", "anon"),
        ("4:memory:/job/step", "memory/job", "memory.limit_in_bytes", "total_rss"),
    ],
    ids=["v2", "v1"],
)
def test_the_limit_of_an_enclosing_control_group_counts(tmp_path, monkeypatch, line, folder, limit, used):
    (tmp_path / "membership").write_text(line + "\n")
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / limit).write_text("300000000\n")
    (tmp_path / folder / "memory.stat").write_text(f"{used} 200000000\nfile 90000000\n")
    monkeypatch.setattr(grids, "_CGROUPS", tmp_path)
    monkeypatch.setattr(grids, "_MEMBERSHIP", tmp_path / "membership")
    with pytest.raises(InputError, match=r"0\.10 GB is available"):
        check_grid(DEFAULT_GRID)
