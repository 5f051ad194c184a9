"""A hull's rate over headings and speeds in one sea state, from a config into one folder."""

import math
import os
from dataclasses import replace

import numpy as np

from rollcast.cautions import Caution
from rollcast.config.assumptions import assumptions, course_notes
from rollcast.config.conditions import Seas
from rollcast.config.config import Config, ConfigLike, Overrides, SolverFunction
from rollcast.config.course import is_symmetric, steered_hull
from rollcast.config.loading import load_config
from rollcast.config.schema import PolarSection
from rollcast.config.sea_and_ship import read_sea_state, saved_hull, sea_warnings, ship_notes, speed_warnings
from rollcast.config.spectrum_end import resonance_warnings
from rollcast.estimate import Interval, as_record
from rollcast.files.units import GRAVITY
from rollcast.one_thread import one_thread
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.scatter import StateRates
from rollcast.report.text import KNOT, course_words
from rollcast.results.common import LimitName
from rollcast.results.polar import PolarCell, PolarResult, Verdict
from rollcast.ships.hull import HullShip
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output
from rollcast.study.climate_limit import second_limit
from rollcast.study.climate_rates import ClimateRates, of_cells
from rollcast.study.climate_solver import check_solver, figure_data, model_facts, solver_warnings, trained
from rollcast.study.climate_training import state_key
from rollcast.study.limit_rates import by_limit, limits_record
from rollcast.training.saved_hull import own_warnings

_HEADINGS = 24  # round the circle
_SPEEDS, _FROUDE_NUMBER = 4, 0.24  # up to a usual service speed


def polar(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    solver: SolverFunction | None = None,
    accept_solver_change: bool = False,
    report: bool = True,
    progress: bool = False,
) -> Output:
    """Find how often a ship rolls past the threshold at each heading and speed of ``[polar]``.

    The arguments are those of `run`. The ship under ``[solver]`` is a hull, which may be a corrected one. Or that
    under ``[ship]`` is, and your own solver corrects it in one ``sampler.simulated_time`` for all cells.
    The same call resumes.

    Returns
    -------
    Output
        Its ``data["cells"]`` each have a ``heading`` (rad), a ``speed`` (m/s), ``upcrossings_per_hour``
        with its 95% interval, and a ``verdict``: "above" the limiting rate, "below" it, or "unsure".
        ``seen`` is false if no run of your solver speaks for the cell.
    """
    settings = load_config(config, overrides, solver)
    hull = steered_hull(settings, "solver.kind", "rollcast polar")
    output = OutputFolder(out, "polar")
    of_ship, sea = ship_notes(settings), read_sea_state(settings)
    options, seas = _options(settings, hull), Seas(settings, sea.spectrum)
    assert options.headings and options.speeds
    wind = hull.wind_speed if settings.is_instant else settings.sea.wind_speed or hull.wind_speed
    states = [
        StateRate(sea.spectrum.hs, sea.spectrum.tp, speed, wind, 1.0, heading=heading % math.tau)
        for heading in options.headings
        for speed in options.speeds
    ]
    warnings = _check(seas, hull, states) if settings.is_instant else check_solver(seas, states, "polar")
    limit = options.limiting_rate / 3600
    with trained(seas, states, output, accept_solver_change, progress) as training:
        ship, runs = (training.corrected_ship, training.runs_in()) if training else (saved_hull(settings), {})
        estimates: list[ClimateRates] = []
        second = second_limit(seas, training)

        def estimate(name: LimitName, states: list[StateRate]) -> dict[StateRate, StateRates]:
            with one_thread():
                estimates.append(
                    own := of_cells(replace(second.seas, limit=name), states, limit, progress, ship)
                )
            return {state: error.on_rates(rates) for state, (rates, error) in own.judged.items()}

        found = estimate("roll", states)
        limits = by_limit(found, estimate, bool(ship), second.falls_short) if second.is_watched else {}
        found |= {state: own["either"] for state, own in limits.items()}
        roll = estimates[0]
        cells = [
            PolarCell(
                heading=state.heading or 0.0,
                speed=state.speed,
                upcrossings_per_hour=as_record(rates.upcrossings.scaled(3600)),
                failures_per_hour=as_record(rates.failures.scaled(3600)),
                method=rates.method,
                roll_standard_deviation=roll.deviations.get(state),
                verdict=_verdict(rates.upcrossings, limit),
                seen=roll.judged[state][1].is_seen,
                solver_runs=len(runs.get(state_key(state), ())),
            )
            for state, rates in found.items()
        ]
        warnings += second.warnings + roll.warnings + (solver_warnings(training) if training else [])
        warnings += own_warnings(ship, settings.target.threshold) if ship and not training else []
        warnings += [] if roll.unknown else _unseen_warnings(cells, is_saved=not training)
        for cell, own in zip(cells, limits.values(), strict=False):
            cell["limits"] = limits_record(own)
        if any(rates.is_beyond for rates in found.values()):
            sentence = (
                "On some courses the ship lies past the threshold nearly all the time, so every roll counts."
            )
            warnings.append(Caution("wind-past-threshold", sentence))
        notes = [*settings.source.notes, *sea.notes, *of_ship, *second.notes, *_default_notes(settings, hull)]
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
            "interval_basis": "model" if ship else "sampling",
            "solver_runs": sum(map(len, runs.values())),
            "simulated_seconds": training.store.seconds
            if training
            else sum(each.seconds for each in estimates),
            "models": model_facts(training) if training else [],
            "cells": cells,
            "warnings": warnings,
            "notes": notes,
            "config": replace(settings, polar=options).resolved(),
        }
        if ship and ship.record:
            result["hull"] = ship.record
        return output.publish(result, figure_data(training), report)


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


def _unseen_warnings(cells: list[PolarCell], is_saved: bool) -> list[Caution]:
    if not (unseen := [cell for cell in cells if not cell["seen"]]):
        return []
    worst = max(unseen, key=lambda cell: cell["upcrossings_per_hour"]["high"])
    mend = "Raise sampler.simulated_time, and give the same command again."
    if is_saved:
        mend = "To check them, put the learned ship under [ship], and your solver under [solver]."
    sentence = (
        f"No run of the solver speaks for {len(unseen)} of the {len(cells)} cells, such as that with "
        f"{course_words(worst['heading'], worst['speed'])}. Their rates rest on the hull, and the solver's ship may "
        f"have a danger there that the hull lacks. {mend}"
    )
    return [Caution("states-not-seen", sentence)]


def _verdict(rate: Interval, limit: float) -> Verdict:
    return "above" if rate.low > limit else "below" if rate.high < limit else "unsure"
