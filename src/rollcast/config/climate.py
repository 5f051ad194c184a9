"""From a config's [long_term] to its sea states."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.cautions import Caution
from rollcast.config.config import Config
from rollcast.errors import InputError
from rollcast.files.scatter.reader import read_scatter
from rollcast.reliability.long_term import StateRate, peak_period_ratio
from rollcast.sea.spectra import Spectrum
from rollcast.ships.protocol import Ship


@dataclass(frozen=True)
class Climate:
    """The sea states, still without rates, and what is to be said of them."""

    path: Path
    states: list[StateRate]
    description: str
    warnings: tuple[Caution, ...]


def read_states(config: Config, shape: Spectrum, ship: Ship | None) -> Climate:
    """The table's states, with their periods as the Tp of this shape. No `ship` is the user's own solver."""
    assert config.long_term
    path = config.copies.get("long_term.scatter") or config.path(config.long_term.scatter)
    table, columns = read_scatter(path, period=config.long_term.period), []
    own = {
        "speed": config.speed,
        "wind_speed": config.sea.wind_speed or getattr(ship or config.ship, "wind_speed", 0.0),
    }
    for name, values, kind in (("speed", table.speed, "head-sea"), ("wind_speed", table.wind, "dead-ship")):
        if ship and values is not None and values.any() and not hasattr(ship, name):
            raise InputError(
                f"{path}: a {name.replace('_', ' ')} needs a {kind} ship. Describe one, or remove the column."
            )
        columns.append(np.full(len(table.hs), getattr(ship, name, own[name])) if values is None else values)
    ratio = peak_period_ratio(shape, table.period_kind)
    shares: dict[tuple[float, ...], float] = {}
    for *key, weight in np.column_stack([table.hs, table.period * ratio, *columns, table.weight]).tolist():
        shares[tuple(key)] = shares.get(tuple(key), 0.0) + weight
    states = [StateRate(hs, tp, speed, wind, share) for (hs, tp, speed, wind), share in shares.items()]
    symbol = table.period_kind.capitalize()
    converted = "" if symbol == "Tp" else f" For this spectrum's shape, Tp is {ratio:.3f} {symbol}."
    return Climate(path, states, table.description + converted, table.warnings)


def ship_in(ship: Any, state: StateRate) -> Ship:
    """A built-in ship at this state's speed, and in its wind."""
    wanted = {"speed": state.speed, "wind_speed": state.wind_speed}
    changed = {key: value for key, value in wanted.items() if getattr(ship, key, value) != value}
    return replace(ship, **changed) if changed else ship


def describe(state: StateRate) -> str:
    """A sea state in words."""
    waves = f"Hs {state.hs:g} m, Tp {state.tp:.3g} s"
    return f"{waves}, wind {state.wind_speed:.3g} m/s" if state.wind_speed else waves
