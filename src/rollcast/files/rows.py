"""One line under a table's header, as a row of cells."""

from collections.abc import Sequence

from rollcast.errors import InputError
from rollcast.files.delimiters import split_line
from rollcast.files.layout import Layout, holds_content


def cells_of_line(lines: Sequence[str], number: int, layout: Layout, path: str) -> list[str] | None:
    """Return a cell for each column, or None if the line, counted from 1, is no row."""
    line, width = lines[number - 1], len(layout.headings)
    if not holds_content(line):
        # In a single column without times, passing over a hole would shift all that follows.
        following = (lines[index] for index in range(number, min(number + 1000, len(lines))))
        return [""] if width == 1 and not line.strip('" ') and any(map(holds_content, following)) else None
    cells = split_line(line, layout.delimiter)
    if len(cells) != width:
        refuse_ragged_row(cells, width, f"{path}, line {number}", line)
    return cells[:width]


def refuse_ragged_row(cells: Sequence[str], width: int, place: str, line: str) -> None:
    if len(cells) < width or any(cells[width:]):
        cause = "is cut off or lacks a cell" if len(cells) < width else "has too many cells"
        if line.count('"') % 2:
            cause = "has an unpaired quote, as a line break inside a cell gives"
        raise InputError(
            f'{place}: the row "{line.strip()[:60]}" {cause}: {len(cells)} where the '
            f"table has {width}. Mend or remove it, or start it with # if it is a remark."
        )
