"""The lines of a long text, left as bytes until one is asked for."""

from collections.abc import Sequence
from typing import overload

import numpy as np

from rollcast.errors import InputError
from rollcast.files import limits
from rollcast.files.delimiters import is_separator_hint

_BLOCK = 1 << 20


class LongLines(Sequence[str]):
    """Line i is `content[starts[i] : starts[i + 1] - 1]`, in a `codec` of which ASCII is a part."""

    def __init__(self, content: bytes, codec: str, path: str) -> None:
        self.content, self.codec = content, codec
        self.data = np.frombuffer(content, dtype=np.uint8)
        blocks = range(0, len(content), _BLOCK)
        count = 1 + sum(int(np.count_nonzero(self.data[at : at + _BLOCK] == ord("\n"))) for at in blocks)
        if count > limits.MOST_LINES:
            raise InputError(
                f"{path}: the file has more than the limit of {limits.MOST_LINES:,} lines. Split it."
            )
        self.starts = np.zeros(count + 1, dtype=np.int64)
        filled = 1
        for at in blocks:
            found = np.flatnonzero(self.data[at : at + _BLOCK] == ord("\n")) + (at + 1)
            self.starts[filled : filled + len(found)] = found
            filled += len(found)
        self.starts[-1] = len(content.rstrip(b"\x1a")) + 1  # DOS marks the end of a file
        self.longest = 0
        for at in range(0, count, _BLOCK):
            lengths = np.diff(self.starts[at : at + _BLOCK + 1])
            self.longest = max(self.longest, int(lengths.max()) - 1)
            limits.refuse_long_line(self.longest, f"{path}, line {at + lengths.argmax() + 1}")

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
