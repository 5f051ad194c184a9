"""Compiling the roll model on another core, the first time after installing."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from rollcast.compiled import is_cached
from rollcast.forks import meanwhile
from rollcast.sea.spectra import jonswap
from rollcast.sea.synthesis import SyntheticSea
from rollcast.surrogates.roll_counts import UnbrokenSea, largest_rolls
from rollcast.surrogates.roll_lessons import Lesson
from rollcast.surrogates.roll_model import SIZE, STATES, RollModel, Scales, Stretches
from rollcast.surrogates.roll_paths import Path
from rollcast.surrogates.roll_sensitivity import follow


def compiling_ahead() -> AbstractContextManager[None]:
    """Enter it before a folder is locked, as the other process would share the lock."""
    return nullcontext() if is_cached(follow) else meanwhile(_use_each_kernel)


def _use_each_kernel() -> None:
    """In the order in which a study needs them. Their machine code reaches the study through numba's cache."""
    sea, calm = SyntheticSea(jonswap(1.0, 10.0), 1000.0, 0), np.zeros(100)
    model = RollModel(Scales(1.0, 1.0, 1.0, sea.step, 1, 1.0), np.zeros(SIZE), np.ones(STATES))
    Path.of(Lesson(sea.step, calm, None, calm), model.scales).follow(model.coefficients, 0.0)
    largest_rolls(model, Stretches.of([calm], [None]))
    UnbrokenSea(sea, 1, None).peaks(model, [0], 1.0)
