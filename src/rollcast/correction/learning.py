"""From solved episodes to a correction: its first fit, each later one, and the way that the solver counts its motions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from rollcast.arrays import Floats
from rollcast.correction.episodes import OBSERVER_GAIN, SolvedEpisode
from rollcast.correction.fit import FOLDS, WIDTHS, FitRun, Posterior, fit
from rollcast.correction.model import CorrectedHull
from rollcast.correction.tracking import pieces, states_of
from rollcast.hull.motions import ROLL
from rollcast.hull.signals import MOTIONS

_FIRM = 0.7  # an observer's damping ratio that holds a hull with quite a wrong period to the solver
_FIRM_STEPS, _FIRST_STEPS, _LATER_STEPS = 3, 5, 3
_OPPOSITE = -0.5  # a correlation with the hull's own motion, below which the solver counts it the other way


class StoredCorrection(TypedDict):
    coefficients: list[float]
    limits: list[float]
    widths: list[float]
    signs: list[float]


@dataclass(frozen=True, eq=False)
class Correction:
    """A corrected hull, with what the next fit begins from."""

    model: CorrectedHull
    widths: Floats  # of the priors
    signs: tuple[float, ...] = (1.0,) * len(MOTIONS)  # −1 for a motion that the solver counts the other way

    @classmethod
    def from_stored(cls, stored: StoredCorrection, prior: CorrectedHull) -> "Correction":
        model = CorrectedHull(prior.layout, np.array(stored["coefficients"]), np.array(stored["limits"]))
        return cls(model, np.array(stored["widths"]), tuple(stored["signs"]))

    def stored(self) -> StoredCorrection:
        return {
            "coefficients": self.model.coefficients.tolist(),
            "limits": self.model.limits.tolist(),
            "widths": self.widths.tolist(),
            "signs": list(self.signs),
        }

    def signed(self, episode: SolvedEpisode) -> SolvedEpisode:
        """With its motions counted as the hull counts them."""
        return replace(episode, run=episode.run.with_signs(self.signs))


def learn(
    episodes: Sequence[SolvedEpisode],
    prior: CorrectedHull,
    start: Correction | None = None,
    steps: int = _LATER_STEPS,
) -> tuple[Correction, Posterior]:
    """From a `start` by so many steps, or else from the prior. Raises `ArithmeticError` if nothing follows the runs."""
    if start:
        try:
            return _stepped(episodes, prior, start, OBSERVER_GAIN, steps)
        except ArithmeticError:
            pass
    found = []
    for signs in _possible_signs(episodes, prior):
        try:
            firm = _stepped(episodes, prior, Correction(prior, WIDTHS, signs), _FIRM, _FIRM_STEPS)[0]
            found.append(_stepped(episodes, prior, firm, OBSERVER_GAIN, _FIRST_STEPS))
        except ArithmeticError:
            continue
    if not found:
        raise ArithmeticError("no correction of the hull follows these runs")
    return min(found, key=lambda each: each[1].residuals[ROLL])


def fold_of(place: int) -> int:
    """Of an episode, by its place among those of a fit."""
    return place % FOLDS


def _stepped(
    episodes: Sequence[SolvedEpisode], prior: CorrectedHull, start: Correction, gain: float, steps: int
) -> tuple[Correction, Posterior]:
    places: dict[object, list[int]] = {}
    for place, episode in enumerate(episodes):
        places.setdefault(episode.run, []).append(place)
    runs = []
    for own in places.values():
        own.sort(key=lambda place: episodes[place].start)
        parts = [start.signed(episodes[place]) for place in own]
        edges, weights = [parts[0].start, *(each.stop for each in parts)], [each.weight for each in parts]
        folds = np.array([fold_of(place) for place in own])
        runs.append(FitRun(parts[0].run, np.array(edges), np.array(weights), folds, parts[0].wave_gain))
    found = fit(runs, prior, start.model, start.widths, dict.fromkeys(range(len(MOTIONS)), gain), steps)
    return replace(start, model=found.model, widths=found.widths), found


def _possible_signs(episodes: Sequence[SolvedEpisode], prior: CorrectedHull) -> list[tuple[float, ...]]:
    """A wrong roll period turns the roll's phase too, so a fit decides on a roll that does not follow the hull's."""
    sums = np.zeros((3, len(MOTIONS)))
    for run in dict.fromkeys(episode.run for episode in episodes):
        own = np.diff(
            states_of(pieces(prior, run, None))[:, : len(MOTIONS)], axis=0
        )  # so that drift does not count
        solved = np.diff(run.motions[1 : len(own) + 2], axis=0)
        own, solved = np.nan_to_num(own * np.isfinite(solved)), np.nan_to_num(solved)
        sums += np.array([own * solved, own**2, solved**2]).sum(axis=1)
    correlation = sums[0] / (np.sqrt(sums[1] * sums[2]) + 1e-300)
    signs = np.where(correlation < _OPPOSITE, -1.0, 1.0).tolist()
    ways = (1.0,) if correlation[ROLL] > -_OPPOSITE else (1.0, -1.0)
    return [(*signs[:ROLL], way, *signs[ROLL + 1 :]) for way in ways]
