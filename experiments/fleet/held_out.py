"""The half of the fleet that judges a settled method. Do not read or run it while you tune one."""

from dataclasses import replace
from math import radians

from fleet.dynamics import CAPSIZE_ANGLE, Damping, Mooring, Oscillator
from fleet.hull import Hull
from fleet.loads import SideForce, Windage
from fleet.ship import Ship

FLARED = Ship(
    name="flared",
    half="held-out",
    sea={"spectrum": "pierson-moskowitz", "hs": 4.5, "tp": 10.0},
    threshold=radians(33.5),
    hull=Hull((((3.0, 0.0), (5.2, 1.6), (7.3, 7.6)),), draught=4.4, gm=0.7),
    roll_period=10.5,
    heave_period=5.2,
    damping=Damping(0.02, quadratic=0.15, cubic=0.5),
    hidden=Oscillator(frequency=1.0, damping_ratio=0.4, radiation=0.09),
    steps_per_period=54,
)
"""Flared sides stiffen it until the deck edge goes under. Its radiated waves remember, and it can capsize."""

FLARED_CAPSIZE = replace(
    FLARED, name="flared-capsize", sea=FLARED.sea | {"hs": 6.3}, threshold=CAPSIZE_ANGLE, steps_per_period=100
)

STIFF = Ship(
    name="stiff",
    half="held-out",
    sea={"spectrum": "jonswap", "hs": 6.0, "tp": 13.0, "gamma": 2.0},
    threshold=radians(29.5),
    hull=Hull((((7.2, 0.0), (8.0, 0.8), (8.0, 6.0)),), draught=3.0, gm=4.5),
    roll_period=6.0,
    heave_period=5.5,
    heave_damping_ratio=0.3,
    damping=Damping(0.2, quadratic=0.2),
    steps_per_period=60,
)
"""A wide barge whose roll period is half the waves'. It follows their slope, and rings in the short ones."""

TRAWLER_IN_WIND = Ship(
    name="trawler-in-wind",
    half="held-out",
    sea={"spectrum": "pierson-moskowitz", "hs": 2.8, "tp": 8.5, "wind_speed": 21.0, "windage_area": 200.0},
    threshold=radians(37.5),
    hull=Hull((((0.4, 0.0), (3.4, 1.2), (4.2, 2.6), (4.3, 6.0)),), draught=3.4, gm=0.65),
    roll_period=7.8,
    heave_period=4.4,
    damping=Damping(0.06, quadratic=0.2, heeled=0.3),
    load=Windage(lever=0.05),
    steps_per_period=40,
)
"""A small hull with deadrise, beam on to a gale. Its damping grows with the heel."""

RO_RO = Ship(
    name="ro-ro",
    half="held-out",
    sea={"spectrum": "jonswap", "hs": 5.0, "tp": 10.0, "gamma": 2.5},
    threshold=radians(23),
    hull=Hull(
        (
            ((1.0, 0.0), (3.0, 4.2), (12.5, 7.4), (12.5, 16.0)),
            ((8.0, 0.0), (11.5, 3.0), (12.5, 7.4), (12.5, 16.0)),
            ((7.0, 0.0), (10.5, 3.0), (12.0, 8.0), (12.5, 16.0)),
            ((0.8, 0.0), (2.5, 3.0), (5.0, 8.0), (11.0, 16.0)),
        ),
        draught=6.5,
        gm=1.3,
        length=155.0,
    ),
    roll_period=21.0,
    heave_period=7.4,
    pitch_period=6.8,
    damping=Damping(0.07, cubic=0.4),
    heading=radians(7),
    load=SideForce(lever=0.7),
    steps_per_period=48,
)
"""Parametric roll at zero speed, mostly from a flat stern that leaves the water and enters it again."""

MOORED = Ship(
    name="moored",
    half="held-out",
    sea={"spectrum": "jonswap", "hs": 4.5, "tp": 9.5, "gamma": 3.3},
    threshold=radians(35.5),
    hull=Hull((((6.5, 0.0), (8.0, 1.5), (8.0, 10.0)),), draught=5.5, gm=1.5),
    roll_period=10.0,
    heave_period=6.5,
    damping=Damping(0.05, quadratic=0.35),
    mooring=Mooring(reach=20.0, frequency=0.07, damping_ratio=0.12, drift=3.0),
    steps_per_period=27,
)
"""Soft lines hold it beam on. It sways with each wave, drifts with each group, and meets the waves there."""

SHIPS = FLARED, STIFF, TRAWLER_IN_WIND, RO_RO, MOORED, FLARED_CAPSIZE
