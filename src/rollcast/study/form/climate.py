"""The sea states of a scatter table, each as a problem for FORM."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rollcast.errors import InputError
from rollcast.files.scatter import read_scatter
from rollcast.reliability.long_term import StateRate, peak_over_zero_crossing_period, reshaped
from rollcast.study.form.problem import Problem
from rollcast.study.ship_setup import resonance_warnings


@dataclass(frozen=True)
class Climate:
    """The sea states, still without rates, and what is to be said of them."""

    states: list[StateRate]
    description: str
    warnings: tuple[str, ...]


def read_climate(problem: Problem) -> Climate:
    """Read the scatter table, and check that the ship can be run in each of its states."""
    config, ship = problem.config, problem.ship
    assert config.long_term
    if not ship or problem.approach == "differences":
        message = (
            "[long_term] takes a search for each sea state, too many for the solver. Let it correct a [ship]."
        )
        raise config.source.error("long_term", message)
    path = config.path(config.long_term.scatter)
    table, columns = read_scatter(path, period=config.long_term.period), []
    for name, values, kind in (("speed", table.speed, "head-sea"), ("wind_speed", table.wind, "dead-ship")):
        if values is not None and values.any() and not hasattr(ship, name):
            raise InputError(
                f"{path}: a {name.replace('_', ' ')} needs a {kind} ship. Describe one, or remove the column."
            )
        columns.append(np.full(len(table.hs), getattr(ship, name, 0.0)) if values is None else values)
    ratio = peak_over_zero_crossing_period(problem.fixed_spectrum) if table.period_kind == "tz" else 1.0
    shares: dict[tuple[float, ...], float] = {}
    for *key, weight in np.column_stack([table.hs, table.period * ratio, *columns, table.weight]).tolist():
        shares[tuple(key)] = shares.get(tuple(key), 0.0) + weight
    states = [StateRate(hs, tp, speed, wind, share) for (hs, tp, speed, wind), share in shares.items()]
    short = []
    for state in {(state.tp, state.speed, state.wind_speed): state for state in states if state.hs}.values():
        try:
            own = in_state(problem, state)
            _ = own.components, getattr(own.ship, "steady_heel", None)
        except ValueError as error:
            raise InputError(f"{path}, {describe(state)}: {str(error).rstrip('.')}.") from None
        short += [f"In {describe(state)}: {text}" for text in resonance_warnings(own.ship, own.spectrum)]
    converted = f" For this spectrum's shape, Tp is {ratio:.3f} Tz." * (table.period_kind == "tz")
    return Climate(states, table.description + converted, (*table.warnings, *short[:1]))


def in_state(problem: Problem, state: StateRate) -> Problem:
    """The problem's ship in this sea, at its speed and in its wind."""
    ship: Any = problem.ship
    changed = {
        key: value
        for key in ("speed", "wind_speed")
        if getattr(ship, key, 0.0) != (value := getattr(state, key))
    }
    return problem.in_sea(
        reshaped(problem.fixed_spectrum, state.hs, state.tp), replace(ship, **changed) if changed else ship
    )


def describe(state: StateRate) -> str:
    """A sea state in words."""
    return f"Hs {state.hs:g} m, Tp {state.tp:.3g} s" + f", wind {state.wind_speed:.3g} m/s" * bool(
        state.wind_speed
    )
