import os
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from time import sleep

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rollcast.config.loading import load_config
from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.execution.runners import outside_runner
from rollcast.sea.joined import JoinedEpisode
from rollcast.solvers.answers import checked_answer
from rollcast.solvers.openfoam.solver import OpenFoamSolver
from rollcast.solvers.openfoam.template import check_template

TIME = np.arange(301) * 0.04
EPISODE = Episode(TIME, 0.05 * np.sin(4 * TIME), group_start=5.0)
CASE_TIME = np.cumsum(np.random.default_rng(1).uniform(0.01, 0.03, 720))
ROLL = 0.3 * np.sin(4 * (CASE_TIME - 2)) * np.clip((CASE_TIME - 2) / 5, 0, 1)
STATE = Path("postProcessing/motion/0/sixDoFRigidBodyState.dat")
HEADER = "# Angle Units : radians\n# Time\tcentreOfRotation\tcentreOfMass\trotation\tvelocity\tomega\n"
OVERSET = "dynamicFvMesh dynamicOversetFvMesh; solver sixDoFRigidBodyMotion;"
TAKES_STATE = "angle {{initial_angle}}; rate {{ initial_rate }}; release {{start_up}};"

# Stands in for interFoam: the hull's roll follows the wave at x = 3 m, in deep water.
FAKE_FOAM = f"""
import math, os, pathlib, re
assert " " not in os.environ["PWD"] and os.path.samefile(os.environ["PWD"], ".")
text = open("constant/waveProperties").read()
waves = list(zip(*(map(float, found.split()) for found in re.findall(r"\\(\\((.*?)\\)\\)", text))))
end = float(re.search("endTime (.*);", open("system/controlDict").read())[1])
os.makedirs("{STATE.parent}")
with open("{STATE}", "w") as file:
    file.write({HEADER!r})
    for t in (n * 0.04 for n in range(1, int(end / 0.04) + 2)):
        eta = sum(h / 2 * math.cos((math.tau / T) ** 2 / 9.81 * 3 - math.tau / T * t + p) for T, h, p, _ in waves)
        print(t, "(0 0 0) (0 0 0) (0", 2 * eta, "0) (0 0 0) (0 0 0)", file=file)
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def write_motion(folder, time=CASE_TIME, x=0.0, y=0.0):
    rows = zip(*np.broadcast_arrays(time, x, y), strict=True)
    write(
        folder / STATE,
        HEADER + "".join(f"{t} (0 0 0) (0 0 0) ({a} {b} 0) (0 0 0) (0 0 0)\n" for t, a, b in rows),
    )


@pytest.fixture
def template(tmp_path):
    write(tmp_path / "case/system/controlDict", "endTime {{end_time}};\n")
    write(tmp_path / "case/constant/waveProperties", "inlet { {{waves}} }\n")
    return tmp_path / "case"


@pytest.fixture
def solver(template):
    return OpenFoamSolver(str(template), [[sys.executable, "-c", "pass"]], "y", 20.0, 3.0, 2.0)


@pytest.fixture
def folder(tmp_path, solver):
    solver.prepare(EPISODE, tmp_path / "run")
    return tmp_path / "run"


def test_a_config_runs_at_model_scale_in_a_folder_with_spaces(tmp_path, template, config, write_config):
    write(template / "foam.py", FAKE_FOAM)
    config["solver"] = {
        "kind": "openfoam",
        "template": "case",
        "commands": [[sys.executable, "-S", "foam.py"]],
        "scale": 50,
        "roll_axis": "-y",
        "depth": 20,
        "hull_x": 3,
        "start_up": 2,
    }
    ship = Episode(TIME * 50**0.5, EPISODE.elevation * 50 * np.clip(TIME / 3, 0, 1))
    folder = tmp_path / "étude à flot" / "run"
    with closing(outside_runner(load_config(write_config(config)))) as runner:
        runner.start(folder, lambda: ship)
        while (ending := runner.poll(folder, lambda: ship)) is None:
            sleep(0.02)
    assert ending.answer, ending
    roll = np.interp(ship.time, ending.answer.time, ending.answer.roll)
    assert roll == pytest.approx(-2 * ship.elevation / 50, abs=0.005)


@pytest.mark.parametrize("case", ["case", "overset"])
def test_the_example_cases_are_sound_templates(case):
    assert check_template(Path(__file__).parents[2] / "experiments/openfoam" / case) is None


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("system/controlDict", "endTime 5; // {{end_time}}", "no file .* has {{end_time}}"),
        ("system/controlDict", "endTime {{endTime}};", "Write {{end_time}}"),
        ("constant/waveProperties", "/* {{waves}}\n*/", "no file .* has {{waves}}"),
        ("constant/waveProperties", "{{waves}} rampTime 20;", "sets rampTime"),
        ("constant/dynamicMeshDict", OVERSET + "// report on;", '"report on;"'),
        ("constant/dynamicMeshDict", OVERSET.replace("sixDoFR", "r") + "report on;", "sixDoFRigidBodyMotion"),
        ("12.5/U", "", "12.5 is left from an earlier run"),
        ("processor0/1e-05/U", "", "left from an earlier run"),
    ],
)
def test_a_template_that_would_not_follow_the_episode_is_refused(solver, template, name, text, words):
    solver.check()
    write(template / name, text)
    with pytest.raises(InputError, match=f"^solver.template: .*{words}"):
        solver.check()


def test_a_missing_case_or_program_names_its_key(solver, tmp_path):
    with pytest.raises(InputError, match=r"^solver\.template: .*no system/controlDict"):
        replace(solver, template=str(tmp_path / "nowhere")).check()
    with pytest.raises(InputError, match=r"^solver\.commands: cannot start 'interFoam -parallel'"):
        replace(solver, commands=[["interFoam -parallel"]]).check()


def test_filling_changes_only_the_placeholders(solver, template, tmp_path):
    (template / "constant/notes").write_bytes(b"\xe9 {{start_up}} {{mine}}\r\n")
    solver.prepare(EPISODE, tmp_path / "run")
    assert (tmp_path / "run/constant/notes").read_bytes() == b"\xe9 2 {{mine}}\r\n"
    assert (tmp_path / "run/system/controlDict").read_text() == "endTime 14.04;\n"
    assert "{{end_time}}" in (template / "system/controlDict").read_text()


def test_output_left_in_the_template_is_not_read(solver, template, tmp_path):
    write_motion(template, y=ROLL)
    solver.prepare(EPISODE, tmp_path / "run")
    solver.execute(tmp_path / "run")
    with pytest.raises(SolverError, match="wrote no sixDoFRigidBodyState"):
        solver.collect(EPISODE, tmp_path / "run")


def test_an_initial_state_needs_placeholders_and_follows_the_axis(solver, template, tmp_path):
    heeled = replace(EPISODE, initial_angle=0.2, initial_rate=-0.5)
    with pytest.raises(InputError, match=r"^solver\.template: .*initial_angle.*initial_rate.*start_up"):
        solver.prepare(heeled, tmp_path / "run")
    write(template / "constant/state", TAKES_STATE)
    replace(solver, roll_axis="-y").prepare(heeled, tmp_path / "run")
    assert (tmp_path / "run/constant/state").read_text() == "angle -0.2; rate 0.5; release 2;"


def test_the_hull_must_start_in_the_episodes_state(solver, folder):
    write_motion(folder, y=0.2 * np.cos(4 * np.maximum(CASE_TIME - 2, 0)))
    assert solver.collect(replace(EPISODE, initial_angle=0.2), folder)["roll"][0] == pytest.approx(
        0.2, abs=1e-3
    )
    for episode in (
        EPISODE,
        replace(EPISODE, initial_angle=-0.2),
        replace(EPISODE, initial_angle=0.2, initial_rate=1),
    ):
        with pytest.raises(SolverError, match="the hull starts at"):
            solver.collect(episode, folder)


def test_the_start_up_is_taken_off_the_trace(solver, folder):
    write_motion(folder, y=ROLL)
    time, roll = solver.collect(EPISODE, folder).values()
    assert time[0] == 0
    assert roll == pytest.approx(0.3 * np.sin(4 * time) * np.clip(time / 5, 0, 1), abs=1e-4)


@pytest.mark.parametrize(
    ("about_y", "inertia", "is_roll"),
    [
        (0, None, False),  # a section
        (0, "9 1 9", False),
        (0.1, None, False),
        (0.9, "1 9 9", False),  # a ship along x, which pitches as much as it rolls
        (0.01, "9 1 9", True),  # a ship along y, in head seas
        (0.9, None, True),
    ],
)
def test_a_wrong_axis_never_passes_for_a_small_roll(solver, folder, about_y, inertia, is_roll):
    write_motion(folder, x=ROLL, y=about_y * ROLL)
    if inertia:
        write(folder / "constant/dynamicMeshDict", f"momentOfInertia ({inertia});")
    if is_roll:
        assert solver.collect(EPISODE, folder)["roll"].max() == pytest.approx(0.3 * about_y, rel=0.06)
    else:
        with pytest.raises(SolverError, match='roll_axis = "x"'):
            solver.collect(EPISODE, folder)


@pytest.mark.parametrize(
    ("kept", "roll", "words"),
    [
        (CASE_TIME > 0, 0 * ROLL, "did not turn"),
        (CASE_TIME > 4, ROLL, "into the episode"),
        (CASE_TIME < 1, ROLL, "within the start-up"),
        (CASE_TIME > 0, np.where(CASE_TIME > 3, np.nan, ROLL), "diverged"),
    ],
)
def test_a_motion_that_is_not_the_episodes_is_refused(solver, folder, kept, roll, words):
    write_motion(folder, CASE_TIME[kept], y=roll[kept])
    with pytest.raises(SolverError, match=words):
        solver.collect(EPISODE, folder)


def crashing(solver):
    return replace(solver, commands=[[sys.executable, "-S", "-c", "raise SystemExit(3)"]])


def test_a_crash_at_a_small_roll_is_a_failure(solver, folder):
    write_motion(folder, CASE_TIME[:200], y=ROLL[:200])
    with pytest.raises(SolverError, match="3"):
        crashing(solver).execute(folder)


def test_a_crash_counts_only_past_the_capsize_angle(solver, folder):
    write_motion(folder, CASE_TIME[:400], y=np.linspace(0, 0.9, 400))
    crashing(solver).execute(folder)
    assert checked_answer(solver.collect(EPISODE, folder), EPISODE, 0.8).roll[-1] > 0.8
    with pytest.raises(SolverError, match="the trace ends"):
        checked_answer(solver.collect(EPISODE, folder), EPISODE, 1.0)


def test_a_blow_up_is_not_a_capsize(solver, folder):
    time = np.append(CASE_TIME[:400], CASE_TIME[399] + 1e-5 * np.arange(1, 101))
    write_motion(folder, time, y=np.append(ROLL[:400], ROLL[399] + 0.012 * np.arange(1, 101)))
    with pytest.raises(SolverError, match="the trace ends"):
        checked_answer(solver.collect(EPISODE, folder), EPISODE, 0.8)


def test_a_run_leaves_the_environment_as_it_was(solver, folder):
    before = dict(os.environ)
    solver.execute(folder)
    assert dict(os.environ) == before


def test_a_depth_that_is_not_the_cases_is_refused_where_it_changes_the_waves(solver, folder):
    def report(model, depth):
        return f"Wave model: patch p\n    Type : {model}\n    Reference water depth : {depth}\n"

    write_motion(folder, y=ROLL)
    write(folder / "solver.log", "")
    write(
        folder / "log.interFoam",
        report("shallowWaterAbsorption", 0.1) + report("irregularMultiDirectional", 9),
    )
    solver.collect(EPISODE, folder)  # deep either way
    write(folder / "log.interFoam", report("irregularMultiDirectional", 0.4))
    with pytest.raises(SolverError, match=r"finds 0\.4 m .* solver\.depth is 20 m"):
        solver.collect(EPISODE, folder)
    os.utime(folder / "log.interFoam", (1, 1))  # as if left in the template
    solver.collect(EPISODE, folder)


def test_a_function_that_aborts_on_an_overset_mesh_is_refused_before_any_run(solver, template):
    write(template / "constant/dynamicMeshDict", OVERSET + "report on;")
    solver.check()
    write(template / "system/measurements", "motion { type sixDoFRigidBodyState; }")
    with pytest.raises(InputError, match=r"measurements has the function .* aborts"):
        solver.check()


def brackets(values):
    return f"({' '.join(map(str, np.ravel(values)))})"


SWAY, HEAVE, PITCH = 0.01 * CASE_TIME, 0.1 * ROLL, -0.2 * ROLL
CENTRES = np.column_stack([3 + SWAY, 0.5 + 0 * SWAY, -0.03 + HEAVE])
TURNS = Rotation.from_euler("XY", np.column_stack([PITCH, ROLL]))


def write_state_file(folder):
    rows = zip(CASE_TIME, map(brackets, CENTRES), map(brackets, TURNS.as_euler("XYZ")), strict=True)
    write(
        folder / STATE, HEADER + "".join(f"{t} {at} (9 9 9) {turn} (0 0 0) (0 0 0)\n" for t, at, turn in rows)
    )


def write_log(folder):
    """As OpenFOAM v1912 writes it. The last of a step's reports counts, and a crash cuts one short."""
    report = "\n6-DoF rigid body motion\n    Centre of rotation: {}\n    Centre of mass: (9 9 9)\n    Orientation: {}\n"
    steps = [
        f"\nTime = {t}\n{report.format('(1 1 1)', brackets(np.eye(3)))}{report.format(brackets(at), brackets(turn))}"
        "ExecutionTime = 4.05 s  ClockTime = 54 s\n"
        for t, at, turn in zip(CASE_TIME, CENTRES, TURNS.as_matrix(), strict=True)
    ]
    write(
        folder / "log.overInterDyMFoam", "".join(steps) + "\nTime = 99\n" + report.format("(1 1 1)", "(1 0")
    )


