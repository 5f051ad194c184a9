"""The facts of a ship that has no mesh: a roll equation, or a learned ship."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.commands.ship import curves
from rollcast.files.units import GRAVITY
from rollcast.hull.damping.coefficients import RollDamping
from rollcast.identification.stored_ship import StoredShip
from rollcast.results.ship import RegularWaveRow, Restoring, ShipFacts, ShipFigures, ShipParticulars
from rollcast.sea.protocol import SAMPLES_PER_PERIOD
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.head_sea import HeadSeaShip
from rollcast.ships.integrator import integrate_checked
from rollcast.ships.loads import wave_gains
from rollcast.ships.particulars import Particulars
from rollcast.ships.protocol import Ship

_HEELS = np.radians(np.arange(0, 91.0))
_HEIGHTS = np.array([0.25, 0.5, 1.0])  # of the highest wave
_HIGHEST_WAVE = 4.0  # m, for a ship that names none
_FREQUENCIES = np.linspace(
    0.4, 2.6, 89
)  # over the natural one, with both the direct and the parametric resonance
_SEEN = 0.03  # of the peak density of a learned ship's waves
_SETTLING = 8  # decay times, of which the first quarter raises the waves
_PERIODS = 40, 300  # the fewest and the most in a run


def describe_equation(ship: Ship) -> tuple[ShipFacts, ShipFigures]:
    """Without wind, except that a learned ship keeps its own."""
    period = math.tau / ship.natural_frequency
    particulars: ShipParticulars = {"roll_period": period}
    if heel := getattr(ship, "steady_heel", 0.0):
        particulars["steady_heel"] = heel
    if isinstance(ship, Particulars):
        particulars["gm"], particulars["gyradius"] = ship.gm, math.sqrt(GRAVITY / ship.per_lever)
        if ship.displacement:
            particulars["mass"] = 1000 * ship.displacement
    if isinstance(ship, DeadShip):
        ship = replace(ship, wind_speed=0.0)
    if isinstance(ship, StoredShip):
        largest = ship.saved.seen.largest_roll
        angles = np.linspace(-largest, largest, 61)
        restoring = curves.restoring_of(angles, -ship.model.calm_moment(angles, 0 * angles), is_gz=False)
        release = math.copysign(min(abs(heel) + curves.release_angle({}), (abs(heel) + largest) / 2), heel)
    else:
        restoring = _restoring(ship, particulars)
        release = curves.release_angle(particulars)
    step = ship.shortest_period / SAMPLES_PER_PERIOD / 2
    time = _times(curves.DECAY_PERIODS * period, step)
    (roll,) = _rolls(ship, np.ones(1), np.zeros((1, len(time))), step, release)
    damping = getattr(ship, "damping", None)
    facts: ShipFacts = {
        "speed": ship.saved.seen.speed if isinstance(ship, StoredShip) else getattr(ship, "speed", 0.0),
        "particulars": particulars,
        "restoring": restoring,
        "decay": {"initial_angle": release, "swings": curves.swings(time, roll)},
        "damping": curves.damping_rows(RollDamping(*damping), ship.natural_frequency) if damping else [],
        "regular_waves": _in_regular_waves(ship),
    }
    return facts, {"decay": [time.tolist(), roll.tolist()]}


def _restoring(ship: Any, particulars: ShipParticulars) -> Restoring:
    """From the very equation that is integrated. Its top and its end are added to the `particulars`."""
    is_gz, coefficients = isinstance(ship, Particulars), ship.coefficients
    angles = _HEELS[min(ship.capsize_angle, getattr(ship, "known_to", math.pi)) + 1e-6 > _HEELS]

    def curve(*forcing: float) -> Floats:
        rest = (0.0,) * (ship.state_count - 1)
        moments = [-ship.derivative((angle, *rest), forcing, coefficients)[1] for angle in angles]
        return np.array(moments) / (ship.per_lever if is_gz else 1.0) + 0.0

    calm = curve(*np.zeros(len(wave_gains(ship, np.ones(1)))))
    particulars.update(curves.stability(angles, calm, is_gz))
    if not isinstance(ship, HeadSeaShip):
        return curves.restoring_of(angles, calm, is_gz=is_gz)
    particulars["length"] = ship.length
    found = curves.restoring_of(
        angles, calm, *(curve(0.0, side * ship.wave_height / 2, 0.0) for side in (1, -1))
    )
    found["wave"] = {"length": ship.length, "height": ship.wave_height}
    return found


def _in_regular_waves(ship: Ship) -> list[RegularWaveRow]:
    """Half the range of the settled roll, in waves that rise slowly from calm water."""
    omega, highest = _FREQUENCIES * ship.natural_frequency, getattr(ship, "wave_height", _HIGHEST_WAVE)
    if isinstance(ship, StoredShip):  # it knows nothing of other waves
        seen, peak = ship.saved.seen, math.tau / ship.model.scales.wave_period
        known = (
            seen.waves.omega[seen.waves.density > _SEEN * seen.waves.density.max()] if seen.waves else None
        )
        low, high = (0.75 * peak, 2 * peak) if known is None else known[[0, -1]]
        omega, highest = np.linspace(low, high, len(omega)), max(sea.hs for sea in seen.seas)
    period = math.tau / ship.natural_frequency
    seconds = float(np.clip(_SETTLING / max(ship.decay_rate, 1e-9), *np.multiply(_PERIODS, period)))
    step = min(ship.shortest_period, math.tau / omega[-1]) / SAMPLES_PER_PERIOD
    time = _times(seconds, step)
    rise = np.sin(np.minimum(4 * time / seconds, 1) * math.pi / 2) ** 2
    rows: list[RegularWaveRow] = []
    for height in (highest * _HEIGHTS).tolist():
        rolls = _rolls(ship, omega, np.tile(height / 2 * rise, (len(omega), 1)), step, 0.0)
        ranges = np.ptp(rolls[:, time > 0.9 * seconds], axis=1)
        rows += [
            {"wave_height": height, "encounter_frequency": frequency, "roll": own / 2}
            for frequency, own in zip(omega, ranges, strict=True)
        ]
    return rows


def _times(seconds: float, step: float) -> Floats:
    return step * np.arange(2 * math.ceil(seconds / step / 2) + 1, dtype=float)


def _rolls(ship: Ship, omega: Floats, amplitudes: Floats, step: float, heel: float) -> Floats:
    """A row for each frequency, whose waves have an amplitude at each step. It is NaN if the ship capsizes."""
    runs, samples = amplitudes.shape
    waves = (amplitudes * np.exp(1j * np.outer(omega, step * np.arange(samples)))).astype(np.complex64)
    forcing = np.array(
        [(gains[:, None] * waves).real.ravel() for gains in wave_gains(ship, omega)], np.float32
    )
    start, size = samples * np.arange(runs), np.full(runs, samples - 1)
    paths = integrate_checked(ship, forcing, step, start, size, np.tile([heel, 0.0], (runs, 1)))
    return np.where(paths.first_capsize[:, None] < samples, np.nan, paths.roll.reshape(runs, samples))
