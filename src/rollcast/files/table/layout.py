"""Where the titles of a text table end, which line is its header, and which lines are its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from rollcast.errors import InputError
from rollcast.files.table.cells import DEGREE_SIGNS, is_missing, is_value, is_word
from rollcast.files.table.delimiters import SPACES, comment_text, find_delimiter, is_blank, split_line
from rollcast.files.table.headings import Heading, is_unit_row, parse_heading

_LINES_TO_JUDGE_BY = 150
_LONGEST_PREAMBLE = 5000  # lines
_LONGEST_CLOSING = 30  # lines
# "Rate (Hz) = 2.5", "dt=0.4" or "Site: North", but not the header "time eta (x = 5 m)".
_SETTING = re.compile(r"\s*(?:[^\W\d](?:[^=:,;|\t(\[]|\([^()]*\)|\[[^\[\]]*\])*(?:\s=|=\s|:\s)|[^\W\d]\w*=)")
_COLUMN_NAME = re.compile(r"\W*(?:col|column|field|channel)[ _]*(\d+)\s*[=:]\s*(.*\S)\s*", re.IGNORECASE)
_VARIABLES = re.compile(r"[\s#]*variables\s*=(.*)", re.IGNORECASE)
_VARIABLE = re.compile(r"""\"([^"]*)"|'([^']*)'|([^\s,;"'\[(]+(?:\s*[\[(][^\])]*[\])])?)""")
_RULE = re.compile(r"(?=.*?[-=_*]{3})[-=_*+|,;:\s]*")


@dataclass(frozen=True)
class TextLayout:
    """The rows are `lines[first_row:end]`. `preamble` holds the titles and comments with their line numbers."""

    delimiter: str
    headings: tuple[Heading, ...]
    first_row: int
    end: int
    preamble: tuple[tuple[int, str], ...]
    notes: tuple[str, ...]


def holds_content(line: str) -> bool:
    return not is_blank(line) and comment_text(line) is None


def is_rule(line: str) -> bool:
    return _RULE.fullmatch(line) is not None


def find_layout(lines: Sequence[str], path: str, delimiter: str | None = None) -> TextLayout:
    sample = _lines_to_judge_by(lines)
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
    end = find_end(lines, first_row, delimiter, width)
    in_table = [cells for index, cells in rows.items() if first_row <= index < end]
    filled_width = max(map(_filled_width, in_table))

    above = [index for index in range(first_row) if not (is_blank(lines[index]) or is_rule(lines[index]))]
    headings, used = _find_headings(lines, above, delimiter, min(filled_width, width), width)
    unflagged = max(_filled_width(_without_flags(cells, 1)) for cells in in_table)
    if not used and 1 < unflagged < filled_width:  # a header may leave out a last column of flags
        headings, used = _find_headings(lines, above, delimiter, unflagged, width)
        headings = headings if used else (Heading(),) * min(filled_width, width)
    listed, listing = _headings_from_settings(lines, above, len(headings))
    if max(listing, default=-1) > max(used, default=-1):  # a title may look like a header
        headings, used = listed, listing
    variables, listing = _headings_from_variables(lines, above, path)
    if len(variables) == len(headings):
        headings, used = variables, listing
    elif variables and not any(holds_content(lines[index]) for index in set(used) - set(listing)):
        raise InputError(
            f"{path}, line {listing[0] + 1}: VARIABLES has {len(variables)} names, but the rows have "
            f"{len(headings)} cells. Give each column one name, and write each row on one line."
        )
    passed_over = [index for index in above if index not in used and holds_content(lines[index])]
    titles = [index for index in passed_over if index in rows]
    for index in titles:
        if any(map(is_value, rows[index])) and used and index > min(used):
            raise InputError(
                f'{path}, line {index + 1}: "{lines[index].strip()[:60]}" stands under the header, but is '
                "not a row of numbers. Correct or remove it."
            )
    if titles and not used and delimiter != SPACES:
        _refuse_unless_title(rows[titles[-1]], filled_width, f"{path}, line {titles[-1] + 1}")
    closing = [index for index in range(end, len(lines)) if holds_content(lines[index])]
    notes = [
        *describe_lines(lines, passed_over, "title"),
        *describe_lines(lines, closing, "closing remark"),
    ]
    if any(any(cells[len(headings) :]) for cells in in_table):
        notes.append("The words after the last column were treated as remarks, and not read.")
    preamble = tuple((index + 1, lines[index]) for index in above if index not in used)
    return TextLayout(delimiter, headings, first_row, end, preamble, tuple(notes))


def find_end(lines: Sequence[str], first_row: int, delimiter: str, width: int) -> int:
    """Return the index of the first of the lines of text that follow the last row, or else the lines' number."""
    end = len(lines)
    content = (index for index in reversed(range(first_row + 1, end)) if holds_content(lines[index]))
    for index in islice(content, _LONGEST_CLOSING):
        if not _is_remark(lines[index], delimiter, width):
            return end
        end = index
    return len(lines)


