"""The two layouts of a scatter diagram: a row for each sea state, or a matrix of Hs by period."""

import re
from collections.abc import Callable

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.scatter.sea_states import (
    PERIOD_KINDS,
    SeaStates,
    are_sums,
    find_height,
    find_period,
    is_total,
    kinds_named,
    read_weights,
)
from rollcast.files.stated_units import length_unit, require_seconds
from rollcast.files.table.cells import find_missing_codes, is_missing
from rollcast.files.table.headings import words_of
from rollcast.files.table.matrix import Matrix, midpoints, share_in_label
from rollcast.files.table.table import InputTable, find_named_columns, list_columns, only_column
from rollcast.files.units import LENGTH, SPEED, normal_spelling

_EXAMPLE = "Hs [m], Tp [s], count"
_WEIGHT_NAMES = frozenset(
    {"weight", "weights", "count", "counts", "n", "occurrence", "occurrences", "observations", "obs", "hours"}
    | {"probability", "prob", "p", "frequency", "freq", "percent", "percentage", "pct", "fraction", "share"}
)
_NO_WEIGHT = frozenset({"cumulative", "cum", "exceedance", "cdf", "density", "peak", "hz"})
_NO_SPEED = frozenset({"direction", "dir", "heading", "angle", "current", "gust", "sea", "wave"})


def read_long(table: InputTable, period_request: str | None) -> SeaStates:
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

    unit = length_unit(table, table.headings[hs_column].stated_unit(LENGTH), "Hs") or "m"
    table.require_one_unit(hs_column)
    require_seconds(table, period_column)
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


def _check_unused(table: InputTable, used: set[int]) -> list[Caution]:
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
        [
            Caution(
                "scatter-unused-columns",
                f"These columns of the scatter diagram are not used: {list_columns(table, unused)}.",
            )
        ]
        if unused
        else []
    )


def _choose_period(table: InputTable, request: str | None) -> int:
    kinds = {
        column: set(kinds_named(heading.name))
        for column, heading in enumerate(table.headings)
        if find_period(heading.name) is not None
    }
    # Beside Tp or Tz, a mean period is passed over.
    usable = [column for column, own in kinds.items() if own & {"tp", "tz"}]
    convertible = [column for column, own in kinds.items() if own & set(PERIOD_KINDS)]
    usable = usable or convertible
    requested = [column for column in convertible if request in kinds[column]]
    if not requested and len({frozenset(kinds[column]) for column in usable}) > 1:
        raise InputError(
            f"{table.path}: there are periods in {list_columns(table, usable)}. Set period (under "
            '[long_term]) to the one to use: "tp", "tz", "tm01" or "te".'
        )
    return only_column(table, requested or usable or list(kinds), "the period", _EXAMPLE)


def _choose_weight(table: InputTable, taken: set[int]) -> int:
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


def _without_totals(table: InputTable, hs: int, period: int, weight: int) -> tuple[InputTable, list[Caution]]:
    labels = list(zip(table.cells(0), table.cells(hs), table.cells(period), strict=True))
    totals = np.array([any(map(is_total, row)) for row in labels])
    weights = np.nan_to_num(read_weights(table, weight))
    agrees = are_sums(weights[-1:], weights[:-1][~totals[:-1]].sum(keepdims=True))
    totals[-1] |= agrees and all(map(is_missing, labels[-1][1:]))
    if totals.all():
        raise InputError(f"{table.path}: there are totals, but no sea states. Add a row for each.")
    is_off = totals[-1] and totals.sum() == 1 and not agrees
    warnings = (
        [
            Caution(
                "scatter-totals",
                f"The total in line {table.lines[-1]} is not the sum of the weights above it.",
            )
        ]
        if is_off
        else []
    )
    return table.with_rows(~totals), warnings


def _read_classes(table: InputTable, column: int, weight: Floats, warnings: list[Caution]) -> Floats:
    values, remarks = midpoints(
        table.cells(column), table.decimal_mark, lambda row: f"{table.place(row)}, {table.label(column)}"
    )
    table.refuse(find_missing_codes(values), column, "the value is missing. Fill it in, or remove the row")
    table.refuse((values <= 0) & (weight > 0), column, "this must be above 0. Give the middle of the class")
    warnings += remarks
    return values


def _find_speeds(table: InputTable) -> dict[str, list[int]]:
    symbols = [re.sub(r"[\W_]", "", heading.name.lower()) for heading in table.headings]
    wind = find_named_columns(table, {"wind", "windspeed", "uw", "vw", "ws", "wspd"}, _NO_SPEED)
    wind += [
        column
        for column, symbol in enumerate(symbols)
        if re.match(r"[uv](?:10|w)", symbol) and column not in wind
    ]
    ship = find_named_columns(table, {"speed", "shipspeed", "velocity", "v", "vs", "sog", "stw"}, _NO_SPEED)
    return {"ship": [column for column in ship if column not in wind], "wind": wind}


