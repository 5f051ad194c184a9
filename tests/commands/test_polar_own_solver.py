"""One budget of the user's solver corrects a hull on all courses."""

import math
import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import rollcast
from rollcast.config.conditions import Seas
from rollcast.config.config import Config
from rollcast.config.loading import load_config
from rollcast.config.sea_and_ship import read_sea_state
from rollcast.correction.likeness import likeness
from rollcast.correction.ship_file import read_learned
from rollcast.estimate import Interval
from rollcast.hull.motions import ROLL, SWAY, YAW
from rollcast.reliability import planned
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import RateError, summed
from rollcast.reliability.scatter import StateRates, Tally
from rollcast.report.polar.figures import polar_pictures
from rollcast.sea.condition import RunSea
from rollcast.sea.directional import Components, DirectionalSpectrum, WaveSystem
from rollcast.sea.spectra import jonswap
from rollcast.study import climate_training
from rollcast.study.corrected_rates import HullInStates
from rollcast.training.allocation import allocate_courses, hull_risk

SEA = {"spectrum": "jonswap", "hs": 0.5, "tp": 11.0}
COURSES = {"headings": ["60 deg", "90 deg"], "speeds": [0, "6 kn"]}
TARGET = {"threshold": "0.2 deg"}


@pytest.fixture(scope="module")
def truth(hull_keys):
    """In small waves the solver's ship is linear. It has less damping than the hull under [ship]."""
    return {"sea": SEA, "solver": hull_keys | {"damping_ratio": 0.15}, "target": TARGET}


@pytest.fixture(scope="module")
def config(hull_keys, truth):
    keys = hull_keys | {"damping_ratio": 0.3}
    hulls = {
        "solver": load_config(truth).builtin_ship,
        "ship": load_config(truth | {"solver": keys}).builtin_ship,
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Config, "_ship", lambda self, name: hulls[name])
        patch.setattr(climate_training, "_HULL_SAMPLES", 12_000)
        for name, work in {"_FOR_A_CELL": (3e3, 3e3), "_FOR_TOTAL": 2e3, "_FOR_A_STATE": 1e3}.items():
            patch.setattr(planned, name, work)
        sampler = {"kind": "trace", "simulated_time": 900, "upright_start": True}
        yield {"sea": SEA, "ship": keys, "target": TARGET, "sampler": sampler, "polar": COURSES}


def rice(truth, heading, speed, hs=SEA["hs"]):
    """The solver's up-crossings an hour, and its roll's standard deviation."""
    config = load_config(truth)
    waves = DirectionalSpectrum((WaveSystem(jonswap(hs, SEA["tp"]), heading),), speed).components(5e3)
    power = np.abs(config.builtin_ship.motions(speed).responses(waves)[ROLL] * waves.sigma) ** 2
    m0, m2 = power.sum(), power @ waves.frequency**2
    return 3600 / math.pi * math.sqrt(m2 / m0) * math.exp(-(config.target.threshold**2) / (2 * m0)), m0**0.5


class LinearShip:
    """The sum of its responses to the free waves. It is interrupted in the run with the number `stop`."""

    def __init__(self, truth, stop=None):
        self.hull, self.stop, self.given = load_config(truth).builtin_ship, stop, []

    def __call__(self, episode):
        if len(self.given) + 1 == self.stop:
            raise KeyboardInterrupt
        self.given.append((episode.heading, episode.speed, float(episode.elevation.std())))
        waves, amplitudes = Components.of(episode.components)
        gains = self.hull.motions(episode.speed).responses(waves)[ROLL] * amplitudes
        return (np.exp(1j * np.outer(episode.time, waves.frequency)) @ gains).real


@pytest.fixture(scope="module")
def study(config, truth, tmp_path_factory):
    solver, folder = LinearShip(truth), tmp_path_factory.mktemp("polar")
    return rollcast.polar(config, folder, solver=solver, report=False), solver


def test_every_cell_has_the_solvers_rate_and_not_the_hulls(study, truth):
    output, solver = study
    for cell in output.data["cells"]:
        rate, deviation = rice(truth, cell["heading"], cell["speed"])
        own = cell["upcrossings_per_hour"]
        assert 0.9 * own["low"] <= rate <= 1.1 * own["high"]  # a tenth more, for four intervals at once
        assert own["low"] > 0 and cell["seen"]
        assert rate < 100 or own["value"] == pytest.approx(rate, rel=0.2)  # hundreds are counted there
        assert cell["roll_standard_deviation"] == pytest.approx(deviation, rel=0.12)
    assert (
        output.data["solver_runs"] == len(solver.given) == sum(c["solver_runs"] for c in output.data["cells"])
    )
    assert 700 < output.data["simulated_seconds"] <= 900
    assert len({each[:2] for each in solver.given}) >= 3
    assert output.data["hull"]["trace_error"] < output.data["hull"]["uncorrected_trace_error"] / 2
    assert (output.folder / "ship.json").is_file()
    assert rollcast.status(output.folder)["done"] == len(solver.given)


def test_an_interrupted_study_goes_on_with_the_same_runs(study, config, truth, tmp_path):
    whole = study[1].given
    solver = LinearShip(truth, stop=len(whole) - 1)
    with pytest.raises(KeyboardInterrupt):
        rollcast.polar(config, tmp_path, solver=solver)
    solver.stop = None
    cells = rollcast.polar(config, tmp_path, solver=solver, report=False).data["cells"]
    assert solver.given == whole and cells == study[0].data["cells"]


