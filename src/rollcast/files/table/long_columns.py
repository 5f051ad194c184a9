"""The columns of a long text table, read by pandas in blocks.

pandas cannot name a faulty line, and fills short rows silently. So a block is checked for all that it would
pass over, and whatever is in doubt goes to the rules that read short tables.
"""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import overload

import numpy as np
import pandas as pd

from rollcast.arrays import Floats, Ints
from rollcast.files.table.cells import MISSING_MARKS, decimal_mark, is_word, parse_with_mark
from rollcast.files.table.delimiters import SPACES
from rollcast.files.table.layout import TextLayout, cells_of_line, holds_content
from rollcast.files.table.table import LongColumn
from rollcast.files.table.text import LongLines
from rollcast.files.table.timestamps import Clocks, read_clocks

_BLOCK = 1 << 21  # bytes
_SMALLEST_BLOCK = 512  # lines
_CELLS_TO_JUDGE_BY = 2000  # a column of words would never show its decimal mark
_COMMENT_MARKS = (b"#", b"%", b"!", b"ZONE")
_MISSING = sorted({"NaN", *MISSING_MARKS, *map(str.upper, MISSING_MARKS)})
# Before version 3.1, pandas may be off in a number's last digit unless it is asked not to be.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_PRECISION = {} if _IS_EXACT else {"float_precision": "round_trip"}


@dataclass(frozen=True, eq=False)
class _Block:
    """The rows in these `lines`, counted from 1. If it is clean, `numbers` has its columns of numbers."""

    lines: Ints | range
    is_clean: bool
    numbers: dict[int, Floats]


