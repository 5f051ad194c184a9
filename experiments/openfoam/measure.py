"""Calibrates the example's tank, and tries it on other waves, with the hull, and on an overset mesh."""

import shutil
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from cases import WORK, save
from matplotlib.figure import Figure

import rollcast
from rollcast.config.loading import load_config
from rollcast.episode import Episode
from rollcast.solvers.outcomes import Trace
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import reopen_store

HERE = Path(__file__).parent
STUDY = HERE / "study.toml"
OUT = WORK / "openfoam"


def runs_of(config: Path, name: str, count: int) -> list[tuple[Episode, Trace, float]]:
    """A few groups from low to high, each with its answer and its seconds of processor time."""
    overrides = {"sampler.kind": "lhs-gp", "sampler.budget": count, "runs.time_limit": None}
    overrides |= {"sampler.simulated_time": None, "episodes.lead_groups": 1}
    rollcast.run(config, OUT / name, overrides, report=False)
    with closing(Ledger(OUT / name)) as ledger:
        store = reopen_store(ledger)
        runs = list(store.runs.values())
        assert all(run.state == "done" for run in runs), ledger.failures()
        return [(store.episode(r)(), store.answer(r), processor_seconds(r.folder(OUT / name))) for r in runs]


def processor_seconds(folder: Path) -> float:
    """The sum of each solver's last ExecutionTime, which other work on the machine does not lengthen."""
    programs = (folder / "solver.log").read_text().split("\nEnd\n")
    return sum(
        float(log.rpartition("ExecutionTime = ")[2].split()[0]) for log in programs if "ExecutionTime" in log
    )


def figures(episode: Episode, trace: Trace, seconds: float) -> dict[str, Any]:
    row = {
        "sea_seconds": trace.time[-1],
        "processor_seconds": seconds,
        "largest_roll_deg": np.degrees(np.abs(trace.roll).max()),
        "columns": list(trace.others),
    }
    if "elevation" in trace.others:
        wanted = episode.elevation[episode.time <= trace.time[-1]]
        made = np.interp(episode.time[: len(wanted)], trace.time, trace.others["elevation"])
        row |= {"wanted_std_m": wanted.std(), "height_ratio": made.std() / wanted.std()}
        row["correlation"] = np.corrcoef(made, wanted)[0, 1]
    return row


def draw(episode: Episode, trace: Trace) -> None:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    wave, roll = figure.subplots(2, sharex=True)
    wave.plot(episode.time, episode.elevation, color="0.55", label="the sea's wave")
    wave.plot(trace.time, trace.others["elevation"], color="C0", label="gauge in the calibrated tank")
    wave.set(ylabel="elevation (m)", xlim=(0, episode.time[-1]))
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    roll.plot(trace.time, np.degrees(trace.roll), color="C3")
    roll.set(xlabel="full-scale time (s)", ylabel="roll (°)")
    figure.savefig(HERE.parents[1] / "docs" / "figures" / "openfoam.png", dpi=80)


def main() -> None:
    commands = [command for command in load_config(STUDY).solver.commands if "empty-tank" in command]
    no_hull = {"solver.commands": commands, "runs.time_limit": None}
    before = rollcast.calibrate(STUDY, OUT / "calibration", no_hull | {"solver.calibration": None})
    shutil.copy(before["file"], HERE)
    after = rollcast.calibrate(STUDY, OUT / "other-waves", no_hull | {"sea.seed": 8})
    with_hull, overset = runs_of(STUDY, "hull", 5), runs_of(HERE / "overset.toml", "overset", 1)
    draw(*max(with_hull, key=lambda run: np.abs(run[1].roll).max())[:2])
    kept = ("seconds", "height_ratio", "correlation")
    summary = {
        "uncalibrated": {key: before[key] for key in kept},
        "calibrated_on_other_waves": {key: after[key] for key in kept},
        "calibrated_with_hull": [figures(*run) for run in with_hull],
        "overset": [figures(*run) for run in overset],
    }
    save("openfoam", summary)


if __name__ == "__main__":
    main()
