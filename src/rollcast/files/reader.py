"""The way in for every table. The format is told from the content, not from the file's name."""

from pathlib import Path

from rollcast.errors import InputError
from rollcast.files.delimited import parse_table
from rollcast.files.grid import Grid, parse_grid
from rollcast.files.npy import parse_npy
from rollcast.files.table import Table
from rollcast.files.text import decode, read_bytes
from rollcast.files.workbook import sheet_as_text

_NPY = b"\x93NUMPY"
_FOREIGN_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel (xls) file",
    b"MATLAB ": "a MATLAB file",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
}


def read_table(path: str | Path) -> Table:
    """Read delimited text, an xlsx workbook or an npy array, each perhaps packed with gzip."""
    content = read_bytes(path)
    if content.startswith(_NPY):
        return parse_npy(content, str(path))
    text, form, delimiter = _as_text(content, str(path))
    return parse_table(text, str(path), form, delimiter)


def read_grid(path: str | Path) -> Grid:
    """Read the same files as bare cells, for layouts other than named columns. An array has none."""
    content = read_bytes(path)
    text, form, delimiter = ("", "", None) if content.startswith(_NPY) else _as_text(content, str(path))
    return parse_grid(text, str(path), form, delimiter)


def _as_text(content: bytes, path: str) -> tuple[str, str, str | None]:
    """Return the text, where it came from, and its delimiter if the format fixes one."""
    if content.startswith(b"PK\x03\x04"):
        return sheet_as_text(content, path)
    for signature, name in _FOREIGN_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{path}: this is {name}, which rollcast does not read. Save the table as CSV.")
    text, encoding = decode(content, path)
    return text, f"{encoding} text", None
