"""The facts of a hull, and its lines."""

import math

import numpy as np

from rollcast.arrays import Floats
from rollcast.commands.ship import curves
from rollcast.files.units import GRAVITY
from rollcast.hull.damping.ikeda import IkedaDamping
from rollcast.hull.floating import FloatingHull
from rollcast.hull.geometry import section
from rollcast.hull.gz import RegularWave, gz_curve
from rollcast.hull.motions import HEAVE, PITCH, ROLL, LinearMotions
from rollcast.results.ship import HullLines, OperatorRow, Segments, ShipFacts, ShipFigures, ShipParticulars
from rollcast.sea.directional import Components
from rollcast.ships.hull import HullShip
from rollcast.ships.hull_in_sea import in_regular_waves

_STEEPNESS = 1 / 20  # the customary height of a still wave, over its length
_SMALL_HEEL = math.radians(0.5)
_DAMPED_AT = math.radians(10)
_HEADINGS = np.radians(np.arange(0, 181.0, 30))
_FREQUENCIES = 120
_STATIONS, _OUTLINE_POINTS = 20, 60


def describe_hull(ship: HullShip, speed: float) -> tuple[ShipFacts, ShipFigures]:
    """Without wind, at a speed in m/s."""
    hull, motions, (angles, calm) = ship.floating, ship.motions(speed), ship.gz
    particulars = _particulars(hull, motions)
    particulars.update(curves.stability(angles, calm))
    if ship.wind_speed:
        particulars["steady_heel"] = ship.steady_heel
    length = particulars["length"]
    waves = [RegularWave(length, _STEEPNESS * length, hull.midship + ahead) for ahead in (0, length / 2)]
    crest, trough = (gz_curve(hull, [-_SMALL_HEEL, _SMALL_HEEL, *angles], wave) for wave in waves)
    particulars["gm_on_crest"], particulars["gm_in_trough"] = (
        (own[1] - own[0]) / (2 * math.sin(_SMALL_HEEL)) for own in (crest, trough)
    )
    restoring = curves.restoring_of(angles, calm, crest[2:], trough[2:])
    restoring["wave"] = {"length": length, "height": waves[0].height}

    figures: ShipFigures = {"decay": [], "lines": _lines(hull)}
    release, seconds = curves.release_angle(particulars), curves.DECAY_PERIODS * particulars["roll_period"]
    if ship.decay:  # released as in the record, so that the two can be compared
        figures["releases"] = [
            [each.time.tolist(), each.roll.tolist(), each.fitted.tolist()] for each in ship.decay.releases
        ]
        own = max(ship.decay.releases, key=lambda each: np.abs(each.fitted).max())
        peak = 1 + np.flatnonzero(np.diff(np.sign(np.diff(own.fitted))))[0]
        release, since = float(own.fitted[peak]), own.time[peak:] - own.time[peak]
        figures["record"] = [each[since <= seconds].tolist() for each in (since, own.roll[peak:])]
    time, moved = in_regular_waves(
        ship.in_wind(0.0), ship.natural_frequency, 0.0, math.pi / 2, seconds, speed, release
    )
    figures["decay"] = [time.tolist(), moved[ROLL].tolist()]

    is_ikeda = isinstance(motions.roll_damping, IkedaDamping)
    facts: ShipFacts = {
        "speed": speed,
        "particulars": particulars,
        "hydrodynamics_source": ship.water.source,
        "damping_source": "roll-decay" if ship.decay else "ikeda" if is_ikeda else "coefficients",
        "restoring": restoring,
        "decay": {"initial_angle": release, "swings": curves.swings(time, moved[ROLL])},
        "damping": curves.damping_rows(motions.roll_damping, motions.roll_frequency),
        "operators": {
            "damped_at": _DAMPED_AT,
            "rows": [row for heading in _HEADINGS.tolist() for row in _operators(motions, heading, speed)],
        },
    }
    if ship.decay:
        facts["decay"]["record_error"] = ship.decay.error
    return facts, figures


