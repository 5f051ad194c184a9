"""The figures of a year, and what the user must be told of them."""

from rollcast.cautions import Caution
from rollcast.config.climate import describe
from rollcast.estimate import Interval, as_record
from rollcast.peaks import DEAD_PERIODS
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import summed
from rollcast.reliability.scatter import StateRates
from rollcast.results.long_term import SeaStateRisk
from rollcast.study.climate_rates import ClimateRates
from rollcast.study.climate_training import RunSeconds, state_key
from rollcast.study.corrected_rates import Judged

_WORTH_A_WARNING = 0.05  # of the failures
_WIDE = 4.0  # the ratio of an interval's ends


def totals(judged: Judged) -> tuple[Interval, Interval]:
    """Up-crossings and failures in a second at sea."""
    terms = [(state.share, rates, error) for state, (rates, error) in judged.items()]
    return summed(terms, "upcrossings"), summed(terms, "failures")


def state_rows(found: ClimateRates, year: float, runs: RunSeconds) -> list[SeaStateRisk]:
    """Those that add most come first."""
    total, rows = totals(found.judged)[1].value, []
    for state, (rates, error) in found.judged.items():
        has_value = state not in found.unknown
        failures, own = error.applied(rates.failures), runs.get(state_key(state), [])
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
