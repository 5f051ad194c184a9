"""Each case and variant, as the config and the solver that a user would write."""

import json
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anthineas import KG, LISTED_GM, xdyn_keys
from cases import RESULTS
from panel_fleet.cases import CASES, DANGEROUS, HEADINGS, SPEEDS, scatter
from panel_fleet.dynamics import CAPSIZE_ANGLE
from xdyn.solver import SEA, Xdyn, processor_time

import rollcast

XDYN, XDYN_DEGREES = "xdyn/cos2-90", 20
HOURS = {"oblique": 1, "parametric": 2, "polar": 4, "year": 4, "cos2-90": 1}  # the solver's budget
VARIANTS = {
    "corrected": "the solver corrects the hull under [ship]",
    "no-hull": "the same budget, with no [ship]",
    "uncorrected": "that hull as the built-in solver",
    "roll-only": "the solver returns only the roll",
    "gm-30": "the hull's GM is 30% too high with an odd seed, and too low with an even one",
    "gm-30-hidden": "the same, with an inertia that is wrong too, so that the roll period is that of the other variants",
    "other-mesh": "the mesh and the draught are those of the other ship of the same half",
    "long-crested": "the solver can make only long-crested waves",
    "slow": "the solver's waves are too low early in each run",
    "hidden": "a part of the solver's waves is not the episode's",
}
FLEET_ONLY = ("gm-30-hidden", "other-mesh", "slow", "hidden")
# Neither changes a truth: the first ends after some minutes, and the second keeps the spectrum.
_FAULTS = {"slow": {"weak_start": 0.2}, "hidden": {"hidden": 0.25}}
_BLOCKS = 15  # of a record, each five minutes long, which is many clusters of up-crossings


@dataclass(frozen=True)
class Problem:
    """A case in one variant."""

    solver: Callable[[rollcast.Episode], dict[str, np.ndarray]]
    hull: dict[str, Any]
    sea: dict[str, Any]
    degrees: int
    capsize_angle: float = math.pi / 2  # at which the solver stops


def fleet_problem(name: str, variant: str, gm_factor: float) -> Problem:
    case, (half, kind) = CASES[name], name.split("/")
    hull = case.ship.table
    if variant.startswith("gm-30"):
        hull["gm"] = gm_factor * case.ship.gm
    if variant == "gm-30":  # with the true inertia
        hull["roll_period"] = case.ship.roll_period / math.sqrt(gm_factor)
    if variant == "other-mesh":
        other = next(own.ship for key, own in CASES.items() if key.startswith(half) and own.ship != case.ship)
        hull |= {key: other.table[key] for key in ("mesh", "draught")}
    sea = replace(case.sea, hs=5.0, tp=10.0) if kind == "year" else case.sea  # each state replaces them
    return Problem(
        replace(case.ship, **_FAULTS.get(variant, {})), hull, sea.table, case.degrees, CAPSIZE_ANGLE
    )


def xdyn_problem(python: Path, mesh: Path, variant: str, gm_factor: float) -> Problem:
    height = {"gm": gm_factor * LISTED_GM} if variant == "gm-30" else {"kg": KG["xdyn"]}
    # The record has its Hs after the cut at 2.3 rad/s, and a config before it. The cut takes 0.78%.
    sea = SEA | {"hs": SEA["hs"] / 0.9922, "highest_frequency": 2.3, "heading": math.pi / 2, "spreading": 2}
    hull = {"kind": "hull"} | xdyn_keys(mesh, **height)
    return Problem(Xdyn(python, mesh, six_motions=True), hull, sea, XDYN_DEGREES)


def fleet_truth(name: str) -> dict[str, Any] | None:
    truth = json.loads((RESULTS / "panel-fleet.json").read_text()).get(name, {})
    is_current = (truth.get("fingerprint"), truth.get("threshold_degrees")) == (
        CASES[name].fingerprint,
        CASES[name].degrees,
    )
    return truth if is_current else None


def record_truth(path: Path) -> dict[str, Any]:
    record = pd.read_csv(path)
    crossings = np.diff(1 * (record["roll [deg]"].abs().to_numpy() > XDYN_DEGREES)) == 1
    counts = np.array([block.sum() for block in np.array_split(crossings, _BLOCKS)])
    hours = np.ptp(record["time [s]"]) / 3600
    error = counts.std(ddof=1) * _BLOCKS**0.5 / counts.sum()
    return {"upcrossings_per_hour": counts.sum() / hours, "relative_error": error, "hours": hours}


@dataclass
class TimedSolver:
    """The solver as its variant has it, with the time that it takes."""

    solver: Callable[[rollcast.Episode], dict[str, np.ndarray]]
    variant: str
    processor_seconds: float = 0.0
    wall_seconds: float = 0.0

    def __call__(self, episode: rollcast.Episode) -> dict[str, np.ndarray]:
        headings = episode.components.heading
        if self.variant == "long-crested" and not np.allclose(np.cos(headings - headings[0]), 1):
            raise ValueError("this solver can make only long-crested waves")
        began = processor_time(), time.perf_counter()
        answer = self.solver(episode)
        self.processor_seconds += processor_time() - began[0]
        self.wall_seconds += time.perf_counter() - began[1]
        return {name: answer[name] for name in ("time", "roll")} if self.variant == "roll-only" else answer


def config_of(problem: Problem, kind: str, variant: str, seed: int) -> dict[str, Any]:
    config = {
        "seed": seed,
        "sea": problem.sea | {"seed": seed},
        "target": {"threshold": math.radians(problem.degrees)},
    }
    courses = {"headings": [math.radians(each) for each in HEADINGS], "speeds": list(SPEEDS)}
    if kind == "polar":
        config["polar"] = courses | {"limiting_rate": DANGEROUS}
    if kind == "year":
        config["long_term"] = courses | {
            "scatter": pd.DataFrame(scatter(), columns=["Hs [m]", "Tp [s]", "probability"])
        }
    if variant == "uncorrected":
        return config | {"solver": problem.hull}
    config["sampler"] = {"kind": "trace", "simulated_time": 3600 * HOURS[kind]}
    config["solver"] = {"capsize_angle": problem.capsize_angle}
    if variant == "long-crested":
        config["solver"]["long_crested"] = True
    return config if variant == "no-hull" else config | {"ship": problem.hull}


def study(problem: Problem, kind: str, variant: str, seed: int, folder: Path) -> dict[str, Any]:
    """What a whole study with its report found, and the time that it took beside its solver."""
    command = {"polar": rollcast.polar, "year": rollcast.long_term}.get(kind, rollcast.run)
    config, solver = config_of(problem, kind, variant, seed), TimedSolver(problem.solver, variant)
    began = processor_time(), time.perf_counter()
    data = command(config, folder, **({} if variant == "uncorrected" else {"solver": solver})).data
    kept = (
        "upcrossings_per_hour",
        "upcrossings_per_year",
        "cells",
        "simulated_seconds",
        "solver_runs",
        "outcomes",
        "model",
    )
    return {key: data[key] for key in (*kept, "warning_codes") if key in data} | {
        "processor_seconds": processor_time() - began[0] - solver.processor_seconds,
        "wall_seconds": time.perf_counter() - began[1] - solver.wall_seconds,
        "solver_processor_seconds": solver.processor_seconds,
    }
