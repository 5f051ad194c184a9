"""The two layouts of a scatter diagram: a row for each sea state, or a matrix of Hs by period."""

import re
from collections.abc import Callable

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.scatter.columns import (
    EXAMPLE,
    NO_SPEED,
    choose_period,
    find_periods,
    find_speeds,
    hs_unit,
    speed_unit,
)
from rollcast.files.scatter.sea_states import (
    SeaStates,
    are_sums,
    find_height,
    find_period,
    is_total,
    read_weights,
)
from rollcast.files.stated_units import length_unit, require_seconds
from rollcast.files.table.cells import find_missing_codes, is_missing
from rollcast.files.table.headings import words_of
from rollcast.files.table.matrix import Matrix, midpoints, share_in_label
from rollcast.files.table.table import InputTable, list_columns, only_column
from rollcast.files.units import LENGTH, SPEED, normal_spelling


def read_long(table: InputTable, hs_column: int, weight_column: int, period_request: str | None) -> SeaStates:
    period_column = choose_period(table, find_periods(table), period_request)
    table, warnings = _without_totals(table, hs_column, period_column, weight_column)

    unit = hs_unit(table, hs_column)
    require_seconds(table, period_column)
    weight = read_weights(table, weight_column)
    table.refuse(np.isnan(weight), weight_column, "the weight is missing. Fill it in, or write 0")
    hs, period = (_read_classes(table, column, weight, warnings) for column in (hs_column, period_column))
    source = (
        f"Hs from {table.label(hs_column)} in {unit}, periods from {table.label(period_column)}, "
        f"weights from {table.label(weight_column)}"
    )
    used, speeds = {hs_column, period_column, weight_column}, {}
    for name, found in find_speeds(table).items():
        if found:
            column = only_column(table, found, f"the {name} speed", EXAMPLE)
            own_unit = speed_unit(table, column)
            speeds[name] = table.complete_numbers(column) * SPEED[own_unit]
            table.refuse(speeds[name] < 0, column, "the speed is negative. Correct it")
            source += f", {name} speed from {table.label(column)} in {own_unit}"
            used.add(column)
    warnings += _check_unused(table, used)
    weight_heading = table.headings[weight_column]
    return SeaStates(
        hs * LENGTH[unit],
        period,
        weight,
        table.headings[period_column].name,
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
        if normal_spelling(heading.stated_unit(SPEED)) in SPEED and NO_SPEED.isdisjoint(heading.words):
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
