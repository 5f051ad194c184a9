"""The results of `compare`, `sweep` and `lead-in`, and a stored trial. docs/comparing.md describes the keys."""

from typing import Literal, NotRequired, TypedDict

from rollcast.results.common import Basis, ConfiguredResult, SeaFacts
from rollcast.results.figures import SeaFigures
from rollcast.results.run import EstimateRates


class Trial(TypedDict):
    """A file in trials/."""

    sampler: str
    trial: int
    rows: list[list[float]]  # at each checkpoint: the seconds of sea, and the estimate's value, low and high
    wall_seconds: float
    basis: Basis
    warnings: list[str]
    warning_codes: NotRequired[list[str]]  # older folders have none


class Checkpoint(TypedDict):
    """A sampler's scores over all trials, after one number of runs."""

    runs: int
    simulated_seconds: float
    mean: float
    std: float
    relative_bias: float
    relative_bias_error: float
    relative_rmse: float
    relative_rmse_low: float
    relative_rmse_high: float
    coverage: float
    coverage_low: float
    coverage_high: float
    relative_half_width: float


class RunsNeeded(TypedDict):
    """Both are None if the accuracy is out of reach."""

    runs: int | None
    simulated_seconds: float | None
    extrapolated: bool


class Scores(Checkpoint):
    """At the full budget."""

    reference: float
    total_relative_rmse: float | None
    interval_basis: Basis
    runs_needed: RunsNeeded
    wall_seconds: float
    trial_warnings: dict[str, int]  # the commonest, each with its count of trials
    trial_warning_codes: list[str]
    by_runs: NotRequired[list[Checkpoint]]  # a sweep leaves them out


class Comparison(TypedDict):
    """What a comparison and a point of a sweep have in common."""

    threshold: float
    truth: float
    exhaustive: float
    initial_condition_error: float | None
    references: dict[str, EstimateRates]
    groups: int
    samplers: dict[str, Scores]


class CompareResult(ConfiguredResult, Comparison, SeaFacts):
    command: Literal["compare"]
    budget: int
    trials: int
    accuracy: float


class CompareFigures(SeaFigures):
    estimates: dict[str, list[list[float]]]  # by sampler: each trial's last value, low and high


class SweepPoint(Comparison):
    values: dict[str, object]  # by swept key
    folder: str


class SweepResult(ConfiguredResult):
    command: Literal["sweep"]
    keys: list[str]
    points: list[SweepPoint]


class LeadInLength(TypedDict):
    lead_groups: int
    episode_seconds: float
    error: float
    standard_error: float


class LeadInResult(ConfiguredResult, SeaFacts):
    command: Literal["lead-in"]
    threshold: float
    tolerance: float
    recommended_lead_groups: int | None
    lengths: list[LeadInLength]
    groups: int
