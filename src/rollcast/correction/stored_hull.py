"""A corrected hull's ship.json as a config's ship."""

import math
from dataclasses import dataclass, fields

import numpy as np

from rollcast.cautions import Caution
from rollcast.correction.model import CorrectedHull, CorrectedInSea
from rollcast.correction.prior import uncorrected
from rollcast.correction.ship import CorrectedShip
from rollcast.errors import InputError
from rollcast.sea.condition import RunSea
from rollcast.sea.directional import Components
from rollcast.sea.spectra import PEAK_OVER_MEAN
from rollcast.sea.wind import Wind
from rollcast.ships.hull import HullShip
from rollcast.ships.windage import FASTEST_GUST


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredHull(HullShip):
    """Its particulars are those of the hull as it was given. In waves it always moves with its correction."""

    saved: CorrectedShip

    @classmethod
    def of(
        cls, saved: CorrectedShip, wind_speed: float = 0.0, windage_area: float | None = None
    ) -> "StoredHull":
        """An area only says over how much the gusts are averaged."""
        given = saved.model.hull
        keys = {each.name: getattr(given, each.name) for each in fields(HullShip)}
        keys |= {"wind_speed": wind_speed, "windage_area": given.windage_area or windage_area}
        return cls(saved=saved, **keys).sharing(given)

    def __post_init__(self) -> None:
        given = self.saved.model.hull
        if self.wind_speed and not (self.strongest_wind or (given.windage_area and given.wind_arm)):
            raise InputError(
                f"{self.mesh} was learned with no wind, and its hull has no windage_area and wind_arm. So it cannot "
                "take a wind. Remove the wind, or learn the ship again with those keys"
            )

    @property
    def strongest_wind(self) -> float:
        """Of its runs, in m/s."""
        return max((run.sea.wind_speed for run in self.saved.runs), default=0.0)

    def in_waves(
        self, waves: Components, speed: float, heading: float, follows_drift: bool = False
    ) -> CorrectedInSea:
        """With its random forcing. It always follows its drift."""
        period = math.tau / float(np.average(np.abs(waves.frequency), weights=waves.sigma**2) or 1.0)
        sea = RunSea(0.0, PEAK_OVER_MEAN * period, self.wind_speed, heading, speed)
        return CorrectedInSea.of(self.saved.forced(sea), waves, speed, heading, wind=self.loading.wind)

    def wind_for(self, natural_frequency: float) -> Wind | None:
        own = Wind(self.wind_speed, self.windage_area or 0.0, FASTEST_GUST * natural_frequency)
        return own if self.wind_speed else None

    @property
    def notes(self) -> tuple[str, ...]:
        runs = self.saved.runs
        if not runs:
            return ("The learned ship is a corrected hull, which has not been tested on any run.",)
        headings, speeds, heights = (
            " to ".join(dict.fromkeys(f"{each:.3g}" for each in (min(own), max(own))))
            for own in zip(
                *((np.degrees(r.sea.heading or 0.0) % 360, r.sea.speed, r.sea.hs) for r in runs), strict=True
            )
        )
        return (
            f"The learned ship is a hull that was corrected from {sum(run.seconds for run in runs) / 60:,.0f} min of sea, "
            f"at headings of {headings}°, speeds of {speeds} m/s and Hs {heights} m. Springs hold it to its course and "
            "speed, so it cannot broach.",
        )

    @property
    def warnings(self) -> list[Caution]:
        """On its mesh, its loading and its hydrodynamics. Its runs have settled its period and its damping."""
        return list(self.floating.warnings)


def first_guess(hull: HullShip, hs: float, tp: float, threshold: float) -> CorrectedHull:
    """As `uncorrected`. A hull that has a correction keeps it, as far as this release has its terms."""
    if not isinstance(hull, StoredHull):
        return uncorrected(hull, hs, tp, threshold)
    own = hull.saved.model
    blank = uncorrected(own.hull, hs, tp, threshold)
    sizes = dict(zip(map(tuple, own.layout.terms.tolist()), own.layout.units * own.coefficients, strict=True))
    coefficients = [
        sizes[term] / unit if term in sizes and unit else mean
        for term, unit, mean in zip(
            map(tuple, blank.layout.terms.tolist()), blank.layout.units, blank.coefficients, strict=True
        )
    ]
    return CorrectedHull(blank.layout, np.array(coefficients), own.limits)