@pytest.mark.parametrize("write_output", [write_state_file, write_log])
def test_all_free_motions_are_read_from_the_file_or_the_log(solver, folder, write_output):
    write_output(folder)
    trace = checked_answer(solver.collect(EPISODE, folder), EPISODE, 1.5)
    expected = {"roll": ROLL, "sway": SWAY - SWAY[0], "heave": HEAVE, "pitch": PITCH}
    for name, values in (found := {"roll": trace.roll, **trace.others}).items():
        assert values == pytest.approx(np.interp(trace.time + 2, CASE_TIME, expected[name]), abs=0.003), name
    assert found.keys() == expected.keys()


def write_gauge(folder, height, until=99):
    """Two lines of probes, in cells 0.02 m high, with still water at z = 0.9."""
    levels, times = np.tile(0.81 + 0.02 * np.arange(10), 2), CASE_TIME[until > CASE_TIME]
    surface = 0.9 + height * np.sin(4 * (times - 2)) * np.clip(times - 1, 0, 1)
    wet = np.clip((surface[:, None] - levels) / 0.02 + 0.5, 0, 1)
    lines = [f"# Probe {n} ({3 + n // 10 / 50} 0.5 {z})" for n, z in enumerate(levels)]
    lines += ["#  Probe 0 1", "#  Time", *(" ".join(map(str, row)) for row in np.column_stack([times, wet]))]
    write(folder / "empty-tank/postProcessing/elevation/0/alpha.water", "\n".join(lines) + "\n15 1 1")


