"""The result of `learn`, and the numbers behind its figures."""

from typing import Literal, NotRequired, TypedDict

from rollcast.results.common import HullRecord, Remarks

Cause = Literal["phase-convention", "short-crested", "gauge", "hull", "unknown"]
Rejection = Literal["runs-away", "worse-than-zero"]
HeldOutSource = Literal["test", "last-fifth", "large-rolls"]


class LeftOut(TypedDict):
    """A part of a record, in seconds at full scale."""

    reason: Literal["calm-start", "calm-end", "transient"]
    start: float
    end: float


class GaugeFacts(TypedDict):
    """The gauge's offset that fits best, and the held-out errors of a linear response without and with it."""

    time: float  # s by which the gauge's column is early
    distance: float  # m upstream of the ship
    corrected: bool
    error_as_given: float
    error_with_offset: float


class RecordFacts(TypedDict):
    """One table. Folders of earlier releases lack the keys that are not required, here and below."""

    name: str
    use: Literal["learned", "test"]
    hs: float
    tp: float
    seconds: float
    largest_roll: float
    has_sway: bool
    left_out: NotRequired[list[LeftOut]]
    gauge: NotRequired[GaugeFacts]
    heading: NotRequired[float]  # for a hull: rad, the mean of its waves
    speed: NotRequired[float]


class AngleCount(TypedDict):
    """Up-crossings of |roll| through one angle."""

    angle: float
    record: int
    model: int


class TestedPart(TypedDict):
    """In seconds at full scale."""

    record: str
    start: float
    end: float


class LinearFilterFacts(TypedDict):
    """The best linear filter of the same records, tested on the same roll."""

    trace_error: float
    memory: float  # s of earlier waves
    ahead: float  # s of later waves
    ridge: float  # over the waves' sum of squares


class HeldOut(TypedDict):
    """A free run, given the waves alone, against roll that the fit had not seen."""

    source: HeldOutSource
    seconds: float
    trace_error: float  # the root mean square error, over the roll's standard deviation
    largest_roll: float
    largest_model_roll: float
    counts: list[AngleCount]
    parts: NotRequired[list[TestedPart]]
    linear_filter: NotRequired[LinearFilterFacts]
    uncorrected_trace_error: NotRequired[float]  # of a hull as it was given, on the same roll


class LearnResult(Remarks):
    command: Literal["learn"]
    name: str
    roll_period: float
    learned_seconds: float
    largest_roll: float
    learned_sway: bool
    records: list[RecordFacts]
    held_out: HeldOut
    ship_saved: NotRequired[bool]
    rejection: NotRequired[Rejection | None]  # why it was not
    likely_cause: NotRequired[Cause | None]  # of a poor prediction
    hull: NotRequired[HullRecord]


class LearnFigures(TypedDict):
    around_largest: list[list[float]]  # time, the record's roll and the model's
    peaks: list[list[float]]  # the record's and the model's
