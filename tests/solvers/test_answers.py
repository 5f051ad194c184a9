import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rollcast import Episode
from rollcast.errors import SolverError
from rollcast.solvers.answers import checked_answer
from rollcast.solvers.outcomes import GroupStatus, Trace
from rollcast.solvers.scoring import score_trace

LIMIT = np.pi / 2
TIME = np.arange(1201) * 0.25
EPISODE = Episode(TIME, 4 * np.sin(0.42 * TIME), group_start=200.0)
ROLL = 0.5 * np.sin(0.4 * TIME)


def outcome(raw, threshold=0.4):
    trace = checked_answer(raw, EPISODE, LIMIT)
    return score_trace(0, trace, np.array([200.0, 300.0]), 0.25, threshold, LIMIT)


def after(moment, values):
    return np.where(moment < TIME, values, ROLL)


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (None, "must return"),
        ("0.3", "must return"),
        (np.nan, "nan"),
        (-0.2, "-0.2"),
        (35.0, "degrees"),
        (after(250, np.nan), "not a number at 250"),
        (ROLL[:1000], "ends at 249"),
        ((TIME[:500], ROLL[:500]), "ends at 124"),
        (after(220, 0.0), "stays at exactly 0"),
        (np.degrees(ROLL), "degrees"),
        (np.degrees(ROLL) / 10, "degrees"),
        (after(100, 1e6), "diverged"),
        ((TIME * 1000, ROLL), "in seconds"),
        ((TIME[::-1], ROLL), "do not increase"),
        ((TIME[::40], ROLL[::40]), "could miss a peak"),
        ((TIME[1000:], ROLL[1000:]), "no value from 200"),
    ],
)
def test_a_broken_run_is_never_a_small_roll(raw, words):
    with pytest.raises(SolverError, match=words):
        checked_answer(raw, EPISODE, LIMIT)


@given(st.floats(0.05, 2.0), st.integers(0, 1000))
def test_a_sine_sampled_anyhow_has_its_peak_and_its_time_above(step, seed):
    time = np.cumsum(np.random.default_rng(seed).uniform(0.7 * step, step, int(440 / step)))
    found = outcome((time[time < 310], 0.5 * np.sin(2 * np.pi / 20 * time[time < 310])))
    assert found.peak[0] == pytest.approx(0.5, rel=0.003)
    assert found.seconds_above[0] == pytest.approx(100 * (1 - 2 / np.pi * np.arcsin(0.8)), rel=0.01)
    assert found.upcrossings[0] == 10


@pytest.mark.parametrize(("moment", "status"), [(100, GroupStatus.VOID), (250, GroupStatus.CAPSIZED)])
@pytest.mark.parametrize("ending", ["stops", "blows up", "clamps", "starts again"])
def test_a_capsize_counts_in_its_own_group_whatever_follows_it(moment, status, ending):
    roll = after(moment, 0.5 * np.sin(0.4 * moment) + 0.3 * (TIME - moment))
    last = np.argmax(roll > LIMIT)
    tail = {"stops": [], "blows up": np.nan * roll, "clamps": 0 * roll + LIMIT, "starts again": ROLL}[ending]
    found = outcome(np.append(roll[: last + (ending != "clamps")], tail)[: len(TIME)], threshold=1.5)
    assert found.status[0] == status
    assert found.exceeds(1.5)[0] == found.capsizes[0] == (status == GroupStatus.CAPSIZED)


def test_roll_in_the_lead_in_is_not_the_groups():
    assert outcome(np.where(TIME < 150, 2 * ROLL, ROLL)).peak[0] == pytest.approx(0.5, abs=0.001)


def test_degrees_are_converted_when_declared():
    trace = checked_answer(np.degrees(ROLL), EPISODE, LIMIT, np.pi / 180)
    assert isinstance(trace, Trace)
    assert trace.roll == pytest.approx(ROLL)
