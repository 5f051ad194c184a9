"""The figures of a year, and what the user must be told of them."""

import math
from collections import defaultdict

from rollcast.cautions import Caution
from rollcast.config.climate import describe
from rollcast.config.spectrum_end import roll_warnings
from rollcast.estimate import Interval, as_record
from rollcast.peaks import DEAD_PERIODS
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import summed
from rollcast.reliability.scatter import StateRates
from rollcast.results.long_term import LongTermFigures, ModelFacts, RunPlace, SeaStateRisk
from rollcast.study.climate_rates import ClimateRates, Judged
from rollcast.study.climate_training import ClimateTraining
from rollcast.study.resume import solver_change_warnings
from rollcast.training.findings import slow_state_figure, slow_state_record, unexplained_roll

_WORTH_A_WARNING = 0.05  # of the failures
_WIDE = 4.0  # the ratio of an interval's ends


def totals(judged: Judged) -> tuple[Interval, Interval]:
    """Up-crossings and failures in a second at sea."""
    terms = [(state.share, rates, error) for state, (rates, error) in judged.items()]
    return summed(terms, "upcrossings"), summed(terms, "failures")


def state_rows(found: ClimateRates, year: float, runs: list[tuple[RunPlace, float]]) -> list[SeaStateRisk]:
    """Those that add most come first. `runs` has the seconds of each."""
    total, rows = totals(found.judged)[1].value, []
    for state, (rates, error) in found.judged.items():
        has_value = state not in found.unknown
        failures, key = error.applied(rates.failures), (state.hs, state.tp, state.speed, state.wind_speed)
        own = [seconds for at, seconds in runs if (at["hs"], at["tp"], at["speed"], at["wind_speed"]) == key]
        rows.append(
            SeaStateRisk(
                hs=state.hs,
                tp=state.tp,
                speed=state.speed,
                wind_speed=state.wind_speed,
                share=state.share,
                upcrossings_per_hour=as_record(error.applied(rates.upcrossings).scaled(3600), has_value),
                failures_per_hour=as_record(failures.scaled(3600), has_value),
                failures_per_year=as_record(failures.scaled(year * state.share), has_value),
                share_of_failures=state.share * failures.value / total if total else 0.0,
                method=rates.method,
                seen=error.is_seen,
                solver_runs=len(own),
                simulated_seconds=sum(own),
            )
        )
        if state.heading is not None:
            rows[-1]["heading"] = state.heading
        if found.avoidance:
            rows[-1]["marked"] = state in found.avoidance.marked
    return sorted(rows, key=lambda row: (-row["share_of_failures"], -row["failures_per_year"]["high"]))


def model_facts(training: ClimateTraining) -> list[ModelFacts]:
    models = []
    for speed, estimator in training.estimators.items():
        facts: ModelFacts = {
            "speed": speed,
            "runs": sum(place["speed"] == speed for place in training.store.memory["places"]),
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
    if tests := [found for each in training.estimators.values() if (found := slow_state_figure(each))]:
        data["slow_state"] = max(tests, key=lambda found: "curve" in found)
    return data


def state_warnings(judged: Judged) -> list[Caution]:
    """On what the total rests on."""
    warnings, (upcrossings, failures) = [], totals(judged)
    if beyond := [state for state, (rates, _) in judged.items() if rates.is_beyond]:
        sentence = (
            f"In {describe(beyond[-1])} the ship lies past the threshold nearly all the time, so every roll "
            "counts as an up-crossing, and every tenth as a failure."
        )
        warnings.append(Caution("wind-past-threshold", sentence))
    highs = {
        state: state.share * error.applied(rates.failures).high
        for state, (rates, error) in judged.items()
        if not error.is_seen and rates.method != "sampled"
    }
    if sum(highs.values()) > _WORTH_A_WARNING * failures.value:
        warnings.append(
            Caution(
                "states-not-seen",
                f"The ship's model has not seen waves like those of {len(highs)} sea states, such as "
                f"{describe(max(highs, key=highs.__getitem__))}. Their rates are guesses, and they may matter to "
                "the total. Let the model learn from more solver runs in such waves.",
            )
        )
    unending = sum(
        state.share * error.factor * rates.upcrossings.value
        for state, (rates, error) in judged.items()
        if rates.upcrossings.value * DEAD_PERIODS * rates.roll_period > 1
    )
    if unending > upcrossings.value / 2:
        warnings.append(
            Caution(
                "long-term-not-rare",
                "Most large rolls come from seas in which the threshold is passed every few minutes. There one "
                "failure runs into the next, so their number says little. Use the up-crossings instead.",
            )
        )
    warnings += memory_warnings({state: rates for state, (rates, _) in judged.items()})
    if failures.value and failures.high > _WIDE * failures.low:
        warnings.append(
            Caution("interval-too-wide", "The ends of the interval differ by more than a factor of four.")
        )
    return warnings


def memory_warnings(found: dict[StateRate, StateRates]) -> list[Caution]:
    """If states that matter to the total needed a longer lead-in than there is."""
    parts = {state: state.share * rates.failures.value for state, rates in found.items()}
    slow = [state for state, rates in found.items() if rates.levels and not rates.levels.is_forgotten]
    if sum(parts[state] for state in slow) <= _WORTH_A_WARNING * sum(parts.values()):
        return []
    sentence = (
        f"In {describe(max(slow, key=parts.__getitem__))}, the ship's roll takes longer to build up than the "
        "longest lead-in of subset simulation. The rate may be too low."
    )
    return [Caution("long-memory", sentence)]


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
    return solver_change_warnings(store.ledger) + failed + _short_spectrum_warnings(training)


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
