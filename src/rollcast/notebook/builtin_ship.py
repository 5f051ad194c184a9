"""A built-in ship, by its kind and its keys."""

import math
from dataclasses import fields, replace
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd

from rollcast.arrays import Floats
from rollcast.config.sea_and_ship import ship_notes
from rollcast.episode import Episode
from rollcast.notebook.arguments import bad_argument, check_keys, check_kind, config_with
from rollcast.notebook.tables import GivenWaves
from rollcast.sea.directional import Components
from rollcast.sea.episode_directions import with_heading
from rollcast.sea.protocol import SAMPLES_PER_PERIOD
from rollcast.ships.hull import HullShip
from rollcast.ships.integrator import integrate_checked
from rollcast.ships.loads import Loads
from rollcast.ships.protocol import Ship
from rollcast.ships.registry import SHIPS


class BuiltinShip:
    """A ship whose roll equation is built in.

    Parameters
    ----------
    kind
        "polynomial", "coupled", "dead-ship", "head-sea" or "hull".
    **keys
        That ship's keys under ``[solver]`` in a config. A table may be a path or a DataFrame.

    Examples
    --------
    >>> round(BuiltinShip("polynomial", linear_stiffness=0.64).roll_period, 2)
    7.85
    """

    def __init__(self, kind: str, **keys: Any):
        self.kind = check_kind(kind, SHIPS)
        check_keys(keys, [each.name for each in fields(SHIPS[self.kind])], f"a {self.kind} ship")
        self._config = config_with(solver={"kind": self.kind, **keys})
        self._ship = cast(Ship, self._config.builtin_ship)
        ship_notes(self._config)  # reads its tables, so that a bad one is refused here

    @classmethod
    def _of(cls, hull: HullShip) -> "BuiltinShip":
        """A hull that no keys describe."""
        ship = cls.__new__(cls)
        ship.kind, ship._ship, ship._config = "hull", hull, config_with(solver={"kind": "manual"})
        return ship

    def __repr__(self) -> str:
        return f"<BuiltinShip {self.kind}, roll period {self.roll_period:.3g} s>"

    @property
    def roll_period(self) -> float:
        """The period of small rolls, in s."""
        return 2 * math.pi / self._ship.natural_frequency

    def simulate(
        self, waves: Any, *, time_step: float | None = None, initial_angle: float | None = None
    ) -> Floats | pd.DataFrame:
        """The roll in given waves, in rad. Any wind is steady, and after a capsize the ship goes on from rest.

        Parameters
        ----------
        waves
            The elevation as the ship meets it: a table with times, or an array in m. The water is calm
            before and after it. A hull lies beam on to these waves, with no speed.
        time_step
            The seconds between samples, for an array.
        initial_angle
            The roll at the start, in rad. The default is the ship's steady heel.

        Returns
        -------
        array or DataFrame
            For an array, the roll at its samples. For a table, the columns "time [s]", "elevation [m]" and
            "roll [rad]".
        """
        ship, given = self._ship, GivenWaves.of(waves, time_step)
        heel = getattr(ship, "steady_heel", 0.0) if initial_angle is None else initial_angle
        if not (isinstance(heel, Real) and abs(float(heel)) < ship.capsize_angle):
            raise bad_argument("initial_angle", heel, f"give radians, within ±{ship.capsize_angle:.3g}")
        step = min(ship.shortest_period, given.period) / SAMPLES_PER_PERIOD

        def roll(elevation: Floats) -> Floats:
            own, angle = ship, float(heel)
            if isinstance(ship, HullShip):
                episode = with_heading(
                    Episode(np.arange(len(elevation), dtype=float) * step, elevation), math.pi / 2
                )
                waves = Components.of(episode.components)[0]
                typical = replace(waves, sigma=waves.sigma + 1e-9)  # also in calm water
                own = hull = ship.in_waves(typical, 0.0, math.pi / 2, follows_drift=True)
                forcing, angle = hull.forcing(episode), hull.steady_heel if initial_angle is None else angle
            else:
                loads = Loads(ship, step, None)
                forcing = loads.of_stretch(np.pad(elevation, loads.margin).astype(np.float32), 0)
            start, size = np.array([0]), np.array([len(elevation) - 1])
            return integrate_checked(own, forcing, step, start, size, np.array([[angle, 0.0]])).roll.astype(
                float
            )

        return given.with_roll(given.roll(roll, step))
