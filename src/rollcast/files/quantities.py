"""The quantities that a time series may hold, and the words by which files name them."""

from dataclasses import dataclass

from rollcast.files.units import ANGLE, LENGTH


@dataclass(frozen=True)
class Quantity:
    """A heading with a word from `other_quantities` is never taken unasked, as in "roll rate"."""

    name: str
    names: frozenset[str]
    other_quantities: frozenset[str]
    units: dict[str, float]
    default_unit: str
    unit_choices: str


_NEITHER = frozenset(
    {"rate", "velocity", "vel", "speed", "dot", "ddot", "acc", "accel", "acceleration", "moment", "force"}
    | {"period", "frequency", "freq", "direction", "pressure", "temperature", "flag", "quality", "qc"}
    | {"pitch", "yaw", "surge", "sway", "heading", "rudder", "wind", "slope", "std", "rms"}
    | {"rollrate", "rollvel", "phidot"}
)
_ELEVATION = frozenset({"elevation", "elev", "eta", "η", "zeta", "ζ", "surface", "wave", "sse"})
_ROLL = frozenset({"roll", "rollangle", "phi", "φ", "heel"})

QUANTITIES = {
    "elevation": Quantity(
        "elevation",
        _ELEVATION,
        _NEITHER | _ROLL | {"hs", "hm", "significant", "tp"},
        LENGTH,
        "m",
        "m, cm, mm, ft or in",
    ),
    "roll": Quantity("roll", _ROLL, _NEITHER | _ELEVATION | {"heave"}, ANGLE, "rad", "rad or deg"),
    "response": Quantity("response", frozenset(), frozenset({"flag", "quality", "qc"}), {}, "", ""),
}
