"""Warnings that a program can tell apart without matching English."""

from collections.abc import Iterable, Sequence


class Caution(str):
    """A sentence for the user, with a code that stays the same when the sentence is reworded."""

    code: str

    def __new__(cls, code: str, sentence: str) -> "Caution":
        caution = super().__new__(cls, sentence)
        caution.code = code
        return caution

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    def about(self, subject: str) -> "Caution":
        """The same warning, said of one part of a larger result."""
        return Caution(self.code, f"{subject}: {self}")


def with_codes(sentences: Sequence[str], codes: Sequence[str] | None) -> list[Caution]:
    """Stored warnings as they were before they were stored."""
    return [Caution(*pair) for pair in zip(codes or codes_of(sentences), sentences, strict=True)]


def codes_of(warnings: Iterable[str]) -> list[str]:
    """Each warning's code. A bare sentence is from a folder that was written before there were codes."""
    return [warning.code if isinstance(warning, Caution) else "uncoded" for warning in warnings]
