"""Folders that earlier releases wrote open whole, and go on to the ends that those gave them."""

import io
import json
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import rollcast
from rollcast.commands.compare.references import References
from rollcast.storage.ledger import Ledger

STORED = Path(__file__).parent / "format-1"
ENDINGS = json.loads((STORED / "unfinished/endings.json").read_text())


@pytest.fixture
def unfinished(tmp_path):
    return shutil.copytree(STORED / "unfinished", tmp_path / "unfinished")


def test_a_stored_trace_study_keeps_its_result_until_the_new_model_extends_it(tmp_path):
    copy = shutil.copytree(STORED, tmp_path / "copy")
    stored = json.loads((copy / "trace/result.json").read_text())
    opened = rollcast.write_report(copy / "trace").data
    for key in ("probability", "rate_per_hour", "time_fraction", "sampling_interval"):
        assert opened[key] == pytest.approx(stored[key])
    assert opened["model"]["held_out_rms_error"] == pytest.approx(stored["model"]["held_out_rms_error"])
    more = {"sampler.budget": None, "episodes.lead_groups": 0, "sampler.simulated_time": 2500}
    extended = rollcast.run(copy / "trace.toml", copy / "trace", more, report=False).data
    assert stored["simulated_seconds"] < extended["simulated_seconds"] <= 2500
    assert extended["model"]["forecasts"][: len(stored["model"]["forecasts"])] == stored["model"]["forecasts"]
    assert extended["model"]["wave_error"]["rms"] < 0.03


@pytest.mark.parametrize("study", ["random", "trace", "vhgp-seq"])
def test_a_stored_folder_of_format_1_opens_whole_and_goes_on(tmp_path, study):
    copy = shutil.copytree(STORED, tmp_path / "copy")
    stored = json.loads((copy / study / "result.json").read_text())
    config, runs = copy / f"{study}.toml", stored["solver_runs"]
    assert rollcast.status(copy / study)["done"] == runs
    again = rollcast.run(config, copy / study, report=False)
    assert again.data["probability"] == pytest.approx(stored["probability"], rel=0.02)
    assert again.data["outcomes"] == stored["outcomes"]
    assert (
        rollcast.run(config, copy / study, {"sampler.budget": runs + 2}, report=False).solver_runs == runs + 2
    )


def test_a_stored_folder_of_form_needs_no_new_run(tmp_path):
    copy = shutil.copytree(STORED, tmp_path / "copy")
    stored = json.loads((copy / "form/result.json").read_text())
    again = rollcast.form(copy / "form.toml", copy / "form", report=False).data  # its solver is "manual"
    assert (again["beta"], again["solver_runs"]) == (pytest.approx(stored["beta"]), stored["solver_runs"])


def test_a_newer_format_is_refused(config, tmp_path):
    rollcast.run(config, tmp_path, report=False)
    with sqlite3.connect(tmp_path / "ledger.sqlite") as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(rollcast.InputError, match="newer rollcast"):
        rollcast.run(config, tmp_path)


def test_a_pending_run_is_made_and_a_finished_one_is_collected(unfinished):
    folder = unfinished / "command"
    stages = [run["stage"] for run in rollcast.status(folder)["pending"]]
    assert stages == ["ended, to be collected", "waiting"]
    finished = folder / "runs/00003/roll.csv"
    written = finished.stat().st_mtime_ns
    result = rollcast.run(unfinished / "command.toml", folder, report=False)
    assert result.data["probability"] == pytest.approx(ENDINGS["command"])
    assert finished.stat().st_mtime_ns == written
    assert sorted(run.name for run in (folder / "runs").iterdir()) == [f"0000{n}" for n in range(1, 7)]


def test_a_half_told_study_goes_on_by_hand(unfinished):
    config, folder = unfinished / "by-hand.toml", unfinished / "by-hand"
    assert rollcast.ask(config, folder, count=1) == [folder / "runs/00002"]
    while awaited := rollcast.ask(config, folder):
        for run in awaited:
            subprocess.run([sys.executable, "-S", unfinished / "solver.py"], cwd=run, check=True)
        result = rollcast.tell(folder, report=False)
    assert result.data["probability"] == pytest.approx(ENDINGS["by-hand"])


def test_a_comparison_keeps_its_trials_and_takes_more(unfinished):
    kept = unfinished / "compare/trials/stratified-0001.json"
    before = kept.read_bytes()
    found = rollcast.compare(
        unfinished / "compare.toml", unfinished / "compare", {"compare.trials": 3}, report=False
    )
    means = {kind: scores["mean"] for kind, scores in found.data["samplers"].items()}
    assert means == pytest.approx(ENDINGS["compare"])
    assert kept.read_bytes() == before


def stored_tables(folder):
    with closing(sqlite3.connect(folder / "ledger.sqlite")) as database:
        tables = {name: database.execute(f"SELECT * FROM {name}").fetchall() for name in ("runs", "traces")}
        return database.execute("PRAGMA user_version").fetchone()[0], tables


