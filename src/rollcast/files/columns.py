"""Which column of a table holds a quantity."""

from collections.abc import Collection, Sequence

from rollcast.errors import InputError
from rollcast.files.headings import words_of
from rollcast.files.table import Table


def list_columns(table: Table, columns: Collection[int]) -> str:
    return ", ".join(
        f'"{text}"' if (text := table.headings[column].text) else str(column + 1) for column in columns
    )


def find_requested_column(table: Table, request: str) -> int:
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
        f"Set column (--column) to one of them, or to its number from 1 to {len(headings)}."
    )


def find_likely_columns(
    table: Table, candidates: Collection[int], names: Collection[str], other_quantities: Collection[str]
) -> list[int]:
    """Return the candidates that bear one of the `names`, or failing that all that may hold the quantity."""
    named = [column for column in find_named_columns(table, names, other_quantities) if column in candidates]
    others = find_named_columns(table, other_quantities)
    possible = [column for column in candidates if column not in others]
    return named or [column for column in possible if not table.holds_words(column)]


def find_named_columns(table: Table, names: Collection[str], unless: Collection[str] = ()) -> list[int]:
    """Return the columns whose heading has a word from `names` and none from `unless`."""
    words = [set(heading.words) for heading in table.headings]
    return [
        column for column, own in enumerate(words) if not own.isdisjoint(names) and own.isdisjoint(unless)
    ]


def only_column(table: Table, found: Sequence[int], quantity: str, example: str) -> int:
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
