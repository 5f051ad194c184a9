"""Subset simulation against Rice's formula, path integration and counts: python experiments/rare_accuracy.py

About eight minutes on one core. It resumes.
"""

import json
import math
import time
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from cases import RESULTS, WORK, save

from rollcast.commands.form.problem import FormProblem
from rollcast.config.loading import load_config
from rollcast.config.sea_and_ship import read_sea_state
from rollcast.estimate import as_record
from rollcast.reliability import paths
from rollcast.reliability.paths.ships import roll_system
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.reliability.subset.rates import rare_rates
from rollcast.sea.spectra import jonswap, tabulated
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.polynomial import PolynomialShip

CONFIGS = Path(__file__).parents[1] / "configs"
LINEAR = PolynomialShip(0.04, 0.0, 0.25, 0.0, 0.0, 0.004)
LINEAR_RATES = (1e-1, 1e-3, 1e-5, 1e-7, 1e-9)  # an hour
LINEAR_TRIALS = 20
# A config, the threshold, and lower angles, in degrees.
SHIPS = {"dead-ship": (52, [27, 35, 40, 45, 50]), "head-sea": (30, [22, 27])}


def problem_of(name: str) -> FormProblem:
    config = load_config(CONFIGS / f"{name}.toml")
    return FormProblem(config, "exact", config.builtin_ship, read_sea_state(config).spectrum)


def kept(name: str, work: Callable[..., Any], *arguments: Any) -> Any:
    path = WORK / "rare" / f"{name}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(work(*arguments)))
    return json.loads(path.read_text())


def linear_trial(seed: int) -> list[list[float]]:
    """The value and the ends over Rice's rate, for each of LINEAR_RATES."""
    spectrum = jonswap(6.0, 12.0)
    omega = spectrum.omega
    gain = LINEAR.wave_excitation / (LINEAR.linear_stiffness - omega**2 + 1j * LINEAR.linear_damping * omega)
    m0, m2 = (np.trapezoid(np.abs(gain) ** 2 * spectrum.density * omega**n, omega) for n in (0, 2))
    angles = np.sqrt(2 * m0 * np.log(3600 * math.sqrt(m2 / m0) / math.pi / np.array(LINEAR_RATES)))
    found = rare_rates(
        BuiltinShipModel(LINEAR, 0.2), spectrum, angles[-1], seed, angles=angles, precision=0.2
    )
    return [
        list(vars(found.at(angle).upcrossings.scaled(3600 / rate)).values())
        for angle, rate in zip(angles, LINEAR_RATES, strict=True)
    ]


def linear() -> list[dict[str, Any]]:
    trials = np.array([kept(f"linear-{seed}", linear_trial, seed) for seed in range(1, LINEAR_TRIALS + 1)])
    return [
        {
            "per_hour": rate,
            "trials": len(value),
            "mean_over_rice": value.mean(),
            "standard_error": value.std(ddof=1) / len(value) ** 0.5,
            "rmse": np.sqrt(np.mean((value - 1) ** 2)),
            "covered": int(np.sum((low <= 1) & (high >= 1))),
        }
        for rate, (value, low, high) in zip(LINEAR_RATES, trials.transpose(1, 2, 0), strict=True)
    ]


def built_in(name: str) -> dict[str, Any]:
    problem, (threshold, lower) = problem_of(name), SHIPS[name]
    ship, began = BuiltinShipModel(problem.ship, problem.components.step), time.process_time()
    found = rare_rates(ship, problem.spectrum, math.radians(threshold), 1, angles=np.radians(lower))
    rows = {angle: found.at(math.radians(angle)) for angle in (*lower, threshold)}
    return {
        "processor_seconds": time.process_time() - began,
        "lead_in_seconds": found.levels.sea.lead * ship.step,
        "rates": [
            {"degrees": angle, **as_record(row.upcrossings.scaled(3600)), "events": 3600 * row.failures.value}
            for angle, row in rows.items()
        ],
    }


def by_paths() -> dict[str, float]:
    problem, (threshold, lower) = problem_of("dead-ship"), SHIPS["dead-ship"]
    system, shaping = roll_system(problem.ship, problem.spectrum)
    solution = paths.integrate_paths(system, shaping, math.radians(45), paths.DEFAULT_GRID)
    rates = 3600 * solution.exceedance_rate(np.radians([*lower, threshold]))
    return {str(angle): rate for angle, rate in zip([*lower, threshold], rates, strict=True) if rate > 0}


class MomentDriven(DeadShip):
    """Its "waves" are the moment itself."""

    loading = None


def in_the_filters_sea() -> dict[str, Any]:
    """Path integration has a filter in place of the sea. Subset simulation of that very problem tests it fairly."""
    problem, (_, lower) = problem_of("dead-ship"), SHIPS["dead-ship"]
    _, own = roll_system(problem.ship, problem.spectrum)
    omega = np.linspace(0, 10 * problem.ship.natural_frequency, 4001)
    density = own.c**2 * omega**2 / (math.pi * ((own.a - omega**2) ** 2 + (own.b * omega) ** 2))
    ship = MomentDriven(**{key.name: getattr(problem.ship, key.name) for key in fields(DeadShip)})
    model, angles = BuiltinShipModel(ship, problem.components.step), np.radians(lower)
    found = rare_rates(model, tabulated(omega, density), angles[-1], 1, angles=angles)
    return {str(angle): as_record(found.at(math.radians(angle)).upcrossings.scaled(3600)) for angle in lower}


def main() -> None:
    counts, results = json.loads((RESULTS / "form-accuracy.json").read_text()), {"linear": linear()}
    integrated, filtered = kept("paths", by_paths), kept("filtered", in_the_filters_sea)
    for name in SHIPS:
        results[name] = found = kept(name, built_in, name)
        counted = {round(row["degrees"]): row["monte-carlo"] for row in counts[name]}
        for row in found["rates"]:
            row["counted"] = counted.get(row["degrees"])
            if name == "dead-ship":
                row["path_integration"] = integrated.get(str(row["degrees"]))
                row["in_the_filters_sea"] = filtered.get(str(row["degrees"]))
    save("rare-accuracy", results)


if __name__ == "__main__":
    main()
