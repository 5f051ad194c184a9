"""The largest inputs that are read. docs/input-files.md states each."""

from dataclasses import dataclass
from pathlib import Path

from rollcast.errors import InputError

MOST_LINES = 250_000_000
LONGEST_LINE = 100_000  # characters


@dataclass(frozen=True)
class SizeLimit:
    """The most bytes for a `kind` of input, and what to do about more."""

    size: int
    kind: str
    mend: str

    def check(self, size: float, path: str | Path, subject: str = "the file holds") -> None:
        if size > self.size:
            stated = f"{self.size / 1e9:g} GB" if self.size >= 1e9 else f"{self.size / 1e6:g} MB"
            raise InputError(f"{path}: {subject} more than {stated}, the limit for {self.kind}. {self.mend}.")


TABLE = SizeLimit(8 * 10**9, "a table", "Split it, or keep only the columns that are needed")
PIPE = SizeLimit(10**9, "a pipe", "Save the table as a file")
WORKBOOK = SizeLimit(10**9, "a workbook", "Save the table as CSV")
SMALL_TABLE = SizeLimit(20 * 10**6, "a GZ table or a scatter diagram", "Check that this is the right file")
CONFIG = SizeLimit(10**6, "a config", "Check that this is the right file")


def refuse_long_line(length: int, place: str) -> None:
    if length > LONGEST_LINE:
        raise InputError(
            f"{place}: the line is longer than the limit of {LONGEST_LINE:,} characters. "
            "Write one row for each sample, with only the columns that are needed."
        )
