"""A scatter diagram with a row for each sea state."""

import re

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.cells import is_missing
from rollcast.files.classes import midpoints
from rollcast.files.columns import find_named_columns, list_columns, only_column
from rollcast.files.missing import find_missing_codes
from rollcast.files.period_kinds import find_period, kinds_named
from rollcast.files.sea_states import SeaStates, are_sums, find_height, height_unit, is_total, read_weights
from rollcast.files.table import Table
from rollcast.files.units import LENGTH, SPEED, TIME, normal_spelling

_EXAMPLE = "Hs [m], Tp [s], count"
_WEIGHT_NAMES = frozenset(
    {"weight", "weights", "count", "counts", "n", "occurrence", "occurrences", "observations", "obs", "hours"}
    | {"probability", "prob", "p", "frequency", "freq", "percent", "percentage", "pct", "fraction", "share"}
)
_NO_WEIGHT = frozenset({"cumulative", "cum", "exceedance", "cdf", "density", "peak", "hz"})
_NO_SPEED = frozenset({"direction", "dir", "heading", "angle", "current", "gust", "sea", "wave"})


def read_long(table: Table, period_request: str | None) -> SeaStates:
    names = [heading.name for heading in table.headings]
    heights = [
        column
        for column, name in enumerate(names)
        if find_height(name) is not None and "max" not in name.lower()
    ]
    hs_column = only_column(table, heights, "Hs", _EXAMPLE)
    period_column = _choose_period(table, period_request)
    weight_column = _choose_weight(table, {hs_column, period_column})
    table, warnings = _without_totals(table, hs_column, period_column, weight_column)

    unit = height_unit(table, table.headings[hs_column].stated_unit(LENGTH))
    if TIME.get(normal_spelling(table.headings[period_column].stated_unit(TIME)) or "s") != 1:
        raise InputError(f"{table.path}: {table.label(period_column)} is not in seconds. Convert it.")
    weight = read_weights(table, weight_column)
    table.refuse(np.isnan(weight), weight_column, "the weight is missing. Fill it in, or write 0")
    hs, period = (_read_classes(table, column, weight, warnings) for column in (hs_column, period_column))
    source = (
        f"Hs from {table.label(hs_column)} in {unit}, periods from {table.label(period_column)}, "
        f"weights from {table.label(weight_column)}"
    )
    used, speeds = {hs_column, period_column, weight_column}, {}
    for name, found in _find_speeds(table).items():
        if found:
            column = only_column(table, found, f"the {name} speed", _EXAMPLE)
            speeds[name], speed_unit = _read_speed(table, column)
            source += f", {name} speed from {table.label(column)} in {speed_unit}"
            used.add(column)
    warnings += _check_unused(table, used)
    weight_heading = table.headings[weight_column]
    return SeaStates(
        hs * LENGTH[unit],
        period,
        weight,
        names[period_column],
        f"{weight_heading.text} {weight_heading.unit}",
        source,
        tuple(warnings),
        speeds.get("ship"),
        speeds.get("wind"),
    )


def _check_unused(table: Table, used: set[int]) -> list[str]:
    unused = [
        column
        for column, heading in enumerate(table.headings)
        if heading.name and column not in used and not table.holds_words(column)
    ]
    for column in unused:
        heading = table.headings[column]
        if normal_spelling(heading.stated_unit(SPEED)) in SPEED and _NO_SPEED.isdisjoint(heading.words):
            raise InputError(
                f"{table.path}: {table.label(column)} may be the ship's speed or the wind's. Head it "
                '"speed" or "wind", with its unit, or remove it.'
            )
    return (
        [f"These columns of the scatter diagram are not used: {list_columns(table, unused)}."]
        if unused
        else []
    )