def _read_speed(table: InputTable, column: int) -> tuple[Floats, str]:
    heading = table.headings[column]
    in_name = "m/s" if heading.words[-2:] == ["m", "s"] else "/".join(heading.words[-2:])
    unit = normal_spelling(heading.stated_unit(SPEED) or in_name)
    if unit not in SPEED:
        raise InputError(
            f"{table.path}: {table.label(column)} may be in m/s or in knots. Put the unit in its heading, "
            'like "speed [kn]" or "wind [m/s]".'
        )
    values = table.complete_numbers(column)
    table.refuse(values < 0, column, "the speed is negative. Correct it")
    return values * SPEED[unit], unit


def names_side(corner: str) -> bool:
    return find_height(corner) is not None or find_period(corner) is not None


def read_matrix(matrix: Matrix) -> SeaStates:
    table = matrix.table
    columns = range(1, len(table.columns))
    cells = np.nan_to_num(np.column_stack([read_weights(table, column) for column in columns]))
    down, across = table.cells(0), [table.headings[column].text for column in columns]
    is_row, is_column = (
        np.array([bool(label) and not is_total(label) for label in side]) for side in (down, across)
    )
    warnings: list[Caution] = []
    down_values = _read_side(down, is_row, cells[:, is_column], table.place, table.decimal_mark, warnings)
    across_values = _read_side(
        across,
        is_column,
        cells[is_row].T,
        lambda index: matrix.header_place(index + 1),
        table.decimal_mark,
        warnings,
    )

    corner = f"{table.headings[0].text} {table.headings[0].unit} {matrix.stub}"
    weight = cells[np.ix_(is_row, is_column)]
    if periods_down := _has_periods_down(matrix):
        hs, period, weight = across_values, down_values, weight.T
    else:
        hs, period = down_values, across_values
    titles = " ".join(line for _, line in table.preamble)
    # Titles mention many lengths, so there only a unit that follows the height's name counts.
    beside_name = re.search(r"(?:hs|hm0|height)\s*[\[(](\w+)[\])]", titles.lower())
    in_corner = next((word for word in words_of(corner) if word in LENGTH.keys() - {"in", "m"}), "")
    says_metres = re.search(r"[\[(]m[\])]", corner)
    written = in_corner or ("m" if says_metres else beside_name[1] if beside_name else "")
    unit = length_unit(table, written, "Hs") or "m"
    source = (
        f"{len(hs)} wave heights in {unit}, one in each {'column' if periods_down else 'row'}, "
        f"and {len(period)} periods, one in each {'row' if periods_down else 'column'}"
    )
    if not (is_row.all() and is_column.all()):
        source += ". The totals were left out"
    heights, periods = np.meshgrid(hs * LENGTH[unit], period, indexing="ij")
    return SeaStates(
        heights.ravel(), periods.ravel(), weight.ravel(), corner, corner, source, tuple(warnings)
    )


def _has_periods_down(matrix: Matrix) -> bool:
    """A name under the corner is that of the first column. In "Hs/Tz" it is the first name."""
    for text in (matrix.stub, matrix.table.headings[0].text):
        height, period = find_height(text), find_period(text)
        if height is not None or period is not None:
            return period is not None and (height is None or period < height)
    return False


def _read_side(
    labels: list[str],
    is_class: Flags,
    cells: Floats,
    place: Callable[[int], str],
    mark: str | None,
    warnings: list[Caution],
) -> Floats:
    """Return the classes along one side, and check its totals. `cells` has a row for each label."""
    for index in np.flatnonzero(~is_class).tolist():
        if not cells[index].any() or are_sums(cells[index], cells[is_class].sum(axis=0)):
            continue
        if not labels[index]:
            raise InputError(
                f'{place(index)}: these weights have no class, and are not totals. Label them, with "Sum" if they are.'
            )
        warnings.append(
            Caution(
                "scatter-totals",
                f"{place(index)}: these totals are not the sums of the cells. The cells were used.",
            )
        )
    kept = np.flatnonzero(is_class).tolist()
    values, remarks = midpoints([labels[index] for index in kept], mark, lambda index: place(kept[index]))
    warnings += remarks
    shares, sums = np.array([share_in_label(labels[index]) for index in kept]), cells[is_class].sum(axis=1)
    if shares.sum() > 0 and not are_sums(shares / shares.sum() * sums.sum(), sums):
        sentence = "the per cents in these labels are not the sums of the cells. The cells were used."
        warnings.append(Caution("scatter-totals", f"{place(kept[0])}: {sentence}"))
    steps = np.diff(values) * np.sign(values[-1:] - values[:1])
    faults = (
        (
            np.append(False, steps <= 0),
            "this class is repeated or out of order. Give one diagram, with sorted classes",
        ),
        ((values <= 0) & cells[is_class].any(axis=1), "a class must lie above 0. Label it by its middle"),
    )
    for found, cause in faults:
        if found.any():
            raise InputError(f"{place(kept[found.argmax()])}: {cause}.")
    return values
