"""Ships that are learned from real records, beside the best linear filter and the records' own counts.

    python experiments/learn_accuracy.py FOLDER [--only PART ...]     # it resumes

FOLDER holds the records that the parts name. A part's results replace those that it gave before.
"""

import argparse
import json
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from anthineas import KG, xdyn_keys
from cases import RESULTS, WORK

import rollcast
from rollcast.correction.fit import WIDTHS
from rollcast.correction.learning import Correction
from rollcast.correction.prior import uncorrected
from rollcast.correction.ship_file import read_learned
from rollcast.identification.ship_file import ShipFile
from rollcast.records.held_out import HeldOutPart
from rollcast.records.hull_learning import hull_beside
from rollcast.records.learning import forced_counts, model_beside
from rollcast.records.reading import read_motion_record
from rollcast.records.solved_stretch import RecordCourse, SolvedStretch

PIECE = 900  # s
HEADINGS = {
    "moored-60": (15, 22),
    "moored-135": (12, 17),
    "towed-45": (12, 16),
    "cos2-90": (15, 22),
    "cos8-90": (15, 22),
}  # degrees
Rows = Iterator[tuple[str, dict[str, Any]]]


def learned(source: Path | pd.DataFrame, out: Path, test: Path | None = None) -> dict[str, Any]:
    if not (out / "result.json").exists():
        rollcast.learn(source, out, test=test, report=False)
    return json.loads((out / "result.json").read_text())


def beside_filter(result: dict[str, Any]) -> dict[str, Any]:
    ship, linear = result["held_out"]["trace_error"], result["held_out"]["linear_filter"]["trace_error"]
    return {
        "trace_error": ship,
        "linear_filter_error": linear,
        "ratio": ship / linear,
        "ship_saved": result["ship_saved"],
        "warning_codes": result["warning_codes"],
    }


def scores(ship: Path, record: Path | pd.DataFrame, degrees: tuple[float, ...]) -> dict[str, Any]:
    """A saved ship's free run through a whole record, without a new fit."""
    saved = ShipFile.read(ship)
    stretches = read_motion_record(record).stretches(saved.model.scales.step / 6)
    parts = [HeldOutPart.whole(each) for each in stretches]
    roll = model_beside(saved.model, parts, saved.weights)
    summary = {key: value for key, value in roll.summary("test").items() if key != "parts"}
    counts = roll.counts([math.radians(angle) for angle in degrees])
    return summary | {
        "counts": forced_counts(saved.model, saved.forcing, parts, counts, saved.weights)
        if saved.forcing
        else counts
    }


def xdyn(folder: Path, out: Path) -> Rows:
    """One hour of a moored hull, with and without its sway, on that hull's other records."""
    first, second = (folder / f"xdyn-tp7-{name}.csv.gz" for name in ("first", "second"))
    for kind, source in {"sway": first, "no-sway": pd.read_csv(first).drop(columns="sway [m]")}.items():
        learned(source, out / kind, second)
        for name in ("tp7-second", "tp5", "tp9"):
            yield f"{kind}/{name}", scores(out / kind / "ship.json", folder / f"xdyn-{name}.csv.gz", (25, 28))


def interfoam(folder: Path, out: Path) -> Rows:
    """Each whole 15 minutes of one unbroken run."""
    table = pd.read_csv(folder / "interfoam-unbroken.csv.gz")
    times = table["time [s]"]
    for number in range(int(times.max() // PIECE)):
        name = f"interfoam/piece-{number + 1}"
        yield name, beside_filter(learned(table[times // PIECE == number], out / name))


def public(folder: Path, out: Path) -> Rows:
    """A semi-submersible's heave, and a wave-energy pendulum."""
    for name in (f"{kind}-{number}" for kind in ("sjtu-heave", "searev") for number in (1, 2, 3)):
        yield f"public/{name}", beside_filter(learned(folder / f"{name}.csv.gz", out / name))


def headings(folder: Path, out: Path) -> Rows:
    """Oblique and short-crested seas: from the elevation alone, with the sway, and with the components and the surge."""
    for name, degrees in HEADINGS.items():
        record = folder / f"xdyn-headings/{name}.csv.gz"
        table = pd.read_csv(record)[["time [s]", "elevation [m]", "roll [deg]", "sway [m]"]]
        sources = {"elevation": table.drop(columns="sway [m]"), "sway": table, "components": record}
        for kind, source in sources.items():
            key = f"headings/{name}/{kind}"
            row = beside_filter(learned(source, out / key))
            if row["ship_saved"]:
                row["counts"] = scores(out / key / "ship.json", source, degrees)["counts"]
            yield key, row


def hull(folder: Path, out: Path) -> Rows:
    """A hull that is corrected at two headings with no speed, in short-crested seas and at speed. It learns anew."""
    folder, out, began = folder / "xdyn-headings", out / "hull", time.process_time()
    keys = {"kind": "hull"} | xdyn_keys(folder / "hull.stl", kg=KG["xdyn"])
    records = [folder / f"moored-{heading}.csv.gz" for heading in (60, 135)]
    result = rollcast.learn(records, out, ship={"ship": keys}, report=False).data
    row = {key: result["held_out"][key] for key in ("trace_error", "uncorrected_trace_error")}
    row["processor_seconds_per_hour"] = (time.process_time() - began) / result["learned_seconds"] * 3600
    yield "hull/learned", row | {key: result[key] for key in ("hull", "ship_saved", "warning_codes")}
    ship, angles = read_learned(out / "ship.json"), [math.radians(angle) for angle in (15, 20, 25)]
    given = uncorrected(ship.model.hull, 2.4, 7.0, result["largest_roll"])
    for name in ("cos2-90", "cos8-90", "towed-45"):
        record = read_motion_record(folder / f"{name}.csv.gz")
        course, stretches = (
            RecordCourse.of(record.components, record.speed),
            record.stretches(record.sea.tp / 100),
        )
        solved = [SolvedStretch.of(given.hull, record, course, each) for each in stretches]
        parts, row = [HeldOutPart.whole(each) for each in stretches], {}
        for kind, model, forcing in (("corrected", ship.model, ship.forcing), ("uncorrected", given, 0.0)):
            roll = hull_beside(Correction(model, WIDTHS), solved, parts)
            counted = hull_beside(Correction(model, WIDTHS), solved, parts, forcing) if forcing else roll
            row[kind] = {"trace_error": roll.trace_error, "counts": counted.counts(angles)}
        yield f"hull/{name}", row


PARTS = {"xdyn": xdyn, "interfoam": interfoam, "public": public, "headings": headings, "hull": hull}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--out", type=Path, default=WORK / "learn-accuracy")
    parser.add_argument("--results", type=Path, default=RESULTS / "learn-accuracy.json")
    options = parser.parse_args()
    results = json.loads(options.results.read_text()) if options.results.exists() else {}
    for part in options.only:
        for name, row in PARTS[part](options.folder, options.out):
            results[name] = row
            print(name, json.dumps(row), flush=True)
    options.results.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
