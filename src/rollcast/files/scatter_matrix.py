"""A scatter diagram with Hs along one side and the period along the other."""

import re
from collections.abc import Callable

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.errors import InputError
from rollcast.files.classes import midpoints
from rollcast.files.headings import words_of
from rollcast.files.matrix import Matrix
from rollcast.files.period_kinds import find_period
from rollcast.files.sea_states import SeaStates, are_sums, find_height, height_unit, is_total, read_weights
from rollcast.files.units import LENGTH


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
    warnings: list[str] = []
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
    unit = height_unit(table, in_corner or ("m" if says_metres else beside_name[1] if beside_name else ""))
    source = (
        f"{len(hs)} classes of Hs in {unit} {'across' if periods_down else 'down'}, "
        f"{len(period)} of the period {'down' if periods_down else 'across'}"
    )
    if not (is_row.all() and is_column.all()):
        source += ", totals left out"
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
    warnings: list[str],
) -> Floats:
    """Return the classes along one side, and check its totals. `cells` has a row for each label."""
    for index in np.flatnonzero(~is_class).tolist():
        if not cells[index].any() or are_sums(cells[index], cells[is_class].sum(axis=0)):
            continue
        if not labels[index]:
            raise InputError(
                f'{place(index)}: these weights have no class, and are not totals. Label them, with "Sum" if they are.'
            )
        warnings.append(f"{place(index)}: these totals are not the sums of the cells. The cells were used.")
    kept = np.flatnonzero(is_class).tolist()
    values, remarks = midpoints([labels[index] for index in kept], mark, lambda index: place(kept[index]))
    warnings += remarks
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
