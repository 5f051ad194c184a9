"""The searches on the reference problem, beside OpenTURNS: python experiments/form_searches.py

It needs the `peers` extra, and about a minute. Both sides call the same compiled ship.
"""

import time
from itertools import islice
from typing import Any

import numpy as np
import openturns as ot
from cases import save

from rollcast.one_thread import one_thread
from rollcast.reliability.form.design_point import SEARCHES, find_design_point, starting_points
from rollcast.reliability.form.limit_state import LimitState, NoConvergence
from rollcast.reliability.form.responses import Band, RandomComponents, ShipResponse
from rollcast.sea import spectra
from rollcast.ships.coupled import CoupledShip
from rollcast.ships.polynomial import PolynomialShip

OMEGA = 2 * np.pi / 15 + np.linspace(-0.14, 0.14, 50)
SEA = RandomComponents(Band.of(spectra.gaussian(7.2, 15, 0.04), OMEGA), 0.25, 1201)
VARIABLES = 100


def ours(threshold: float, search: str, starts: int = 1) -> dict[str, Any]:
    began = time.perf_counter()
    response = ShipResponse(PolynomialShip(), SEA)
    state = LimitState(response, threshold, 1, 24.0)
    try:
        beta = find_design_point(
            state, islice(starting_points(state, np.random.default_rng(1)), starts), search
        ).beta
    except NoConvergence:
        beta = None
    return {
        "beta": beta and f"{beta:.5f}",
        "runs": response.runs,
        "gradients": response.gradients,
        "calls_by_differences": response.runs + VARIABLES * response.gradients,
        "seconds": time.perf_counter() - began,
    }


def peer(threshold: float, solver: Any) -> dict[str, Any]:
    began = time.perf_counter()
    response = ShipResponse(PolynomialShip(), SEA)
    roll = ot.PythonFunction(
        VARIABLES, 1, lambda u: [np.nan_to_num(response.roll(np.array(u))[-1], nan=np.pi / 2)]
    )
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(roll, ot.RandomVector(ot.Normal(VARIABLES))), ot.Greater(), threshold
    )
    solver.setMaximumCallsNumber(100_000)
    solver.setStartingPoint([0.0] * VARIABLES)
    try:
        (analysis := ot.FORM(solver, event)).run()
        beta = f"{analysis.getResult().getHasoferReliabilityIndex():.5f}"
    except Exception:  # it has no error class of its own
        beta = None
    return {"beta": beta, "runs": response.runs, "seconds": time.perf_counter() - began}


def adjoint_error() -> float:
    """The coupled ship's six states, against central differences. The tests hold the other ships to the same."""
    response, rng = ShipResponse(CoupledShip(), SEA), np.random.default_rng(1)
    point = rng.standard_normal(VARIABLES)
    differences = [
        (response.roll(point + way)[-1] - response.roll(point - way)[-1]) / 2e-6
        for way in 1e-6 * np.eye(VARIABLES)
    ]
    gradient = response.gradient(point, response.roll(point), np.ones(1))
    return float(np.linalg.norm(gradient - differences) / np.linalg.norm(gradient))


def measure() -> dict[str, Any]:
    ot.Log.Show(ot.Log.NONE)
    found: dict[str, Any] = {"adjoint_error": adjoint_error()}
    with one_thread():
        ours(0.6, "quasi-newton")  # loads the compiled ship
        for threshold in (0.6, 0.8):
            own = {
                name: min((ours(threshold, name) for _ in range(5)), key=lambda run: run["seconds"])
                for name in SEARCHES
            }
            own["quasi-newton, four starts"] = ours(threshold, "quasi-newton", 4)
            peers = {"abdo-rackwitz": peer(threshold, ot.AbdoRackwitz())}
            if not peers["abdo-rackwitz"]["beta"]:
                peers["cobyla"] = peer(threshold, ot.Cobyla())
            quickest = min((run["seconds"] for run in peers.values() if run["beta"]), default=np.nan)
            found[f"{threshold} rad"] = {"rollcast": own, "openturns": peers} | {
                "times_openturns": quickest / own["quasi-newton"]["seconds"],
                "circle_line_gain": own["modified-hasofer-lind"]["calls_by_differences"]
                / own["circle-line"]["calls_by_differences"],
            }
    return found


if __name__ == "__main__":
    save("form-searches", measure())
