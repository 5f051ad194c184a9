"""A ship's equation as a solver: one episode, many at once, or a whole sea without a break."""

from collections.abc import Callable
from itertools import pairwise
from typing import cast

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.episode import Episode
from rollcast.sea.directional_sea import DirectionalSea
from rollcast.sea.episodes import EpisodeBatch, Episodes
from rollcast.sea.travel import BEAM_ON, Travel
from rollcast.ships.hull_in_sea import HullInSea, in_sea
from rollcast.ships.integrator import Trajectories, integrate_checked
from rollcast.ships.loads import HullLoads, Loads
from rollcast.ships.protocol import Ship
from rollcast.ships.stepped import Stepped
from rollcast.solvers.outcomes import Outcomes, Trace
from rollcast.solvers.scoring import mark_void, tally
from rollcast.threads import threaded_map

_LEG_SAMPLES = 2_114_000  # not a power of two, or all its pieces would share a few lines of the cache
_MANY_LEGS = 8
_PIECES = 32
_JOIN = 1e-5  # rad and rad/s: the largest step between two pieces, far below the integrator's own error
_ZERO = np.zeros(1, dtype=np.int64)


class BuiltinSolver:
    """Runs a `Ship` through a sea's episodes on the shared integrator. With no `gust_seed`, wind is steady."""

    def __init__(self, ship: Ship, episodes: Episodes, gust_seed: int | None = None):
        self.ship = in_sea(ship, episodes.sea.spectrum)
        self.episodes = episodes
        self._step = episodes.sea.step
        if isinstance(self.ship, HullInSea):
            self._loads: Loads = HullLoads(self.ship, cast(DirectionalSea, episodes.sea), gust_seed)
        else:
            self._loads = Loads(ship, self._step, gust_seed)

    def simulate(self, member: int, span: int = 1) -> Trace:
        """The roll at the times of a group's episode, up to a capsize."""
        batch, paths = self.paths(np.array([member]), span)
        end = min(batch.size[0], paths.first_capsize[0]) + 1
        return _trace(np.arange(end, dtype=float) * self._step, paths)

    def answer(self, episode: Episode) -> Trace:
        """The same for any episode. One of this sea's own gets its loads from well beyond its ends."""
        is_own = episode.group < len(self.episodes)
        if not (is_own and np.isclose(episode.group_start, self.episodes.edges(episode.group)[0])):
            return self._in_waves(episode)
        member, stride = episode.group, self.episodes.sea.stride
        end = self.episodes.first_samples(np.array([member]))[0] + len(episode.time) - 1
        return self.simulate(
            member, int(np.searchsorted(self.episodes.groups.stop, end // stride)) + 1 - member
        )

    def paths(self, members: Ints, span: int = 1, lead_in: bool = True) -> tuple[EpisodeBatch, Trajectories]:
        """These episodes together, on one core. Without `lead_in`, only their target groups' roll is kept."""
        batch = self.episodes.batch(members, self._loads.margin, span)
        forcing = self._loads.of_batch(batch, self.episodes.first_samples(members))
        windows = batch.start, batch.size, batch.initial_state, None if lead_in else batch.lead
        return batch, integrate_checked(self.ship, forcing, self._step, *windows)

    def run_episodes(self, members: Ints, threshold: float) -> Outcomes:
        """The outcomes of many episodes, without their traces."""

        def outcomes(part: Ints) -> Outcomes:
            return score_batch(*self.paths(part, lead_in=False), threshold, self.ship.capsize_angle)

        return Outcomes.join(list(threaded_map(outcomes, self.split(members))))

    def split(self, members: Ints) -> list[Ints]:
        """`members`, in runs small enough for `paths`."""
        parts, bulk = self.episodes.split(members), self._loads.bulk
        return [each for part in parts for each in np.array_split(part, max(min(bulk, len(part)), 1))]

    def simulate_continuous(
        self, first: int, count: int, threshold: float, advance: Callable[[int], None] = lambda groups: None
    ) -> Outcomes:
        """Simulate `count` groups of the sea's own waves without a break, from rest at their lead-in.

        After a capsize the ship goes on from rest. `advance` hears how many more groups are done.
        """
        sea, groups = self.episodes.sea, self.episodes.groups
        lead = first - self.episodes.first_lead_group(np.array([first]))[0]
        members = np.arange(first - lead, first + count)
        edges = np.append(groups.start[members], groups.stop[members[-1]]) * sea.stride
        legs = np.unique(
            np.append(
                np.searchsorted(edges, np.arange(edges[0], edges[-1], _LEG_SAMPLES // self._loads.bulk)),
                len(members),
            )
        )
        spans = list(pairwise(legs))
        forcings = threaded_map(lambda span: self._stretch(edges[span[0]], edges[span[1]], first), spans)
        state, parts = np.zeros((1, 2)), []
        roll: Floats | Singles
        for (begin, end), forcing in zip(spans, forcings, strict=True):
            if len(spans) < _MANY_LEGS or isinstance(self.ship, Stepped):
                paths = self._one_path(forcing, state)
                roll, state = paths.roll, paths.final_state
            else:
                roll, state = self._in_pieces(forcing, state)
            cuts = edges[None, [begin, *range(begin, end + 1)]] - edges[begin]
            limit, period = self.ship.capsize_angle, 2 * np.pi / self.ship.natural_frequency
            parts.append(tally(members[begin:end], roll, sea.step, cuts, threshold, limit, period))
            advance(int(end - begin))
        return Outcomes.join(parts)[lead:]

    def upright_states(self, seconds: float) -> Floats:
        """Rows of angle and rate along one run through the sea's longest segment, for PIC to draw from."""
        sea = self.episodes.sea
        first, last = max(sea.segments, key=lambda segment: segment[1] - segment[0])
        size = min((last - first) * sea.stride, round(seconds / sea.step)) & ~1
        member = int(np.searchsorted(self.episodes.groups.start, first))
        forcing = self._stretch(first * sea.stride, first * sea.stride + size, member)
        roll = self._one_path(forcing, np.zeros((1, 2))).roll.astype(float)
        upright = np.abs(roll) <= self.ship.capsize_angle
        usable = upright[:-2] & upright[1:-1] & upright[2:]
        return np.column_stack([roll[1:-1], (roll[2:] - roll[:-2]) / (2 * sea.step)])[usable]

    def _in_waves(self, episode: Episode) -> Trace:
        state = np.array([[episode.initial_angle, episode.initial_rate]])
        paths = self._one_path(self._loads.of_episode(episode), state)
        end = min(len(episode.time) - 1, paths.first_capsize[0]) + 1
        return _trace(episode.time[:end], paths, episode.heading)

    def _stretch(self, first: int, last: int, member: int) -> Singles:
        margin = self._loads.margin
        waves = self.episodes.padded(self.episodes.sea, first - margin, last + 1 + margin, member)
        return self._loads.of_stretch(waves, first)

    def _in_pieces(self, forcing: Singles, state: Floats) -> tuple[Floats | Singles, Floats]:
        """`_one_path`'s roll and last state, from pieces that run side by side, which is several times as fast.

        Each piece starts from a guess, and runs again until it starts where the one before it ends.
        """
        edges = 2 * np.linspace(0, (forcing.shape[1] - 1) // 2, _PIECES + 1).astype(np.int64)
        start, size, run_in = edges[:-1], np.diff(edges), 2 * (edges[1] // 8)
        if run_in < 100:
            paths = self._one_path(forcing, state)
            return paths.roll, paths.final_state
        windows = start[1:] - run_in, np.full(_PIECES - 1, run_in), np.zeros((_PIECES - 1, 2))
        guess = integrate_checked(self.ship, forcing, self._step, *windows).final_state
        begins = np.vstack([np.pad(state, ((0, 0), (0, guess.shape[1] - state.shape[1]))), guess])
        roll, ends, wrong = (
            np.empty(forcing.shape[1], forcing.dtype),
            np.zeros_like(begins),
            np.arange(_PIECES),
        )
        while len(wrong):
            paths = integrate_checked(
                self.ship, forcing, self._step, start[wrong], size[wrong], begins[wrong]
            )
            for piece, offset in zip(wrong, paths.offset, strict=True):
                # Its first sample is the last of the piece before, which may show a capsize.
                first = int(piece > 0)
                roll[start[piece] + first : edges[piece + 1] + 1] = paths.roll[
                    offset + first : offset + size[piece] + 1
                ]
            ends[wrong] = paths.final_state
            wrong = 1 + np.flatnonzero(np.abs(begins[1:] - ends[:-1]).max(axis=1) > _JOIN)
            begins[wrong] = ends[wrong - 1]
        return roll, ends[-1:]

    def _one_path(self, forcing: Singles, state: Floats) -> Trajectories:
        return integrate_checked(self.ship, forcing, self._step, _ZERO, _ZERO + forcing.shape[1] - 1, state)


def _trace(time: Floats, paths: Trajectories, heading: float | None = None) -> Trace:
    others = {}
    if paths.sway is not None:  # a learned ship moves only along the waves' travel
        shares = (BEAM_ON if heading is None else Travel(heading)).shares
        others = {name: share * paths.sway[: len(time)].astype(float) for name, share in shares.items()}
    return Trace(time, paths.roll[: len(time)].astype(float), others)


def score_batch(batch: EpisodeBatch, paths: Trajectories, threshold: float, capsize_angle: float) -> Outcomes:
    """Outcomes from trajectories that were kept from each target group's start."""
    length = np.maximum(np.minimum(batch.size, paths.first_capsize) - batch.lead, 0)
    edges = np.column_stack([paths.offset, paths.offset, paths.offset + length])
    outcomes = tally(batch.members, paths.roll, batch.step, edges, threshold, capsize_angle)
    mark_void(outcomes, paths.first_capsize <= batch.lead)
    return outcomes
