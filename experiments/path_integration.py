"""Path integration against exact results and Monte Carlo: python experiments/path_integration.py

Each part is kept under out/experiments, so the same command resumes. Delete that folder to start anew.
"""

import json
import os
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from cases import WORK, save
from matplotlib.figure import Figure
from numba import njit
from path_simulation import simulate_rates, upcrossing_rate
from scipy import fft, stats

from rollcast.errors import RollcastError
from rollcast.reliability.paths import (
    DEFAULT_GRID,
    RollSystem,
    coarser,
    fit_filter,
    integrate_paths,
)
from rollcast.reliability.paths.grid import memory_needed
from rollcast.reliability.paths.system import LinearShip

FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "path-integration.png"
OMEGA = np.linspace(0.005, 4, 1600)
BATCHES = 20
GRIDS = [coarser(coarser(DEFAULT_GRID)), coarser(DEFAULT_GRID), DEFAULT_GRID]


def jonswap(std: float, period: float) -> np.ndarray:
    x = OMEGA * period / (2 * np.pi)
    shape = x**-5 * np.exp(-1.25 / x**4) * 3.3 ** np.exp(-(((x - 1) / np.where(x < 1, 0.07, 0.09)) ** 2) / 2)
    return std**2 * shape / np.trapezoid(shape, OMEGA)


def swell(std: float, peak: float, width: float) -> np.ndarray:
    return std**2 * stats.norm.pdf(OMEGA, peak, width)


def gusts(mean_moment: float, speed: float = 26.0, area: float = 500.0) -> np.ndarray:
    """Chai (2016), Eqs. 7 to 10."""
    x = 600 * OMEGA / (np.pi * speed)
    davenport = 4 * 0.003 * speed**2 / OMEGA * x**2 / (1 + x**2) ** (4 / 3)
    return (2 * mean_moment / speed) ** 2 * davenport / (1 + (OMEGA * area**0.5 / (np.pi * speed)) ** (4 / 3))


@dataclass(frozen=True)
class Case:
    damping: tuple[float, float, float]  # linear, quadratic, cubic
    stiffness: tuple[float, float]  # c1 θ − c3 θ³
    spectrum: np.ndarray
    threshold: float
    mean_moment: float = 0.0
    simulated: float = 4e7  # s under the filter; none for a linear ship, whose rates are known
    in_true_sea: float = 0.0  # s under the spectrum itself

    @property
    def system(self) -> RollSystem:
        (b1, b2, b3), (c1, c3) = self.damping, self.stiffness
        return RollSystem(
            lambda v: v * (b1 + b2 * np.abs(v) + b3 * v**2),
            lambda x: x * (c1 - c3 * x**2),
            self.mean_moment,
            (c1 / c3) ** 0.5 if c3 else np.pi / 2,
        )

    @property
    def filter(self) -> Any:
        return fit_filter(self.system, OMEGA, self.spectrum)

    @property
    def levels(self) -> np.ndarray:
        top = min(self.system.capsize_angle, 2 * self.threshold)
        side = np.union1d(np.linspace(0, top, 25)[1:], self.threshold)
        return np.r_[-side[::-1], side]


CHAI = (0.095, 0.052, 0.0), (1.153, 0.915)
LINEAR = (0.095, 0.0, 0.0), (1.153, 0.0)
WAVES = jonswap(0.04, 8.0)
CASES = {
    "linear": Case(*LINEAR, WAVES, 0.5, simulated=0),
    "chai": Case(*CHAI, WAVES, 0.6, simulated=3e8, in_true_sea=4e7),
    "chai_wind": Case(*CHAI, WAVES + gusts(0.04), 0.6, 0.04, simulated=3e8, in_true_sea=4e7),
    "slow_light": Case((0.005, 0.02, 0), (0.0632, 0.04), jonswap(0.005, 14.0), 0.2),
    "narrow_swell": Case(*CHAI, swell(0.08, 0.45, 0.03), 0.4),
}


