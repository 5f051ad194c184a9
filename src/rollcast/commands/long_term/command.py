"""A year's risk, from a config into one folder."""

import math
import os

from rollcast.cautions import Caution
from rollcast.commands.long_term import result as figures
from rollcast.commands.long_term.courses import add_courses
from rollcast.commands.long_term.limits import add_limits, with_each_limit
from rollcast.config.assumptions import assumptions, course_notes, heading_warnings
from rollcast.config.climate import Climate, describe, read_states, ship_in
from rollcast.config.conditions import Seas
from rollcast.config.config import ConfigLike, Overrides, SolverFunction
from rollcast.config.course import steered_hull
from rollcast.config.loading import load_config
from rollcast.config.sea_and_ship import read_sea_state, saved_hull, sea_warnings, ship_notes, speed_warnings
from rollcast.config.spectrum_end import resonance_warnings
from rollcast.errors import InputError
from rollcast.estimate import as_record
from rollcast.identification.stored_ship import StoredShip
from rollcast.one_thread import one_thread
from rollcast.reliability.long_term import YEAR
from rollcast.results.long_term import LongTermResult
from rollcast.ships.hull import HullShip
from rollcast.storage.ledger import LONG_TERM_RUNS
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output
from rollcast.study import climate_rates
from rollcast.study.climate_limit import SecondLimit, second_limit
from rollcast.study.climate_solver import check_solver, figure_data, model_facts, solver_warnings, trained
from rollcast.study.climate_training import ClimateTraining
from rollcast.study.resume import with_stored_sea
from rollcast.training.saved_hull import own_warnings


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
    has_speeds = bool(settings.long_term.speeds)
    output = OutputFolder(out, "long-term")
    settings = with_stored_sea(settings, output.path / LONG_TERM_RUNS)
    of_ships, sea = ship_notes(settings), read_sea_state(settings)
    seas, climate = Seas(settings, sea.spectrum), read_states(settings, sea.spectrum, settings.builtin_ship)
    if settings.solver.kind == "openfoam" and any(state.speed for state in climate.states):
        where = "long_term.speeds" if has_speeds else climate.path
        raise InputError(f"{where}: an OpenFOAM inlet makes waves for a ship at rest. Remove the speeds.")
    warnings = list(climate.warnings)
    warnings += (
        _check_ship(seas, climate) if settings.is_instant else check_solver(seas, climate.states, "long-term")
    )
    if climate.states[0].heading is None:
        warnings += heading_warnings(settings, max(state.speed for state in climate.states))
    with trained(seas, climate.states, output, accept_solver_change, progress) as training:
        warnings += solver_warnings(training) if training else []
        with one_thread():
            second = second_limit(seas, training)
            result = _result(second, climate, training, progress)
        result["warnings"][:0] = second.warnings + warnings
        result["notes"] = [*settings.source.notes, *sea.notes, *of_ships, *second.notes, climate.description]
        result["notes"] += assumptions(settings, seas.ends(climate.states), climate.states)
        result["notes"] += course_notes(settings, climate.states)
        return output.publish(result, figure_data(training), report)


def _check_ship(seas: Seas, climate: Climate) -> list[Caution]:
    """That it can be simulated in each state."""
    if isinstance(given := seas.config.builtin_ship, StoredShip):
        longest = max(climate.states, key=lambda state: state.tp)
        short = resonance_warnings(given, seas.condition(longest).spectrum)
        return [given.saved.own_error(), *(each.about(f"In {describe(longest)}") for each in short)]
    warnings = speed_warnings(given, [s.speed for s in climate.states]) if isinstance(given, HullShip) else []
    if saved := saved_hull(seas.config):
        warnings += own_warnings(saved, seas.config.target.threshold)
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


def _result(
    second: SecondLimit, climate: Climate, training: ClimateTraining | None, progress: bool
) -> LongTermResult:
    config, options = second.seas.config, second.seas.config.long_term
    assert options
    ship = training.corrected_ship if training else saved_hull(config)

    def estimate(seas: Seas) -> climate_rates.ClimateRates:
        if ship:
            return climate_rates.of_hull(seas, climate, progress, ship)
        if training:
            return climate_rates.of_training(seas, training, progress)
        if isinstance(config.builtin_ship, HullShip):
            return climate_rates.of_hull(seas, climate, progress)
        return climate_rates.of_ship(seas, climate.states, progress)

    found, limits = with_each_limit(second, estimate) if second.is_watched else (estimate(second.seas), {})
    runs = training.runs_in() if training else {}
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
        "solver_runs": sum(map(len, runs.values())),
        "simulated_seconds": training.store.seconds if training else 0,
        "models": model_facts(training) if training else [],
        "states": states,
        "warnings": found.warnings + ([] if ship and found.unknown else figures.state_warnings(found.judged)),
        "notes": [],
        "config": config.resolved(),
    }
    if options.limiting_rate and found.limits:
        result["limiting_rate"], result["limiting_hs"] = options.limiting_rate, found.limits
    if ship and ship.record:
        result["hull"] = ship.record
    if options.standard:
        result["standard"] = options.standard
    if limits:
        add_limits(result, limits)
    if climate.sea_states:
        add_courses(result, config, found, year, runs)
    return result
