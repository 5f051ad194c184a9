"""Bytes on disk to text: compression, encoding and line ends."""

import codecs
import gzip
import zlib
from pathlib import Path

from rollcast.errors import InputError

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF8, "utf-8-sig", "UTF-8"),
)
_DOS_END_OF_FILE = "\x1a"


def read_text(path: str | Path) -> str:
    """Return a file's text, without a byte-order mark and with every line end as a line feed."""
    return decode(read_bytes(path), path)[0]


def read_bytes(path: str | Path) -> bytes:
    """Return a file's content, unpacked if it is gzip."""
    try:
        content = Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip file is damaged or cut off. Copy it again.") from None


def decode(content: bytes, path: str | Path) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    codec, name = _find_encoding(content)
    try:
        # Five bytes have no meaning in Windows-1252, but do in its sister code pages.
        text = content.decode(codec, errors="replace" if codec == "cp1252" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: the {name} text is damaged or cut off at byte {error.start}. Save it again as UTF-8."
        ) from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: binary data where text should be. Save the file as text.")
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE), name


def _find_encoding(content: bytes) -> tuple[str, str]:
    for mark, codec, name in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return codec, name
    start = content[:2000]
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(start) / 4:
        return ("utf-16-be" if even_zeros > odd_zeros else "utf-16-le"), "UTF-16"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252", "Windows-1252"
    return "utf-8", "UTF-8"
