"""A corrected hull's lateral acceleration beside the solver's, in the runs that it was corrected by."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Floats
from rollcast.correction.episodes import OBSERVER_GAIN, SolvedEpisode
from rollcast.correction.model import CorrectedHull
from rollcast.hull.motions import ROLL
from rollcast.identification.errors import PredictionErrors
from rollcast.identification.read_out import FOLDS, peak_errors
from rollcast.ships.acceleration import MOTIONS, REACH, lateral_acceleration

# The standard error of the part that comes from motions that the solver did not return, as a share of that part.
_UNCHECKED = 0.1
_SHORTEST = 12  # steps


class HullAcceleration(NamedTuple):
    gain: float  # that gives the hull's acceleration the peaks of the solver's
    errors: PredictionErrors
    largest: float  # of the solver, in m/s²


def compare_acceleration(
    model: CorrectedHull,
    wave_gain: float,
    episodes: Sequence[tuple[SolvedEpisode, Floats | None]],
    arm: Sequence[float],
    limit: float,
) -> HullAcceleration | None:
    """Each episode may have the solver's own column at the steps of its run. None if they are too few.

    The hull has the `wave_gain` of its random forcing, and is weakly held in step. Without a column, both sides are
    worked out from only those motions that the solver returned.
    """
    rows, courses, roll_errors = [], [], []
    for episode, column in episodes:
        moved, own = episode.motions(model, OBSERVER_GAIN, math.log(wave_gain)), episode.compared(model)
        own = slice(own.start, min(own.stop, len(moved)))
        if own.stop - own.start < _SHORTEST:
            continue
        steps = np.arange(episode.start + 1, episode.stop + 1)[own]
        solved, whole = episode.run.motions[steps], _read(moved[own], arm, episode.run.step)
        if column is None:
            is_known = np.isfinite(solved).all(axis=0)
            pair = [
                _read(np.where(is_known, each, 0.0), arm, episode.run.step) for each in (moved[own], solved)
            ]
        else:
            pair = [whole, column[steps][REACH:-REACH]]
        rows.append(np.array([*pair, whole]))
        roll_errors.append(
            math.log((np.abs(solved[:, ROLL]).max() + 1e-12) / (np.abs(moved[own, ROLL]).max() + 1e-12))
        )
        courses.append((episode.sea.heading, episode.sea.speed, episode.sea.tp))
    if len(rows) < FOLDS:
        return None
    own, solved, whole = np.hstack(rows)
    if not (own.any() and solved.any()):
        return None
    gain, likeness = math.sqrt((solved @ solved) / (own @ own)), np.corrcoef(own, solved)[0, 1]
    pairs = [(math.copysign(gain, likeness) * row[0], row[1]) for row in rows]
    for_peaks, errors = peak_errors(pairs, limit, 1 / max(likeness**2, 0.1) - 1, np.array(roll_errors))
    gain *= for_peaks
    # One gain serves all courses and seas, so the error in each does not fall with the number of runs.
    apart = float(np.std([math.log(np.std(b) / np.std(a)) for a, b in pairs if np.std(a) * np.std(b)]))
    unchecked = _UNCHECKED * float(np.linalg.norm(whole - own) / np.linalg.norm(whole))
    level_error = math.hypot(apart * (len(set(courses)) > 1), unchecked, math.log(gain) / 3)
    largest = float(np.abs(solved + whole - own).max())
    return HullAcceleration(gain, replace(errors, level_error=level_error), largest)


def _read(motions: Floats, arm: Sequence[float], step: float) -> Floats:
    """Without the ends. A spline halves the step, which is too long for an acceleration."""
    from scipy.interpolate import make_interp_spline

    fine = make_interp_spline(np.arange(len(motions)), motions, k=5)(np.arange(2 * len(motions) - 1) / 2)
    return lateral_acceleration(dict(zip(MOTIONS, fine.T, strict=True)), arm, step / 2)[::2][REACH:-REACH]
