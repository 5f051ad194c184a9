"""The user's own solver over many states, for `long-term` and `polar`: its checks, its training and its warnings."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

from rollcast.cautions import Caution
from rollcast.config.conditions import Seas
from rollcast.config.config import Config
from rollcast.config.course import check_solver_takes, corrected_hull
from rollcast.config.sea_and_ship import sea_warnings, speed_warnings
from rollcast.config.spectrum_end import resonance_warnings, roll_warnings
from rollcast.errors import RollcastError
from rollcast.execution.attempt import Runner
from rollcast.execution.runners import outside_runner
from rollcast.identification.first_use import compiling_ahead
from rollcast.progress import progress_bar
from rollcast.reliability.long_term import StateRate
from rollcast.results.long_term import LongTermFigures, ModelFacts
from rollcast.storage.ledger import RUNS_FOLDERS, Ledger
from rollcast.storage.lock import lock_folder
from rollcast.storage.publish import OutputFolder
from rollcast.study.climate_rates import hull_training_warnings
from rollcast.study.climate_runs import ClimateRunStore
from rollcast.study.climate_training import ClimateTraining, first_memory
from rollcast.study.exports import write_ship
from rollcast.study.resume import solver_change_warnings
from rollcast.training.findings import slow_state_figure, slow_state_record, unexplained_roll
from rollcast.training.schedule import SHORTEST_RUN

_LEAST_PERIODS = 80  # of sea for each model, from which it can be made and tried


def check_solver(seas: Seas, states: list[StateRate], command: str) -> list[Caution]:
    """That it can be given each state, and has the time."""
    config, memory, hull = seas.config, first_memory(seas, states), corrected_hull(seas.config)
    speeds, what = {state.speed for state in states}, "this polar" if command == "polar" else "this table"
    if hull:
        for heading, speed in dict.fromkeys((state.heading, state.speed) for state in states):
            section = "sea" if heading is None else command.replace("-", "_")
            check_solver_takes(
                config, (config.heading or 0.0) if heading is None else heading, speed, section
            )
    elif any(
        (sea := seas.condition(state).spectrum.directional) and not sea.is_one_to_one for state in states
    ):
        raise config.source.error(
            "sea",
            "with no hull, rollcast long-term teaches your solver's ship only in long-crested seas from abeam or ahead, "
            'or at rest. Use rollcast run for one such sea state, or describe the ship under [ship] with kind = "hull".',
        )
    least = (_LEAST_PERIODS * memory["tp"] + 9 * config.episodes.ramp) * (1 if hull else len(speeds))
    if (config.sampler.simulated_time or 0) < least:
        raise config.source.error(
            "sampler.simulated_time",
            f"for {what} your solver needs a sampler.simulated_time of at least {least + 0.5:.0f} s. "
            f'Add simulated_time = "{4 if hull else 2} h" under [sampler]. A bare number is in seconds.',
        )
    # Waves from astern are met slowly, and an episode must hold several.
    slowest = max(states, key=lambda state: (state.tp, state.speed * math.cos(state.heading or 0.0)))
    spectrum = seas.condition(slowest).spectrum
    shortest = SHORTEST_RUN * max(slowest.tp, spectrum.tp) + config.episodes.ramp
    if (config.sampler.longest_run or shortest) < shortest:
        raise config.source.error(
            "sampler.longest_run",
            f"for {what} your solver needs a sampler.longest_run of at least {shortest + 0.5:.0f} s.",
        )
    warnings = sea_warnings(config, memory["tp"], memory["step"])
    if hull:
        warnings += speed_warnings(hull, sorted(speeds)) + resonance_warnings(hull, spectrum)
    if config.sampler.kind != "trace":
        warnings.append(
            Caution("unused-key", f"sampler.kind has no effect: rollcast {command} learns from traces.")
        )
    return warnings


@contextmanager
def trained(
    seas: Seas, states: list[StateRate], output: OutputFolder, accept_solver_change: bool, progress: bool
) -> Iterator[ClimateTraining | None]:
    """Holds the output folder. An own solver's budget is spent, and a ship that serves all states is saved."""
    config = seas.config
    with ExitStack() as stack:
        if config.is_instant:
            stack.enter_context(output)
            yield None
            return
        if not corrected_hull(config):
            stack.enter_context(compiling_ahead())
        runner = stack.enter_context(closing(_runner(config)))
        stack.enter_context(output)
        name = next(name for name, command in RUNS_FOLDERS.items() if command == output.command)
        stack.enter_context(lock_folder(folder := output.path / name))
        ledger = stack.enter_context(closing(Ledger(folder, create=True)))
        store = ClimateRunStore(
            config, ledger, first_memory(seas, states), accept_solver_change, output.command
        )
        training = ClimateTraining(store, seas, states)
        _train(training, runner, progress)
        (speed, *_), *others = training.trainer.models.values()
        if not others:
            write_ship(output.path, config, training.learned_ship(speed))
        yield training


