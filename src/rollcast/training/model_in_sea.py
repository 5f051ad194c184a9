"""A learned model in the sea of one study: its peaks in the unbroken sea, and its largest roll in windows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.correction.model import CorrectedHull
from rollcast.correction.prior import step_of
from rollcast.identification.counts import EpisodePeaks, UnbrokenSea, group_peaks, largest_rolls
from rollcast.identification.model import TAPS_PER_PERIOD, RollModel, Scales, WaveWindows
from rollcast.identification.ship_file import ShipFile
from rollcast.peaks import RollPeaks
from rollcast.reliability.ship_model import BuiltinShipModel, LearnedShipModel, ShipModel
from rollcast.sea.directional_sea import DirectionalSea, Stretches
from rollcast.sea.episodes import Episodes
from rollcast.sea.spectra import Spectrum
from rollcast.sea.synthesis import SeaWithForcing
from rollcast.sea.windows import Window, WindowedEpisodes
from rollcast.ships.integrator import NEVER, Trajectories
from rollcast.ships.loads import add_gusts
from rollcast.ships.protocol import Ship
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.threads import threaded_map

_FORCING_SEED = 2**63  # far from any that a user gives a sea, so that the two are independent
_HULL_THINNINGS = 1, 2, 4, 8  # those that divide the legs of a directional sea
_HULL_LEG = 2**16  # samples, or about 2,000 roll periods


class ModelInSea(ABC):
    """A count stops at `most_steps`, or once its relative standard error is `enough`."""

    most_steps: int
    enough: float
    scales: Scales
    sea: UnbrokenSea
    ship: ShipModel
    spectrum: Spectrum  # with any random forcing

    def __init__(self, episodes: WindowedEpisodes, thinning: int):
        self.episodes, self.thinning, self.gusts = episodes, thinning, episodes.gusts(thinning)
        self.wind = self.gusts.wind if self.gusts else None

    @abstractmethod
    def peaks(self, legs: Sequence[int], floor: float) -> RollPeaks: ...

    @abstractmethod
    def largest(self, windows: list[Window]) -> Floats:
        """The largest |roll| in each window."""

    @abstractmethod
    def group_peaks(self, members: Ints, threshold: float) -> EpisodePeaks: ...

    def _fade(self, window: Window, samples: int) -> Floats:
        return window["gain"] * self.episodes.fade(np.arange(samples, dtype=float) * self.scales.step)

    def _samples(self, window: Window) -> tuple[int, int]:
        return window["start"] * self.sea.per_node, window["stop"] * self.sea.per_node + 1


class RollModelInSea(ModelInSea):
    """With a `ship`, it has that ship's random forcing at this angle."""

    most_steps = 22 * 10**7  # about ten seconds. Only a ship that is much quicker than its waves has more.
    enough = 0.025  # at which a longer sea adds little

    def __init__(
        self, model: RollModel, episodes: WindowedEpisodes, ship: ShipFile | None = None, angle: float = 0.0
    ):
        super().__init__(episodes, round(model.scales.step / episodes.step))
        self.model, self.scales, self.ship = model, model.scales, LearnedShipModel(model, self.wind)
        forcing, sea = ship.forcing_at(angle) if ship else None, episodes.sea
        self.spectrum = ship.with_forcing(sea.spectrum, angle) if ship else sea.spectrum
        self.sea = UnbrokenSea(
            SeaWithForcing(sea, forcing, _FORCING_SEED) if forcing else sea, self.thinning, self.gusts
        )
        self._stretch = cache(self.sea.stretch)

    def peaks(self, legs: Sequence[int], floor: float) -> RollPeaks:
        return self.sea.peaks(self.model, legs, floor)

    def largest(self, windows: list[Window]) -> Floats:
        waves, gusts = [], []
        for window in windows:
            own, blowing = self._sea_of(window)
            waves.append(own * self._fade(window, len(own)))
            gusts.append(blowing)
        states = np.array([[window["heel"], 0.0] for window in windows])
        return largest_rolls(self.model, WaveWindows.of(waves, gusts, states))

    def group_peaks(self, members: Ints, threshold: float) -> EpisodePeaks:
        return group_peaks(self.model, self.episodes.groups, members, threshold)

    def _sea_of(self, window: Window) -> tuple[Floats | Singles, Floats | Singles | None]:
        """Its waves, and its gusts as a share of the mean wind speed."""
        if "waves" in window:
            waves, gusts = self.episodes.own_sea(window)
            return waves, gusts / self.wind.speed if self.wind and gusts is not None else None
        return self._stretch(*self._samples(window))


