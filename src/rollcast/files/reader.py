"""The way in for every table. The format is told from the content, not from the file's name."""

from collections.abc import Sequence
from pathlib import Path

from rollcast.errors import InputError
from rollcast.files import limits
from rollcast.files.content import read_bytes
from rollcast.files.delimited import parse_table
from rollcast.files.grid import Grid, parse_grid
from rollcast.files.npy import parse_npy
from rollcast.files.table import Table
from rollcast.files.text import decode_lines
from rollcast.files.workbook import sheet_as_text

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


def read_table(path: str | Path) -> Table:
    """Read delimited text, an xlsx workbook or an npy array, each perhaps packed with gzip."""
    source = read_source(path)
    if isinstance(source, Table):
        return source
    lines, form, delimiter = source
    return parse_table(lines, str(path), form, delimiter)


def read_grid(path: str | Path) -> Grid:
    """Read the same files as bare cells, for layouts other than named columns. An array has none."""
    source = read_source(path, limits.SMALL_TABLE)
    lines, form, delimiter = ([], "", None) if isinstance(source, Table) else source
    return parse_grid(lines, str(path), form, delimiter)


def read_source(path: str | Path, limit: limits.SizeLimit = limits.TABLE) -> Table | Lines:
    """Return an array's table; or the lines, where they came from, and the delimiter if the format fixes one."""
    content, path = read_bytes(path, limit), str(path)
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
