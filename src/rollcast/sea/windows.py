"""Episodes that a sampler cuts from the sea itself, in place of whole wave groups."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import NotRequired, TypedDict

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.episode import Episode
from rollcast.sea.directional import Components
from rollcast.sea.directional_sea import DirectionalSea
from rollcast.sea.episode_directions import with_drawn_directions
from rollcast.sea.episodes import Episodes
from rollcast.sea.joined import join
from rollcast.sea.protocol import Sea
from rollcast.sea.wind import Gusts

# Peak periods over which a window's waves fade in and out. With calm water at both ends, a solver
# need not guess the waves beyond them.
FADE_IN, FADE_OUT = 0.8, 0.7


class Window(TypedDict):
    """A stretch of the sea, or of its own `waves` if it has any, as it is stored."""

    start: int  # nodes
    stop: int
    gain: float  # on the waves' height
    heel: float  # rad, from which the ship is let go
    thinning: int  # of the samples on which its gusts were drawn
    waves: NotRequired[list[float]]  # m, at those thinned samples
    gusts: NotRequired[list[float]]  # m/s about the mean
    heading: NotRequired[float]  # rad, if it is cut from a long-crested sea in place of the study's own
    then: NotRequired[list["Window"]]  # that follow it in the same solver run


@dataclass(frozen=True, eq=False)
class WindowedEpisodes:
    """The groups' episodes, and after them the windows', which are numbered on from the last group."""

    groups: Episodes
    sea: Sea  # it begins as the groups' sea does, and may go on
    windows: list[Window]
    gain: float = 1.0  # on the groups' waves, for a solver that makes them too low
    heading: float | None = None  # of a `long_crested` sea

    @property
    def step(self) -> float:
        return self.sea.step

    @property
    def lead_groups(self) -> int:
        return self.groups.lead_groups

    @property
    def node_step(self) -> float:
        return self.sea.step * self.sea.stride

    def long_crested(self, heading: float) -> "WindowedEpisodes":
        """In a sea like this one, all of whose waves travel one way."""
        assert isinstance(self.sea, DirectionalSea)
        return replace(self, sea=self.sea.long_crested(heading), heading=heading)

    def around(self, node: int, lead: float, tail: float, thinning: int) -> Window:
        """The window from `lead` s before a node to `tail` s after it, moved or cut to lie in its segment."""
        first, last = next(segment for segment in self.sea.segments if node <= segment[1])
        length = round((self.groups.ramp + lead + tail) / self.node_step)
        stop = int(min(max(node + round(tail / self.node_step), first + length), last))
        window = Window(start=max(stop - length, first), stop=stop, gain=1.0, heel=0.0, thinning=thinning)
        return window if self.heading is None else window | {"heading": self.heading}

    def holding(
        self, step: float, waves: Singles, gusts: Singles | None, sample: int, lead: float, tail: float
    ) -> Window:
        """The window from `lead` s before a sample to `tail` s after it, in waves and gusts that repeat."""
        thinning = round(step / self.step)
        nodes = round((self.groups.ramp + lead + tail) / self.node_step)
        samples = sample + round(tail / step) + np.arange(-nodes * self.sea.stride // thinning, 1)
        window = Window(start=0, stop=nodes, gain=1.0, heel=0.0, thinning=thinning)
        window["waves"] = waves.take(samples, mode="wrap").astype(float).round(7).tolist()
        if gusts is not None:
            window["gusts"] = gusts.take(samples, mode="wrap").astype(float).round(5).tolist()
        return window

    def own_sea(self, window: Window) -> tuple[Floats, Floats | None]:
        """The waves and gusts that a window holds, from its start to its stop."""
        per_node = self.sea.stride // window["thinning"]
        kept = slice(window["start"] * per_node, window["stop"] * per_node + 1)
        return np.array(window["waves"][kept]), np.array(window["gusts"][kept]) if "gusts" in window else None

    def tail(self, roll_period: float) -> float:
        """The seconds for which a window goes on after the peak that it is made for."""
        return (0.45 + FADE_OUT) * self.sea.spectrum.tp + 0.3 * roll_period

    def episode(self, member: int, span: int = 1) -> Episode:
        """A group's episode, or a window's. All of a window counts, once its waves have faded in."""
        if member < len(self.groups):
            return _scaled(self.groups.episode(member, span), self.gain)
        return replace(self.of_window(self.windows[member - len(self.groups)]), group=member)

    def of_window(self, window: Window) -> Episode:
        """A window's episode, with those that follow it."""
        windows = [window, *window.get("then", ())]
        if isinstance(self.sea, DirectionalSea):
            parts = [self._with_directions(self.sea, each) for each in windows]
            return join(parts) if parts[1:] else parts[0]
        parts = [self._of_part(each) for each in windows]
        return self._drawn(join(parts) if parts[1:] else parts[0], window)

    def free_waves(self, windows: list[Window]) -> tuple[Components, Complexes]:
        """Of equally long windows on a `DirectionalSea` itself: a row of amplitudes for each, with its gain and fade."""
        assert isinstance(self.sea, DirectionalSea)
        (nodes,) = {each["stop"] - each["start"] for each in windows}
        seconds, starts = nodes * self.node_step, np.array([each["start"] for each in windows])
        waves, amplitudes = self.sea.packets(
            starts * self.sea.stride, seconds, partial(self.fade, end=seconds)
        )
        return waves, amplitudes * np.array([[each["gain"]] for each in windows])

    def _with_directions(self, sea: DirectionalSea, window: Window) -> Episode:
        if (heading := window.get("heading")) != self.heading and heading is not None:
            return self.long_crested(heading)._with_directions(sea.long_crested(heading), window)
        episode = self._of_part(window)
        if self.heading is not None:
            assert sea.spectrum.directional
            episode = replace(episode, heading=self.heading, speed=sea.spectrum.directional.speed)
        if "waves" in window:
            return self._drawn(episode, window)
        return sea.with_own_waves(
            episode,
            window["start"] * sea.stride,
            lambda times: window["gain"] * self.fade(times, episode.time[-1]),
        )

    def _drawn(self, episode: Episode, window: Window) -> Episode:
        own = round(1e3 * np.abs(window.get("waves", 0)).sum())
        seed = [self.sea.seed, window["start"], window["stop"], own]
        return with_drawn_directions(episode, self.sea.spectrum, seed, is_faded=True)

    def _of_part(self, window: Window) -> Episode:
        first, last, every = (
            window["start"] * self.sea.stride,
            window["stop"] * self.sea.stride,
            window["thinning"],
        )
        time, gusts = np.arange(last - first + 1, dtype=float) * self.step, self.gusts(every)
        waves: Floats | Singles
        blowing: Floats | Singles | None
        if "waves" in window:
            coarse, blowing = self.own_sea(window)
            waves = _between(coarse, time, every)
        else:
            waves = self.sea.elevation(first, last + 1)
            blowing = gusts.speed(first // every, last // every + 1) if gusts else None
        wind = _between(gusts.wind.speed + blowing, time, every) if gusts and blowing is not None else None
        begins = float(time[round(self.fade_in / self.step)])
        return Episode(time, window["gain"] * self.fade(time) * waves, window["heel"], 0.0, begins, wind=wind)

    def seconds(self, members: Ints, spans: Ints | int = 1) -> Floats:
        """How long these episodes last."""
        own = members >= len(self.groups)
        seconds = self.groups.seconds(np.where(own, 0, members), spans)
        windows = (self.windows[member - len(self.groups)] for member in members[own])
        seconds[own] = [self.duration(window) for window in windows]
        return seconds

    def duration(self, window: Window) -> float:
        """In s."""
        nodes = sum(part["stop"] - part["start"] for part in (window, *window.get("then", ())))
        return nodes * self.sea.stride * self.step

    def edges(self, member: int, span: int = 1) -> Floats:
        """The times in an episode at which what counts begins and ends."""
        if member < len(self.groups):
            return self.groups.edges(member, span)
        return np.array([round(self.fade_in / self.step) * self.step, self.seconds(np.array([member]))[0]])

    def gusts(self, thinning: int) -> Gusts | None:
        """The gusts of a long run at that step. Drawing them finely would cost more than the run."""
        gusts = self.groups.gusts
        return gusts and _gusts(gusts.wind, gusts.step * thinning, gusts.seed)

    @cached_property
    def fade_in(self) -> float:
        """In s."""
        return max(FADE_IN * self.sea.spectrum.tp, self.groups.ramp)

    def fade(self, time: Floats, end: float | None = None) -> Floats:
        """The share of the waves' height at these times of a window, which ends at the last unless `end` is given."""
        end = time[-1] if end is None else end
        rising, falling = time / self.fade_in, (end - time) / (FADE_OUT * self.sea.spectrum.tp)
        return np.sin(np.pi / 2 * np.minimum(np.minimum(rising, falling), 1)) ** 2


def _between(coarse: np.ndarray, time: Floats, every: int) -> Floats:
    from scipy.interpolate import CubicSpline

    return CubicSpline(time[::every], coarse)(time)


def _scaled(episode: Episode, gain: float) -> Episode:
    before, after = (
        None if waves is None else gain * waves for waves in (episode.waves_before, episode.waves_after)
    )
    own = replace(episode, elevation=gain * episode.elevation, waves_before=before, waves_after=after)
    return own.with_scaled_components(amplitude=gain)


_gusts = lru_cache(4)(Gusts)
