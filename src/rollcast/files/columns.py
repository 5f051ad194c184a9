"""Which column of a table holds a quantity."""

from collections.abc import Collection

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
    words = {column: set(table.headings[column].words) for column in candidates}
    possible = [column for column in candidates if words[column].isdisjoint(other_quantities)]
    named = [column for column in possible if not words[column].isdisjoint(names)]
    return named or [column for column in possible if not table.holds_words(column)]
