import json
import pickle
import subprocess
import sys

import pytest

import rollcast
from rollcast.cautions import Caution

CONFIG = {
    "sea": {"spectrum": "jonswap", "hs": 12.0, "tp": 15.0, "duration": 3e4, "bandwidth": 0.02},
    "solver": {"kind": "polynomial"},
    "target": {"threshold": "30 deg"},
    "sampler": {"kind": "stratified", "budget": 40},
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return rollcast.run(CONFIG, tmp_path_factory.mktemp("study"), report=False)


def test_each_warning_has_its_code_beside_it(result):
    stored = json.loads((result.folder / "result.json").read_text())
    assert stored == result.data
    assert {type(sentence) for sentence in result.warnings} == {str}
    said = dict(zip(result.warning_codes, result.warnings, strict=True))
    assert said["unused-key"] == "sea.bandwidth has no effect on this kind of sea."
    assert "uncoded" not in said
    assert rollcast.check(CONFIG, try_solver=False)["warning_codes"] == ["unused-key"]


def test_an_older_result_has_a_code_for_each_warning(tmp_path):
    assert rollcast.Output(tmp_path, {"warnings": ["One.", "Two."]}).warning_codes == ["uncoded"] * 2


def test_a_warning_keeps_its_code_between_processes():
    sent = pickle.loads(pickle.dumps(Caution("no-roll", "It lay still.").about("random")))
    assert (sent.code, sent) == ("no-roll", "random: It lay still.")


def test_the_runs_and_the_curve_are_data_frames(result):
    runs, curve = result.runs, result.exceedance_curve
    assert runs["run"].tolist() == list(range(1, 41))
    assert runs["exceeded"].sum() == result.data["exceedances"]
    assert set(runs["failure"]) == {""}
    assert curve.to_dict("records") == result.data["exceedance_curve"]
    tables = rollcast.Output(result.folder, result.data).tables
    assert tables["runs"].equals(runs)
    assert tables["exceedance-curve"].equals(curve)


@pytest.mark.parametrize("reason", ["NaN", "=1+1", "007"])
def test_the_reason_of_a_failure_stays_as_it_was_given(reason, tmp_path):
    manual = {"solver.kind": "manual", "sampler.kind": "random"}
    rollcast.ask(CONFIG, tmp_path, manual, count=2)
    rollcast.tell(tmp_path, 1, peak=0.1, report=False)
    told = rollcast.tell(tmp_path, 2, failed=reason, report=False)
    assert told.runs["failure"].tolist() == ["", reason]
    assert told.exceedance_curve is None


def test_a_table_that_is_gone_is_named(result, tmp_path):
    with pytest.raises(rollcast.InputError, match=r"runs\.csv cannot be read"):
        _ = rollcast.Result(tmp_path, result.data).runs


def test_a_study_does_not_import_pandas():
    code = "import sys, rollcast.cli.app, rollcast.commands.run; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
