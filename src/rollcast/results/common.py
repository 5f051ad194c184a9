"""What the results of all commands have in common."""

from typing import Any, Literal, NotRequired, TypedDict

from rollcast.cautions import Caution

Basis = Literal["sampling", "model"]
LimitName = Literal["roll", "lateral_acceleration", "either"]


class IntervalRecord(TypedDict):
    """An `Interval`, as it is stored. The value is None in the rates of a result that has none."""

    value: float
    low: float
    high: float


class LimitRates(TypedDict):
    """How often one limit is passed, in a config that has two."""

    upcrossings_per_hour: IntervalRecord
    failures_per_hour: NotRequired[IntervalRecord]  # separate episodes cannot give them
    failures_per_year: NotRequired[IntervalRecord]


class Remarks(TypedDict):
    """What every result.json has. `publish` stores each warning as its sentence, and adds the last three."""

    warnings: list[Caution]
    notes: list[str]
    warning_codes: NotRequired[list[str]]
    format_version: NotRequired[int]
    versions: NotRequired[dict[str, str]]


class ConfiguredResult(Remarks):
    """The result of a command that takes a config."""

    name: str
    config: dict[str, Any]  # as `Config.resolved` gives it


class SeaSummary(TypedDict):
    hs: float
    tp: float
    duration: float
    time_step: float


class SeaFacts(TypedDict, total=False):
    """A test problem has neither."""

    sea: SeaSummary
    groups_per_hour: float


class SlowStateRecord(TypedDict):
    """Whether the solver rolls the ship differently in the first minutes of a run."""

    tested: bool
    found: bool
    longest_run: float  # s of roll
    # The settled roll over the early one, less 1, as a change in the waves' height. None if it was not tested.
    difference: float | None
    settling_time: float | None  # s


class UnexplainedRoll(TypedDict):
    """Of a model that was chosen by cross-validation."""

    trace_error: float  # in runs that a fit had not seen
    forcing_height: float  # the significant height of its random forcing, as a sea, in m
    freedom: float  # from 0.01 for a linear ship to 1 for the full model
    fits: int  # whose disagreement is in the interval


class Corrected(TypedDict):
    given: float
    found: float
    standard_error: float


class HullChanges(TypedDict):
    """The hull's own values, before and after its correction."""

    speed: float  # m/s, the lowest of the runs, at which the period and the damping are
    roll_period: Corrected  # s, of small rolls
    damping_ratio: Corrected
    gm: Corrected  # m
    heave_period: Corrected  # s
    pitch_period: Corrected


class HullRecord(TypedDict):
    """A hull that was corrected from a solver's runs or from records."""

    trace_error: float  # in runs that a fit had not seen
    uncorrected_trace_error: float
    forcing: float  # the height of its random forcing, as a share of the sea's
    fits: int  # whose disagreement is in the interval
    changes: HullChanges


class SubsetDetails(TypedDict):
    """What subset simulation adds to a rate of up-crossings."""

    events_per_hour: IntervalRecord
    levels: list[float]
    repeats: int
    runs: int
    lead_in: float
    steepness: float | None  # of the waves at the last level; None if no sea passed it
