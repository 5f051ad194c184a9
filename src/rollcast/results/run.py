"""The results of `run`, `status` and `check`. docs/study-folder.md describes the keys."""

from typing import Any, Literal, NotRequired, TypedDict

from rollcast.results.common import (
    Basis,
    ConfiguredResult,
    HullRecord,
    IntervalRecord,
    LimitName,
    LimitRates,
    SeaFacts,
    SlowStateRecord,
    SubsetDetails,
    UnexplainedRoll,
)


class EstimateRates(TypedDict):
    """An estimate in users' units. A test problem has only the probability."""

    probability: IntervalRecord
    rate_per_hour: NotRequired[IntervalRecord]
    time_fraction: NotRequired[IntervalRecord]
    upcrossings_per_hour: NotRequired[IntervalRecord]
    failures_per_hour: NotRequired[IntervalRecord]
    capsizes_per_hour: NotRequired[IntervalRecord]
    interval_basis: Basis
    by_learned_ship: NotRequired[bool]  # present if the solver is one


class CurvePoint(IntervalRecord):
    """How often one angle is passed."""

    threshold: float


class WaveError(TypedDict):
    """The recent predictions' errors, as shares of the waves' height."""

    runs: int
    bias: float
    rms: float


class MadeWavesRecord(TypedDict):
    """The waves that the solver made, against those that it was asked for."""

    runs: int
    height_ratio: float
    misfit: float


class ModelVerdict(TypedDict):
    """How well the learned roll model foretold runs that it had not seen."""

    forecasts: list[str]
    useful: bool
    held_out_runs: int
    held_out_median_error: float | None
    held_out_rms_error: float | None
    held_out_wrong_side: int
    wave_error: NotRequired[WaveError]
    unexplained_roll: NotRequired[UnexplainedRoll]
    hull: NotRequired[HullRecord]


class ErrorSources(TypedDict, total=False):
    """The details of an estimate that are printed with it."""

    sampling_interval: IntervalRecord
    sea_length_interval: IntervalRecord
    model: ModelVerdict


class ExposureFigures(TypedDict, total=False):
    """What only a count in an unbroken sea can tell. They are for the roll alone."""

    exposure: float  # s
    probability_in_exposure: IntervalRecord
    most_probable_largest_roll: IntervalRecord  # rad; the capsize angle stands for a capsize
    roll_standard_deviation: float  # rad


class CourseRecord(TypedDict):
    """As it was given or assumed."""

    heading: float | None  # rad; None if it is the solver's own
    speed: float  # m/s
    wind_speed: float


class EstimateDetails(ErrorSources, ExposureFigures, total=False):
    """What only some samplers add to result.json."""

    void_share: float
    exceedance_curve: list[CurvePoint]
    upcrossing_curve: list[CurvePoint]  # an hour
    counted_seconds: float  # of unbroken sea, by the learned model
    made_waves: MadeWavesRecord
    slow_state: SlowStateRecord
    subset_simulation: SubsetDetails


class StatedEstimate(EstimateRates, ErrorSources):
    """An estimate, with all that is needed to put it in words."""

    threshold: float


class FailureBounds(TypedDict):
    if_none_exceeded: IntervalRecord
    if_all_exceeded: IntervalRecord


class RunResult(ConfiguredResult, StatedEstimate, EstimateDetails, SeaFacts):
    command: Literal["run"]
    sampler: str
    course: NotRequired[CourseRecord]
    groups: int
    solver_runs: int
    simulated_seconds: float
    outcomes: dict[str, int]  # by the lower-case name of each `GroupStatus`
    exceedances: int
    failure_bounds: NotRequired[FailureBounds]
    complete: bool
    limits: NotRequired[
        dict[LimitName, LimitRates]
    ]  # with a second limit. `failures_per_hour` is then for either.


class LatestEstimate(StatedEstimate):
    """What the ledger keeps for `status`."""

    results: int


class PendingRun(TypedDict):
    run: int
    folder: str
    stage: str


class FailedAttempt(TypedDict):
    run: int
    attempt: int
    reason: str


class StatusResult(TypedDict):
    name: str | None
    sampler: str | None
    budget: int | None
    driver: str | None
    done: int
    failed: int
    pending: list[PendingRun]
    failed_attempts: list[FailedAttempt]
    simulated_seconds: float
    solver_wall_seconds: float
    estimate: LatestEstimate | None


class SolverTrial(TypedDict):
    """How the solver did on one short episode."""

    seconds: float
    wall_seconds: float
    peak: float
    gave_trace: bool
    columns: list[str]  # those that were taken beside time and roll


class CheckResult(SeaFacts):
    config: dict[str, Any]
    groups: int
    simulated_seconds: NotRequired[float]
    trial: NotRequired[SolverTrial]
    expected_wall_seconds: NotRequired[float]  # for the study's runs, at the trial's pace
    notes: list[str]
    warnings: list[str]
    warning_codes: list[str]
