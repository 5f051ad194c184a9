"""The model's count set against the runs that check it: which estimate stands, and what the user is told."""

from dataclasses import replace

import numpy as np

from rollcast.cautions import Caution
from rollcast.estimate import Estimate, Interval
from rollcast.reliability.subset.cautions import rare_warnings
from rollcast.results.run import CurvePoint, EstimateDetails, ModelVerdict
from rollcast.samplers.importance.base import StagedSampler
from rollcast.samplers.trace.counting import CalibratedCount
from rollcast.samplers.trace.diagnostics import held_out_pairs
from rollcast.samplers.trace.rare import RareCount
from rollcast.solvers.outcomes import GroupStatus
from rollcast.training.errors import PredictionErrors
from rollcast.training.estimator import FittedModel, MadeWaves, ModelEstimator

_ROUGH = 0.04  # a wave error
_FAR_ABOVE = 2.5
_FEW_CROSSINGS = 25
_SAME_WAVES = 0.1  # a misfit of the waves that were made


def judged_estimate(
    sampler: StagedSampler,
    estimator: ModelEstimator,
    learning: FittedModel | None,
    counted: CalibratedCount | None,
    speed: float,
) -> Estimate:
    """The model's estimate if it has one, widened where runs contradict it; otherwise that of the checks."""
    checks = sampler.sampling_estimate()
    if counted is None and not checks.details:  # only training runs so far
        return checks
    verdict = _model_verdict(sampler, learning, estimator.calibration(learning) if learning else None)
    made = estimator.made_waves()
    details: EstimateDetails = {"model": verdict}
    warnings = _wave_warnings(made, by_model=counted is not None)
    if made.runs:
        details["made_waves"] = {"runs": made.runs, "height_ratio": made.height, "misfit": made.misfit}
    if counted is None or learning is None:
        if not verdict["useful"]:
            warnings.append(_of_no_use(any(trace is not None for trace in sampler.results.trace)))
        return replace(checks, warnings=tuple(warnings), details=checks.details | details)
    estimate = counted.estimate()
    if checks.details:
        details["sampling_interval"] = checks.details["sampling_interval"]
    too_low = bool(checks.details) and checks.probability.low > estimate.probability.high
    if counted.calibration.outliers or too_low:
        # Up to what the checks allow, and at least by a factor that grows with the surprises.
        allowed = checks.probability.high / estimate.probability.high if checks.details else 0.0
        estimate = _widened(estimate, up=max(allowed, 2.0 + counted.calibration.outliers))
        warnings.append(_contradicted(counted.calibration.outliers))
    # The checks' episodes start from rest, so they can prove the model too high only if the ship soon forgets that.
    forgets = sampler.memory.get("checks", {}).get("forgets")
    if checks.details and forgets and estimate.probability.low > _FAR_ABOVE * checks.probability.high:
        estimate = _widened(estimate, down=checks.probability.low / estimate.probability.low)
        warnings.append(
            Caution(
                "model-contradicted",
                "The runs contradict the roll model: by themselves they allow only a much lower rate. The "
                "estimate may be too high, so the lower end of each interval is lowered. Give the study more "
                "solver time.",
            )
        )
    warnings += unlearned_warnings(estimator.unlearned(learning)) + _count_warnings(counted)
    if isinstance(count := counted.count, RareCount):
        warnings += rare_warnings(count.rates, speed)
        assert estimate.upcrossings
        per_hour = 3600 / float(count.episodes.groups.group_seconds.mean())
        details["subset_simulation"] = count.rates.record(speed, estimate.upcrossings.scaled(per_hour))
        details["counted_seconds"] = count.short.seconds
        del estimate.details["sea_length_interval"]
    return replace(estimate, warnings=tuple(warnings), details=estimate.details | details)


def _widened(estimate: Estimate, down: float = 1.0, up: float = 1.0) -> Estimate:
    """With the ends of every interval multiplied by these factors."""

    def widened(found: Interval, most: float = np.inf) -> Interval:
        return Interval(found.value, found.low * down, min(found.high * up, most))

    def curve(points: list[CurvePoint], most: float = np.inf) -> list[CurvePoint]:
        return [each | {"low": each["low"] * down, "high": min(each["high"] * up, most)} for each in points]

    details = estimate.details.copy()
    details["exceedance_curve"] = curve(details["exceedance_curve"], 1.0)
    details["upcrossing_curve"] = curve(details["upcrossing_curve"])
    return replace(
        estimate,
        probability=widened(estimate.probability, 1.0),
        time_fraction=estimate.time_fraction and widened(estimate.time_fraction, 1.0),
        upcrossings=estimate.upcrossings and widened(estimate.upcrossings),
        capsizes=estimate.capsizes and widened(estimate.capsizes),
        details=details,
    )


