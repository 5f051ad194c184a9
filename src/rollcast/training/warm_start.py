"""A short study with a learned ship in the solver's place, whose model the real study starts from.

The ship may have learned in another sea, with another step. This brings it to the scales of the study's own.
"""

import numpy as np

from rollcast.identification.stored_ship import StoredShip
from rollcast.sea.windows import Window, WindowedEpisodes
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.training.estimator import ModelEstimator, PriorModel, Sizes
from rollcast.training.selection import EpisodeSelector

_ROUND = 140  # wave periods, in each of two


def warm_start(ship: StoredShip, episodes: WindowedEpisodes, sizes: Sizes) -> PriorModel | None:
    """None if no model can be fitted to the ship's runs. The result does not depend on the study's seed."""
    solver, estimator, seen = BuiltinSolver(ship, episodes.groups), ModelEstimator(sizes), ship.saved.seen
    seconds, aim = _ROUND * sizes.wave_period, min(sizes.threshold, seen.largest_roll)

    def simulate(windows: list[Window]) -> None:
        own = WindowedEpisodes(episodes.groups, episodes.sea, windows)
        for member in range(len(own.groups), len(own.groups) + len(windows)):
            if member not in estimator.runs:
                estimator.add(member, episode := own.episode(member), solver.answer(episode))

    selector = EpisodeSelector(episodes, aim, False, np.random.default_rng(0))
    simulate(first := selector.by_waves(seconds))
    if learning := estimator.learn(None):
        simulate(first + selector.by_model(learning.model, seconds, aim, seconds)[0])
        learning = estimator.learn(learning)
    return PriorModel(learning.model, seen.seconds, seen.largest_roll) if learning else None
