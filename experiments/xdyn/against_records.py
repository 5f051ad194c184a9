"""Whether live xdyn, given a record's waves, follows that record. It fails if the roll does not.

    python experiments/xdyn/against_records.py PYTHON FOLDER/xdyn-headings/hull.stl

solver.py says what PYTHON is. The records lie beside the mesh, and are not part of the project.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from solver import G, Xdyn, moved_to, parser_for, processor_time

sys.path.append(str(Path(__file__).parents[1]))

from cases import save
from hull_accuracy import MOTIONS

import rollcast

RECORDS = ("cos2-90", "towed-45")
SECONDS, START_UP = 300.0, 120.0  # the record begins under way, and the live hull at rest
ALLOWED = 0.03  # of the roll's standard deviation


def followed(solver: Xdyn, name: str) -> dict:
    """Each error is the r.m.s. of the difference over the record's standard deviation."""
    record, table = (pd.read_csv(solver.mesh.with_name(f"{name}{end}.csv.gz")) for end in ("", "-waves"))
    record = record[record["time [s]"] <= SECONDS]
    table["phase"] -= table["wave_number"] * G[0] * np.cos(table["heading"])
    time, waves = record["time [s]"].to_numpy(), table.to_records(index=False)
    elevation = np.cos(np.outer(time, waves.frequency) + waves.phase) @ waves.amplitude
    began = processor_time()
    answer = solver(rollcast.Episode(time, elevation, speed=record["speed [m/s]"][0], free_waves=waves))
    seconds, answer, errors = processor_time() - began, moved_to(-G, answer), {}
    for column in MOTIONS:
        motion, true = column.split()[0], record[column].to_numpy()
        difference = (np.degrees(answer[motion]) if "deg" in column else answer[motion]) - true
        errors[motion] = np.sqrt(np.mean(difference[time > START_UP] ** 2)) / true[time > START_UP].std()
    return {"errors": errors, "processor_seconds_per_hour": 3600 * seconds / SECONDS}


def main() -> None:
    options = parser_for(__doc__).parse_args()
    results = {name: followed(Xdyn(options.python, options.mesh, six_motions=True), name) for name in RECORDS}
    save("xdyn-against-records", results)
    if any(own["errors"]["roll"] > ALLOWED for own in results.values()):
        sys.exit("An error is too large.")


if __name__ == "__main__":
    main()
