"""What a solver is given."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats
from rollcast.wave_components import MARGIN_PERIODS, fit_components, mean_period, prolonged


@dataclass(frozen=True, eq=False)
class Episode:
    """The waves of one solver run, together with the ship's initial state.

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
        The beam wind's speed in m/s at each time, gusts included, if the config has wind.
    speed : float
        The ship's speed in m/s. The waves are those that it meets at that speed.
    heading : float or None
        The angle in rad from the ship's course to the way that the waves travel, if the config has
        one: π in head seas.
    waves_before, waves_after : ndarray or None
        The elevation just before the first time and just after the last, at the same step. Without
        them the sea is calm there, once a wave that an end cuts through has died away.
    free_waves : ndarray or None
        The `components`, if the sea has a heading.
    """

    time: Floats
    elevation: Floats
    initial_angle: float = 0.0
    initial_rate: float = 0.0
    group_start: float = 0.0
    group: int = 0
    wind: Floats | None = None
    speed: float = 0.0
    heading: float | None = None
    waves_before: Floats | None = None
    waves_after: Floats | None = None
    free_waves: np.ndarray | None = None

    @cached_property
    def components(self) -> np.recarray:
        """The waves as rows of `frequency` (rad/s), `amplitude` (m) and `phase` (rad).

        elevation = Σ amplitude · cos(frequency · time + phase), to 0.5%, also before and after the episode.
        If the sea has a heading, each row also has its `heading` h (rad) and `wave_number` k (rad/m), and at a
        place x ahead and y to port the angle is less by k · (x cos h + y sin h). The frequency is that of
        encounter, and is negative for a wave that the ship overtakes.

        Examples
        --------
        >>> time = np.arange(0, 60, 0.2)
        >>> waves = Episode(time, 2 * np.cos(0.7 * time)).components
        >>> at_10_s = np.sum(waves.amplitude * np.cos(waves.frequency * 10 + waves.phase))
        >>> print(f"{at_10_s:.1f} {2 * np.cos(7):.1f}")
        1.5 1.5
        """
        if self.free_waves is not None:
            return self.free_waves.view(np.recarray)
        return fit_components(np.asarray(self.elevation, dtype=float), float(self.time[1]), *self.margins)

    def with_scaled_components(self, **factors: float | Floats) -> "Episode":
        """With these columns of any `free_waves` times a factor."""
        if self.free_waves is None:
            return self
        scaled = self.free_waves.copy()
        for name, factor in factors.items():
            scaled[name] *= factor
        return replace(self, free_waves=scaled)

    @property
    def margins(self) -> tuple[Floats, Floats]:
        """`waves_before` and `waves_after`, or what stands in for them."""
        period = max(round(self.mean_period / self.time[1]), 2)
        before, after = (prolonged(self.elevation[::way], period, MARGIN_PERIODS * period) for way in (-1, 1))
        return (
            before[::-1] if self.waves_before is None else self.waves_before,
            after if self.waves_after is None else self.waves_after,
        )

    @property
    def mean_period(self) -> float:
        """The waves' mean zero-crossing period, in s."""
        return mean_period(self.elevation, float(self.time[1]))
