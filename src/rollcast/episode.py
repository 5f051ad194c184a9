"""What a solver is given."""

from dataclasses import dataclass

from rollcast.arrays import Floats


@dataclass(frozen=True, eq=False)
class Episode:
    """One wave group with its lead-in and the ship's initial state: the unit of solver cost.

    Attributes
    ----------
    time : ndarray
        Evenly spaced seconds, from 0.
    elevation : ndarray
        The undisturbed wave at the ship, in m.
    initial_angle, initial_rate : float
        Roll (rad) and its rate (rad/s) at time 0.
    group_start : float
        The time at which the lead-in ends. The target group lasts from here to the last time.
    group : int
        The target group's number in its sea, from 0.
    wind : ndarray or None
        The beam wind's speed in m/s, gusts included. Only `form` gives one, for a [ship] with wind.
    """

    time: Floats
    elevation: Floats
    initial_angle: float = 0.0
    initial_rate: float = 0.0
    group_start: float = 0.0
    group: int = 0
    wind: Floats | None = None
