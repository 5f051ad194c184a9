"""Tables as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.durable import write_whole


def csv_text(columns: Mapping[str, Any]) -> str:
    """Columns by heading. NaN is an empty cell, and text never starts like a spreadsheet's formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    length = len(next(iter(columns.values()), ()))
    for start in range(0, length, 50_000):
        writer.writerows(
            zip(*(_cells(column[start : start + 50_000]) for column in columns.values()), strict=True)
        )
    return text.getvalue()


def write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Rows as a CSV file, with a column for every key that any of them has."""
    path.parent.mkdir(exist_ok=True)
    headings = dict.fromkeys(key for row in rows for key in row)
    write_whole(path, csv_text({key: [row.get(key) for row in rows] for key in headings}), sync=False)


def _cells(column: Any) -> Iterable[Any]:
    if isinstance(column, np.ndarray):
        return column.tolist() if column.dtype.kind == "i" else map(_cell, column.tolist())
    return map(_cell, column)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.10g}" if value == value else ""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return "" if value is None else value
