"""The results of `extremes` and `groups`, which analyse a record. docs/extremes.md describes the keys."""

from typing import Literal, NotRequired, TypedDict

from rollcast.results.common import IntervalRecord, Remarks


class Gap(TypedDict):
    """In seconds, on the record's own clock."""

    start: float
    end: float


class GumbelLaw(TypedDict):
    mode: IntervalRecord
    scale: IntervalRecord
    mode_in_record: float
    parameters: dict[str, float]


class PartFits(TypedDict):
    """The fits of a record, or of its part on one side of a frequency."""

    most_probable_maximum: dict[str, IntervalRecord | None]
    measured_maximum: float
    mean: float
    standard_deviation: float
    gumbel: dict[str, GumbelLaw]
    threshold: float
    clusters: int
    decluster: float
    contradicted: NotRequired[list[str]]  # older results lack it


class Split(TypedDict):
    frequency: float
    wave_frequency: PartFits
    high_frequency: PartFits


class RecordAccount(Remarks):
    """What was read, and what was left out."""

    quantity: str
    unit: str
    file_unit: str
    per_file_unit: float
    rows: int
    duration: float
    peaks: int
    stationary: bool
    gaps: list[Gap]
    dropouts: list[float]


class ExtremesResult(RecordAccount, PartFits):
    command: Literal["extremes"]
    name: str
    exposure: float
    side: Literal["max", "min", "both"]
    split: NotRequired[Split]


class RecordRanges(TypedDict):
    """The least and the largest value in each of many short times."""

    start: list[float]
    end: list[float]
    low: list[float]
    high: list[float]


class RecordPieces(TypedDict):
    time: list[float]
    mean: list[float]
    deviation: list[float]


class RankedHeights(TypedDict):
    """Each height is passed once in `count` cycles."""

    height: list[float]
    count: list[float]


class MeanExcess(TypedDict):
    threshold: float
    mean: float
    error: float


class ConditionalRates(TypedDict):
    levels: list[float]
    rates: list[float]


class ExtremesFigureData(TypedDict):
    """Heights are above the mean level: a value is `origin` + `sign`·height."""

    origin: float
    sign: int
    record: RecordRanges
    pieces: RecordPieces
    counts: list[float]
    tails: dict[str, list[float]]
    peaks: RankedHeights
    clusters: RankedHeights
    mean_excess: list[MeanExcess]
    acer: dict[str, ConditionalRates]


class GroupsResult(Remarks):
    """Lengths are in m and times in s."""

    command: Literal["groups"]
    name: str
    hs: float
    tp: float
    groups: int
    groups_per_hour: float
    duration: float
    median_amplitude: float
    median_length: float
    median_fit_quality: float
    gaps: list[Gap]
    dropouts: list[float]
