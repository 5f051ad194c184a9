"""Every kind of solver gets the waves' directions, and an OpenFOAM case refuses those that it cannot make."""

import json
import re
import sys
from dataclasses import replace
from math import radians

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from rollcast.config.loading import load_config
from rollcast.config.solver import checked_solver
from rollcast.episode import Episode
from rollcast.errors import InputError
from rollcast.execution.attempt import for_run, for_solver, for_trial
from rollcast.sea.directional import Components
from rollcast.solvers.command import CommandSolver
from rollcast.solvers.python import PythonSolver
from rollcast.solvers.umbridge import UmbridgeSolver

TIME = np.arange(400) * 0.25
OMEGA, AMPLITUDES = np.array([0.5, 0.62, 0.8]), np.array([1 + 1j, -0.7j, -0.5])
HEADINGS = np.radians([60.0, 90.0, 135.0])
WAVES = Components(OMEGA, OMEGA**2 / 9.81, HEADINGS, np.abs(AMPLITUDES)).records(AMPLITUDES)


def elevation(waves, time, x=0.0, y=0.0):
    along = x * np.cos(waves["heading"]) + y * np.sin(waves["heading"])
    angles = np.outer(time, waves["frequency"]) + np.asarray(waves["phase"] - waves["wave_number"] * along)
    return np.cos(angles) @ np.asarray(waves["amplitude"])


EPISODE = Episode(TIME, elevation(WAVES, TIME), free_waves=WAVES)


@pytest.fixture
def load(config, tmp_path):
    (tmp_path / "case/system").mkdir(parents=True)
    (tmp_path / "case/constant").mkdir()
    (tmp_path / "case/system/controlDict").write_text("endTime {{end_time}};")
    tank = {
        "kind": "openfoam",
        "template": str(tmp_path / "case"),
        "commands": [[sys.executable]],
        "roll_axis": "-y",
    }
    tank |= {"depth": 20.0, "hull_x": 3.0, "hull_y": 2.0, "start_up": 2.0, "scale": 25.0}

    def loaded(sea, paddles=40, ship=None, **solver):
        inlet = f"inlet {{ nPaddle {paddles}; {{{{waves}}}} }} outlet {{ nPaddle 1; }}"
        (tmp_path / "case/constant/waveProperties").write_text(inlet)
        keys = solver if "kind" in solver else tank | solver
        config["solver"] = {key: value for key, value in keys.items() if value is not None}
        config["sampler"] = {"kind": "trace", "simulated_time": "1 h"}
        config.pop("episodes", None)
        return load_config(config | {"sea": config["sea"] | sea} | ({"ship": ship} if ship else {}))

    return loaded


def test_each_kind_gets_the_same_sea_around_its_model(load, tmp_path):
    config = load({"heading": "90 deg", "spreading": 2, "speed": 6.0}, kind="manual", scale=25.0)
    given = for_solver(config, EPISODE)
    CommandSolver().prepare(given, tmp_path)
    (tmp_path / ".rollcast").mkdir()
    (tmp_path / "echo.py").write_text(
        "def f(e):\n    return [e.components[n] for n in e.components.dtype.names]"
    )
    python = PythonSolver(f"{tmp_path}/echo.py:f")
    python.prepare(given, tmp_path)
    (tmp_path / "answer.npy").write_bytes(python.execute(tmp_path))
    request = UmbridgeSolver("", options={"speed": 9.0})._config(given, len(TIME))
    for waves in (
        pd.read_csv(tmp_path / "components.csv"),
        dict(zip(WAVES.dtype.names, np.load(tmp_path / "answer.npy"), strict=True)),
        pd.DataFrame(request["components"]),
    ):
        assert 25 * elevation(waves, TIME / 5, 2.0, -1.0) == pytest.approx(
            elevation(WAVES, TIME, 50, -25), abs=1e-8
        )
    for facts in (json.loads((tmp_path / "episode.json").read_text()), request):
        assert (facts["heading"], facts["speed"]) == pytest.approx((np.pi / 2, 1.2))


def test_an_episode_keeps_its_own_heading_and_a_speed_of_zero(load):
    config = load({"heading": "180 deg", "speed": 6.0}, kind="manual")
    given = for_solver(config, Episode(TIME, np.cos(0.7 * TIME), heading=radians(-30)))
    assert (given.heading, given.speed) == pytest.approx((radians(330), 0))
    assert given.components.heading == pytest.approx(radians(330))
    assert given.components.wave_number == pytest.approx(given.components.frequency**2 / 9.81)


