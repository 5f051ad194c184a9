"""The trace sampler's estimate: its model's rates with their uncertainty, or else that of its checks."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.estimate import Estimate, FailureRate, Interval, as_record
from rollcast.identification.limits import LIMITS
from rollcast.intervals import never_rising
from rollcast.reliability.exposure import SHORTEST_SEA
from rollcast.reliability.risk import RateError
from rollcast.reliability.subset.cautions import rare_warnings
from rollcast.results.run import CurvePoint, EstimateDetails, ModelVerdict
from rollcast.samplers.trace.checks import CheckSampler
from rollcast.samplers.trace.counting import ModelCount, ModelRates
from rollcast.samplers.trace.diagnostics import held_out_pairs
from rollcast.samplers.trace.rare import RareRolls, curve_levels
from rollcast.sea.windows import WindowedEpisodes
from rollcast.solvers.outcomes import GroupStatus
from rollcast.training.estimator import Estimator
from rollcast.training.findings import hull_record, unexplained_roll
from rollcast.training.uncertainty import Uncertainty
from rollcast.training.verdict import Contradiction, hull_warnings, model_warnings, of_no_use, wave_warnings

_INTERIM_LEGS = 2  # about 500 hours, which is enough to show progress
_MOST_CUTS = 150  # sampled, which tell the groups for each up-crossing to about 4%
_AWAY = (
    0.1  # the half-width in the logarithm of a rate, for each factor e from the rate at which the runs were
)
_CAPSIZE_FACTOR = 4.0  # on the ends of the capsize rate, if the runs were not aimed at capsizes
_FEW_CROSSINGS = 25  # with fewer, the sea's own length leaves more than a 20% error


def model_rates(
    episodes: WindowedEpisodes, estimator: Estimator[Any], seed: int | None, final: bool
) -> ModelRates:
    """Subset simulation needs a `seed`, and a threshold that the solver has reached: it would find any flaw beyond."""
    threshold, may_give_up = (
        estimator.sizes.threshold,
        final and seed is not None and not estimator.falls_short,
    )
    legs = None if final else _INTERIM_LEGS
    model = estimator.in_sea(episodes, for_rates=True)
    assert model
    count = ModelCount.of(model, threshold, estimator.largest_upright_roll, legs, may_give_up)
    return RareRolls.of(count, threshold, seed or 0) if count.is_given_up else count


def sampled_estimate(sampler: CheckSampler, estimator: Estimator[Any]) -> Estimate:
    """That of the checks. Without a model, checks that never passed the threshold give no value."""
    checks = sampler.sampling_estimate()
    if not checks.details:  # only training runs so far
        if sampler.finished and estimator.errors and not estimator.errors.is_useful:
            return replace(checks, has_value=False, warnings=(*hull_warnings(estimator), of_no_use(True)))
        return replace(checks, has_value=not sampler.finished)
    details, warnings = (
        _model_details(sampler, estimator),
        wave_warnings(estimator.made_waves(), by_model=False),
    )
    if not (is_useful := details["model"]["useful"]):
        warnings += [
            *hull_warnings(estimator),
            of_no_use(any(trace is not None for trace in sampler.results.trace)),
        ]
    has_value = is_useful or checks.probability.value > 0
    return replace(checks, has_value=has_value, warnings=tuple(warnings), details=checks.details | details)


def model_estimate(
    sampler: CheckSampler, estimator: Estimator[Any], rates: ModelRates, uncertainty: Uncertainty
) -> Estimate:
    """The solver's rates as far as the model tells them, widened where runs contradict it."""
    threshold, episodes, errors = sampler.threshold, sampler.episodes, estimator.errors
    assert errors
    solver = _SolverRates(
        rates, uncertainty, estimator.largest_roll, errors.level, estimator.sizes.capsize_angle
    )
    per_group, capsize_angle = float(episodes.groups.group_seconds.mean()), estimator.sizes.capsize_angle
    own, found = rates.at(threshold), solver.upcrossings(threshold)
    share, checks = rates.groups_per_crossing(threshold, _MOST_CUTS), sampler.sampling_estimate()
    contradiction = Contradiction.of(
        errors.outliers,
        found.scaled(share * per_group),
        checks.probability if checks.details else None,
        sampler.forgets,
    )

    def stated(rate: Interval, factor: float, most: float = np.inf) -> Interval:
        return _no_more_than(contradiction.applied(rate.scaled(factor)), Interval(most, most, most))

    def per_upcrossing(rate: Interval) -> float:
        return (
            rate.value / own.upcrossings.value if own.upcrossings.value else rate.high / own.upcrossings.high
        )

    highest = max(estimator.largest_upright_roll, min(threshold, capsize_angle))
    levels = curve_levels(rates.floor, min(highest, rates.ceiling))
    curve = [solver.upcrossings(level) for level in levels]
    shares = [rates.groups_per_crossing(level) if level < 0.9 * threshold else share for level in levels]
    details = _model_details(sampler, estimator)
    count = rates.count if isinstance(rates, RareRolls) else rates
    assert isinstance(count, ModelCount)
    details["counted_seconds"], details["roll_standard_deviation"] = rates.seconds, count.peaks.deviation
    details["upcrossing_curve"] = _curve(levels, [stated(each, 3600) for each in curve])
    details["exceedance_curve"] = _curve(
        levels, [stated(each, part * per_group, 1.0) for each, part in zip(curve, shares, strict=True)]
    )
    if checks.details:
        details["sampling_interval"] = checks.details["sampling_interval"]
    warnings = [*model_warnings(estimator), *contradiction.warnings]
    if isinstance(rates, RareRolls):
        warnings += rare_warnings(rates.rates, uncertainty.condition.speed)
        details["subset_simulation"] = rates.rates.record(uncertainty.condition.speed, stated(found, 3600))
    else:
        alone = own.upcrossings.scaled(uncertainty.rate_error(own.upcrossings).factor * share * per_group)
        details["sea_length_interval"] = as_record(_no_more_than(alone, Interval(1.0, 1.0, 1.0)))
        warnings += [] if estimator.falls_short else _too_short(own.upcrossings, rates.seconds, episodes)
    capsizes, probability = solver.upcrossings(capsize_angle), stated(found, share * per_group, 1.0)
    if estimator.largest_roll == np.inf and threshold < capsize_angle:
        capsizes = RateError(1.0, _CAPSIZE_FACTOR, _CAPSIZE_FACTOR).applied(capsizes)
    return Estimate(
        probability,
        "model",
        time_fraction=stated(found, per_upcrossing(own.time_fraction), 1.0),
        upcrossings=stated(found, per_group),
        capsizes=_no_more_than(stated(capsizes, per_group), probability),
        failures=stated(found, per_upcrossing(own.failures) * per_group),
        warnings=tuple(warnings),
        details=details,
        failure_rate=_failure_rate(count, solver, contradiction) if count.seconds >= SHORTEST_SEA else None,
    )


