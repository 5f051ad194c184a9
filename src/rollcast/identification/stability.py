"""A test that a learned model has no negative damping."""

import numpy as np

from rollcast.identification.model import RollModel, WaveWindows
from rollcast.identification.training_run import TrainingRun

_STORM, _CALM = 30, 90  # periods
_GAINS = np.linspace(0.7, 1.5, 64)


def settles(model: RollModel, runs: list[TrainingRun]) -> bool:
    """Whether the roll dies away in calm water after high waves, as every real ship's does.

    Short runs cannot show a swing that feeds itself. Yet a model that has one would stay in it for hours.
    """
    period, rng = model.scales.period_steps, np.random.default_rng(0)
    waves = np.concatenate([run.thinned(model.scales.step).elevation for run in runs])
    stormy = np.arange(_STORM * period) + rng.integers(len(waves), size=(len(_GAINS), 1))
    windows = np.pad(_GAINS[:, None] * waves[stormy % len(waves)], ((0, 0), (0, _CALM * period)))
    roll = model.simulate(WaveWindows.of(list(windows), [None] * len(windows))).reshape(len(windows), -1)
    early, late = (
        roll[:, (_STORM + begin) * period :][:, : 12 * period].std(axis=1) for begin in (18, _CALM - 12)
    )
    return not np.any((late > 0.8 * early) & (late > 0.03 * model.scales.angle))
