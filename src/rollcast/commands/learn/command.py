"""FittedModel a ship from records, and judging it by roll that it has not seen."""

import math
import os
from collections.abc import Sequence

import numpy as np

from rollcast.cautions import Caution
from rollcast.commands.learn.held_out import Comparison
from rollcast.commands.learn.records import MotionRecord, read_motion_record
from rollcast.errors import InputError
from rollcast.files.frames import TableSource
from rollcast.identification.model import RollModel
from rollcast.identification.records import SAMPLES_PER_PERIOD, fit_records
from rollcast.identification.ship_file import SHIP_FILE, ShipFile, TrainingRange
from rollcast.identification.sway.model import SwayingModel
from rollcast.identification.training_range import TrainingSea
from rollcast.identification.training_run import TrainingRun
from rollcast.one_thread import one_thread
from rollcast.results.learn import HeldOut, LearnFigures, LearnResult, RecordFacts
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output

_FITTED = 0.8  # of each stretch, if there is no record to test on
_LARGE_ROLL = math.radians(15)
_POOR = 0.35  # a trace error
_LARGEST_SCALE = 1000


def learn(
    files: "TableSource | Sequence[TableSource]",
    out: str | os.PathLike[str],
    *,
    test: "TableSource | None" = None,
    scale: float = 1.0,
    time_step: float | None = None,
    report: bool = True,
) -> Output:
    """Learn a ship from records of its waves and its roll, and save it as ship.json in `out`.

    ``.data["held_out"]["trace_error"]`` is the root mean square error of a free run, given the waves
    alone, over the roll's standard deviation.

    Parameters
    ----------
    files
        One table or several, as paths or DataFrames, with the columns time, elevation and roll. If the
        hull drifts, give its sway too.
    test
        A record that is only predicted. Without it, the last fifth of each record is first predicted,
        and then learned from too.
    scale
        The ship's length over the model's, for records of a model.
    time_step
        Seconds between rows, for tables without times.
    """
    sources = list(files) if isinstance(files, list | tuple) else [files]
    if not sources:
        raise InputError("there is no record to learn from. Give at least one.")
    if not 0 < scale <= _LARGEST_SCALE:
        raise InputError(f"--scale is {scale:g}. Give the ship's length over the model's, such as 40.")
    output = OutputFolder(out, "learn")
    records = [read_motion_record(source, scale, time_step) for source in sources]
    if len({each.sway is None for each in records}) > 1:
        without = next(each.name for each in records if each.sway is None)
        raise InputError(
            f"{without} has no sway, and other records have. Give it in all of them, or in none."
        )
    tested = None if test is None else read_motion_record(test, scale, time_step)
    if tested and any(np.array_equal(tested.roll, each.roll, equal_nan=True) for each in records):
        raise InputError(
            f"--test {tested.name} is also a record to learn from. Give another, or leave it out."
        )
    with output, one_thread():
        model, stretches, comparison = _fitted_and_judged(records, tested)
        held_out = comparison.summary("test" if tested else "last-fifth")
        seen = TrainingRange(
            tuple(TrainingSea(each.hs, each.tp) for each in records),
            max(float(np.abs(each.roll).max()) for each in stretches),
            sum(len(each.roll) * each.step for each in stretches),
        )
        ShipFile(model, seen, held_out["trace_error"]).write(output.path / SHIP_FILE)
    everything = [*records, tested] if tested else records
    result: LearnResult = {
        "command": "learn",
        "name": records[0].name + (f" and {len(records) - 1} more" if len(records) > 1 else ""),
        "roll_period": model.scales.period,
        "learned_seconds": seen.seconds,
        "largest_roll": seen.largest_roll,
        "learned_sway": isinstance(model, SwayingModel),
        "records": [_facts(each, each is tested) for each in everything],
        "held_out": held_out,
        "warnings": [*(w for each in everything for w in each.warnings), *_cautions(seen, held_out)],
        "notes": [note for each in everything for note in each.notes],
    }
    figures: LearnFigures = {
        "around_largest": comparison.around_largest(),
        "peaks": comparison.peaks(),
    }
    with output:
        return output.publish(result, figures, report)


def _fitted_and_judged(
    records: list[MotionRecord], tested: MotionRecord | None
) -> tuple[RollModel, list[TrainingRun], Comparison]:
    """The model, the stretches that it has learned from, and how a fit did on roll that it had not seen."""
    period = float(np.exp(np.mean(np.log([each.tp for each in records]))))
    step, height = period / SAMPLES_PER_PERIOD, max(each.hs for each in records)
    stretches = [run for each in records for run in each.runs(step)]

    def fitted(parts: list[TrainingRun], start: RollModel | None = None) -> RollModel:
        try:
            with np.errstate(all="ignore"):
                return fit_records(parts, period, height, start)
        except (ArithmeticError, ValueError) as error:
            raise InputError(
                f"no ship could be fitted to {records[0].name} ({error}). Give longer records of irregular waves."
            ) from None

    if tested:
        model = fitted(stretches)
        return model, stretches, Comparison.of(model, [(each, 0) for each in tested.runs(step)])
    cuts = [(each, round(_FITTED * len(each.roll))) for each in stretches]
    first = fitted([each.part(0, cut) for each, cut in cuts])
    return fitted(stretches, first), stretches, Comparison.of(first, cuts)


def _facts(record: MotionRecord, is_test: bool) -> RecordFacts:
    return {
        "name": record.name,
        "use": "test" if is_test else "learned",
        "hs": record.hs,
        "tp": record.tp,
        "seconds": record.step * sum(len(each.elevation) for each in record.stretches),
        "largest_roll": float(np.nanmax(np.abs(record.roll))),
        "has_sway": record.sway is not None,
    }


def _cautions(seen: TrainingRange, held_out: HeldOut) -> list[Caution]:
    cautions = []
    if seen.largest_roll < _LARGE_ROLL:
        cautions.append(
            Caution(
                "no-large-roll",
                f"The records have no roll past {math.degrees(seen.largest_roll):.1f}°, so the ship cannot predict "
                "dangerous angles. Add a record in higher waves, or put the ship under [ship] and let trace "
                "teach it more.",
            )
        )
    if not held_out["trace_error"] <= _POOR:
        cautions.append(
            Caution(
                "poor-prediction",
                f"The ship predicts poorly: the error of its roll was {held_out['trace_error']:.0%}. Check that the "
                "elevation is the undisturbed wave at the ship's mean place, and that all records have the same "
                "units. If the hull drifts, give its sway too, positive where the waves travel.",
            )
        )
    return cautions
