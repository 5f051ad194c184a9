"""FORM and its comparators, from a config into one folder."""

import json
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from rollcast.cautions import Caution, codes_of, with_codes
from rollcast.commands.form import comparators
from rollcast.commands.form.comparators import SUBSET
from rollcast.commands.form.design_points import Designs, by_correction, by_differences, by_exact_gradients
from rollcast.commands.form.long_term import long_term_risk, read_climate
from rollcast.commands.form.problem import FormProblem, cost_of, pose
from rollcast.commands.form.result import UNBIASED, Part, best_estimate, form_part
from rollcast.commands.form.solver_runs import FormRunStore
from rollcast.commands.run import run_config
from rollcast.config.assumptions import heading_warnings, year_assumption
from rollcast.config.config import ConfigLike, Overrides, SolverFunction
from rollcast.config.loading import load_config
from rollcast.config.sea_and_ship import read_sea_state, sea_warnings, ship_notes, synthetic_sea
from rollcast.config.second_limit import refuse_second_limit
from rollcast.errors import RollcastError
from rollcast.estimate import Interval, as_record
from rollcast.execution.attempt import Runner
from rollcast.execution.runners import outside_runner
from rollcast.one_thread import one_thread
from rollcast.progress import progress_bar
from rollcast.reliability.form.limit_state import AlreadyBeyond, NoConvergence
from rollcast.results.form import BestEstimate, DesignResult, FormPlan, FormResult, WaveGroupRates
from rollcast.results.run import RunResult
from rollcast.storage.ledger import FORM_RUNS, Ledger
from rollcast.storage.lock import lock_folder
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import FIGURE_DATA_FILE, REPORT_FILE, RESULT_FILE, Output
from rollcast.study.resume import case_for_folder, solver_change_warnings, with_stored_sea
from rollcast.training.uncertainty import Uncertainty

_ON_THE_SHIP: dict[str, Callable[[FormProblem, Designs, bool], Part]] = {
    "monte-carlo": comparators.ensemble,
    "scaled-spectra": comparators.scaled_spectra,
    "importance-sampling": comparators.importance_sampling,
    SUBSET: comparators.subset_simulation,
    "path-integration": comparators.path_integration,
}
_DISAGREEMENT = 3.0
# Only what the command wrote: a user may have run a solver in an episode's folder.
_WRITTEN = (
    *(f"episodes/*/{name}" for name in ("wave.csv", "wind.csv", "episode.json")),
    *("figures/*.png", "figures/*.pdf", "tables/*.csv", FIGURE_DATA_FILE, REPORT_FILE, RESULT_FILE),
)
_GROUPS_FOLDER = "wave-groups"


