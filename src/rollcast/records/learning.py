"""Fitting a ship to records, and judging it by roll that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.identification.direction_weights import DirectionWeights
from rollcast.identification.ensemble import Ensemble
from rollcast.identification.forcing import RandomForcing, draw_sea, wave_spectrum
from rollcast.identification.model import RollModel
from rollcast.identification.records import SAMPLES_PER_PERIOD, fit_records, free_run
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.training_range import TrainingRange, TrainingSea
from rollcast.identification.training_run import TrainingRun
from rollcast.one_thread import one_thread
from rollcast.records import diagnosis
from rollcast.records.common_sea import CommonSea, common_sea
from rollcast.records.gauge import GaugeFit, GaugeOffset, at_mean_sway, fit_gauge, fit_gauge_like
from rollcast.records.held_out import HeldOutPart, HeldOutRoll, held_out_parts
from rollcast.records.linear_filter import fit_linear_filter
from rollcast.records.reading import MotionRecord
from rollcast.results.learn import (
    AngleCount,
    Cause,
    GaugeFacts,
    HeldOut,
    LinearFilterFacts,
    RecordFacts,
    Rejection,
)

_Ship = TypeVar("_Ship")
_DRAWS = 8  # of the random forcing, whose scatter is then well below that of the record's own count


@dataclass(frozen=True, eq=False)
class LearningOutcome(Generic[_Ship]):
    """A fitted ship and its test. With a `rejection`, the ship must be neither saved nor used."""

    ship: _Ship
    rejection: Rejection | None
    cause: Cause | None
    tested_roll: HeldOutRoll
    held_out: HeldOut
    records: list[RecordFacts]
    offset: GaugeOffset  # by which the waves of the longest record were corrected
    warnings: list[Caution]
    notes: list[str]


def check_together(
    records: Sequence[MotionRecord], tested: MotionRecord | None, has_hull: bool = False
) -> None:
    """Raises `InputError` unless one ship can be learned from these and tested on that."""
    if not records:
        raise InputError("there is no record to learn from. Give at least one.")
    if not has_hull and len({each.sway is None for each in records}) > 1:
        without = next(each.name for each in records if each.sway is None)
        raise InputError(
            f"{without} has no sway, and other records have. Give it in all of them, or in none."
        )
    if tested and any(np.array_equal(tested.roll, each.roll, equal_nan=True) for each in records):
        raise InputError(
            f"--test {tested.name} is also a record to learn from. Give another, or leave it out."
        )


@one_thread()
def learn_ship(
    records: Sequence[MotionRecord], tested: MotionRecord | None = None
) -> LearningOutcome[ShipFile]:
    """Without a record to test on, a part of each record is first predicted, and then learned from too."""
    sea = common_sea(records)
    period = float(np.exp(np.mean(np.log([each.sea.tp for each in records]))))
    step, everything = period / SAMPLES_PER_PERIOD, [*records, tested] if tested else list(records)
    gauges, offset = _gauges(everything, max(records, key=_seconds), step)
    stretches = {each: each.stretches(step, gauges[each].correction) for each in everything}
    learned = [stretch for each in records for stretch in stretches[each]]
    runs = [stretch.run for stretch in learned]
    source, parts = held_out_parts(learned, stretches[tested] if tested else [], period)
    if tested:
        first = final = _fitted(runs, records, period)
    else:
        first = _fitted([run for part in parts for run in part.rest()], records, period)
        final = _fitted(runs, records, period)
    tests = [
        model_beside(fits.model, parts, fits.weights) for fits in ([first] if tested else [first, final])
    ]
    held_out = tests[0].summary(source)
    if first.forcing:
        held_out["counts"] = forced_counts(
            first.model, first.forcing, parts, held_out["counts"], first.weights
        )
    filter_runs = runs if tested else [part.hidden() for part in parts]
    held_out["linear_filter"] = _linear_filter(filter_runs, period, parts, _longest_period(first.model))
    seen = TrainingRange(
        tuple(TrainingSea(each.sea.hs, each.sea.tp, float(np.nanmax(np.abs(each.roll)))) for each in records),
        max(run.largest_roll for run in runs),
        sum(len(run.roll) * step for run in runs),
        speed=sea.speed,
        waves=wave_spectrum(runs, final.model.scales),
        course=sea.course,
    )
    rejection = diagnosis.rejection_of(tests, max(seen.largest_roll, held_out["largest_roll"]))
    if final.errors and not final.errors.settles:
        rejection = rejection or "runs-away"
    warnings = [diagnosis.rejection_warning(rejection)] if rejection else []
    for each in everything:
        warnings += [*each.warnings, *diagnosis.gauge_warnings(each.name, gauges[each])]
    warnings += diagnosis.range_warnings(seen.largest_roll) + diagnosis.band_warnings(seen)
    faults, cause = diagnosis.faults_of(held_out), None
    if faults or rejection:
        own_runs = [[stretch.run for stretch in stretches[each]] for each in everything]
        cause = diagnosis.likely_cause(list(gauges.values()), own_runs, period)
        warnings.append(diagnosis.prediction_warning(faults, cause))
    return LearningOutcome(
        ShipFile(
            final.model,
            seen,
            held_out["trace_error"],
            final.errors,
            final.others,
            final.forcing,
            final.weights,
        ),
        rejection,
        cause,
        tests[0],
        held_out,
        [record_facts(each, each is tested) | {"gauge": _gauge_facts(gauges[each])} for each in everything],
        offset,
        warnings,
        [note for each in everything for note in each.notes] + _sea_notes(sea, final),
    )


def predicted_roll(model: RollModel, run: TrainingRun) -> Floats:
    """From rest, and from the waves alone. The model's step must be a multiple of the run's."""
    return free_run(model, run)


def model_beside(
    model: RollModel, parts: list[HeldOutPart], weights: DirectionWeights | None = None
) -> HeldOutRoll:
    """The model's free run beside the recorded roll of these parts."""
    parts = [part.weighted(weights) for part in parts]
    return HeldOutRoll.of(partial(predicted_roll, model), parts, _longest_period(model))


