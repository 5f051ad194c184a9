"""Roll damping from a hull's main particulars, by the simplified Ikeda method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.units import GRAVITY
from rollcast.hull.damping.coefficients import RollDamping, fit_damping
from rollcast.hull.damping.ikeda_regression import HullForm
from rollcast.hull.floating import DENSITY, FloatingHull

_VISCOSITY = 1.14e-6  # m²/s, as the method's authors have it
_AMPLITUDES = np.radians(np.arange(2.0, 31.0, 2.0))  # from ordinary rolls to dangerous ones
_KEEL_LENGTHS, _KEEL_HEIGHTS = (0.05, 0.4), (0.01, 0.06)  # over the ship's length, and over its beam
_MOST_WAVE_RATIO = 0.2  # of critical damping. With a high G and a short period, the regression can pass 1.


@dataclass(frozen=True)
class IkedaDamping(RollDamping):
    """The sum of its `parts`, which are "friction", "wave", "eddy", "bilge keels" and "lift"."""

    parts: Mapping[str, RollDamping] = field(default_factory=dict, hash=False)


def ikeda_damping(
    hull: FloatingHull,
    *,
    frequency: float,
    inertia: float,
    speed: float = 0.0,
    bilge_keel_length: float = 0.0,
    bilge_keel_height: float = 0.0,
) -> IkedaDamping:
    """The damping at the natural `frequency` (rad/s), per unit of the total roll `inertia` (kg m²).

    Speed (m/s) adds lift and friction, and weakens the eddies, as in Ikeda's full method. The parts of the waves
    and the keels stay as they are at rest. The keel's length and height (m) are those of one of a pair.
    """
    if (bilge_keel_length > 0) != (bilge_keel_height > 0) or min(bilge_keel_length, bilge_keel_height) < 0:
        raise InputError("give both bilge_keel_length and bilge_keel_height, above zero, or neither.")
    outside: list[str] = []
    draught = hull.midship_draught  # and KG from that keel, as a sonar dome reaches far below it
    form = HullForm(
        _within(hull.beam / draught, 2.5, 4.5, "The beam over the draught", outside),
        _within(hull.block_coefficient, 0.5, 0.85, "The block coefficient", outside),
        _within(hull.midship_coefficient, 0.9, 0.99, "The midship coefficient", outside),
        1 - _within(1 - hull.waterline / draught, 0.8, 2.5, "KG over the draught", outside),
    )
    time_unit = math.sqrt(hull.beam / (2 * GRAVITY))
    reduced, critical = frequency * time_unit, 2 * frequency * inertia
    to_ratio = hull.mass * hull.beam**2 / time_unit / critical

    wave = to_ratio * form.wave(_within(reduced, 0, 1, "The roll frequency times √(B/2g)", outside))
    wave = _within(wave, 0, _MOST_WAVE_RATIO, "The damping ratio by wave making", outside)
    eddy = to_ratio * form.eddy(reduced, _AMPLITUDES) / (1 + (speed / (0.04 * frequency * hull.length)) ** 2)
    if eddy[0] < 0:
        outside.append(
            "The damping by eddies is negative, as it is at block coefficients above 0.84, so 0 was used."
        )
    keels = _keels(form, reduced, bilge_keel_length / hull.length, bilge_keel_height / hull.beam, outside)
    parts = {
        "friction": RollDamping(_friction(hull, frequency, abs(speed)) / inertia),
        "wave": RollDamping(2 * frequency * wave),
        "eddy": fit_damping(_AMPLITUDES, eddy, frequency),
        "bilge keels": fit_damping(_AMPLITUDES, to_ratio * keels, frequency, cubic=True),
        "lift": RollDamping(_lift(hull, form, abs(speed)) / inertia),
    }
    ratios = {name: part.equivalent_ratio(math.radians(10), frequency) for name, part in parts.items()}
    note = (
        f"By the simplified Ikeda method, the damping ratio of a roll of 10° at {speed:.3g} m/s is "
        f"{sum(ratios.values()):.3g}: {', '.join(f'{name} {ratio:.2g}' for name, ratio in ratios.items() if ratio)}."
    )
    sentence = (
        f"The ship is outside the limits of the simplified Ikeda method. {' '.join(outside)} The roll damping may "
        "be far from the truth. Give a roll decay record or damping coefficients, if you can."
    )
    return IkedaDamping(
        sum(part.linear for part in parts.values()),
        sum(part.quadratic for part in parts.values()),
        sum(part.cubic for part in parts.values()),
        (note,),
        (Caution("outside-ikeda-limits", sentence),) if outside else (),
        parts,
    )


def _within(value: float, low: float, high: float, name: str, outside: list[str]) -> float:
    """The nearest value within the limits, as the polynomials go wild beyond them."""
    used = min(max(value, low), high)
    if not math.isclose(used, value, rel_tol=1e-3):
        outside.append(f"{name} is {value:.4g}, so its limit of {used:g} was used.")
    return used


def _keels(form: HullForm, frequency: float, length: float, height: float, outside: list[str]) -> Floats:
    if not length:
        return np.zeros(len(_AMPLITUDES))
    used_length = _within(length, *_KEEL_LENGTHS, "The bilge keel's length over the ship's", outside)
    used_height = _within(height, *_KEEL_HEIGHTS, "The bilge keel's height over the beam", outside)
    # A keel below the limits must not be given the damping of a larger one.
    share = min(length / used_length, 1) * min(height / used_height, 1)
    if share < 0.999:
        outside.append(f"The keels' damping was then multiplied by {share:.2g}, for their smaller area.")
    return share * form.bilge_keels(frequency, _AMPLITUDES, used_length, used_height)


def _friction(hull: FloatingHull, frequency: float, speed: float) -> float:
    """In N m s. The boundary layer is laminar, so the amplitude cancels."""
    cb, draught = hull.block_coefficient, hull.midship_draught
    radius = ((0.887 + 0.145 * cb) * (1.7 * draught + cb * hull.beam) - 2 * hull.waterline) / math.pi
    area = hull.length * (1.75 * draught + cb * hull.beam)
    coefficient = 1.328 * math.sqrt(2 * math.pi * _VISCOSITY / (3.22 * frequency))
    at_rest = 4 / (3 * math.pi) * DENSITY * area * radius**2 * frequency * coefficient
    return at_rest * (1 + 4.1 * speed / (frequency * hull.length))


def _lift(hull: FloatingHull, form: HullForm, speed: float) -> float:
    """In N m s, with levers of 0.3 and 0.5 draughts."""
    fullness = form.midship - 0.91
    kappa = 106 * fullness**2 - 700 * fullness**3  # Journée's curve through Ikeda's steps of 0, 0.1 and 0.3
    slope = 2 * math.pi * hull.midship_draught / hull.length + kappa * (4.1 * hull.beam / hull.length - 0.045)
    levers = 0.15 - 0.42 * form.depth + 0.7 * form.depth**2
    return DENSITY / 2 * speed * hull.length * hull.midship_draught**3 * max(slope, 0.0) * levers
