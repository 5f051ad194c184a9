"""Rice's rates from a joint density, and the tests of which of them the grid resolves."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from rollcast.arrays import Flags, Floats
from rollcast.reliability.paths.layout import Layout

_RIPPLE = 0.02  # the share of a rate that may come from negative density
_IMBALANCE = 0.05
_LEAK = 0.01


@dataclass(frozen=True, eq=False)
class Crossings:
    """Rates per second at each angle of the grid."""

    density: Floats
    upward: Floats
    downward: Floats
    outward: Floats  # away from the static heel
    sound: Flags


def find_crossings(joint: Floats, layout: Layout, capsize_angle: float) -> Crossings:
    """ν(θ) = ∫ θ' p(θ, θ') dθ' over each sign of θ', with the symptoms of too coarse or too narrow a grid."""
    angle, rate = layout.angle, layout.rate
    density = joint / np.trapezoid(np.trapezoid(joint, rate), angle)
    flux = CubicSpline(rate, density * rate, axis=1)
    upward, downward = flux.integrate(0, rate[-1]), -flux.integrate(rate[0], 0)
    above = angle >= layout.heel
    outward = np.where(above, upward, downward)

    ripple = np.trapezoid(np.maximum(-density, 0) * np.abs(rate), rate)
    # What goes out through a level comes back or leaves by an edge, less what the ships beyond it lose.
    beyond = np.cumsum(np.trapezoid(density, rate)) * (angle[1] - angle[0])
    net = upward[-1] * beyond - downward[0] * (1 - beyond)
    imbalance = np.abs(upward - downward - net)
    # Ships that leave by an edge short of capsize would have come back and crossed again.
    leak = (
        np.trapezoid(np.abs(density[:, [0, -1]]).sum(axis=1), angle) * rate[-1] * layout.ship.frequency / 10
    )
    leaks = leak + np.where(
        above, abs(upward[-1]) * (angle[-1] < capsize_angle), abs(downward[0]) * (angle[0] > -capsize_angle)
    )
    sound = (ripple < _RIPPLE * outward) & (imbalance < _IMBALANCE * outward) & (leaks < _LEAK * outward)
    return Crossings(density, upward, downward, outward, unbroken(sound, layout))


def unbroken(good: Flags, layout: Layout) -> Flags:
    """The run of good angles around the heel. One that passes beyond a bad one does so by chance."""
    i = np.searchsorted(layout.angle, layout.heel)
    return np.r_[np.logical_and.accumulate(good[:i][::-1])[::-1], np.logical_and.accumulate(good[i:])]
