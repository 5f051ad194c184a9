"""The result of rollcast long-term."""

from typing import Literal, NotRequired, TypedDict

from rollcast.results.common import (
    Basis,
    ConfiguredResult,
    HullRecord,
    IntervalRecord,
    LimitName,
    LimitRates,
    SlowStateRecord,
    UnexplainedRoll,
)
from rollcast.results.figures import SlowStateFigure

Method = Literal["counted", "subset", "rough", "bound", "sampled"]


class SeaStateRisk(TypedDict):
    """One state of the table."""

    hs: float
    tp: float
    speed: float
    wind_speed: float
    share: float  # of the time at sea
    upcrossings_per_hour: IntervalRecord  # while in this state
    failures_per_hour: IntervalRecord
    failures_per_year: IntervalRecord  # its part of the total
    share_of_failures: float
    method: Method
    seen: bool  # whether the ship's model has met such waves; always so for a built-in ship
    solver_runs: int
    simulated_seconds: float
    heading: NotRequired[float]  # rad, if headings are listed
    marked: NotRequired[bool]  # whether it is above the limiting rate, so that a master avoids it


class RiskPart(TypedDict):
    """A sum over some of the states."""

    share: float  # of the time at sea
    upcrossings_per_hour: IntervalRecord  # in that time
    failures_per_year: IntervalRecord
    share_of_failures: float
    seen: bool  # whether most of its upper end is from states that are seen
    solver_runs: int


class SeaStateSum(RiskPart):
    """Over all courses."""

    hs: float
    tp: float
    wind_speed: float


class CourseRisk(RiskPart):
    """Over all sea states."""

    heading: float
    speed: float
    marked_share: NotRequired[float]  # of the time on this course


class AvoidanceRisk(TypedDict):
    """If the master leaves each course that is above the limiting rate in the sea state of the moment."""

    failures_per_year: IntervalRecord
    upcrossings_per_year: IntervalRecord
    share_of_time: float  # at sea, that goes to another heading or speed
    share_with_no_safe_course: float


class LimitingHeight(TypedDict):
    """The Hs at which failures reach `long_term.limiting_rate`. None is above the table's highest."""

    tp: float
    speed: float
    value: float | None
    low: float | None
    high: float | None
    highest_hs: float
    seen: bool
    heading: NotRequired[float]


class ModelFacts(TypedDict):
    """The model of the ship at one speed. A corrected hull serves all, and has None."""

    speed: float | None
    runs: int
    wave_error: float | None  # the root mean square of its recent predictions'
    largest_roll: float | None  # of its runs; None after a capsize
    slow_state: NotRequired[SlowStateRecord]
    unexplained_roll: NotRequired[UnexplainedRoll]


class LongTermResult(ConfiguredResult):
    command: Literal["long-term"]
    threshold: float
    failures_per_year: IntervalRecord
    upcrossings_per_year: IntervalRecord
    upcrossings_per_hour: IntervalRecord  # at sea, weighted over the states
    interval_basis: Basis
    unseen_share_of_failures: float
    solver_runs: int
    simulated_seconds: float
    models: list[ModelFacts]
    states: list[SeaStateRisk]  # those that add most come first
    limiting_rate: NotRequired[float]
    limiting_hs: NotRequired[list[LimitingHeight]]
    standard: NotRequired[float]
    hull: NotRequired[HullRecord]
    limits: NotRequired[
        dict[LimitName, LimitRates]
    ]  # with a second limit. All other rates are then for either.
    # With `long_term.headings` or `speeds`, each of `states` is one sea state on one course.
    sea_states: NotRequired[list[SeaStateSum]]
    courses: NotRequired[list[CourseRisk]]
    symmetric: NotRequired[bool]
    with_avoidance: NotRequired[AvoidanceRisk]


class RunPlace(TypedDict):
    """Where a solver run was made."""

    hs: float
    tp: float
    speed: float
    wind_speed: float
    gain: float  # on the height of that state's waves, as the solver made them
    heel: float
    purpose: NotRequired[Literal["learn", "rare", "check"]]  # format 2 has none, and only the first kind
    # For a hull
    course: NotRequired[float]  # rad, the state's heading, if headings are listed
    heading: NotRequired[float]  # that which the solver was told
    met_tp: NotRequired[float]  # s, the peak period as the ship meets it
    then: NotRequired[list["RunPlace"]]  # of the episodes that follow in the same run


class LongTermFigures(TypedDict):
    runs: list[RunPlace]
    slow_state: NotRequired[SlowStateFigure]


def is_mostly_seen(parts: list[tuple[bool, float]]) -> bool:
    """Of a sum, from whether each part is seen, and its upper end."""
    return (
        all(is_seen for is_seen, _ in parts) or sum(high if is_seen else -high for is_seen, high in parts) > 0
    )