def unlearned_warnings(runs: int) -> list[Caution]:
    """For so many runs with a large roll that a model has not learned from."""
    sentence = (
        f"The roll model could not learn from {runs} of the runs with a large roll. Either the solver gave only "
        "their largest roll, or they ended very early, or the fit to them failed. The model may be wrong in "
        "such waves. Look at these runs, and let the solver return the whole roll."
    )
    return [Caution("runs-not-learned", sentence)] if runs else []


def _model_verdict(
    sampler: StagedSampler, learning: FittedModel | None, calibration: PredictionErrors | None
) -> ModelVerdict:
    stages, threshold = sampler.stages, sampler.threshold
    pairs = {
        key: np.array(values) for key, values in held_out_pairs(learning, stages, sampler.results).items()
    }
    both = (pairs["fate"] == GroupStatus.UPRIGHT) & (pairs["predicted_fate"] == GroupStatus.UPRIGHT)
    errors = np.abs(pairs["predicted"][both] - pairs["solved"][both])
    exceeded = (pairs["solved"] > threshold) | (pairs["fate"] == GroupStatus.CAPSIZED)
    last = stages[-1]["by"] if stages else "inputs"
    verdict: ModelVerdict = {
        "forecasts": [record["by"] for record in stages],
        "useful": last == "own" or (calibration.is_useful if calibration else last == "learned"),
        "held_out_runs": len(both),
        "held_out_median_error": float(np.median(errors)) if len(errors) else None,
        "held_out_rms_error": float(np.sqrt(np.mean(errors**2))) if len(errors) else None,
        "held_out_wrong_side": int(np.sum((pairs["predicted"] > threshold) != exceeded)),
    }
    if calibration:
        verdict["wave_error"] = {
            "runs": calibration.count,
            "bias": calibration.bias,
            "rms": calibration.scatter,
        }
    return verdict


def _of_no_use(has_traces: bool) -> Caution:
    why = (
        "it could not predict the runs that it had not seen"
        if has_traces
        else "the solver gives no traces to learn from. Return the whole roll, or give a cheap model under [ship]"
    )
    return Caution(
        "model-of-no-use",
        f"The roll model was of no use: {why}. The estimate comes from the random runs alone. It is still "
        "unbiased, but its interval is wide.",
    )


def _contradicted(outliers: int) -> Caution:
    what = (
        f"it predicted most of them closely, but was very wrong in {outliers} of them"
        if outliers
        else "by themselves they give a higher rate than the model allows"
    )
    return Caution(
        "model-contradicted",
        f"The runs contradict the roll model: {what}. The ship may have a way of rolling that the model "
        "has not learned, so the estimate may be too low. The upper end of each interval is raised for this. "
        "Look at the worst episodes in the report, and give the study more solver time.",
    )


def _count_warnings(counted: CalibratedCount) -> list[Caution]:
    warnings, count = [], counted.count
    if counted.calibration.scatter > _ROUGH:
        warnings.append(
            Caution(
                "model-rough",
                "The roll model is not accurate. Its prediction errors are equal to a change of "
                f"{counted.calibration.scatter:.0%} in the waves' height. The intervals allow for this. If the "
                "hull drifts, let the solver return its sway too.",
            )
        )
    crossings = count.crossings(counted.threshold).value
    if counted.is_extrapolated:
        warnings.append(
            Caution(
                "threshold-not-reached",
                f"No run rolled past {np.degrees(counted.largest_solved):.1f}°, so the model does not know the "
                "ship at the threshold. Only the upper end of each interval is to be trusted. Give the study "
                "more solver time with sampler.simulated_time, or lower the threshold.",
            )
        )
    elif crossings < _FEW_CROSSINGS and not isinstance(count, RareCount):
        is_own_sea = count.episodes.sea is count.episodes.groups.sea
        warnings.append(
            Caution(
                "sea-too-short",
                f"The threshold is too rare for this sea's length: the model passed it {crossings:.0f} times in "
                f"{count.seconds / 3600:,.0f} hours, so another such sea could give a very different result."
                + (" Set a longer sea.duration, with a new --out." if is_own_sea else ""),
            )
        )
    return warnings


def _wave_warnings(made: MadeWaves, by_model: bool) -> list[Caution]:
    if not made.runs or (abs(made.height - 1) < _SAME_WAVES / 2 and made.misfit < _SAME_WAVES):
        return []
    consequence = (
        "The model learned from the waves that were made, so the estimate is for the sea that you asked for. "
        "Only sampling_interval is for the waves that were made."
        if by_model
        else "The estimate is for the waves that were made, and not for the sea that you asked for. Calibrate "
        "the wave maker."
    )
    return [
        Caution(
            "other-waves-made",
            f"The solver made waves with {made.height:.0%} of the height that it was asked for, and their shape "
            f"differed by {made.misfit:.0%}. {consequence}",
        )
    ]
