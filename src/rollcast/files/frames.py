"""A pandas DataFrame or Series in place of a table's file. pandas is not imported until one is given."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.table.content import path_label
from rollcast.files.table.headings import Heading, parse_heading
from rollcast.files.table.reader import read_table
from rollcast.files.table.table import InputTable, with_units_from_cells
from rollcast.files.time_axis import names_time

if TYPE_CHECKING:
    import pandas as pd

Frame: TypeAlias = "pd.DataFrame | pd.Series"
TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series"


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series)


def source_label(source: TableSource) -> str:
    """What messages call a table: its path, or its type."""
    if is_frame(source):
        return type(source).__name__
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a table must be a path, a DataFrame or a Series, not {type(source).__name__}.")
    return path_label(Path(source))


def table_of(source: TableSource) -> InputTable:
    """Read a time series' table from a file or from pandas."""
    source_label(source)  # refuses what is neither
    return table_from_frame(source) if is_frame(source) else read_table(Path(source))


def table_from_frame(frame: Frame) -> InputTable:
    """Take the columns of a time series. The index is one of them, unless it merely numbers the rows."""
    columns = _named_columns(frame, is_timed=True)
    table = InputTable(
        source_label(frame),
        "a pandas table",
        tuple(parse_heading(name) if name else Heading() for name, _ in columns),
        tuple(_cells(column) for _, column in columns),
        np.arange(1, len(frame) + 1),
        row_word="row",
    )
    return with_units_from_cells(table)


def frame_as_csv(frame: Frame, is_timed: bool) -> str:
    """The same columns as text, with every digit. `is_timed` says that the rows are a time series."""
    import pandas as pd

    columns = _named_columns(frame, is_timed)
    names = [" ".join(name.split()) or f"column {number}" for number, (name, _) in enumerate(columns, 1)]
    table = pd.DataFrame({number: _cells(column) for number, (_, column) in enumerate(columns)})
    is_headed = any(name for name, _ in columns)
    return table.to_csv(header=names if is_headed else False, index=False, lineterminator="\n")


def _named_columns(frame: Frame, is_timed: bool) -> "list[tuple[str, pd.Series | pd.Index]]":
    if frame.empty:
        raise InputError(f"{source_label(frame)}: it is empty. Give a table with one row for each sample.")
    if frame.ndim == 1:
        columns = [(_name(frame.name), frame)]
    else:
        # pandas numbers the columns that have no names.
        is_unnamed = list(frame.columns) == list(range(frame.shape[1]))
        columns = [("" if is_unnamed else _name(name), column) for name, column in frame.items()]
    columns = _index_columns(frame, [name for name, _ in columns], is_timed) + columns
    clock = next((column for _, column in columns if column.dtype.kind in "mM"), None)
    if clock is None or not is_timed:
        return columns
    others = [
        (name, column)
        for name, column in columns
        if column.dtype.kind not in "mM"
        and not (names_time(parse_heading(name)) and column.is_monotonic_increasing)
    ]
    return [("time [s]", clock), *others]


def _index_columns(
    frame: Frame, names: list[str], is_timed: bool
) -> "list[tuple[str, pd.Series | pd.Index]]":
    import pandas as pd

    index = frame.index
    if index.nlevels > 1 or index.name is not None or index.dtype.kind in "mM":
        name = _name(frame.columns.name) if frame.ndim == 2 else ""
        if name and index.nlevels == 1 and not is_timed:  # a pivot table, whose corner names both sides
            return [(f"{_name(index.name)} / {name}", index)]
        return [(_name(own), index.get_level_values(level)) for level, own in enumerate(index.names)]
    steps = np.diff(index) if index.dtype.kind in "iu" else np.empty(0)
    numbers_rows = isinstance(index, pd.RangeIndex) or bool((steps == 1).any() or (steps <= 0).any())
    if not is_timed:
        return [] if numbers_rows or (len(steps) and len(names) > 1) else [("", index)]
    if any(names_time(parse_heading(name)) for name in names):
        return []
    if numbers_rows:  # which show where rows were dropped
        return [("index", index)] if len(set(steps)) > 1 and (steps > 0).all() else []
    return [("time", index)]


def _name(label: object) -> str:
    parts = label if isinstance(label, tuple) else () if label is None else (label,)
    return " ".join(map(str, parts)).strip()


def _cells(column: "pd.Series | pd.Index") -> Floats | list[str]:
    import pandas as pd

    values = pd.Series(column.array)
    if values.dtype.kind == "M":
        values = values - values.iloc[0]
    if values.dtype.kind == "m":
        values = values / pd.Timedelta(seconds=1)
    if values.dtype.kind in "fiu":
        return values.to_numpy(float, na_value=np.nan)
    return ["" if is_missing else str(cell) for cell, is_missing in zip(values, values.isna(), strict=True)]