def test_a_gauge_gives_the_wave_that_was_made_also_with_no_hull(solver, folder):
    write_gauge(folder, 0.04)
    assert list(solver.collect(EPISODE, folder)) == ["time", "elevation"]
    write_motion(folder, y=ROLL)
    trace = checked_answer(solver.collect(EPISODE, folder), EPISODE, 1.5)
    assert trace.others["elevation"] == pytest.approx(0.04 * np.sin(4 * trace.time), abs=0.001)


@pytest.mark.parametrize(("height", "until"), [(0.2, 99), (0.04, 9)])
def test_a_gauge_that_is_too_low_or_stops_early_costs_only_its_column(solver, folder, height, until):
    write_gauge(folder, height, until)
    write_motion(folder, y=ROLL)
    assert list(solver.collect(EPISODE, folder)) == ["time", "roll"]


def test_the_wind_is_a_table_in_the_cases_time(solver, template, tmp_path):
    write(template / "0/U", "uniformValue {{wind}};")
    solver.prepare(replace(EPISODE, wind=5 + TIME), tmp_path / "run")
    assert (tmp_path / "run/0/U").read_text().startswith("uniformValue table ((2 (5 0 0)) (2.04 (5.04 0 0)) ")


def test_a_long_run_that_diverges_keeps_the_episodes_before(solver, folder):
    long_run = JoinedEpisode.of(EPISODE, (150, 250))
    write_motion(folder, y=np.where(CASE_TIME > 10, 50.0, ROLL / 3))
    trace = checked_answer(solver.collect(long_run, folder), long_run, np.pi / 2)
    assert trace.time[-1] == pytest.approx(TIME[150], abs=0.05)
