"""A ship that is learned from one hour of xdyn's moored hull, on that hull's other records.

    python experiments/learn_accuracy.py FOLDER     # it resumes

FOLDER holds xdyn-tp7-first.csv.gz, xdyn-tp7-second.csv.gz, xdyn-tp5.csv.gz and xdyn-tp9.csv.gz.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any

import pandas as pd
from cases import RESULTS, WORK

import rollcast
from rollcast.commands.learn.held_out import Comparison
from rollcast.commands.learn.records import read_motion_record
from rollcast.identification.ship_file import ShipFile

TESTS, DEGREES = ("tp7-second", "tp5", "tp9"), (25, 28)


def scores(ship: Path, record: Path) -> dict[str, Any]:
    """What `rollcast learn --test` gives, without a new fit for each record."""
    model = ShipFile.read(ship).model
    stretches = read_motion_record(record, 1.0, None).runs(model.scales.step / 6)
    comparison = Comparison.of(model, [(each, 0) for each in stretches])
    return {**comparison.summary("test"), "counts": [comparison.count(math.radians(d)) for d in DEGREES]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, default=WORK / "learn-accuracy")
    options = parser.parse_args()
    first, second = (options.folder / f"xdyn-tp7-{name}.csv.gz" for name in ("first", "second"))
    results = {}
    for kind, source in {"sway": first, "no-sway": pd.read_csv(first).drop(columns="sway [m]")}.items():
        ship = options.out / kind / "ship.json"
        if not ship.exists():
            rollcast.learn(source, ship.parent, test=second)
        for name in TESTS:
            results[f"{kind}/{name}"] = found = scores(ship, options.folder / f"xdyn-{name}.csv.gz")
            largest = [round(math.degrees(found[key]), 1) for key in ("largest_roll", "largest_model_roll")]
            counts = [(row["record"], row["model"]) for row in found["counts"]]
            print(kind, name, f"error {found['trace_error']:.3f}, counts {counts}, largest {largest}")
    (RESULTS / "learn-accuracy.json").write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
