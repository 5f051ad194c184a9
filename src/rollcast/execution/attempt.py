"""One attempt at a run: how it is asked for, how it ends, and the checks on its answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from rollcast.config.config import Config
from rollcast.config.solver import calibration_of, heading_of
from rollcast.episode import Episode
from rollcast.sea.episode_directions import with_heading
from rollcast.sea.joined import JoinedEpisode
from rollcast.solvers.answers import Answer, checked_answer, to_model, to_ship

MakeEpisode = Callable[[], Episode]


@dataclass(frozen=True)
class AttemptResult:
    """How an attempt ended: with an answer, or with a reason."""

    answer: Answer | None = None
    reason: str = ""
    log: str = ""
    seconds: float = 0.0
    interrupted: bool = False  # it was cut short from outside, so it does not use up a retry


class Runner(Protocol):
    """Attempts are known by their folder, which may never be made."""

    def start(self, folder: Path, episode: MakeEpisode) -> None:
        """Begin an attempt, or adopt it if it was begun before."""

    def poll(self, folder: Path, episode: MakeEpisode) -> AttemptResult | None:
        """How the attempt ended; None while it goes on."""

    def tidy(self, folder: Path) -> None:
        """Remove what is of no use once the answer is in the ledger."""

    def close(self) -> None:
        """Let go. Attempts in other processes go on."""


def on_course(config: Config, episode: Episode) -> Episode:
    """With the config's heading and speed. An episode that has a heading keeps it, and its speed, even if that is 0."""
    if episode.heading is not None:
        return with_heading(replace(episode, heading=episode.heading % math.tau), episode.heading % math.tau)
    speed = episode.speed or config.speed
    own = replace(episode, speed=speed, heading=heading_of(config, speed))
    return own if config.heading is None else with_heading(own, own.heading or 0.0)


def for_trial(config: Config, episode: Episode) -> Episode:
    """For a run from which nothing is learned of the ship: long-crested, if the solver can make no other waves."""
    return replace(episode, free_waves=None) if config.makes_only_long_crested else episode


def for_solver(config: Config, episode: Episode) -> Episode:
    """The episode as an outside solver is given it: with the ship's course, at its scale, and calibrated.

    Its arrays are copies, which the solver may write on.
    """
    model = to_model(on_course(config, JoinedEpisode.of(episode, ())), config.scale)
    calibration = calibration_of(config)
    return calibration.corrected(model) if calibration else model


def for_run(config: Config, episode: Episode) -> Episode:
    """`for_solver`, for waves that it is to make. Any others would teach the model a wrong ship."""
    given = for_solver(config, episode)
    if config.makes_only_long_crested and given.free_waves is not None and np.ptp(given.components.heading):
        raise config.source.error(
            "solver.long_crested",
            "this study needs a run in waves from several directions, which the solver cannot make. Let all waves "
            "under [sea] travel one way.",
        )
    return given


def receive(config: Config, episode: Episode, produce: Callable[[], Any], converted: bool = False) -> Answer:
    """An outside solver's answer to an episode: checked, at full scale and in radians."""
    radians_per_unit = math.pi / 180 if config.roll_unit == "deg" and not converted else 1.0
    model = to_model(episode, config.scale)
    return to_ship(
        checked_answer(produce(), model, config.solver.capsize_angle, radians_per_unit), config.scale
    )
