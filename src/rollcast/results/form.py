"""The result of `form`, and the numbers behind its figures. docs/study-folder.md describes the keys."""

from typing import Literal, NotRequired, TypedDict

from rollcast.results.common import Basis, ConfiguredResult, IntervalRecord, SubsetDetails
from rollcast.results.run import CurvePoint

Approach = Literal["exact", "corrected", "differences"]


class Rate(TypedDict):
    """Up-crossings an hour. The ends are None for a method that has no interval."""

    value: float
    low: float | None
    high: float | None


class RateAtThreshold(Rate):
    threshold: float


class RateAtScale(Rate):
    scale: float


class BetaAtThreshold(TypedDict):
    threshold: float
    beta: float


class LargestRoll(TypedDict):
    """A Gumbel law."""

    mode: float
    scale: float


class SearchCost(TypedDict):
    kind: str
    runs: int
    gradients: int


class EpisodeShape(TypedDict):
    duration: float
    time_step: float
    variables: int
    band: list[float]
    initial_angle: float


class Side(TypedDict):
    beta: float
    upcrossings_per_hour: float
    zero_crossing_period: float
    peak_time: float
    starts: list[float | None]  # each search's β
    episode: str  # its folder


class CorrectionRun(TypedDict):
    side: str
    beta: float
    cheap_roll: float
    solver_roll: float | None  # None after a capsize
    factor: float | None


class DesignResult(TypedDict):
    """FORM's own answer. Dicts are by side."""

    beta: float
    model_calls: int
    solver_runs: int
    upcrossings_per_hour: Rate
    exposure: float
    probability_in_exposure: float
    largest_roll: LargestRoll | None
    approach: Approach
    search: SearchCost
    episode: EpisodeShape
    governing_side: str
    sides: dict[str, Side]
    beta_curve: dict[str, list[BetaAtThreshold]]
    cheap_beta_curve: NotRequired[dict[str, list[BetaAtThreshold]]]
    correction: NotRequired[list[CorrectionRun]]


class MonteCarloCount(TypedDict):
    members: int
    seconds: float
    crossings: int
    failures_per_hour: NotRequired[IntervalRecord]
    beta: dict[str, list[CurvePoint]]  # by side


class SampledSide(TypedDict):
    beta: IntervalRecord | None
    effective_samples: float


class BestEstimate(Rate):
    """The rate of the method that is most to be trusted."""

    method: str
    probability_in_exposure: float


class YearlyRates(TypedDict):
    """Large rolls within ten roll periods after a failure belong to that failure."""

    failures_per_year: IntervalRecord
    upcrossings_per_year: IntervalRecord


class PathCase(TypedDict):
    grid: list[int]
    coarser_grid_per_hour: float | None
    capsizes_per_hour: float | None
    reliability: float | None
    filter: dict[str, float]


class WaveGroupRates(TypedDict):
    probability: IntervalRecord
    rate_per_hour: IntervalRecord
    upcrossings_per_hour: NotRequired[IntervalRecord]
    solver_runs: int
    interval_basis: Basis


class StateRisk(TypedDict):
    """A sea state of the scatter table. Its rates are None if no search converged."""

    hs: float
    tp: float
    speed: float
    wind_speed: float
    share: float
    beta: float | None
    upcrossings_per_hour: float | None
    failures_per_year: float | None
    counted_per_year: NotRequired[IntervalRecord]
    subset_simulation: NotRequired[YearlyRates]


class LongTermRisk(TypedDict):
    """`failures_per_year` is FORM's figure, in which each up-crossing is a failure."""

    failures_per_year: float
    with_counted_states: float | None
    complete: bool
    imo_level: float
    standard: NotRequired[float]
    subset_simulation: NotRequired[YearlyRates]
    states: list[StateRisk]


class MethodDetails(TypedDict, total=False):
    """Each other method's own figures."""

    monte_carlo: MonteCarloCount
    scaled_spectra: list[RateAtScale]
    importance_sampling: dict[str, SampledSide]  # by side
    subset_simulation: SubsetDetails
    path_integration: dict[str, PathCase]  # with the wind, and without
    wave_groups: dict[str, WaveGroupRates]  # by sampler
    long_term: LongTermRisk


class FormPlan(TypedDict):
    """What is known before any run."""

    command: Literal["form"]
    threshold: float
    cost: str


class FormResult(ConfiguredResult, FormPlan, DesignResult, MethodDetails):
    best_estimate: NotRequired[BestEstimate]  # older folders have none
    methods: dict[str, Rate]
    rate_curves: dict[str, list[RateAtThreshold]]


class CriticalEpisode(TypedDict):
    time: list[float]
    elevation: list[float]
    wind: list[float] | None
    roll: list[float | None]
    linear: list[float]
    omega: list[float]
    wave_spectrum: list[float]
    roll_spectrum: list[float]
    gust_omega: list[float]
    gust_roll_spectrum: list[float]


class RollDensity(TypedDict):
    angle: list[float]
    rate: list[float]
    values: list[list[float]]


class FormFigures(TypedDict, total=False):
    episode: CriticalEpisode
    density: RollDensity
