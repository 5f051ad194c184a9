"""A short study with a learned ship in the solver's place, whose model the real study starts from.

The ship may have learned in another sea, with another step. This brings it to the scales of the study's own.
"""

import numpy as np

from rollcast.samplers.trace.learning import HeadStart, Learner, Sizes
from rollcast.samplers.trace.teaching import Teacher
from rollcast.sea.windows import Window, WindowedEpisodes
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.surrogates.learned_ship import LearnedShip

_ROUND = 140  # wave periods, in each of two


def rehearse(ship: LearnedShip, episodes: WindowedEpisodes, sizes: Sizes) -> HeadStart | None:
    """None if no model can be fitted to the ship's runs. The result does not depend on the study's seed."""
    solver, learner, seen = BuiltinSolver(ship, episodes.groups), Learner(sizes), ship.saved.seen
    seconds, aim = _ROUND * sizes.wave_period, min(sizes.threshold, seen.largest_roll)

    def sail(windows: list[Window]) -> None:
        own = WindowedEpisodes(episodes.groups, episodes.sea, windows)
        for member in range(len(own.groups), len(own.groups) + len(windows)):
            if member not in learner.lessons:
                learner.add(member, episode := own.episode(member), solver.answer(episode))

    teacher = Teacher(episodes, aim, False, np.random.default_rng(0))
    sail(first := teacher.by_waves(seconds))
    if learning := learner.learn(None):
        sail(first + teacher.by_model(learning.model, seconds, aim, seconds)[0])
        learning = learner.learn(learning)
    return HeadStart(learning.model, seen.seconds, seen.largest_roll) if learning else None
