"""What a ship meets: the one home of its speed and of the wind."""

from dataclasses import dataclass
from typing import NamedTuple

from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind


@dataclass(frozen=True, eq=False)
class Condition:
    """One sea state, for a ship at one speed."""

    spectrum: Spectrum  # as the ship meets it
    wind: Wind | None = None
    speed: float = 0.0  # m/s into the waves

    @property
    def wind_speed(self) -> float:
        return self.wind.speed if self.wind else 0.0

    @property
    def run_sea(self) -> "RunSea":
        waves = self.spectrum.directional
        return RunSea(
            self.spectrum.hs, self.spectrum.tp, self.wind_speed, waves.heading if waves else None, self.speed
        )


class RunSea(NamedTuple):
    """The sea of one run, as the ship met it."""

    hs: float
    tp: float
    wind_speed: float
    heading: float | None = None  # rad, of the waves' travel
    speed: float = 0.0  # m/s

    @property
    def course(self) -> tuple[float | None, float]:
        return self.heading, self.speed
