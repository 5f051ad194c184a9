"""A short study with a learned ship in the solver's place, whose model the real study starts from.

The ship may have learned in another sea, with another step. This brings it to the scales of the study's own.
"""

from dataclasses import replace

import numpy as np

from rollcast.identification.stored_ship import StoredShip
from rollcast.sea.condition import RunSea
from rollcast.sea.windows import WindowedEpisodes
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.training.model_in_sea import RollModelInSea
from rollcast.training.refit import PriorModel, Sizes
from rollcast.training.roll_estimator import ModelEstimator
from rollcast.training.selection import EpisodeSelector

_ROUND = 140  # wave periods, in each of two


def warm_start(ship: StoredShip, episodes: WindowedEpisodes, sizes: Sizes) -> PriorModel | None:
    """None if no model can be fitted to the ship's runs. The result does not depend on the study's seed."""
    solver, seen = BuiltinSolver(ship, episodes.groups), ship.saved.seen
    estimator = ModelEstimator(
        replace(sizes, sea=None)
    )  # as a solver, the ship takes the elevation as its input
    seconds, aim = _ROUND * sizes.wave_period, min(sizes.threshold, seen.largest_roll)
    sea = RunSea(sizes.wave_height, sizes.wave_period, sizes.wind_speed)
    selector = EpisodeSelector(episodes, aim, False, np.random.default_rng(0))
    for _ in range(2):
        model = estimator.model(sizes.wind_speed)
        for window in (
            selector.by_model(RollModelInSea(model.extrapolating(), episodes), seconds, aim, seconds)[0]
            if model
            else selector.by_waves(seconds)
        ):
            member = len(episodes.groups) + len(estimator.largest)
            episode = replace(episodes.of_window(window), group=member)
            estimator.tell(member, episode, solver.answer(episode), [sea])
        estimator = estimator.updated()
    return (
        PriorModel(estimator.fitted.model, seen.seconds, seen.largest_roll, ship.saved.weights)
        if estimator.fitted
        else None
    )
