"""What all samplers share that regress the peak on the inputs: design, fit, fallback and estimate."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from rollcast.arrays import Flags, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.estimate import Estimate, Interval
from rollcast.one_thread import one_thread
from rollcast.results.figures import SamplerFigures
from rollcast.samplers.cells import Cells, cells_of, fill_gaps, latin_hypercube
from rollcast.samplers.gp.posterior import Lookahead, exceeding_share
from rollcast.samplers.protocol import Population, Sampler
from rollcast.solvers.outcomes import GroupStatus, Outcomes
from rollcast.surrogates.kernel import Latent

LARGEST_DEFAULT_DESIGN = 60
FEWEST_RUNS_TO_FIT = 4
RETUNE_GROWTH = 1.25  # hyperparameters are fitted again when the runs have grown by this factor
NEAR_THRESHOLD = 0.5  # in standard deviations of the peaks
GRID_SIDE = 50
FIT_ERRORS = (ArithmeticError, RuntimeError, ValueError)  # numpy's LinAlgError is a ValueError


@dataclass(frozen=True)
class Observations:
    """The usable runs, as a regression sees them."""

    points: Floats
    peaks: Floats  # for a capsize, the level that it is known to exceed
    censored: Flags


@dataclass(frozen=True)
class Surrogate:
    """A fitted regression."""

    latent: Callable[[Floats], Latent]  # of coordinates
    hyperparameters: dict[str, Any]  # plain JSON values


@dataclass(frozen=True)
class Fit:
    """A surrogate that works, with its posterior at the cells' centroids."""

    surrogate: Surrogate
    at_cells: Latent
    tuned: bool
    warnings: tuple[Caution, ...]


