"""One round's fit of the roll model, from the fit before it."""

from dataclasses import astuple, dataclass, replace
from typing import TypedDict

import numpy as np

from rollcast.identification.fit import RollFit
from rollcast.identification.limits import LIMITS
from rollcast.identification.model import RollModel, Scales, StoredModel
from rollcast.identification.prediction import Prediction, predict
from rollcast.identification.start import LARGEST_SCALE, find_scales
from rollcast.identification.sway.model import model_from_stored
from rollcast.identification.training_run import TrainingRun, seconds_of

_FEWEST_RUNS = 2
_STEPS = 16  # of a fit; the next round goes on from where they end
_MOST_PERIODS = 600  # of roll in one fit: its cost grows with them, and its accuracy hardly does
_RESTART = (
    1e-4  # of wave error for each period of roll in the fit, beyond which a new start is worth its cost
)
_MOST_SCALED = 32  # runs, which are plenty to tell the roll's frequency


class StoredFit(TypedDict):
    """`FittedModel` as plain JSON values. Infinity is stored as None."""

    model: StoredModel
    members: list[int]
    held_out: list[list[float | None]]


@dataclass(frozen=True)
class Sizes:
    """What is known of the sea and the ship before any run."""

    wave_period: float
    wave_height: float
    wind_speed: float
    threshold: float
    capsize_angle: float
    steps: list[float]  # s, those that the model may take
    is_beam_on: bool = True  # so that its sway takes it along the waves' way


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A model, the runs that it has seen, and the predictions that its forerunners made of them."""

    model: RollModel
    members: list[int]
    held_out: dict[int, Prediction]  # in the order of learning

    @classmethod
    def from_stored(cls, stored: StoredFit) -> "FittedModel":
        rows = np.nan_to_num(np.array(stored["held_out"], dtype=float), nan=np.inf).tolist()
        held_out = {int(member): Prediction(*values) for member, *values in rows}
        return cls(model_from_stored(stored["model"]), stored["members"], held_out)

    def stored(self) -> StoredFit:
        rows = [[member, *astuple(each)] for member, each in self.held_out.items()]
        finite = [[value if np.isfinite(value) else None for value in row] for row in rows]
        return {"model": self.model.stored(), "members": self.members, "held_out": finite}


@dataclass(frozen=True, eq=False)
class PriorModel:
    """A model from before the study, in the study's own scales."""

    model: RollModel
    seconds: float  # of roll that it stands for
    largest_roll: float


def refit(
    before: FittedModel | None, runs: dict[int, TrainingRun], sizes: Sizes, prior: PriorModel | None
) -> FittedModel | None:
    """Predict the runs that are new, and then fit to them too. None while there are too few."""
    new = [member for member in runs if not before or member not in before.members]
    if not new or len(runs) < _FEWEST_RUNS:
        return before
    held_out = dict(before.held_out) if before else {}
    known = seconds_of(run for member, run in runs.items() if member not in new)
    if prior:
        before, known = before or FittedModel(prior.model, [], {}), known + prior.seconds
    for member in new:
        if before and (found := predict(before.model, runs[member])):
            held_out[member] = replace(found, known=known)
    scales, about = _scales(list(runs.values()), sizes), prior.model if prior else None
    start = before.model if before and _alike(before.model.scales, scales) else None
    if about:
        start = before.model if before and before.model.scales == about.scales else about
    scales = start.scales if start else scales
    chosen = _most_telling(runs, held_out, scales)
    fit = RollFit(chosen, scales, about=about)
    errors = [abs(held_out[member].wave_error) for member in new if member in held_out]
    fit.must_settle = not errors or bool(np.median(errors) < LIMITS.useless)
    model = fit.fit(0 if start and errors and np.mean(errors) < LIMITS.exact else _STEPS, start)
    # A fit to a few runs can leave the next ones in a poor valley.
    periods = seconds_of(chosen) / (scales.period_steps * scales.step)
    if start and not about and errors and np.mean(errors) > _RESTART * periods:
        model = fit.best_of([model, fit.fit(_STEPS)])
    return FittedModel(model, list(runs), held_out)


def _scales(runs: list[TrainingRun], sizes: Sizes) -> Scales:
    largest = max(np.nanmax(np.abs(run.roll)) for run in runs)
    angle = float(min(2 * largest, max(sizes.threshold, largest / 2), LARGEST_SCALE))
    sample = runs[:: -(-len(runs) // _MOST_SCALED)]
    return find_scales(
        sample, sizes.wave_period, sizes.wave_height / 2, angle, sizes.capsize_angle, sizes.steps
    )


def _alike(old: Scales, new: Scales) -> bool:
    """Whether the old scales still keep the coefficients within their priors."""
    return 0.7 < new.frequency / old.frequency < 1.4 and 0.5 < new.angle / old.angle < 1.6


def _most_telling(
    runs: dict[int, TrainingRun], held_out: dict[int, Prediction], scales: Scales
) -> list[TrainingRun]:
    """As many as a fit can take: in turn the largest roll, and the worst prediction."""
    members = list(runs)
    roll = [np.nanmax(np.abs(runs[member].roll)) for member in members]
    error = [abs(held_out[member].wave_error) if member in held_out else 0.0 for member in members]
    ranks = np.column_stack([np.argsort(np.negative(each), kind="stable") for each in (roll, error)])
    order = list(dict.fromkeys(ranks.ravel().tolist()))
    samples = np.cumsum([len(runs[members[i]].roll) * runs[members[i]].step / scales.step for i in order])
    kept = order[: max(int(np.searchsorted(samples, _MOST_PERIODS * scales.period_steps)), _FEWEST_RUNS)]
    return [runs[members[i]] for i in sorted(kept)]
