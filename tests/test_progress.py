"""What a slow study tells while it runs, with a clock that the test moves."""

import re
from types import SimpleNamespace

import pytest

import rollcast
from rollcast import progress
from rollcast.execution import runners


@pytest.fixture
def hour_a_run(monkeypatch, standard_roll):
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    for module in (progress, runners):
        monkeypatch.setattr(module, "time", clock)

    def solver(episode):
        clock.now += 3600
        return standard_roll(episode)

    return solver


def test_a_slow_study_tells_the_time_left_and_the_estimate_so_far(config, tmp_path, capsys, hour_a_run):
    rollcast.run(config, tmp_path, solver=hour_a_run, report=False, progress=True)
    assert re.search(
        r"4 of 12, about 8.00 h left. Rate per hour so far: \S+ +\(\S+ to \S+\)", capsys.readouterr().err
    )


def test_check_turns_its_run_into_the_studys_wall_time(config, hour_a_run):
    facts = rollcast.check(config, {"runs.parallel": 2}, solver=hour_a_run)
    alone = 3600 * facts["simulated_seconds"] / facts["trial"]["seconds"]
    assert facts["expected_wall_seconds"] == pytest.approx(alone / 2)
