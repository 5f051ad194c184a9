"""xdyn as a rollcast solver: a 23 m hull, softly moored and beam on, free in six degrees.

xdyn is a ship simulator by Sirehna and Naval Group. Here it has exact buoyancy and Froude-Krylov forces,
and constant added masses. Its wheel needs a Python of its own:

    python3.9 -m venv xdyn-venv && xdyn-venv/bin/pip install xdyn==6.4.1 numpy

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

import rollcast

SEA = {"spectrum": "jonswap", "hs": 2.4, "tp": 7.0, "gamma": 3.3}
CAPSIZE_ANGLE = math.pi / 2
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

    def __call__(self, episode: rollcast.Episode) -> dict[str, np.ndarray]:
        """Time, roll and sway at the episode's times, up to the first that is past the capsize angle."""
        answer = self.at_own_steps(episode)
        steps = answer.pop("time")
        time = episode.time[episode.time <= steps[-1] + 1e-9]
        answer["roll"] = np.unwrap(answer["roll"])
        found = {"time": time} | {name: CubicSpline(steps, values)(time) for name, values in answer.items()}
        capsized = np.flatnonzero(np.abs(found["roll"]) > CAPSIZE_ANGLE)
        return {name: values[: capsized[0] + 1 if len(capsized) else None] for name, values in found.items()}

    def at_own_steps(self, episode: rollcast.Episode) -> dict[str, np.ndarray]:
        """The same at xdyn's times. Sway is positive where the waves travel, and roll lifts that side."""
        request = {name: episode.components[name].tolist() for name in ("frequency", "amplitude", "phase")}
        request |= {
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
            with np.load(Path(folder, "answer.npz")) as answer:
                return dict(answer)

    @property
    def fingerprint(self) -> str:
        """Changes with the hull, the sea or the steps, so that no count outlives its solver."""
        case = re.sub(r"\s*#.*", "", PIECES.with_name("case.yml").read_text()).strip()
        return f"{zlib.crc32(repr((case, SEA, self.step, self.piece)).encode() + self.mesh.read_bytes()):08x}"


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
