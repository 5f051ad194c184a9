"""Tables that are not laid out in named columns: turned ones, and matrices with labels on two sides."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.table.cells import decimal_mark, is_timestamp, is_value, parse_numbers, plain_number
from rollcast.files.table.delimited import describe_form
from rollcast.files.table.delimiters import SPACES, comment_text, find_delimiter, is_blank, split_line
from rollcast.files.table.headings import Heading, is_unit_row, parse_heading
from rollcast.files.table.layout import describe_lines, find_end, holds_content, is_rule, refuse_ragged_row
from rollcast.files.table.table import InputTable

_NUMBER = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_UNIT = re.compile(r"(?<=[\d+])\s*(?:m|s|sec)$")
_RANGE = re.compile(rf"{_NUMBER}\s*(?:[-–—−~]|to|\.\.+|…|-\s*<)\s*{_NUMBER}")
_INTERVAL = re.compile(rf"[\[(]{_NUMBER}(?:, |; ?){_NUMBER}[\])]")  # as pandas writes its bins
_BELOW = re.compile(rf"(?:<=?|≤)\s*{_NUMBER}")
_ABOVE = re.compile(rf"(?:>=?|≥)\s*{_NUMBER}|{_NUMBER}\s*\+")

_SHARE = re.compile(rf"(?<=\S)(?:\s*[|:(\[]\s*|\s+){_NUMBER}\s*%[)\]]?$")  # as in "6-8 | 40%"

_LINES_TO_JUDGE_BY = 150

_Test = Callable[[str], bool]


def _bounds(cell: str) -> tuple[str, str] | None:
    """Return a class's two ends as written, with nothing for an open end."""
    text = _UNIT.sub("", _SHARE.sub("", cell.removeprefix("'")))
    if match := _RANGE.fullmatch(text) or _INTERVAL.fullmatch(text):
        return match[1], match[2]
    if match := _BELOW.fullmatch(text):
        return "", match[1]
    if match := _ABOVE.fullmatch(text):
        return match[1] or match[2], ""
    return (text, text) if plain_number(text) else None


def share_in_label(cell: str) -> float:
    """Return the per cent that follows a class in its label, or NaN."""
    return float(match[1].replace(",", ".")) if (match := _SHARE.search(cell)) else np.nan


def is_class(cell: str) -> bool:
    return _bounds(cell) is not None


def is_span(cell: str) -> bool:
    """Whether the cell is a class that is written with its ends, and not as one number."""
    ends = _bounds(cell)
    return ends is not None and ends[0] != ends[1]


def midpoints(
    cells: Sequence[str], mark: str | None, place: Callable[[int], str]
) -> tuple[Floats, list[Caution]]:
    """Return the middle of each class, and warnings. An open class is as wide as the one next to it."""
    bounds: list[str] = []
    for index, cell in enumerate(cells):
        if (ends := _bounds(cell)) is None:
            cause = " A spreadsheet may have turned a class into a date." if is_timestamp(cell) else ""
            raise InputError(
                f'{place(index)}: "{cell[:40]}" is neither a number nor a class like 1-2.{cause} Correct it.'
            )
        bounds += ends
    low, high = parse_numbers(bounds, mark, lambda index: place(index // 2)).reshape(-1, 2).T
    if (faulty := (low > high) | np.isinf(low)).any():
        index = int(faulty.argmax())
        raise InputError(f'{place(index)}: "{cells[index]}" is not a class from low to high. Correct it.')
    middle = low / 2 + high / 2
    closed, warnings = np.flatnonzero(high > low), []
    for index in np.flatnonzero(np.isnan(middle)).tolist():
        if not len(closed):
            raise InputError(
                f'{place(index)}: the class "{cells[index]}" is open. Write the value that stands for it.'
            )
        end = np.fmin(low[index], high[index])
        nearest = closed[np.abs(middle[closed] - end).argmin()]
        width = high[nearest] - low[nearest]
        middle[index] = end + width / 2 if np.isnan(high[index]) else end - min(width, end) / 2
        warnings.append(
            Caution("scatter-open-class", f'The open class "{cells[index]}" was taken as {middle[index]:g}.')
        )
    return middle, list(dict.fromkeys(warnings))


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
    lines: Sequence[str]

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
    return Grid(path, describe_form(form, None if delimiter else found, mark), found, mark, rows, text)


def _is_entry(cell: str) -> bool:
    return is_value(cell.removesuffix("%").strip()) or is_span(cell)


def _unindented(cells: list[str], indent: int) -> tuple[str, ...]:
    return tuple(cells if any(cells[:indent]) else cells[indent:]) or ("",)


def turn_rows_to_columns(grid: Grid) -> InputTable | None:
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
    return InputTable(
        grid.path,
        f"{grid.form}, laid out in rows",
        tuple(parse_heading(*cells[:start]) for _, cells in rows),
        tuple(cells[start:width] for _, cells in rows),
        np.arange(start + 1, width + 1),
        grid.decimal_mark,
        tuple((row.line, row.text) for row in grid.rows if row.line < rows[0][0].line),
        row_word="column",
    )


@dataclass(frozen=True)
class Matrix:
    """The table's first heading is the corner; the others keep their labels whole, as their `text`.

    `stub` is what stands between the corner and the first row, such as the name of the first column.
    """

    table: InputTable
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
    end = find_end(grid.lines, first.line - 1, grid.delimiter, len(first.cells))
    rows = [row for row in content if header.line < row.line <= end and row not in captions]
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
    table = InputTable(
        grid.path,
        grid.form,
        tuple(headings),
        tuple(zip(*(own[:width] for own in cells), strict=True)),
        np.array([row.line for row in rows], dtype=np.int64),
        grid.decimal_mark,
        tuple((row.line, row.text) for row in grid.rows if row.line < first.line and row is not header),
        tuple(
            describe_lines(grid.lines, [row.line - 1 for row in content if row.line > end], "closing remark")
        ),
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
