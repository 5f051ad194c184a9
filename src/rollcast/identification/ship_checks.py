"""The shapes and ranges of all that ship.json holds. Compiled code trusts them, and checks no index."""

from itertools import pairwise
from typing import Any, NamedTuple

from rollcast.identification.direction_weights import POINTS, SHAPES
from rollcast.identification.model import SIZE, STATES
from rollcast.identification.sway.model import FASTEST

_HUGE = 1e6  # far beyond any fitted value, and its square still fits single precision


class _Number(NamedTuple):
    low: float = -_HUGE
    high: float = _HUGE
    is_whole: bool = False


class _List(NamedTuple):
    item: Any
    fewest: int
    most: int


class _Optional(NamedTuple):
    """It may be null, or missing as in format 1."""

    form: Any


class _Named(NamedTuple):
    """A table with any names."""

    item: Any


_ANY, _SIZE, _POSITIVE, _ANGLE = _Number(), _Number(0), _Number(1e-9), _Number(1e-9, 3.2)
_COUNT, _PERIOD, _SPEED = _Number(0, 1e9, True), _Number(1e-3, 1e4), _Number(0, 100)
_SPECTRUM = {"omega": _List(_POSITIVE, 2, 10**4), "density": _List(_SIZE, 2, 10**4)}
_MODEL = {
    "scales": {
        "frequency": _Number(1e-3, 1e4),
        "angle": _ANGLE,
        "height": _POSITIVE,
        "step": _Number(1e-5, 100),
        "spacing": _Number(1, 1000, True),
        "capsize_angle": _ANGLE,
    },
    "coefficients": _List(_ANY, SIZE, SIZE),
    "reach": _List(_SIZE, STATES, STATES),
    "sway": _Optional(
        {
            "berth": _List(_ANY, 2, 2),
            "speed": _Optional(_Number(-100, 100)),
            "coefficients": _List(_ANY, FASTEST + 1, FASTEST + 1),
        }
    ),
}
_ERRORS = {
    "count": _Number(1, 1e9, True),
    "bias": _Number(-1, 1),
    "misfit": _List(_Number(-1, 1), 2, 2),
    "outliers": _COUNT,
    "level": _ANGLE,
    "settles": bool,
    **dict.fromkeys(("scatter", "immaturity", "trace_error", "explained", "level_error"), _SIZE),
}
_SEA = {"hs": _POSITIVE, "tp": _PERIOD, "largest_roll": _Optional(_ANGLE), "runs": _Optional(_COUNT)}
_WEIGHTS = {
    "wave_number": _POSITIVE,
    "coherence": _Number(0, 1),
    **dict.fromkeys(("real", "imaginary"), _List(_ANY, SHAPES, SHAPES)),
    **dict.fromkeys(("omega", "gain"), _List(_SIZE, POINTS, POINTS)),
}
_SHIP = {
    "format_version": _Number(1, 1000, True),
    "seen": {
        "seas": _List(_SEA, 1, 10**6),
        "largest_roll": _ANGLE,
        "seconds": _Number(0, 1e12),
        "wind": _Optional({"speed": _Number(1e-9, 100), "area": _SIZE, "highest_frequency": _SIZE}),
        "speed": _SPEED,
        "waves": _Optional(_SPECTRUM),
        "course": _Optional(
            {
                "heading": _Number(0, 7),
                "spreading": _Optional(_SIZE),
                "swell_heading": _Optional(_Number(0, 7)),
            }
        ),
    },
    "held_out": {
        "trace_error": _Optional(_SIZE),
        "wave_error": _Optional(_SIZE),
        "errors": _Optional(_ERRORS),
    },
    "model": _MODEL,
    "direction_weights": _Optional(_WEIGHTS),
    "forcing": _Optional(_SPECTRUM | {"growth": _Number(0, 1), "usual_roll": _POSITIVE}),
    "other_fits": _Optional(_List(_MODEL, 0, 100)),
}


