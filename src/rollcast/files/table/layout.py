"""Where the titles of a text table end, which line is its header, and which lines are its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from rollcast.errors import InputError
from rollcast.files.table.cells import is_missing, is_value
from rollcast.files.table.delimiters import SPACES, comment_text, find_delimiter, is_blank, split_line
from rollcast.files.table.headings import Heading, is_unit_row, parse_heading

_LINES_TO_JUDGE_BY = 150
_RULE = re.compile(r"(?=.*?[-=_*]{3})[-=_*+|,;:\s]*")


@dataclass(frozen=True)
class TextLayout:
    """`first_row` indexes the lines; `preamble` holds the titles and comments with their line numbers."""

    delimiter: str
    headings: tuple[Heading, ...]
    first_row: int
    preamble: tuple[tuple[int, str], ...]
    title_lines: tuple[int, ...]


def holds_content(line: str) -> bool:
    return not is_blank(line) and comment_text(line) is None


def is_rule(line: str) -> bool:
    return _RULE.fullmatch(line) is not None


def find_layout(lines: Sequence[str], path: str, delimiter: str | None = None) -> TextLayout:
    content = (index for index, line in enumerate(lines) if holds_content(line))
    sample = list(islice(content, _LINES_TO_JUDGE_BY))
    found, width = find_delimiter([lines[index] for index in sample])
    delimiter = delimiter or found
    rows = {index: split_line(lines[index], delimiter) for index in sample}
    if delimiter != found and rows:
        width = len(rows[sample[-1]])
    body = [cells for cells in rows.values() if len(cells) == width and any(map(is_value, cells))]
    if not body:
        cause = "no rows of numbers were found" if sample else "the file is empty"
        raise InputError(f"{path}: {cause}. It should be a table with one row for each sample.")
    valued = [2 * sum(is_value(cells[column]) for cells in body) > len(body) for column in range(width)]
    first_row = next((index for index, cells in rows.items() if _is_row(cells, valued)), sample[0])
    filled_width = max(_filled_width(cells) for index, cells in rows.items() if index >= first_row)

    above = [index for index in range(first_row) if not (is_blank(lines[index]) or is_rule(lines[index]))]
    headings, used = _find_headings(lines, above, delimiter, min(filled_width, width), width)
    titles = [index for index in above if index not in used and holds_content(lines[index])]
    for index in titles:
        if any(map(is_value, rows[index])) and used and index > min(used):
            raise InputError(
                f'{path}, line {index + 1}: "{lines[index].strip()[:60]}" stands under the header, but is '
                "not a row of numbers. Mend or remove it."
            )
    if titles and not used and delimiter != SPACES:
        _refuse_unless_title(rows[titles[-1]], filled_width, f"{path}, line {titles[-1] + 1}")
    return TextLayout(
        delimiter,
        headings,
        first_row,
        preamble=tuple((index + 1, lines[index]) for index in above if index not in used),
        title_lines=tuple(index + 1 for index in titles),
    )


def _refuse_unless_title(cells: list[str], width: int, place: str) -> None:
    """Check the line above a table without a header: it may be a faulty header or a damaged first row."""
    if any(map(is_value, cells)):
        if len(cells) == width:
            raise InputError(
                f"{place}: this is neither a header nor a row of numbers. Mend it, or start it with # if "
                "it is a title."
            )
    elif _filled_width(cells) > 1:
        raise InputError(
            f"{place}: the header has {_filled_width(cells)} names, but the rows have {width} cells. Give "
            "each column one name, or start the line with # if it is a title. Decimal commas need "
            "semicolons or tabs between the cells."
        )


def _filled_width(cells: list[str]) -> int:
    return max((column + 1 for column, cell in enumerate(cells) if cell), default=0)


def _is_row(cells: list[str], valued: list[bool]) -> bool:
    """Damaged rows count too, so that they are refused and not passed over as titles."""
    if all(is_value(cell) or is_missing(cell) for cell in cells):
        return any(map(is_value, cells)) or (any("n" in cell.lower() for cell in cells))  # NaN, NA, null
    return len(cells) == len(valued) and any(valued) and is_value(cells[valued.index(True)])


def _find_headings(
    lines: Sequence[str], above: list[int], delimiter: str, least: int, most: int
) -> tuple[tuple[Heading, ...], list[int]]:
    """Return the headings, and the lines that they came from."""
    fitting = {
        index: cells for index in above if (cells := _split_header(lines[index], delimiter, least, most))
    }
    units = max((index for index, cells in fitting.items() if is_unit_row(cells)), default=None)
    named = [index for index, cells in fitting.items() if not is_unit_row(cells)]
    if units is not None and any(index < units for index in named):
        named = [index for index in named if index < units]
    names = max(
        named,
        key=lambda index: (holds_content(lines[index]), not any(map(is_value, fitting[index])), index),
        default=None,
    )
    used = [index for index in (names, units) if index is not None]
    width = max([least, *(_filled_width(fitting[index]) for index in used)])
    name_cells, unit_cells = (
        ([] if index is None else fitting[index]) + [""] * width for index in (names, units)
    )
    return tuple(map(parse_heading, name_cells[:width], unit_cells)), used


def _split_header(line: str, delimiter: str, least: int, most: int) -> list[str] | None:
    """Split a line into one name for each column, if it can be done."""
    comment = comment_text(line)
    text = line if comment is None else re.sub(r"(?i)^(?:columns?|fields?|units?)\s*[:=]\s*", "", comment)
    splits = [] if delimiter == SPACES else [split_line(text, delimiter)]
    if delimiter == SPACES or (comment is not None and least > 1):
        text = text.strip()
        spaced = re.findall(r'"[^"]*"|[\[(][^\])]*[\])]|[^\s\[(]+(?:\s*[\[(][^\])]*[\])])*', text)
        splits += [
            re.split(r"\s*[\t,;]\s*", text),
            re.split(r"\s{2,}", text),
            re.split(r"(?<=[\])])\s+", text),
            spaced,
            # A date and its time of day are one cell in the rows.
            re.sub(r"(?i)\bdate\s+(?=time)", "date_", "\n".join(spaced)).split("\n"),
        ]
    candidates = ([cell.strip('" ') for cell in split] for split in splits)
    return next((cells for cells in candidates if _may_be_header(cells, least, most)), None)


def _may_be_header(cells: list[str], least: int, most: int) -> bool:
    filled = [cell for cell in cells if cell]
    if not filled or len(cells) < least or _filled_width(cells) > most:
        return False
    if values := [cell for cell in filled if is_value(cell)]:
        # Gauges may be numbered, as in "time,1,2". "Run 12" is a title, and "?,0.1,0.2" a damaged row.
        return len(filled) > 2 and not is_value(filled[0]) and all(map(str.isdigit, values))
    # A spreadsheet pads a title with empty cells.
    return len(filled) >= min(2, least) or is_unit_row(cells) or not cells[0]


def cells_of_line(lines: Sequence[str], number: int, layout: TextLayout, path: str) -> list[str] | None:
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