def _longest_period(model: RollModel) -> float:
    return model.scales.period_steps * model.scales.step


def forced_counts(
    model: RollModel,
    forcing: RandomForcing,
    parts: list[HeldOutPart],
    counts: list[AngleCount],
    weights: DirectionWeights | None = None,
) -> list[AngleCount]:
    """The model's mean counts when its random forcing is added to the recorded waves."""
    rng, angles = np.random.default_rng(0), [row["angle"] for row in counts]
    sea, parts = (
        forcing.spectrum(float(np.median(angles or [0.0]))),
        [part.weighted(weights) for part in parts],
    )

    def forced(run: TrainingRun) -> Floats:
        return free_run(
            model, replace(run, elevation=run.elevation + draw_sea(sea, len(run.roll), run.step, rng))
        )

    draws = [HeldOutRoll.of(forced, parts, _longest_period(model)).counts(angles) for _ in range(_DRAWS)]
    means = np.mean([[row["model"] for row in draw] for draw in draws], axis=0)
    return [row | {"model": round(mean)} for row, mean in zip(counts, means.tolist(), strict=True)]


def _sea_notes(sea: CommonSea, fits: Ensemble) -> list[str]:
    notes = []
    if sea.course:
        speed = f", at speed = {sea.speed:.4g}" if sea.speed else ""
        notes.append(f"The ship is for seas with {sea.course.keys}{speed}. State these under [sea].")
    elif sea.components:
        notes.append(
            "The waves' directions are not those of one cosⁿ spreading. So give this ship no heading and no speed, "
            "and give it the spectrum as it meets it."
        )
    if fits.weights:
        notes.append(
            "The model weights the waves by their direction. Its input has a correlation of "
            f"{fits.weights.coherence:.2f} with the elevation."
        )
    return notes


def _fitted(runs: list[TrainingRun], records: Sequence[MotionRecord], period: float) -> Ensemble:
    try:
        with np.errstate(all="ignore"):
            return fit_records(
                runs, period, max(each.sea.hs for each in records), common_sea(records).components
            )
    except (ArithmeticError, ValueError) as error:
        raise InputError(
            f"no ship could be fitted to {records[0].name} ({error}). Give longer records of irregular waves."
        ) from None


def _linear_filter(
    runs: list[TrainingRun], wave_period: float, parts: list[HeldOutPart], judged_period: float
) -> LinearFilterFacts:
    linear = fit_linear_filter(runs, wave_period)
    return {
        "trace_error": HeldOutRoll.of(linear.predict, parts, judged_period).trace_error,
        "memory": linear.memory,
        "ahead": linear.ahead * linear.step,
        "ridge": linear.ridge,
    }


def _gauges(
    records: list[MotionRecord], longest: MotionRecord, step: float
) -> tuple[dict[MotionRecord, GaugeFit], GaugeOffset]:
    """Each record's gauge, and the correction of the longest record, with which the others are aligned."""
    usual = fit_gauge([each.run for each in longest.stretches(step)], longest.sea.tp)
    gauges = {longest: usual}
    if others := [each for each in records if each is not longest]:
        runs = [at_mean_sway(each.run) for each in longest.stretches(step, usual.correction)]
        linear = fit_linear_filter(runs, longest.sea.tp)
        for record in others:
            runs = [each.run for each in record.stretches(step)]
            gauges[record] = fit_gauge_like(runs, record.sea.tp, linear, usual.correction)
    return gauges, usual.correction


def _seconds(record: MotionRecord) -> float:
    return record.sea.step * sum(len(each.elevation) for each in record.sea.segments)


def record_facts(record: MotionRecord, is_test: bool) -> RecordFacts:
    return {
        "name": record.name,
        "use": "test" if is_test else "learned",
        "hs": record.sea.hs,
        "tp": record.sea.tp,
        "seconds": _seconds(record),
        "largest_roll": float(np.nanmax(np.abs(record.roll))),
        "has_sway": record.sway is not None,
        "left_out": record.left_out,
    }


def _gauge_facts(gauge: GaugeFit) -> GaugeFacts:
    return {
        "time": gauge.offset.time,
        "distance": gauge.offset.distance,
        "corrected": gauge.is_corrected,
        "error_as_given": gauge.error_as_given,
        "error_with_offset": gauge.error_with_offset,
    }
