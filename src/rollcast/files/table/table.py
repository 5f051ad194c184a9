"""A table as it stands in a user's file, and which of its columns holds a quantity."""

import re
from abc import abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np

from rollcast.arrays import Flags, Floats, Ints
from rollcast.errors import InputError
from rollcast.files.table.cells import (
    find_missing_codes,
    is_missing,
    is_timestamp,
    is_value,
    parse_numbers,
    plain_number,
)
from rollcast.files.table.headings import Heading, words_of
from rollcast.files.table.timestamps import Clocks
from rollcast.files.units import is_unit, normal_spelling

_ROWS_TO_JUDGE_BY = 50
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*([^\d\s.,%].*)")


class LongColumn(Sequence[str]):
    """Too many cells to take one by one."""

    @abstractmethod
    def numbers(self, table_mark: str | None, place: Callable[[int], str]) -> Floats:
        """Do what `parse_numbers` does."""

    @abstractmethod
    def clocks(self) -> Clocks:
        """Read the minutes and seconds of a column of times."""


@dataclass(frozen=True)
class InputTable:
    """Columns of equal length. Cells stay text until asked for, so that unused columns may hold anything."""

    path: str
    form: str
    headings: tuple[Heading, ...]
    columns: tuple[Floats | Sequence[str], ...]
    lines: Ints
    decimal_mark: str | None = "."
    preamble: tuple[tuple[int, str], ...] = ()
    notes: tuple[str, ...] = ()
    row_word: str = "line"  # what `lines` counts: "column" if the file has these columns as its rows

    def place(self, row: int) -> str:
        """Name a row as its file numbers it."""
        return f"{self.path}, {self.row_word} {self.lines[row]}"

    def label(self, column: int) -> str:
        text = self.headings[column].text
        noun = "row" if self.row_word == "column" else "column"
        return f'{noun} "{text}"' if text else f"{noun} {column + 1}"

    def require_one_unit(self, column: int) -> None:
        """Refuse a column for which two different units are stated."""
        heading = self.headings[column]
        if rival := heading.rival_unit:
            raise InputError(
                f"{self.path}: {self.label(column)} is said to be in {heading.unit} and in {rival}. "
                "Remove the unit that is wrong."
            )

    def numbers(self, column: int) -> Floats:
        self.require_one_unit(column)
        cells = self.columns[column]
        if isinstance(cells, np.ndarray):
            return cells.copy()
        parse = cells.numbers if isinstance(cells, LongColumn) else partial(parse_numbers, cells)
        return parse(self.decimal_mark, lambda row: f"{self.place(row)}, {self.label(column)}")

    def complete_numbers(self, column: int) -> Floats:
        """Return the numbers of a column in which none may be missing."""
        values = self.numbers(column)
        missing = np.isnan(values) | find_missing_codes(values)
        self.refuse(missing, column, "the value is missing. Fill it in, or remove the row")
        return values

    def cells(self, column: int) -> list[str]:
        return [str(cell) for cell in self.columns[column]]

    def refuse(self, rows: Flags, column: int, cause: str) -> None:
        """Stop at the first of the marked `rows`, if there is one."""
        if rows.any():
            raise InputError(f"{self.place(int(rows.argmax()))}, {self.label(column)}: {cause}.")

    def refuse_repeats(self, keys: Floats, column: int, cause: str) -> None:
        self.refuse(find_repeats(keys), column, cause)

    def with_rows(self, kept: Flags) -> "InputTable":
        columns = tuple(
            cells[kept] if isinstance(cells, np.ndarray) else list(compress(cells, kept))
            for cells in self.columns
        )
        return replace(self, columns=columns, lines=self.lines[kept])

    def summary(self, content: str) -> str:
        """Say what was read, in one sentence. `content` tells what the columns were taken for."""
        noun = "columns" if self.row_word == "column" else "rows"
        return f"Read {len(self.lines):,} {noun} of {Path(self.path).name} ({self.form}): {content}."

    def describe(self, content: str) -> str:
        return " ".join((self.summary(content), *self.notes))

    def holds_timestamps(self, column: int) -> bool:
        cells = self.first_cells(column)
        return sum(map(is_timestamp, cells)) > len(cells) / 2

    def holds_words(self, column: int) -> bool:
        cells = self.first_cells(column)
        return bool(cells) and not any(map(is_value, cells))

    def first_cells(self, column: int) -> list[str]:
        cells = self.columns[column]
        if isinstance(cells, np.ndarray):
            return []
        return [cell for cell in cells[:_ROWS_TO_JUDGE_BY] if not is_missing(cell)]