def solve(name: str, grid: tuple[int, int, int, int]) -> dict[str, Any]:
    case, start = CASES[name], time.perf_counter()
    try:
        solution = integrate_paths(case.system, case.filter, case.threshold, grid)
    except RollcastError as error:
        return {"grid": grid, "refused": str(error), "seconds": time.perf_counter() - start}
    result = {
        "grid": grid,
        "seconds": time.perf_counter() - start,
        "peak_megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
        "estimated_megabytes": memory_needed(grid) / 1e6,
        "threshold_rate": float(solution.exceedance_rate(case.threshold)),
        "capsize_rate": solution.capsize_rate,
        "warnings": solution.warnings,
        "rates": upcrossing_rate(solution, case.levels).tolist(),
    }
    if not case.simulated:
        spread = exact_spread(case)
        x, v = np.meshgrid(solution.angle / spread[0], solution.rate / spread[1], indexing="ij")
        error = solution.density / (np.exp(-(x**2 + v**2) / 2) / (2 * np.pi * spread.prod())) - 1
        result["density_error_within_sigmas"] = {
            n: np.abs(error[np.hypot(x, v) < n]).max() for n in (3, 5, 6)
        }
    return result


def exact_spread(case: Case) -> np.ndarray:
    return LinearShip(case.damping[0], case.stiffness[0]).spread(case.filter)


def simulate(name: str, batch: int) -> dict[str, Any]:
    case, rng = CASES[name], np.random.default_rng([list(CASES).index(name), batch])
    counts, seconds = simulate_rates(case.system, case.filter, case.levels, case.simulated / BATCHES, rng)
    return {"counts": counts.tolist(), "seconds": seconds}


def simulate_true_sea(name: str) -> dict[str, Any]:
    """The same ship under a Gaussian moment with the spectrum itself, to show what the filter costs."""
    case, rng = CASES[name], np.random.default_rng([list(CASES).index(name), BATCHES])
    size, half_step = 2**20, 2 * np.pi / np.sqrt(case.stiffness[0]) / 64
    omega = 2 * np.pi * fft.rfftfreq(size, half_step)
    amplitude = size / 2 * np.sqrt(np.interp(omega, OMEGA, case.spectrum, 0, 0) * omega[1])
    blocks, counts = int(np.ceil(case.in_true_sea / (size * half_step))), np.zeros(len(case.levels), int)
    for _ in range(blocks):
        moment = fft.irfft(amplitude * rng.standard_normal(2 * len(omega)).view(complex)) + case.mean_moment
        roll(
            moment,
            2 * half_step,
            case.damping,
            case.stiffness,
            case.system.capsize_angle,
            case.levels,
            counts,
        )
    return {"counts": counts.tolist(), "seconds": blocks * size * half_step}


@njit
def roll(moment, h, damping, stiffness, limit, levels, counts):
    def push(x, v):
        return -v * (damping[0] + damping[1] * abs(v) + damping[2] * v * v) - x * (
            stiffness[0] - stiffness[1] * x * x
        )

    x = v = turn = 0.0
    for i in range(0, len(moment) - 2, 2):
        a = moment[i] + push(x, v)
        b = moment[i + 1] + push(x + h / 2 * v, v + h / 2 * a)
        c = moment[i + 1] + push(x + h / 2 * v + h * h / 4 * a, v + h / 2 * b)
        d = moment[i + 2] + push(x + h * v + h * h / 2 * b, v + h * c)
        x, before, v = x + h * v + h * h / 6 * (a + b + c), v, v + h / 6 * (a + 2 * b + 2 * c + d)
        if before * v < 0 or abs(x) >= limit:
            peak = x if abs(x) >= limit else x - v * v * h / (2 * (v - before))
            for k, level in enumerate(levels):
                counts[k] += (turn < level <= peak) if level > 0 else (peak <= level < turn)
            turn = peak
            if abs(x) >= limit:
                x = v = turn = 0.0


def part(function: Callable[..., Any], *arguments: Any, alone: bool = False) -> dict[str, Any]:
    """A kept result, or a new one. `alone` gives it a fresh process, whose peak memory starts at this one's."""
    path = (
        WORK / "path-integration" / f"{function.__name__}{arguments}.json".replace("'", "").replace(" ", "")
    )
    if not path.exists():
        if alone:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                result = pool.submit(function, *arguments).result()
        else:
            result = function(*arguments)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(json.dumps(result))
        path.with_suffix(".part").replace(path)
    return json.loads(path.read_text())


