"""An earlier config's β or critical waves must not pass for this one's, should this one stop early."""

import json
from pathlib import Path
from typing import Any

from rollcast.study.result import FIGURE_DATA_FILE, REPORT_FILE, RESULT_FILE

# Only what the command wrote: a user may have run a solver in an episode's folder.
_WRITTEN = (
    *(f"episodes/*/{name}" for name in ("wave.csv", "wind.csv", "episode.json")),
    *("figures/*.png", "figures/*.pdf", "tables/*.csv", FIGURE_DATA_FILE, REPORT_FILE, RESULT_FILE),
)


def clear_stale_output(folder: Path, config: dict[str, Any]) -> None:
    """Remove the results in the folder, if they are those of another config."""
    if (folder / RESULT_FILE).is_file() and json.loads((folder / RESULT_FILE).read_bytes()).get(
        "config"
    ) != config:
        for path in [path for pattern in _WRITTEN for path in folder.glob(pattern)]:
            path.unlink()
