"""What the solver is told of the ship, and the data files in which a change is noticed."""

import json
import math
import shutil
from pathlib import Path

import pytest

import rollcast
from rollcast.config.identity import changes, identity_of
from rollcast.config.loading import load_config


@pytest.fixture
def study(config, write_config, tmp_path):
    home = tmp_path / "home"
    for name in ("hull [2].stl", "mesh/fine/points", "tables/a.csv", "shared/faces", "case/own"):
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text("first")
    (home / "case/linked").symlink_to("../shared")
    (home / "mesh/loop").symlink_to(".")
    config["solver"] = {
        "kind": "manual",
        "template": "case",
        "watch": ["hull [2].stl", "mesh", "tables/*.csv"],
    }
    return write_config(config, home / "study.toml")


@pytest.mark.parametrize(
    ("written", "named"),
    [
        ("hull [2].stl", "hull [2].stl"),
        ("mesh/fine/points", "mesh"),
        ("mesh/new", "mesh"),
        ("tables/b.csv", "tables/*.csv"),
        ("shared/faces", "template/linked"),
        ("tables/notes.txt", None),
        ("mesh/.swap", None),
    ],
)
def test_a_change_is_named(study, written, named):
    before = identity_of(load_config(study))
    (study.parent / written).write_text("second")
    found = list(changes(before, identity_of(load_config(study))).values())
    assert found == ([f"solver data {named} has changed"] if named else [])


def test_a_study_may_move_and_begin_to_watch_but_not_go_on_with_changed_data(study, tmp_path):
    rollcast.ask(study, study.parent / "out", {"solver.watch": None})
    rollcast.ask(study, study.parent / "out")
    moved = Path(shutil.move(study.parent, tmp_path / "moved"))
    rollcast.ask(moved / study.name, moved / "out")
    (moved / "mesh/fine/points").write_text("second")
    with pytest.raises(rollcast.InputError, match=r"solver data mesh has changed.*--accept-solver-change"):
        rollcast.ask(moved / study.name, moved / "out")


@pytest.mark.parametrize(
    ("entry", "words"), [("hul.stl", "matches no file"), (".", "holds the config itself")]
)
def test_an_entry_that_cannot_be_watched_is_refused(study, entry, words):
    with pytest.raises(rollcast.InputError, match=f"solver.watch.*{words}"):
        rollcast.check(study, {"solver.watch": [entry]})


def test_a_solver_is_told_the_ships_speed_and_heading_at_its_own_scale(tmp_path):
    ship = load_config(Path(__file__).parents[2] / "configs/head-sea.toml")
    tables = ship.resolved()
    tables["ship"] = tables["solver"] | {key.partition(".")[2]: str(path) for key, path in ship.files.items()}
    tables["solver"] = {"kind": "manual", "scale": 25}
    overrides = {"sampler.kind": "random", "sampler.budget": 2, "sea.duration": 5000, "ship.speed": 5.0}
    (folder,) = rollcast.ask(tables, tmp_path, overrides)
    told = json.loads((folder / "episode.json").read_text())
    assert (told["speed"], told["heading"]) == pytest.approx((1.0, math.pi - tables["ship"]["off_bow"]))
    with pytest.raises(rollcast.InputError, match=r"ship\.off_bow was"):
        rollcast.ask(tables, tmp_path, overrides | {"ship.off_bow": 0.1})
