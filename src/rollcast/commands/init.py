"""A first config."""

import os
from importlib.resources import files
from pathlib import Path

from rollcast.errors import InputError


def init(path: str | os.PathLike[str] = "study.toml") -> Path:
    """Write an example config with comments, and return its path.

    If `path` is a folder, the file is study.toml in that folder. An existing file is never replaced.
    """
    target = Path(path)
    if target.is_dir() or not target.suffix:
        target /= "study.toml"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            file.write(files("rollcast.commands").joinpath("starter.toml").read_bytes())
    except FileExistsError as error:
        raise InputError(
            f"{error.filename} exists already, and is left as it is. Give another name."
        ) from None
    return target
