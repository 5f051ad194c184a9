"""Writing an output folder: result.json and the report."""

import json
import math
import os
from collections.abc import Mapping
from contextlib import ExitStack
from datetime import date
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np

from rollcast.cautions import Caution, codes_of
from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.results.common import Remarks
from rollcast.storage.ledger import LEDGER_FILE, RUNS_FOLDERS
from rollcast.storage.lock import lock_folder
from rollcast.storage.result import FIGURE_DATA_FILE, RESULT_FILE, RESULT_FORMAT, Output

_LIBRARIES = ("rollcast", "numpy", "scipy", "numba", "torch", "gpytorch", "scikit-learn")


def versions() -> dict[str, str]:
    """The versions of what the figures depend on."""
    found = {"python": python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


class OutputFolder:
    """A command's folder. Making this refuses another command's, and writes nothing. `with` makes and locks it."""

    def __init__(self, out: str | os.PathLike[str], command: str):
        self.path, self.command = Path(out).absolute(), command
        self._lock = ExitStack()
        _refuse_other_output(self.path, command)

    def __enter__(self) -> None:
        self._lock.enter_context(lock_folder(self.path))

    def __exit__(self, *error: object) -> None:
        self._lock.close()

    def publish(self, result: Remarks, figure_data: Mapping[str, object], report: bool = True) -> Output:
        """Write the result and its report."""
        return Output(self.path, publish(self.path, result, figure_data, report))


def publish(
    folder: Path, result: Remarks, figure_data: Mapping[str, object], report: bool = True
) -> dict[str, Any]:
    """Write result.json, the figures' data and the report. Returns result.json's content."""
    codes = codes_of(result["warnings"])
    stored = _plain(
        {"format_version": RESULT_FORMAT, **result, "warning_codes": codes, "versions": versions()}
    )
    figures = _plain(figure_data)
    write_whole(folder / FIGURE_DATA_FILE, json.dumps(figures), sync=False)
    write_whole(folder / RESULT_FILE, json.dumps(stored, indent=2) + "\n")
    if report:
        from rollcast.report.page import write_page

        write_page(folder, stored, figures)
    return stored


def _refuse_other_output(folder: Path, command: str) -> None:
    """Keep one command from writing over another's results."""
    marks = {LEDGER_FILE: "run", **RUNS_FOLDERS}
    owner = next((owner for name, owner in marks.items() if (folder / name).exists()), command)
    if (folder / RESULT_FILE).is_file():
        try:
            owner = json.loads((folder / RESULT_FILE).read_bytes())["command"]
        except (ValueError, KeyError, TypeError):
            owner = "run" if (folder / LEDGER_FILE).exists() else ""
    if owner != command:
        held = f"the output of rollcast {owner}" if owner else f"a {RESULT_FILE} that is not rollcast's"
        raise InputError(f"{folder} holds {held}. Give another --out.")


def _plain(value: Any) -> Any:
    """JSON has no NaN and no dates, and knows nothing of numpy."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Caution):
        return str(value)
    if isinstance(value, date):  # TOML has them
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value