class _LongTable:
    """Finds the rows of a text, and gives their cells."""

    def __init__(self, text: LongLines, layout: TextLayout, mark: str | None, path: str) -> None:
        self.text, self.layout, self.mark, self.path = text, layout, mark or ".", path
        # Between spaces, pandas takes a date and its time of day for two fields.
        first = self.cells_of(layout.first_row + 1) or []
        words = [1] * len(layout.headings)
        if layout.delimiter == SPACES and '"' not in text[layout.first_row]:
            words[: len(first)] = [max(len(cell.split()), 1) for cell in first]
        self.fields = [range(end - own, end) for own, end in zip(words, np.cumsum(words), strict=True)]
        end = next(index for index in reversed(range(layout.end)) if holds_content(text[index])) + 1
        step = max(_BLOCK * len(text) // len(text.content), 1)
        parts = (range(first + 1, min(first + step, end) + 1) for first in range(layout.first_row, end, step))
        self.blocks = [block for part in parts for block in self._split(part) if len(block.lines)]
        self.lines = np.concatenate([_as_array(block.lines) for block in self.blocks])

    def cells_of(self, line: int) -> list[str] | None:
        return cells_of_line(self.text, line, self.layout, self.path)

    def cells(self, block: _Block, column: int) -> list[str]:
        """One column of a block, as text."""
        if not block.is_clean:
            return [(self.cells_of(int(line)) or [""] * (column + 1))[column] for line in block.lines]
        frame = self._read(
            self._content(block.lines), usecols=self.fields[column], dtype=object, na_filter=False
        )
        words = (frame[field].tolist() for field in frame)
        return list(map(str.strip, map(" ".join, zip(*words, strict=True))))

    def _split(self, lines: range) -> Iterator[_Block]:
        """Halve what is not clean, so that one remark does not slow down all the rows around it."""
        if (frame := self._clean_frame(lines)) is not None:
            numbers = {
                column: frame[fields[0]].to_numpy(float)
                for column, fields in enumerate(self.fields)
                if len(fields) == 1 and frame[fields[0]].dtype.kind in "fi"
            }
            yield _Block(lines, True, numbers)
        elif len(lines) > _SMALLEST_BLOCK:
            yield from self._split(lines[: len(lines) // 2])
            yield from self._split(lines[len(lines) // 2 :])
        else:
            yield _Block(np.array([line for line in lines if self.cells_of(line)], dtype=np.int64), False, {})

    def _clean_frame(self, lines: range) -> pd.DataFrame | None:
        """Return the lines' fields, if every line is a whole row and nothing else."""
        content, width = self._content(lines), self.fields[-1].stop
        if any(mark in content for mark in _COMMENT_MARKS) or (b"/" in content and b"//" in content):
            return None
        try:
            frame = self._read(content, keep_default_na=False, na_values=_MISSING, decimal=self.mark)
        except ValueError:  # a row is longer than the first, or a quote is open
            return None
        is_whole = (
            len(frame) == len(lines)
            and frame.shape[1] >= width
            and _count_fields(content, self.layout.delimiter, len(lines)) == frame.size
        )
        surplus = (cell for field in range(width, frame.shape[1]) for cell in frame[field].dropna().unique())
        if not is_whole or not all(is_word(str(cell)) for cell in surplus):
            return None
        if len(self.fields) == 1:
            return frame if frame[0].dtype.kind in "fi" else None
        # A row of empty cells is no row.
        return None if frame[0].hasnans and frame.isna().all(axis=1).any() else frame

    def _content(self, lines: Ints | range) -> bytes:
        content = self.text.content[self.text.starts[lines[0] - 1] : self.text.starts[lines[-1]] - 1]
        return (content.replace(b"#N/A", b"NaN") if b"#" in content else content) + b"\n"

    def _read(self, content: bytes, **options: object) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(content),
            sep=r"\s+" if self.layout.delimiter == SPACES else self.layout.delimiter,
            header=None,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            encoding=self.text.codec,
            encoding_errors="replace",
            **_PRECISION,
            **options,
        )


def find_long_columns(
    text: LongLines, layout: TextLayout, mark: str | None, path: str
) -> tuple[list[LongColumn], Ints]:
    """Check the shape of every row. Return the columns, and the number of each row's line."""
    table = _LongTable(text, layout, mark, path)
    return [_Column(table, column) for column in range(len(layout.headings))], table.lines


@dataclass(frozen=True, eq=False)
class _Column(LongColumn):
    table: _LongTable
    column: int

    def __len__(self) -> int:
        return len(self.table.lines)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.table.cells(block, self.column) for block in self.table.blocks)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        cells = self.table.cells_of(int(self.table.lines[index]))
        return cells[self.column] if cells else ""

    def numbers(self, table_mark: str | None, place: Callable[[int], str]) -> Floats:
        blocks = self.table.blocks
        unread = (
            self.table.cells(block, self.column) for block in blocks if self.column not in block.numbers
        )
        telling = islice(chain.from_iterable(unread), _CELLS_TO_JUDGE_BY)
        mark = (
            decimal_mark(chain((self[row] for row in range(len(self))[:_CELLS_TO_JUDGE_BY]), telling))
            or table_mark
        )
        values, start = np.empty(len(self)), 0
        for block in blocks:
            own = block.numbers.get(self.column) if (mark or ".") == self.table.mark else None
            if own is None:
                cells = self.table.cells(block, self.column)
                own = parse_with_mark(cells, mark, lambda row, start=start: place(start + row))  # type: ignore[misc]
            values[start : start + len(own)] = own
            start += len(own)
        return values

    def clocks(self) -> Clocks:
        parts = [read_clocks(self.table.cells(block, self.column)) for block in self.table.blocks]
        return Clocks(
            np.concatenate([part.fresh for part in parts]),
            np.concatenate([part.whole for part in parts]),
            np.concatenate([part.part for part in parts]),
        )


def _count_fields(content: bytes, delimiter: str, lines: int) -> int:
    data = np.frombuffer(content, dtype=np.uint8)
    between = data <= ord(" ") if delimiter == SPACES else data == ord(delimiter)
    if b'"' in content:
        between &= ~np.logical_xor.accumulate(data == ord('"'))
    if delimiter == SPACES:
        return int(np.count_nonzero(between[:-1] & ~between[1:])) + (not between[0])
    return int(np.count_nonzero(between)) + lines


def _as_array(lines: Ints | range) -> Ints:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines
