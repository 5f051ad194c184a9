"""A ship's equation as a solver: one episode, many at once, or a whole sea without a break."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.episode import Episode
from rollcast.errors import InputError
from rollcast.sea.episodes import EpisodeBatch, Episodes
from rollcast.ships.integrator import Trajectories, integrate
from rollcast.ships.protocol import Ship
from rollcast.solvers.outcomes import Outcomes, Trace
from rollcast.solvers.tally import mark_void, tally
from rollcast.threads import threaded_map

_LEG_SAMPLES = 2**21
_ZERO = np.zeros(1, dtype=np.int64)


class BuiltinSolver:
    """Runs a `Ship` on the shared integrator."""

    def __init__(self, ship: Ship):
        self.ship = ship

    def simulate(self, episode: Episode) -> Trace:
        """The roll at the episode's times, up to a capsize."""
        state = np.array([[episode.initial_angle, episode.initial_rate]])
        size = len(episode.time) - 1
        paths = self._integrate(episode.elevation, episode.time[1], _ZERO, _ZERO + size, state)
        end = min(size, paths.first_capsize[0]) + 1
        return Trace(episode.time[:end], paths.roll[:end].astype(float))

    def run_episodes(self, episodes: Episodes, members: Ints, threshold: float) -> Outcomes:
        """The outcomes of many episodes, without their traces."""
        parts = threaded_map(
            lambda part: self.run_batch(episodes.batch(part), threshold), episodes.split(members)
        )
        return Outcomes.join(list(parts))

    def run_batch(self, batch: EpisodeBatch, threshold: float) -> Outcomes:
        """The outcomes of one batch, on one core."""
        paths = self._integrate(
            batch.elevation, batch.step, batch.start, batch.size, batch.initial_state, batch.lead
        )
        return score_batch(batch, paths, threshold, self.ship.capsize_angle)

    def sail(
        self,
        episodes: Episodes,
        first: int,
        count: int,
        threshold: float,
        advance: Callable[[int], None] = lambda groups: None,
    ) -> Outcomes:
        """Sail `count` groups of the sea's own waves without a break, from rest at their lead-in.

        After a capsize the ship goes on from rest. `advance` hears how many more groups are done.
        """
        sea, groups = episodes.sea, episodes.groups
        lead = first - episodes.first_lead_group(np.array([first]))[0]
        members = np.arange(first - lead, first + count)
        edges = np.append(groups.start[members], groups.stop[members[-1]]) * sea.stride
        legs = np.unique(
            np.append(np.searchsorted(edges, np.arange(edges[0], edges[-1], _LEG_SAMPLES)), len(members))
        )
        spans = list(pairwise(legs))
        waves = threaded_map(lambda span: sea.elevation(edges[span[0]], edges[span[1]] + 1), spans)
        state, parts = np.zeros((1, 2)), []
        for (begin, end), elevation in zip(spans, waves, strict=True):
            paths = self._integrate(elevation, sea.step, _ZERO, _ZERO + len(elevation) - 1, state)
            state = paths.final_state
            cuts = edges[begin : end + 1] - edges[begin]
            limit = self.ship.capsize_angle
            parts.append(
                tally(members[begin:end], paths.roll, sea.step, cuts[:-1], cuts[1:], threshold, limit)
            )
            advance(int(end - begin))
        return Outcomes.join(parts)[lead:]

    def upright_states(self, elevation: np.ndarray, step: float) -> Floats:
        """Rows of angle and rate along one run through these waves, for PIC to draw from."""
        size = (len(elevation) - 1) & ~1
        roll = self._integrate(elevation, step, _ZERO, _ZERO + size, np.zeros((1, 2))).roll.astype(float)
        upright = np.abs(roll) <= self.ship.capsize_angle
        usable = upright[:-2] & upright[1:-1] & upright[2:]
        return np.column_stack([roll[1:-1], (roll[2:] - roll[:-2]) / (2 * step)])[usable]

    def _integrate(
        self,
        waves: np.ndarray,
        step: float,
        start: Ints,
        size: Ints,
        state: Floats,
        keep_from: Ints | None = None,
    ) -> Trajectories:
        paths = integrate(
            self.ship, waves.astype(np.float32, copy=False), step, start, size, state, keep_from
        )
        # A real capsize passes its angle by a little. An unstable step leaps past it.
        reach = 3 * self.ship.capsize_angle
        if not (-reach < paths.roll.min() and paths.roll.max() < reach):
            raise InputError(
                f"the ship's equation is unstable with samples {step:.3g} s apart. "
                "Check its coefficients, or set a smaller episodes.time_step, with a new --out."
            )
        return paths


def score_batch(batch: EpisodeBatch, paths: Trajectories, threshold: float, capsize_angle: float) -> Outcomes:
    """Outcomes from trajectories that were kept from each target group's start."""
    length = np.maximum(np.minimum(batch.size, paths.first_capsize) - batch.lead, 0)
    low = paths.offset
    outcomes = tally(batch.members, paths.roll, batch.step, low, low + length, threshold, capsize_angle)
    mark_void(outcomes, paths.first_capsize <= batch.lead)
    return outcomes
