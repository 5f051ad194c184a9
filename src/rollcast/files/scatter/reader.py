"""Scatter diagrams and hindcasts: how often each sea state occurs."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.scatter.columns import choose_height, choose_weight
from rollcast.files.scatter.hindcast import read_hindcast
from rollcast.files.scatter.layouts import names_side, read_long, read_matrix
from rollcast.files.scatter.sea_states import HIGHEST_HS, LONGEST_PERIOD, PeriodKind, SeaStates, settle_kind
from rollcast.files.table.content import SEA_STATES_LIMIT, SMALL_TABLE_LIMIT, path_label
from rollcast.files.table.delimited import parse_table
from rollcast.files.table.matrix import find_matrix, is_class, parse_grid
from rollcast.files.table.reader import read_source
from rollcast.files.table.table import InputTable
from rollcast.files.units import GRAVITY

_BREAKING_STEEPNESS = 1 / 7
_LINES_TO_JUDGE_BY = 1000  # a matrix shows in these, and a long hindcast need not be split twice


@dataclass(frozen=True)
class ScatterTable:
    """One entry for each sea state that occurs: `hs` in m, `period` in s, and weights that sum to 1.

    `speed` is the ship's and `wind` the wind's, in m/s, where the file gives them.

    A hindcast `is_series`, and has an entry for each whole row, in the file's order. Its calm rows have `hs` 0.
    It may have a `direction`, from which the waves come: in rad from 0 to 2π, clockwise from north.
    """

    hs: Floats
    period: Floats
    period_kind: PeriodKind
    weight: Floats
    speed: Floats | None
    wind: Floats | None
    description: str
    warnings: tuple[Caution, ...] = ()
    direction: Floats | None = None
    is_series: bool = False


def read_scatter(path: str | Path, *, period: PeriodKind | None = None) -> ScatterTable:
    """Read a scatter diagram, as a list or as a matrix, or a hindcast.

    `period` serves a file that does not name its kind of period, or that has several.
    """
    table, states = _read_states(path, period)
    kind, doubts = settle_kind(
        table.path, states.period_heading, "\n".join(line for _, line in table.preamble), period
    )
    occurs, total = states.weight > 0, float(states.weight.sum())
    if not occurs.any():
        raise InputError(f"{table.path}: no sea state has a weight above 0. Fill in counts or probabilities.")
    hs, periods, weight = states.hs[occurs], states.period[occurs], states.weight[occurs] / total
    warnings = (*doubts, *states.warnings, *_check_sum(states), *_check_seas(table.path, hs, periods, weight))
    scaling = "" if states.is_series else f". The weights sum to {total:,.7g} and were scaled to 1"
    description = table.describe(
        f"{states.source}. The number of sea states is {len(hs):,}, with a mean Hs of {weight @ hs:.3g} m. The periods "
        f"are {kind.capitalize()}{scaling}"
    )
    speed, wind, direction = (
        None if values is None else values[occurs] for values in (states.speed, states.wind, states.direction)
    )
    return ScatterTable(
        hs, periods, kind, weight, speed, wind, description, warnings, direction, states.is_series
    )


def _read_states(path: str | Path, period: PeriodKind | None) -> tuple[InputTable, SeaStates]:
    source, label = read_source(path, SEA_STATES_LIMIT), path_label(path)
    if isinstance(source, InputTable):
        table = source
    else:
        lines, form, delimiter = source
        for part in (lines[:_LINES_TO_JUDGE_BY], lines):
            if not (
                matrix := find_matrix(
                    parse_grid(part, label, form, delimiter), is_class, is_class, names_side
                )
            ):
                break
            SMALL_TABLE_LIMIT.check(sum(map(len, lines)), label)
        if matrix:
            return matrix.table, read_matrix(matrix)
        table = parse_table(lines, label, form, delimiter)
    hs_column = choose_height(table)
    weight_column, times, doubts = choose_weight(table, hs_column)
    if weight_column is None:
        states = read_hindcast(table, hs_column, times, period)
    else:
        states = read_long(table, hs_column, weight_column, period)
    return table, replace(states, warnings=(*doubts, *states.warnings))


def _check_sum(states: SeaStates) -> list[Caution]:
    heading, total = states.weight_heading.lower(), float(states.weight.sum())
    are_shares = re.search(r"%|prob|per ?cent|pct|fraction|share", heading)
    are_whole = (states.weight == states.weight.round()).all()
    if states.is_series or (not are_shares and (are_whole or re.search(r"hours|days", heading))):
        return []
    # Diagrams also come per mille and, like that of IACS, per 100,000.
    wholes = (1, 100) if "%" in heading else (1, 100, 1e3, 1e4, 1e5, 1e6)
    if any(math.isclose(total, whole, rel_tol=0.01) for whole in wholes):
        return []
    return [
        Caution(
            "scatter-sum",
            f"The weights sum to {total:,.7g}, not to 1 or 100. They were scaled to 1; check that no sea "
            "states are missing.",
        )
    ]


def _check_seas(path: str, hs: Floats, period: Floats, weight: Floats) -> list[Caution]:
    """Swapped axes and wrong units give seas that cannot exist."""
    mend = (
        'Check the units, and which is Hs and which the period; in a matrix, the corner "Hs/Tz" means Hs down'
    )
    if hs.max() > HIGHEST_HS or period.max() > LONGEST_PERIOD:
        raise InputError(
            f"{path}: Hs reaches {hs.max():g} m and the period {period.max():g} s, which no sea does. {mend}."
        )
    share = weight[2 * np.pi * hs > _BREAKING_STEEPNESS * GRAVITY * period**2].sum()
    finding = f"{share:.0%} of the weight lies on seas too steep to exist. {mend}."
    if share > 0.25:
        raise InputError(f"{path}: {finding}")
    return [Caution("scatter-too-steep", finding)] if share > 0.01 else []