def _runner(config: Config) -> Runner:
    """Each episode has its own state's speed, so that of [ship] must not replace it."""
    has_speed = hasattr(config.ship, "speed")
    ship = config.ship.model_copy(update={"speed": 0.0}) if config.ship and has_speed else config.ship
    return outside_runner(replace(config, ship=ship), by_hand=True)


def _train(training: ClimateTraining, runner: Runner, progress: bool) -> None:
    done = training.store.seconds - sum(run.seconds for run in training.store.pending())
    with progress_bar("Seconds of sea", training.trainer.schedule.total, progress, done) as advance:
        training.spend(runner, advance)
    for speed, estimator in training.estimators.items():
        if not estimator.fitted:
            where = "" if training.hull else f" at {speed:.3g} m/s"
            raise RollcastError(
                f"the runs{where} gave too little roll to learn from. Look at rollcast status, and "
                "check that the solver reads the waves and that solver.roll_unit is right. If all is well, raise "
                "sampler.simulated_time and give the same command again: no run is repeated."
            )


def solver_warnings(training: ClimateTraining) -> list[Caution]:
    """On the solver's runs."""
    store, can_heel = training.store, training.trainer.can_heel(training.progress)
    # A solver that can start only upright may crash in the one run that tries a heel.
    crashed = sum(
        run.state == "failed" and (can_heel or not store.place(run)["heel"]) for run in store.runs.values()
    )
    sentence = (
        f"The solver crashed in {crashed} of {len(store.runs)} runs. Solvers crash most in the worst waves, of "
        "which the model then knows too little. rollcast status gives the reasons."
    )
    failed = [Caution("failed-runs", sentence)] if crashed else []
    own = hull_training_warnings(training) if training.hull else _short_spectrum_warnings(training)
    return solver_change_warnings(store.ledger) + failed + own


def _short_spectrum_warnings(training: ClimateTraining) -> list[Caution]:
    """For the longest sea whose end cuts into the roll. A long run goes through several seas, and is left out."""
    store, runs = training.store, defaultdict(list)
    for run in store.runs.values():
        if "then" not in (place := store.place(run)):
            runs[place["tp"], place["speed"]].append(run)
    for (tp, speed), own in sorted(runs.items(), reverse=True):
        spectrum = training.seas.condition(StateRate(1.0, tp, speed, 0.0, 1.0)).spectrum
        if found := roll_warnings(map(store.answer, own), spectrum):
            return [each.about(f"At Tp {tp:.3g} s") for each in found]
    return []


def model_facts(training: ClimateTraining) -> list[ModelFacts]:
    models = []
    for estimator, (speed, *_) in training.trainer.models.items():
        facts: ModelFacts = {
            "speed": None if training.hull else speed,
            "runs": sum(
                bool(training.hull) or place["speed"] == speed for place in training.store.memory["places"]
            ),
            "wave_error": estimator.errors.scatter if estimator.errors else None,
            "largest_roll": estimator.largest_roll if estimator.largest_roll < math.inf else None,
            "slow_state": slow_state_record(estimator),
        }
        if unexplained := unexplained_roll(estimator):
            facts["unexplained_roll"] = unexplained
        models.append(facts)
    return models


def figure_data(training: ClimateTraining | None) -> LongTermFigures:
    """Of several speeds, one with a slow state is shown if there is any."""
    if not training:
        return {"runs": []}
    data: LongTermFigures = {"runs": training.store.memory["places"]}
    if tests := [found for each in training.trainer.models if (found := slow_state_figure(each))]:
        data["slow_state"] = max(tests, key=lambda found: "curve" in found)
    return data
