import gzip
import io
import os
import threading
from contextlib import suppress
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from rollcast.errors import InputError
from rollcast.files.gz import read_gz
from rollcast.files.table import content, reader
from rollcast.files.table.reader import read_table
from rollcast.files.table.text import read_text


@pytest.mark.parametrize(
    ("read", "size", "stated"), [(read_table, 8e9, "8 GB"), (read_gz, 2e7, "20 MB"), (read_text, 1e6, "1 MB")]
)
def test_a_file_beyond_its_limit_is_refused_unread(tmp_path, read, size, stated):
    with (tmp_path / "a").open("wb") as file:
        file.truncate(int(size) + 1)  # sparse
    with pytest.raises(InputError, match=f"more than {stated}, the limit"):
        read(tmp_path / "a")


def test_gzip_is_refused_before_its_end(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(gzip.compress(b"0,0\n" * 3_000_000, 6)[:-20])
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_text(tmp_path / "a")
    monkeypatch.setattr(content, "_BYTES_TO_JUDGE_BY", 10**6)
    with pytest.raises(InputError, match="over 200 times its size"):
        read_table(tmp_path / "a")


def test_workbooks_too_large_or_with_two_tables_are_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Run 2")):
        for row in range(3):
            sheet.append([row, 0.5])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="'Sheet', 'Run 2' all hold numbers"):
        read_table(tmp_path / "a.xlsx")
    monkeypatch.setattr(reader, "WORKBOOK_LIMIT", replace(content.WORKBOOK_LIMIT, size=1000))
    with pytest.raises(InputError, match=r"unpacks to more than .* a workbook"):
        read_table(tmp_path / "a.xlsx")


def test_an_array_that_claims_more_than_it_holds_is_refused(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**15,)})
    (tmp_path / "a").write_bytes(header.getvalue())
    with pytest.raises(InputError, match="array cannot be read"):
        read_table(tmp_path / "a")


@pytest.mark.parametrize("rows", [1, 100_000])
def test_an_endless_line_is_refused(tmp_path, rows):
    (tmp_path / "a").write_text("0,1\n" * rows + "1," * 60_000)
    with pytest.raises(InputError, match=f"line {rows + 1}.*100,000 characters"):
        read_table(tmp_path / "a")


def test_a_device_is_refused():
    with pytest.raises(InputError, match="device"):
        read_table(os.devnull)


def test_a_pipe_is_read_up_to_the_limit(tmp_path, monkeypatch):
    def write(blocks):
        with suppress(BrokenPipeError), pipe.open("wb", buffering=0) as file:
            for _ in range(blocks):
                file.write(b"a = 1\n" * 1000)

    os.mkfifo(pipe := tmp_path / "pipe")
    (writer := threading.Thread(target=write, args=[2], daemon=True)).start()
    assert len(read_text(pipe)[0]) == 12_000
    writer.join()
    (writer := threading.Thread(target=write, args=[10**12], daemon=True)).start()
    with pytest.raises(InputError, match="pipe gives more than 1 MB"):
        read_text(pipe)
    writer.join()
    monkeypatch.setattr(content, "_WAIT_FOR_WRITER", 0)
    with pytest.raises(InputError, match="nothing is written"):
        read_text(pipe)