def test_a_second_limit_is_added_with_no_new_run(study, config, truth, tmp_path):
    """The solver returns only the roll, so the hull supplies the sway and the yaw."""
    shutil.copytree(study[0].folder, tmp_path / "out")
    hull, solver = load_config(truth).builtin_ship, LinearShip(truth)
    target = TARGET | {"lateral_acceleration": 0.12, "point": [-40, 0, 20 - hull.floating.waterline]}
    output = rollcast.polar(config | {"target": target}, tmp_path / "out", solver=solver, report=False)
    assert not solver.given and "taken from the hull" in " ".join(output.data["notes"])
    for cell in output.data["cells"]:
        waves = DirectionalSpectrum(
            (WaveSystem(jonswap(SEA["hs"], SEA["tp"]), cell["heading"]),), cell["speed"]
        ).components(5e3)
        motion, omega = hull.motions(cell["speed"]).responses(waves) * waves.sigma, waves.frequency
        power = (
            np.abs(9.81 * motion[ROLL] - omega**2 * (motion[SWAY] - 40 * motion[YAW] - 20 * motion[ROLL]))
            ** 2
        )
        rate = (
            3600
            / math.pi
            * math.sqrt(power @ omega**2 / power.sum())
            * math.exp(-(0.12**2) / (2 * power.sum()))
        )
        own = cell["limits"]["lateral_acceleration"]["upcrossings_per_hour"]
        assert own["low"] <= rate <= own["high"]
        assert cell["upcrossings_per_hour"]["value"] >= own["value"] == pytest.approx(rate, rel=0.5, abs=2)
    assert (
        len(polar_pictures(output.data, {"runs": []})) > 3
        and "roll_failures_per_hour" in output.tables["cells"]
    )


def test_a_year_sums_the_solvers_rates_and_avoids_by_them(config, truth, tmp_path):
    table = pd.DataFrame({"Hs [m]": [0.3, 0.5], "Tp [s]": SEA["tp"], "probability": [0.7, 0.3]})
    options = {"scatter": table, "headings": ["60 deg", "175 deg"], "limiting_rate": 1.0}
    data = rollcast.long_term(
        config | {"long_term": options}, tmp_path, solver=LinearShip(truth), report=False
    ).data
    total = sum(each["share"] * rice(truth, each["heading"], 0.0, each["hs"])[0] for each in data["states"])
    assert data["upcrossings_per_hour"]["low"] < total < data["upcrossings_per_hour"]["high"] < 3 * total
    assert (
        sum(each["solver_runs"] for each in data["courses"])
        == data["solver_runs"]
        == data["models"][0]["runs"]
    )
    assert data["with_avoidance"]["failures_per_year"]["high"] < data["failures_per_year"]["low"]
    beam = next(each for each in data["limiting_hs"] if each["heading"] < 2)
    assert beam["low"] < beam["value"] < 0.5


def test_dangerous_cells_share_the_runs_alike_and_every_course_has_one_near():
    states = [
        StateRate(5, 10, speed, 0, 1, heading=math.radians(each))
        for each in range(0, 181, 30)
        for speed in (0, 7)
    ]
    rates = [
        {(0, 7): 100.0, (180, 0): 0.3}.get((round(math.degrees(s.heading)), s.speed), 1e-9) for s in states
    ]
    risk = dict(zip(states, hull_risk(states, rates, limit=0.1), strict=True))
    untaught = SimpleNamespace(hull=SimpleNamespace(floating=SimpleNamespace(length=120)), later_errors=list)

    def sea_of(state):
        return RunSea(state.hs, state.tp, 0, state.heading, state.speed)

    runs = allocate_courses(risk, untaught, sea_of, [], 60, np.random.default_rng(1))
    assert runs.total() == 60 and 20 < runs[states[-2]] <= runs[states[1]] < 30
    near = likeness([*map(sea_of, states)], [*map(sea_of, runs.elements())], 120)
    assert near.sum(axis=1).min() > 0.5


def test_pooled_counts_keep_the_models_error():
    def total(count, error):
        rate = Interval(count, 0.9 * count, 1.1 * count or 3.7)
        rates = StateRates(rate, rate, "counted", 10.0, tallies={"failures": Tally(count, 1.0)})
        return summed([(1.0, rates, error)] * 4, "failures")

    found = total(1e6, RateError(factor=2, down=3, up=5))
    assert (found.value, found.low, found.high) == pytest.approx((8e6, 8e6 / 3, 4e7), rel=0.01)
    assert total(0, RateError(factor=2, up=5)).high == pytest.approx(10 * total(0, RateError()).high)


def test_a_run_that_was_not_foreseen_opens_the_bounds_near_it(study, config):
    settings, ship = load_config(config, None, print), read_learned(study[0].folder / "ship.json")
    run = ship.runs[0]._replace(sea=RunSea(0.5, 11.0, 0.0, math.pi / 6, 0.0))
    missed = run._replace(held_out=replace(run.held_out, predicted=0.001, solved=0.01, wave_error=0.8))
    wrong = replace(ship, runs=(*ship.runs, missed), errors=replace(ship.errors, outliers=1))
    hull, bound = (
        HullInStates(Seas(settings, read_sea_state(settings).spectrum), wrong),
        Interval(0, 0, 1e-12),
    )
    near, far = (
        hull.error(StateRate(0.5, 11, 0, 0, 1, heading=each), bound).applied(bound)
        for each in (math.pi / 6, 3)
    )
    assert near.high > 1e-4 and 3e-12 < far.high < 1e-9