class RegressionSampler(Sampler):
    """A Latin hypercube of runs, then runs where `_acquisition` is largest, and a model-based estimate.

    A subclass gives `_regress` and `_acquisition`. With `initial` equal to the budget, all runs
    belong to the design.

    Parameters
    ----------
    initial
        The size of the initial design; by default a third of the budget, and at most 60.
    """

    def __init__(
        self,
        population: Population,
        threshold: float,
        budget: int,
        rng: np.random.Generator,
        *,
        initial: int | None = None,
    ):
        super().__init__(population, threshold, budget, rng)
        if initial is None:
            initial = min(max(round(budget / 3), FEWEST_RUNS_TO_FIT), LARGEST_DEFAULT_DESIGN)
        elif initial < 1:
            raise InputError(f"initial is {initial}; the initial design needs at least 1 run")
        self.initial = min(initial, budget, len(population))

    @abstractmethod
    def _regress(self, observations: Observations, start: dict[str, Any] | None, tune: bool) -> Surrogate:
        """Fit from the hyperparameters `start`, and keep them as they are unless `tune`."""

    @abstractmethod
    def _acquisition(self, latent: Latent) -> Floats:
        """How much a run in each cell is worth; not negative."""

    @cached_property
    def cells(self) -> Cells:
        """The binned population."""
        return cells_of(self.population)

    def estimate(self) -> Estimate:
        """The runs' own outcomes, and the surrogate's chance for every other member."""
        runs = self._usable_runs()
        if not len(runs):
            warning = Caution("no-usable-run", "No run has given a usable result.")
            return Estimate(Interval(0.0, 0.0, 1.0), "model", warnings=(warning,))
        unknown = self.cells.remaining(runs.member)
        exceeds = runs.exceeds(self.threshold)
        members = len(self.population)
        if fit := self._fit():
            with one_thread():
                share = exceeding_share(fit.at_cells, self.threshold, unknown, int(exceeds.sum()), members)
            return Estimate(share, "model", warnings=fit.warnings + self._extrapolation_warnings(runs))
        nearest = cdist(self.cells.centroids, self.cells.points[runs.member]).argmin(axis=1)
        counts = exceeds.sum() + np.array([unknown[exceeds[nearest]].sum(), 0, unknown.sum()])
        warning = Caution(
            "no-surrogate",
            f"No surrogate could be fitted to the {len(runs)} usable runs. Each group was given the outcome "
            "of the nearest run, and the interval spans all that the runs leave possible.",
        )
        return Estimate(Interval(*(counts / members).tolist()), "model", warnings=(warning,))

    def diagnostics(self) -> SamplerFigures:
        """The fitted mean f and scatter exp(g/2) on a regular grid of one or two inputs."""
        if self.population.inputs.shape[1] > 2 or not (fit := self._fit()):
            return {}
        axes = [np.linspace(low, high, GRID_SIDE) for low, high in self.cells.input_range.T]
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        latent = fit.surrogate.latent(self.cells.coordinates(grid.reshape(-1, len(axes))))
        mean: Floats = latent.f.mean.reshape(grid.shape[:-1])
        spread: Floats = np.exp(latent.g.mean / 2).reshape(mean.shape)
        return {
            "surrogate": {
                "axes": [axis.tolist() for axis in axes],
                "mean": mean.tolist(),
                "spread": spread.tolist(),
            }
        }

    def _choose(self, n: int) -> list[int]:
        n = min(n, len(self.population) - len(self.asked))
        if "design" not in self.memory:
            self.memory = {"design": latin_hypercube(self.cells, self.initial, self.rng)}
        design, asked = self.memory["design"], set(self.asked)
        chosen = [member for member in design if member not in asked][:n]
        # Half the design is enough to go on with, so that a few slow runs leave no worker idle.
        if len(chosen) == n or 2 * len(self.results) < len(design):
            return chosen
        return chosen + self._choose_by_acquisition(n - len(chosen), chosen)

    def _choose_by_acquisition(self, n: int, also_pending: list[int]) -> list[int]:
        taken = self.asked + also_pending
        fit = self._fit()
        if fit is None:
            return fill_gaps(self.cells, n, taken, self.rng)
        if fit.tuned:
            tuning = {"hyperparameters": fit.surrogate.hyperparameters, "tuned_on": len(self._usable_runs())}
            self.memory = self.memory | tuning
        lookahead = Lookahead(fit.at_cells)
        pending = self.in_flight.tolist() + also_pending
        with one_thread():
            for _ in range(n):
                for member in pending:
                    lookahead.expect_run(self.cells.cell_of[member])
                worth = self._acquisition(lookahead.latent)
                if np.any(worth[self.cells.remaining(taken) > 0] > 0):
                    pending = [self.cells.draw_best(worth, taken, self.rng)]
                else:
                    pending = fill_gaps(self.cells, 1, taken, self.rng)
                taken += pending
        return taken[-n:]

    def _usable_runs(self) -> Outcomes:
        results = self.results
        return results[
            results.counts & (np.isfinite(results.peak) | (results.status == GroupStatus.CAPSIZED))
        ]

    def _fit(self) -> Fit | None:
        """The best fit that works. It depends on the results and the memory alone, and changes neither."""
        runs = self._usable_runs()
        capsized = runs.status == GroupStatus.CAPSIZED
        upright = runs.peak[~capsized]
        if len(runs) < FEWEST_RUNS_TO_FIT or np.unique(upright).size < 2:
            return None
        peaks = np.where(capsized, max(self.threshold, upright.max()), runs.peak)
        observations = Observations(self.cells.points[runs.member], peaks, capsized)

        last_good = self.memory.get("hyperparameters")
        due = len(runs) >= RETUNE_GROWTH * self.memory.get("tuned_on", 0)
        attempts = [(last_good, due, "")]
        if last_good and due:
            attempts.append((last_good, False, "the hyperparameters of the last good fit"))
        attempts.append((None, False, "default hyperparameters"))
        for start, tune, stand_in in attempts:
            try:
                surrogate = self._regress(observations, start, tune)
                at_cells = surrogate.latent(self.cells.centroids)
            except FIT_ERRORS:
                continue
            if all(np.isfinite(field.mean + field.variance).all() for field in (at_cells.f, at_cells.g)):
                warning = Caution(
                    "surrogate-fit-failed", f"The surrogate's fit failed, so it uses {stand_in}."
                )
                return Fit(surrogate, at_cells, tune, (warning,) if stand_in else ())
        return None

    def _extrapolation_warnings(self, runs: Outcomes) -> tuple[Caution, ...]:
        # Capsizes do not count here: they say nothing of how the peaks approach the threshold.
        peaks = runs.peak[runs.status == GroupStatus.UPRIGHT]
        if len(runs) == len(self.population) or peaks.min() <= self.threshold <= peaks.max():
            return ()
        closest = peaks[np.argmin(np.abs(peaks - self.threshold))]
        if abs(closest - self.threshold) <= NEAR_THRESHOLD * peaks.std():
            return ()
        return (
            Caution(
                "extrapolated",
                f"No run came near the threshold of {self.threshold:.3g} (the closest upright peak is {closest:.3g}), "
                "so the probability is an extrapolation and may be far outside its interval.",
            ),
        )
