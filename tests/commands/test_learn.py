"""`learn` on records of a linear ship, whose roll and rates have closed forms, and that ship in use."""

import json
import os

import numpy as np
import pandas as pd
import pytest

import rollcast
from rollcast import InputError
from rollcast.identification.model import WaveWindows
from rollcast.identification.stored_ship import StoredShip
from rollcast.reliability.form.responses import Band, RandomComponents, ShipResponse
from rollcast.report.findings import findings
from rollcast.sea.spectra import jonswap
from rollcast.solvers.builtin import Loads, integrate_checked
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import reopen_store


def response(omega):
    return 0.03 / (0.64 - omega**2 + 0.14j * omega)


def record(seed, seconds=900, hs=4.0, step=0.3, delay=0.0, distance=0.0):
    count = 2 * round(seconds / step / 2)
    omega = 2 * np.pi * np.fft.rfftfreq(count, step)
    noise = np.fft.rfft(np.random.default_rng(seed).standard_normal(count))
    waves = noise * np.sqrt(jonswap(hs, 9.0)(omega) * np.pi / step)
    roll = np.degrees(np.fft.irfft(waves * response(omega)))
    waves *= np.exp(1j * (omega * delay + omega**2 / 9.81 * distance))  # at a gauge that they pass first
    return pd.DataFrame(
        {"time [s]": step * np.arange(count), "elevation [m]": np.fft.irfft(waves), "roll [deg]": roll}
    )


def moments(hs, tp):
    omega = np.linspace(0.1, 3, 3000)
    density = jonswap(hs, tp)(omega) * np.abs(response(omega)) ** 2
    return [np.trapezoid(density * omega**n, omega) for n in (0, 2)]


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    return rollcast.learn(record(1), tmp_path_factory.mktemp("learned"), test=record(2), report=False)


@pytest.fixture
def study(learned):
    """Another sea than the one that it has learned in."""
    return {
        "sea": {"spectrum": "jonswap", "hs": 3.0, "tp": 8.0, "duration": 3e5},
        "solver": {"kind": "learned", "file": str(learned.folder / "ship.json")},
        "target": {"threshold": 2.5 * moments(3, 8)[0] ** 0.5},
        "sampler": {"kind": "continuous"},
    }


def test_it_predicts_an_unseen_record(learned):
    held_out, table = learned.data["held_out"], record(2)
    (part,) = held_out["parts"]
    tested = table["time [s]"].between(part["start"], part["end"])
    roll = np.radians(table["roll [deg]"][tested].abs().to_numpy())
    assert (held_out["source"], learned.warnings) == ("test", [])
    assert 0 < held_out["trace_error"] < 0.02
    row = held_out["counts"][0]
    crossings = np.sum((roll[1:] > row["angle"]) & (roll[:-1] <= row["angle"]))
    assert row["model"] == pytest.approx(row["record"], abs=2)
    assert row["record"] == pytest.approx(crossings, abs=3)  # some peaks lie between the rows


