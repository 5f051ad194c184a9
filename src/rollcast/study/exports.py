"""What a study writes besides its result: runs.csv, the rare episodes, and the numbers behind its figures."""

from pathlib import Path
from typing import Any

import numpy as np

from rollcast.config.case import Case
from rollcast.config.config import Config
from rollcast.config.course import course_of
from rollcast.correction.ship import CorrectedShip
from rollcast.correction.ship_file import write_corrected
from rollcast.durable import write_whole
from rollcast.execution.attempt import for_solver
from rollcast.identification.ship_file import SHIP_FILE, ShipFile
from rollcast.report.tables import csv_text
from rollcast.results.figures import Convergence, RunFigures, SeaFigures
from rollcast.results.ledger import EstimateHistory
from rollcast.samplers.protocol import Sampler
from rollcast.sea.groups import Groups, joint_density
from rollcast.sea.protocol import Sea
from rollcast.sea.windows import WindowedEpisodes
from rollcast.solvers.command import write_episode
from rollcast.solvers.outcomes import GroupStatus
from rollcast.storage.ledger import Run

RARE_EPISODES = "rare-episodes"
# Only what the study wrote: a user may have run a solver in an episode's folder.
_EPISODE_FILES = "wave.csv", "components.csv", "wind.csv", "episode.json"
_GROUPS_SHOWN = 8
_POINTS_SHOWN = 2000


def rounded(values: Any) -> Any:
    """Nested lists of numbers with five figures, and None for NaN."""
    array = np.asarray(values, dtype=float)
    flat = [float(f"{value:.5g}") if np.isfinite(value) else None for value in array.ravel()]
    return np.array(flat, dtype=object).reshape(array.shape).tolist()


def sea_figures(sea: Sea, groups: Groups) -> SeaFigures:
    """The first groups of the longest stretch, the spectrum, and the density of (a, l)."""
    edges = groups.segment_edges
    longest = int(np.argmax(np.diff(edges)))
    shown = slice(edges[longest], min(edges[longest] + _GROUPS_SHOWN, edges[longest + 1]))
    first, last = groups.start[shown][0], groups.stop[shown][-1]
    node_step = sea.step * sea.stride
    amplitudes, lengths, density = joint_density(groups)
    omega = np.linspace(0, min(sea.spectrum.highest_frequency * 1.2, 8 * np.pi / sea.spectrum.tp), 300)
    return {
        "waves": {
            "start": sea.origin + float(first * node_step),
            "step": sea.step,
            "node_step": node_step,
            "elevation": rounded(sea.elevation(first * sea.stride, last * sea.stride + 1)),
            "envelope": rounded(sea.envelope(first, last + 1)),
            "cuts": (sea.origin + np.append(groups.start[shown], last) * node_step).tolist(),
            "fits": np.column_stack(
                [groups.time[shown], groups.amplitude[shown], groups.length[shown]]
            ).tolist(),
        },
        "spectrum": {"omega": rounded(omega), "density": rounded(sea.spectrum(omega))},
        "density": {
            "amplitude": rounded(amplitudes),
            "length": rounded(lengths),
            "density": rounded(density),
        },
    }


