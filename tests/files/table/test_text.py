import gzip

import pytest

from rollcast.errors import InputError
from rollcast.files.table.text import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    text = 'threshold = "40°"\n# Ålesund\n'
    (tmp_path / "a").write_bytes(text.replace("\n", line_end).encode(encoding))
    found, notes = read_text(tmp_path / "a")
    assert (found, len(notes)) == (text, encoding == "cp1252")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"1,2\n" * 99, mtime=0)[:-9], "cut off"),
        ("abc".encode("utf-16")[:-1], "cut off"),
        (b"1,2\n3,4\n\0\0", "line 3: binary"),
    ],
)
def test_damaged_files_are_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


def test_missing_file_and_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
