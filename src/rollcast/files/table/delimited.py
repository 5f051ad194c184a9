"""The rows of a text table."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from rollcast.arrays import Ints
from rollcast.errors import InputError
from rollcast.files.table.cells import decimal_mark, is_missing
from rollcast.files.table.delimiters import DELIMITER_NAMES, split_line
from rollcast.files.table.layout import TextLayout, cells_of_line, find_layout, holds_content
from rollcast.files.table.table import InputTable, with_units_from_cells
from rollcast.files.table.text import LongLines

_ROWS_TO_JUDGE_BY = 200


def parse_table(lines: Sequence[str], path: str, form: str, delimiter: str | None = None) -> InputTable:
    """Read the table in `lines`. `form` says where they came from, such as "UTF-8 text"."""
    layout = find_layout(lines, path, delimiter)
    first_lines = filter(
        holds_content, lines[layout.first_row : min(layout.first_row + _ROWS_TO_JUDGE_BY, layout.end)]
    )
    mark = decimal_mark(chain.from_iterable(split_line(line, layout.delimiter) for line in first_lines))
    if layout.end == len(lines) and holds_content(lines[-1]):
        _refuse_cut_off_number(lines, layout, path)
    columns: Sequence[Sequence[str]]
    if isinstance(lines, LongLines):
        from rollcast.files.table.long_columns import find_long_columns  # pandas is slow to import

        columns, line_numbers = find_long_columns(lines, layout, mark, path)
    else:
        columns, line_numbers = _split_rows(lines, layout, path)

    form = describe_form(form, layout.delimiter if delimiter is None and len(columns) > 1 else None, mark)
    table = InputTable(
        path, form, layout.headings, tuple(columns), line_numbers, mark, layout.preamble, layout.notes
    )
    return with_units_from_cells(table)


def describe_form(source: str, delimiter: str | None, mark: str | None) -> str:
    separated = f" separated by {DELIMITER_NAMES[delimiter]}" if delimiter else ""
    return source + separated + (", with decimal commas" if mark == "," else "")


def _split_rows(lines: Sequence[str], layout: TextLayout, path: str) -> tuple[Sequence[Sequence[str]], Ints]:
    numbers = range(layout.first_row + 1, layout.end + 1)
    rows = {number: cells for number in numbers if (cells := cells_of_line(lines, number, layout, path))}
    return list(zip(*rows.values(), strict=True)), np.array(list(rows), dtype=np.int64)


def _refuse_cut_off_number(lines: Sequence[str], layout: TextLayout, path: str) -> None:
    """1.25e-02 cut to 1.25 is still a number. Only the fixed format of the rows above gives it away."""
    last_lines = filter(holds_content, lines[max(layout.first_row, len(lines) - _ROWS_TO_JUDGE_BY) :])
    *above, last = (("", *split_line(line, layout.delimiter))[-1] for line in last_lines)
    above = [cell for cell in above if not is_missing(cell)]
    if len(above) < 30 or is_missing(last):
        return
    lengths = {len(cell.lstrip("+-0123456789")) for cell in above}
    if len(lengths) == 1 and len(last.lstrip("+-0123456789")) < lengths.pop():
        raise InputError(
            f'{path}, line {len(lines)}: the file seems cut off, as it ends in "{last}" where the row above '
            f'has "{above[-1]}". Remove the row, or end it with a line break if it is whole.'
        )
