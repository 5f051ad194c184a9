"""The roll integrator beside a plain loop and SciPy: python experiments/against_integrators.py"""

import time
from collections.abc import Callable

import numba
import numpy as np
from cases import save, standard
from scipy.integrate import solve_ivp

from rollcast.config.case import build_case
from rollcast.config.loading import load_config
from rollcast.ships.integrator import integrate, integrate_checked
from rollcast.ships.polynomial import PolynomialShip
from rollcast.solvers.builtin import score_batch


def acceleration(angle: float, rate: float, wave: float) -> float:
    return 0.004 * wave - 0.01 * rate - 0.052 * rate**3 - (0.1175 + 0.002 * wave) * angle + 0.09 * angle**3


compiled = numba.njit(acceleration)


@numba.njit
def plain_loop(waves: np.ndarray, lead: int, dt: float) -> float:
    """One trajectory, as anyone would write it. Returns the target group's largest |roll|."""
    x = v = peak = 0.0
    for i in range(0, len(waves) - 1, 2):
        a1 = compiled(x, v, waves[i])
        v2 = v + dt / 2 * a1
        a2 = compiled(x + dt / 2 * v, v2, waves[i + 1])
        v3 = v + dt / 2 * a2
        a3 = compiled(x + dt / 2 * v2, v3, waves[i + 1])
        v4 = v + dt * a3
        a4 = compiled(x + dt * v3, v4, waves[i + 2])
        x, v = x + dt / 6 * (v + 2 * v2 + 2 * v3 + v4), v + dt / 6 * (a1 + 2 * a2 + 2 * a3 + a4)
        if i >= lead:
            peak = max(peak, abs(x))
    return peak


def best_time(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def measure() -> dict[str, float]:
    """2,000 episodes with five lead groups, on one core, from waves in memory."""
    episodes = build_case(load_config(standard("S1", 1e6), {"episodes.lead_groups": 5})).episodes
    batch, ship = episodes.batch(np.arange(10, 2010)), PolynomialShip()
    waves = batch.elevation.astype(float)
    windows = [waves[start : start + size + 1] for start, size in zip(batch.start, batch.size, strict=True)]

    def plain() -> list[float]:
        return [
            plain_loop(window, lead, 2 * batch.step) for window, lead in zip(windows, batch.lead, strict=True)
        ]

    def with_scipy(index: int) -> float:
        clock = np.arange(len(windows[index])) * batch.step

        def slope(t: float, y: np.ndarray) -> tuple[float, float]:
            return y[1], acceleration(y[0], y[1], np.interp(t, clock, windows[index]))

        roll = solve_ivp(slope, (0, clock[-1]), (0, 0), t_eval=clock, rtol=1e-6, atol=1e-9).y[0]
        return np.abs(roll[batch.lead[index] :]).max()

    arguments = ship, batch.elevation, batch.step, batch.start, batch.size, batch.initial_state, batch.lead

    def scored_run() -> np.ndarray:
        return score_batch(batch, integrate_checked(*arguments), 0.55, ship.capsize_angle).peak

    peaks = scored_run()
    np.testing.assert_allclose(np.nanmedian(peaks / plain()), 1, atol=0.005)
    np.testing.assert_allclose(peaks[0], with_scipy(0), rtol=0.01)
    per_step = 2e9 / batch.size.sum()
    # They take turns, so that a slow spell of the machine hits all alike.
    rivals = (lambda: integrate(*arguments), scored_run, plain)
    ours, scored, loop = per_step * np.min(
        [[best_time(rival, 1) for rival in rivals] for _ in range(15)], axis=0
    )
    scipy = best_time(lambda: [with_scipy(i) for i in range(3)], 2) * 2e9 / batch.size[:3].sum()
    return {
        "ns_per_step": ours,
        "ns_per_step_with_scoring": scored,
        "plain_loop_ns_per_step": loop,
        "solve_ivp_ns_per_step": scipy,
        "times_plain_loop": loop / ours,
        "times_plain_loop_with_scoring": loop / scored,
        "times_solve_ivp": scipy / ours,
    }


if __name__ == "__main__":
    save("against-integrators", measure())