def form(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    solver: SolverFunction | None = None,
    accept_solver_change: bool = False,
    dry_run: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Output:
    """Find the design point and β by FORM, and set the methods of `form.methods` beside it.

    The arguments are those of `run`, and the same call resumes an outside solver's runs. With `dry_run`
    nothing is run or written, and ``.data["cost"]`` says what would be. Raises `RollcastError` if no
    search converges.

    Examples
    --------
    >>> import tempfile, rollcast
    >>> config = {
    ...     "sea": {"spectrum": "gaussian", "hs": 7.2, "tp": 15.0, "bandwidth": 0.04},
    ...     "solver": {"kind": "polynomial"},
    ...     "target": {"threshold": 0.6},
    ...     "form": {"duration": 300, "thresholds": [], "methods": []},
    ... }
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     round(rollcast.form(config, folder, report=False).data["beta"], 2)
    2.14
    """
    settings, folder = load_config(config, overrides, solver), Path(out).absolute()
    refuse_second_limit(settings, "rollcast form")
    if settings.sea.wind_speed:
        raise settings.source.error(
            "sea.wind_speed",
            "rollcast form takes its wind from a ship. Give the wind under [ship], and remove sea.wind_speed.",
        )
    if settings.problem:
        raise settings.source.error(
            "problem", "FORM needs a sea and a ship. Replace [problem] by [sea] and [solver]."
        )
    output = OutputFolder(folder, "form")
    settings = with_stored_sea(settings, folder / FORM_RUNS)
    of_ships, state = ship_notes(settings), read_sea_state(settings)
    problem = pose(settings, state.spectrum)
    notes = [*settings.source.notes, *state.notes, *of_ships, *problem.notes]
    methods = _checked_methods(problem, folder, accept_solver_change)
    climate = read_climate(problem) if settings.long_term else None
    cost, budget = cost_of(problem)
    if "wave-groups" in methods and not settings.is_instant:
        runs, seconds = settings.sampler.budget, settings.sampler.simulated_time
        more = f"sampler.simulated_time = {seconds:g} s" if seconds else f"sampler.budget = {runs:,}"
        cost += f" The wave groups take {more} more."
    plan: FormPlan = {"command": "form", "threshold": problem.threshold, "cost": cost}
    warnings = sea_warnings(settings, problem.spectrum.tp, problem.components.step) + problem.warnings
    if climate:
        notes.append(year_assumption(settings))
        warnings += heading_warnings(settings, max(state.speed for state in climate.states))
    runner = None if settings.is_instant else outside_runner(settings, by_hand=True)
    if dry_run:
        remarks = {"warnings": [str(warning) for warning in warnings], "warning_codes": codes_of(warnings)}
        return Output(folder, {**plan, "name": settings.name, **remarks, "notes": notes})
    if progress and runner:
        print(cost, file=sys.stderr, flush=True)
    with output:
        clear_stale_output(folder, settings.resolved())
        designs, answer, own = _designs(problem, folder, runner, budget, accept_solver_change, progress)
        parts = {"config": Part(warnings=warnings, notes=notes), "form": own}
        for method in methods:
            try:
                if method == "wave-groups":
                    parts[method] = wave_groups(problem, folder, accept_solver_change, progress)
                else:
                    with one_thread():
                        parts[method] = _ON_THE_SHIP[method](problem, designs, progress)
            except RollcastError as error:
                if problem.options.methods is not None and method == "wave-groups":
                    raise
                parts[method] = Part(
                    warnings=[Caution("method-gave-no-figure", f"{method} gave no figure: {error}")]
                )
        if climate:
            with one_thread():
                parts["long-term"] = long_term_risk(problem, designs, climate, methods, progress)
        whole, best = _joined(parts, problem)
        result: FormResult = {
            **plan,
            "name": settings.name,
            "best_estimate": best,
            **answer,
            **whole.details,
            "methods": whole.rates,
            "rate_curves": whole.curves,
            "warnings": list(dict.fromkeys(whole.warnings)),
            "notes": whole.notes,
            "config": settings.resolved(),
        }
        return output.publish(result, whole.figure_data, report)


def _checked_methods(problem: FormProblem, folder: Path, accept_solver_change: bool) -> list[str]:
    """The methods to run. Whatever would stop one is refused now, before the solver's hours are spent."""
    config, asked = problem.config, problem.options.methods
    if asked is None:
        asked = [name for name in _ON_THE_SHIP if name != "path-integration" and problem.approach == "exact"]
        if problem.initial_angle and asked:
            asked.remove(SUBSET)
        if config.path_integration:
            asked.append("path-integration")
        if config.is_instant and not problem.initial_angle:
            asked.append("wave-groups")
    on_ship = [method for method in asked if method in _ON_THE_SHIP]
    if on_ship and problem.approach == "differences":
        raise config.source.error(
            "form.methods",
            f"{on_ship[0]} takes far too many runs for your own solver. Let it correct a [ship], or leave it out.",
        )
    if SUBSET in asked and problem.initial_angle:
        raise config.source.error(
            "form.methods",
            f"{SUBSET} is for a ship that has forgotten its start, but this one starts from a heel. Leave the "
            "method out, or remove form.initial_angle and let the waves start the roll.",
        )
    if "path-integration" in asked:
        comparators.check_paths(problem)
    if {"monte-carlo", "scaled-spectra"} & set(asked):
        synthetic_sea(config, problem.spectrum, problem.ship)
    if "wave-groups" in asked and not config.is_instant:
        if problem.components.wind:
            message = "wave groups give your own solver no wind, so they would not compare. Leave them out."
            raise config.source.error("form.methods", message)
        outside_runner(config).close()
        case_for_folder(config, folder / _GROUPS_FOLDER, False, accept_solver_change)
    return list(dict.fromkeys(asked))


def _designs(
    problem: FormProblem,
    folder: Path,
    runner: Runner | None,
    budget: int,
    accept_solver_change: bool,
    progress: bool,
) -> tuple[Designs, DesignResult, Part]:
    with ExitStack() as stack:
        store = None
        if runner:
            stack.enter_context(closing(runner))
            stack.enter_context(lock_folder(folder / FORM_RUNS))
            ledger = stack.enter_context(closing(Ledger(folder / FORM_RUNS, create=True)))
            store = FormRunStore(problem.config, ledger, runner, budget, accept_solver_change)
            store.advance = stack.enter_context(progress_bar("Solver runs of the budget", budget, progress))
        try:
            with one_thread():
                if problem.approach == "exact":
                    designs = by_exact_gradients(problem, progress)
                elif store and problem.approach == "differences":
                    designs = by_differences(problem, store)
                else:
                    designs = by_correction(problem, store, progress and not store)
        except NoConvergence as reason:
            mend = "more form.starts, the default form.search or a lower target.threshold"
            raise RollcastError(
                f"FORM found no design point at {problem.threshold:.4g} rad, so there is no β: {reason}. Try "
                f"{'a higher target.threshold' if isinstance(reason, AlreadyBeyond) else mend}. "
                "rollcast run needs no design point."
            ) from None
        answer, part = form_part(problem, designs, len(store.used) if store else len(designs.pairs), folder)
        part.warnings[:0] = [*designs.warnings, *(solver_change_warnings(store.ledger) if store else [])]
        return designs, answer, part


def _with_error(learned: Uncertainty | None, rate: Any) -> Any:
    """A rate an hour whose interval, if it has one, includes a learned ship's own error."""
    if not (learned and rate["high"]):
        return rate
    found = Interval(rate["value"], rate["low"], rate["high"])
    return rate | as_record(learned.rate_error(found.scaled(1 / 3600)).applied(found))


def _joined(parts: dict[str, Part], problem: FormProblem) -> tuple[Part, BestEstimate]:
    """Once an unbiased figure leads, warnings about FORM and about methods that nobody asked for are only notes."""
    whole = Part()
    for name, part in parts.items():
        learned = None if name == "wave-groups" else problem.learned  # a study has allowed for it already
        whole.rates.update({key: _with_error(learned, rate) for key, rate in part.rates.items()})
        whole.curves.update(
            {key: [_with_error(learned, each) for each in own] for key, own in part.curves.items()}
        )
        whole.details.update(part.details)
        whole.figure_data.update(part.figure_data)
        whole.notes.extend(part.notes)
    best = best_estimate(problem, whole)
    is_sound = best["method"] in UNBIASED
    # The waves of subset simulation are those of any count too, so its warnings always stand.
    heeded = {"config", "long-term", SUBSET, best["method"], *(problem.options.methods or ())}
    for name, part in parts.items():
        if name in heeded or not is_sound:
            whole.warnings.extend(part.warnings)
        else:
            whole.notes.extend(map(str, part.warnings))
    own = whole.rates.get("form" if problem.approach == "exact" else "form-cheap-ship")
    if own and not is_sound and (counted := whole.rates.get("monte-carlo")):
        low, high = counted["low"], counted["high"]
        assert low is not None and high is not None
        if not low / _DISAGREEMENT <= own["value"] <= high * _DISAGREEMENT:
            sentence = (
                f"FORM's rate differs from the counted rate by a factor of more than {_DISAGREEMENT:g}. "
                "Trust Monte Carlo."
            )
            whole.warnings.insert(0, Caution("form-disagrees", sentence))
    return whole, best


def clear_stale_output(folder: Path, config: dict[str, Any]) -> None:
    """Remove the results in the folder, if they are those of another config."""
    if (folder / RESULT_FILE).is_file() and json.loads((folder / RESULT_FILE).read_bytes()).get(
        "config"
    ) != config:
        for path in [path for pattern in _WRITTEN for path in folder.glob(pattern)]:
            path.unlink()


def wave_groups(problem: FormProblem, folder: Path, accept_solver_change: bool, progress: bool) -> Part:
    """The config's sampler, and for a built-in ship also the unbroken sea."""
    config, part = problem.config, Part(details={"wave_groups": {}})
    for kind in dict.fromkeys(
        [config.sampler.kind, "continuous"] if config.is_instant else [config.sampler.kind]
    ):
        own = replace(config, sampler=config.sampler.model_copy(update={"kind": kind}))
        with tempfile.TemporaryDirectory() as scratch:
            # A built-in ship's runs are not worth keeping, so its config stays free to change.
            home = Path(scratch) if config.is_instant else folder / _GROUPS_FOLDER
            study = run_config(own, home, accept_solver_change, not config.is_instant, progress)
        found = cast(RunResult, study.data)
        rates: WaveGroupRates = {
            "probability": found["probability"],
            "rate_per_hour": found["rate_per_hour"],
            "solver_runs": found["solver_runs"],
            "interval_basis": found["interval_basis"],
        }
        if "upcrossings_per_hour" in found:
            rates["upcrossings_per_hour"] = found["upcrossings_per_hour"]
        if "upcrossings_per_hour" in found and found["probability"]["value"] is not None:
            part.rates[f"wave-groups-{kind}"] = {**found["upcrossings_per_hour"]}
        part.details["wave_groups"][kind] = rates
        if kind == config.sampler.kind:
            part.warnings.extend(
                each.about("Wave groups") for each in with_codes(study.warnings, study.warning_codes)
            )
    return part