def _choose_period(table: Table, request: str | None) -> int:
    kinds = {
        column: set(kinds_named(heading.name))
        for column, heading in enumerate(table.headings)
        if find_period(heading.name) is not None
    }
    usable = [column for column, own in kinds.items() if own & {"tp", "tz"}]
    requested = [column for column in usable if request in kinds[column]]
    if not requested and {"tp", "tz"} <= {kind for own in kinds.values() for kind in own} and len(usable) > 1:
        raise InputError(
            f"{table.path}: there are periods in {list_columns(table, usable)}. Set period (under "
            '[long_term]) to "tp" or "tz".'
        )
    return only_column(table, requested or usable or list(kinds), "the period", _EXAMPLE)


def _choose_weight(table: Table, taken: set[int]) -> int:
    per_cent = [column for column, heading in enumerate(table.headings) if "%" in heading.text + heading.unit]
    found = sorted(
        {*find_named_columns(table, _WEIGHT_NAMES), *per_cent}
        - taken
        - {*find_named_columns(table, _NO_WEIGHT)}
    )
    if len(found) > 1:
        # Counts often stand beside their per cents.
        weights = [np.nan_to_num(read_weights(table, column)) for column in found]
        if all(own.any() and are_sums(own / own.sum(), weights[0] / weights[0].sum()) for own in weights):
            return max(zip(found, weights, strict=True), key=lambda pair: len(np.unique(pair[1])))[0]
    return only_column(table, found, "the weight (a count or a probability)", _EXAMPLE)


def _without_totals(table: Table, hs: int, period: int, weight: int) -> tuple[Table, list[str]]:
    labels = list(zip(table.cells(0), table.cells(hs), table.cells(period), strict=True))
    totals = np.array([any(map(is_total, row)) for row in labels])
    weights = np.nan_to_num(read_weights(table, weight))
    agrees = are_sums(weights[-1:], weights[:-1][~totals[:-1]].sum(keepdims=True))
    totals[-1] |= agrees and all(map(is_missing, labels[-1][1:]))
    if totals.all():
        raise InputError(f"{table.path}: there are totals, but no sea states. Add a row for each.")
    is_off = totals[-1] and totals.sum() == 1 and not agrees
    warnings = (
        [f"The total in line {table.lines[-1]} is not the sum of the weights above it."] if is_off else []
    )
    return table.with_rows(~totals), warnings


def _read_classes(table: Table, column: int, weight: Floats, warnings: list[str]) -> Floats:
    values, remarks = midpoints(
        table.cells(column), table.decimal_mark, lambda row: f"{table.place(row)}, {table.label(column)}"
    )
    table.refuse(find_missing_codes(values), column, "the value is missing. Fill it in, or remove the row")
    table.refuse((values <= 0) & (weight > 0), column, "this must be above 0. Give the middle of the class")
    warnings += remarks
    return values


def _find_speeds(table: Table) -> dict[str, list[int]]:
    symbols = [re.sub(r"[\W_]", "", heading.name.lower()) for heading in table.headings]
    wind = find_named_columns(table, {"wind", "windspeed", "uw", "vw", "ws", "wspd"}, _NO_SPEED)
    wind += [
        column
        for column, symbol in enumerate(symbols)
        if re.match(r"[uv](?:10|w)", symbol) and column not in wind
    ]
    ship = find_named_columns(table, {"speed", "shipspeed", "velocity", "v", "vs", "sog", "stw"}, _NO_SPEED)
    return {"ship": [column for column in ship if column not in wind], "wind": wind}


def _read_speed(table: Table, column: int) -> tuple[Floats, str]:
    heading = table.headings[column]
    in_name = "m/s" if heading.words[-2:] == ["m", "s"] else "/".join(heading.words[-2:])
    unit = normal_spelling(heading.stated_unit(SPEED) or in_name)
    if unit not in SPEED:
        raise InputError(
            f"{table.path}: {table.label(column)} may be in m/s or in knots. Put the unit in its heading, "
            'like "speed [kn]" or "wind [m/s]".'
        )
    values = table.complete_numbers(column)
    table.refuse(values < 0, column, "the speed is negative. Mend it")
    return values * SPEED[unit], unit
