import json
import math
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

import rollcast
from rollcast.commands.ship.curves import swings
from rollcast.ships.hull import HullShip

ROOT = Path(__file__).parents[2]
L, B, D, T, KG, PERIOD, RATIO = 60.0, 12.0, 9.0, 4.0, 4.0, 10.0, 0.05
BM = B**2 / 12 / T
GM = T / 2 + BM - KG


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    mesh = tmp_path_factory.mktemp("mesh") / "box.stl"
    trimesh.creation.box((L, B, D)).apply_translation((L / 2, 0, D / 2)).export(mesh)
    keys = {"kind": "hull", "mesh": str(mesh), "draught": T, "kg": KG, "roll_period": PERIOD}
    return keys | {"damping_ratio": RATIO, "hydrodynamics": "estimates"}


@pytest.fixture(scope="module")
def barge(box, tmp_path_factory):
    config = {"ship": box, "sea": {"speed": 2.0}}
    return rollcast.ship(config, tmp_path_factory.mktemp("out"), report=False)


def test_a_box_has_its_closed_forms(barge):
    expected = {"length": L, "beam": B, "mass": 1025 * L * B * T, "block_coefficient": 1, "freeboard": D - T}
    expected |= {"kb": T / 2, "bm": BM, "gm": GM, "lcb": L / 2, "wetted_area": L * B + 2 * T * (L + B)}
    expected |= {"roll_period": PERIOD, "gyradius": PERIOD * math.sqrt(9.81 * GM) / math.tau}
    # A wave of amplitude a raises the centre of buoyancy of a box by a²/4T, wherever its crest is.
    expected |= dict.fromkeys(("gm_on_crest", "gm_in_trough"), GM + (L / 40) ** 2 / 4 / T)
    assert {key: barge.data["particulars"][key] for key in expected} == pytest.approx(expected, rel=1e-3)
    gz = barge.tables["gz"].query("angle < 0.55")
    wall_sided = np.sin(gz.angle) * (GM + BM / 2 * np.tan(gz.angle) ** 2)
    assert gz.calm.to_numpy() == pytest.approx(wall_sided.to_numpy(), abs=1e-6)


def test_a_box_decays_and_responds_as_it_was_told(barge):
    last = barge.data["decay"]["swings"][-1]
    assert last["period"] == pytest.approx(PERIOD, rel=0.02)
    assert last["damping_ratio"] == pytest.approx(RATIO, rel=0.1)
    rows = barge.tables["response-operators"]
    met = rows.frequency - 2 * rows.frequency**2 / 9.81 * np.cos(rows.heading)
    assert rows.encounter_frequency.to_numpy() == pytest.approx(met.to_numpy())
    beam, head = (rows[np.isclose(rows.heading, each)] for each in (math.pi / 2, math.pi))
    assert beam.frequency[beam.roll.idxmax()] == pytest.approx(math.tau / PERIOD, rel=0.03)
    assert head.roll.max() < 1e-3 * beam.roll.max()
    assert beam.heave.iloc[0] == pytest.approx(1, rel=0.02)  # it rides a long wave


def test_the_page_has_the_notes_before_the_figures(barge, read_report, monkeypatch):
    monkeypatch.setattr(
        "rollcast.report.page.save_pictures",
        lambda all_, _: [vars(each) | {"wide": 0, "png": ""} for each in all_],
    )
    rollcast.write_report(barge.folder)
    text, rows = read_report(barge.folder)
    assert text.index("binary STL with 12 faces") < text.index("Check that the bow is on the right")
    assert text.count("binary STL") == 1 and "3.00 m high" in text
    assert rows["Metacentric height, GM"] == ["1.00 m"]
    assert (barge.folder / "tables/gz.csv").read_text().startswith("angle,calm,crest,trough\n")


@settings(max_examples=25)
@given(ratio=st.floats(0.005, 0.2), heel=st.floats(-0.1, 0.1))
def test_the_swings_of_a_linear_decay(ratio, heel):
    time, damped = np.arange(0, 40, 0.1), math.sqrt(1 - ratio**2)
    roll = heel + 0.2 * np.exp(-ratio * time) * (
        np.cos(damped * time) + ratio / damped * np.sin(damped * time)
    )
    first = swings(time, roll)[0]
    assert (first["damping_ratio"], first["period"]) == pytest.approx((ratio, math.tau / damped), rel=5e-3)


def test_a_linear_ship_has_the_response_of_an_oscillator(tmp_path):
    keys = {"linear_damping": 0.05, "linear_stiffness": 0.25, "wave_excitation": 0.002}
    keys |= dict.fromkeys(("cubic_damping", "cubic_stiffness", "parametric_excitation"), 0.0)
    tables = rollcast.ship({"solver": {"kind": "polynomial", **keys}}, tmp_path, report=False).tables
    rows, omega = tables["regular-waves"], tables["regular-waves"].encounter_frequency
    expected = 0.002 * rows.wave_height / 2 / np.hypot(0.25 - omega**2, 0.05 * omega)
    assert rows.roll.to_numpy() == pytest.approx(expected.to_numpy(), rel=0.02)
    assert tables["restoring"].calm.to_numpy() == pytest.approx(0.25 * tables["restoring"].angle.to_numpy())
    assert tables["decay"].damping_ratio.to_numpy() == pytest.approx(0.05, rel=0.01)


