"""Episodes end to end, as one long solver run."""

from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.episode import Episode
from rollcast.sea.directional import LEAST_STRETCH, Components
from rollcast.sea.wave_packets import PacketCutter, WaveGrid, stretch_of, taper, with_free_waves

_BLENDED = 0.05  # of the shorter episode, over which one wind goes over into the next
_SAME = 0.01  # of its standard deviation: an elevation that differs less from a part's own is that part's


@dataclass(frozen=True, eq=False)
class JoinedEpisode(Episode):
    """Each part begins and ends in calm water. An answer that stops early still holds for the parts before."""

    joints: tuple[int, ...] = ()  # the samples at which the later parts begin

    @classmethod
    def of(cls, episode: Episode, joints: tuple[int, ...]) -> Episode:
        """Without joints, it is an ordinary episode."""
        given = {field.name: getattr(episode, field.name) for field in fields(Episode)}
        return cls(**given, joints=joints) if joints else Episode(**given)


def joints_of(episode: Episode) -> tuple[int, ...]:
    return episode.joints if isinstance(episode, JoinedEpisode) else ()


def join(parts: list[Episode]) -> Episode:
    """They must share their step. The ship starts as the first part says. If all have free waves, so has the whole."""
    first, joints = parts[0], np.cumsum([len(part.time) - 1 for part in parts]).tolist()
    elevation = np.concatenate([first.elevation[:1], *(part.elevation[1:] for part in parts)])
    wind = None
    if first.wind is not None:
        wind = np.concatenate([first.wind[:1], *(part.wind[1:] for part in parts if part.wind is not None)])
        size = round(_BLENDED * min(len(part.time) for part in parts))
        for joint in joints[:-1]:
            wind[joint + 1 : joint + 1 + size] += (wind[joint] - wind[joint + 1]) * np.linspace(1, 0, size)
    time = np.arange(len(elevation), dtype=float) * first.time[1]
    whole = replace(first, time=time, elevation=elevation, wind=wind, free_waves=None)
    if all(part.free_waves is not None for part in parts):
        whole = _with_waves_of(parts, whole, [0, *joints])
    return JoinedEpisode.of(whole, tuple(joints[:-1]))


def _with_waves_of(parts: list[Episode], whole: Episode, edges: list[int]) -> Episode:
    """Each part's waves are cut from their own repeats, and put on one finer grid."""
    step, margins = float(whole.time[1]), (len(parts[0].margins[0]), len(parts[-1].margins[1]))
    every = Components.of(np.concatenate([part.components for part in parts]).view(np.recarray))[0]
    grid = WaveGrid.like(every, whole.time[-1] + 3 * max(len(part.margins[0]) for part in parts) * step)
    packets: list[Complexes] = []
    for part in parts:
        (waves, amplitudes), half, margin = (
            Components.of(part.components),
            part.time[-1] / 2,
            len(part.margins[0]) * step,
        )
        cutter = PacketCutter(waves, grid, half + margin)
        if not packets:
            grid = replace(grid, seconds=cutter.period(grid.seconds))

        def share(times: Floats, half: float = half, margin: float = margin) -> Floats:
            return taper((np.abs(times) - half) / (margin / 2))

        packets.append(cutter.cut((amplitudes * np.exp(1j * waves.frequency * half))[None], share, grid)[0])
    waves, middles = grid.components, np.convolve(edges, [step / 2] * 2, "valid")
    amplitudes = np.sum(packets * np.exp(-1j * np.outer(middles, waves.frequency)), axis=0)
    # Groups that keep pace with the ship stay on through other parts, where they must not raise the sea.
    amplitudes *= np.sqrt(np.clip(np.abs(stretch_of(waves)) / LEAST_STRETCH, 1 / len(parts), 1))
    made = with_free_waves(whole, waves, amplitudes, margins)
    for start, stop in pairwise(edges):  # so that a repeated part is known by its elevation
        asked, own = whole.elevation[start + 1 : stop + 1], made.elevation[start + 1 : stop + 1]
        if np.std(own - asked) < _SAME * np.std(asked):
            own[:] = asked
    return made


def part_of(episode: Episode, start: int, stop: int) -> Episode:
    """From one sample to another, as an episode of its own."""
    kept = slice(start, stop + 1)
    wind = None if episode.wind is None else episode.wind[kept]
    own = replace(
        episode,
        time=episode.time[: stop + 1 - start],
        elevation=episode.elevation[kept],
        wind=wind,
        free_waves=None,
    )
    return JoinedEpisode.of(own, ())


def parts_of(episode: Episode) -> list[Episode]:
    if not (joints := joints_of(episode)):
        return [episode]
    edges = [0, *joints, len(episode.time) - 1]
    return [part_of(episode, start, stop) for start, stop in pairwise(edges)]
