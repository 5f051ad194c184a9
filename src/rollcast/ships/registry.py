"""The kinds of built-in ship. The fields of each dataclass are its config keys."""

from rollcast.ships.coupled import CoupledShip
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.head_sea import HeadSeaShip
from rollcast.ships.hull import HullShip
from rollcast.ships.polynomial import PolynomialShip

SHIPS: dict[str, type] = {
    "polynomial": PolynomialShip,
    "coupled": CoupledShip,
    "dead-ship": DeadShip,
    "head-sea": HeadSeaShip,
    "hull": HullShip,
}
