"""Froude scaling between the ship and a model of it."""

import math
from dataclasses import replace

from rollcast.episode import Episode
from rollcast.solvers.answers import Answer
from rollcast.solvers.outcomes import Trace


def to_model(episode: Episode, scale: float) -> Episode:
    """The episode for a model `scale` times smaller: lengths shrink by λ, times by √λ, angles stay."""
    root = math.sqrt(scale)
    return replace(
        episode,
        time=episode.time / root,
        elevation=episode.elevation / scale,
        initial_rate=episode.initial_rate * root,
        group_start=episode.group_start / root,
        wind=None if episode.wind is None else episode.wind / root,
    )


def to_ship(answer: Answer, scale: float) -> Answer:
    """A model's answer at full scale."""
    return Trace(answer.time * math.sqrt(scale), answer.roll) if isinstance(answer, Trace) else answer
