"""The bytes of a file or a pipe, unpacked, and the limits on them. docs/input-files.md states each."""

import gzip
import io
import os
import re
import select
import stat
import zlib
from dataclasses import dataclass
from pathlib import Path

from rollcast.errors import InputError

MOST_LINES = 250_000_000
LONGEST_LINE = 100_000  # characters

_BLOCK = 1 << 22
_WAIT_FOR_WRITER = 5.0  # s
_BYTES_TO_JUDGE_BY = 200 * 10**6
_TIGHTEST_PACKING = 200  # measurements pack 3 to 10 times


def path_label(path: str | Path) -> str:
    """A path for messages, with bytes that are not UTF-8 spelled out. It may not open the file."""
    return re.sub(r"[\ud800-\udfff]", lambda match: f"\\x{ord(match[0]) & 0xFF:02x}", str(path))


@dataclass(frozen=True)
class SizeLimit:
    """The most bytes for a `kind` of input, and what to do about more."""

    size: int
    kind: str
    mend: str

    def check(self, size: float, path: str | Path, subject: str = "the file holds") -> None:
        if size > self.size:
            stated = f"{self.size / 1e9:g} GB" if self.size >= 1e9 else f"{self.size / 1e6:g} MB"
            raise InputError(
                f"{path_label(path)}: {subject} more than {stated}, the limit for {self.kind}. {self.mend}."
            )


TABLE_LIMIT = SizeLimit(8 * 10**9, "a table", "Split it, or keep only the columns that are needed")
PIPE_LIMIT = SizeLimit(10**9, "a pipe", "Save the table as a file")
WORKBOOK_LIMIT = SizeLimit(10**9, "a workbook", "Save the table as CSV")
SMALL_TABLE_LIMIT = SizeLimit(20 * 10**6, "a GZ table or a matrix", "Check that this is the right file")
SEA_STATES_LIMIT = SizeLimit(
    500 * 10**6, "a table of sea states", "Keep one position, and the columns of the waves"
)
CONFIG_LIMIT = SizeLimit(10**6, "a config", "Check that this is the right file")


def refuse_long_line(length: int, place: str) -> None:
    if length > LONGEST_LINE:
        raise InputError(
            f"{place}: the line is longer than the limit of {LONGEST_LINE:,} characters. "
            "Write one row for each sample, with only the columns that are needed."
        )


def read_bytes(path: str | Path, limit: SizeLimit = TABLE_LIMIT) -> bytes:
    """Return a file's content, unpacked if it is gzip."""
    label = path_label(path)
    try:
        content = _read(path, limit)
    except FileNotFoundError:
        raise InputError(f"{label}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{label}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{label}: the file cannot be read ({error.strerror}).") from None
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        return _unpack(content, label, limit)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{label}: the gzip file is damaged or cut off. Copy it again.") from None


def _read(path: str | Path, limit: SizeLimit) -> bytes:
    status = Path(path).stat()
    if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
        raise InputError(f"{path_label(path)}: this is a device, which may never end. Name a file.")
    if stat.S_ISFIFO(status.st_mode):
        return _read_pipe(path, min(limit, PIPE_LIMIT, key=lambda each: each.size))
    limit.check(status.st_size, path)
    return Path(path).read_bytes()


def _read_pipe(path: str | Path, limit: SizeLimit) -> bytes:
    if not hasattr(os, "O_NONBLOCK"):
        raise InputError(f"{path_label(path)}: this is a pipe, which cannot be read on Windows. Name a file.")
    content = io.BytesIO()
    # An ordinary open would wait for ever for a writer.
    with io.FileIO(os.open(path, os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        select.select([pipe], [], [], _WAIT_FOR_WRITER)
        first = pipe.read(_BLOCK)  # None while a writer is silent
        if first == b"":
            raise InputError(
                f"{path_label(path)}: this is a pipe, and nothing is written to it. Name a file."
            )
        content.write(first or b"")
        os.set_blocking(pipe.fileno(), True)
        while content.tell() <= limit.size and (block := pipe.read(1 << 16)):
            content.write(block)
    limit.check(content.tell(), path, "the pipe gives")
    return content.getvalue()


def _unpack(packed: bytes, path: str | Path, limit: SizeLimit) -> bytes:
    source, content = io.BytesIO(packed), io.BytesIO()
    with gzip.GzipFile(fileobj=source) as stream:
        while block := stream.read(_BLOCK):
            content.write(block)
            limit.check(content.tell(), path, "the file unpacks to")
            if content.tell() > _BYTES_TO_JUDGE_BY:
                ratio = content.tell() / source.tell()
                # With a margin, as the rest may pack less well.
                limit.check(ratio * len(packed) / 1.25, path, "to judge by its start, the file unpacks to")
                if ratio > _TIGHTEST_PACKING:
                    raise InputError(
                        f"{path}: the file unpacks to over {_TIGHTEST_PACKING} times its size, the limit for "
                        "gzip. Measurements do not compress so well. Check the file, and give it unpacked."
                    )
    return content.getvalue()