def test_the_test_part_is_unseen_and_a_ship_that_fails_it_is_not_saved(tmp_path, cli, read_report):
    table = record(3, 420)  # so short that the last fifth is the test
    table.loc[table.index[-len(table) // 5 :], "roll [deg]"] *= -1
    table.to_csv(tmp_path / "<tank>.csv", index=False)
    (out := tmp_path / "out").mkdir()
    (out / "ship.json").write_text("earlier")
    code, printed, _ = cli("learn", tmp_path / "<tank>.csv", "--out", out)
    result = json.loads((out / "result.json").read_text())
    assert (code, result["warning_codes"]) == (0, ["no-ship-saved", "poor-prediction"])
    held_out = result["held_out"]
    assert held_out["source"] == "last-fifth"
    assert [held_out["trace_error"], held_out["linear_filter"]["trace_error"]] == pytest.approx(
        [2, 2], abs=0.1
    )
    assert (result["ship_saved"], (out / "ship.json").exists()) == (False, False)
    assert (out / "earlier-ship-1.json").read_text() == "earlier"
    text, rows = read_report(out)
    assert printed.startswith("No ship was saved") and "To use this ship" not in text
    assert printed.splitlines()[0] in text and rows["<tank>.csv"][0] == "learned"
    assert printed.count("rows of <tank>.csv") == 1 and "elevation from" in printed and "roll from" in printed


def test_a_tanks_record_is_learned_from_its_steady_part_and_its_far_gauge(tmp_path):
    table = record(5, 1100, distance=250.0)
    table.iloc[:, 1:] *= np.interp(table["time [s]"], [40, 90, 800, 830], [1e-3, 1, 1, 1e-3])[:, None]
    found = rollcast.learn(table, tmp_path, report=False)
    (facts,), held_out = found.data["records"], found.data["held_out"]
    assert [part["reason"] for part in facts["left_out"]] == ["calm-start", "calm-end"]
    assert facts["hs"] == pytest.approx(4 * table["elevation [m]"][300:2660].std(), rel=0.03)
    assert (facts["gauge"]["time"], facts["gauge"]["distance"]) == (0, pytest.approx(250, abs=10))
    assert found.warning_codes == ["gauge-offset"] and "m upstream" in found.warnings[0]
    assert 90 < held_out["parts"][0]["start"] < held_out["parts"][0]["end"] < 830
    assert held_out["trace_error"] < 0.1 and held_out["linear_filter"]["trace_error"] < 0.1
    assert found.tables["records"]["gauge_corrected"].all()


def test_records_with_different_clocks_give_one_ship(tmp_path):
    found = rollcast.learn([record(1, 500), record(2, 400, delay=-20.0)], tmp_path, report=False)
    gauges = [each["gauge"] for each in found.data["records"]]
    assert [each["corrected"] for each in gauges] == [False, True]
    assert gauges[1]["time"] == pytest.approx(-20, abs=0.1)
    assert found.data["held_out"]["trace_error"] < 0.05


def test_a_roll_that_leads_its_waves_is_named(tmp_path):
    table = record(6, 600)
    table.iloc[:, 1:] = table.iloc[::-1, 1:].to_numpy()  # the same as turning the sign of every phase
    found = rollcast.learn(table, tmp_path, report=False)
    assert found.data["likely_cause"] == "phase-convention" and "roll leads the waves" in found.warnings[-1]
    assert not found.data["records"][0]["gauge"]["corrected"]
    assert (tmp_path / "ship.json").exists() == found.data["ship_saved"]


def test_roll_from_waves_that_the_gauge_misses_is_named(tmp_path):
    table = record(7)
    table["roll [deg]"] += 0.7 * record(8)["roll [deg]"]
    assert rollcast.learn(table, tmp_path, report=False).data["likely_cause"] == "short-crested"


def test_flags_choose_the_columns_of_a_file_whose_name_is_not_utf8(tmp_path, cli, monkeypatch):
    monkeypatch.setattr("rollcast.report.page.save_pictures", lambda *_: [])
    monkeypatch.chdir(tmp_path)
    table, name = record(1, 400), os.fsdecode(b"b\xf8lge.csv")
    table.columns = ["clock [s]", "wave 2 [m]", "phi x [deg]"]
    table.assign(**{"wave 1 [m]": record(2, 400)["elevation [m]"]}).to_csv(name, index=False)
    code, _, error = cli("learn", name)
    assert code == 2 and "-column" in error
    flags = "--elevation-column", "wave 2", "--roll-column", "3", "--time-column", "clock"
    assert cli("learn", name, *flags)[0] == 0
    result = json.loads(next(tmp_path.rglob("result.json")).read_text())
    assert result["name"] == r"b\xf8lge.csv" and result["held_out"]["trace_error"] < 0.05
    assert "--sway-column" in cli("learn", name, *flags, "--sway-column", "drift")[2]


def test_a_result_of_an_earlier_release_still_has_its_findings(learned):
    old = {key: value for key, value in learned.data.items() if key not in ("ship_saved", "rejection")}
    old["held_out"] = {key: value for key, value in old["held_out"].items() if key != "linear_filter"}
    old["records"] = [
        {key: value for key, value in each.items() if key != "gauge"} for each in old["records"]
    ]
    new_text, old_text = (" ".join(findings(each)[0]) for each in (learned.data, old))
    assert "linear filter" in new_text and "linear filter" not in old_text and "To use this ship" in old_text


def test_a_models_faulty_record_is_used_with_warnings(tmp_path):
    table = record(4, 800, hs=0.8) * [1 / 5, 100 / 25, np.pi / 180]
    table.columns = ["time [s]", "elevation [cm]", "roll"]
    table.loc[1000:1100, "elevation [cm]"] = table.loc[2500:, "roll"] = np.nan
    found = rollcast.learn([table], tmp_path, scale=25, report=False)
    assert found.warning_codes == ["unit-assumed", "unequal-columns", "gaps-in-record", "no-large-roll"]
    assert found.data["held_out"]["trace_error"] < 0.05
    assert [found.data["records"][0][key] for key in ("hs", "tp")] == pytest.approx([0.8, 9], rel=0.2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table * [1, 100, 1], "no sea is as steep"),
        (lambda table: table * [1, 0.01, 1], "cannot roll a ship"),
        (lambda table: table * [1, 0, 1], "no waves"),
        (lambda table: table * [1, 1, 0], "does not roll"),
        (lambda table: table.drop(columns="elevation [m]"), "no column is headed as the elevation"),
        (lambda table: table.rename(columns={"roll [deg]": "roll"}), "State each unit"),
        (lambda table: table.rename(columns={"elevation [m]": "elevation [V]"}), "not a unit of elevation"),
        (lambda table: table.assign(sway=100 * table["elevation [m]"]), "the sway moves"),
        (lambda table: table[:300], "too short"),
    ],
)
def test_a_record_that_cannot_be_right_is_refused(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        rollcast.learn(change(record(1)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_test_record_must_be_unseen(tmp_path):
    with pytest.raises(InputError, match="also a record to learn from"):
        rollcast.learn([record(1), record(2)], tmp_path, test=record(2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:2000], "not whole JSON"),
        (lambda text: text.replace("7", "8", 1), "content has changed"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 4'), "newer rollcast"),
        (lambda text: "[]", "not a learned ship"),
    ],
)
def test_a_damaged_or_newer_ship_is_refused(change, message, study, learned, tmp_path):
    (tmp_path / "ship.json").write_text(change((learned.folder / "ship.json").read_text()))
    with pytest.raises(InputError, match=message):
        rollcast.run(study, tmp_path / "out", {"solver.file": str(tmp_path / "ship.json")})


def test_as_a_solver_in_another_sea_it_gives_rices_rate_and_forms_beta(study, tmp_path):
    m0, m2 = moments(3, 8)
    found = rollcast.run(study, tmp_path / "run", report=False)
    rice = 3600 / np.pi * np.sqrt(m2 / m0) * np.exp(-(2.5**2) / 2)
    assert found.data["upcrossings_per_hour"]["value"] == pytest.approx(rice, rel=0.1)  # 3 standard errors
    assert found.warning_codes == ["learned-ship-alone"]
    design = rollcast.form(
        study | {"form": {"thresholds": [], "methods": []}}, tmp_path / "form", report=False
    )
    assert design.data["beta"] == pytest.approx(2.5, rel=0.02)
    assert "learned-ship-alone" in design.warning_codes


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"sea.tp": 14.0}, "almost no waves with periods of 1"),
        ({"sea.hs": 8.0}, "seas up to Hs"),
        ({"target.threshold": "70 deg"}, "no roll past"),
        ({"sea.wind_speed": 20.0}, "wind of 0 m/s"),
        ({"solver.speed": 1.0, "sea.tp": 9.5}, "speed of 0 m/s"),
    ],
)
def test_it_warns_beyond_what_it_has_seen(setting, words, study, tmp_path):
    found = rollcast.run(study, tmp_path, setting | {"sea.duration": 3e3}, report=False)
    assert found.warning_codes.count("beyond-what-was-learned") == 1
    assert words in found.warnings[found.warning_codes.index("beyond-what-was-learned")]


