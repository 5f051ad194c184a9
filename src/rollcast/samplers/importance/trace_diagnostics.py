"""What the trace sampler tells of its model."""

from typing import Any, cast

import numpy as np

from rollcast.cautions import Caution
from rollcast.results.figures import HeldOutPairs, SamplerFigures
from rollcast.results.ledger import StageRecord
from rollcast.results.run import ModelVerdict
from rollcast.samplers.importance.estimator import Stage
from rollcast.sea.episodes import Episodes
from rollcast.solvers.outcomes import GroupStatus, Outcomes
from rollcast.surrogates.roll_model import RollModel, Scales, model_batch

_WORST_SHOWN = 3
_ROUGH = 0.1  # a held-out error, as a share of the threshold


def held_out_pairs(stages: list[StageRecord], results: Outcomes) -> HeldOutPairs:
    """Each finished draw's peak as a model foretold it, before that run, and as it was solved."""
    pairs: HeldOutPairs = {"predicted": [], "predicted_fate": [], "solved": [], "fate": []}
    for stage in (Stage(record) for record in stages if record["by"] != "inputs"):
        done = np.isin(stage.members, results.member[results.fate != GroupStatus.FAILED])
        runs, predicted = (
            results[np.searchsorted(results.member, stage.members[done])],
            stage.predicted_peaks()[done],
        )
        pairs["predicted"] += predicted.tolist()
        pairs["predicted_fate"] += np.select(
            [predicted == np.inf, predicted == -np.inf], [GroupStatus.CAPSIZED, GroupStatus.VOID]
        ).tolist()
        pairs["solved"] += runs.peak.tolist()
        pairs["fate"] += runs.fate.tolist()
    return pairs


def model_verdict(
    stages: list[StageRecord], results: Outcomes, threshold: float
) -> tuple[ModelVerdict, tuple[Caution, ...]]:
    """The "model" entry of result.json, and its warnings."""
    pairs = {key: np.array(values) for key, values in held_out_pairs(stages, results).items()}
    both = (pairs["fate"] == GroupStatus.UPRIGHT) & (pairs["predicted_fate"] == GroupStatus.UPRIGHT)
    errors = np.abs(pairs["predicted"] - pairs["solved"])[both]
    exceeded = (pairs["solved"] > threshold) | (pairs["fate"] == GroupStatus.CAPSIZED)
    model: ModelVerdict = {
        "forecasts": [record["by"] for record in stages],
        "useful": stages[-1]["by"] != "inputs",
        "held_out_runs": len(both),
        "held_out_median_error": float(np.median(errors)) if len(errors) else None,
        "held_out_rms_error": float(np.sqrt(np.mean(errors**2))) if len(errors) else None,
        "held_out_wrong_side": int(np.sum((pairs["predicted"] > threshold) != exceeded)),
    }
    has_traces = any(trace is not None for trace in results.trace)
    if not model["useful"]:
        why = (
            "it foretold held-out runs no better than the groups' amplitudes and lengths do"
            if has_traces
            else "the solver gives no traces to learn from. Return the whole roll, or give a cheap model under [ship]"
        )
        warning = Caution(
            "model-of-no-use",
            f"The roll model was of no use: {why}. The estimate is still unbiased, but its interval is wide.",
        )
        return model, (warning,)
    if len(errors) and np.median(errors) > _ROUGH * threshold:
        return model, (
            Caution(
                "model-rough",
                "The roll model is rough. The estimate is unbiased, but more runs are needed than with a good model.",
            ),
        )
    return model, ()


def model_figures(episodes: Episodes, memory: dict[str, Any], results: Outcomes) -> SamplerFigures:
    """The learned curves over the range that the traces cover, and the worst episodes."""
    traced = results[results.counts & np.array([trace is not None for trace in results.trace], dtype=bool)]
    if not len(traced):
        return {}
    model = RollModel(Scales(**memory["scales"]), np.array(memory["model"])) if "model" in memory else None
    figures: dict[str, Any] = {"worst": []}
    for row in np.argsort(-traced.peak, kind="stable")[:_WORST_SHOWN]:
        member, trace = int(traced.member[row]), traced.trace[row]
        episode, every = episodes.episode(member), max(1, len(trace.time) // 1500)
        shown = {
            "group": member,
            "group_start": episode.group_start,
            "waves": [episode.time[::2], episode.elevation[::2].round(3)],
            "solved": [trace.time[::-every][::-1], trace.roll[::-every][::-1].round(4)],
        }
        if model:
            batch = model_batch(episodes, np.array([member]), model.scales.thinning)
            paths = model.simulate(batch)
            roll = paths.roll[: paths.first_capsize[0] + 1].astype(float)
            shown["model"] = [batch.step * np.arange(len(roll)), roll.round(4)]
        figures["worst"].append(shown)
    if model:
        largest = float(np.max(traced.peak[traced.fate == GroupStatus.UPRIGHT], initial=model.scales.angle))
        angle, rate = (
            np.linspace(-largest, largest, 81),
            np.linspace(-1, 1, 81) * 0.8 * largest * model.scales.frequency,
        )
        figures["curves"] = {
            "angle": angle,
            "restoring": model.restoring(angle),
            "rate": rate,
            "damping": model.damping(rate),
        }
    return cast(SamplerFigures, figures)  # `publish` turns its arrays into lists