def with_units_from_cells(table: InputTable) -> InputTable:
    """Move a unit that stands in a column's cells, as in 10° or 0.2 m, to its heading."""
    headings, columns = list(table.headings), list(table.columns)
    for column, cells in enumerate(table.columns):
        units = [unit for cell in table.first_cells(column) if (unit := _split_amount(cell)[1])]
        if units and len(units) >= len(table.first_cells(column)) / 2:
            spelling = normal_spelling(units[0])
            # A cell with another unit stays as it is, and so is refused as no number.
            amounts = ((cell, *_split_amount(cell)) for cell in map(str, cells))
            columns[column] = [
                number if normal_spelling(own) == spelling else cell for cell, number, own in amounts
            ]
            headings[column] = headings[column].with_unit(units[0])
    return replace(table, headings=tuple(headings), columns=tuple(columns))


def _split_amount(cell: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match and plain_number(match[1]) and is_unit(match[2]) else (cell, "")


def find_repeats(keys: Floats) -> Flags:
    """Mark the rows whose key, or row of keys, an earlier row has too."""
    repeated = np.ones(len(keys), dtype=bool)
    repeated[np.unique(keys, axis=0, return_index=True)[1]] = False
    return repeated


def list_columns(table: InputTable, columns: Collection[int]) -> str:
    return ", ".join(
        f'"{text}"' if (text := table.headings[column].text) else str(column + 1) for column in columns
    )


def find_requested_column(table: InputTable, request: str, option: str = "column (--column)") -> int:
    """Find a column by its heading, by its name without the unit, or by its number from 1."""
    headings = list(enumerate(table.headings))
    words = words_of(request)
    matches = (
        [column for column, heading in headings if heading.text and heading.text == request.strip()]
        or [column for column, heading in headings if words and words_of(heading.text) == words]
        or [column for column, heading in headings if words and heading.words == words]
        or [column for column, _ in headings if str(column + 1) == request.strip()]
    )
    if len(matches) == 1:
        return matches[0]
    cause = "several columns are called" if matches else "there is no column"
    raise InputError(
        f'{table.path}: {cause} "{request}". The columns are {list_columns(table, range(len(headings)))}. '
        f"Set {option} to one of them, or to its number from 1 to {len(headings)}."
    )


def find_likely_columns(
    table: InputTable, candidates: Collection[int], names: Collection[str], other_quantities: Collection[str]
) -> list[int]:
    """Return the candidates that bear one of the `names`, or failing that all that may hold the quantity."""
    named = [column for column in find_named_columns(table, names, other_quantities) if column in candidates]
    others = find_named_columns(table, other_quantities)
    possible = [column for column in candidates if column not in others]
    return named or [column for column in possible if not table.holds_words(column)]


def find_named_columns(table: InputTable, names: Collection[str], unless: Collection[str] = ()) -> list[int]:
    """Return the columns whose heading has a word from `names` and none from `unless`."""
    words = [set(heading.words) for heading in table.headings]
    return [
        column for column, own in enumerate(words) if not own.isdisjoint(names) and own.isdisjoint(unless)
    ]


def only_column(table: InputTable, found: Sequence[int], quantity: str, example: str) -> int:
    """Return the one column that was `found` for a quantity, or say how to head the table."""
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"{table.path}: the columns {list_columns(table, found)} may each hold {quantity}. Keep one."
        )
    raise InputError(
        f"{table.path}: no column is headed as {quantity}; the columns are "
        f'{list_columns(table, range(len(table.columns)))}. Head the table like "{example}".'
    )
