"""The files through which a driver and a worker agree on one run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rollcast.durable import write_whole

VERDICT_DELAY = 90.0  # s to wait for a cluster's files; by default, NFS may hide a new one for 60
_TAIL_BYTES = 2000
_TAIL_LINES = 15


@dataclass(frozen=True)
class RunFolder:
    """The solver owns `path`. rollcast's own files are in `path/.rollcast`, in the order written:

    job.json
        The solver and its time limit. Once this exists, the folder is fully prepared.
    claim.json
        Who does the run. It can be created only once, so no run is done twice.
    verdict.json
        How the run ended: `failure` (a reason, or null) and `seconds`.
    """

    path: Path

    @property
    def log(self) -> Path:
        return self.path / "solver.log"

    def file(self, name: str) -> Path:
        """One of rollcast's own files."""
        return self.path / ".rollcast" / name

    def read(self, name: str) -> dict[str, Any] | None:
        """The content of `name`.json; None if it does not exist, and empty if it is not yet whole."""
        try:
            return json.loads(self.file(f"{name}.json").read_bytes())
        except FileNotFoundError:
            return None
        except ValueError:
            return {}

    def write(self, name: str, content: dict[str, Any], sync: bool = False) -> None:
        """Write `name`.json, whole or not at all."""
        write_whole(self.file(f"{name}.json"), json.dumps(content), sync)

    def log_tail(self) -> str:
        """The last lines that the solver printed."""
        try:
            with self.log.open("rb") as log:
                log.seek(max(0, self.log.stat().st_size - _TAIL_BYTES))
                text = log.read().decode(errors="replace")
        except OSError:
            return ""
        lines = text.splitlines()[-_TAIL_LINES:]
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
