"""The study's figures and traces, with a gauge check of its waves, into experiments/results."""

import json
from contextlib import closing

import numpy as np
from cases import RESULTS, WORK, save
from gauge import Reading, measure
from matplotlib.figure import Figure

from rollcast.config.solver import checked_solver
from rollcast.episode import Episode
from rollcast.storage.ledger import Ledger
from rollcast.study.resume import reopen_store

STUDY = WORK / "openfoam"


def save_traces(episodes: list[Episode], rolls: list[np.ndarray]) -> None:
    """All runs end to end, at full scale. Run i is the slice edges[i]:edges[i + 1]."""
    np.savez_compressed(
        RESULTS / "openfoam_traces.npz",
        edges=np.cumsum([0, *map(len, rolls)]),
        time=np.concatenate(
            [episode.time[: len(roll)] for episode, roll in zip(episodes, rolls, strict=True)]
        ),
        elevation=np.concatenate(
            [episode.elevation[: len(roll)] for episode, roll in zip(episodes, rolls, strict=True)],
            dtype="f4",
        ),
        roll=np.concatenate(rolls, dtype="f4"),
        group_start=[episode.group_start for episode in episodes],
        group=[episode.group for episode in episodes],
    )


def draw(readings: list[Reading], roll: np.ndarray, threshold: float) -> None:
    """Each gauge reading, and the roll in the last one's episode."""
    figure = Figure(figsize=(8, 6), layout="constrained")
    *gauges, motion = figure.subplots(len(readings) + 1)
    for axes, reading in zip(gauges, readings, strict=True):
        episode = reading.episode
        axes.plot(episode.time, episode.elevation, color="0.55", label="episode")
        axes.plot(episode.time, reading.elevation, color="C0", label="gauge in the empty tank")
        axes.set(ylabel=f"group {episode.group}: wave (m)", xlim=(0, episode.time[-1]))
    figure.legend(*gauges[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    motion.plot(episode.time[: len(roll)], np.degrees(roll), color="C3")
    motion.axvspan(0, episode.group_start, color="0.93")
    for side in (-1, 1):
        motion.axhline(side * np.degrees(threshold), color="0.4", linestyle=":")
    motion.set(
        xlabel="full-scale time (s); the lead-in is shaded, the threshold dotted",
        ylabel=f"group {episode.group}: roll (°)",
        xlim=(0, episode.time[-1]),
    )
    figure.savefig(RESULTS / "openfoam.png", dpi=80)


def main() -> None:
    with closing(Ledger(STUDY)) as ledger:
        store = reopen_store(ledger)
        config, threshold = store.case.config, store.case.config.target.threshold
        runs = [run for run in store.runs.values() if run.state == "done"]
        outcomes = [store.outcomes(run, threshold) for run in runs]
        failed_attempts = len(ledger.failures())
    episodes = [store.episode(run)() for run in runs]
    rolls = []
    for episode, outcome in zip(episodes, outcomes, strict=True):
        trace = outcome.trace[0]
        rolls.append(np.interp(episode.time[episode.time <= trace.time[-1]], trace.time, trace.roll))
    peaks = np.array([outcome.peak[0] for outcome in outcomes])

    gauged = np.argsort(peaks)[[len(peaks) // 2, -1]]  # the median roll and the largest
    solver = checked_solver(config)
    readings = [
        measure(solver, episodes[i], config.solver.scale, STUDY / "gauge" / str(episodes[i].group))
        for i in gauged
    ]

    save_traces(episodes, rolls)
    draw(readings, rolls[gauged[-1]], threshold)
    result = json.loads((STUDY / "result.json").read_text())
    seconds = [run.wall_seconds for run in runs]
    save(
        "openfoam",
        {
            "groups": len(store.case.population),
            "runs": len(runs),
            "failed_attempts": failed_attempts,
            "threshold_deg": np.degrees(threshold),
            "runs_past_threshold": int(np.sum(peaks > threshold)),
            "peak_roll_deg": np.degrees(peaks).tolist(),
            "probability": result["probability"],
            "rate_per_hour": result["rate_per_hour"],
            "simulated_seconds": result["simulated_seconds"],
            "wall_seconds": {"median": np.median(seconds), "total": sum(seconds)},
            "gauge": [reading.agreement() for reading in readings],
        },
    )


if __name__ == "__main__":
    main()