def _failure_rate(count: ModelCount, solver: "_SolverRates", contradiction: Contradiction) -> FailureRate:
    """By a count alone, as it is asked only for rolls that come every few hours."""
    lower = cache(lambda: count.down_to(min(count.floor, count.peaks.deviation)))

    def rate(level: float) -> Interval:
        own = (count if level >= count.floor else lower()).at(level)
        share = own.failures.value / own.upcrossings.value if own.upcrossings.value else 1.0
        return contradiction.applied(solver.with_error(own.upcrossings, level).scaled(share))

    return rate


@dataclass(frozen=True, eq=False)
class _SolverRates:
    """The model's up-crossings a second at any level, with the model's own error."""

    rates: ModelRates
    uncertainty: Uncertainty
    largest_solved: float  # rad; +inf once a run has capsized
    usual_level: float  # rad, of the runs whose predictions gave that error
    capsize_angle: float

    @cached_property
    def _usual(self) -> Interval:
        highest = min(self.capsize_angle, self.rates.ceiling)
        return self.rates.upcrossings(np.clip(self.usual_level, self.rates.floor, highest))

    def upcrossings(self, level: float) -> Interval:
        return self.with_error(self.rates.upcrossings(level), level)

    def with_error(self, own: Interval, level: float) -> Interval:
        usual = self._usual
        away = abs(np.log((own.value or own.high) / (usual.value or usual.high)))
        found = self.uncertainty.rate_error(own, _AWAY * away).applied(own)
        if LIMITS.reached * level <= self.largest_solved:
            return found
        # Of larger rolls than any run's, only this is known: they are rarer than that one.
        return Interval(found.value, 0.0, max(found.high, self.upcrossings(self.largest_solved).high))


def _too_short(upcrossings: Interval, seconds: float, episodes: WindowedEpisodes) -> list[Caution]:
    count = upcrossings.value * seconds
    sentence = (
        f"The threshold is too rare for this sea's length: the model passed it {count:.0f} times in "
        f"{seconds / 3600:,.0f} hours, so another such sea could give a very different result."
    )
    mend = " Set a longer sea.duration, with a new --out." if episodes.sea is episodes.groups.sea else ""
    return [Caution("sea-too-short", sentence + mend)] if count < _FEW_CROSSINGS else []


def _model_details(sampler: CheckSampler, estimator: Estimator[Any]) -> EstimateDetails:
    errors, made = estimator.errors, estimator.made_waves()
    stages, threshold = sampler.stages, sampler.threshold
    pairs = {
        key: np.array(values) for key, values in held_out_pairs(estimator, stages, sampler.results).items()
    }
    both = (pairs["fate"] == GroupStatus.UPRIGHT) & (pairs["predicted_fate"] == GroupStatus.UPRIGHT)
    misses = np.abs(pairs["predicted"][both] - pairs["solved"][both])
    exceeded = (pairs["solved"] > threshold) | (pairs["fate"] == GroupStatus.CAPSIZED)
    last = stages[-1]["by"] if stages else "inputs"
    verdict: ModelVerdict = {
        "forecasts": [record["by"] for record in stages],
        "useful": last == "own" or (errors.is_useful if errors else last == "learned"),
        "held_out_runs": len(both),
        "held_out_median_error": float(np.median(misses)) if len(misses) else None,
        "held_out_rms_error": float(np.sqrt(np.mean(misses**2))) if len(misses) else None,
        "held_out_wrong_side": int(np.sum((pairs["predicted"] > threshold) != exceeded)),
    }
    if errors:
        verdict["wave_error"] = {
            "runs": errors.count,
            "bias": errors.bias,
            "rms": errors.scatter,
        }
    if unexplained := unexplained_roll(estimator):
        verdict["unexplained_roll"] = unexplained
    if hull := hull_record(estimator):
        verdict["hull"] = hull
    details: EstimateDetails = {"model": verdict}
    if made.runs:
        details["made_waves"] = {"runs": made.runs, "height_ratio": made.height, "misfit": made.misfit}
    return details


def _no_more_than(found: Interval, most: Interval) -> Interval:
    return Interval(min(found.value, most.value), min(found.low, most.low), min(found.high, most.high))


def _curve(levels: Floats, rates: list[Interval]) -> list[CurvePoint]:
    return [
        {"threshold": float(level), **as_record(each)}
        for level, each in zip(levels, never_rising(rates), strict=True)
    ]
