"""Real CFD against real CFD: learn from 20 minutes of interFoam's sea, and predict an unbroken hour of another.

It takes about a quarter of an hour on one core, and the same command resumes.
"""

import json
import sys
from contextlib import closing
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from cases import WORK, save

import rollcast
from rollcast.identification.model import RollModel, WaveWindows
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import reopen_store

STUDY = Path(__file__).with_name("study.toml")
UNBROKEN = {
    "sampler.kind": "unbroken",
    "sampler.simulated_time": "66 min",
    "sea.seed": 8,
    "runs.time_limit": None,
}
FEWEST_PASSES = 30


def upcrossings(roll: np.ndarray, level: float) -> int:
    return int(np.sum(np.diff(1 * (np.abs(roll) > level)) == 1))


def main() -> None:
    study = rollcast.run(STUDY, WORK / "openfoam" / "learning")
    hour = rollcast.run(STUDY, WORK / "openfoam" / "unbroken", UNBROKEN, report=False)
    model = RollModel.from_stored(json.loads((study.folder / "ship.json").read_text())["model"])
    with closing(Ledger(hour.folder)) as ledger:
        store = reopen_store(ledger)
        traces = [store.answer(run) for run in store.runs.values()]
    trace = max(filter(None, traces), key=lambda each: each.time[-1])
    time = np.arange(0, trace.time[-1], model.scales.step)
    solved, waves = (np.interp(time, trace.time, each) for each in (trace.roll, trace.others["elevation"]))
    predicted = model.simulate(WaveWindows.of([waves], [None]))
    level = next(
        degrees for degrees in range(24, 0, -1) if upcrossings(solved, np.radians(degrees)) >= FEWEST_PASSES
    )
    figures = {
        "learned_seconds": study.data["simulated_seconds"],
        "learned_runs": study.solver_runs,
        "predicted_seconds": trace.time[-1],
        "trace_error": float(np.sqrt(np.mean((predicted - solved) ** 2)) / solved.std()),
        "angle_degrees": level,
        "upcrossings": {
            "solver": upcrossings(solved, np.radians(level)),
            "model": upcrossings(predicted, np.radians(level)),
        },
        "study": {
            key: study.data.get(key) for key in ("upcrossings_per_hour", "made_waves", "warning_codes")
        },
        "hour_upcrossings_per_hour": hour.data["upcrossings_per_hour"],
    }
    save("openfoam-held-out", figures)


if __name__ == "__main__":
    main()
