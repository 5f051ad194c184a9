"""The figures of a year, and what the user must be told of them."""

import math
from dataclasses import replace

from rollcast.cautions import Caution
from rollcast.commands.long_term.planning import Planner
from rollcast.config.climate import describe
from rollcast.estimate import Interval, as_record
from rollcast.peaks import DEAD_PERIODS
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import RateError, weighted_sum
from rollcast.reliability.scatter import StateRates
from rollcast.results.long_term import ModelFacts, RunPlace, SeaStateRisk
from rollcast.samplers.trace.verdict import unlearned_warnings
from rollcast.study.resume import solver_change_warnings

Judged = dict[StateRate, tuple[StateRates, RateError]]

_WORTH_A_WARNING = 0.05  # of the failures
_WIDE = 4.0  # the ratio of an interval's ends


def totals(judged: Judged) -> tuple[Interval, Interval]:
    """Up-crossings and failures in a second at sea."""
    return (
        weighted_sum(
            [(state.share, rated.upcrossings, uncertainty) for state, (rated, uncertainty) in judged.items()]
        ),
        weighted_sum(
            [(state.share, rated.failures, uncertainty) for state, (rated, uncertainty) in judged.items()]
        ),
    )


def no_more_than(judged: Judged, lower: Judged) -> Judged:
    """Where no run came up to the threshold, only this is known: it is rarer than a lower angle."""

    def opened(state: StateRate, kind: str) -> Interval:
        own, most = (
            uncertainty.applied(getattr(rated, kind)) for rated, uncertainty in (judged[state], lower[state])
        )
        return Interval(own.value, 0.0, max(own.high, most.high))

    return judged | {
        state: (
            replace(
                judged[state][0], upcrossings=opened(state, "upcrossings"), failures=opened(state, "failures")
            ),
            RateError(is_seen=False),
        )
        for state in lower
    }


def state_rows(judged: Judged, year: float, runs: list[tuple[RunPlace, float]]) -> list[SeaStateRisk]:
    """Those that add most come first. `runs` has the seconds of each."""
    total, rows = totals(judged)[1].value, []
    for state, (rated, uncertainty) in judged.items():
        failures, key = (
            uncertainty.applied(rated.failures),
            (state.hs, state.tp, state.speed, state.wind_speed),
        )
        own = [seconds for at, seconds in runs if (at["hs"], at["tp"], at["speed"], at["wind_speed"]) == key]
        rows.append(
            SeaStateRisk(
                hs=state.hs,
                tp=state.tp,
                speed=state.speed,
                wind_speed=state.wind_speed,
                share=state.share,
                upcrossings_per_hour=as_record(uncertainty.applied(rated.upcrossings).scaled(3600)),
                failures_per_hour=as_record(failures.scaled(3600)),
                failures_per_year=as_record(failures.scaled(year * state.share)),
                share_of_failures=state.share * failures.value / total if total else 0.0,
                method=rated.method,
                seen=uncertainty.is_seen,
                solver_runs=len(own),
                simulated_seconds=sum(own),
            )
        )
    return sorted(rows, key=lambda row: (-row["share_of_failures"], -row["failures_per_year"]["high"]))


def model_facts(planner: Planner) -> list[ModelFacts]:
    return [
        {
            "speed": speed,
            "runs": len(pupil.witnesses),
            "wave_error": pupil.calibration.scatter if pupil.calibration else None,
            "largest_roll": pupil.largest_roll if pupil.largest_roll < math.inf else None,
        }
        for speed, pupil in planner.pupils.items()
    ]


def state_warnings(judged: Judged) -> list[Caution]:
    """On what the total rests on."""
    warnings, (upcrossings, failures) = [], totals(judged)
    if beyond := [state for state, (rated, _) in judged.items() if rated.is_beyond]:
        sentence = (
            f"In {describe(beyond[-1])} the ship lies past the threshold nearly all the time, so every roll "
            "counts as an up-crossing, and every tenth as a failure."
        )
        warnings.append(Caution("wind-past-threshold", sentence))
    highs = {
        state: state.share * uncertainty.applied(rated.failures).high
        for state, (rated, uncertainty) in judged.items()
        if not uncertainty.is_seen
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
        state.share * uncertainty.factor * rated.upcrossings.value
        for state, (rated, uncertainty) in judged.items()
        if rated.upcrossings.value * DEAD_PERIODS * rated.roll_period > 1
    )
    if unending > upcrossings.value / 2:
        warnings.append(
            Caution(
                "long-term-not-rare",
                "Most large rolls come from seas in which the threshold is passed every few minutes. There one "
                "failure runs into the next, so their number says little. Use the up-crossings instead.",
            )
        )
    warnings += memory_warnings({state: rated for state, (rated, _) in judged.items()})
    if failures.value and failures.high > _WIDE * failures.low:
        warnings.append(
            Caution("interval-too-wide", "The ends of the interval differ by more than a factor of four.")
        )
    return warnings


def memory_warnings(rates: dict[StateRate, StateRates]) -> list[Caution]:
    """If states that matter to the total needed a longer lead-in than there is."""
    parts = {state: state.share * rated.failures.value for state, rated in rates.items()}
    slow = [state for state, rated in rates.items() if rated.levels and not rated.levels.is_forgotten]
    if sum(parts[state] for state in slow) <= _WORTH_A_WARNING * sum(parts.values()):
        return []
    sentence = (
        f"In {describe(max(slow, key=parts.__getitem__))}, the ship's roll takes longer to build up than the "
        "longest lead-in of subset simulation. The rate may be too low."
    )
    return [Caution("long-memory", sentence)]


def solver_warnings(planner: Planner) -> list[Caution]:
    """On the runs, and on the models that were learned from them."""
    store = planner.store
    warnings = solver_change_warnings(store.ledger)
    # A solver that can start only upright may fail on the one run that tries a heel.
    failed = [
        run
        for run in store.runs.values()
        if run.state == "failed" and (planner.can_heel or not store.place(run)["heel"])
    ]
    if failed:
        warnings.append(
            Caution(
                "failed-runs",
                f"{len(failed)} of {len(store.runs)} runs failed. Solvers fail most in the worst waves, of which "
                "the model then knows too little. rollcast status gives the reasons.",
            )
        )
    for speed, pupil in planner.pupils.items():
        own, calibration = [], pupil.calibration
        if not (calibration and calibration.is_useful):
            own.append(
                Caution(
                    "model-of-no-use",
                    "The roll model could not predict the runs that it had not seen, so do not trust these "
                    "figures. Raise sampler.simulated_time, or study the worst sea states with rollcast run.",
                )
            )
        elif calibration.outliers:
            own.append(
                Caution(
                    "model-contradicted",
                    f"In {calibration.outliers} runs the ship passed the threshold where the model expected much "
                    "less roll. The figures may be too low, and their upper ends are raised for this.",
                )
            )
        own += unlearned_warnings(pupil.estimator.unlearned(pupil.learning) if pupil.learning else 0)
        if pupil.falls_short:
            own.append(
                Caution(
                    "threshold-not-reached",
                    f"No run rolled past {math.degrees(pupil.largest_roll):.1f}°, so the model does not "
                    "know the ship at the threshold. Trust only the upper end of each interval.",
                )
            )
        warnings += [each.about(f"At {speed:.3g} m/s") if len(planner.pupils) > 1 else each for each in own]
    return warnings