_LARGE, _LARGE_SIZE = _Number(-1e30, 1e30), _Number(1e-30, 1e30)
_ARRAY = {"shape": _List(_COUNT, 1, 3), "base64": str}
_WARNINGS = _List({"code": str, "text": str}, 0, 100)
_FORCES = {
    "frequency_knots": _ARRAY,
    "heading_knots": _ARRAY,
    "spline": _ARRAY,
    "highest": _POSITIVE,
    "first_heading": _ANY,
}
_PREDICTION = {
    **dict.fromkeys(("predicted", "solved"), _Optional(_SIZE)),
    "wave_error": _Number(-1, 1),
    "trace_error": _Number(0, 1e30),
}
_CORRECTED_HULL = {
    "format_version": _Number(3, 1000, True),
    "hull": {
        "keys": _Named(_Optional(object)),
        "corners": _ARRAY,
        "faces": _ARRAY,
        "floating": {
            **dict.fromkeys(("volume", "length", "beam", "draught", "kg", "gm"), _Number(1e-9, 1e7)),
            **dict.fromkeys(("waterline", "midship_coefficient", "trim", "keel_height"), _ANY),
            "stiffness": _List(_List(_LARGE, 6, 6), 6, 6),
            "centre": _List(_ANY, 3, 3),
        },
        "hydrodynamics": {
            "source": str,
            "known_frequencies": _List(_SIZE, 2, 2),
            **dict.fromkeys(("omega", "added_mass", "damping"), _ARRAY),
            **dict.fromkeys(("added_mass_at_zero", "added_mass_at_infinity"), _Optional(_ARRAY)),
            **dict.fromkeys(("froude_krylov", "total"), _FORCES),
        },
        "warnings": _WARNINGS,
    },
    "signals": _Named({"size": _LARGE_SIZE, "limit": _LARGE_SIZE}),
    "terms": _List(
        {
            "motion": str,
            "signals": _List(str, 2, 2),
            "unit": _LARGE,
            "coefficient": _ANY,
            "other_fits": _List(_ANY, 0, 100),
        },
        1,
        10**4,
    ),
    "forcing": _SIZE,
    "errors": _Optional(_ERRORS),
    "has_seen_spreading": bool,
    "uncorrected_trace_error": _Number(0, 1e30),
    "changes": _Optional(
        {
            "speed": _SPEED,
            **dict.fromkeys(
                ("roll_period", "damping_ratio", "gm", "heave_period", "pitch_period"),
                dict.fromkeys(("given", "found", "standard_error"), _LARGE),
            ),
        }
    ),
    "runs": _List(
        {
            "sea": {
                "hs": _POSITIVE,
                "tp": _PERIOD,
                "wind_speed": _SPEED,
                "heading": _Optional(_Number(-13, 13)),
                "speed": _SPEED,
            },
            "seconds": _Number(0, 1e12),
            "held_out": _PREDICTION,
            "own": _PREDICTION,
            "forcing": _Optional(_SIZE),
        },
        0,
        10**6,
    ),
}


def check_corrected_hull(stored: dict[str, Any]) -> None:
    """As `check_ship`. Names, and the numbers in an array, are checked as they are read."""
    _check(stored, _CORRECTED_HULL, "")


def check_ship(stored: dict[str, Any]) -> None:
    """Raises `ValueError`, which names the key."""
    _check(stored, _SHIP, "")
    for key, model in [
        ("model", stored["model"]),
        *(("other_fits", each) for each in stored.get("other_fits") or ()),
    ]:
        scales = model["scales"]
        if scales != stored["model"]["scales"]:
            raise ValueError(f"{key}.scales must be those of the model")
        if not 1e-3 < scales["frequency"] * scales["step"] < 1.5:  # the integration is unstable from 2 on
            raise ValueError(f"{key}.scales.step does not suit its frequency")
        if "sway" in model and not (model["sway"] and model["sway"]["berth"][1] > 0):
            raise ValueError(f"{key}.sway.berth must have a half-width above 0")
    for key, spectrum in (("seen.waves", stored["seen"].get("waves")), ("forcing", stored.get("forcing"))):
        if not spectrum:
            continue
        if len(spectrum["omega"]) != len(spectrum["density"]) or not any(spectrum["density"]):
            raise ValueError(f"{key}.density must have a value for each frequency, and some above 0")
        if any(a >= b for a, b in pairwise(spectrum["omega"])):
            raise ValueError(f"{key}.omega must increase")


def _check(value: Any, form: Any, key: str) -> None:
    if isinstance(form, _Optional):
        if value is not None:
            _check(value, form.form, key)
    elif isinstance(form, dict):
        if not isinstance(value, dict):
            raise ValueError(f"{key} is missing, or is not a table")
        for name, inner in form.items():
            _check(value.get(name), inner, f"{key}.{name}".lstrip("."))
    elif isinstance(form, _Named):
        _check(value, dict.fromkeys(value if isinstance(value, dict) else (), form.item), key)
    elif form in (str, object):
        if not isinstance(value, form):
            raise ValueError(f"{key} must be text")
    elif isinstance(form, _List):
        if not (isinstance(value, list) and form.fewest <= len(value) <= form.most):
            count = form.most if form.most == form.fewest else f"{form.fewest} to {form.most}"
            raise ValueError(f"{key} must be a list of {count} values")
        for item in value:
            _check(item, form.item, key)
    elif form is bool:
        if not isinstance(value, bool):
            raise ValueError(f"{key} must be true or false")
    elif (
        type(value) not in (int, float) or not form.low <= value <= form.high or (form.is_whole and value % 1)
    ):
        kind = "whole number" if form.is_whole else "number"
        raise ValueError(f"{key} has {value!r:.30}, in place of a {kind} from {form.low:g} to {form.high:g}")
