"""A hull as plain data, from which it is built again with no mesh, no other file and no panel code."""

import base64
import math
import operator
from dataclasses import fields
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.hull.floating import FloatingHull
from rollcast.hull.force_table import ForceTable
from rollcast.hull.hydrodynamics import Hydrodynamics, Radiation
from rollcast.ships.hull import HullShip, guessed_loading

# The keys that still act once the hull floats and its hydrodynamics is known.
_KEYS = (
    *(
        "roll_period",
        "gyradius",
        "inertia",
        "added_mass",
        "holding_periods",
        "holding_damping",
        "capsize_angle",
    ),
    *(
        "damping_ratio",
        "linear_damping",
        "quadratic_damping",
        "cubic_damping_ratio",
        "heave_damping",
        "pitch_damping",
    ),
    *("bilge_keel_length", "bilge_keel_height", "windage_area", "wind_arm", "wind_coefficient"),
)
_SIZES = (
    "waterline",
    "volume",
    "length",
    "beam",
    "draught",
    "kg",
    "gm",
    "midship_coefficient",
    "trim",
    "keel_height",
)
_BOUNDS = {"gt": operator.gt, "ge": operator.ge, "lt": operator.lt, "le": operator.le}
_HUGE = 1e18  # beyond the pitch inertia of any ship
_DEGREE = 3


def stored_hull(hull: HullShip) -> dict[str, Any]:
    """Without its wind. A roll decay is kept as the period and the damping that it gave."""
    floating, water, keys = hull.floating, hull.water, {name: getattr(hull, name) for name in _KEYS}
    if decay := hull.decay:
        if not (hull.roll_period or hull.gyradius or hull.inertia):
            keys["roll_period"] = decay.period
        keys |= {
            "linear_damping": decay.damping.linear,
            "quadratic_damping": decay.damping.quadratic,
            "cubic_damping_ratio": decay.damping.cubic * hull.natural_frequency,
        }
    corners, faces = np.unique(floating.triangles.reshape(-1, 3), axis=0, return_inverse=True)
    guesses = {name: getattr(hull, name) for name in hull.guessed or () if getattr(hull, name)}
    warnings = [*([guessed_loading(guesses)] if guesses else []), *floating.warnings, *water.warnings]
    return {
        "keys": keys,
        "corners": _packed(corners),
        "faces": _packed(faces.reshape(-1, 3), "<u4"),
        "floating": {name: getattr(floating, name) for name in (*_SIZES, "stiffness", "centre")},
        "hydrodynamics": {
            "source": water.source,
            "known_frequencies": water.known_frequencies,
            **{
                each.name: None
                if (own := getattr(water.radiation_table, each.name)) is None
                else _packed(own)
                for each in fields(Radiation)
            },
            "froude_krylov": _stored_forces(water.froude_krylov_table),
            "total": _stored_forces(water.total_table),
        },
        "warnings": [{"code": each.code, "text": each} for each in warnings],
    }


def hull_from_stored(stored: dict[str, Any], name: str, capsize_angle: float | None = None) -> HullShip:
    """Raises `ValueError`, which names the key. `name` is the file's, for later messages."""
    keys: dict[str, Any] = _checked_keys(stored["keys"]) | (
        {"capsize_angle": capsize_angle} if capsize_angle else {}
    )
    floating = _floating(stored)
    hull = HullShip(mesh=name, draught=floating.draught, gm=floating.gm, **keys)
    vars(hull).update(floating=floating, water=_water(stored["hydrodynamics"]))
    return hull


def _checked_keys(stored: dict[str, Any]) -> dict[str, Any]:
    """By the limits that they have in a config."""
    keys = {}
    for key in (each for each in fields(HullShip) if each.name in _KEYS):
        if (value := stored.get(key.name)) is None:
            continue
        count = key.metadata.get("min_length")
        numbers = value if count and isinstance(value, list) else [value]
        if len(numbers) != (count or 1) or not all(
            type(each) in (int, float)
            and 0 <= each < _HUGE
            and all(
                holds(each, key.metadata[word]) for word, holds in _BOUNDS.items() if word in key.metadata
            )
            for each in numbers
        ):
            raise ValueError(f"hull.keys.{key.name} has {value!r:.30}, which no hull can have")
        keys[key.name] = value
    if not 0 < keys.get("capsize_angle", 1) <= math.pi:
        raise ValueError("hull.keys.capsize_angle must be from 0 to π")
    return keys


