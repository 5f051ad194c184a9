"""The way in for every table. The format is told from the content, not from the file's name."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError

import numpy as np

from rollcast.errors import InputError
from rollcast.files.table.content import (
    SMALL_TABLE_LIMIT,
    TABLE_LIMIT,
    WORKBOOK_LIMIT,
    SizeLimit,
    path_label,
    read_bytes,
)
from rollcast.files.table.delimited import parse_table
from rollcast.files.table.headings import Heading, parse_heading
from rollcast.files.table.matrix import Grid, parse_grid
from rollcast.files.table.table import InputTable
from rollcast.files.table.text import decode_lines

_NPY = b"\x93NUMPY"
_FOREIGN_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel (xls) file",
    b"%PDF-": "a PDF file",
    b"\xfd7zXZ": "packed with xz",
    b"7z\xbc\xaf": "packed with 7-Zip",
    b"BZh91AY": "packed with bzip2",
    b"MATLAB ": "a MATLAB file",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
}


Lines = tuple[Sequence[str], str, str | None]


def read_table(path: str | Path) -> InputTable:
    """Read delimited text, an xlsx workbook or an npy array, each perhaps packed with gzip."""
    source = read_source(path)
    if isinstance(source, InputTable):
        return source
    lines, form, delimiter = source
    return parse_table(lines, path_label(path), form, delimiter)


def read_grid(path: str | Path) -> Grid:
    """Read the same files as bare cells, for layouts other than named columns. An array has none."""
    source = read_source(path, SMALL_TABLE_LIMIT)
    lines, form, delimiter = ([], "", None) if isinstance(source, InputTable) else source
    return parse_grid(lines, path_label(path), form, delimiter)


def read_source(path: str | Path, limit: SizeLimit = TABLE_LIMIT) -> InputTable | Lines:
    """Return an array's table; or the lines, where they came from, and the delimiter if the format fixes one."""
    content, path = read_bytes(path, limit), path_label(path)
    if content.startswith(_NPY):
        return parse_npy(content, path)
    if content.startswith(b"PK\x03\x04"):
        text, form, delimiter = sheet_as_text(content, path)
        return decode_lines(text.encode(), path)[0], form, delimiter
    for signature, name in _FOREIGN_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{path}: this is {name}, which rollcast does not read. Save the table as CSV.")
    lines, encoding = decode_lines(content, path)
    return lines, f"{encoding} text", None


def parse_npy(content: bytes, path: str) -> InputTable:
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
            f"{path}: an array of shape {array.shape} and type {array.dtype} is not a table. "
            "Save real numbers, one row for each sample."
        )
    rows = np.arange(1, len(columns[0]) + 1, dtype=np.int64)
    return InputTable(
        path, "a NumPy array", headings, tuple(column.astype(float, copy=False) for column in columns), rows
    )


def sheet_as_text(content: bytes, path: str) -> tuple[str, str, str]:
    """Return the one sheet that holds numbers, a line for each row; its description; and the delimiter."""
    sheets = {
        title: rows for title, rows in _load_sheets(content, path).items() if sum(map(_has_number, rows)) > 1
    }
    if len(sheets) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(map(repr, sheets))} all hold numbers. "
            "Save the one to read as a file of its own."
        )
    if not sheets:
        raise InputError(f"{path}: no sheet holds rows of numbers. Formulas count once Excel has saved them.")
    [(title, rows)] = sheets.items()
    filled = sorted({column for row in rows for column, cell in enumerate(row) if cell is not None})
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator="\n").writerows(
        [_as_text(row[column]) if column < len(row) else "" for column in filled] for row in rows
    )
    return text.getvalue(), f'sheet "{title}" of a workbook', ";"


def _load_sheets(content: bytes, path: str) -> dict[str, list[tuple[object, ...]]]:
    import openpyxl

    sheets = {}
    try:
        # The zip reader stops at the size that a part declares, so this sum can be trusted.
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        WORKBOOK_LIMIT.check(unpacked, path, "the file unpacks to")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            for sheet in openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            ).worksheets:
                sheet.reset_dimensions()  # some writers state too small a range
                sheets[sheet.title] = list(sheet.iter_rows(values_only=True))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"{path}: this is not a readable xlsx workbook ({error}). Unpack it, or save the table as CSV."
        ) from None
    return sheets


def _has_number(row: tuple[object, ...]) -> bool:
    return any(_as_text(cell).lstrip("+-−.,")[:1].isdigit() for cell in row)


def _as_text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return " ".join(str(cell).split())
