"""A wave spectrum, and random waves from it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from rollcast.arrays import Floats
from rollcast.config.schema import SPECTRUM_KEYS
from rollcast.config.sea_and_ship import read_sea_state
from rollcast.config.spectrum_end import spectrum_for
from rollcast.notebook.arguments import (
    bad_argument,
    check_keys,
    check_kind,
    checked_seed,
    config_with,
    positive,
)
from rollcast.notebook.tables import ELEVATION, MOST_SAMPLES, TIME
from rollcast.sea.synthesis import SyntheticSea

_OPTIONAL_KEYS = {"jonswap": ("gamma",), "tabulated": ("hs", "frequency_unit", "date")}
_FOR_ANY = ("highest_frequency", "highest_frequency_ratio", "heading", "speed", "spreading", "swell")
_SAMPLES_PER_PERIOD = 40
_FEWEST_PER_PERIOD = 5  # as a record needs


class Spectrum:
    """The spectrum of a long-crested sea.

    Parameters
    ----------
    kind
        "jonswap", "pierson-moskowitz", "gaussian" or "tabulated".
    **keys
        That spectrum's keys under ``[sea]`` in a config, such as `hs` (m), `tp` (s) and `gamma`. A `table`
        may be a path or a DataFrame.

    Examples
    --------
    >>> sea = Spectrum("jonswap", hs=4, tp=9)
    >>> sea.waves(600, time_step=0.5).shape
    (1200, 2)
    """

    def __init__(self, kind: str, **keys: Any):
        self.kind = check_kind(kind, SPECTRUM_KEYS)
        check_keys(
            keys,
            SPECTRUM_KEYS[self.kind] + _OPTIONAL_KEYS.get(self.kind, ()) + _FOR_ANY,
            f"a {self.kind} spectrum",
        )
        self._config = config_with(sea={"spectrum": self.kind, **keys}, solver={"kind": "manual"})
        self._shape = read_sea_state(self._config).spectrum
        # Its waves may be for any ship.
        self._spectrum = spectrum_for(self._config, self._shape, None)

    def __repr__(self) -> str:
        return f"<Spectrum {self.kind}, Hs {self.hs:.3g} m, Tp {self.tp:.3g} s>"

    @property
    def hs(self) -> float:
        """The significant wave height, in m."""
        return self._shape.hs

    @property
    def tp(self) -> float:
        """The peak period, in s."""
        return self._spectrum.tp

    def density(self, omega: ArrayLike) -> Floats:
        """The one-sided density in m²·s/rad, at frequencies in rad/s."""
        try:
            return self._spectrum(np.asarray(omega, dtype=float))
        except (TypeError, ValueError):
            raise bad_argument("omega", omega, "give frequencies in rad/s, as numbers") from None

    def waves(self, duration: float, *, time_step: float | None = None, seed: int = 0) -> pd.DataFrame:
        """Gaussian waves for `duration` seconds, with the columns "time [s]" and "elevation [m]".

        The seed fixes the waves, whatever the duration and the time step. The default step is Tp/40.
        """
        duration = positive("duration", duration, "the seconds of sea")
        step = self.tp / _SAMPLES_PER_PERIOD
        if time_step is not None:
            step = positive("time_step", time_step, "the seconds between samples")
        if step > (longest := self.tp / _FEWEST_PER_PERIOD):
            raise bad_argument("time_step", time_step, f"for these waves, give at most {longest:.3g} s")
        sea = SyntheticSea(self._spectrum, duration, checked_seed(seed))
        if not step <= duration <= (most := MOST_SAMPLES * min(step, sea.step)):
            raise bad_argument("duration", duration, f"give from {step:.3g} to {most:.3g} s")
        time = step * np.arange(round(duration / step))
        own = sea.elevation(0, int(duration / sea.step) + _SAMPLES_PER_PERIOD)
        return pd.DataFrame({TIME: time, ELEVATION: CubicSpline(sea.step * np.arange(len(own)), own)(time)})
