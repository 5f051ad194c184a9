"""Every group's episode, made when it is needed: from the sea's own waves, or from rebuilt ones."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.episode import Episode
from rollcast.sea.directional_sea import DirectionalSea
from rollcast.sea.episode_directions import with_drawn_directions
from rollcast.sea.groups import Groups
from rollcast.sea.protocol import Sea, Waves
from rollcast.sea.wave_packets import taper
from rollcast.sea.wind import Gusts
from rollcast.wave_components import MARGIN_PERIODS

_BATCH_SAMPLES = 2**20


@dataclass(frozen=True, eq=False)
class EpisodeBatch:
    """Many episodes as windows on one array of waves, as the integrator takes them."""

    members: Ints
    elevation: Singles
    step: float  # s between samples
    start: Ints  # each episode's first sample in `elevation`
    lead: Ints  # samples from there to its target group
    size: Ints  # samples from there to its last sample
    initial_state: Floats  # one row an episode: angle and rate
    margin: int = 0  # samples of sea before and after each episode


@dataclass(frozen=True, eq=False)
class Episodes:
    """The episodes of a sea under one initial condition.

    CIC has no lead groups and no `initial_states`; PIC has a row of `initial_states` for each group;
    NIC has `lead_groups`. A lead-in never reaches across a gap: the first groups of a segment get
    what there is. The `ramp` (s) is extra time before the lead-in, over which the waves fade in.
    """

    sea: Sea
    groups: Groups
    waves: Waves
    lead_groups: int = 0
    initial_states: Floats | None = None
    ramp: float = 0.0
    gusts: Gusts | None = None

    def __len__(self) -> int:
        return len(self.groups)

    @property
    def step(self) -> float:
        return self.sea.step

    @property
    def is_natural(self) -> bool:
        """Whether they stand for the unbroken sea: on its own waves, and with a lead-in."""
        return self.waves is self.sea and self.lead_groups > 0

    @cached_property
    def group_seconds(self) -> Floats:
        """How long each group lasts."""
        return (self.groups.stop - self.groups.start) * (self.sea.stride * self.sea.step)

    def seconds(self, members: Ints, spans: Ints | int = 1) -> Floats:
        """How long these episodes last, lead-in included."""
        stop = self.groups.stop[members + spans - 1] * self.sea.stride
        return (stop - self._starts(members)[0]) * self.sea.step

    def episode(self, member: int, span: int = 1) -> Episode:
        """A group's episode. With a `span`, it goes on to the end of that many groups."""
        members = np.array([member])
        (start,), (fade,) = self._starts(members)
        stop = self.groups.stop[member + span - 1] * self.sea.stride + 1
        elevation = self.waves.elevation(start, stop)
        _fade_in(elevation, 0, fade)
        angle, rate = self._states(members)[0]
        time = np.arange(len(elevation), dtype=float) * self.sea.step
        lead = self.groups.start[member] * self.sea.stride - start
        margin = math.ceil(MARGIN_PERIODS * self.sea.spectrum.tp / self.sea.step)
        low, high = self._segment_samples[self._segment_first(members)[0]]
        before = np.zeros(margin) if fade else self._stretch(max(start - margin, low), start)
        episode = Episode(
            time,
            elevation.astype(float),
            float(angle),
            float(rate),
            float(time[lead]),
            int(member),
            None
            if self.gusts is None
            else self.gusts.wind.speed + self.gusts.speed(start, stop).astype(float),
            waves_before=before,
            waves_after=self._stretch(stop, min(stop + margin, high)),
        )
        if isinstance(self.waves, DirectionalSea):
            rise, edge = fade * self.step, margin * self.step

            def share(times: Floats) -> Floats:
                rising = taper(1 - times / rise if rise else -times / edge - 1)
                return rising * taper((times - time[-1]) / edge - 1)

            return self.waves.with_own_waves(episode, int(start), share, 2 * margin)
        return with_drawn_directions(
            episode, self.sea.spectrum, [self.sea.seed, int(start), int(stop)], bool(fade)
        )

    def split(self, members: Ints) -> list[Ints]:
        """`members`, in runs small enough for `batch`."""
        total = np.cumsum(self.seconds(members) / self.sea.step) // (4 * _BATCH_SAMPLES)
        return np.split(members, 1 + np.flatnonzero(np.diff(total)))

    def batch(self, members: Ints, margin: int = 0, span: int = 1) -> EpisodeBatch:
        """These episodes together. Where they overlap, their waves are made once.

        Each has `margin` more samples either side, which are zero before a ramp and beyond a segment.
        """
        start, fade = self._starts(members)
        stop = self.groups.stop[members + span - 1] * self.sea.stride
        size, first = stop - start, self._segment_first(members)
        after = max(margin, 1)
        if not self.ramp and first.min() == first.max() and stop.max() - start.min() < size.sum():
            elevation = self.padded(self.waves, start.min() - margin, stop.max() + after, first[0])
            offsets = start - start.min() + margin
        else:
            windows = [
                self.padded(self.waves, *w) for w in zip(start - margin, stop + after, first, strict=True)
            ]
            for window, count in zip(windows, fade, strict=True):
                _fade_in(window, margin, count)
            lengths = margin + size + after
            elevation, offsets = np.concatenate(windows), np.cumsum(lengths) - lengths + margin
        lead = self.groups.start[members] * self.sea.stride - start
        return EpisodeBatch(
            members, elevation, self.sea.step, offsets, lead, size, self._states(members), margin
        )

    def padded(self, waves: Waves, start: int, stop: int, member: int) -> Singles:
        """Samples `start` to `stop` − 1, zero outside this group's segment."""
        edges = self.groups.segment_edges
        low, high = self._segment_samples[edges[edges.searchsorted(member, side="right") - 1]]
        if low <= start and stop <= high:
            return waves.elevation(start, stop)
        inside = waves.elevation(max(start, low), min(stop, high))
        return np.pad(inside, (max(low - start, 0), max(stop - high, 0)))

    def first_samples(self, members: Ints) -> Ints:
        """Where in the sea these episodes begin."""
        return self._starts(members)[0]

    def first_lead_group(self, members: Ints) -> Ints:
        """The group with which each of these episodes' lead-ins begins."""
        return np.maximum(members - self.lead_groups, self._segment_first(members))

    def edges(self, member: int, span: int = 1) -> Floats:
        """The times in an episode at which its groups begin, and then its end."""
        nodes = np.append(self.groups.start[member : member + span], self.groups.stop[member + span - 1])
        return (nodes * self.sea.stride - self._starts(np.array([member]))[0][0]) * self.sea.step

    def _stretch(self, start: int, stop: int) -> Floats | None:
        return self.waves.elevation(start, stop).astype(float) if start < stop else None

    def _segment_first(self, members: Ints) -> Ints:
        edges = self.groups.segment_edges
        return edges[np.searchsorted(edges, members, side="right") - 1]

    def _starts(self, members: Ints) -> tuple[Ints, Ints]:
        """Each episode's first sample, and the samples over which its waves fade in."""
        first = self._segment_first(members)
        ramp_nodes = math.ceil(self.ramp / (self.sea.step * self.sea.stride))
        lead_start = self.groups.start[self.first_lead_group(members)]
        start = np.maximum(lead_start - ramp_nodes, self.groups.start[first])
        fade = np.minimum(ramp_nodes, self.groups.stop[members] - start)
        return start * self.sea.stride, fade * self.sea.stride

    @cached_property
    def _segment_samples(self) -> dict[int, tuple[int, int]]:
        groups, stride = self.groups, self.sea.stride
        return {
            a: (groups.start[a] * stride, groups.stop[b - 1] * stride + 1)
            for a, b in pairwise(groups.segment_edges.tolist())
        }

    def _states(self, members: Ints) -> Floats:
        return np.zeros((len(members), 2)) if self.initial_states is None else self.initial_states[members]


