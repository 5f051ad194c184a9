"""A first config."""

import os
from importlib.resources import files
from pathlib import Path

from rollcast.errors import InputError


def init(path: str | os.PathLike[str] = "study.toml") -> Path:
    """Write a commented config that runs as it is, and return its path. A folder gets study.toml."""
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
