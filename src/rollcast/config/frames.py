"""DataFrames that a config holds in place of its files' paths."""

import atexit
import hashlib
import shutil
import tempfile
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from rollcast.files.frames import frame_as_csv, is_frame
from rollcast.ships.registry import SHIPS

_SHIP_FILES = {
    each.name for ship in SHIPS.values() for each in fields(ship) if each.metadata.get("form") == "file"
}
_FILE_KEYS = {
    "sea": {"record", "table"},
    "long_term": {"scatter"},
    "solver": _SHIP_FILES,
    "ship": _SHIP_FILES,
}


def store_frames(tables: dict[str, Any]) -> dict[str, Path]:
    """Write each as CSV, and put a file's name in its place. Returns the files by key.

    From here on it is a file like any other: a study knows it by its content, and keeps a copy.
    """
    copies = {}
    for section, keys in _FILE_KEYS.items():
        table = tables.get(section)
        for key in keys if isinstance(table, dict) else ():
            if is_frame(frame := tables[section].get(key)):
                content = frame_as_csv(frame, is_timed=key == "record").encode()
                path = _scratch_folder() / hashlib.sha256(content).hexdigest()[:16] / f"{key}-from-pandas.csv"
                if not path.exists():
                    path.parent.mkdir(exist_ok=True)
                    path.write_bytes(content)
                tables[section][key], copies[f"{section}.{key}"] = path.name, path
    return copies


@cache
def _scratch_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="rollcast-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
