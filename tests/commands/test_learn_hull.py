"""A hull that is corrected from records of a ship with another period and damping, and its ship.json."""

import json
import math
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rollcast
from rollcast.config.case import build_case
from rollcast.config.loading import load_config
from rollcast.correction.hull_file import hull_from_stored, stored_hull
from rollcast.correction.ship_file import read_learned
from rollcast.correction.stored_hull import StoredHull, first_guess
from rollcast.episode import Episode
from rollcast.hull.signals import MOTIONS
from rollcast.identification.ship_file import write_ship_file
from rollcast.sea.directional import DirectionalSpectrum, WaveSystem
from rollcast.sea.spectra import jonswap
from rollcast.ships.hull import HullShip

TRUE = {"roll_period": 15.5, "damping_ratio": 0.08}
SEA = {"spectrum": "jonswap", "hs": 5.0, "tp": 14.0, "heading": "75 deg", "duration": "30 h"}


def hull_of(keys):
    return HullShip(**{key: value for key, value in keys.items() if key != "kind"})


def write_record(path, hull, heading, seed, with_waves=True):
    waves = DirectionalSpectrum((WaveSystem(jonswap(5, 14), math.radians(heading)),)).components(900, 1.3)
    amplitudes = waves.sigma * np.random.default_rng(seed).standard_normal(2 * len(waves)).view(complex)
    time = np.arange(0, 900, 0.2)
    elevation = (np.exp(1j * np.outer(time, waves.frequency)) @ amplitudes).real
    episode = Episode(time, elevation, free_waves=waves.records(amplitudes))
    motions = hull.in_waves(waves, 0.0, math.radians(heading), follows_drift=True).motions(episode)
    headings = [f"{name} [{'m' if place < 3 else 'rad'}]" for place, name in enumerate(MOTIONS)]
    table = {"time [s]": 500 + time[::2], "elevation [m]": elevation[::2]} | dict(
        zip(headings, motions, strict=True)
    )
    pd.DataFrame(table).to_csv(path, index=False)
    if with_waves:
        own = waves.records(amplitudes * np.exp(-500j * waves.frequency))
        pd.DataFrame(own).to_csv(path.with_name(f"{path.stem}-waves.csv"), index=False)
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory, hull_keys):
    """It learns from a bare elevation at 60°, and is tested at 110°. Then the mesh is taken away."""
    folder, true = tmp_path_factory.mktemp("hull"), hull_of(hull_keys | TRUE)
    record = write_record(folder / "a.csv", true, 60, 1, with_waves=False)
    config = {"ship": hull_keys | {"mesh": str(shutil.copy(hull_keys["mesh"], folder / "hull.stl"))}}
    config["sea"] = {"heading": "60 deg"}
    rollcast.learn(
        record, folder, test=write_record(folder / "b.csv", true, 110, 2), ship=config, report=False
    )
    (folder / "hull.stl").unlink()
    return folder


@pytest.fixture(scope="module")
def saved(folder):
    return read_learned(folder / "ship.json")


def study(folder, threshold="8 deg", **sea):
    solver = {"kind": "learned", "file": str(folder / "ship.json")}
    return {"sea": SEA | sea, "solver": solver, "target": {"threshold": threshold}}


def test_it_finds_the_ship_and_predicts_another_heading(folder):
    result = json.loads((folder / "result.json").read_text())
    assert result["held_out"]["trace_error"] < 0.1 < 0.3 < result["held_out"]["uncorrected_trace_error"]
    assert result["hull"]["changes"]["roll_period"]["found"] == pytest.approx(15.5, rel=0.03)
    assert [row["heading"] for row in result["records"]] == pytest.approx(np.radians([60, 110]))


def test_as_a_solver_it_counts_as_the_true_hull_does(folder, hull_keys, tmp_path):
    config = study(folder)
    own, true, uncorrected = (
        rollcast.run(config | {"solver": solver}, tmp_path / str(place), report=False).data
        for place, solver in enumerate([config["solver"], hull_keys | TRUE, hull_keys])
    )
    rate, right, wrong = (each["upcrossings_per_hour"] for each in (own, true, uncorrected))
    assert rate["value"] == pytest.approx(right["value"], rel=0.25)  # each count has an error of about 7%
    assert rate["low"] < right["value"] < rate["high"]
    assert not rate["low"] < wrong["value"] < rate["high"]
    assert own["by_learned_ship"] and "beyond-what-was-learned" not in own["warning_codes"]


def test_a_condition_with_no_run_is_named(folder):
    config = load_config(study(folder, "50 deg", heading="170 deg", speed=6, duration=900))
    warnings = [each for each in build_case(config).warnings if each.code == "beyond-what-was-learned"]
    assert "no run near this condition" in warnings[0] and "no roll past" in warnings[1]


