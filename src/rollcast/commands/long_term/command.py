"""A year's risk, from a config into one folder."""

import math
import os
from contextlib import ExitStack, closing
from dataclasses import replace

from rollcast.cautions import Caution
from rollcast.commands.long_term import result as figures
from rollcast.commands.long_term.courses import add_courses
from rollcast.commands.long_term.limits import add_limits
from rollcast.config.assumptions import assumptions, course_notes, heading_warnings
from rollcast.config.climate import Climate, describe, read_states, ship_in
from rollcast.config.conditions import Seas
from rollcast.config.config import Config, ConfigLike, Overrides, SolverFunction
from rollcast.config.course import steered_hull
from rollcast.config.loading import load_config
from rollcast.config.sea_and_ship import read_sea_state, sea_warnings, ship_notes, speed_warnings
from rollcast.config.second_limit import builtin_remarks, refuse_second_limit
from rollcast.config.spectrum_end import resonance_warnings
from rollcast.errors import InputError, RollcastError
from rollcast.estimate import as_record
from rollcast.execution.attempt import Runner
from rollcast.execution.runners import outside_runner
from rollcast.identification.first_use import compiling_ahead
from rollcast.identification.stored_ship import StoredShip
from rollcast.one_thread import one_thread
from rollcast.progress import progress_bar
from rollcast.reliability.long_term import YEAR
from rollcast.results.long_term import LongTermResult
from rollcast.ships.hull import HullShip
from rollcast.storage.ledger import LONG_TERM_RUNS, Ledger
from rollcast.storage.lock import lock_folder
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output
from rollcast.study import climate_rates
from rollcast.study.climate_runs import ClimateRunStore
from rollcast.study.climate_training import ClimateTraining, first_memory
from rollcast.study.exports import write_ship
from rollcast.study.resume import with_stored_sea
from rollcast.training.schedule import SHORTEST_RUN

_LEAST_PERIODS = 80  # of sea at each speed, from which a model can be made and tried


