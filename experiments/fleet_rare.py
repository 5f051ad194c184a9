"""How well `trace` finds rates of 1e-4 and 1e-7 an hour, from one hour of solver sea.

    python experiments/fleet_rare.py                  # the held-out half; it resumes
    python experiments/fleet_rare.py --half tuning

Each ship keeps its threshold, and its waves are lowered until the rate is about the one wanted. The truth is
subset simulation on the solver itself. Each trial is a whole study, with a sea and a sampler seed of its own.
"""

import argparse
import math
import os
import tempfile
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from cases import save
from fleet import FLEET, dynamics
from fleet.ship import Ship
from fleet_accuracy import BEAM_ON, TUNING_SEED, relative_rmse
from rare_accuracy import kept

import rollcast
from rollcast.arrays import Singles
from rollcast.reliability.subset.levels import find_levels
from rollcast.reliability.subset.rates import rare_rates
from rollcast.reliability.subset.seas import ShortSeas
from rollcast.sea.spectra import Spectrum, jonswap

RATES = 1e-4, 1e-7  # an hour
TRIALS = 10


@dataclass(frozen=True)
class FleetRoller:
    """A fleet solver as subset simulation takes it."""

    ship: Ship

    def __getattr__(self, name: str) -> Any:
        return getattr(self.ship, name)  # step, roll_period, capsize_angle and wind

    def roll(self, seas: ShortSeas) -> Singles:
        ship = self.ship
        forcing = ship.forcing(ship.filters(seas.omega), seas.waves, seas.gusts, seas.period, seas.step)
        forcing = np.ascontiguousarray(forcing[:, :, : 2 * seas.samples - 1])
        return dynamics.integrate(ship.body, forcing, seas.step, 0.0, 0.0, 1, True)[0].astype(np.float32)


def spectrum(ship: Ship, hs: float) -> Spectrum:
    return jonswap(hs, ship.sea["tp"], ship.sea.get("gamma", 1.0))


def truth(name: str, rate: float) -> dict[str, Any]:
    """The wave height is found by the secant rule, as β is about linear in its inverse."""
    ship = FLEET[name]
    roller, began = FleetRoller(ship), time.process_time()

    def beta(per_hour: float) -> float:
        return math.sqrt(2 * math.log(7200 / ship.roll_period / per_hour))

    first, known = 1 / ship.sea["hs"], beta(ship.truth)
    inverse = first * beta(rate) / known
    for seed in range(3):
        found = beta(3600 * find_levels(roller, spectrum(ship, 1 / inverse), ship.threshold, seed).rate)
        inverse = first + (inverse - first) * (beta(rate) - known) / (found - known)
    hs = round(1 / inverse, 2)
    rates = rare_rates(
        roller,
        spectrum(ship, hs),
        ship.threshold,
        1,
        precision=0.12,
        most_samples=4e8 if ship.half == "held-out" else 1.5e8,
    )
    per_hour = rates.at_threshold.upcrossings.scaled(3600)
    return {"hs": hs, **vars(per_hour), "processor_seconds": time.process_time() - began}


def trial(name: str, hs: float, seed: int) -> dict[str, Any]:
    ship, began = FLEET[name], time.process_time()
    config = {
        "seed": seed,
        "sea": ship.sea | {"hs": hs, "seed": seed},
        "solver": {"capsize_angle": ship.capsize_angle},
        "target": {"threshold": ship.threshold},
        "sampler": {"simulated_time": "1 h"},
    }
    with tempfile.TemporaryDirectory() as folder:
        result = rollcast.run(config, folder, solver=ship.simulate, report=False)
        rare_runs = int(np.sum(result.runs["purpose"] == "rare"))
    facts = {key: result.data.get(key) for key in ("warning_codes", "subset_simulation", "model")}
    return (
        result.data["upcrossings_per_hour"]
        | facts
        | {"rare_runs": rare_runs, "processor_seconds": time.process_time() - began}
    )


def scores(ratios: list[list[float]]) -> dict[str, Any]:
    value, low, high = np.array(ratios).T
    return {
        "trials": len(value),
        "rmse": relative_rmse(value, 1.0),
        "bias": float(value.mean() - 1),
        "covered": int(np.sum((low <= 1) & (high >= 1))),
        "high_over_low": float(np.median(high / np.maximum(low, 1e-9))),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--half", choices=["tuning", "held-out"], default="held-out")
    parser.add_argument("--trials", type=int, default=TRIALS)
    parser.add_argument("--ships", nargs="+", default=BEAM_ON)
    options = parser.parse_args()
    os.environ["NUMBA_NUM_THREADS"] = "1"
    first, results = TUNING_SEED if options.half == "tuning" else 1, {}
    for rate in RATES:
        ships, ratios = {}, []
        for name in (name for name in options.ships if FLEET[name].half == options.half):
            case = f"{name}-{FLEET[name].fingerprint}-{rate:g}"
            true = kept(f"truth-{case}", truth, name, rate)
            rows = [
                kept(f"{case}-{seed}", trial, name, true["hs"], seed)
                for seed in range(first, first + options.trials)
            ]
            own = [[row[end] / true["value"] for end in ("value", "low", "high")] for row in rows]
            ships[name] = scores(own) | {
                "truth": true,
                "processor_seconds": np.median([row["processor_seconds"] for row in rows]),
            }
            ratios += own
        results[f"{rate:g}"] = scores(ratios) | {"ships": ships}
    if options.half == "tuning":
        print(results)
    else:
        save("fleet-rare", results)


if __name__ == "__main__":
    main()