def test_a_trace_study_saves_its_ship_and_outlives_the_file_of_its_solver(study, learned, tmp_path):
    (own := tmp_path / "own.json").write_bytes((learned.folder / "ship.json").read_bytes())
    settings = {"sampler.kind": "trace", "sampler.simulated_time": 500, "sea.duration": 3e4}
    first = rollcast.run(study, tmp_path / "out", settings | {"solver.file": str(own)}, report=False)
    own.unlink()
    saved = StoredShip(str(first.folder / "ship.json")).saved
    assert [sea[:2] for sea in saved.seen.seas] == [
        pytest.approx((3.0, 8.0))
    ] and saved.model.scales.period == pytest.approx(7.85, 0.1)
    ledger = Ledger(first.folder)
    again = reopen_store(ledger).restored_sampler().estimate().probability
    # The result also has the error of the learned ship that was the solver.
    assert first.probability.value == pytest.approx(again.value, rel=0.01)
    assert first.probability.low < again.low < again.high < first.probability.high
    ledger.close()


def test_the_ship_takes_the_models_own_steps_whatever_the_samples(learned):
    ship = StoredShip(str(learned.folder / "ship.json"))
    own, step = ship.model.scales.step, 0.11

    def waves(time):  # high enough to take it beyond its data
        return 2.6 * np.sin(0.8 * time) * np.exp(-(((time - 120) / 30) ** 2))

    expected = ship.model.simulate(
        WaveWindows.of([waves(own * np.arange(500))], [None], np.array([[0.1, 0.05]]))
    )
    loads = Loads(ship, step, None)
    forcing = loads.of_stretch(waves(step * np.arange(-loads.margin, 2001 + loads.margin)).astype("f4"), 0)

    def simulate(start, size, state):
        return integrate_checked(ship, forcing, step, np.array([start]), np.array([size]), state)

    first = simulate(0, 700, np.array([[0.1, 0.05]]))
    roll = np.append(first.roll[:-1], simulate(700, 1300, first.final_state).roll)
    times = own * np.arange(int(220 / own))
    assert np.abs(expected).max() > ship.saved.seen.largest_roll * 1.2
    errors = np.abs(np.interp(times, step * np.arange(2001), roll) - expected[: len(times)])
    # The damper beyond the data may set in a step sooner or later.
    assert errors[times < 100].max() < 0.001 and errors.max() < 0.02


