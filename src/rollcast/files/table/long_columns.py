"""The columns of a long text table, read from its bytes without a string for each cell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import overload

import numpy as np

from rollcast.arrays import Flags, Floats, Ints
from rollcast.files.table import scanning
from rollcast.files.table.cells import decimal_mark, parse_with_mark
from rollcast.files.table.delimiters import SPACES
from rollcast.files.table.layout import TextLayout, cells_of_line
from rollcast.files.table.table import LongColumn
from rollcast.files.table.text import LongLines
from rollcast.files.table.timestamps import Clocks

_BLOCK = 1 << 15  # rows, whose bytes stay in the processor's cache
_CELLS_TO_JUDGE_BY = 10_000  # a column of words would never show its decimal mark


def find_long_columns(text: LongLines, layout: TextLayout, path: str) -> tuple[list[LongColumn], Ints]:
    """Check the shape of every row. Return the columns, and the number of each row's line."""
    cells_of = partial(cells_of_line, text, layout=layout, path=path)
    width, most = len(layout.headings), len(text) - layout.first_row
    words = np.ones(width, dtype=np.int64)
    if layout.delimiter == SPACES and '"' not in text[layout.first_row]:
        first = cells_of(layout.first_row + 1) or []
        words[: len(first)] = [max(len(cell.split()), 1) for cell in first]
    form = ord(layout.delimiter), scanning.stops_for(layout.delimiter), words

    lines, plain = np.empty(most, dtype=np.int64), np.empty(most, dtype=bool)
    bounds = np.empty((most, width, 2), dtype=np.min_scalar_type(text.longest))
    step, filled = max(_BLOCK // width, 100), 0
    found = np.zeros((step, width, 2), dtype=np.int64)
    for start in range(layout.first_row, len(text), step):
        kinds = np.empty(min(step, len(text) - start), dtype=np.uint8)
        scanning.locate(text.data, text.starts[start:], *form, found, kinds)
        is_row = kinds == scanning.PLAIN
        for index in np.flatnonzero(~is_row if width == 1 else kinds == scanning.ODD).tolist():
            is_row[index] = cells_of(start + index + 1) is not None
        kept = np.flatnonzero(is_row)
        rows = slice(filled, filled + len(kept))
        lines[rows], plain[rows] = kept + (start + 1), kinds[kept] == scanning.PLAIN
        bounds[rows], filled = found[: len(kept)] if is_row.all() else found[kept], rows.stop
    lines, plain = lines[:filled], plain[:filled]
    columns = (_Column(text, cells_of, lines, plain, bounds[:filled, each], each) for each in range(width))
    return list(columns), lines


@dataclass(frozen=True, eq=False)
class _Column(LongColumn):
    """`bounds` place each cell in its line, and hold for the `plain` rows only."""

    text: LongLines
    cells_of: Callable[[int], list[str] | None]
    lines: Ints
    plain: Flags
    bounds: Ints
    column: int

    def __len__(self) -> int:
        return len(self.lines)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        cells = self.cells_of(int(self.lines[index]))
        return cells[self.column] if cells else ""

    def numbers(self, table_mark: str | None, place: Callable[[int], str]) -> Floats:
        values, kinds = np.empty(len(self)), np.empty(len(self), dtype=np.uint8)
        for rows, begins, ends in self._blocks():
            scanning.read_numbers(self.text.data, begins, ends, self.plain[rows], values[rows], kinds[rows])
        telling = _rows_of(kinds, scanning.POINT, scanning.COMMA, scanning.ODD)
        cells = (self[row] for rows in telling for row in rows.tolist())
        mark = decimal_mark(islice(cells, _CELLS_TO_JUDGE_BY)) or table_mark
        other_mark = (
            (scanning.POINT, scanning.POINT_OR_THOUSANDS)
            if mark == ","
            else (scanning.COMMA, scanning.COMMA_OR_THOUSANDS)
        )
        for left in _rows_of(kinds, scanning.ODD, *other_mark):
            values[left] = self._parse(left, mark, place)
        for odd in _rows_of(kinds, scanning.ODD, scanning.ODD_AGAIN):
            sources = np.where(kinds[odd] == scanning.ODD, odd, 0)
            values[odd] = values[np.maximum.accumulate(sources)]
        return values

    def clocks(self) -> Clocks:
        found = Clocks(np.empty(len(self), bool), np.empty(len(self), np.int16), np.empty(len(self)))
        for rows, begins, ends in self._blocks():
            results = found.fresh[rows], found.whole[rows], found.part[rows]
            scanning.read_clocks(self.text.data, begins, ends, self.plain[rows], *results)
        return found

    def _parse(self, rows: Ints, mark: str | None, place: Callable[[int], str]) -> Floats:
        cells = [self[row] for row in rows.tolist()]
        return parse_with_mark(cells, mark, lambda index: place(int(rows[index])))

    def _blocks(self) -> Iterator[tuple[slice, Ints, Ints]]:
        for start in range(0, len(self), _BLOCK):
            rows = slice(start, start + _BLOCK)
            starts = self.text.starts[self.lines[rows] - 1]
            yield rows, starts + self.bounds[rows, 0], starts + self.bounds[rows, 1]


def _rows_of(kinds: scanning.Bytes, *wanted: int) -> Iterator[Ints]:
    """Yield the rows of the `wanted` kinds, in the blocks in which they were scanned."""
    for start in range(0, len(kinds), _BLOCK):
        block = kinds[start : start + _BLOCK]
        if len(rows := np.flatnonzero(np.logical_or.reduce([block == kind for kind in wanted]))):
            yield rows + start