def _particulars(hull: FloatingHull, motions: LinearMotions) -> ShipParticulars:
    aft, fore = hull.waterline_ends
    block = hull.block_coefficient * hull.length / (fore - aft)
    found: ShipParticulars = {
        "length": fore - aft,
        "beam": hull.beam,
        "draught": hull.draught,
        "midship_draught": hull.midship_draught,
        "keel_height": hull.keel_height,
        "trim": hull.trim,
        "freeboard": hull.freeboard,
        "deck_edge_angle": hull.deck_edge_angle,
        "mass": hull.mass,
        "volume": hull.volume,
        "block_coefficient": block,
        "midship_coefficient": hull.midship_coefficient,
        "waterplane_coefficient": hull.waterplane_area / (fore - aft) / hull.beam,
        "waterplane_area": hull.waterplane_area,
        "wetted_area": hull.wetted_area,
        "lcb": hull.lcb,
        "lcg": float(hull.centre[0]),
        "kb": hull.kb,
        "bm": hull.bm,
        "kg": hull.kg,
        "gm": hull.gm,
        "roll_period": math.tau / motions.roll_frequency,
        "heave_period": math.tau / motions.heave_frequency,
        "pitch_period": math.tau / _pitch_frequency(motions),
        "gyradius": math.sqrt(motions.roll_inertia / hull.mass),
        "dry_gyradius": math.sqrt(motions.rigid_mass[ROLL, ROLL] / hull.mass),
    }
    if hull.midship_coefficient:
        found["prismatic_coefficient"] = block / hull.midship_coefficient
    return found


def _pitch_frequency(motions: LinearMotions) -> float:
    """Of pitch alone, with the added inertia of that frequency."""
    frequency = motions.heave_frequency
    for _ in range(30):
        inertia = (motions.rigid_mass + motions.hydrodynamics.radiation(frequency)[0][0])[PITCH, PITCH]
        frequency = (frequency + math.sqrt(motions.stiffness[PITCH, PITCH] / inertia)) / 2
    return frequency


def _operators(motions: LinearMotions, heading: float, speed: float) -> list[OperatorRow]:
    """The waves that are met at the roll's own frequency are among them, as its peak may be very narrow."""
    own, doppler = motions.roll_frequency, speed * round(math.cos(heading), 12) / GRAVITY
    low = 0.3 * min(own, motions.heave_frequency)
    high = max(1.5 * own, min(1.6 * motions.heave_frequency, motions.hydrodynamics.known_frequencies[1]))
    roots = np.concatenate([np.roots([-doppler, 1, met]) for met in (-own, own)])
    resonant = roots.real[(roots.imag == 0) & (low < roots.real) & (roots.real < high)]
    omega = np.union1d(np.geomspace(low, high, _FREQUENCIES), resonant)
    met = omega - doppler * omega**2
    waves = Components(met, omega**2 / GRAVITY, np.full(len(omega), heading), np.ones(len(omega)))
    return [
        {
            "heading": heading,
            "frequency": omega[i],
            "encounter_frequency": met[i],
            "roll": sizes[ROLL],
            "heave": sizes[HEAVE],
            "pitch": sizes[PITCH],
        }
        for i, sizes in enumerate(np.abs(motions.responses(waves, _DAMPED_AT)).T)
    ]


def _lines(hull: FloatingHull) -> HullLines:
    gravity = np.array([hull.centre[0], hull.centre[1], -hull.waterline])
    triangles = hull.triangles + gravity

    def cuts(axis: int, places: Floats) -> list[Segments]:
        return [
            np.delete(section(triangles, axis, place), axis, axis=2).round(3).tolist() for place in places
        ]

    aft, span = triangles[..., 0].min(), np.ptp(triangles[..., 0])
    # Closer towards the ends, where the outline turns.
    along = aft + span * np.sin(np.linspace(0.01, math.pi / 2 - 0.01, _OUTLINE_POINTS)) ** 2
    breadths = ((x, section(triangles, 0, x)[..., 1]) for x in along)
    return {
        "buttocks": cuts(1, hull.beam * np.array([1e-3, 0.125, 0.25, 0.375])),
        "waterlines": cuts(2, -hull.midship_draught * np.array([0, 0.3, 0.6, 0.9])),
        "outline": [[x, y.min(), y.max()] for x, y in breadths if len(y)],
        "stations": cuts(0, aft + span * (np.arange(_STATIONS) + 0.5) / _STATIONS),
        "gravity": gravity.tolist(),
        "buoyancy": gravity[2] + hull.gm - hull.bm,
        "metacentre": gravity[2] + hull.gm,
    }
