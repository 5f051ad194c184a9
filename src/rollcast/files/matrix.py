"""A table with one quantity down its first column and another across its header."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rollcast.files.cells import is_value
from rollcast.files.delimiters import SPACES
from rollcast.files.grid import Grid, Row
from rollcast.files.headings import Heading, is_unit_row, parse_heading
from rollcast.files.rows import refuse_ragged_row
from rollcast.files.table import Table

_Test = Callable[[str], bool]


@dataclass(frozen=True)
class Matrix:
    """The table's first heading is the corner; the others keep their labels whole, as their `text`.

    `stub` is what stands between the corner and the first row, such as the name of the first column.
    """

    table: Table
    header_line: int
    stub: str

    def header_place(self, column: int) -> str:
        return f"{self.table.path}, line {self.header_line}, {self.table.label(column)}"


def find_matrix(grid: Grid, labels_row: _Test, labels_column: _Test, names_side: _Test) -> Matrix | None:
    """Return the matrix, or None where the columns are headed by names and not by labels.

    The tests tell a row's label, a column's label, and a corner that names one of the two quantities.
    """
    content = [row for row in grid.rows if not row.is_comment]
    body = [row for row in content if labels_row(row.cells[0]) and len(row.cells) > 1]
    if not body:
        return None
    found = _find_header(grid, body[0], labels_column, names_side)
    if found:
        (header, labels), first = found, body[0]
    elif len(body) > 1 and _lacks_corner(grid, body[0], body[1], labels_column):
        header, labels, first = body[0], ["", *body[0].cells], body[1]
    else:
        return None

    between = [row for row in content if header.line < row.line < first.line]
    # A damaged first row must be refused with the others, not passed over as a caption.
    captions = [row for row in between if not any(map(is_value, row.cells[1:]))]
    rows = [row for row in content if row.line > header.line and row not in captions]
    cells = [list(row.cells) if labels_row(row.cells[0]) else grid.named_cells(row, is_value) for row in rows]
    # One more column than labels may hold the rows' totals.
    labelled = max(column + 1 for column, label in enumerate(labels) if label)
    width = labelled + (2 * sum(any(own[labelled:]) for own in cells) > len(cells))
    for row, own in zip(rows, cells, strict=True):
        if row is rows[-1] and len(own) == labelled < width:  # the total of the totals may be left out
            own.append("")
        refuse_ragged_row(own, width, f"{grid.path}, line {row.line}", row.text)

    unit_row = next((row for row in captions if is_unit_row(list(row.cells))), None)
    units = [*(unit_row.cells if unit_row else ()), *[""] * width]
    labels = [*labels, ""][:width]
    headings = [parse_heading(labels[0], units[0])]
    headings += [
        Heading(label, label, parse_heading("", unit).unit)
        for label, unit in zip(labels[1:], units[1:], strict=False)
    ]
    table = Table(
        grid.path,
        grid.form,
        tuple(headings),
        tuple(zip(*(own[:width] for own in cells), strict=True)),
        np.array([row.line for row in rows], dtype=np.int64),
        grid.decimal_mark,
        tuple((row.line, row.text) for row in grid.rows if row.line < first.line and row is not header),
    )
    return Matrix(table, header.line, " ".join(cell for row in captions for cell in row.cells if cell))


def _lacks_corner(grid: Grid, row: Row, next_row: Row, is_label: _Test) -> bool:
    """Between spaces, an empty corner leaves no trace but an indented header that is one cell short."""
    is_indented = grid.delimiter == SPACES and row.text[:1].isspace()
    return is_indented and len(row.cells) == len(next_row.cells) - 1 and all(map(is_label, row.cells[:-1]))


def _find_header(grid: Grid, first: Row, is_label: _Test, names_side: _Test) -> tuple[Row, list[str]] | None:
    """Look upwards from the first row, past units and captions, for a row of labels.

    A damaged or commented-out row looks like one too, so the search goes on unless its corner is plain.
    """
    found = None
    for row in reversed([row for row in grid.rows if row.line < first.line]):
        cells = grid.named_cells(row, is_label)
        filled = [cell for cell in cells[1:] if cell]
        labels = sum(map(is_label, filled))
        fits = len(cells) == len(first.cells)
        if labels >= 2 and 2 * labels > len(filled):
            if fits or not (row.is_comment or found):
                found = row, cells
                if names_side(cells[0]):
                    break
        elif not (row.is_comment or is_unit_row(list(row.cells))):
            names = set(filter(None, row.cells))
            if len(names) >= max(3, first.filled_width) and (not found or len(row.cells) == len(first.cells)):
                return None
    return found
