"""A corrected hull with all that is known of its errors: what a study or `learn` leaves, and every rate comes from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rollcast.correction.changes import changes_of
from rollcast.correction.episodes import OBSERVER_GAIN, SolvedEpisode
from rollcast.correction.fit import FOLDS, Posterior
from rollcast.correction.learning import Correction, fold_of
from rollcast.correction.likeness import SHARPER, likeness
from rollcast.correction.model import CorrectedHull
from rollcast.correction.tracking import pieces, states_of
from rollcast.hull.signals import MOTIONS
from rollcast.identification.errors import PredictionErrors, cross_validated_errors, unforeseen
from rollcast.identification.prediction import Prediction
from rollcast.results.common import HullChanges, HullRecord
from rollcast.sea.condition import RunSea
from rollcast.threads import threaded_map

_DRAWS = 8
_TRIED_FORCING = 0.02  # about what is usually found; the roll that it leaves unexplained is in proportion
_USUAL = 1.5  # runs: the forcing of all seas weighs as much as these in each


class SeenRun(NamedTuple):
    """One episode, by a fit that had not seen it and by the final one."""

    sea: RunSea
    seconds: float
    held_out: Prediction
    own: Prediction
    forcing: float | None = None  # that would leave as much of its roll unexplained


@dataclass(frozen=True, eq=False)
class CorrectedShip:
    """One model for all headings, speeds and seas."""

    model: CorrectedHull
    others: tuple[CorrectedHull, ...]  # from `Posterior.draws`
    forcing: float  # the variance of waves that it cannot know, over that of the sea
    errors: PredictionErrors | None
    runs: tuple[SeenRun, ...]
    uncorrected_error: float  # the median trace error of the hull as it was given
    changes: HullChanges | None = None
    has_seen_spreading: bool = True  # whether any run had waves from several directions
    capsize_angle: float | None = None  # the solver's. A fit needs room beyond it, so the hull keeps its own.
    disagreements: dict[Any, float] = field(
        default_factory=dict, init=False
    )  # of the `others`, as they are found

    def forcing_in(self, sea: RunSea) -> float:
        """By the runs that are most like this sea. It is far larger where the ship rolls little."""
        if not (runs := [run for run in self.runs if run.forcing]) or not self.forcing:
            return self.forcing
        weights = likeness([sea], [run.sea for run in runs], self.model.hull.floating.length)[0] ** SHARPER
        sizes = np.log([run.forcing or 0.0 for run in runs])
        return min(self.forcing * math.exp(weights @ (sizes - sizes.mean()) / (weights.sum() + _USUAL)), 1.0)

    def forced(self, sea: RunSea) -> CorrectedHull:
        """For rates in this sea. A like sea that is independent of the first only makes it higher."""
        return replace(self._for_rates, wave_gain=math.sqrt(1 + self.forcing_in(sea)))

    @cached_property
    def _for_rates(self) -> CorrectedHull:
        return self.model.capsizing_at(self.capsize_angle or self.model.hull.capsize_angle)

    @property
    def largest_roll(self) -> float:
        """Of the solver; +inf once it has capsized."""
        return max((run.own.solved for run in self.runs), default=0.0)

    @property
    def record(self) -> HullRecord | None:
        if not self.changes:
            return None
        return {
            "trace_error": self.errors.trace_error if self.errors else 1.0,
            "uncorrected_trace_error": self.uncorrected_error,
            "forcing": math.sqrt(self.forcing),
            "fits": 1 + len(self.others),
            "changes": self.changes,
        }

    @property
    def is_sound(self) -> bool:
        return bool(self.errors and self.errors.is_useful)


def judged(
    correction: Correction, posterior: Posterior, episodes: Sequence[SolvedEpisode], threshold: float
) -> CorrectedShip:
    """By cross-validation on the episodes of this fit, in their order."""
    model, fits = correction.model, [posterior.without(fold) for fold in range(FOLDS)]
    by_run: dict[
        object, list[tuple[int, SolvedEpisode]]
    ] = {}  # a run's caches are not shared between threads
    for place, episode in enumerate(episodes):
        if episode.is_settled:
            by_run.setdefault(episode.run, []).append((place, correction.signed(episode)))

    def seen(own: list[tuple[int, SolvedEpisode]]) -> list[tuple[SolvedEpisode, SeenRun, float]]:
        found = []
        for place, episode in own:
            held_out, final = episode.predicted_by(fits[fold_of(place)]), episode.predicted_by(model)
            if held_out and final:
                run = SeenRun(episode.sea, episode.seconds, held_out, final)
                found.append((episode, run, math.sqrt(episode.misfit(posterior.prior))))
        return found

    rows = [row for own in threaded_map(seen, by_run.values()) for row in own]
    upright, rng = [each for each, run, _ in rows if run.own.predicted < np.inf], np.random.default_rng(0)
    forcing, forcings, forced = _forcing(model, upright, rng)
    runs = tuple(run._replace(forcing=forcings.get(episode)) for episode, run, _ in rows)
    errors = cross_validated_errors(
        [run.held_out for run in runs], [run.own for run in runs], forced, threshold
    )
    if errors and errors.outliers == 1:  # mostly the run with the largest roll, which no other can stand for
        errors = replace(errors, outliers=unforeseen([run.own for run in runs], threshold, errors.scatter))
    uncorrected = float(np.median([error for *_, error in rows] or [1.0]))
    return CorrectedShip(
        model,
        tuple(posterior.draws(_DRAWS, rng)),
        forcing,
        errors,
        runs,
        uncorrected,
        changes_of(posterior, min(each.sea.speed for each in episodes)),
        any(np.ptp(each.run.waves.heading) for each in episodes),
    )


def _forcing(
    model: CorrectedHull, episodes: list[SolvedEpisode], rng: np.random.Generator
) -> tuple[float, dict[SolvedEpisode, float], list[Prediction]]:
    """The forcing that would leave as much roll unexplained as the solver does, and that of each episode.

    Last come the errors that it alone causes.
    """
    twins = {each: twin for each in episodes if (twin := _forced(model, each, rng))}
    if not twins:
        return 0.0, {}, []
    found, made = (
        np.array([each.misfit(model, OBSERVER_GAIN) for each in own]) + 1e-12
        for own in (twins, twins.values())
    )
    ratio = float(min(np.median(found) / np.median(made), 1 / _TRIED_FORCING))
    predictions = [each.predicted_by(model) for each in twins.values()]
    return (
        _TRIED_FORCING * ratio,
        dict(zip(twins, np.minimum(_TRIED_FORCING * found / made, 1.0).tolist(), strict=True)),
        [replace(each, wave_error=each.wave_error * math.sqrt(ratio)) for each in predictions if each],
    )


def _forced(model: CorrectedHull, episode: SolvedEpisode, rng: np.random.Generator) -> SolvedEpisode | None:
    """By a solver that is the model itself, with a forcing. None if that capsizes."""
    run, turns = episode.run, np.exp(1j * math.tau * rng.random(len(episode.run.waves)))
    other = run.with_amplitudes(run.amplitudes * (1 + math.sqrt(_TRIED_FORCING) * turns))
    first, motions = max(2 * episode.start - episode.stop, 0), np.full_like(run.motions, np.nan)
    states = states_of(pieces(model, other, None, (first, episode.stop), wave_gain=episode.wave_gain))
    if first + len(states) < episode.stop:
        return None
    motions[first + 1 : episode.stop + 1] = states[:, : len(MOTIONS)]
    motions[:, np.isnan(run.motions).all(axis=0)] = np.nan
    return replace(episode, run=run.with_motions(motions), capsized=False)
