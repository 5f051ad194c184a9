"""The result of `learn`, and the numbers behind its figures."""

from typing import Literal, TypedDict

from rollcast.results.common import Remarks


class RecordFacts(TypedDict):
    """One table."""

    name: str
    use: Literal["learned", "test"]
    hs: float
    tp: float
    seconds: float
    largest_roll: float
    has_sway: bool


class AngleCount(TypedDict):
    """Up-crossings of |roll| through one angle."""

    angle: float
    record: int
    model: int


class HeldOut(TypedDict):
    """A free run, given the waves alone, against roll that the fit had not seen."""

    source: Literal["test", "last-fifth"]
    seconds: float
    trace_error: float  # the root mean square error, over the roll's standard deviation
    largest_roll: float
    largest_model_roll: float
    counts: list[AngleCount]


class LearnResult(Remarks):
    command: Literal["learn"]
    name: str
    roll_period: float
    learned_seconds: float
    largest_roll: float
    learned_sway: bool
    records: list[RecordFacts]
    held_out: HeldOut


class LearnFigures(TypedDict):
    around_largest: list[list[float]]  # time, the record's roll and the model's
    peaks: list[list[float]]  # the record's and the model's
