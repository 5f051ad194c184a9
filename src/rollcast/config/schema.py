"""The sections and keys of a config, with their limits. docs/config.md describes each."""

import math
from dataclasses import MISSING, fields
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from rollcast.files.ndbc import normal_date
from rollcast.files.scatter.sea_states import PeriodKind, kind_of_symbol
from rollcast.files.units import parse_acceleration, parse_angle, parse_duration, parse_speed
from rollcast.identification.stored_ship import StoredShip
from rollcast.ships.registry import SHIPS

SHIP_KINDS: dict[str, type] = SHIPS | {"learned": StoredShip}
LONGEST_SEA = 1e8  # peak periods
SHORTEST_SEA = 30
LOWEST_END, HIGHEST_END = 1.5, 50.0  # of a spectrum, in peak frequencies
MOST_AT_A_TIME = 10_000  # runs
LONGEST_SIMULATION = 3.6e6  # s
METHODS = (
    "monte-carlo",
    "scaled-spectra",
    "importance-sampling",
    "subset-simulation",
    "path-integration",
    "wave-groups",
)


def _angle(value: Any) -> Any:
    if isinstance(value, str):
        value = parse_angle(value)
    elif isinstance(value, int | float) and value > math.pi:
        raise ValueError(f'a bare number is in radians. For degrees, write "{value:g} deg"')
    return value


def _heading(value: Any) -> Any:
    """From −π to π, so that a stored config has no bare number that looks like degrees."""
    if isinstance(value, int | float) and abs(value) > math.pi:
        raise ValueError(f'a bare number is in radians. For degrees, write "{value:g} deg"')
    value = parse_angle(value) if isinstance(value, str) else value
    if isinstance(value, float) and not -math.pi <= value <= math.tau:
        raise ValueError("give a heading from 0° to 360°: 0° in following seas, and 180° in head seas")
    return value - math.tau if isinstance(value, float) and value > math.pi else value


def _duration(value: Any) -> Any:
    return parse_duration(value) if isinstance(value, str) else value


def _speed(value: Any) -> Any:
    return parse_speed(value) if isinstance(value, str) else value


def _acceleration(value: Any) -> Any:
    return parse_acceleration(value) if isinstance(value, str) else value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _period(value: Any) -> Any:
    return kind_of_symbol(value) if isinstance(value, str) else value