def test_reading_a_folder_of_format_1_or_refusing_it_changes_nothing(tmp_path):
    folder = shutil.copytree(STORED / "random", tmp_path / "random")
    rollcast.status(folder)
    rollcast.write_report(folder)
    with pytest.raises(rollcast.InputError, match="does not continue"):
        rollcast.run(STORED / "random.toml", folder, {"seed": 99})
    assert (folder / "ledger.sqlite").read_bytes() == (STORED / "random/ledger.sqlite").read_bytes()


def test_the_first_write_migrates_wholly_or_not_at_all(tmp_path):
    folder = shutil.copytree(STORED / "random", tmp_path / "random")
    _, tables = stored_tables(folder)
    with closing(Ledger(folder)) as ledger, closing(Ledger(folder)) as reader:
        with pytest.raises(sqlite3.IntegrityError):
            ledger.write(others={1: {"sway": None}})
        assert (stored_tables(folder), reader.others(1)) == ((1, tables), {})
        ledger.write(others={1: {"sway": b"values"}})
        assert (stored_tables(folder), reader.others(1)) == ((3, tables), {"sway": b"values"})
        ledger.write(traces={1: ledger.trace(1)})
        assert reader.others(1) == {}  # a new answer leaves no column of the old one


def with_keyword(content):
    """An npz file as numpy 2.0 and 2.1 wrote it, when they were given allow_pickle=False."""
    stream, array = io.BytesIO(content), io.BytesIO()
    np.save(array, False)
    with zipfile.ZipFile(stream, "a") as archive:
        archive.writestr("allow_pickle.npy", array.getvalue())
    return stream.getvalue()


def test_folders_that_were_written_with_numpy_2_0_go_on(unfinished):
    with closing(sqlite3.connect(unfinished / "by-hand/ledger.sqlite")) as database, database:
        (groups,) = database.execute("SELECT value FROM blobs WHERE key = 'groups'").fetchone()
        database.execute("REPLACE INTO blobs VALUES ('groups', ?)", [with_keyword(groups)])
    awaited = rollcast.ask(unfinished / "by-hand.toml", unfinished / "by-hand", count=1)
    assert awaited == [unfinished / "by-hand/runs/00002"]
    path, stored = unfinished / "compare/references.npz", References.load(unfinished / "compare")
    path.write_bytes(with_keyword(path.read_bytes()))
    assert References.load(path.parent).exhaustive.peak.tobytes() == stored.exhaustive.peak.tobytes()


def test_a_folder_of_format_2_keeps_its_own_episodes_and_its_ship(tmp_path):
    copy = shutil.copytree(STORED.with_name("format-2"), tmp_path / "copy")
    stored = json.loads((copy / "timed/result.json").read_text())
    learned = {"solver.kind": "learned", "solver.function": None, "solver.file": "timed/ship.json"}
    counted = learned | {"sea.wind_speed": None, "sampler.kind": "continuous", "sampler.simulated_time": None}
    simulated = rollcast.run(copy / "timed.toml", tmp_path / "sailed", counted, report=False)
    assert simulated.rate_per_hour.value == pytest.approx(stored["rate_per_hour"]["value"], rel=0.15)
    again = rollcast.run(copy / "timed.toml", copy / "timed", {"sampler.simulated_time": 1800}, report=False)
    assert again.solver_runs > stored["solver_runs"]
    # The stored traces fit only the waves that they were solved in.
    assert again.data["model"]["wave_error"]["rms"] < 0.03
    assert again.rate_per_hour.value == pytest.approx(stored["rate_per_hour"]["value"], rel=0.15)


@pytest.fixture
def format_2(tmp_path):
    copy = shutil.copytree(STORED.with_name("format-2") / "unfinished", tmp_path / "format-2")
    return copy, json.loads((copy / "endings.json").read_text())


@pytest.mark.parametrize(
    ("name", "command", "runs"),
    [("pending", rollcast.run, ""), ("year", rollcast.long_term, "sea-state-runs")],
)
def test_an_unfinished_study_of_format_2_keeps_its_runs_and_goes_on_to_its_end(format_2, name, command, runs):
    copy, endings = format_2
    _, before = stored_tables(copy / name / runs)
    assert rollcast.status(copy / name)["pending"]
    data = command(copy / f"{name}.toml", copy / name, report=False).data
    _, after = stored_tables(copy / name / runs)
    assert after["traces"][: len(before["traces"])] == before["traces"]
    assert [run[:4] for run in after["runs"][: len(before["runs"])]] == [run[:4] for run in before["runs"]]
    assert not rollcast.status(copy / name)["pending"]
    assert data["upcrossings_per_hour"]["value"] == pytest.approx(endings[name]["value"], rel=0.1)


@pytest.mark.parametrize("name", ["with-sway", "without-sway"])
def test_a_ship_file_of_format_1_rolls_as_it_did(format_2, tmp_path, name):
    copy, endings = format_2
    config = {
        "sea": {"spectrum": "jonswap", "hs": 2.0, "tp": 8.0, "duration": 5e4},
        "solver": {"kind": "learned", "file": str(copy / f"{name}.json")},
        "target": {"threshold": 0.15},
        "sampler": {"kind": "continuous"},
    }
    found = rollcast.run(config, tmp_path / "out", report=False).data["upcrossings_per_hour"]
    assert found["value"] == pytest.approx(endings[name]["value"], rel=0.03)