def _fade_in(elevation: Singles, start: int, count: int) -> None:
    if count:
        elevation[:start] = 0
        elevation[start : start + count] *= _rise(count)


@lru_cache(8)
def _rise(count: int) -> Floats:
    return np.sin(np.linspace(0, np.pi / 2, count, endpoint=False)) ** 2


class RebuiltWaves:
    """ρ(t)·cos(ωp t) (Gong and Pan, Eq. 5).

    ρ is the highest of the Gaussians of a group and its two neighbours, so it has no jump at a cut.
    """

    def __init__(self, sea: Sea, groups: Groups):
        self.step = sea.step
        self._sea = sea
        self._groups = groups

    def elevation(self, start: int, stop: int) -> Singles:
        """Metres at samples `start` to `stop` − 1."""
        sea, groups = self._sea, self._groups
        samples = np.arange(start, stop)
        time = sea.origin + samples * sea.step
        own = np.searchsorted(groups.start, samples // sea.stride, side="right") - 1
        envelope = np.zeros(len(samples))
        for shift in (-1, 0, 1):
            near = np.clip(own + shift, 0, len(groups) - 1)
            bell = np.exp(-0.5 * ((time - groups.time[near]) / groups.length[near]) ** 2)
            envelope = np.maximum(envelope, groups.amplitude[near] * bell)
        return (envelope * np.cos(2 * np.pi / sea.spectrum.tp * time)).astype(np.float32)