def _choices(annotation: Any) -> list[str]:
    """The words among which a key chooses, if it does."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _as_listed(value: Any, choices: list[str]) -> Any:
    if isinstance(value, list):
        return [_as_listed(each, choices) for each in value]
    if isinstance(value, str):
        return next((choice for choice in choices if choice.lower() == value.lower()), value)
    return value


Kind = Annotated[str, BeforeValidator(_lower)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(gt=0, lt=1)]
Angle = Annotated[float, BeforeValidator(_angle), Field(gt=0, le=math.pi)]
Heading = Annotated[float, BeforeValidator(_heading)]
Speed = Annotated[float, BeforeValidator(_speed), Field(ge=0, le=30)]
Acceleration = Annotated[float, BeforeValidator(_acceleration), Field(ge=1e-4, le=100)]
Coordinate = Annotated[float, Field(ge=-1000, le=1000)]
Spreading = Annotated[float, Field(ge=1, le=1e4)]
Duration = Annotated[float, BeforeValidator(_duration), Field(gt=0)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=1)]
Whole = Annotated[int, BeforeValidator(_whole), Field(ge=0)]
TimeLimit = Annotated[Duration, Field(le=1e8)]  # three years; timers overflow at a hundred times that
Column = Literal[
    "time", "roll", "surge", "sway", "heave", "pitch", "yaw", "lateral_acceleration", "elevation"
]
Weights = Annotated[list[Annotated[float, Field(ge=0, le=1e12)]], Field(min_length=1, max_length=72)]
Words = Annotated[list[str], Field(min_length=1, max_length=10_000)]


class Section(BaseModel):
    """A table of a config."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        """A choice may be written in capitals, as "JONSWAP" usually is."""
        return _as_listed(value, _choices(cls.model_fields[str(info.field_name)].annotation))

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]


class TopLevel(Section):
    name: str | None = None
    seed: Whole = 0


SPECTRUM_KEYS = {
    "gaussian": ("hs", "tp", "bandwidth"),
    "jonswap": ("hs", "tp"),
    "pierson-moskowitz": ("hs", "tp"),
    "tabulated": ("table",),
}


def _check_bandwidth(tp: float, bandwidth: float) -> None:
    peak = 2 * math.pi / tp
    if not peak / 200 <= bandwidth <= peak / 2:
        raise ValueError(
            f"bandwidth is in rad/s. For this tp, give one from {peak / 200:.2g} to {peak / 2:.2g}"
        )


class SwellSection(Section):
    spectrum: Literal["gaussian", "jonswap", "pierson-moskowitz"] = "jonswap"
    hs: Annotated[float, Field(gt=0, le=50)]
    tp: Annotated[float, Field(ge=0.1, le=100)]
    bandwidth: Positive | None = None
    gamma: Annotated[float, Field(ge=1, le=30)] | None = None
    heading: Heading | None = None
    spreading: Spreading | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> "SwellSection":
        if bool(self.bandwidth) != (self.spectrum == "gaussian") or (
            self.gamma and self.spectrum != "jonswap"
        ):
            raise ValueError(
                "a gaussian spectrum needs a bandwidth, and no other has one. Only jonswap has a gamma"
            )
        if self.bandwidth:
            _check_bandwidth(self.tp, self.bandwidth)
        return self


class SeaSection(Section):
    COURSE: ClassVar = ("heading", "speed", "spreading", "swell")

    spectrum: Literal["gaussian", "jonswap", "pierson-moskowitz", "tabulated"] | None = None
    hs: Annotated[float, Field(gt=0, le=50)] | None = None
    tp: Annotated[float, Field(ge=0.1, le=100)] | None = None
    bandwidth: Positive | None = None
    gamma: Annotated[float, Field(ge=1, le=30)] | None = None
    highest_frequency: Annotated[float, Field(gt=0, le=1000)] | None = None
    highest_frequency_ratio: Annotated[float, Field(ge=LOWEST_END, le=HIGHEST_END)] | None = None
    table: str | None = None
    frequency_unit: Literal["Hz", "rad/s"] | None = None
    date: Annotated[str, BeforeValidator(normal_date)] | None = None
    record: str | None = None
    column: str | None = None
    unit: str | None = None
    time_step: Positive | None = None
    day_first: bool | None = None
    duration: Duration | None = None
    seed: Whole = 0
    wind_speed: Annotated[float, BeforeValidator(_speed), Field(gt=0, le=100)] | None = None
    windage_area: Annotated[float, Field(gt=0, le=1e6)] | None = None
    heading: Heading | None = None
    speed: Speed | None = None
    spreading: Spreading | None = None
    swell: SwellSection | None = None

    @model_validator(mode="after")
    def _one_end(self) -> "SeaSection":
        if self.highest_frequency and self.highest_frequency_ratio:
            raise ValueError("give highest_frequency or highest_frequency_ratio, but not both")
        if self.highest_frequency and self.tp:
            low, high = (ratio * 2 * math.pi / self.tp for ratio in (LOWEST_END, HIGHEST_END))
            if not low <= self.highest_frequency <= high:
                raise ValueError(
                    "highest_frequency is in rad/s, at the scale of tp. For this tp, give one from "
                    f"{1.005 * low:.3g} to {0.995 * high:.3g}"
                )
        return self

    @model_validator(mode="after")
    def _one_source(self) -> "SeaSection":
        if self.record is not None:
            if clash := self.given("spectrum", "hs", "tp", "bandwidth", "gamma", "table"):
                raise ValueError(
                    f"a record sets the sea by itself. Remove {', '.join(clash)}, or remove record"
                )
            return self
        if self.spectrum is None:
            raise ValueError(
                'it needs a source. Add spectrum = "jonswap" with hs and tp, or record = "waves.csv"'
            )
        needed = SPECTRUM_KEYS[self.spectrum]
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(
                f"a {self.spectrum} spectrum needs {' and '.join(missing)}. Add that under [sea]"
            )
        if self.spectrum == "tabulated" and self.tp is not None:
            raise ValueError("a tabulated spectrum has its own peak. Remove tp")
        if self.spectrum == "gaussian" and self.tp and self.bandwidth:
            _check_bandwidth(self.tp, self.bandwidth)
        return self


class EpisodesSection(Section):
    initial_condition: Literal["nic", "cic", "pic"] = "nic"
    lead_groups: Annotated[Whole, Field(le=1000)] = 3
    waveform: Literal["record", "rebuilt"] = "record"
    ramp: Annotated[float, Field(ge=0, le=1e4)] = 0.0
    time_step: Positive | None = None


class TargetSection(Section):
    threshold: Angle
    lateral_acceleration: Acceleration | None = None
    point: Annotated[list[Coordinate], Field(min_length=3, max_length=3)] | None = None
    cg_height: Coordinate | None = None

    @model_validator(mode="after")
    def _a_limit_at_a_point(self) -> "TargetSection":
        if self.lateral_acceleration and not self.point:
            raise ValueError(
                "lateral_acceleration needs its place on the ship. Add point = [x, y, z], in m: forward and to port "
                "from the centre of gravity, and up from the still water"
            )
        if not self.lateral_acceleration and (unused := self.given("point", "cg_height")):
            raise ValueError(
                f'{unused[0]} is for a second limit. Add lateral_acceleration = "0.5 g", or remove it'
            )
        return self


class SamplerSection(Section):
    kind: Kind = "trace"
    budget: Annotated[Count, Field(le=10**6)] | None = 120
    initial: Annotated[Count, Field(ge=2, le=5000)] | None = None
    precision: Share | None = None
    simulated_time: Annotated[Duration, Field(le=LONGEST_SIMULATION)] | None = None
    upright_start: bool | None = None
    longest_run: Annotated[Duration, Field(le=LONGEST_SIMULATION)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_default_budget(cls, table: dict[str, Any]) -> dict[str, Any]:
        """With a time to fill, the number of runs is free unless it is given too."""
        if table.get("simulated_time") is not None:
            return {"budget": None} | table
        return {key: value for key, value in table.items() if (key, value) != ("budget", None)}


class RunsSection(Section):
    parallel: Annotated[Count, Field(le=MOST_AT_A_TIME)] = 1
    time_limit: TimeLimit | None = None
    retries: Annotated[Whole, Field(le=20)] = 1
    stop_after_failures: Annotated[Count, Field(le=10**6)] = 5


class SlurmSection(Section):
    time: TimeLimit
    partition: str | None = None
    nodes: Annotated[Count, Field(le=10**5)] = 1
    tasks: Annotated[Count, Field(le=10**7)] = 1
    options: dict[str, str | int | bool] = Field(default_factory=dict, max_length=100)


class CompareSection(Section):
    samplers: list[Kind] = Field(default_factory=lambda: ["random", "vhgp-seq"], max_length=20)
    trials: Annotated[Count, Field(ge=2, le=10_000)] = 20
    accuracy: Share = 0.2


class FormSection(Section):
    search: Literal["quasi-newton", "circle-line", "modified-hasofer-lind", "hasofer-lind"] = "quasi-newton"
    starts: Annotated[Count, Field(le=100)] | None = None
    thresholds: Annotated[list[Angle], Field(max_length=200)] | None = None
    exposure: Annotated[Duration, Field(le=1e10)] = 10_800.0
    methods: Annotated[list[Literal[METHODS]], Field(max_length=20)] | None = None  # type: ignore[valid-type]
    duration: Annotated[Duration, Field(le=1e5)] | None = None
    band: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None
    components: Annotated[Count, Field(ge=2, le=20_000)] | None = None
    initial_angle: Annotated[float, BeforeValidator(_angle), Field(ge=0, le=0.5)] | None = None
    correction: bool | None = None
    budget: Annotated[Count, Field(le=10**7)] | None = None
    difference_step: Annotated[float, Field(gt=0, le=1)] = 0.01


class MonteCarloSection(Section):
    scales: (
        Annotated[list[Annotated[float, Field(gt=1, le=20)]], Field(min_length=2, max_length=20)] | None
    ) = None
    samples: Annotated[Count, Field(ge=100, le=10**7)] = 2000


class PathIntegrationSection(Section):
    grid: Annotated[list[Annotated[Count, Field(le=2048)]], Field(min_length=4, max_length=4)] | None = None


class CoursesSection(Section):
    """A section that lists headings and speeds."""

    headings: Annotated[list[Heading], Field(min_length=1, max_length=72)] | None = None
    speeds: Annotated[list[Speed], Field(min_length=1, max_length=20)] | None = None

    @field_validator("headings", "speeds")
    @classmethod
    def _each_once(cls, values: list[float] | None, info: ValidationInfo) -> list[float] | None:
        is_heading = info.field_name == "headings"
        if values and len({round(each % math.tau if is_heading else each, 9) for each in values}) < len(
            values
        ):
            raise ValueError(f"two of them are the same{', as 0° and 360° are' * is_heading}. Remove one")
        return values


class PolarSection(CoursesSection):
    limiting_rate: Annotated[float, Field(ge=1e-8, le=100)] = 0.01


class LongTermSection(CoursesSection):
    scatter: str
    period: Annotated[PeriodKind, BeforeValidator(_period)] | None = None
    share_at_sea: Annotated[float, Field(gt=0, le=1)] = 1.0
    limiting_rate: Annotated[float, Field(ge=1e-10, le=5)] | None = None
    standard: Positive | None = None
    heading_weights: Weights | None = None
    speed_weights: Weights | None = None

    @model_validator(mode="after")
    def _one_weight_each(self) -> "LongTermSection":
        for name in ("heading", "speed"):
            values, weights = getattr(self, f"{name}s") or [], getattr(self, f"{name}_weights")
            if weights and len(weights) != len(values):
                raise ValueError(
                    f"{name}_weights has {len(weights)} entries, and {name}s has {len(values)}. Give one weight "
                    f"for each {name}"
                )
            if weights and not any(weights):
                raise ValueError(f"{name}_weights are all zero. Give at least one above zero")
        return self


class ProblemSection(Section):
    kind: Literal["one-dimensional", "four-branch"]
    size: Annotated[Count, Field(ge=100, le=10**7)] = 10**6
    seed: Whole = 0


class ProblemTargetSection(TargetSection):
    threshold: float  # a response, not an angle


class SolverSection(Section):
    kind: Kind
    capsize_angle: Angle = math.pi / 2


class OutsideSolverSection(SolverSection):
    scale: Positive = 1.0
    roll_unit: Literal["rad", "deg"] | None = None
    watch: Annotated[list[Annotated[str, Field(min_length=1)]], Field(max_length=1000)] | None = None
    calibration: Annotated[str, Field(min_length=1)] | None = None
    long_crested: bool | None = None


class PythonSection(OutsideSolverSection):
    function: str

    @model_validator(mode="after")
    def _names_a_function(self) -> "PythonSection":
        source, _, name = self.function.rpartition(":")
        if not source or not name.isidentifier():
            raise ValueError('function must name a file and a function in it, as in "solver.py:simulate"')
        return self


class ManualSection(OutsideSolverSection):
    template: str | None = None


class CommandSection(ManualSection):
    command: Words


class OpenFoamSection(OutsideSolverSection):
    template: Annotated[str, Field(min_length=1)]
    commands: Annotated[list[Words], Field(min_length=1, max_length=100)]
    roll_axis: Literal["x", "y", "z", "-x", "-y", "-z"]
    depth: Positive
    hull_x: float
    hull_y: float | None = None
    oblique_waves: bool | None = None
    start_up: Annotated[float, Field(ge=0, le=1e4)]


class UmbridgeSection(OutsideSolverSection):
    url: str
    model: str = "forward"
    options: dict[str, Any] = Field(default_factory=dict, max_length=1000)
    outputs: Annotated[list[Column], Field(min_length=1, max_length=9)] | None = None
    components: bool | None = None

    @model_validator(mode="after")
    def _names_each_output_once(self) -> "UmbridgeSection":
        if self.outputs and len(set(self.outputs)) < len(self.outputs):
            raise ValueError("outputs names a vector twice. Remove one")
        return self


OUTSIDE_SECTIONS: dict[str, type[OutsideSolverSection]] = {
    "python": PythonSection,
    "command": CommandSection,
    "openfoam": OpenFoamSection,
    "umbridge": UmbridgeSection,
    "manual": ManualSection,
}


@cache
def ship_section(kind: Kind) -> type[SolverSection]:
    """A built-in ship's keys: the fields of its dataclass, with the limits in their metadata."""
    keys: dict[str, Any] = {}
    for field in fields(SHIP_KINDS[kind]):
        limits: dict[str, Any] = dict(field.metadata)
        parse = {"angle": _angle, "speed": _speed}.get(limits.pop("form", ""), lambda value: value)
        default = ... if field.default is MISSING else field.default
        keys[field.name] = Annotated[field.type, Field(**limits), BeforeValidator(parse)], default
    del keys["capsize_angle"]
    return create_model(f"{kind}_section", __base__=SolverSection, **keys)
