"""The numbers behind the figures of a sea and of a study: the content of figure-data.json."""

from typing import NotRequired, TypedDict


class WaveStretch(TypedDict):
    start: float
    step: float  # between elevations
    node_step: float  # between values of the envelope
    elevation: list[float]
    envelope: list[float]
    cuts: list[float]
    fits: list[list[float]]  # each group's time, amplitude and length


class SpectrumCurve(TypedDict):
    omega: list[float]
    density: list[float]


class GroupDensity(TypedDict):
    amplitude: list[float]
    length: list[float]
    density: list[list[float]]


class SeaFigures(TypedDict, total=False):
    """All three, or none."""

    waves: WaveStretch
    spectrum: SpectrumCurve
    density: GroupDensity


class ShownRuns(TypedDict):
    labels: list[str]
    inputs: list[list[float]]
    peak: list[float | None]
    fate: list[int]  # each `GroupStatus`
    of: int  # the number of all runs, of which these are some


class Convergence(TypedDict):
    rows: list[list[float]]  # a count of results, and the estimate's value, low and high
    upcrossings: NotRequired[list[list[float]]]  # the same for the up-crossings an hour
    unit: str


class SurrogateGrid(TypedDict):
    """A regression's mean and spread, nested as deeply as it has axes."""

    axes: list[list[float]]
    mean: list[float] | list[list[float]]
    spread: list[float] | list[list[float]]


class HeldOutPairs(TypedDict):
    predicted: list[float]
    predicted_fate: list[int]
    solved: list[float]
    fate: list[int]  # each `GroupStatus`


class LearnedCurves(TypedDict):
    angle: list[float]
    restoring: list[float]
    rate: list[float]
    damping: list[float]


class WorstEpisode(TypedDict):
    """Each trace is its times and its values."""

    run: NotRequired[int]  # as in runs.csv
    group: int
    group_start: float
    waves: list[list[float]]
    solved: list[list[float]]
    model: NotRequired[list[list[float]]]
    made: NotRequired[list[list[float]]]  # the waves, if the solver says which it made


class SlowStateFigure(TypedDict):
    """Ages in s, each with the logarithm of a gain on the waves."""

    episodes: list[list[float]]
    curve: NotRequired[list[list[float]]]
    repeat: NotRequired[list[list[float]]]  # times, the roll in a short run, and that in a long one


class SamplerFigures(TypedDict, total=False):
    """What only some samplers have to show."""

    surrogate: SurrogateGrid
    held_out: HeldOutPairs
    curves: LearnedCurves
    worst: list[WorstEpisode]
    slow_state: SlowStateFigure


class RunFigures(SeaFigures, SamplerFigures):
    runs: ShownRuns
    history: Convergence
