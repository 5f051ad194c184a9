"""Failures a year, over a scatter table of sea states."""

import math
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from rollcast.estimate import Interval
from rollcast.reliability import long_term
from rollcast.reliability.beta_curve import bound_missing_side, rate_on_both_sides
from rollcast.reliability.design_point import DesignPoint
from rollcast.reliability.ensemble import count_crossings
from rollcast.reliability.limit_state import OutOfReach
from rollcast.reliability.long_term import StateRate
from rollcast.study.form.designs import Designs, ship_curves
from rollcast.study.form.part import Part
from rollcast.study.form.problem import Problem
from rollcast.study.progress import progress_bar
from rollcast.study.sea_setup import synthetic_sea

_STARTS = 2
_COUNTED = 3
_FREQUENT = 2.0  # a β below which crossings come in long runs


@dataclass(frozen=True)
class Climate:
    """The sea states, still without rates, and what their file's reader said."""

    states: list[StateRate]
    description: str
    warnings: tuple[str, ...]


def read_climate(problem: Problem) -> Climate:
    """Read the scatter table, and check that the ship can take its speeds and winds."""
    from rollcast.files.scatter import read_scatter

    config, ship = problem.config, problem.ship
    assert config.long_term
    if not ship or problem.approach == "differences":
        message = (
            "[long_term] takes a search for each sea state, too many for the solver. Let it correct a [ship]."
        )
        raise config.source.error("long_term", message)
    table = read_scatter(config.path(config.long_term.scatter), period=config.long_term.period)
    columns = {}
    for name, values, kind in (("speed", table.speed, "head-sea"), ("wind_speed", table.wind, "dead-ship")):
        columns[name] = np.full(len(table.hs), getattr(ship, name, 0.0)) if values is None else values
        try:
            if values is not None and values.any():
                getattr(_sailing(ship, **{name: float(values.max())}), "steady_heel", None)  # it may capsize
        except (TypeError, ValueError):
            raise config.source.error(
                "long_term.scatter",
                f"{config.long_term.scatter} gives a {name.replace('_', ' ')}, which needs a {kind} ship"
                + " with displacement, windage_area and wind_arm" * (name == "wind_speed")
                + ". Describe one, or remove the column.",
            ) from None
    ratio = (
        long_term.peak_over_zero_crossing_period(problem.fixed_spectrum) if table.period_kind == "tz" else 1.0
    )
    shares: dict[tuple[float, ...], float] = {}
    for *state, weight in np.column_stack(
        [table.hs, table.period * ratio, *columns.values(), table.weight]
    ).tolist():
        shares[tuple(state)] = shares.get(tuple(state), 0.0) + weight
    states = [
        StateRate(hs, tp, speed, wind, share, None, None) for (hs, tp, speed, wind), share in shares.items()
    ]
    converted = f" For this spectrum's shape, Tp is {ratio:.3f} Tz." * (table.period_kind == "tz")
    return Climate(states, table.description + converted, table.warnings)


def long_term_risk(problem: Problem, designs: Designs, climate: Climate, count: bool, progress: bool) -> Part:
    """FORM in every state. A corrected ship keeps the threshold at which it stood for the solver.

    With `count`, Monte Carlo checks the states that add most.
    """
    assert problem.config.long_term
    threshold = min(designs.cheap_thresholds.values(), default=problem.threshold)
    ordered = sorted(climate.states, key=lambda state: (state.tp, state.speed, state.wind_speed, -state.hs))
    states = []
    with progress_bar("Sea states", len(ordered), progress) as advance:
        for _, alike in groupby(ordered, key=lambda state: (state.tp, state.speed, state.wind_speed)):
            states += (rated := _rated(problem, list(alike), threshold))
            advance(len(rated))
    parts = long_term.failures_per_year(states, problem.config.long_term.share_at_sea)
    total, unknown = sum(parts), [state for state in states if state.rate is None]
    ranked = sorted(zip(parts, states, strict=True), key=lambda both: -both[0])
    rows = [
        {key: value for key, value in asdict(state).items() if key != "rate"}
        | {
            "upcrossings_per_hour": state.rate and 3600 * state.rate,
            "failures_per_year": None if state.rate is None else part,
        }
        for part, state in ranked
    ]
    warnings = list(climate.warnings)
    checked = ranked[: _COUNTED * count]
    for row, (_, state) in zip(rows, checked, strict=False):
        (per_rate,) = long_term.failures_per_year(
            [replace(state, rate=1.0)], problem.config.long_term.share_at_sea
        )
        row["counted_per_year"] = asdict(_counted(problem, state, threshold).scaled(per_rate))
    own = sum(part for part, _ in checked)
    value, low, high = (
        sum(row["counted_per_year"][end] for row in rows[: len(checked)]) for end in ("value", "low", "high")
    )
    if not low / 2 <= own <= high * 2:
        warnings.append(
            f"In the {len(checked)} sea states that add most, FORM gives {own:.3g} failures a year, but Monte Carlo "
            f"counts {value:.3g} ({low:.3g} to {high:.3g}). Take the long-term figure to be off by as much."
        )
    if unknown:
        worst = max(unknown, key=lambda state: state.hs)
        warnings.append(
            f"The long-term figure is only a lower bound: no search converged in {len(unknown)} sea states, "
            f"{sum(state.share for state in unknown):.2%} of the time, such as Hs {worst.hs:g} m, Tp {worst.tp:.3g} s."
        )
    if (
        sum(part for part, state in zip(parts, states, strict=True) if (state.beta or math.inf) < _FREQUENT)
        > total / 2
    ):
        warnings.append(
            "Most of the long-term figure comes from seas in which the threshold is passed every few minutes. "
            "It counts each of those rolls, so it is far above the number of such storms."
        )
    if abs(problem.threshold - long_term.IMO_ANGLE) > 0.005:
        warnings.append(
            "IMO's level is for a roll past the least of 40°, the angle of vanishing stability and that of "
            "flooding. It compares only if target.threshold is that angle."
        )
    details = {
        "failures_per_year": total,
        "with_counted_states": total - own + value if low else None,
        "complete": not unknown,
        "imo_level": long_term.IMO_LEVEL,
        "states": rows,
    }
    return Part(details={"long_term": details}, warnings=warnings, notes=[climate.description])


def _rated(problem: Problem, states: list[StateRate], threshold: float) -> list[StateRate]:
    """States that differ only in a falling Hs. Without wind, one search serves all, as β·Hs is constant."""
    rated: list[StateRate] = []
    points: dict[int, DesignPoint] = {}
    searched, unreachable = None, False
    for state in states:
        if state.hs and not unreachable and (searched is None or state.wind_speed):
            curves = ship_curves(_in_state(problem, state))[1]
            for curve in curves:
                before = points.get(curve.side)
                if not (before and curve.solve(threshold, given=[before.point], rough=True)):
                    curve.solve(threshold, fresh=_STARTS, rough=True)
            bound_missing_side(curves, threshold)
            unreachable = all(
                threshold not in curve.points and isinstance(curve.failures[threshold], OutOfReach)
                for curve in curves
            )
            usable = rate_on_both_sides([curve.points for curve in curves], threshold)
            points = {
                curve.side: curve.points[threshold]
                for curve in curves
                if usable and threshold in curve.points
            }
            searched = state.hs
        if unreachable or not state.hs:
            rated.append(replace(state, rate=0.0))
        elif points and searched:
            own = [replace(point, point=point.point * (searched / state.hs)) for point in points.values()]
            rated.append(
                replace(state, beta=min(point.beta for point in own), rate=sum(point.rate for point in own))
            )
        else:
            rated.append(state)
    return rated


def _counted(problem: Problem, state: StateRate, threshold: float) -> Interval:
    own = _in_state(problem, state)
    assert own.ship
    sea = synthetic_sea(own.config, own.spectrum, own.ship)
    (counts,) = count_crossings(
        own.ship, sea, np.array([threshold]), own.components.duration, own.initial_angle
    )
    return counts.rate(threshold)


def _in_state(problem: Problem, state: StateRate) -> Problem:
    conditions = {key: getattr(state, key) for key in ("speed", "wind_speed") if hasattr(problem.ship, key)}
    spectrum = long_term.reshaped(problem.fixed_spectrum, state.hs, state.tp)
    return problem.in_sea(spectrum, _sailing(problem.ship, **conditions))


def _sailing(ship: Any, **conditions: float) -> Any:
    return (
        replace(ship, **conditions)
        if any(getattr(ship, k, None) != v for k, v in conditions.items())
        else ship
    )
