"""Which character separates the cells of a text table, and lines split by it."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

from rollcast.files.table.cells import CLOCK, DATE, is_missing, is_value

SPACES = " "
DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}

# After a time of day, -12 and -1234 are values and not time zones.
_NO_ZONE = r"(?<! -[1-9]\d)(?<! -(?!1[01]00)[1-9]\d{3})"
_SPACED_CELL = re.compile(rf'"[^"]*"|(?:{DATE} +)?{CLOCK}{_NO_ZONE}(?!\S)|[^ \t]+')
_COMMENT = re.compile(r"\s*\"?(?:#(?!N/A|NV|DIV|VALUE|NUM|REF|NAME|#+\s*[,;\t]\s*[-\d])|%|!|//)+")
# The lines that open a zone of a Tecplot file. They may also stand between the rows.
_ZONE = re.compile(
    r"\s*(?:(?i:zone)(?:\s+\w+\s*=|\s*$)|(?:STRANDID|ZONETYPE|DATAPACKING)\s*=|I=\s*\d+,\s*[JF]=|DT=\()"
)
_TRAILING_COMMENT = re.compile(r"(?<!\s)\s+#\s.*")


def comment_text(line: str) -> str | None:
    """Return what a comment line says, or None for any other line."""
    if match := _COMMENT.match(line):
        return line[match.end() :].strip(" ")
    return line.strip() if _ZONE.match(line) else None


def is_separator_hint(line: str) -> bool:
    """Whether this is the first line by which a file tells Excel its delimiter."""
    return re.match(r'"?sep=.', line) is not None


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"\u00a0\f')


def split_line(line: str, delimiter: str) -> list[str]:
    if "#" in line:
        line = _TRAILING_COMMENT.sub("", line)
    if delimiter == SPACES:
        if ":" in line or '"' in line:
            return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        return line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip().removeprefix('="').removesuffix('"') for cell in cells]


def find_delimiter(lines: list[str], is_entry: Callable[[str], bool] = is_value) -> tuple[str, int]:
    """Return the delimiter that gives the most rows of values of one width, and that width (0 if none)."""
    scores: dict[tuple[str, int], float] = defaultdict(float)
    for delimiter in DELIMITER_NAMES:
        for line in lines:
            cells = split_line(line, delimiter)
            values = sum(map(is_entry, cells))
            if values:
                scores[delimiter, len(cells)] += (values / (len(cells) - sum(map(is_missing, cells)))) ** 2
    if not scores:
        return ",", 0
    # Ties go to the first delimiter that splits the line at all.
    best = max(scores, key=lambda key: (scores[key], key[1] > 1))
    if best == (",", 2) and _is_one_column_with_decimal_commas(lines):
        return ";", 1
    return best


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    rows = [line.strip() for line in lines if re.match(r'\s*"?[+-]?\d', line)]
    if not rows or not all(re.fullmatch(r"[+-]?\d+,\d+(?:[eE][+-]\d+)?", row) for row in rows):
        return False
    if any("," in line for line in lines if line.strip() not in rows):
        return False
    # As a column of its own, the part before the comma would be an axis, and so would rise.
    return not all(before < after for before, after in pairwise(int(row.split(",")[0]) for row in rows))
