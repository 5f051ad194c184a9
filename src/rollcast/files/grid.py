"""A file as rows of cells, for tables that are not laid out in named columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from rollcast.files.cells import is_value
from rollcast.files.classes import is_span
from rollcast.files.decimals import decimal_mark
from rollcast.files.delimited import describe_form
from rollcast.files.delimiters import SPACES, comment_text, find_delimiter, is_blank, split_line
from rollcast.files.headings import parse_heading
from rollcast.files.layout import holds_content, is_rule
from rollcast.files.rows import refuse_ragged_row
from rollcast.files.table import Table

_LINES_TO_JUDGE_BY = 150


@dataclass(frozen=True)
class Row:
    line: int
    text: str
    cells: tuple[str, ...]
    is_comment: bool

    @property
    def filled_width(self) -> int:
        return max((column + 1 for column, cell in enumerate(self.cells) if cell), default=0)


@dataclass(frozen=True)
class Grid:
    path: str
    form: str
    delimiter: str
    decimal_mark: str | None
    rows: tuple[Row, ...]

    def named_cells(self, row: Row, is_entry: Callable[[str], bool]) -> list[str]:
        """Return a row's cells. Between spaces, all words before the first entry make the first cell."""
        cells = list(row.cells)
        if self.delimiter != SPACES:
            return cells
        first = next((column for column, cell in enumerate(cells) if is_entry(cell)), len(cells))
        named = [" ".join(cells[:first])] if first else []
        for cell in cells[first:]:
            if cell in ("m", "s"):  # the unit of a label, as in "-71 m"
                named[-1] += f" {cell}"
            else:
                named.append(cell)
        return named


def parse_grid(text: Sequence[str], path: str, form: str, delimiter: str | None = None) -> Grid:
    lines = {number: line for number, line in enumerate(text, 1) if not (is_blank(line) or is_rule(line))}
    content = list(filter(holds_content, lines.values()))[:_LINES_TO_JUDGE_BY]
    found = delimiter or find_delimiter(content, _is_entry)[0]
    mark = decimal_mark(chain.from_iterable(split_line(line, found) for line in reversed(content)))
    split = {number: split_line(comment_text(line) or line, found) for number, line in lines.items()}
    # A spreadsheet's table need not start in its first column.
    indents = [
        next((column for column, cell in enumerate(cells) if cell), 0)
        for cells in split.values()
        if sum(map(is_value, cells)) > 1
    ]
    indent = min(indents, default=0)
    rows = tuple(
        Row(number, line, _unindented(split[number], indent), not holds_content(line))
        for number, line in lines.items()
    )
    return Grid(path, describe_form(form, None if delimiter else found, mark), found, mark, rows)


def _is_entry(cell: str) -> bool:
    return is_value(cell.removesuffix("%").strip()) or is_span(cell)


def _unindented(cells: list[str], indent: int) -> tuple[str, ...]:
    return tuple(cells if any(cells[:indent]) else cells[indent:]) or ("",)


def turn_rows_to_columns(grid: Grid) -> Table | None:
    """Read a table with a row for each quantity, its name first. None if the grid is no such table."""
    content = [(row, grid.named_cells(row, is_value)) for row in grid.rows if not row.is_comment]
    if any(is_value(cells[0]) for _, cells in content):
        return None
    rows = [(row, cells) for row, cells in content if sum(map(is_value, cells)) > 2]
    if len(rows) < 2:
        return None
    # Units may have a column of their own.
    start = 1 if any(is_value(cells[1]) for _, cells in rows) else 2
    width = max(column + 1 for _, cells in rows for column, cell in enumerate(cells) if cell)
    for row, cells in rows:
        refuse_ragged_row(cells, width, f"{grid.path}, line {row.line}", row.text)
    return Table(
        grid.path,
        f"{grid.form}, laid out in rows",
        tuple(parse_heading(*cells[:start]) for _, cells in rows),
        tuple(cells[start:width] for _, cells in rows),
        np.arange(start + 1, width + 1),
        grid.decimal_mark,
        tuple((row.line, row.text) for row in grid.rows if row.line < rows[0][0].line),
        turned=True,
    )
