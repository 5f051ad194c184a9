"""Tests the xdyn solver's waves, pieces and step on ten minutes of sea. It fails if an error is too large.

python experiments/xdyn/check.py PYTHON MESH
"""

import sys
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from solver import Xdyn, parser_for, study

import rollcast

SECONDS = 600


def error(found: np.ndarray, exact: np.ndarray) -> float:
    return float(np.linalg.norm(found - exact) / np.linalg.norm(exact))


def some_sea() -> rollcast.Episode:
    episodes = []

    def keep(episode: rollcast.Episode) -> np.ndarray:
        episodes.append(episode)
        return 0.1 * episode.elevation

    study(keep, 0.5, "unbroken", SECONDS, seed=0)
    return episodes[0]


def main() -> None:
    options = parser_for(__doc__).parse_args()
    solver, episode = Xdyn(options.python, options.mesh), some_sea()
    gauged = replace(solver, gauge=True).at_own_steps(episode)
    within = gauged["time"] <= episode.time[-1]
    asked = CubicSpline(episode.time, episode.elevation)(gauged["time"][within])
    usual, whole = solver(episode), replace(solver, piece=None)(episode)
    fine = replace(solver, step=solver.step / 4)(episode)
    # The components may miss the elevation by 0.5%, and the pieces the components by 0.2%.
    checks = {
        "xdyn's wave at the mooring's centre": (error(gauged["elevation"][within], asked), 0.007),
        "roll, against one piece with all components": (error(usual["roll"], whole["roll"]), 0.005),
        "sway, against the same": (error(usual["sway"], whole["sway"]), 0.005),
        "roll, against a quarter of the step": (error(usual["roll"], fine["roll"]), 0.005),
        "largest roll, against the same": (error(*(np.abs(a["roll"]).max() for a in (usual, fine))), 0.005),
    }
    for name, (found, allowed) in checks.items():
        print(f"{name}: {found:.2%}, of {allowed:.1%} allowed")
    if not all(found <= allowed for found, allowed in checks.values()):
        sys.exit("An error is too large.")


if __name__ == "__main__":
    main()
