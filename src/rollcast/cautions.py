"""Warnings that a program can tell apart without matching English."""


class Caution(str):
    """A sentence for the user, with a code that stays the same when the sentence is reworded."""

    code: str

    def __new__(cls, code: str, sentence: str) -> "Caution":
        caution = super().__new__(cls, sentence)
        caution.code = code
        return caution

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)
