"""Tests the fleet's solvers: python -m fleet.check [NAME ...]. It fails if an error passes 0.1%."""

import sys
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from fleet import FLEET
from fleet.count import STEPS, rolls, seas
from fleet.faults import FaultyShip, HiddenWaves
from fleet.hull import ANGLES, RISES, Hull
from fleet.ship import Ship
from rollcast import Episode
from rollcast.arrays import Complexes, Floats

LEAD_IN, TAIL = 300, 20  # peak periods before and after a peak
TOLERANCE = 1e-3


def wall_sided_error() -> float:
    """A box's levers against GZ = (GM + ½ BM tan²θ) sin θ, while its deck is dry and its bilge wet."""
    hull = Hull((((5.0, 0.0), (5.0, 8.0)),), draught=4.0, gm=0.5)
    valid = (ANGLES > 1e-3) & (np.arctan(4 / 5) > ANGLES)
    exact = (0.5 + 10**2 / (12 * 4) * np.tan(ANGLES[valid]) ** 2 / 2) * np.sin(ANGLES[valid])
    # The table's water is at a height over G, and the waterline of a box turns about its middle.
    over_g = 4 - (4 / 2 + 10**2 / (12 * 4) - 0.5)
    rises = over_g * (np.cos(ANGLES[valid]) - 1)
    columns = hull.table[0, :, valid, 1]
    levers = [np.interp(rise, RISES * 8, column) for rise, column in zip(rises, columns, strict=True)]
    return float(np.max(np.abs(levers / exact - 1)))


def peak_errors(ship: Ship) -> dict[str, float]:
    """The worst relative errors at the 20 highest peaks of a block of sea, short of capsize."""
    _, waves, gusts = next(seas(ship))
    roll = next(rolls(ship))[0]
    per_period = ship.steps_per_period
    peaks = find_peaks(np.abs(roll), distance=5 * per_period)[0]
    upright = [
        peak
        for peak in peaks[(peaks > LEAD_IN * per_period) & (peaks < len(roll) - TAIL * per_period)]
        if np.abs(roll[peak - LEAD_IN * per_period : peak + TAIL * per_period]).max() < ship.capsize_angle
    ]
    highest = sorted(upright, key=lambda peak: -abs(roll[peak]))[:20]

    def series(amplitudes: Complexes) -> CubicSpline:
        values = fft.irfft(amplitudes[0], 4 * STEPS, norm="forward")[-4 * len(roll) :]
        return CubicSpline(np.arange(len(values)) * ship.step / 4, values)

    elevation, gust = series(waves), None if gusts is None else series(gusts)

    def solved(solver: Ship, samples: int) -> Floats:
        """Roll at the highest peaks, from episodes with so many samples in a peak period."""
        time = np.arange((LEAD_IN + TAIL) * samples + 1) * ship.sea["tp"] / samples
        found = []
        for peak in highest:
            times = time + peak * ship.step - LEAD_IN * ship.sea["tp"]
            wind = None if gust is None else ship.sea["wind_speed"] + gust(times)
            found.append(solver.simulate(Episode(time, elevation(times), wind=wind))[LEAD_IN * samples])
        return np.array(found)

    usual = solved(ship, 100)
    pairs = {"half the step": solved(replace(ship, steps_per_period=2 * per_period), 100)}
    # Hidden waves are new for each episode, so only the same episode gives the same roll.
    if not (isinstance(ship, FaultyShip) and isinstance(ship.fault, HiddenWaves)):
        pairs |= {"piece of the unbroken sea": roll[highest], "Tp/20 for Tp/100": solved(ship, 20)}
    return {name: float(np.max(np.abs(other / usual - 1))) for name, other in pairs.items()}


def main(names: list[str]) -> None:
    errors = [wall_sided_error()]
    print(f"wall-sided formula: {errors[0]:.4%}")
    for name in names or FLEET:
        found = peak_errors(FLEET[name])
        print(f"{name}: " + ", ".join(f"{what} {error:.4%}" for what, error in found.items()), flush=True)
        errors += found.values()
    if not np.max(errors) <= TOLERANCE:
        sys.exit(f"An error is above {TOLERANCE:.1%}.")


if __name__ == "__main__":
    main(sys.argv[1:])
