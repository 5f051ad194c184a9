"""Counts the fleet's truths into results/panel-fleet.json. It resumes.

cd experiments && python -m panel_fleet.count [CASE ...]
"""

import argparse
import json
import math
import time
import zlib
from typing import Any

import numpy as np
from cases import RESULTS, WORK, save
from scipy.interpolate import RegularGridInterpolator

from panel_fleet.cases import CASES, DANGEROUS, HOURS_A_YEAR, Case, scatter
from panel_fleet.waves import SAMPLES, STEP, Sea

LEVELS = np.arange(10, 31)  # degrees; all are counted, so that another threshold needs no new runs
RUN_HOURS = SAMPLES * STEP / 3600
ERRORS = {"oblique": 0.04, "parametric": 0.055, "polar": 0.08, "year": 0.06}  # standard, and relative
POLAR_RUNS = {"tuning": 4000, "held-out": 11000}
_BATCH = 20  # runs
_CLUSTER = 3.0  # a count's variance over its mean, as up-crossings come in clusters


def upcrossings(roll: np.ndarray) -> np.ndarray:
    """Of each level by |roll|. A peak between two samples is found from a parabola."""
    size = np.degrees(np.abs(roll))
    before, at, after = size[:-2], size[1:-1], size[2:]
    peaks = np.flatnonzero((at > before) & (at >= after) & (at > LEVELS[0] / 2))
    size[peaks + 1] += (after - before)[peaks] ** 2 / (8 * (2 * at - before - after)[peaks])
    above = size > LEVELS[:, None]
    return np.sum(above[:, 1:] & ~above[:, :-1], axis=1)


class Runs:
    """A case's runs, which are kept as they are made. Each has a seed of its own."""

    def __init__(self, case: Case) -> None:
        self.case, self.path = case, WORK / "panel-fleet" / f"{case.fingerprint}.jsonl"
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.touch()
        self.rows: dict[str, list[dict[str, Any]]] = {}
        for row in map(json.loads, self.path.read_text().splitlines()):
            self.rows.setdefault(row["key"], []).append(row)

    def first(self, count: int, sea: Sea, purpose: str = "count") -> list[dict[str, Any]]:
        key = f"{purpose} {sea}"
        rows = self.rows.setdefault(key, [])
        while len(rows) < count:
            began = time.process_time()
            roll = self.case.ship.in_own_sea(sea, [zlib.crc32(key.encode()), len(rows)])[:, 3]
            row = {"key": key, "hours": len(roll) * STEP / 3600, "counts": upcrossings(roll).tolist()}
            row["square"] = float(np.degrees(roll) @ np.degrees(roll)) / max(len(roll), 1)
            rows.append(row | {"seconds": time.process_time() - began})
            with self.path.open("a") as file:
                file.write(json.dumps(rows[-1]) + "\n")
        return rows[:count]

    def truth(self, count: int, sea: Sea) -> dict[str, Any]:
        rows = self.first(count, sea)
        hours, counts = np.array([row["hours"] for row in rows]), np.array([row["counts"] for row in rows])
        own, rates = counts[:, self.case.degrees - LEVELS[0]], counts.sum(axis=0) / hours.sum()
        rate = own.sum() / hours.sum()
        return {
            "upcrossings_per_hour": rate,
            # From the scatter of whole runs, as up-crossings come in clusters.
            "relative_error": np.std(own - rate * hours, ddof=1) * count**0.5 / own.sum() if rate else None,
            "upcrossings": int(own.sum()),
            "hours": hours.sum(),
            "capsizes": int(np.sum(hours < RUN_HOURS)),
            "roll_std_degrees": math.sqrt(np.mean([row["square"] for row in rows])),
            "by_degrees": {int(level): rates[level - LEVELS[0]] for level in LEVELS[::4]},
        }


def one_sea(runs: Runs, error: float) -> dict[str, Any]:
    count = 5 * _BATCH
    while (truth := runs.truth(count, runs.case.sea))["relative_error"] > error:
        count += _BATCH
    return truth


