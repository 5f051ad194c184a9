"""xdyn as a rollcast solver: a 23 m hull, softly moored, free in six degrees.

xdyn is a ship simulator by Sirehna and Naval Group. Here it has exact buoyancy and Froude-Krylov forces,
and constant added masses. Its wheel needs a Python of its own:

    python3.9 -m venv xdyn-venv && xdyn-venv/bin/pip install xdyn==6.4.1 numpy

In a sea with no heading the hull lies beam on. At speed the mooring moves with the mean course, and the hull meets
each wave at its encounter frequency. It makes no waves of its own, and has no lift.

The mesh is an STL file of the Anthineas hull from xdyn's repository, with x forward and z down.
"""

import argparse
import json
import math
import os
import re
import subprocess
import tempfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import rollcast

SEA = {"spectrum": "jonswap", "hs": 2.4, "tp": 7.0, "gamma": 3.3}
CAPSIZE_ANGLE = math.pi / 2
GRAVITY = 9.81
G = np.array([0.258, 0.0, -0.432])  # m from the point whose movements xdyn gives, with z up
TRIM = 0.01114  # rad: its pitch in calm water
PIECES = Path(__file__).with_name("pieces.py")


@dataclass(frozen=True)
class Xdyn:
    python: Path
    mesh: Path
    # s. At 0.5 s the largest roll is 0.7% off that at a quarter of the step, which check.py refuses.
    step: float = 0.375
    # s. Shorter pieces start xdyn more often, and longer ones need more components. None is one piece of all.
    piece: float | None = 15.0
    gauge: bool = False  # whether to answer with xdyn's own elevation at the mooring's centre
    six_motions: bool = (
        False  # whether to answer with all movements of G, or with the roll and xdyn's own sway
    )

    def __call__(self, episode: rollcast.Episode) -> dict[str, np.ndarray]:
        """The movements at the episode's times, up to the first that is past the capsize angle."""
        answer = self.at_own_steps(episode)
        steps = answer.pop("time")
        time = episode.time[episode.time <= steps[-1] + 1e-9]
        answer["roll"] = np.unwrap(answer["roll"])
        found = {"time": time} | {name: CubicSpline(steps, values)(time) for name, values in answer.items()}
        capsized = np.flatnonzero(np.abs(found["roll"]) > CAPSIZE_ANGLE)
        return {name: values[: capsized[0] + 1 if len(capsized) else None] for name, values in found.items()}

    def at_own_steps(self, episode: rollcast.Episode) -> dict[str, np.ndarray]:
        """The same at xdyn's times."""
        waves = episode.components
        request = {name: waves[name] for name in waves.dtype.names}
        request.setdefault("heading", np.full(len(waves), math.pi / 2))
        request.setdefault("wave_number", waves.frequency**2 / GRAVITY)
        # The episode's phases are at G, and xdyn's at the mooring's centre.
        request["phase"] = waves.phase + request["wave_number"] * G[0] * np.cos(request["heading"])
        request = {name: values.tolist() for name, values in request.items()}
        request |= {
            "speed": float(episode.speed),
            "duration": float(episode.time[-1]),
            "initial_angle": float(episode.initial_angle),
            "initial_rate": float(episode.initial_rate),
            "capsize_angle": CAPSIZE_ANGLE,
            "mesh": str(self.mesh.absolute()),
            "step": self.step,
            "piece": self.piece,
            "gauge": self.gauge,
        }
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "request.json").write_text(json.dumps(request))
            # Isolated, so that it sees no packages of this Python. A resolved link would leave its venv.
            command = [self.python.absolute(), "-I", PIECES.absolute()]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if done.returncode:
                raise RuntimeError(f"xdyn failed with status {done.returncode}:\n{done.stderr[-2000:]}")
            with np.load(Path(folder, "answer.npz")) as file:
                answer = dict(file)
        if self.six_motions:
            return moved_to(G, answer | {"pitch": answer["pitch"] - TRIM})
        return {name: answer[name] for name in ("time", "roll", "sway", "elevation") if name in answer}

    @property
    def fingerprint(self) -> str:
        """Changes with the hull, the sea or the steps, so that no count outlives its solver."""
        case = re.sub(r"\s*#.*", "", PIECES.with_name("case.yml").read_text()).strip()
        return f"{zlib.crc32(repr((case, SEA, self.step, self.piece)).encode() + self.mesh.read_bytes()):08x}"


def moved_to(point: np.ndarray, motions: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The movements of another point of the hull, each from its own place at rest."""
    turns = Rotation.from_euler("ZYX", np.column_stack([motions[name] for name in ("yaw", "pitch", "roll")]))
    shifts = zip(("surge", "sway", "heave"), (turns.apply(point) - point).T, strict=True)
    return motions | {name: motions[name] + shift for name, shift in shifts}


def study(solver: Callable, threshold: float, sampler: str, seconds: float, seed: int) -> dict[str, Any]:
    """The result of a whole study in `SEA`. The truth, the trials and the checks all get their waves here."""
    config = {
        "seed": seed,
        "sea": SEA | {"seed": seed, "highest_frequency_ratio": 4.0},  # as in the stored count
        "solver": {"capsize_angle": CAPSIZE_ANGLE},
        "target": {"threshold": threshold},
        "sampler": {"kind": sampler, "simulated_time": seconds},
    }
    with tempfile.TemporaryDirectory() as folder:
        return rollcast.run(config, folder, solver=solver, report=False).data


def processor_time() -> float:
    """Of this process, and of the xdyn runs that it has ended."""
    return sum(os.times()[:4])


def parser_for(description: str) -> argparse.ArgumentParser:
    def file(text: str) -> Path:
        if not Path(text).is_file():
            raise argparse.ArgumentTypeError(f"{text} is not a file")
        return Path(text)

    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("python", type=file, help="a Python that has xdyn and numpy")
    parser.add_argument("mesh", type=file, help="the hull's STL file")
    return parser
