"""The roll model of long records, and its free run through them."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from rollcast.arrays import Floats
from rollcast.identification.direction_fit import fit_weights
from rollcast.identification.direction_weights import weighted
from rollcast.identification.ensemble import Ensemble, fit_ensemble
from rollcast.identification.model import RollModel, Scales, WaveWindows
from rollcast.identification.start import LARGEST_SCALE, find_scales
from rollcast.identification.training_run import TrainingRun
from rollcast.sea.directional import Components

SAMPLES_PER_PERIOD = 120  # of a record, so that a multiple of its step suits any ship
_PIECE = 12  # periods: a quarter of an hour then has pieces for each fold
_BEFORE, _AFTER = 2.5, 1.0  # periods at a piece's ends, whose roll depends on waves beyond them
_SHORTEST = 3  # periods of roll


def fit_records(
    records: list[TrainingRun], wave_period: float, wave_height: float, sea: Components | None = None
) -> Ensemble:
    """The model of unbroken records with one step, as large as their pieces support. `sea` has their directions."""
    largest = max(float(np.abs(record.roll).max()) for record in records)
    steps = [records[0].step * every for every in range(1, 7)]
    angle = min(largest, LARGEST_SCALE)
    scales = find_scales(records, wave_period, wave_height / 2, angle, np.pi / 2, steps)
    pieces = [piece for record in records for piece in _pieces(record, scales)]
    if len(pieces) < 2:
        raise ValueError("no stretch is long enough")
    weights = fit_weights(pieces, sea, scales) if sea else None
    return replace(
        fit_ensemble([weighted(each, weights) for each in pieces], scales, largest), weights=weights
    )


def free_run(model: RollModel, record: TrainingRun) -> Floats:
    """The roll at a record's samples, from rest and given its waves alone."""
    waves = record.thinned(model.scales.step).elevation
    roll = model.simulate(WaveWindows.of([np.append(waves, 0)], [None]))
    return CubicSpline(np.arange(len(roll)) * model.scales.step, roll)(
        np.arange(len(record.roll)) * record.step
    )


def _pieces(record: TrainingRun, scales: Scales) -> list[TrainingRun]:
    """They overlap, so that the roll of each begins where that of the last has ended."""
    period = scales.period_steps * scales.step / record.step
    before, after, size = round(_BEFORE * period), round(_AFTER * period), len(record.roll)
    if size < before + after + _SHORTEST * period:
        return []
    edges = np.linspace(before, size - after, max(round(size / period / _PIECE), 1) + 1).astype(int)
    pieces = []
    for first, last in zip(edges[:-1], np.minimum(edges[1:] + round(period), size - after), strict=True):
        piece = record.part(first - before, last + after)
        roll = np.pad(piece.roll[:-after], (0, after), constant_values=np.nan)
        pieces.append(replace(piece, roll=roll, run_in=before * record.step))
    return pieces
