"""The facts that a ledger stores. Folders of every release hold these keys, so none may be renamed."""

from typing import Any, NotRequired, TypedDict

from rollcast.results.long_term import RunPlace
from rollcast.results.run import LatestEstimate

Identity = dict[str, object]  # settings and digests, which are only ever compared


class StageNotes(TypedDict, total=False):
    """What a sampler tells of the forecast under which it drew a stage."""

    by: str  # "learned", "own" or "inputs"


class StageRecord(StageNotes):
    """A batch of draws, and the forecast for all members, rounded to levels `low` + n `step`."""

    members: list[int]
    chances: list[float]  # each draw's inclusion probability
    levels: list[list[int]]  # a row a draw, and a column for each model of the ensemble
    low: float
    step: float
    counts: list[int]  # forecasts at each level
    weights: list[float]  # their sum of 1/π − 1
    width: float
    threshold: float
    edge: float | None
    subtracted: bool
    seconds: list[float] | None  # the forecast's total above the threshold, and then each draw's
    upcrossings: list[float] | None
    cluster: float | None


class SamplerState(TypedDict):
    rng: Any  # numpy's own form
    memory: dict[str, Any]  # each kind of sampler has its own keys


class WaveProbe(TypedDict, total=False):
    """A few values by which to know a study's episodes again. A test problem has none."""

    step: float
    values: list[float]
    wind: list[float]  # its speed and area. Format 1 has none, as it gave outside solvers no wind.


class EstimateHistory(TypedDict, total=False):
    threshold: float
    rows: list[list[float]]
    upcrossings: list[list[float]]  # as in `Convergence`


class SolverChange(TypedDict):
    after_runs: int
    changes: list[str]


class StateChecks(TypedDict):
    """The random checks in one sea state."""

    state: list[float]  # its Hs, Tp, speed and wind speed
    thinning: int  # of the model for whose step its sea was made
    seed: int  # of that sea
    sampler: SamplerState
    runs: list[list[int]]  # each one's number and group


class Outlook(TypedDict):
    """A quick look at a corrected hull's rates."""

    of: str  # a digest of the hull, the threshold and the states
    spent: float  # s of sea that the solver had run by then
    rates: list[float]  # failures a second, by state


class ClimateMemory(TypedDict):
    """What rollcast long-term and polar keep beside their runs. The first four are fixed before the first run."""

    step: float  # s between an episode's samples
    hs: float  # of the usual storm
    tp: float
    wind_speed: float
    rounds: int
    filled: float  # the budget of seconds that the last round used up, or zero
    places: list[RunPlace]  # by member
    learning: dict[str, Any]  # by speed or by hull: the models that chose the last round
    checks: NotRequired[list[StateChecks]]
    lead: NotRequired[float | None]  # s of lead-in that the ship needs
    outlook: NotRequired[Outlook]


class Facts(TypedDict, total=False):
    """Each key is a row of the table `facts`."""

    command: str  # `run` does not store it
    identity: Identity
    config: dict[str, Any]
    config_folder: str
    budget: int | None
    versions: dict[str, str]
    sea_version: int  # a study that began in format 1 or 2 may lack it, and then has version 1
    waves: WaveProbe
    sampler: SamplerState
    climate: ClimateMemory
    estimate: LatestEstimate | None
    history: EstimateHistory
    solver_changes: list[SolverChange]
