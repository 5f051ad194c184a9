"""The numbers behind the trace sampler's own figures."""

from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.model import RollModel
from rollcast.results.figures import HeldOutPairs, LearnedCurves, SamplerFigures, WorstEpisode
from rollcast.results.ledger import StageRecord
from rollcast.samplers.importance.estimator import Stage
from rollcast.sea.windows import WindowedEpisodes
from rollcast.solvers.outcomes import GroupStatus, Outcomes
from rollcast.training.estimator import Estimator

_WORST_SHOWN = 3
_POINTS_SHOWN = 1500


def held_out_pairs(
    estimator: Estimator[Any] | None, stages: list[StageRecord], results: Outcomes
) -> HeldOutPairs:
    """Each run's peak as it was predicted before that run, and as it was solved.

    With no learned model, the predictions are those under which the checks were drawn.
    """
    if estimator and (fitted := estimator.fitted) and fitted.held_out:
        predicted = np.array([each.predicted for each in fitted.held_out.values()])
        solved = np.array([each.solved for each in fitted.held_out.values()])
        status = np.where(np.isinf(solved), GroupStatus.CAPSIZED, GroupStatus.UPRIGHT)
        solved = np.minimum(solved, estimator.sizes.capsize_angle)
    else:
        forecast = [Stage(record) for record in stages if record["by"] != "inputs"]
        members = np.array([member for stage in forecast for member in stage.members], dtype=np.int64)
        done = np.isin(members, results.member[results.status != GroupStatus.FAILED])
        predicted = np.array([peak for stage in forecast for peak in stage.predicted_peaks()])[done]
        runs = results[np.searchsorted(results.member, members[done])]
        solved, status = runs.peak, runs.status
    foreseen = np.select(
        [predicted == np.inf, predicted == -np.inf], [GroupStatus.CAPSIZED, GroupStatus.VOID]
    )
    return {
        "predicted": predicted.tolist(),
        "predicted_fate": foreseen.tolist(),
        "solved": solved.tolist(),
        "fate": status.tolist(),
    }


def model_figures(episodes: WindowedEpisodes, estimator: Estimator[Any], results: Outcomes) -> SamplerFigures:
    """The learned curves over the range that the traces cover, and the worst episodes."""
    traced = results[results.counts & np.array([trace is not None for trace in results.trace], dtype=bool)]
    if not len(traced):
        return {}
    fitted = estimator.fitted
    figures: SamplerFigures = {"worst": []}
    for row in np.argsort(-traced.peak, kind="stable")[:_WORST_SHOWN]:
        member, trace = int(traced.member[row]), traced.trace[row]
        episode = episodes.episode(member)
        shown: WorstEpisode = {
            "group": member,
            "group_start": episode.group_start,
            "waves": _thinned(episode.time, episode.elevation),
            "solved": _thinned(trace.time, trace.roll),
        }
        if "elevation" in trace.others:
            shown["made"] = _thinned(trace.time, trace.others["elevation"])
        if own := estimator.roll_in(member):
            shown["model"] = _thinned(*own)
        figures["worst"].append(shown)
    if fitted and isinstance(fitted.model, RollModel):
        figures["curves"] = learned_curves(fitted.model, estimator.largest_upright_roll)
    return figures


def learned_curves(model: RollModel, largest: float) -> LearnedCurves:
    """The moments in calm water up to this angle, as a ship that swings steadily feels them."""
    angle = np.linspace(-largest, largest, 81)
    rate = 0.8 * angle * model.scales.frequency
    restoring = -model.calm_moment(angle, 0 * angle)
    damping = model.calm_moment(0 * rate, 0 * rate) - model.calm_moment(0 * rate, rate)
    return {
        "angle": angle.tolist(),
        "restoring": restoring.tolist(),
        "rate": rate.tolist(),
        "damping": damping.tolist(),
    }


def _thinned(time: Floats, values: Floats) -> list[list[float]]:
    """The last sample stays, as it may be a capsize."""
    every = max(1, len(time) // _POINTS_SHOWN)
    return [each[::-every][::-1].round(4).tolist() for each in (time, values)]
