"""Rice's rates from a joint density, and the tests of which of them the grid resolves."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from rollcast.arrays import Flags, Floats
from rollcast.reliability.paths.layout import Layout

_RIPPLE = 0.015  # the share of a rate that may come from negative density
_IMBALANCE = 0.05
_LEAK = 0.01
_EDGE_CELLS, _EDGE_SLACK = 6, 3
_SAFETY = 3
_BLUR = 700.0  # on linear ships, this much costs about 5% of a rate


@dataclass(frozen=True, eq=False)
class Crossings:
    """Rates per second at each angle of the grid."""

    density: Floats
    upward: Floats
    downward: Floats
    outward: Floats  # away from the static heel
    ceiling: Floats  # on the outward rate, with all that may be noise counted in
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
    # Interpolation errs by the 8th power of the density's fall across a cell, at each step that is remembered.
    angle_std, rate_std = layout.spread
    wider = max(1, (rate[1] - rate[0]) / rate_std / ((angle[1] - angle[0]) / angle_std))
    fall = wider * np.gradient(np.log(np.maximum(np.abs(outward), 1e-300)))
    blur = fall**8 * layout.memory / layout.step
    # Absorption leaves a kink at the capsize angle. The ripples around it do little harm to the outward rate.
    slack = np.where(capsize_angle - np.abs(angle) < _EDGE_CELLS * (angle[1] - angle[0]), _EDGE_SLACK, 1)
    smooth = (ripple < slack * _RIPPLE * outward) & (imbalance < slack * _IMBALANCE * outward)
    sound = smooth & (blur < _BLUR) & (leaks < _LEAK * outward)
    size, i = _SAFETY * (np.abs(outward) + ripple + leaks), np.argmax(above)
    ceiling = np.r_[np.maximum.accumulate(size[:i]), np.maximum.accumulate(size[i:][::-1])[::-1]]
    return Crossings(density, upward, downward, outward, ceiling, unbroken(sound, layout))


def unbroken(good: Flags, layout: Layout) -> Flags:
    """The run of good angles around the heel. One that passes beyond a bad one does so by chance."""
    i = np.searchsorted(layout.angle, layout.heel)
    return np.r_[np.logical_and.accumulate(good[:i][::-1])[::-1], np.logical_and.accumulate(good[i:])]
