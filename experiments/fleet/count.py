"""Counts each ship's up-crossings in an unbroken Gaussian sea: python -m fleet.count [NAME ...].

The sea comes in independent blocks of some hours, each with its own seed and a warm-up that is not
counted. The blocks give the standard error. A stopped count resumes from results/fleet.json.
A solver whose fault dies away after the start shares the count of the sound ship.
"""

import json
import sys
import zlib
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from numba import njit

from fleet import FLEET, dynamics
from fleet.ship import COUNTS, Ship
from rollcast.arrays import Complexes, Floats
from rollcast.sea import spectra

STEPS = 72_000  # in a block
LANES = 4
WARM_UP = 150  # peak periods
TARGET_ERROR = 0.025
NEIGHBOURS = np.array([1.0, 0.8, 0.9, 0.95, 1.05, 1.1])  # thresholds


def seas(ship: Ship, first: int = 0) -> Iterator[tuple[Floats, Complexes, Complexes | None]]:
    """Frequencies, and Fourier amplitudes of the waves and any gusts, for one set of lanes after another."""
    sea = ship.sea
    spacing = 2 * np.pi / (STEPS * ship.step)
    omega = np.arange(0, spectra.TAIL_CUT * 2 * np.pi / sea["tp"], spacing)
    densities = [spectra.jonswap(sea["hs"], sea["tp"], sea.get("gamma", 1.0))(omega)]
    if ship.wind:
        densities.append(ship.wind.spectrum(omega))
    sizes = np.sqrt(np.array(densities) * spacing / 4).astype(np.float32)[:, None]
    for batch in count(first):
        random = np.random.default_rng([zlib.crc32(ship.name.encode()), batch])
        drawn = sizes * random.standard_normal((len(sizes), LANES, 2 * len(omega)), np.float32).view(
            np.complex64
        )
        yield omega, drawn[0], drawn[1] if len(drawn) > 1 else None


def rolls(ship: Ship, first: int = 0) -> Iterator[Floats]:
    """Roll by lane and step, after the warm-up. A ship that capsizes starts again from rest."""
    filters = ship.filters(next(seas(ship))[0])
    for _, waves, gusts in seas(ship, first):
        forcing = ship.forcing(filters, waves, gusts, STEPS, ship.step)
        roll = dynamics.integrate(ship.body, forcing, ship.step, 0.0, 0.0, 1, True)[dynamics.ROLL]
        yield roll[:, WARM_UP * ship.steps_per_period :]


@njit(cache=True, nogil=True)
def upcrossings(roll: Floats, angles: Floats) -> Floats:
    """How often |roll| rises through each angle, with a parabola through each peak and trough."""
    counts = np.zeros(len(angles))
    trough = abs(roll[0])
    for i in range(1, len(roll) - 1):
        before, size, after = abs(roll[i - 1]), abs(roll[i]), abs(roll[i + 1])
        is_peak = before < size >= after
        if is_peak or before >= size < after:
            if max(before, size) <= dynamics.CAPSIZE_ANGLE:
                size += (after - before) ** 2 / (8 * (2 * size - before - after))
            if is_peak:
                for j, angle in enumerate(angles):
                    counts[j] += trough <= angle < size
            else:
                trough = size
    return counts


def tally(ship: Ship, earlier: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The ship's entry in the results, again after each few blocks, until it is exact enough."""
    angles = ship.threshold * NEIGHBOURS
    angles = np.append(angles[angles <= ship.capsize_angle], ship.capsize_angle)
    sums = {"blocks": 0, "counts": 0, "squared_counts": 0, "mean_squares": 0.0}
    if earlier.get("fingerprint") == ship.fingerprint:
        if earlier["relative_error"] <= TARGET_ERROR:
            return
        sums = dict(earlier["sums"])
    for roll in rolls(ship, sums["blocks"] // LANES):
        counts = np.array([upcrossings(lane, angles) for lane in roll], int)
        sums["blocks"] += LANES
        sums["counts"] = (sums["counts"] + counts.sum(axis=0)).tolist()
        sums["squared_counts"] += int(np.sum(counts[:, 0] ** 2))
        sums["mean_squares"] += float(np.einsum("ij,ij", roll, roll) / roll.shape[1])
        blocks, total = sums["blocks"], sums["counts"][0]
        if blocks % 200 or not total:
            continue
        hours = blocks * (roll.shape[1] - 2) * ship.step / 3600
        rates = [float(f"{each / hours:.4g}") for each in sums["counts"]]
        error = np.sqrt((sums["squared_counts"] - total**2 / blocks) * blocks / (blocks - 1)) / total
        yield {
            "fingerprint": ship.fingerprint,
            "threshold_degrees": round(np.degrees(ship.threshold), 2),
            "upcrossings_per_hour": rates[0],
            "relative_error": round(error, 5),
            "capsizes_per_hour": rates[-1],
            "rms_roll": round(np.sqrt(sums["mean_squares"] / blocks), 5),
            "hours": round(hours),
            "by_degrees": {f"{np.degrees(a):.2f}": r for a, r in sorted(zip(angles, rates, strict=True))},
            "sums": sums,
        }
        if round(error, 5) <= TARGET_ERROR:
            return


def main(names: list[str]) -> None:
    results = json.loads(COUNTS.read_text()) if COUNTS.exists() else {}
    for name in names or FLEET:
        ship = FLEET[name].settled
        for entry in tally(ship, results.get(ship.name, {})):
            results[ship.name] = entry
            draft = COUNTS.with_suffix(".part")
            draft.write_text(json.dumps(results, indent=1) + "\n")
            draft.replace(COUNTS)
        print(f"{name}: {FLEET[name].truth} an hour ± {FLEET[name].truth_error:.1%}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