def polar(runs: Runs, budget: int) -> dict[str, Any]:
    """Each batch goes to the cell whose error it lowers most, but seldom to one that is clearly safe."""

    def gain(sea: Sea) -> float:
        own = truths[sea]
        found = own["upcrossings"] + _CLUSTER
        variance = max((own["relative_error"] or 0) ** 2, 1 / found) if found > 20 else _CLUSTER / found
        if variance < ERRORS["polar"] ** 2:
            return 0.0
        lower = [rate for level, rate in own["by_degrees"].items() if level <= runs.case.degrees - 4][-1]
        likely = min(found / own["hours"], (lower + _CLUSTER / own["hours"]) / 3)
        return variance / counts[sea] * min(likely / DANGEROUS, 1) ** 4

    counts = dict.fromkeys(runs.case.courses, _BATCH)
    truths = {sea: runs.truth(_BATCH, sea) for sea in counts}
    while sum(counts.values()) < budget and gain(sea := max(counts, key=gain)):
        counts[sea] += _BATCH
        truths[sea] = runs.truth(counts[sea], sea)
    return {
        "cells": [{"heading_degrees": sea.heading, "speed": sea.speed} | own for sea, own in truths.items()]
    }


def year(runs: Runs) -> dict[str, Any]:
    """Each run's sea state and course are drawn at random, and its count is weighted by the inverse of that chance.

    A pilot on a coarse grid sets only the chances, so its errors cause no bias.
    """
    table, courses, grid = scatter(), runs.case.courses, ((3.5, 5.5, 8.0), (7.5, 9.0, 10.5, 12.5, 15.0))
    seas = [Sea(hs, tp, each.heading, each.speed) for hs, tp, _ in table.tolist() for each in courses]
    pilot = [
        [
            [
                runs.first(1, Sea(hs, tp, each.heading, each.speed), "pilot")[0]["square"] / hs**2
                for each in courses
            ]
            for tp in grid[1]
        ]
        for hs in grid[0]
    ]
    places = np.clip(table[:, :2], [each[0] for each in grid], [each[-1] for each in grid])
    variance = (RegularGridInterpolator(grid, np.array(pilot))(places) * table[:, :1] ** 2).ravel()
    # Rice's count for a run, with a wider roll, as parametric roll has a long tail.
    expected = 100 * np.exp(-(runs.case.degrees**2) / (2 * 1.5 * variance))
    shares = np.repeat(table[:, 2], len(courses)) / len(courses)
    best, anywhere = shares * np.sqrt(expected * (expected + _CLUSTER)), shares * variance**2
    chances = 0.85 * best / best.sum() + 0.15 * anywhere / anywhere.sum()
    random, values, capsizes = np.random.default_rng(1), [], 0
    used = np.zeros(len(seas), int)
    while len(values) < 1000 or np.std(values) / np.mean(values) / len(values) ** 0.5 > ERRORS["year"]:
        for drawn in random.choice(len(seas), 10 * _BATCH, p=chances):
            used[drawn] += 1
            row = runs.first(used[drawn], seas[drawn])[-1]
            capsizes += row["hours"] < RUN_HOURS
            count = row["counts"][runs.case.degrees - LEVELS[0]]
            values.append(HOURS_A_YEAR * count / RUN_HOURS * shares[drawn] / chances[drawn])
    return {
        "upcrossings_per_year": np.mean(values),
        "relative_error": np.std(values, ddof=1) / np.mean(values) / len(values) ** 0.5,
        "largest_share_of_a_run": max(values) / sum(values),
        "hours": len(values) * RUN_HOURS,
        "capsizes": capsizes,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    names, record = parser.parse_args().cases or CASES, RESULTS / "panel-fleet.json"
    if unknown := set(names) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    for name in names:
        (half, kind), case = name.split("/"), CASES[name]
        runs = Runs(case)
        if kind == "polar":
            truth = polar(runs, POLAR_RUNS[half])
        else:
            truth = year(runs) if kind == "year" else one_sea(runs, ERRORS[kind])
        truth["processor_seconds"] = sum(row["seconds"] for rows in runs.rows.values() for row in rows)
        truth = {"fingerprint": case.fingerprint, "threshold_degrees": case.degrees} | truth
        save("panel-fleet", (json.loads(record.read_text()) if record.exists() else {}) | {name: truth})


if __name__ == "__main__":
    main()
