"""The questions that are asked of each half of the fleet."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from panel_fleet.ship import PanelShip
from panel_fleet.ships import CAR_CARRIER, FEEDER, FERRY, SUPPLY_SHIP
from panel_fleet.waves import Sea

HEADINGS, SPEEDS = range(0, 181, 30), (1.0, 4.0, 7.0)  # degrees and m/s
DANGEROUS = 0.1  # up-crossings an hour
HOURS_A_YEAR = 8766


@dataclass(frozen=True)
class Case:
    ship: PanelShip
    sea: Sea  # a polar replaces its course, and a year all of it
    degrees: int  # the threshold

    @property
    def courses(self) -> list[Sea]:
        return [replace(self.sea, heading=heading, speed=speed) for heading in HEADINGS for speed in SPEEDS]

    @property
    def fingerprint(self) -> str:
        """Changes with the ship or the sea, so that no count outlives them."""
        return f"{zlib.crc32(repr((self.ship, self.sea)).encode()):08x}"


CASES = {
    "tuning/oblique": Case(FERRY, Sea(4.0, 9.0, 60, 6.0), 20),
    "tuning/parametric": Case(FEEDER, Sea(6.0, 9.0, 180, 2.0), 19),
    "tuning/polar": Case(FEEDER, Sea(5.5, 9.5, 0, 0.0), 22),
    "held-out/oblique": Case(SUPPLY_SHIP, Sea(3.5, 8.0, 50, 5.0), 20),
    "held-out/parametric": Case(CAR_CARRIER, Sea(7.0, 9.0, 180, 1.5), 21),
    "held-out/polar": Case(CAR_CARRIER, Sea(6.5, 9.5, 0, 0.0), 24),
    "held-out/year": Case(CAR_CARRIER, Sea(0.0, 0.0, 0, 0.0), 18),
}


def scatter() -> np.ndarray:
    """Rows of Hs, Tp and share of the time: a Weibull height, and a lognormal period for each. It is no real area."""
    hs, tp = np.meshgrid(np.arange(0.75, 9, 0.5), np.arange(5.5, 19), indexing="ij")
    periods = stats.lognorm(0.1 + 0.12 * np.exp(-0.25 * hs), scale=5.4 + 2.3 * hs**0.5)
    shares = stats.weibull_min(1.55, scale=2.7).pdf(hs) * periods.pdf(tp)
    possible = math.tau * hs / (9.81 * tp**2) < 0.055  # steeper seas break
    rows = np.stack([hs, tp, shares], axis=-1)[possible]
    rows = rows[np.sort(np.argsort(-rows[:, 2])[:160])]
    return rows / [1, 1, rows[:, 2].sum()]
