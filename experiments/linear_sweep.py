"""Linear ships against Rice's formula, through each command, as a built-in ship and as an own solver.

    python experiments/linear_sweep.py --ships 24                  # it resumes
    python experiments/linear_sweep.py --only 7 --routes run-own   # one answer again, with its warnings

A ship obeys θ'' + 2ζω₀θ' + ω₀²θ = ω₀² c f, where f is the elevation or the wave slope. Its sea is JONSWAP with
no end. An answer passes if it holds the true rate, or has a warning that names a cause.
"""

import argparse
import json
import math
import tempfile
import time
from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cases import WORK, save
from scipy import fft
from scipy.stats import qmc

import rollcast
from rollcast.arrays import Complexes, Floats

GRAVITY, GAMMA = 9.81, 3.3
ROUTES = ("run-builtin", "run-own", "long-term-builtin", "long-term-own", "form-builtin", "form-own", "learn")
BUDGET = 3600.0  # s of sea for a solver, and in a record
RAREST = 1e-6  # an hour
NO_INTERVAL = 1.1  # the factor within which a figure with no interval holds the truth
NAME_NO_CAUSE = {"learned-ship-alone", "unused-key"}
_OMEGA = np.geomspace(0.05, 200, 40_000)


@dataclass(frozen=True)
class LinearShip:
    """One ship in one sea."""

    roll_period: float
    damping_ratio: float
    by_slope: bool
    coefficient: float
    hs: float
    tp: float
    threshold: float

    def spectrum(self, omega: Floats) -> Floats:
        """Written out here, so that the truth owes nothing to rollcast."""

        def shape(omega: Floats) -> Floats:
            x = np.maximum(omega * self.tp / (2 * np.pi), 0.1)
            peak = GAMMA ** np.exp(-0.5 * ((x - 1) / np.where(x <= 1, 0.07, 0.09)) ** 2)
            return x**-5 * np.exp(-1.25 * x**-4) * peak

        return shape(omega) * (self.hs / 4) ** 2 / np.trapezoid(shape(_OMEGA), _OMEGA)

    def transfer(self, omega: Floats) -> Complexes:
        """Roll for a metre of wave."""
        ratio = omega * self.roll_period / (2 * np.pi)
        forcing = 1j * omega**2 / GRAVITY if self.by_slope else 1
        return self.coefficient * forcing / (1 - ratio**2 + 2j * self.damping_ratio * ratio)

    def moment(self, order: int) -> float:
        """Of the roll's spectrum."""
        roll = np.abs(self.transfer(_OMEGA)) ** 2 * self.spectrum(_OMEGA)
        return float(np.trapezoid(roll * _OMEGA**order, _OMEGA))

    @property
    def swings(self) -> float:
        """To either side, in an hour."""
        return 3600 / np.pi * math.sqrt(self.moment(2) / self.moment(0))

    @property
    def truth(self) -> float:
        """Up-crossings of the threshold by |roll| in an hour."""
        return self.swings * math.exp(-(self.threshold**2) / (2 * self.moment(0)))

    def simulate(self, episode: rollcast.Episode) -> Floats:
        """The exact roll: a periodic solution, and the free swing that gives it the episode's initial state."""
        before, after = episode.margins
        rise, fall = np.hanning(2 * len(before))[: len(before)], np.hanning(2 * len(after))[len(after) :]
        waves = np.concatenate([rise * before, episode.elevation, fall * after])
        size = fft.next_fast_len(2 * len(waves), real=True)
        omega = 2 * np.pi * fft.rfftfreq(size, episode.time[1])
        terms = fft.rfft(waves, size) * self.transfer(omega)
        roll, rate = fft.irfft([terms, 1j * omega * terms], size)[:, len(before) :][:, : len(episode.time)]
        pole = (
            2 * np.pi / self.roll_period * (-self.damping_ratio + 1j * math.sqrt(1 - self.damping_ratio**2))
        )
        angle = episode.initial_angle - roll[0]
        amplitude = angle + 1j * (pole.real * angle - episode.initial_rate + rate[0]) / pole.imag
        return roll + (amplitude * np.exp(pole * episode.time)).real

    def record(self, seed: int) -> pd.DataFrame:
        """Waves and roll, as a tank would give them."""
        step, size = 0.1, round(BUDGET / 0.1)
        omega = 2 * np.pi * fft.rfftfreq(size, step)
        noise = fft.rfft(np.random.default_rng(seed).standard_normal(size))
        terms = noise * np.sqrt(self.spectrum(omega) * np.pi / step)
        waves, roll = fft.irfft([terms, terms * self.transfer(omega)], size)
        return pd.DataFrame({"time [s]": step * np.arange(size), "elevation [m]": waves, "roll [rad]": roll})

    @property
    def builtin(self) -> dict[str, Any]:
        """The keys under [solver]."""
        frequency = 2 * np.pi / self.roll_period
        if self.by_slope:
            angle = np.arange(91.0)
            return {
                "kind": "dead-ship",
                "gm": 1.0,
                "gz": pd.DataFrame({"heel [deg]": angle, "GZ [m]": np.radians(angle)}),
                "roll_period": self.roll_period,
                "damping_ratio": self.damping_ratio,
                "wave_slope_coefficient": self.coefficient,
            }
        return {
            "kind": "polynomial",
            "linear_damping": 2 * self.damping_ratio * frequency,
            "linear_stiffness": frequency**2,
            "wave_excitation": frequency**2 * self.coefficient,
        } | dict.fromkeys(("cubic_damping", "cubic_stiffness", "parametric_excitation"), 0.0)