def reference(name: str) -> tuple[np.ndarray, np.ndarray]:
    """The true rate at each level, and the relative half-width of its 95% interval."""
    case = CASES[name]
    if not case.simulated:
        angle, rate = exact_spread(case)
        return rate / (2 * np.pi * angle) * np.exp(-((case.levels / angle) ** 2) / 2), 0 * case.levels
    batches = [part(simulate, name, batch) for batch in range(BATCHES)]
    rates = np.array([np.divide(batch["counts"], batch["seconds"]) for batch in batches])
    # From the scatter of batches, as crossings come in clusters.
    half_width = stats.t.ppf(0.975, BATCHES - 1) * stats.sem(rates)
    return rates.mean(axis=0), half_width / np.where(rates.any(axis=0), rates.mean(axis=0), np.nan)


def measure(name: str) -> dict[str, Any]:
    case = CASES[name]
    runs = [part(solve, name, grid, alone=True) for grid in (GRIDS if name in list(CASES)[:3] else GRIDS[1:])]
    result = {"filter": asdict(case.filter), "threshold": case.threshold, "grids": runs}
    if "refused" in runs[-1] or np.isnan(runs[-1]["threshold_rate"]):
        return result
    truth, half_width = reference(name)
    # Monte Carlo is a reference only where it has seen a hundred crossings.
    judged = truth >= (100 / case.simulated if case.simulated else 0)
    for run in runs:
        rates = np.array(run.pop("rates", np.nan * truth))
        known = judged & np.isfinite(rates)
        if known.any():
            run["largest_error"] = np.abs(rates[known] / truth[known] - 1).max()
            run["lowest_rate_judged"] = truth[known].min()
        run["levels_unresolved"] = int(np.sum(judged & (truth >= 1e-6) & ~known))
    columns = {"level": case.levels, "paths": rates, "reference": truth, "half_width": half_width}
    if case.in_true_sea:
        sea = part(simulate_true_sea, name)
        columns |= {
            "true_sea": np.divide(sea["counts"], sea["seconds"]),
            "true_sea_count": np.array(sea["counts"]),
        }
    result["reference_threshold_rate"] = truth[np.abs(case.levels) == case.threshold].sum()
    return result | {"curve": {key: column.tolist() for key, column in columns.items()}}


def draw(results: dict[str, Any]) -> None:
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    titles = {"linear": "Linear ship", "chai": "Chai's ship, no wind", "chai_wind": "Chai's ship, wind"}
    panels = figure.subplots(2, 3, sharex="col", sharey="row", height_ratios=(2, 1))
    for (name, title), (top, bottom) in zip(titles.items(), panels.T, strict=True):
        curve = {key: np.array(column) for key, column in results[name]["curve"].items()}
        seen = curve["reference"] > (100 / CASES[name].simulated if CASES[name].simulated else 1e-12)
        level, truth = curve["level"][seen], curve["reference"][seen]
        top.semilogy(curve["level"], curve["paths"], label="path integration")
        top.plot(level, truth, "k.", label="Monte Carlo" if CASES[name].simulated else "exact")
        top.set(title=title, ylim=(1e-10, 1))
        top.legend(loc="lower center", frameon=False)
        bottom.axhspan(0.8, 1.2, color="0.92")
        bottom.errorbar(level, curve["paths"][seen] / truth, curve["half_width"][seen], fmt=".")
        bottom.set(xlabel="level (rad)", ylim=(0.7, 1.3))
    panels[0, 0].set_ylabel("outward crossings per second")
    panels[1, 0].set_ylabel("ratio, 95% interval")
    figure.savefig(FIGURE, dpi=100)


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the timings are for one core
    results = {name: measure(name) for name in CASES}
    draw(results)
    # JSON has no NaN.
    save("path-integration", json.loads(json.dumps(results), parse_constant=lambda _: None))
