"""The table in an Excel workbook."""

import csv
import datetime
import io
import warnings
import zipfile

from rollcast.errors import InputError
from rollcast.files import limits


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
        limits.WORKBOOK.check(unpacked, path, "the file unpacks to")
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
            f"{path}: this is no readable xlsx workbook ({error}). Unpack it, or save the table as CSV."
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