def drawn_ship(number: int) -> LinearShip:
    """From a seeded Halton sequence, so that the first few ships already cover all the ranges."""
    period, rarity, damping, sea = qmc.Halton(4, seed=1).random(number + 1)[-1].tolist()
    tp = 7 + 10 * sea
    # The first coordinate alternates between its halves, so the forcing must not alternate with it.
    by_slope = bool(np.random.default_rng(number).integers(2))
    unit = LinearShip(tp * 0.2 * 20**period, 0.02 * 15**damping, by_slope, 1.0, tp / 3, tp, 0.0)
    level = math.sqrt(2 * unit.moment(0) * math.log(unit.swings / RAREST)) * (0.03 + 0.97 * rarity)
    threshold = min(math.radians(25), level)  # no slope coefficient is above 1
    return replace(unit, coefficient=threshold / level, threshold=threshold)


def answer(ship: LinearShip, route: str, seed: int, folder: Path, **sea: Any) -> dict[str, Any]:
    """What a user gets with the defaults, and whether it is right."""
    command, _, solver = route.rpartition("-")
    config: dict[str, Any] = {
        "seed": seed,
        "sea": {"spectrum": "jonswap", "hs": ship.hs, "tp": ship.tp, "seed": seed, **sea},
        "solver": ship.builtin if solver == "builtin" else {},
        "target": {"threshold": ship.threshold},
        "sampler": {"simulated_time": BUDGET},
    }
    warnings = {}
    if route == "learn":
        ship.record(seed).to_csv(folder / "record.csv", index=False)
        learned = rollcast.learn([folder / "record.csv"], folder / "learned", report=False).data
        warnings = dict(zip(learned["warning_codes"], learned["warnings"], strict=True))
        command, config["solver"] = "run", {"kind": "learned", "file": str(folder / "learned" / "ship.json")}
    if command == "long-term":
        states = pd.DataFrame({"Hs [m]": [ship.hs], "Tp [s]": [ship.tp], "probability": [1.0]})
        config["long_term"] = {"scatter": states}
    function = getattr(rollcast, command.replace("-", "_"))
    data = function(
        config, folder / "out", solver=ship.simulate if solver == "own" else None, report=False
    ).data
    warnings |= dict(zip(data["warning_codes"], data["warnings"], strict=True))
    rate = data["best_estimate" if command == "form" else "upcrossings_per_hour"]
    low, high = rate["low"], rate["high"]
    if low is None:
        low, high = rate["value"] / NO_INTERVAL, rate["value"] * NO_INTERVAL
    verdict = (
        "holds" if low <= ship.truth <= high else "warned" if set(warnings) - NAME_NO_CAUSE else "missed"
    )
    ratios = [None if each is None else each / ship.truth for each in (rate["value"], low, high)]
    return {"verdict": verdict, "over_truth": ratios, "warnings": warnings}


def trial(number: int, route: str) -> dict[str, Any]:
    ship, began = drawn_ship(number), time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        try:
            found = answer(ship, route, number, Path(folder))
        except (rollcast.InputError, rollcast.RollcastError) as error:
            found = {"verdict": "refused", "over_truth": [], "warnings": {"error": str(error)}}
    facts = {"ship": number, "route": route, **asdict(ship), "truth": ship.truth}
    return facts | found | {"processor_seconds": time.process_time() - began}


def in_a_line(row: dict[str, Any]) -> str:
    ratios = " ".join("none" if each is None else f"{each:.3g}" for each in row["over_truth"])
    return (
        f"{row['ship']} {row['route']}: {row['roll_period']:.3g} s in Tp {row['tp']:.3g} s, damping "
        f"{row['damping_ratio']:.2g}, by {'slope' if row['by_slope'] else 'elevation'}, {row['truth']:.2g} an hour: "
        f"{row['verdict']}; value, low and high over the truth {ratios}; {' '.join(row['warnings']) or 'no warning'}"
    )


def summary(rows: list[dict[str, Any]]) -> dict[str, Any]:
    routes = {}
    for route in ROUTES:
        if own := [row for row in rows if row["route"] == route]:
            errors = [abs(row["over_truth"][0] - 1) for row in own if any(row["over_truth"][:1])]
            routes[route] = {"ships": len(own), **Counter(row["verdict"] for row in own)}
            routes[route]["median_error"] = float(np.median(errors))
    return {"routes": routes, "not_held": [in_a_line(row) for row in rows if row["verdict"] != "holds"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--ships", type=int, default=24)
    parser.add_argument("--routes", nargs="+", choices=ROUTES, default=ROUTES)
    parser.add_argument(
        "--only", type=int, nargs="+", help="ships to run again and show, with nothing stored"
    )
    options = parser.parse_args()
    (home := WORK / "linear-sweep").mkdir(parents=True, exist_ok=True)
    for number in options.only or range(options.ships):
        for route in options.routes:
            if options.only or not (path := home / f"{number:03d}-{route}.json").exists():
                row = trial(number, route)
                print(f"{in_a_line(row)} ({row['processor_seconds']:.0f} s)", flush=True)
                if options.only:
                    print(*row["warnings"].values(), sep="\n")
                else:
                    path.write_text(json.dumps(row))
    if not options.only:
        save("linear-sweep", summary([json.loads(path.read_text()) for path in sorted(home.glob("*.json"))]))


if __name__ == "__main__":
    main()