def study_figures(case: Case, sampler: Sampler, history: EstimateHistory) -> RunFigures:
    """The sea, the runs, the course of the estimate, and the sampler's own diagnostics."""
    results = sampler.group_results
    shown = results[:: max(1, len(results) // _POINTS_SHOWN)]
    episodes = case.population.episodes
    sea: SeaFigures = sea_figures(episodes.sea, episodes.groups) if episodes else {}
    course: Convergence = {"rows": history["rows"], "unit": "solver runs" if sampler.budgeted else "groups"}
    if history.get("upcrossings"):
        course["upcrossings"] = history["upcrossings"]
    diagnostics = sampler.diagnostics()
    for worst in diagnostics.get("worst", ()):
        worst["run"] = 1 + list(sampler.asked).index(worst["group"])
    return {
        **sea,
        "runs": {
            "labels": list(case.population.labels),
            "inputs": rounded(case.population.inputs[shown.member]),
            "peak": rounded(shown.peak),
            "fate": shown.status.tolist(),
            "of": len(results),
        },
        "history": course,
        **diagnostics,
    }


def write_rare_episodes(folder: Path, case: Case, sampler: Sampler) -> None:
    """A folder for each, in place of those of an earlier estimate."""
    for name in _EPISODE_FILES:
        for path in folder.glob(f"{RARE_EPISODES}/*/{name}"):
            path.unlink()
    for number, episode in enumerate(sampler.rare_episodes(), 1):
        home = folder / RARE_EPISODES / str(number)
        home.mkdir(parents=True, exist_ok=True)
        write_episode(for_solver(case.config, episode), home)


def write_runs_table(folder: Path, case: Case, sampler: Sampler, runs: list[Run]) -> None:
    """A row a run, in the order of asking. An unbroken run lists its groups that exceeded."""
    results = sampler.results
    exceeded = results.exceeds(sampler.threshold)
    if sampler.unbroken:
        rows = np.flatnonzero(exceeded | (results.status == GroupStatus.FAILED))
        numbers = (
            1
            + np.argsort(sampler.asked)[
                np.searchsorted(np.sort(sampler.asked), results.member[rows], side="right") - 1
            ]
        )
    else:
        numbers = 1 + np.flatnonzero(np.isin(sampler.asked, results.member))
        rows = np.searchsorted(results.member, np.asarray(sampler.asked, dtype=int)[numbers - 1])
    results, exceeded = results[rows], exceeded[rows]
    columns: dict[str, Any] = {"run": numbers, "group": results.member}
    # An episode that the sampler cut from the sea itself has a number after the groups', and no inputs.
    is_group = results.member < len(case.population)
    groups = np.where(is_group, results.member, 0)
    inputs = np.where(is_group, case.population.inputs[groups].T, np.nan)
    if case.population.episodes:
        times = np.where(is_group, case.episodes.groups.time[groups], np.nan)
        columns |= {"time_s": times, "amplitude_m": inputs[0], "length_s": inputs[1]}
        if not is_group.all() and isinstance(episodes := sampler.episodes, WindowedEpisodes):
            windows = [
                episodes.windows[member - len(case.population)] for member in results.member[~is_group]
            ]
            gains, heels = np.full(len(times), episodes.gain), np.zeros(len(times))
            times[~is_group] = [
                np.nan if "waves" in window else episodes.sea.origin + window["stop"] * episodes.node_step
                for window in windows
            ]
            gains[~is_group], heels[~is_group] = (
                [window[key] for window in windows] for key in ("gain", "heel")
            )
            columns |= {
                "purpose": np.where(is_group, "check", np.where(np.isnan(times), "rare", "learn")),
                "seconds": episodes.seconds(results.member),
                "wave_gain": gains,
                "initial_angle_rad": heels,
            }
    else:
        columns |= dict(zip(case.population.labels, inputs, strict=True))
    columns |= {
        "outcome": np.array([status.name.lower() for status in GroupStatus])[results.status],
        "peak_rad" if case.population.episodes else "response": results.peak,
        "exceeded": np.where(results.counts, exceeded, np.nan),
        "seconds_above": np.where(results.counts, results.seconds_above, np.nan),
    }
    if runs:
        by_member = {run.member: run for run in runs}
        own = [by_member.get(member) for member in results.member.tolist()]
        columns["attempts"] = [run.attempt if run else "" for run in own]
        columns["failure"] = [run.reason or "" if run else "" for run in own]
    write_whole(folder / "runs.csv", csv_text(columns), sync=False)


def write_ship(folder: Path, config: Config, ship: ShipFile | CorrectedShip | None) -> None:
    """Save the ship that a study has learned, if any, but never over one that the config reads."""
    path = folder / SHIP_FILE
    read = [config.path(getattr(each, "file", "")).resolve() for each in (config.solver, config.ship)]
    if path.resolve() not in read and ship:
        if not ship.is_sound:  # nor may an earlier one pass for this study's
            path.unlink(missing_ok=True)
        elif isinstance(ship, ShipFile):
            ship.on(course_of(config)).write(path)
        else:
            write_corrected(path, ship)
