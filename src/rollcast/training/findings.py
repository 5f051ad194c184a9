"""What a training found of the solver, as the results of `run` and `long-term` hold it."""

from typing import Any

import numpy as np

from rollcast.correction.ship import CorrectedShip
from rollcast.results.common import HullRecord, SlowStateRecord, UnexplainedRoll
from rollcast.results.figures import SlowStateFigure
from rollcast.training.estimator import Estimator
from rollcast.training.roll_estimator import ModelEstimator
from rollcast.training.slow_state import whole_gains

_TESTS = 25  # wave periods. A test that was cut shorter would miss a state that lasts for minutes.
_USELESS = 0.06  # a standard error of the gain, which would hide even that of a coarse numerical tank


def slow_state_record(estimator: Estimator[Any]) -> SlowStateRecord:
    comparison, slow = (
        (estimator.fitted.comparison, estimator.fitted.slow_state) if estimator.fitted else (None, None)
    )
    ends = [run.age + run.step * np.flatnonzero(np.isfinite(run.roll))[-1] for run in estimator.runs.values()]
    difference = -slow.gains[0] if slow else comparison.difference if comparison else None
    longest = float(max(ends, default=0.0))
    is_long = longest >= _TESTS * estimator.sizes.wave_period
    return {
        "tested": bool(slow or (is_long and comparison and comparison.standard_error < _USELESS)),
        "found": slow is not None,
        "longest_run": longest,
        "difference": None if difference is None else float(np.expm1(difference)),
        "settling_time": slow.settling_time if slow else None,
    }


def slow_state_figure(estimator: Estimator[Any]) -> SlowStateFigure | None:
    """None if it was not tested."""
    if not (fitted := estimator.fitted) or not fitted.comparison:
        return None
    runs = {key: estimator.runs[key] for key in fitted.members if key in estimator.runs}
    gains = whole_gains(estimator.gains(fitted.model, runs, fitted.slow_state), fitted.slow_state)
    figure: SlowStateFigure = {"episodes": np.round([(each.age, each.value) for each in gains], 4).T.tolist()}
    if fitted.slow_state:
        figure["curve"] = np.round([fitted.slow_state.ages, fitted.slow_state.gains], 4).tolist()
    for again, first in estimator.repeats.items():
        early, late = estimator.runs[first], estimator.runs[again]
        rows = np.array([early.step * np.arange(len(early.roll)), early.roll, late.roll[-len(early.roll) :]])
        figure["repeat"] = rows[:, np.isfinite(rows).all(axis=0)].round(4).tolist()
    return figure


def hull_record(estimator: Estimator[Any]) -> HullRecord | None:
    """None without a corrected hull, or before it is finished."""
    ship = estimator.ship(None, 0.0) if estimator.knows_the_ship else None
    return ship.record if isinstance(ship, CorrectedShip) else None


def unexplained_roll(estimator: Estimator[Any]) -> UnexplainedRoll | None:
    """None if the model explains all of it."""
    if not (isinstance(estimator, ModelEstimator) and (ensemble := estimator.ensemble) and ensemble.errors):
        return None
    level = min(estimator.sizes.threshold, estimator.largest_roll)
    return {
        "trace_error": ensemble.errors.trace_error,
        "forcing_height": ensemble.forcing.spectrum(level).hs if ensemble.forcing else 0.0,
        "freedom": ensemble.freedom,
        "fits": 1 + len(ensemble.others),
    }
