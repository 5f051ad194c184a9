"""The table in a NumPy array file."""

import io
from tokenize import TokenError

import numpy as np

from rollcast.errors import InputError
from rollcast.files.headings import Heading, parse_heading
from rollcast.files.table import Table


def parse_npy(content: bytes, path: str) -> Table:
    """Read a vector, a matrix whose longer side runs over the samples, or a record array."""
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, OverflowError, SyntaxError, TokenError) as error:
        raise InputError(f"{path}: the array cannot be read ({error}). Save plain numbers.") from None
    if array.dtype.names:
        headings = tuple(map(parse_heading, array.dtype.names))
        columns = [array[name] for name in array.dtype.names]
    else:
        matrix = np.atleast_2d(array)
        columns = list(matrix.T if len(matrix) >= matrix.shape[1] else matrix)
        headings = (Heading(),) * len(columns)
    if array.size == 0 or any(column.ndim != 1 or column.dtype.kind not in "fiu" for column in columns):
        raise InputError(
            f"{path}: an array of shape {array.shape} and type {array.dtype} is no table. "
            "Save real numbers, one row for each sample."
        )
    rows = np.arange(1, len(columns[0]) + 1, dtype=np.int64)
    return Table(
        path, "a NumPy array", headings, tuple(column.astype(float, copy=False) for column in columns), rows
    )
