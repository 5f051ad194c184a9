"""The result of `ship`, and the numbers behind its figures."""

from typing import Literal, NotRequired, TypedDict

from rollcast.results.common import ConfiguredResult, HullRecord

Segments = list[list[list[float]]]  # by segment, end and axis
Trace = list[list[float]]  # times, and one or more rolls


class ShipParticulars(TypedDict, total=False):
    """A hull has all that apply, and other ships a few. Heights are from the mesh's lowest point."""

    length: float  # of the waterline
    beam: float
    draught: float
    midship_draught: float
    keel_height: float  # amidships
    trim: float  # bow down, from the mesh's own axes
    freeboard: float
    deck_edge_angle: float
    mass: float
    volume: float
    block_coefficient: float
    midship_coefficient: float
    prismatic_coefficient: float
    waterplane_coefficient: float
    waterplane_area: float
    wetted_area: float
    lcb: float  # in the mesh's own x
    lcg: float
    kb: float
    bm: float
    kg: float
    gm: float
    gm_on_crest: float
    gm_in_trough: float
    largest_gz: float
    angle_of_largest_gz: float
    vanishing_angle: float  # absent if the curve ends before it
    steady_heel: float
    roll_period: float
    heave_period: float
    pitch_period: float
    gyradius: float  # with the added inertia
    dry_gyradius: float


class RestoringRow(TypedDict):
    """GZ in m, or else the moment over the inertia in rad/s². It is None where a hull finds no balance."""

    angle: float
    calm: float
    crest: NotRequired[float]
    trough: NotRequired[float]


class StillWave(TypedDict):
    length: float
    height: float


class Restoring(TypedDict):
    is_gz: bool
    rows: list[RestoringRow]
    wave: NotRequired[StillWave]


class Swing(TypedDict):
    """One period of a decay."""

    amplitude: float
    period: float
    damping_ratio: float


class Decay(TypedDict):
    initial_angle: float
    swings: list[Swing]
    record_error: NotRequired[float]  # of the fit to the user's record


class DampingRow(TypedDict):
    """Equivalent linear damping, over the critical."""

    amplitude: float
    damping_ratio: float
    parts: NotRequired[dict[str, float]]  # Ikeda's


class OperatorRow(TypedDict):
    """Amplitudes for a wave amplitude of 1 m."""

    heading: float
    frequency: float  # at a fixed place
    encounter_frequency: float
    roll: float
    heave: float
    pitch: float


class Operators(TypedDict):
    damped_at: float  # the roll amplitude whose equivalent damping they have
    rows: list[OperatorRow]


class RegularWaveRow(TypedDict):
    wave_height: float
    encounter_frequency: float
    roll: float | None  # its amplitude; None if the ship capsized


class ShipFacts(TypedDict):
    speed: float
    particulars: ShipParticulars
    restoring: Restoring
    decay: Decay
    damping: list[DampingRow]  # empty if the ship has no coefficients for it
    # A hull has the first three, and any other ship the last.
    hydrodynamics_source: NotRequired[str]
    damping_source: NotRequired[Literal["coefficients", "roll-decay", "ikeda"]]
    operators: NotRequired[Operators]
    regular_waves: NotRequired[list[RegularWaveRow]]


class ShipResult(ConfiguredResult, ShipFacts):
    command: Literal["ship"]
    kind: str
    section: str  # of the config
    hull: NotRequired[HullRecord]  # of a learned ship that is a corrected hull


class HullLines(TypedDict):
    """At rest, with the mesh's own x at G, y to port, and z from the still water."""

    buttocks: list[Segments]  # x and z, from the centreplane outward
    waterlines: list[Segments]  # x and y, from the still water downward
    outline: list[list[float]]  # x, and the least and the largest y
    stations: list[Segments]  # y and z, from aft
    gravity: list[float]  # x, y and z
    buoyancy: float  # z
    metacentre: float


class ShipFigures(TypedDict):
    decay: Trace
    lines: NotRequired[HullLines]
    releases: NotRequired[list[Trace]]  # the record's roll and its fit
    record: NotRequired[Trace]  # from the peak at which `decay` starts