def _floating(stored: dict[str, Any]) -> FloatingHull:
    corners, faces = _array(stored, "corners", (None, 3)), _array(stored, "faces", (None, 3), "<u4")
    if faces.max() >= len(corners):
        raise ValueError("hull.faces names a corner that hull.corners lacks")
    own = stored["floating"]
    hull = FloatingHull(
        triangles=corners[faces.astype(np.intp)],
        stiffness=np.array(own["stiffness"], float),
        centre=np.array(own["centre"], float),
        warnings=[Caution(each["code"], each["text"]) for each in stored["warnings"]],
        **{name: own[name] for name in _SIZES},
    )
    length, beam, _ = 1.01 * np.ptp(corners, axis=0)
    is_afloat = corners[:, 2].min() < hull.waterline <= corners[:, 2].max()
    fits = is_afloat and math.isclose(hull.draught, hull.waterline - corners[:, 2].min(), rel_tol=0.01)
    if not (
        fits
        and length / 10 < hull.length < length
        and beam / 10 < hull.beam < beam
        and math.isclose(hull.immersion.volume, hull.volume, rel_tol=0.01)
    ):
        raise ValueError("hull.floating does not have the sizes of its own faces")
    return hull


def _water(stored: dict[str, Any]) -> Hydrodynamics:
    omega = _array(stored, "omega", (None,))
    if len(omega) < 2 or omega[0] <= 0 or np.diff(omega).min() <= 0:
        raise ValueError("the hull's omega must increase from above 0")
    added_mass, damping = (_array(stored, key, (len(omega), 6, 6)) for key in ("added_mass", "damping"))
    at_zero, at_infinity = (
        _array(stored, key, (6, 6)) if stored.get(key) else None
        for key in ("added_mass_at_zero", "added_mass_at_infinity")
    )
    return Hydrodynamics(
        stored["source"],
        tuple(stored["known_frequencies"]),
        Radiation(omega, added_mass, damping, at_zero, at_infinity),
        _forces(stored["froude_krylov"]),
        _forces(stored["total"]),
    )


def _stored_forces(table: ForceTable) -> dict[str, Any]:
    return {
        "frequency_knots": _packed(table.spline.t[0]),
        "heading_knots": _packed(table.spline.t[1]),
        "spline": _packed(table.spline.c),
        "highest": table.highest,
        "first_heading": table.first_heading,
    }


def _forces(stored: dict[str, Any]) -> ForceTable:
    from scipy.interpolate import NdBSpline

    along, around = (_array(stored, key, (None,)) for key in ("frequency_knots", "heading_knots"))
    spline = _array(stored, "spline", (len(along) - _DEGREE - 1, len(around) - _DEGREE - 1, 12))
    if not (
        math.isclose(stored["highest"], along[-1])
        and math.isclose(stored["first_heading"], around[_DEGREE], abs_tol=1e-9)
    ):
        raise ValueError("the hull's wave forces do not end at their own knots")
    return ForceTable(NdBSpline((along, around), spline, _DEGREE), stored["highest"], stored["first_heading"])


def _packed(array: np.ndarray, kind: str = "<f8") -> dict[str, Any]:
    """As text, a large mesh would take five times the room."""
    return {"shape": array.shape, "base64": base64.b64encode(array.astype(kind).tobytes()).decode()}


def _array(stored: dict[str, Any], key: str, wanted: tuple[int | None, ...], kind: str = "<f8") -> Floats:
    """None stands for any length."""
    shape = [int(each) for each in stored[key]["shape"]]
    try:
        array = np.frombuffer(base64.b64decode(stored[key]["base64"], validate=True), kind).reshape(shape)
    except ValueError:
        raise ValueError(f"the hull's {key} is not an array of its stated shape") from None
    if len(shape) != len(wanted) or any(
        size not in (None, own) for size, own in zip(wanted, shape, strict=True)
    ):
        raise ValueError(f"the hull's {key} has the wrong shape")
    if not (array.size and (np.abs(array) < _HUGE).all()):
        raise ValueError(f"the hull's {key} is empty, or has a number that is not finite")
    return array.copy()