class CorrectedHullInSea(ModelInSea):
    """It costs a hundred times what a roll model does."""

    most_steps = 8 * 10**6  # about half a minute on one core
    enough = 0.04

    def __init__(self, model: CorrectedHull, episodes: WindowedEpisodes):
        sea, self.spectrum = episodes.sea, episodes.sea.spectrum
        most = 1.05 * step_of(model.hull, sea.spectrum.tp) / 2 / sea.step
        fitting = [each for each in _HULL_THINNINGS if each <= most and not sea.stride % each]
        super().__init__(episodes, max(fitting, default=1))
        self.sea = UnbrokenSea(sea, self.thinning, self.gusts, _HULL_LEG)
        step, self._hull = self.sea.waves.step, model.in_sea(sea.spectrum, self.wind)
        spacing = math.ceil(sea.spectrum.tp / step / TAPS_PER_PERIOD)
        limit, self.ship = model.hull.capsize_angle, BuiltinShipModel(self._hull, step)
        self.scales = Scales(model.hull.natural_frequency, limit, sea.spectrum.hs / 2, step, spacing, limit)
        self._stretch = cache(self._forcing)

    def peaks(self, legs: Sequence[int], floor: float) -> RollPeaks:
        def rolls(begin: Ints, end: Ints) -> tuple[Singles, Ints]:
            paths = self._paths(self._forcing(int(begin[0]), int(end[0])), 0.0)
            return np.pad(paths.roll, (0, 1), mode="edge").astype(np.float32, copy=False), paths.offset

        return self.sea.peaks_by(rolls, self.scales, legs, floor)

    def largest(self, windows: list[Window]) -> Floats:
        """The forces fade in place of the waves, which is near enough to choose by."""
        largest = []
        for window in windows:
            forcing = self._stretch(*self._samples(window)).copy()
            forcing[bool(self.wind) :] *= self._fade(window, forcing.shape[1])
            paths = self._paths(forcing, window["heel"])
            largest.append(np.inf if paths.first_capsize[0] < NEVER else np.abs(paths.roll).max())
        return np.array(largest, float)

    def group_peaks(self, members: Ints, threshold: float) -> EpisodePeaks:
        return ship_peaks(self._hull, self.episodes.groups, members, threshold)

    def _paths(self, forcing: Singles, heel: float) -> Trajectories:
        start, size = np.zeros(1, np.int64), np.full(1, (forcing.shape[1] - 1) // 2 * 2)
        return self._hull.integrate(forcing, self.scales.step, start, size, np.array([[heel]]), None)

    def _forcing(self, start: int, stop: int) -> Singles:
        forcing = self._stretches(start, stop).copy().T
        return add_gusts(self._hull, forcing, self.gusts.speed(start, stop)) if self.gusts else forcing

    @cached_property
    def _stretches(self) -> Stretches:
        assert isinstance(self.episodes.sea, DirectionalSea)
        return self.episodes.sea.stretches(self._hull.loading.transfer, self.thinning)


def ship_peaks(ship: Ship, episodes: Episodes, members: Ints, threshold: float) -> EpisodePeaks:
    """Any built-in ship in these groups' episodes."""
    solver = BuiltinSolver(ship, episodes, episodes.gusts.seed if episodes.gusts else None)

    def peaks(part: Ints) -> EpisodePeaks:
        batch, paths = solver.paths(part)
        return EpisodePeaks.of(
            paths.roll, paths.offset, batch.lead, batch.size + 1, batch.step, threshold, ship.capsize_angle
        )

    return EpisodePeaks.join(list(threaded_map(peaks, solver.split(members))))