def long_term(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    solver: SolverFunction | None = None,
    accept_solver_change: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Output:
    """Find the failures a year over the sea states of ``[long_term]``.

    The arguments are those of `run`, and the same call resumes. Your own solver gets
    ``sampler.simulated_time`` for the whole table. A built-in or a learned ship needs none.

    Examples
    --------
    >>> import tempfile, pandas, rollcast
    >>> states = pandas.DataFrame({"Hs [m]": [8, 12], "Tp [s]": [13, 15], "probability": [0.99, 0.01]})
    >>> config = {
    ...     "sea": {"spectrum": "jonswap", "hs": 12.0, "tp": 15.0},
    ...     "solver": {"kind": "polynomial"},
    ...     "target": {"threshold": "30 deg"},
    ...     "long_term": {"scatter": states},
    ... }
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     year = rollcast.long_term(config, folder, report=False).data["failures_per_year"]
    >>> 0 < year["low"] < year["value"] < year["high"]
    True
    """
    settings = load_config(config, overrides, solver)
    if settings.problem or not settings.long_term:
        mend = 'Add [long_term], with scatter = "sea-states.csv", to a config of a sea and a ship.'
        raise settings.source.error("long_term", f"rollcast long-term needs a table of sea states. {mend}")
    for key in settings.long_term.given("headings", "speeds"):
        steered_hull(settings, f"long_term.{key}", f"long_term.{key}")
    if not settings.is_instant:
        refuse_second_limit(settings, "with your own solver, rollcast long-term")
    output = OutputFolder(out, "long-term")
    settings = with_stored_sea(settings, output.path / LONG_TERM_RUNS)
    of_ships, sea = ship_notes(settings), read_sea_state(settings)
    seas, climate = Seas(settings, sea.spectrum), read_states(settings, sea.spectrum, settings.builtin_ship)
    warnings = [*climate.warnings, *(_check_ship if settings.is_instant else _check_solver)(seas, climate)]
    if climate.states[0].heading is None:
        warnings += heading_warnings(settings, max(state.speed for state in climate.states))
    with ExitStack() as stack:
        if not settings.is_instant:
            stack.enter_context(compiling_ahead())
        runner = None if settings.is_instant else stack.enter_context(closing(_runner(settings)))
        stack.enter_context(output)
        training = None
        if runner:
            stack.enter_context(lock_folder(folder := output.path / LONG_TERM_RUNS))
            ledger = stack.enter_context(closing(Ledger(folder, create=True)))
            store = ClimateRunStore(
                settings, ledger, first_memory(seas, climate.states), accept_solver_change
            )
            training = ClimateTraining(store, seas, climate.states)
            _train(training, runner, progress)
            warnings += figures.solver_warnings(training)
            speed, *others = training.estimators
            if not others:
                write_ship(output.path, settings, climate_rates.learned_ship(training, speed))
        with one_thread():
            result = _result(seas, climate, training, progress)
        of_limit, about_limit = builtin_remarks(settings)
        result["warnings"][:0] = warnings + about_limit
        result["notes"] = [*settings.source.notes, *sea.notes, *of_ships, *of_limit, climate.description]
        result["notes"] += assumptions(settings, seas.ends(climate.states), climate.states)
        result["notes"] += course_notes(settings, climate.states)
        return output.publish(result, figures.figure_data(training), report)


def _check_ship(seas: Seas, climate: Climate) -> list[Caution]:
    """That it can be simulated in each state."""
    if isinstance(given := seas.config.builtin_ship, StoredShip):
        longest = max(climate.states, key=lambda state: state.tp)
        short = resonance_warnings(given, seas.condition(longest).spectrum)
        return [given.saved.own_error(), *(each.about(f"In {describe(longest)}") for each in short)]
    warnings = speed_warnings(given, [s.speed for s in climate.states]) if isinstance(given, HullShip) else []
    # Of several headings, that from astern meets the waves most slowly, and shows a spectrum that is too short.
    ordered = sorted(climate.states, key=lambda state: math.cos(state.heading or 0.0))
    for state in {(state.tp, state.speed, state.wind_speed): state for state in ordered}.values():
        try:
            ship, in_sea = ship_in(seas.config.builtin_ship, state), seas.of_builtin_ship(state)
            getattr(ship, "steady_heel", None)
        except ValueError as error:
            raise InputError(f"{climate.path}, {describe(state)}: {str(error).rstrip('.')}.") from None
        warnings += sea_warnings(seas.config, in_sea.spectrum.tp, seas.config.episodes.time_step or 0.0)
        warnings += [
            each.about(f"In {describe(state)}") for each in resonance_warnings(ship, in_sea.spectrum)
        ]
    return list({each if each.code == "unused-key" else each.code: each for each in warnings}.values())


def _check_solver(seas: Seas, climate: Climate) -> list[Caution]:
    """That it can be given each state, and has the time."""
    config, memory = seas.config, first_memory(seas, climate.states)
    if config.solver.kind == "openfoam" and any(state.speed for state in climate.states):
        raise InputError(
            f"{climate.path}: an OpenFOAM inlet makes waves for a ship at rest. Remove the speeds."
        )
    if any(
        (sea := seas.condition(state).spectrum.directional) and not sea.is_one_to_one
        for state in climate.states
    ):
        raise config.source.error(
            "sea",
            "rollcast long-term teaches your solver's ship only in long-crested seas from abeam or ahead, or at rest. "
            'Use rollcast run for one such sea state, or a ship of kind = "hull".',
        )
    least = (_LEAST_PERIODS * memory["tp"] + 9 * config.episodes.ramp) * len(
        {s.speed for s in climate.states}
    )
    if (config.sampler.simulated_time or 0) < least:
        raise config.source.error(
            "sampler.simulated_time",
            f"for this table your solver needs a sampler.simulated_time of at least {least + 0.5:.0f} s. "
            'Add simulated_time = "2 h" under [sampler]. A bare number is in seconds.',
        )
    shortest = SHORTEST_RUN * max(state.tp for state in climate.states) + config.episodes.ramp
    if (config.sampler.longest_run or shortest) < shortest:
        raise config.source.error(
            "sampler.longest_run",
            f"for this table your solver needs a sampler.longest_run of at least {shortest + 0.5:.0f} s.",
        )
    warnings = sea_warnings(config, memory["tp"], memory["step"])
    if config.sampler.kind != "trace":
        warnings.append(
            Caution("unused-key", "sampler.kind has no effect: rollcast long-term learns from traces.")
        )
    return warnings


def _runner(config: Config) -> Runner:
    """Each episode has its own state's speed, so that of [ship] must not replace it."""
    ship = config.ship.model_copy(update={"speed": 0.0}) if config.ship and config.speed else config.ship
    return outside_runner(replace(config, ship=ship), by_hand=True)


def _train(training: ClimateTraining, runner: Runner, progress: bool) -> None:
    done = training.store.seconds - sum(run.seconds for run in training.store.pending())
    with progress_bar("Seconds of sea", training.trainer.schedule.total, progress, done) as advance:
        training.spend(runner, advance)
    for speed, estimator in training.estimators.items():
        if not estimator.fitted:
            raise RollcastError(
                f"the runs at {speed:.3g} m/s gave too little roll to learn from. Look at rollcast status, and "
                "check that the solver reads the waves and that solver.roll_unit is right. If all is well, raise "
                "sampler.simulated_time and give the same command again: no run is repeated."
            )


def _result(seas: Seas, climate: Climate, training: ClimateTraining | None, progress: bool) -> LongTermResult:
    config, options = seas.config, seas.config.long_term
    assert options

    def estimate(seas: Seas) -> climate_rates.ClimateRates:
        if training:
            return climate_rates.of_training(training, progress)
        if isinstance(config.builtin_ship, HullShip):
            return climate_rates.of_hull(seas, climate, progress)
        return climate_rates.of_ship(seas, climate.states, progress)

    found = estimate(replace(seas, limit="either") if config.target.lateral_acceleration else seas)
    runs = (
        [(training.store.place(run), run.seconds) for run in training.store.runs.values()] if training else []
    )
    year, (upcrossings, failures) = YEAR * options.share_at_sea, figures.totals(found.judged)
    states, has_value = figures.state_rows(found, year, runs), not found.unknown
    is_sampled = all(state["method"] == "sampled" for state in states)
    result: LongTermResult = {
        "command": "long-term",
        "name": config.name,
        "threshold": config.target.threshold,
        "failures_per_year": as_record(failures.scaled(year), has_value),
        "upcrossings_per_year": as_record(upcrossings.scaled(year), has_value),
        "upcrossings_per_hour": as_record(upcrossings.scaled(3600), has_value),
        "interval_basis": "model"
        if (training and not is_sampled) or config.solver.kind == "learned"
        else "sampling",
        "unseen_share_of_failures": sum(state["share_of_failures"] for state in states if not state["seen"]),
        "solver_runs": len(runs),
        "simulated_seconds": sum(seconds for _, seconds in runs),
        "models": figures.model_facts(training) if training else [],
        "states": states,
        "warnings": found.warnings + figures.state_warnings(found.judged),
        "notes": [],
        "config": config.resolved(),
    }
    if options.limiting_rate and found.limits:
        result["limiting_rate"], result["limiting_hs"] = options.limiting_rate, found.limits
    if options.standard:
        result["standard"] = options.standard
    if config.target.lateral_acceleration:
        add_limits(result, seas, found, estimate)
    if climate.sea_states:
        add_courses(result, config, found, year)
    return result