def test_the_inlet_makes_the_sea_at_every_place_around_the_hull(load, tmp_path):
    config = load({"heading": "90 deg", "spreading": 2})
    checked_solver(config).prepare(for_solver(config, EPISODE), tmp_path / "run")
    text = (tmp_path / "run/constant/waveProperties").read_text()
    period, height, phase, degrees = (
        np.array(re.search(rf"wave{key} \(\((.*?)\)\);", text)[1].split(), dtype=float)
        for key in ("Periods", "Heights", "Phases", "Dirs")
    )
    omega, direction = 2 * np.pi / period, np.radians(degrees)
    k = np.array([brentq(lambda k, w=w: 9.81 * k * np.tanh(20 * k) - w**2, 1e-9, 1e3) for w in omega])
    for forward, to_port in ((0, 0), (50, 0), (-20, 25)):
        x, y = 3 + to_port / 25, 2 - forward / 25  # the bow points along -y
        angles = k * (x * np.cos(direction) + y * np.sin(direction)) - np.outer(2 + TIME / 5, omega) + phase
        assert 25 * np.cos(angles) @ height / 2 == pytest.approx(
            elevation(WAVES, TIME, forward, to_port), abs=1e-5
        )


def test_six_motions_come_back_in_the_ships_axes(load, tmp_path):
    config = load({"heading": "90 deg"})
    solver, episode = checked_solver(config), for_solver(config, replace(EPISODE, free_waves=None))
    time = np.linspace(0, 23, 900)
    sizes = {"surge": 0.01, "sway": 0.02, "heave": 0.03, "roll": 0.4, "pitch": 0.05, "yaw": 0.1}
    own = {name: size * np.sin((2 + n / 4) * time) for n, (name, size) in enumerate(sizes.items())}
    to_mesh = Rotation.from_euler("z", -90, degrees=True)
    turned = Rotation.from_euler("ZYX", np.column_stack([own["yaw"], own["pitch"], own["roll"]]))
    places = to_mesh.apply(np.column_stack([own["surge"], own["sway"], own["heave"]])) + np.array([3, 2, 1])
    rows = np.column_stack([time, places, (to_mesh * turned * to_mesh.inv()).as_euler("XYZ")])
    (file := tmp_path / "run/postProcessing/motion/0/sixDoFRigidBodyState.dat").parent.mkdir(parents=True)
    header = "Angle Units : radians\nTime centreOfRotation rotation"
    np.savetxt(file, rows, "%.9f (%.9f %.9f %.9f) (%.9f %.9f %.9f)", header=header)
    answer = solver.collect(episode, tmp_path / "run")
    for name, values in own.items():
        assert answer[name][1:] == pytest.approx(values[time > 2], abs=1e-7), name


@pytest.mark.parametrize(
    ("sea", "keys", "words"),
    [
        ({"heading": "90 deg", "speed": 5.0}, {}, "ship at rest"),
        ({"heading": "90 deg"}, {"roll_axis": "y"}, 'as "270 deg".*roll_axis = "-y"'),
        ({"heading": "60 deg"}, {}, "oblique_waves = true"),
        ({"heading": "180 deg"}, {"oblique_waves": True}, "cannot enter through the inlet"),
        ({"heading": "60 deg", "spreading": 2}, {"oblique_waves": True}, "cannot enter.*long_crested = true"),
        ({"heading": "90 deg", "swell": {"hs": 1, "tp": 14, "heading": "200 deg"}}, {}, "110°.*cannot enter"),
        ({"heading": "90 deg", "spreading": 2}, {"paddles": 1}, "nPaddle 1.*long_crested = true"),
        ({"heading": "90 deg", "spreading": 2}, {"hull_y": None}, "solver.hull_y"),
        ({"heading": "90 deg", "spreading": 2}, {"long_crested": True}, "Only a hull can add them"),
        ({"spreading": 2}, {"kind": "umbridge", "url": "x", "components": False}, "Remove solver.components"),
    ],
)
def test_a_sea_that_the_solver_cannot_make_is_refused_with_its_mend(load, sea, keys, words):
    with pytest.raises(InputError, match=words):
        load(sea, **keys)


def test_a_flat_tank_makes_only_long_crested_waves(load, tmp_path, hull_keys):
    (tmp_path / "case/system/blockMeshDict").write_text("defaultPatch { name sides; type empty; }")
    sea = {"heading": "90 deg", "spreading": 2}
    with pytest.raises(InputError, match="two-dimensional"):
        load(sea)
    config = load(sea, ship=hull_keys, long_crested=True)
    assert for_run(config, for_trial(config, EPISODE)).components.heading == pytest.approx(np.pi / 2)
    with pytest.raises(InputError, match="several directions"):
        for_run(config, EPISODE)
