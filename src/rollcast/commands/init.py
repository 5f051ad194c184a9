"""A first config."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

from rollcast.errors import InputError
from rollcast.results.common import Remarks

_EXAMPLE_HULL = "example-hull.stl"
_EXAMPLE_KEYS = {
    "draught": 7.0,
    "gm": 0.8,
    "roll_period": 17.0,
    "bilge_keel_length": 36.0,
    "bilge_keel_height": 0.4,
}


def init(
    path: str | os.PathLike[str] = "study.toml",
    *,
    mesh: str | os.PathLike[str] | None = None,
    example_hull: bool = False,
    z_axis: Literal["up", "down"] | None = None,
    mesh_unit: Literal["m", "mm", "cm", "ft"] | None = None,
    draught: float | None = None,
    gm: float | None = None,
) -> Path:
    """Write an example config with comments, and return its path.

    If `path` is a folder, the file is study.toml in that folder. An existing file is never replaced.

    Parameters
    ----------
    mesh
        A hull's STL, OBJ or GDF file. It is read at once, and the config is for that hull.
    example_hull
        Copy rollcast's example hull beside the config, and use it with its own loading.
    z_axis, mesh_unit
        Where the mesh's z points, and its unit of length.
    draught, gm
        In m, the draught from the mesh's lowest point and the metacentric height. One that is not given is guessed,
        and every result of that config then has the warning "loading-guessed".
    """
    return write_first_config(
        path, mesh, example_hull, z_axis=z_axis, mesh_unit=mesh_unit, draught=draught, gm=gm
    )[0]


def write_first_config(
    path: str | os.PathLike[str], mesh: str | os.PathLike[str] | None, example_hull: bool, **options: Any
) -> tuple[Path, Remarks]:
    """`init`, with what there is to say of the mesh."""
    target, keys = Path(path), {key: value for key, value in options.items() if value is not None}
    if target.is_dir() or not target.suffix:
        target /= "study.toml"
    if mesh is not None and example_hull:
        raise InputError("give --mesh or --example-hull, but not both.")
    if keys and mesh is None and not example_hull:
        raise InputError(f"--{next(iter(keys)).replace('_', '-')} is for a hull. Add --mesh, with its file.")
    own, remarks = files("rollcast.commands"), Remarks(notes=[], warnings=[])
    contents = {target: own.joinpath("starter.toml").read_bytes()}
    if mesh is not None or example_hull:
        from rollcast.commands.hull_starter import hull_config

        source = named = Path(mesh or "")
        if example_hull:
            source, named = Path(str(own / _EXAMPLE_HULL)), target.with_name(_EXAMPLE_HULL)
            # Its period belongs to its own loading.
            keys = {
                key: value for key, value in _EXAMPLE_KEYS.items() if not (keys and key == "roll_period")
            } | keys
            if not (named.is_file() and named.read_bytes() == source.read_bytes()):
                contents[named] = source.read_bytes()
        text, notes, warnings = hull_config(source, named, target.parent, keys)
        contents[target], remarks = (
            text.encode(),
            Remarks(notes=[] if example_hull else notes, warnings=warnings),
        )
    _write_new(contents)
    return target, remarks


def _write_new(contents: dict[Path, bytes]) -> None:
    """Nothing is written if one of the files exists."""
    try:
        for path in filter(os.path.lexists, contents):
            raise FileExistsError(0, "", str(path))
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
    except FileExistsError as error:
        raise InputError(
            f"{error.filename} exists already, and is left as it is. Give another name."
        ) from None
