"""The form of a table in an answer."""

from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True)
class Table:
    """Rows for a page or a terminal, and the same rows at full precision for a CSV file."""

    name: str
    caption: str
    shown: list[dict[str, str]]
    exact: list[Row]
