"""A table as it stands in a user's file, before its columns are given a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.files.cells import is_missing, is_timestamp, is_value
from rollcast.files.decimals import parse_numbers
from rollcast.files.headings import Heading

_ROWS_TO_JUDGE_BY = 50


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Cells stay text until asked for, so that unused columns may hold anything."""

    path: str
    form: str
    headings: tuple[Heading, ...]
    columns: tuple[Floats | Sequence[str], ...]
    lines: Ints
    decimal_mark: str | None = "."
    preamble: tuple[tuple[int, str], ...] = ()
    notes: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        """Name a row as its file numbers it."""
        return f"{self.path}, line {self.lines[row]}"

    def label(self, column: int) -> str:
        text = self.headings[column].text
        return f'column "{text}"' if text else f"column {column + 1}"

    def numbers(self, column: int) -> Floats:
        cells = self.columns[column]
        if isinstance(cells, np.ndarray):
            return cells.copy()
        return parse_numbers(cells, self.decimal_mark, lambda row: f"{self.place(row)}, {self.label(column)}")

    def holds_timestamps(self, column: int) -> bool:
        cells = self._first_cells(column)
        return sum(map(is_timestamp, cells)) > len(cells) / 2

    def holds_words(self, column: int) -> bool:
        cells = self._first_cells(column)
        return bool(cells) and not any(map(is_value, cells))

    def _first_cells(self, column: int) -> list[str]:
        cells = self.columns[column]
        if isinstance(cells, np.ndarray):
            return []
        return [cell for cell in cells[:_ROWS_TO_JUDGE_BY] if not is_missing(cell)]
