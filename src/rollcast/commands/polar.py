"""A hull's rate over headings and speeds in one sea state, from a config into one folder."""

import math
import os
from dataclasses import replace

import numpy as np

from rollcast.cautions import Caution
from rollcast.config.assumptions import assumptions, course_notes
from rollcast.config.conditions import Seas
from rollcast.config.config import Config, ConfigLike, Overrides
from rollcast.config.course import is_symmetric, steered_hull
from rollcast.config.loading import load_config
from rollcast.config.schema import PolarSection
from rollcast.config.sea_and_ship import read_sea_state, sea_warnings, ship_notes, speed_warnings
from rollcast.config.second_limit import builtin_remarks
from rollcast.config.spectrum_end import resonance_warnings
from rollcast.estimate import Interval, as_record
from rollcast.files.units import GRAVITY
from rollcast.one_thread import one_thread
from rollcast.progress import progress_bar
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.planned import PlannedRates, rarest_for
from rollcast.reliability.scatter import StateRates
from rollcast.report.text import KNOT
from rollcast.results.common import LimitName
from rollcast.results.polar import PolarCell, PolarResult, Verdict
from rollcast.ships.hull import HullShip
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output
from rollcast.study.limit_rates import by_limit, limits_record

_HEADINGS = 24  # round the circle
_SPEEDS, _FROUDE_NUMBER = 4, 0.24  # up to a usual service speed


def polar(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    report: bool = True,
    progress: bool = False,
) -> Output:
    """Find how often a hull rolls past the threshold at each heading and speed of ``[polar]``.

    The arguments are those of `run`. The ship under ``[solver]`` must have ``kind = "hull"``.

    Returns
    -------
    Output
        Its ``data["cells"]`` each have a ``heading`` (rad), a ``speed`` (m/s), ``upcrossings_per_hour``
        with its 95% interval, and a ``verdict``: "above" the limiting rate, "below" it, or "unsure".
    """
    settings = load_config(config, overrides)
    hull = steered_hull(settings, "solver.kind", "rollcast polar")
    output = OutputFolder(out, "polar")
    of_ship, sea = ship_notes(settings), read_sea_state(settings)
    options, seas = _options(settings, hull), Seas(settings, sea.spectrum)
    assert options.headings and options.speeds
    states = [
        StateRate(sea.spectrum.hs, sea.spectrum.tp, speed, hull.wind_speed, 1.0, heading=heading % math.tau)
        for heading in options.headings
        for speed in options.speeds
    ]
    of_limit, warnings = builtin_remarks(settings)
    warnings += _check(seas, hull, states)
    limit = options.limiting_rate / 3600
    plans: list[PlannedRates] = []

    def estimate(name: LimitName, states: list[StateRate]) -> dict[StateRate, StateRates]:
        simulate = replace(seas, limit=name).of_builtin_ship
        plans.append(
            planned := PlannedRates(simulate, states, settings.target.threshold, settings.rates_seed)
        )
        with one_thread():
            with progress_bar("Cells, a first look", len(states), progress) as advance:
                planned.scout(rarest_for(limit), advance, downwards=False)
            with progress_bar("Cells", len(states), progress) as advance:
                return planned.for_cells(limit, advance)

    with output:
        found = estimate("roll", states)
        limits = by_limit(found, estimate) if settings.target.lateral_acceleration else {}
        found |= {state: own["either"] for state, own in limits.items()}
        cells = [
            PolarCell(
                heading=state.heading or 0.0,
                speed=state.speed,
                upcrossings_per_hour=as_record(rates.upcrossings.scaled(3600)),
                failures_per_hour=as_record(rates.failures.scaled(3600)),
                method=rates.method,
                roll_standard_deviation=plans[0].column_of[state].deviations[state],
                verdict=_verdict(rates.upcrossings, limit),
            )
            for state, rates in found.items()
        ]
        for cell, own in zip(cells, limits.values(), strict=False):
            cell["limits"] = limits_record(own)
        if any(rates.is_beyond for rates in found.values()):
            sentence = (
                "On some courses the ship lies past the threshold nearly all the time, so every roll counts."
            )
            warnings.append(Caution("wind-past-threshold", sentence))
        notes = [*settings.source.notes, *sea.notes, *of_ship, *of_limit, *_default_notes(settings, hull)]
        notes += [
            *assumptions(settings, seas.ends(states), states, is_year=False),
            *course_notes(settings, states),
        ]
        result: PolarResult = {
            "command": "polar",
            "name": settings.name,
            "threshold": settings.target.threshold,
            "hs": sea.spectrum.hs,
            "tp": sea.spectrum.tp,
            "limiting_rate": options.limiting_rate,
            "symmetric": is_symmetric(settings),
            "simulated_seconds": sum(planned.seconds for planned in plans),
            "cells": cells,
            "warnings": warnings,
            "notes": notes,
            "config": replace(settings, polar=options).resolved(),
        }
        return output.publish(result, {}, report)


def _options(config: Config, hull: HullShip) -> PolarSection:
    """With its defaults. The speeds are whole knots, except for a model."""
    given = config.polar or PolarSection()
    steps = (
        range(_HEADINGS // 2 + 1) if is_symmetric(config) else range(1 - _HEADINGS // 2, _HEADINGS // 2 + 1)
    )
    headings = sorted(
        (math.radians(360 * step / _HEADINGS) for step in steps), key=lambda each: each % math.tau
    )
    step = _FROUDE_NUMBER * math.sqrt(GRAVITY * hull.floating.length) / (_SPEEDS - 1)
    speeds = (np.arange(_SPEEDS) * (round(step / KNOT) * KNOT or step)).tolist()
    return given.model_copy(update={"headings": given.headings or headings, "speeds": given.speeds or speeds})


def _default_notes(config: Config, hull: HullShip) -> list[str]:
    given, notes = config.polar or PolarSection(), []
    if not given.speeds:
        notes.append(
            f"The speeds go up to a Froude number of about {_FROUDE_NUMBER}, for a length of "
            f"{hull.floating.length:.3g} m. Give your own as polar.speeds."
        )
    if "limiting_rate" not in given.model_fields_set:
        notes.append(
            "The limiting rate is the default, which is not a standard. Give your own as polar.limiting_rate."
        )
    return notes


def _check(seas: Seas, hull: HullShip, states: list[StateRate]) -> list[Caution]:
    """Waves are met most slowly from astern, so a spectrum that is too short shows there."""
    config = seas.config
    try:
        _ = hull.steady_heel
    except ValueError as error:
        raise config.source.error("solver.wind_speed", f"{str(error).rstrip('.')}.") from None
    slowest = max(states, key=lambda state: state.speed * math.cos(state.heading or 0.0))
    spectrum = seas.condition(slowest).spectrum
    return [
        *sea_warnings(config, spectrum.tp, config.episodes.time_step or 0.0),
        *speed_warnings(hull, [state.speed for state in states]),
        *resonance_warnings(hull, spectrum),
    ]


def _verdict(rate: Interval, limit: float) -> Verdict:
    return "above" if rate.low > limit else "below" if rate.high < limit else "unsure"
