"""The rows of a text table."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import chain

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.errors import InputError
from rollcast.files.cells import is_missing
from rollcast.files.decimals import decimal_mark
from rollcast.files.delimiters import DELIMITER_NAMES, SPACES, split_line
from rollcast.files.layout import Layout, find_layout, holds_content
from rollcast.files.table import Table

# Below this, importing pandas takes longer than it saves.
ROWS_WORTH_PANDAS = 100_000
_ROWS_TO_JUDGE_BY = 200


def parse_table(text: str, path: str, form: str, delimiter: str | None = None) -> Table:
    """Read the table in `text`. `form` says where the text came from, such as "UTF-8 text"."""
    lines = split_lines(text)
    layout = find_layout(lines, path, delimiter)
    first_lines = filter(holds_content, lines[layout.first_row : layout.first_row + _ROWS_TO_JUDGE_BY])
    mark = decimal_mark(chain.from_iterable(split_line(line, layout.delimiter) for line in first_lines))
    if holds_content(lines[-1]):
        _refuse_cut_off_number(lines, layout, path)
    parsed = _parse_clean_rows(lines, layout, mark) if len(lines) >= ROWS_WORTH_PANDAS else None
    columns, line_numbers = parsed or _split_rows(lines, layout, path)

    form = describe_form(form, layout.delimiter if delimiter is None and len(columns) > 1 else None, mark)
    notes = tuple(
        f'Line {number} was taken for a title: "{lines[number - 1].strip()[:60]}".'
        for number in layout.title_lines
    )
    return Table(path, form, layout.headings, tuple(columns), line_numbers, mark, layout.preamble, notes)


def split_lines(text: str) -> list[str]:
    lines = text.split("\n")
    if re.match(r'"?sep=.', lines[0]):  # Excel's hint
        lines[0] = ""
    return lines


def describe_form(source: str, delimiter: str | None, mark: str | None) -> str:
    separated = f" separated by {DELIMITER_NAMES[delimiter]}" if delimiter else ""
    return source + separated + (", with decimal commas" if mark == "," else "")


def refuse_ragged_row(cells: Sequence[str], width: int, place: str, line: str) -> None:
    if len(cells) < width or any(cells[width:]):
        cause = "is cut off or lacks a cell" if len(cells) < width else "has too many cells"
        raise InputError(
            f'{place}: the row "{line.strip()[:60]}" {cause}: {len(cells)} where the '
            f"table has {width}. Mend or remove it, or start it with # if it is a remark."
        )


def _split_rows(lines: list[str], layout: Layout, path: str) -> tuple[Sequence[Sequence[str]], Ints]:
    width = len(layout.headings)
    rows, line_numbers = [], []
    for number, line in enumerate(lines[layout.first_row :], layout.first_row + 1):
        if not holds_content(line):
            # In a single column without times, passing over a hole would shift all that follows.
            if width == 1 and not line.strip('" ') and any(map(holds_content, lines[number : number + 1000])):
                rows.append([""])
                line_numbers.append(number)
            continue
        cells = split_line(line, layout.delimiter)
        if len(cells) != width:
            refuse_ragged_row(cells, width, f"{path}, line {number}", line)
        rows.append(cells[:width])
        line_numbers.append(number)
    return list(zip(*rows, strict=True)), np.array(line_numbers, dtype=np.int64)


def _parse_clean_rows(lines: list[str], layout: Layout, mark: str | None) -> tuple[list[Floats], Ints] | None:
    """Parse rows of nothing but numbers quickly. None leaves the file to the reader that can explain."""
    import pandas as pd

    body = "\n".join(lines[layout.first_row :]).rstrip("\n")
    if mark == "," and "." in body:
        return None
    try:
        values = pd.read_csv(
            io.StringIO(body),
            sep=r"\s+" if layout.delimiter == SPACES else layout.delimiter,
            decimal=mark or ".",
            header=None,
            dtype=np.float64,
            engine="c",
            quoting=csv.QUOTE_NONE,
            skip_blank_lines=False,
        ).to_numpy()
    except ValueError:
        return None
    if values.shape != (body.count("\n") + 1, len(layout.headings)):
        return None
    # pandas fills short and empty rows with NaN and says nothing.
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        line = lines[layout.first_row + row]
        cells = split_line(line, layout.delimiter)
        if not holds_content(line) or len(cells) != values.shape[1]:
            return None
        if sum(map(is_missing, cells)) != np.isnan(values[row]).sum():
            return None
    return list(values.T), np.arange(len(values), dtype=np.int64) + layout.first_row + 1


def _refuse_cut_off_number(lines: list[str], layout: Layout, path: str) -> None:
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
