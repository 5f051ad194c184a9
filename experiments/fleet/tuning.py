"""The half of the fleet on which a method may be tuned."""

from dataclasses import replace
from math import radians

from fleet.dynamics import CAPSIZE_ANGLE, Damping, Oscillator
from fleet.faults import Echo, FallingDamping, SecondSea, WeakStart, with_fault
from fleet.hull import Hull
from fleet.loads import SideForce, Windage
from fleet.ship import Ship

LOW_DECK = Ship(
    name="low-deck",
    half="tuning",
    sea={"spectrum": "jonswap", "hs": 3.3, "tp": 9.0, "gamma": 3.3},
    threshold=radians(36),
    hull=Hull((((4.0, 0.0), (5.0, 1.0), (5.0, 5.8)),), draught=4.0, gm=0.8),
    roll_period=8.5,
    heave_period=5.5,
    damping=Damping(0.05, quadratic=0.3),
    steps_per_period=50,
)
"""A coaster's section in beam waves near resonance. Its deck edge goes under at 20°, and it can capsize."""

LOW_DECK_CAPSIZE = replace(
    LOW_DECK, name="low-deck-capsize", sea=LOW_DECK.sea | {"hs": 4.0}, threshold=CAPSIZE_ANGLE
)

TANK = Ship(
    name="tank",
    half="tuning",
    sea={"spectrum": "pierson-moskowitz", "hs": 5.0, "tp": 10.5},
    threshold=radians(32.5),
    hull=Hull((((5.5, 0.0), (7.0, 1.5), (7.0, 8.5)),), draught=5.0, gm=1.2),
    roll_period=9.5,
    heave_period=6.2,
    damping=Damping(0.04, quadratic=0.25),
    off_centre=0.08,
    hidden=Oscillator(frequency=0.95, damping_ratio=0.1, free_surface=0.3, travel=0.3),
)
"""A ship that lists by 5°. Water sloshes in a slack tank, and breaks as it piles up at either side."""

FERRY_IN_WIND = Ship(
    name="ferry-in-wind",
    half="tuning",
    sea={
        "spectrum": "jonswap",
        "hs": 5.5,
        "tp": 11.0,
        "gamma": 3.3,
        "wind_speed": 26.0,
        "windage_area": 2000.0,
    },
    threshold=radians(31),
    hull=Hull((((8.0, 0.0), (10.0, 2.0), (10.0, 11.0)),), draught=5.0, gm=1.4),
    roll_period=14.0,
    heave_period=7.0,
    damping=Damping(0.035, quadratic=0.3),
    load=Windage(lever=0.2),
)
"""A high-sided ferry without power, beam on. The mean wind heels it by 8°, and gusts roll it too."""

CONTAINER = Ship(
    name="container",
    half="tuning",
    sea={"spectrum": "jonswap", "hs": 6.5, "tp": 12.0, "gamma": 3.3},
    threshold=radians(21),
    hull=Hull(
        (
            ((0.5, 0.0), (2.0, 6.5), (15.0, 12.0), (16.0, 20.0)),
            ((9.0, 0.0), (14.5, 4.0), (16.0, 12.0), (16.0, 20.0)),
            ((13.0, 0.0), (16.0, 3.0), (16.0, 12.0), (16.0, 20.0)),
            ((7.0, 0.0), (11.5, 4.0), (14.5, 12.0), (16.0, 20.0)),
            ((1.0, 0.0), (3.0, 4.0), (6.0, 12.0), (13.0, 20.0)),
        ),
        draught=10.5,
        gm=1.2,
        length=230.0,
    ),
    roll_period=26.0,
    heave_period=8.5,
    pitch_period=8.0,
    damping=Damping(0.055, quadratic=0.03),
    heading=radians(5),
    load=SideForce(lever=0.6),
    steps_per_period=48,
)
"""Parametric roll at zero speed. Heave, pitch and the waves change how much of the flared ends is wet.

The waves come from 5° off the bow, and their small push on the side seeds the roll.
"""

FAULTY = (
    # The times are those of the OpenFOAM example's tank.
    with_fault(LOW_DECK, "weak-start", WeakStart(loss=0.12, until=180.0, settled=480.0)),
    # It takes about a tenth off the roll of a short run, as that tank does.
    with_fault(TANK, "drifting-damping", FallingDamping(excess=0.6, time_constant=180.0)),
    # Three peak periods are beyond the reach of a learned model's wave filter.
    with_fault(LOW_DECK, "reflection", Echo(share=0.12, delay=27.0), 35.5),
    with_fault(TANK, "hidden-15", SecondSea(share=0.15), 33),
    with_fault(LOW_DECK, "hidden-25", SecondSea(share=0.25), 37.5),
)
"""Solvers that do what CFD and tanks do. Each threshold gives about 0.2 up-crossings an hour."""

SHIPS = LOW_DECK, TANK, FERRY_IN_WIND, CONTAINER, LOW_DECK_CAPSIZE, *FAULTY
