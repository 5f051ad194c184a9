"""The figures for three hours, against a linear ship's closed forms, and their place on the page."""

import json
import math
import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import rollcast
from rollcast.estimate import Interval
from rollcast.reliability.exposure import most_probable_largest
from rollcast.report.run.model_figures import model_pictures

EXPERIMENTS = Path(__file__).parents[2] / "experiments"
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(EXPERIMENTS)
    SWEEP = runpy.run_path(str(EXPERIMENTS / "linear_sweep.py"))
SHIP = SWEEP["LinearShip"](10.0, 0.05, False, 0.01, 5.0, 10.0, 0.0)
DEVIATION = math.sqrt(SHIP.moment(0))


@cache
def exact_largest_rolls():
    """In each of 1,000 seas of three hours, from the roll's own spectrum. Clusters have no exact closed form."""
    rng, omega = np.random.default_rng(1), 2 * np.pi * np.arange(1, 4000) / 10800
    sizes = np.abs(SHIP.transfer(omega)) * np.sqrt(SHIP.spectrum(omega) * omega[0])
    seas = (np.append(0, sizes * (rng.standard_normal((len(omega), 2)) @ [1, 1j])) for _ in range(1000))
    return np.array([np.abs(np.fft.irfft(terms, 2**15)).max() * 2**14 for terms in seas])


def study(folder, sampler, deviations=4.0, duration=2e6, solver=None, report=False, **more):
    config = {
        "sea": {"spectrum": "jonswap", "hs": SHIP.hs, "tp": SHIP.tp, "duration": duration},
        "solver": {} if solver else SHIP.builtin,
        "target": {"threshold": deviations * DEVIATION},
        "sampler": sampler,
    }
    return rollcast.run(config | more, folder, solver=solver, report=report)


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr("rollcast.report.page.save_pictures", lambda *_: [])


def assert_largest_roll_and_deviation(data):
    largest = data["most_probable_largest_roll"]
    mode = np.quantile(exact_largest_rolls(), 1 / math.e)
    assert largest["value"] == pytest.approx(mode, rel=0.02)
    # Rayleigh's mode takes every swing as independent, and so is a little higher.
    assert 0.9 < largest["value"] / (DEVIATION * math.sqrt(2 * math.log(3 * SHIP.swings))) < 1
    assert 0.85 * mode < largest["low"] < largest["value"] < largest["high"] < 1.15 * mode
    assert data["roll_standard_deviation"] == pytest.approx(DEVIATION, rel=0.03)


@pytest.mark.parametrize("sampler", [{"kind": "continuous"}, {"simulated_time": 1800}])
def test_a_linear_ship_has_its_closed_forms(tmp_path, sampler):
    result = study(tmp_path, sampler, duration=4e6)
    assert_largest_roll_and_deviation(result.data)
    chance = result.data["probability_in_exposure"]["value"]
    assert chance == pytest.approx(np.mean(exact_largest_rolls() > 4 * DEVIATION), rel=0.2)
    assert chance < 0.7 * -math.expm1(
        -3 * replace(SHIP, threshold=4 * DEVIATION).truth
    )  # by Rice's up-crossings

    figures = json.loads((tmp_path / "figure-data.json").read_bytes())
    assert figures["history"]["upcrossings"][-1][1:] == list(result.data["upcrossings_per_hour"].values())
    if "simulated_time" in sampler:
        run = result.runs.set_index("run").peak_rad.idxmax()
        assert model_pictures(result.data, figures)[-1].figure.axes[0].get_title() == f"run {run}"


def test_the_largest_roll_may_lie_far_below_the_threshold(tmp_path):
    data = study(tmp_path, {"simulated_time": 1800}, deviations=7.0).data
    assert_largest_roll_and_deviation(data)


def test_an_hour_of_ones_own_solver_tells_no_largest_roll(tmp_path):
    sampler = {"kind": "unbroken", "simulated_time": 7200}
    data = study(tmp_path, sampler, duration=2e4, solver=SHIP.simulate).data
    assert data["roll_standard_deviation"] == pytest.approx(DEVIATION, rel=0.15)
    assert "most_probable_largest_roll" not in data


def test_separate_episodes_give_no_such_figure_and_a_warning_comes_before_the_answer(tmp_path):
    result = study(tmp_path, {"kind": "random", "budget": 10}, duration=2e4, report=True)
    assert not {"probability_in_exposure", "most_probable_largest_roll", "roll_standard_deviation"} & {
        *result.data
    }
    page = result.report.read_text(encoding="utf-8")
    order = [
        "<dt>Ship",
        "<dt>Sea",
        "<dt>Course",
        "Warning.",
        '"answer"',
        "<h2>Method",
        "Probability per wave group",
    ]
    places = [page.index(text) for text in order]
    assert places == sorted(places)


@pytest.mark.parametrize("start", [0.01, 0.4, 5.0])
@pytest.mark.parametrize(("deviation", "capsizes"), [(0.1, False), (1.0, True)])
def test_the_search_finds_rayleighs_mode_from_any_start(start, deviation, capsizes):
    def rate(angle):
        return Interval(1.0, 0.5, 2.0).scaled(0.1 * math.exp(-0.5 * (angle / deviation) ** 2))

    found = most_probable_largest(rate, start, 1.5)
    expected = [1.5] * 3 if capsizes else deviation * np.sqrt(2 * np.log([1080, 540, 2160]))
    assert [found.value, found.low, found.high] == pytest.approx(expected, rel=1e-3)
