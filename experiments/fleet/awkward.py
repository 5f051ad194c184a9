"""Solvers that a learned model should miss. They test whether a method says so, and whether its interval holds."""

from dataclasses import replace
from math import radians

from fleet.dynamics import Damping
from fleet.hull import Hull
from fleet.loads import Scramble, Slams
from fleet.ship import Ship
from fleet.tuning import LOW_DECK

UNLEARNABLE = Ship(
    name="unlearnable",
    half="awkward",
    sea={"spectrum": "jonswap", "hs": 4.0, "tp": 9.0, "gamma": 3.3},
    threshold=radians(32.5),
    hull=Hull((((4.0, 0.0), (5.0, 1.0), (5.0, 10.0)),), draught=4.0, gm=1.5),
    roll_period=6.0,
    heave_period=5.5,
    damping=Damping(1.0),
    load=Scramble(lever=0.06),
    steps_per_period=64,
)
"""Each wave heels it with a pseudo-random gain. It is so damped that it forgets within four peak periods."""

SLAMMING = replace(
    LOW_DECK,
    name="slamming",
    half="awkward",
    threshold=radians(39.6),
    load=Slams(steepness=0.328, lever=1.05, duration=2.0),
)
"""The low-deck ship, with a rare blow from a short, steep crest. The blows cause about half of its rate."""

SHIPS = UNLEARNABLE, SLAMMING