def test_a_polar_marks_the_courses_that_it_has_not_seen(folder, tmp_path):
    config = study(folder) | {"polar": {"headings": ["60 deg", "170 deg"], "speeds": [0]}}
    result = rollcast.polar(config, tmp_path, report=False).data
    assert [cell["seen"] for cell in result["cells"]] == [True, False]
    assert result["interval_basis"] == "model" and "learned-ship-alone" in result["warning_codes"]


@pytest.mark.parametrize(
    ("sea", "message"),
    [
        ({}, "give sea.heading"),
        ({"heading": "60 deg", "spreading": 2}, "several directions"),
        ({"heading": "60 deg", "speed": 3}, "three lengths"),
    ],
)
def test_waves_that_cannot_be_known_are_refused(folder, hull_keys, tmp_path, sea, message):
    with pytest.raises(rollcast.InputError, match=message):
        rollcast.learn(folder / "a.csv", tmp_path, ship={"ship": hull_keys, "sea": sea})


def test_what_it_cannot_do_is_refused(folder, tmp_path):
    with pytest.raises(rollcast.InputError, match="only a hull"):
        rollcast.learn(folder / "b.csv", tmp_path, ship={"ship": {"kind": "polynomial"}})
    with pytest.raises(rollcast.InputError, match="form cannot take a corrected hull"):
        rollcast.form(study(folder), tmp_path)
    with pytest.raises(rollcast.InputError, match="cannot take a wind"):
        rollcast.run(study(folder, wind_speed=20), tmp_path)


def test_in_a_notebook_it_rolls_as_the_true_hull_does(folder, hull_keys):
    waves = rollcast.Spectrum("jonswap", hs=4, tp=14).waves(600, time_step=0.5)
    ships = rollcast.LearnedShip.load(folder / "ship.json"), rollcast.BuiltinShip(**hull_keys | TRUE)
    own, true = (ship.simulate(waves)["roll [rad]"] for ship in ships)
    assert (own - true).std() < 0.1 * true.std()


def test_the_file_is_written_again_unchanged(folder, tmp_path):
    rollcast.LearnedShip.load(folder / "ship.json").save(tmp_path / "ship.json")
    assert (tmp_path / "ship.json").read_text() == (folder / "ship.json").read_text()


def test_a_roll_decay_is_kept_as_its_period_and_damping(hull_keys, tmp_path):
    time = np.arange(0, 200, 0.2)
    roll = 0.3 * np.exp(-0.02 * time) * np.cos(0.38 * time)
    pd.DataFrame({"time [s]": time, "roll [rad]": roll}).to_csv(tmp_path / "decay.csv", index=False)
    hull = hull_of(
        hull_keys | {"roll_period": None, "damping_ratio": None, "roll_decay": str(tmp_path / "decay.csv")}
    )
    again = hull_from_stored(json.loads(json.dumps(stored_hull(hull), default=np.ndarray.tolist)), "")
    assert np.sort_complex(again.motions().roots) == pytest.approx(np.sort_complex(hull.motions().roots))


def test_a_new_fit_starts_from_its_terms_by_name(saved):
    layout, kept = saved.model.layout, slice(None, 0, -1)  # in another order, and without the first
    other = replace(layout, terms=layout.terms[kept], units=layout.units[kept])
    model = replace(saved.model, layout=other, coefficients=saved.model.coefficients[kept])
    guess = first_guess(StoredHull.of(replace(saved, model=model)), 3.0, 10.0, 0.5)
    assert guess.coefficients[0] == 0
    assert (guess.layout.units * guess.coefficients)[1:] == pytest.approx(
        (layout.units * saved.model.coefficients)[1:]
    )


@settings(max_examples=12)
@given(st.data())
def test_any_one_wrong_value_is_refused_or_harmless(folder, data):
    stored = json.loads((folder / "ship.json").read_text())
    del stored["checksum"]
    table, key = stored, data.draw(st.sampled_from([*sorted(stored), *["hull"] * 8]))
    while table[key] and isinstance(inner := table[key], dict | list) and data.draw(st.integers(0, 9)):
        table, key = (
            inner,
            data.draw(st.sampled_from(sorted(inner) if isinstance(inner, dict) else range(len(inner)))),
        )
    table[key] = data.draw(st.sampled_from([None, "x", -1, 0, 1e300, math.nan, [], {}, True]))
    write_ship_file(folder / "changed.json", stored)
    try:
        ship = read_learned(folder / "changed.json")
    except rollcast.InputError as error:
        assert "changed.json" in str(error)
    else:
        assert np.isfinite(ship.model.merged(np.float32)[1]).all()