def describe_lines(lines: Sequence[str], indices: list[int], kind: str) -> list[str]:
    """Say which lines were not read, and what they were taken for."""
    if len(indices) > 3:
        return [f"Lines {indices[0] + 1} to {indices[-1] + 1} were read as {kind}s."]
    return [f'Line {index + 1} was read as a {kind}: "{lines[index].strip()[:60]}".' for index in indices]


def _is_remark(line: str, delimiter: str, width: int) -> bool:
    """Whatever could be a damaged row is not, so that it is refused."""
    if is_rule(line):
        return True
    cells = split_line(line, delimiter)
    filled = [cell for cell in cells if not is_missing(cell)]
    if not filled or not is_word(filled[0]):
        return False
    values = sum(map(is_value, filled))
    is_setting = _SETTING.match(line) is not None
    return not values or (2 * values <= len(filled) and (len(cells) != width or (is_setting and width == 2)))


def _without_flags(cells: list[str], width: int) -> list[str]:
    """Drop the words at a row's end, down to the `width`."""
    kept = len(cells)
    while kept > width and is_word(cells[kept - 1]):
        kept -= 1
    return cells[:kept]


def _lines_to_judge_by(lines: Sequence[str]) -> list[int]:
    """The first lines with content, after any settings like "rate = 2.5" that stand above the table."""
    start = range(min(len(lines), _LONGEST_PREAMBLE))
    numbered = (index for index in start if holds_content(lines[index]) and re.match(r"\W*\d", lines[index]))
    first_number = max(islice(numbered, 3), default=0)  # a title may begin with a number too
    content = (index for index, line in enumerate(lines) if holds_content(line))
    kept = (index for index in content if index >= first_number or not _SETTING.match(lines[index]))
    return list(islice(kept, _LINES_TO_JUDGE_BY))


def _headings_from_settings(
    lines: Sequence[str], above: list[int], width: int
) -> tuple[tuple[Heading, ...], list[int]]:
    """Read lines like "COLUMN 1 = Frequency (Hz)", if there is one for each column."""
    named = {index: match for index in above if (match := _COLUMN_NAME.fullmatch(lines[index]))}
    if [int(match[1]) for match in named.values()] != list(range(1, width + 1)):
        return (), []
    return tuple(parse_heading(match[2]) for match in named.values()), list(named)


def _headings_from_variables(
    lines: Sequence[str], above: list[int], path: str
) -> tuple[tuple[Heading, ...], list[int]]:
    """Read the names that follow Tecplot's "VARIABLES =", on one line or on several."""
    text, used = "", list[int]()
    for index in above:
        line = lines[index].strip()
        goes_on = line.startswith(('"', "'", ",")) or not text.strip() or text.endswith(",")
        if not used and (match := _VARIABLES.fullmatch(line)):
            text, used = match[1], [index]
        elif used and used[-1] == index - 1 and goes_on and holds_content(line):
            text, used = f"{text} {line}", [*used, index]
        elif used and re.search(r"(?i)\b(?:f|datapacking)\s*=\s*(?:fe)?block", line):
            raise InputError(
                f"{path}, line {index + 1}: this Tecplot file lists one variable after the other (BLOCK). "
                "Save it with one row for each time (POINT)."
            )
    return tuple(parse_heading("".join(name).strip()) for name in _VARIABLE.findall(text)), used


def _refuse_unless_title(cells: list[str], width: int, place: str) -> None:
    """Check the line above a table without a header: it may be a faulty header or a damaged first row."""
    if any(map(is_value, cells)):
        if len(cells) == width:
            raise InputError(
                f"{place}: this is neither a header nor a row of numbers. Correct it, or start it with # if "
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
    cells = _without_flags(cells, len(valued))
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
    if _SETTING.match(text) and (delimiter == SPACES or comment is not None):
        return None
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
        return (
            len(filled) > 2
            and not is_value(filled[0])
            and all(cell.rstrip(DEGREE_SIGNS).isdigit() for cell in values)
        )
    # A spreadsheet pads a title with empty cells.
    return len(filled) >= min(2, least) or is_unit_row(cells) or not cells[0]


def cells_of_line(lines: Sequence[str], number: int, layout: TextLayout, path: str) -> list[str] | None:
    """Return a cell for each column, or None if the line, counted from 1, is no row."""
    line, width = lines[number - 1], len(layout.headings)
    if not holds_content(line):
        # In a single column without times, passing over a hole would shift all that follows.
        following = (lines[index] for index in range(number, min(number + 1000, layout.end)))
        return [""] if width == 1 and not line.strip('" ') and any(map(holds_content, following)) else None
    cells = split_line(line, layout.delimiter)
    if len(cells) != width:
        refuse_ragged_row(_without_flags(cells, width), width, f"{path}, line {number}", line)
    return cells[:width]


def refuse_ragged_row(cells: Sequence[str], width: int, place: str, line: str) -> None:
    if len(cells) < width or any(cells[width:]):
        cause = "is cut off or lacks a cell" if len(cells) < width else "has too many cells"
        if line.count('"') % 2:
            cause = "has an unpaired quote, perhaps from a line break inside a cell"
        raise InputError(
            f'{place}: the row "{line.strip()[:60]}" {cause}: {len(cells)} where the '
            f"table has {width}. Correct or remove it, or start it with # if it is a remark."
        )