def test_its_gradient_is_that_of_its_roll(learned):
    waves = RandomComponents(Band.of(jonswap(4, 9), np.linspace(0.4, 1.4, 30)), 0.13, 601)
    ship = ShipResponse(StoredShip(str(learned.folder / "ship.json")), waves, 0.02)
    point, way = np.random.default_rng(0).standard_normal((2, 60))
    weights = np.array([0.3, -0.2, 1.0])
    change = (ship.roll(point + 1e-4 * way) - ship.roll(point - 1e-4 * way))[-3:] @ weights / 2e-4
    assert ship.gradient(point, ship.roll(point), weights) @ way == pytest.approx(change, rel=1e-4)


def test_under_ship_it_predicts_from_the_first_run_unless_it_is_another_ship(study, tmp_path, monkeypatch):
    monkeypatch.setattr("rollcast.training.warm_start._ROUND", 30)
    study |= {"ship": study.pop("solver"), "sampler": {"kind": "trace", "simulated_time": 480}}
    study["sea"]["duration"] = 3e4

    def unpredicted_runs(gain):
        ship = {
            "kind": "polynomial",
            "linear_stiffness": 0.64,
            "linear_damping": 0.14,
            "wave_excitation": gain,
        }
        ship |= dict.fromkeys(["cubic_damping", "cubic_stiffness", "parametric_excitation"], 0.0)
        found = rollcast.run(study | {"solver": ship}, tmp_path / str(gain), report=False)
        return found.solver_runs - found.data["model"]["held_out_runs"]

    assert unpredicted_runs(0.03) == 0
    assert unpredicted_runs(0.045) >= 2
