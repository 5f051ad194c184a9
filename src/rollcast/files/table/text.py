"""Bytes to lines of text: encoding and line ends."""

import codecs
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import overload

import numpy as np

from rollcast.errors import InputError
from rollcast.files.table.content import CONFIG_LIMIT, MOST_LINES, path_label, read_bytes, refuse_long_line
from rollcast.files.table.delimiters import is_separator_hint

# Below these, importing pandas takes longer than it saves.
LINES_WORTH_PANDAS = 100_000
_BYTES_WORTH_PANDAS = 64 * 10**6
_BLOCK = 1 << 20
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF8, "utf-8", "UTF-8"),
)
_GUESSED_ENCODING = "Windows-1252"
_DOS_END_OF_FILE = "\x1a"


def read_text(path: str | Path) -> tuple[str, tuple[str, ...]]:
    """Return a config's text, with every line end as a line feed, and a note if its encoding is a guess."""
    text, encoding = decode(read_bytes(path, CONFIG_LIMIT), path_label(path))
    if encoding != _GUESSED_ENCODING:
        return text, ()
    number, line = next(
        (number, line) for number, line in enumerate(text.split("\n"), 1) if not line.isascii()
    )
    return text, (
        f"{path_label(Path(path).name)} is not in UTF-8, so its encoding was taken to be {encoding}. Line {number} then "
        f"reads: {line.strip()[:60]}. If that is wrong, save the file as UTF-8.",
    )


def decode_lines(content: bytes, path: str) -> tuple[Sequence[str], str]:
    """Return the lines of a table and the name of its encoding."""
    if len(content) < _BYTES_WORTH_PANDAS and _count_lines(content) < LINES_WORTH_PANDAS:
        text, name = decode(content, path)
        lines = text.split("\n")
        longest = max(lines, key=len)
        refuse_long_line(len(longest), f"{path}, line {lines.index(longest) + 1}")
        return ["", *lines[1:]] if is_separator_hint(lines[0]) else lines, name
    codec, name = _find_encoding(content)
    if codec not in ("utf-8", "cp1252") or _has_bare_returns(content):
        content, codec = _as_utf8(content, codec, name, path), "utf-8"
    if (zero := content.find(b"\0")) >= 0:
        raise _binary_data(path, content.count(b"\n", 0, zero) + 1)
    return LongLines(content, codec, path), name


def decode(content: bytes, path: str | Path) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    codec, name = _find_encoding(content)
    text = "".join(_decoded_blocks(content, codec, name, path))
    if "\0" in text:
        raise _binary_data(path, text.count("\n", 0, text.index("\0")) + 1)
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE), name


def _binary_data(path: str | Path, line: int) -> InputError:
    return InputError(f"{path}, line {line}: binary data where text should be. Save the file as text.")


def _count_lines(content: bytes) -> int:
    return 1 + max(content.count(b"\n"), content.count(b"\r") if b"\r\r\n" not in content else 0)


def _has_bare_returns(content: bytes) -> bool:
    if b"\r" not in content:
        return False
    data = np.frombuffer(content, dtype=np.uint8)
    blocks = (data[at : at + _BLOCK + 1] for at in range(0, len(data), _BLOCK))
    return content.endswith(b"\r") or any(
        ((block[:-1] == ord("\r")) & (block[1:] != ord("\n"))).any() for block in blocks
    )


def _as_utf8(content: bytes, codec: str, name: str, path: str) -> bytes:
    encoded = io.BytesIO()
    for block in _decoded_blocks(content, codec, name, path):
        encoded.write(block.encode())
    return encoded.getvalue()


def _decoded_blocks(content: bytes, codec: str, name: str, path: str | Path) -> Iterator[str]:
    """Yield the text in parts, with every line end as a line feed."""
    # Five bytes have no meaning in Windows-1252, but do in its sister code pages.
    decoder = codecs.getincrementaldecoder(codec)("replace" if codec == "cp1252" else "strict")
    held = ""
    for at in range(0, len(content), _BLOCK):
        is_last = at + _BLOCK >= len(content)
        try:
            text = held + decoder.decode(content[at : at + _BLOCK], is_last)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{path}: the {name} text is damaged or cut off at byte {at + error.start}. "
                "Save it again as UTF-8."
            ) from None
        cut = len(text) if is_last else max(len(text.rstrip("\r")), len(text) - 2)  # a line feed may follow
        text, held = text[:cut], text[cut:]
        yield text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _find_encoding(content: bytes) -> tuple[str, str]:
    for mark, codec, name in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return codec, name
    start = content[:2000]
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(start) / 4:
        return ("utf-16-be" if even_zeros > odd_zeros else "utf-16-le"), "UTF-16"
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for at in range(0, len(content), _BLOCK):
            decoder.decode(content[at : at + _BLOCK], at + _BLOCK >= len(content))
    except UnicodeDecodeError:
        return "cp1252", _GUESSED_ENCODING
    return "utf-8", "UTF-8"


class LongLines(Sequence[str]):
    """Line i is `content[starts[i] : starts[i + 1] - 1]`, in a `codec` of which ASCII is a part."""

    def __init__(self, content: bytes, codec: str, path: str) -> None:
        self.content, self.codec = content, codec
        self.data = np.frombuffer(content, dtype=np.uint8)
        blocks = range(0, len(content), _BLOCK)
        count = 1 + sum(int(np.count_nonzero(self.data[at : at + _BLOCK] == ord("\n"))) for at in blocks)
        if count > MOST_LINES:
            raise InputError(f"{path}: the file has more than the limit of {MOST_LINES:,} lines. Split it.")
        self.starts = np.zeros(count + 1, dtype=np.int64)
        filled = 1
        for at in blocks:
            found = np.flatnonzero(self.data[at : at + _BLOCK] == ord("\n")) + (at + 1)
            self.starts[filled : filled + len(found)] = found
            filled += len(found)
        self.starts[-1] = len(content.rstrip(b"\x1a")) + 1  # DOS marks the end of a file
        for at in range(0, count, _BLOCK):
            lengths = np.diff(self.starts[at : at + _BLOCK + 1])
            refuse_long_line(int(lengths.max()) - 1, f"{path}, line {at + lengths.argmax() + 1}")

    def __len__(self) -> int:
        return len(self.starts) - 1

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        raw = self.content[self.starts[index] : self.starts[index + 1] - 1]
        line = raw.decode(self.codec, errors="replace").removesuffix("\r")
        if index > 0:
            return line
        line = line.lstrip("\ufeff")
        return "" if is_separator_hint(line) else line
