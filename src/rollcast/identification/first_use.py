"""Compiling the roll model on another core, the first time after installing."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from rollcast.compiled import is_cached
from rollcast.forks import meanwhile
from rollcast.identification.counts import UnbrokenSea, largest_rolls
from rollcast.identification.model import SIZE, STATES, RollModel, Scales, WaveWindows
from rollcast.identification.prediction import FittedRun
from rollcast.identification.sensitivity import follow
from rollcast.identification.training_run import TrainingRun
from rollcast.sea.spectra import jonswap
from rollcast.sea.synthesis import SyntheticSea


def compiling_ahead() -> AbstractContextManager[None]:
    """Enter it before a folder is locked, as the other process would share the lock."""
    return nullcontext() if is_cached(follow) else meanwhile(_use_each_kernel)


def _use_each_kernel() -> None:
    """In the order in which a study needs them. Their machine code reaches the study through numba's cache."""
    sea, calm = SyntheticSea(jonswap(1.0, 10.0), 1000.0, 0), np.zeros(100)
    model = RollModel(Scales(1.0, 1.0, 1.0, sea.step, 1, 1.0), np.zeros(SIZE), np.ones(STATES))
    FittedRun.of(TrainingRun(sea.step, calm, None, calm), model.scales).follow(model.coefficients, 0.0)
    largest_rolls(model, WaveWindows.of([calm], [None]))
    UnbrokenSea(sea, 1, None).peaks(model, [0], 1.0)
