"""The text of a first config for a mesh, with guesses for what a mesh cannot tell."""

import json
import math
import os
import re
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.mesh.reader import HullMesh, read_mesh
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import FloatingHull
from rollcast.hull.geometry import section
from rollcast.hull.hydrostatics import float_hull
from rollcast.report.text import KNOT
from rollcast.ships.hull import guessed_loading

# Usual proportions of merchant ships.
_DRAUGHT_OF_DEPTH, _DRAUGHT_OF_BEAM, _GM_OF_BEAM, _GYRADIUS_OF_BEAM = 0.6, 0.35, 0.06, 0.4
_SHALLOWEST_HULL = 0.42  # of the beam. An open mesh that is less deep probably ends at its waterline.
_PEAK_PERIODS, _STEEPNESS = (5.0, 14.0), 1 / 25  # a storm whose waves are about as long as the hull
_FROUDE_NUMBER = 0.1
_FLAGS = {"z_axis": "--z-axis", "mesh_unit": "--mesh-unit", "draught": "--draught", "gm": "--gm"}


def hull_config(
    mesh: Path, named: Path, folder: Path, keys: dict[str, Any]
) -> tuple[str, list[str], list[Caution]]:
    """The text, the notes and the warnings. A config in `folder` will find the mesh at `named`. `keys` are known."""
    try:
        read = read_mesh(mesh, z_axis=keys.get("z_axis"), unit=keys.get("mesh_unit"))
        draught = keys["draught"] if "draught" in keys else _guessed_draught(read)
        gm = keys["gm"] if "gm" in keys else _guessed_gm(float_hull(read, draught=draught, gm=1e-3))
        hull = float_hull(read, draught=draught, gm=gm)
    except ValueError as error:
        sentence = re.sub(r"`(\w+)`", lambda key: _FLAGS.get(key[1], key[0]), str(error))
        raise InputError(sentence if isinstance(error, InputError) else f"{mesh}: {sentence}") from None
    guessed = [key for key in ("draught", "gm") if key not in keys]
    mark = dict.fromkeys(guessed, "A GUESS: replace it. ")
    ship = [
        _line("mesh", _written(named, folder), "with x forward; the path is from this file's folder"),
        *(_line(key, keys[key], "") for key in ("z_axis", "mesh_unit") if key in keys),
        _line(
            "draught",
            draught,
            f"{mark.get('draught', '')}In m from the mesh's lowest point; or give displacement, in t",
        ),
        _line(
            "gm", gm, f"{mark.get('gm', '')}The metacentric height in m; or give kg, from the lowest point"
        ),
    ]
    if guessed:
        ship.append(
            _line("guessed", guessed, "every result warns of these; remove this line when they are true")
        )

    def known_or(key: str, usual: float, comment: str) -> str:
        return _line(key, keys[key], comment) if key in keys else _line(f"# {key}", _rounded(usual), comment)

    tp = round(float(np.clip(math.sqrt(math.tau * hull.length / GRAVITY), *_PEAK_PERIODS)), 1)
    knots = max(round(_FROUDE_NUMBER * math.sqrt(GRAVITY * hull.length) / KNOT), 1)
    sea = [
        _line("hs", _rounded(_STEEPNESS * GRAVITY * tp**2 / math.tau), "significant wave height, m"),
        _line("tp", tp, "peak period, s"),
        _line("heading", "60 deg", "where the waves travel: 0 in following seas, 90 abeam, 180 in head seas"),
        _line("speed", f"{knots} kn", "the ship's speed"),
    ]
    keels = [
        known_or("bilge_keel_length", 0.3 * hull.length, "m, of one of the pair"),
        known_or("bilge_keel_height", 0.02 * hull.beam, "m"),
    ]
    text = Template(files("rollcast.commands").joinpath("hull-starter.toml").read_text("utf-8")).substitute(
        ship="\n".join(ship),
        roll_period=known_or(
            "roll_period", math.tau * _GYRADIUS_OF_BEAM * hull.beam / math.sqrt(GRAVITY * gm), "s"
        ),
        bilge_keels="\n".join(keels),
        sea="\n".join(sea),
        speeds=json.dumps([f"{step * knots} kn" for step in range(3)]),
    )
    size = f"The hull is {hull.length:.4g} m long and {hull.beam:.3g} m wide, and displaces {hull.mass / 1000:,.0f} t."
    guesses = [guessed_loading({key: getattr(hull, key) for key in guessed})] if guessed else []
    return text, [*hull.notes, size], [*hull.warnings, *guesses]


def _guessed_draught(mesh: HullMesh) -> float:
    low, high = mesh.triangles.min(axis=(0, 1)), mesh.triangles.max(axis=(0, 1))
    _, beam, depth = (high - low).tolist()
    if mesh.open_top and depth < _SHALLOWEST_HULL * beam:
        return round(depth, 3)
    heights = section(mesh.triangles, 0, (low[0] + high[0]) / 2)[..., 2]
    keel, deck = (heights.min(), heights.max()) if len(heights) else (low[2], high[2])
    return _rounded(keel - low[2] + min(_DRAUGHT_OF_DEPTH * (deck - keel), _DRAUGHT_OF_BEAM * beam))


def _guessed_gm(hull: FloatingHull) -> float:
    return _rounded(min(_GM_OF_BEAM * hull.beam, (hull.kg + hull.gm) / 2))


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _written(mesh: Path, folder: Path) -> str:
    """As `Config.path` reads it, which takes a first ~ for a home folder."""
    try:
        path = Path(os.path.relpath(mesh, folder)).as_posix()
    except ValueError:  # on another drive of Windows
        path = mesh.absolute().as_posix()
    if re.search("[\ud800-\udfff]", path):
        raise InputError("the mesh's path is not valid UTF-8, so a config cannot hold it. Rename the file.")
    return mesh.absolute().as_posix() if path.startswith("~") else path


def _line(key: str, value: object, comment: str) -> str:
    # TOML's text is JSON's, except that it must escape the delete character too.
    line = f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", r"\u007f")
    return f"{line:<31} # {comment}" if comment else line
