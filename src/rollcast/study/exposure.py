"""A study's figures for three hours of its sea, and its roll's standard deviation. Each needs an unbroken sea."""

import numpy as np

from rollcast.config.case import Case
from rollcast.estimate import Estimate, FailureRate, Interval, as_record
from rollcast.reliability.exposure import (
    EXPOSURE,
    SHORTEST_SEA,
    chance_of_failure,
    most_probable_largest,
    rate_in_blocks,
)
from rollcast.results.run import ExposureFigures
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import GroupStatus

_SECONDS_FOR_DEVIATION = 86400.0  # which tell it to about 1% at a usual damping
_START_PERIODS = 10  # of the waves, in which a run forgets how it began
_FEWEST_PERIODS = 100  # of the waves: fewer leave the standard deviation uncertain by more than about 10%


def exposure_figures(case: Case, sampler: Sampler, estimate: Estimate) -> ExposureFigures:
    """Those that the sampler can know. The estimate already has a learned ship's error."""
    figures: ExposureFigures = {}
    if not (estimate.failures and estimate.has_value):
        return figures
    failures = estimate.failures.scaled(1 / float(case.episodes.group_seconds.mean()))
    figures |= {"exposure": EXPOSURE, "probability_in_exposure": as_record(chance_of_failure(failures))}
    if rate := _counted_rate(case, sampler) if sampler.unbroken else estimate.failure_rate:
        largest = most_probable_largest(
            _with_ships_error(case, rate), sampler.threshold, case.config.solver.capsize_angle
        )
        figures["most_probable_largest_roll"] = as_record(largest)
    if sampler.unbroken and (deviation := _deviation(case, sampler)) is not None:
        figures["roll_standard_deviation"] = deviation
    return figures


def _with_ships_error(case: Case, rate: FailureRate) -> FailureRate:
    def widened(angle: float) -> Interval:
        found = rate(angle)
        return case.learned.rate_error(found).applied(found) if case.learned else found

    return widened


def _counted_rate(case: Case, sampler: Sampler) -> FailureRate | None:
    results = sampler.results
    counts = results.counts
    seconds = case.episodes.group_seconds[results.member[counts]]
    peaks = np.where(results.status == GroupStatus.CAPSIZED, np.inf, results.peak)[counts]
    return rate_in_blocks(peaks, seconds) if seconds.sum() >= SHORTEST_SEA else None


def _deviation(case: Case, sampler: Sampler) -> float | None:
    """Of the upright ship. A built-in ship keeps no trace, so the start of its sea is run again."""
    sea, limit, rolls = case.episodes.sea, case.config.solver.capsize_angle, []
    start = _START_PERIODS * sea.spectrum.tp
    if case.solver and case.config.builtin_ship:
        seconds = min(case.episodes.group_seconds[sampler.results.member].sum(), _SECONDS_FOR_DEVIATION)
        rolls.append(case.solver.upright_states(seconds)[round(start / sea.step) :, 0])
    else:
        for trace in filter(None, sampler.results.trace):
            roll = np.interp(
                np.arange(trace.time[0] + start, trace.time[-1], sea.step), trace.time, trace.roll
            )
            rolls.append(roll[np.abs(roll) <= limit])
    is_enough = sum(map(len, rolls)) * sea.step >= _FEWEST_PERIODS * sea.spectrum.tp
    return float(np.concatenate(rolls).std()) if is_enough else None
