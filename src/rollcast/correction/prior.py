"""The correction before any run: none, with the usual size of each signal and term."""

import math
from dataclasses import replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.correction.model import CorrectedHull, Layout
from rollcast.correction.terms import HIDDEN, TERMS
from rollcast.correction.tracking import SolvedRun, pieces
from rollcast.files.units import GRAVITY
from rollcast.hull.motions import ROLL
from rollcast.hull.signals import MOTIONS, PLACES, SIGNALS
from rollcast.sea.directional import DirectionalSpectrum, WaveSystem
from rollcast.sea.protocol import QUICK_WAVES, SAMPLES_PER_PERIOD
from rollcast.sea.spectra import jonswap
from rollcast.ships.hull import HullShip

_PERIODS = 40
_USUAL_ROLL, _LARGEST_ROLL = 0.6, 0.45  # of the threshold, and in rad: an amplitude in the runs
_FROUDE_NUMBER, _WIND = 0.2, 20.0  # m/s
NO_LIMITS = np.full(len(SIGNALS), 1e30)


def step_of(hull: HullShip, wave_period: float) -> float:
    """In s, for waves that are met with this period."""
    return 2 * min(hull.shortest_period, QUICK_WAVES * wave_period) / SAMPLES_PER_PERIOD


def uncorrected(hull: HullShip, hs: float, tp: float, threshold: float) -> CorrectedHull:
    """The signals' sizes are those in a wide beam sea of this height and period, while the hull is rolled by force."""
    wind_moment, hull = (
        replace(hull, wind_speed=_WIND).wind_moment if hull.wind_arm else 0.0,
        hull.in_wind(0.0),
    )
    terms = np.array([[PLACES.index(each.motion), *map(SIGNALS.index, each[1:3])] for each in TERMS])
    blank = Layout(hull, terms, np.zeros(len(terms)), np.ones(len(SIGNALS)))
    frequency, step = hull.natural_frequency, step_of(hull, tp)
    time = np.arange(0, _PERIODS * max(math.tau / frequency, tp), step)
    waves = DirectionalSpectrum((WaveSystem(jonswap(hs, tp), math.pi / 2, 1.0),)).components(time[-1] / 4)
    amplitudes = waves.sigma * np.random.default_rng(0).standard_normal(2 * len(waves)).view(complex)
    motions = np.full((len(time), len(MOTIONS)), np.nan)
    motions[:, ROLL] = min(_USUAL_ROLL * threshold, _LARGEST_ROLL) * np.sin(frequency * time)
    run = SolvedRun(waves, amplitudes, 0.0, math.pi / 2, step, motions, np.zeros(2))
    found = pieces(CorrectedHull(blank, blank.units, NO_LIMITS), run, {ROLL: 2.0})
    rms = np.sqrt(np.mean(np.concatenate([piece.signals for piece in found]) ** 2, axis=0, dtype=float))
    size = dict(zip(SIGNALS, np.maximum(rms, 1e-9).tolist(), strict=True))
    speed = _FROUDE_NUMBER * math.sqrt(GRAVITY * hull.floating.length)
    size |= {"speed": speed, "whole_speed": speed, "wind": _WIND**2}
    usual = {name: size[f"{name}_acceleration"] for name in MOTIONS}
    for name, ratio in HIDDEN.items():
        size |= {name: size["heel"], f"{name}_rate": ratio * frequency * size["heel"]}
        usual[name] = (ratio * frequency) ** 2 * size["heel"]
    units = np.array([usual[each.motion] / size[each.first] / size[each.second] for each in TERMS])
    means, inverse = np.array([each.mean for each in TERMS]), np.linalg.inv(hull.motions().constants[0])
    for place, (motion, first, second, *_) in enumerate(TERMS):
        # These coefficients are shares of the hull's own force.
        if first in (f"{motion}_force", f"{motion}_wet") and second == "one":
            units[place] = inverse.diagonal()[MOTIONS.index(motion)]
        elif (motion, first, second) == ("roll", "heel", "one"):
            units[place] = -(frequency**2)
        elif second == "whole_speed":
            own = MOTIONS.index(motion)
            mass, damping = (each[own, own] for each in hull.motions().constants)
            units[place] = (mass - hull.floating.mass if first.endswith("rate") else damping) * inverse[
                own, own
            ]
        elif (motion, first) == ("roll", "wind"):
            means[place] = -wind_moment / _WIND**2 * inverse[ROLL, ROLL] / units[place]
    sizes: Floats = np.array([size[name] for name in SIGNALS])
    return CorrectedHull(Layout(hull, terms, units, sizes), means, NO_LIMITS)
