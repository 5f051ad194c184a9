"""Trying a config, and its solver on one short episode, before the budget is spent."""

import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from rollcast.cautions import Caution, codes_of
from rollcast.config.case import Case, build_case
from rollcast.config.config import ConfigLike, Overrides, SolverFunction
from rollcast.config.loading import load_config
from rollcast.config.solver import watched_files
from rollcast.errors import SolverError
from rollcast.execution.attempt import Runner, for_trial
from rollcast.execution.runners import runner_for
from rollcast.results.run import CheckResult, SolverTrial
from rollcast.solvers.outcomes import GroupStatus, Trace
from rollcast.study.group_runs import score
from rollcast.study.summary import describe_sea

_OWN_EPISODE = 8  # peak periods, about
_ROUNDS = 4  # at least, in which a sampler learns from its runs
_TINY_ROLL = 0.005  # rad


def check(
    config: ConfigLike,
    overrides: Overrides = None,
    *,
    solver: SolverFunction | None = None,
    try_solver: bool = True,
    progress: bool = False,
) -> CheckResult:
    """Check a config, make its sea, and try its solver on one short episode with no lead-in.

    It returns a dict that describes the sea and the expected cost. Its key "trial" says how the solver
    did. With ``try_solver=False`` the solver is not run. The other arguments are those of `run`.

    Raises `InputError` for a faulty config, and `RollcastError` if the solver fails.
    """
    settings = load_config(config, overrides, solver)
    if settings.problem:
        build_case(settings).sampler(settings.sampler.kind, settings.seed)
        return {
            "config": settings.resolved(),
            "groups": settings.problem.size,
            "notes": list(settings.source.notes),
            "warnings": [],
            "warning_codes": [],
        }
    watched_files(settings)  # refuses an entry that matches nothing
    make_runner = None if settings.solver.kind == "manual" else runner_for(settings)
    case = build_case(settings, progress=progress).for_sampler(settings.sampler.kind)
    kind, count = case.sampler(settings.sampler.kind, settings.seed), len(case.population)
    per_run = case.episodes.group_seconds if kind.unbroken else case.episodes.seconds(np.arange(count))
    warnings = [*case.warnings, *case.unused_options(settings.sampler.kind)]
    trial = None
    if try_solver and make_runner:
        trial, of_trial = _trial(case, make_runner)
        warnings += of_trial
    facts: CheckResult = {
        "config": settings.resolved(),
        "groups": count,
        **describe_sea(case),
        "simulated_seconds": min(
            float(per_run.mean()) * kind.wanted, (kind.budgeted and kind.simulated_time) or np.inf
        ),
        "notes": list(case.notes),
        "warnings": [str(warning) for warning in warnings],
        "warning_codes": codes_of(warnings),
    }
    if trial:
        facts["trial"] = trial
        # Runs go side by side only within a round.
        runs = (
            facts["simulated_seconds"] / (_OWN_EPISODE * case.episodes.sea.spectrum.tp)
            if settings.has_own_episodes
            else kind.wanted
        )
        at_a_time = min(settings.runs.parallel, max(runs / _ROUNDS if kind.budgeted else runs, 1))
        facts["expected_wall_seconds"] = (
            trial["wall_seconds"] / trial["seconds"] * facts["simulated_seconds"] / at_a_time
        )
    return facts


def _trial(case: Case, make_runner: Callable[[Case], Runner]) -> tuple[SolverTrial, list[Caution]]:
    config = case.config
    episodes = replace(case.episodes, lead_groups=0)
    case = Case(config, replace(case.population, episodes=episodes))
    # A short group, but with waves high enough that degrees cannot pass for radians.
    high = np.flatnonzero(episodes.groups.amplitude >= np.quantile(episodes.groups.amplitude, 0.75))
    member = int(high[np.argsort(episodes.group_seconds[high])[len(high) // 10]])
    episode = for_trial(config, episodes.episode(member))
    # A cluster's nodes see the config's folder, but not this machine's temporary one.
    folder = Path(tempfile.mkdtemp(prefix="rollcast-check-", dir=config.folder if config.slurm else None))
    with closing(make_runner(case)) as runner:
        runner.start(folder, lambda: episode)
        while (ending := runner.poll(folder, lambda: episode)) is None:
            time.sleep(0.02)
    if ending.answer is None:
        log = f"\nIts log ends:\n{ending.log}" if ending.log else ""
        raise SolverError(
            f"the solver failed on a trial episode: {ending.reason}\nIts folder is {folder}{log}"
        )
    shutil.rmtree(folder, ignore_errors=True)
    outcome = score(episodes, member, 1, ending.answer, config.target.threshold, config.solver.capsize_angle)
    warnings = []
    if outcome.status[0] != GroupStatus.UPRIGHT:
        warnings.append(
            Caution(
                "trial-capsized",
                "The ship capsized in one short group. If the solver gives degrees, set solver.roll_unit.",
            )
        )
    elif outcome.peak[0] == 0:
        warnings.append(
            Caution("no-roll", "The ship did not roll at all. Check that the solver reads the waves.")
        )
    elif outcome.peak[0] < _TINY_ROLL and config.roll_unit == "deg":
        warnings.append(
            Caution(
                "tiny-roll",
                'The ship hardly rolled. If the solver gives radians, remove solver.roll_unit = "deg".',
            )
        )
    trial: SolverTrial = {
        "seconds": float(episode.time[-1]),
        "wall_seconds": ending.seconds,
        "peak": float(np.nan_to_num(outcome.peak[0], nan=config.solver.capsize_angle)),
        "gave_trace": isinstance(ending.answer, Trace),
        "columns": list(ending.answer.others) if isinstance(ending.answer, Trace) else [],
    }
    return trial, warnings
