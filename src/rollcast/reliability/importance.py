"""Importance sampling at the design point: FORM's check, as it does not linearise."""

import math
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.design_point import DesignPoint
from rollcast.reliability.responses import ShipResponse, forcing_synthesis
from rollcast.solvers.builtin import integrate_checked

_BATCH = 64


@dataclass(frozen=True, eq=False)
class WeightedSamples:
    """A term a sample, whose sum is an unbiased estimate."""

    beyond: Floats  # of the chance that the roll is beyond the threshold at a given time
    crossing: Floats  # of the outward crossings a second

    @property
    def effective(self) -> float:
        """As how many equal samples the crossings count."""
        return float(self.crossing.sum() ** 2 / np.sum(self.crossing**2)) if self.crossing.any() else 0.0


def sample_around(
    response: ShipResponse, design: DesignPoint, count: int, rng: np.random.Generator
) -> WeightedSamples:
    """Run `count` seas drawn from the unit normal about the design point."""
    components, step = response.components, response.components.step
    synthesis = forcing_synthesis(response.ship, components)
    peak = components.samples - 1 - round(design.early / step)
    # Crossings are counted while the design wave's weight lasts: about as long as an excursion.
    watched = min(max(round(1 / (2 * math.pi * design.zero_crossing_rate * design.beta) / step), 2), peak)
    beyond, crossing = [], []
    for first in range(0, count, _BATCH):
        offsets = rng.standard_normal((min(_BATCH, count - first), len(design.point)))
        weights = np.exp(-offsets @ design.point - design.beta**2 / 2) / count
        forcing = np.concatenate(synthesis.series(design.point + offsets), axis=1, dtype=np.float32)
        start = np.arange(len(offsets)) * components.samples
        windows = (
            start,
            np.full(len(start), components.samples - 1),
            np.full((len(start), 1), response.initial_angle),
        )
        roll = integrate_checked(response.ship, forcing, step, *windows).roll.reshape(len(start), -1)
        over = design.side * roll[:, peak - watched : peak + 1] > design.threshold
        beyond.append(weights * over[:, -1])
        crossing.append(weights * (over[:, 1:] & ~over[:, :-1]).sum(axis=1) / (watched * step))
    return WeightedSamples(np.concatenate(beyond), np.concatenate(crossing))
