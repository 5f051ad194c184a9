"""The result of rollcast polar."""

from typing import Literal, NotRequired, TypedDict

from rollcast.results.common import Basis, ConfiguredResult, HullRecord, IntervalRecord, LimitName, LimitRates
from rollcast.results.long_term import Method, ModelFacts

Verdict = Literal["above", "below", "unsure"]


class PolarCell(TypedDict):
    """One heading and speed. A value of zero means that only the upper end is known."""

    heading: float  # rad, from 0 to 2π
    speed: float  # m/s
    upcrossings_per_hour: IntervalRecord
    failures_per_hour: IntervalRecord
    method: Method
    roll_standard_deviation: float | None  # rad; None if the corrected hull was of no use
    verdict: Verdict  # where the interval of the up-crossings lies, beside the limiting rate
    seen: bool  # whether the solver's runs speak for it; always so for a built-in hull
    solver_runs: int
    limits: NotRequired[
        dict[LimitName, LimitRates]
    ]  # with a second limit. The rates above are then for either.


class PolarResult(ConfiguredResult):
    command: Literal["polar"]
    threshold: float
    hs: float
    tp: float
    limiting_rate: float  # up-crossings an hour
    symmetric: bool  # whether waves from port and from starboard give the same rates
    interval_basis: Basis
    solver_runs: int
    simulated_seconds: float  # by the user's solver if there is one, and else by the hull
    models: list[ModelFacts]
    hull: NotRequired[HullRecord]
    cells: list[PolarCell]
