"""From a config's [long_term] to its sea states."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.config.config import Config
from rollcast.config.schema import LongTermSection
from rollcast.errors import InputError
from rollcast.files.scatter.reader import read_scatter
from rollcast.reliability.long_term import StateRate, peak_period_ratio
from rollcast.reliability.quadrature import choose_rows
from rollcast.sea.spectra import Spectrum
from rollcast.ships.hull import HullShip
from rollcast.ships.protocol import Ship

_LONG_LIST = 200  # sea states: more than would be chosen to stand for them
_MOST_CLASSES = 50  # of period or of height in a table
_MOST_SPEEDS = 8  # each needs its own states, and its own model of a solver
_CALM = 0.01  # m: a hindcast's Hs of zero, for which no spectrum can be made
_ACCURATE = 0.05


@dataclass(frozen=True)
class Climate:
    """The sea states, still without rates, and what is to be said of them."""

    path: Path
    states: list[StateRate]
    description: str
    warnings: tuple[Caution, ...]
    sea_states: list[list[StateRate]] = field(
        default_factory=list
    )  # the same by sea state, if courses are listed


def read_states(config: Config, shape: Spectrum, ship: Ship | None) -> Climate:
    """The table's states, with their periods as the Tp of this shape. No `ship` is the user's own solver."""
    assert config.long_term
    path = config.copies.get("long_term.scatter") or config.path(config.long_term.scatter)
    table, columns = read_scatter(path, period=config.long_term.period), []
    if config.long_term.speeds and table.speed is not None:
        raise config.source.error(
            "long_term.speeds",
            f"{path.name} has a column of speeds, and long_term.speeds gives them too. Remove one of the two.",
        )
    own = {
        "speed": config.speed,
        "wind_speed": config.sea.wind_speed or getattr(ship or config.ship, "wind_speed", 0.0),
    }
    for name, values, kind in (("speed", table.speed, "head-sea"), ("wind_speed", table.wind, "dead-ship")):
        takes_it = hasattr(ship, name) or config.solver_is_hull
        if ship and values is not None and values.any() and not takes_it:
            raise InputError(
                f"{path}: a {name.replace('_', ' ')} needs a {kind} ship. Describe one, or remove the column."
            )
        columns.append(
            np.full(len(table.hs), getattr(ship, name, 0.0) or own[name]) if values is None else values
        )
    ratio = peak_period_ratio(shape, table.period_kind)
    hs = np.maximum(table.hs, _CALM) if table.is_series else table.hs
    rows = _merged(np.column_stack([hs, table.period * ratio, *columns, table.weight]))
    warnings: list[Caution] = []
    symbol, sentences = table.period_kind.capitalize(), [table.description]
    if symbol != "Tp":
        sentences.append(f"For this spectrum's shape, Tp is {ratio:.3f} {symbol}.")
    has_classes = not table.is_series and all(len(np.unique(each)) <= _MOST_CLASSES for each in rows.T[:4])
    if len(rows) > _LONG_LIST and not has_classes:
        rows, how, warnings = _binned(rows, shape)
        sentences.append(how)
    if table.direction is not None:
        why = (
            "long_term.headings gives the headings"
            if config.long_term.headings
            else "the ship keeps one heading"
        )
        sentences.append(f"The wave directions are not used, as {why} to the waves.")
    states, by_sea_state = [StateRate(*row) for row in rows.tolist()], []
    if config.long_term.given("headings", "speeds"):
        by_sea_state = [_on_courses(state, config.long_term) for state in states]
        states = [state for courses in by_sea_state for state in courses]
    return Climate(path, states, " ".join(sentences), (*table.warnings, *warnings), by_sea_state)


def _on_courses(state: StateRate, options: LongTermSection) -> list[StateRate]:
    """At each heading and speed that has any weight."""

    def weighted(values: list[Any], weights: list[float] | None) -> list[tuple[Any, float]]:
        weights = weights or [1.0] * len(values)
        return [
            (value, weight / sum(weights)) for value, weight in zip(values, weights, strict=True) if weight
        ]

    headings = [each % math.tau for each in options.headings or ()]
    return [
        replace(state, heading=heading, speed=speed, share=state.share * of_heading * of_speed)
        for heading, of_heading in weighted(headings or [None], options.heading_weights)
        for speed, of_speed in weighted(options.speeds or [state.speed], options.speed_weights)
    ]


def _merged(rows: Floats) -> Floats:
    """Rows of Hs, Tp, speed, wind and weight, with each sea state once, in the order of the file."""
    _, first, places = np.unique(rows[:, :4], axis=0, return_index=True, return_inverse=True)
    return np.column_stack([rows[first, :4], np.bincount(places.ravel(), rows[:, 4])])[np.argsort(first)]


def _binned(rows: Floats, shape: Spectrum) -> tuple[Floats, str, list[Caution]]:
    """Fewer rows that stand for these, sentences that say how, and any warning."""
    parts, error, warnings = [], 0.0, []
    if len(np.unique(rows[:, 2])) > _MOST_SPEEDS:
        lowest, spacing = rows[:, 2].min(), np.ptp(rows[:, 2]) / (_MOST_SPEEDS - 1)
        rows[:, 2] = lowest + spacing * np.round((rows[:, 2] - lowest) / spacing)
        sentence = (
            f"The ship's speeds were rounded to steps of {spacing:.2g} m/s, which can change a rare rate. "
            f"To choose the speeds yourself, give at most {_MOST_SPEEDS} different ones."
        )
        warnings.append(Caution("list-binned-roughly", sentence))
    for speed in np.unique(rows[:, 2]):
        own = _merged(rows[rows[:, 2] == speed])
        hs, tp, _, wind, weights = own.T
        rule = choose_rows(hs, tp, wind, weights, shape)
        parts.append(np.column_stack([own[rule.rows, :4], rule.weights]))
        error = max(error, rule.error)
    how = (
        f"The list was binned: {sum(map(len, parts))} of its sea states, which include the worst storms, stand for "
        "all. Their shares of the time were fitted, so that linear ships of many periods and dampings get the "
        f"rate of the whole list within {max(error, 0.001):.1%}, from frequent to very rare thresholds."
    )
    if error > _ACCURATE:
        sentence = (
            f"Binning the list of sea states may have changed the total by {error:.0%}. Split the list."
        )
        warnings.append(Caution("list-binned-roughly", sentence))
    return np.vstack(parts), how, warnings


def ship_in(ship: Any, state: StateRate) -> Ship:
    """A built-in ship at this state's speed, and in its wind."""
    if isinstance(ship, HullShip):  # its speed is the sea's
        return ship.in_wind(state.wind_speed)
    wanted = {"speed": state.speed, "wind_speed": state.wind_speed}
    changed = {key: value for key, value in wanted.items() if getattr(ship, key, value) != value}
    return replace(ship, **changed) if changed else ship


def describe(state: StateRate) -> str:
    """A sea state in words."""
    waves = f"Hs {state.hs:g} m, Tp {state.tp:.3g} s"
    if state.heading is not None:
        waves += f", heading {math.degrees(state.heading):.4g}°, speed {state.speed:.3g} m/s"
    return f"{waves}, wind {state.wind_speed:.3g} m/s" if state.wind_speed else waves
