"""Episodes end to end, as one long solver run."""

from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from rollcast.episode import Episode

_BLENDED = 0.05  # of the shorter episode, over which one wind goes over into the next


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
    """They must share their step. The ship starts as the first part says."""
    first, joints = parts[0], np.cumsum([len(part.time) - 1 for part in parts]).tolist()
    elevation = np.concatenate([first.elevation[:1], *(part.elevation[1:] for part in parts)])
    wind = None
    if first.wind is not None:
        wind = np.concatenate([first.wind[:1], *(part.wind[1:] for part in parts if part.wind is not None)])
        size = round(_BLENDED * min(len(part.time) for part in parts))
        for joint in joints[:-1]:
            wind[joint + 1 : joint + 1 + size] += (wind[joint] - wind[joint + 1]) * np.linspace(1, 0, size)
    time = np.arange(len(elevation), dtype=float) * first.time[1]
    return JoinedEpisode.of(replace(first, time=time, elevation=elevation, wind=wind), tuple(joints[:-1]))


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
