"""A second process that draws the report while the study runs.

For a built-in ship, importing matplotlib and drawing the sea take a quarter of the whole job.
"""

import gc
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from rollcast.results.figures import RunFigures, SeaFigures
from rollcast.results.run import RunResult


class BackgroundReport:
    """Takes the sea's figure data early, and the rest at the end. If it fails, nothing is lost."""

    def __init__(self, folder: Path):
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def begin(self, sea_data: SeaFigures) -> None:
        """Start on the figures of the sea."""
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(json.dumps(sea_data).encode() + b"\n")
            self._process.stdin.flush()

    def finish(self, result: RunResult, data: RunFigures) -> bool:
        """Write the page. Returns whether that worked."""
        self._process.communicate(json.dumps([result, data]).encode())
        return self._process.returncode == 0

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


def _serve(folder: Path) -> None:
    sea_data = json.loads(sys.stdin.readline())  # first, so that the driver never waits on the pipe

    from rollcast.report.page import save_sea_pictures, write_page

    sea = save_sea_pictures(folder, sea_data, alone=True)
    result, data = json.loads(sys.stdin.readline())
    write_page(folder, result, data, sea)


if __name__ == "__main__":
    gc.disable()  # this process is brief, and collecting would be a tenth of it
    _serve(Path(sys.argv[1]))
    os._exit(0)