def test_a_head_sea_ship_shows_its_own_tables(tmp_path):
    output = rollcast.ship(ROOT / "configs/head-sea.toml", tmp_path, report=False)
    at_20, table = output.tables["gz"].iloc[20], ROOT / "configs/ships/container-gz.csv"
    calm = dict(line.split(",") for line in table.read_text().splitlines() if line[0].isdigit())
    assert at_20.calm == pytest.approx(float(calm["20"]), abs=1e-3)
    assert at_20.crest < at_20.calm < at_20.trough
    top = max(output.data["regular_waves"], key=lambda row: row["roll"] or 0)
    assert top["encounter_frequency"] > 1.8 * math.tau / output.data["particulars"]["roll_period"]


def test_a_learned_ship_claims_no_gz(cli, write_config, tmp_path, monkeypatch):
    monkeypatch.setattr("rollcast.report.page.save_pictures", lambda *_: [])
    learned = {"kind": "learned", "file": str(ROOT / "tests/storage/format-2/timed/ship.json")}
    config = write_config({"solver": {"kind": "manual"}, "ship": learned})
    code, said, _ = cli("ship", config, "--out", tmp_path / "out")
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert (code, result["section"]) == (0, "ship") and "not a GZ curve" in said
    assert "largest_gz" not in result["particulars"]
    assert result["decay"]["swings"][0]["period"] == pytest.approx(
        result["particulars"]["roll_period"], rel=0.15
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"mesh": "gone.stl"}, "line 3: solver.mesh: .*gone.stl"),
        ({"kg": 6.0}, "line 5: solver.kg: .*GM of -1.000"),
        ({"draught": 12.0}, "line 4: solver.draught: .*sinks"),
        ({"roll_period": 1.0}, "line 6: solver.roll_period: .*gyradius"),
        ({"gm": 1.0}, "line 1: .*gm or kg, not both"),
    ],
)
def test_an_error_names_the_config_and_its_key(box, write_config, tmp_path, change, words):
    with pytest.raises(rollcast.InputError, match=f"study.toml, {words}"):
        rollcast.ship(write_config({"solver": box | change}), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_own_solver_is_no_ship(tmp_path):
    with pytest.raises(rollcast.InputError, match="no built-in or learned ship"):
        rollcast.ship({"solver": {"kind": "manual"}}, tmp_path)


def test_a_decay_at_another_scale_is_doubted(box, tmp_path):
    time = np.arange(0, 30, 0.05)
    rows = np.column_stack([time, 10 * np.exp(-0.1 * time) * np.cos(math.pi * time)])
    np.savetxt(tmp_path / "decay.csv", rows, delimiter=",", header="time [s],roll [deg]", comments="")
    keys = {key: box[key] for key in ("mesh", "draught", "kg", "roll_period", "hydrodynamics")}
    ship = HullShip(**keys, roll_decay=str(tmp_path / "decay.csv"))
    assert "decay-period-differs" in [warning.code for warning in ship.warnings]


@pytest.mark.parametrize("name", ['a "b" \\ $ship\n\x7f ö.stl', "~box.stl"])
def test_a_config_from_a_mesh_finds_it_and_marks_its_guesses(box, cli, tmp_path, name):
    shutil.copy(box["mesh"], tmp_path / name)
    code, said, _ = cli("init", tmp_path / "study.toml", "--mesh", tmp_path / name, "--draught", T)
    assert code == 0 and "only a guess from the mesh: gm = 0.72 m" in said and "rollcast ship" in said
    keys = tomllib.loads((tmp_path / "study.toml").read_text())["solver"]
    assert tmp_path / Path(keys["mesh"]).expanduser() == tmp_path / name
    assert (keys["draught"], keys["guessed"]) == (T, ["gm"])


def test_a_guessed_loading_is_named_in_a_study(box, tmp_path):
    config = rollcast.init(tmp_path / "deeper/study.toml", mesh=box["mesh"])
    assert not Path(tomllib.loads(config.read_text())["solver"]["mesh"]).is_absolute()
    quick = {"solver.hydrodynamics": "estimates", "sea.duration": 600}
    assert "loading-guessed" in rollcast.run(config, tmp_path / "out", quick, report=False).warning_codes


def test_the_example_hull_is_copied_and_replaces_nothing(tmp_path):
    keys = tomllib.loads(rollcast.init(tmp_path, example_hull=True).read_text())["solver"]
    assert (tmp_path / keys["mesh"]).is_file() and keys["gm"] == 0.8 and "guessed" not in keys
    (tmp_path / keys["mesh"]).write_text("mine")
    with pytest.raises(rollcast.InputError, match=r"example-hull\.stl exists"):
        rollcast.init(tmp_path / "other.toml", example_hull=True)
    assert not (tmp_path / "other.toml").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"draught": 20.0}, "--draught of 20 m sinks"),
        ({"gm": 30.0}, "Lower --gm"),
        ({"z_axis": "aft"}, "--z-axis is 'aft'"),
        ({"mesh": "gone.stl"}, "gone.stl"),
        ({"mesh": None, "gm": 1.0}, "--gm is for a hull"),
        ({"example_hull": True}, "not both"),
    ],
)
def test_init_refuses_at_once(box, tmp_path, options, words):
    with pytest.raises(rollcast.InputError, match=words):
        rollcast.init(tmp_path, **{"mesh": box["mesh"]} | options)
    assert not list(tmp_path.iterdir())
