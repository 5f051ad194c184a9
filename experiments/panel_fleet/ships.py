"""The four ships. Nothing in rollcast may be tuned on the supply ship or the car carrier."""

from panel_fleet.form import Form
from panel_fleet.ship import PanelShip, Tank

FERRY = PanelShip(
    Form(92, 17, 11, bilge=2.8, transom=4.2, run=0.36, entrance=0.46, flare=2.0, taper=0.06),
    draught=4.8,
    gm=1.5,
    roll_period=11.0,
    damping_ratio=0.015,
    keels=1.6,
    lift=1.3,
    rudder=0.025,
    side_force_depth=0.35,
    holding_periods=(48, 42, 26),
    tank=Tank(0.12, 7.5, 0.12),
    guesses={"gm": 1.65, "roll_period": 10.4, "damping_ratio": 0.04, "quadratic_damping": 0.2},
)
FEEDER = PanelShip(
    Form(122, 20.5, 13, bilge=2.4, transom=7.0, run=0.4, entrance=0.45, flare=3.4, fullness=1.2),
    draught=6.8,
    gm=0.7,
    roll_period=18.5,
    damping_ratio=0.008,
    keels=1.3,
    lift=1.0,
    rudder=0.018,
    side_force_depth=0.4,
    holding_periods=(40, 48, 30),
    guesses={"gm": 0.64, "roll_period": 19.0, "damping_ratio": 0.028, "quadratic_damping": 0.2},
)
SUPPLY_SHIP = PanelShip(
    Form(66, 14, 8.6, bilge=1.7, transom=3.6, run=0.3, entrance=0.36, flare=1.4, fullness=1.8, flam=0.07),
    draught=4.6,
    gm=1.2,
    roll_period=10.0,
    damping_ratio=0.02,
    keels=1.0,
    lift=1.5,
    rudder=0.035,
    side_force_depth=0.45,
    holding_periods=(38, 33, 19),
    tank=Tank(0.16, 6.0, 0.1),
    guesses={"gm": 1.08, "roll_period": 10.5, "damping_ratio": 0.04, "quadratic_damping": 0.25},
)
CAR_CARRIER = PanelShip(
    Form(146, 24.5, 18, bilge=4.0, transom=7.8, run=0.44, entrance=0.5, flare=4.5, fullness=1.35, taper=0.02),
    draught=7.4,
    gm=0.92,
    roll_period=19.5,
    damping_ratio=0.012,
    keels=2.2,
    lift=1.2,
    rudder=0.022,
    side_force_depth=0.3,
    holding_periods=(42, 52, 36),
    tank=Tank(0.07, 10.0, 0.15),
    guesses={"gm": 1.02, "roll_period": 18.6, "damping_ratio": 0.03, "quadratic_damping": 0.25},
)
