"""Processor time and memory of a hull's polar and of its year, in long-crested and in cos² seas.

python experiments/hull_speed.py IACS-REC34-REV2.csv [CASE ...]     # a case that is saved already is not run again
"""

import json
import os
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

from cases import RESULTS, WORK, save

CONFIG, SAVED = Path(__file__).parents[1] / "configs" / "polar.toml", RESULTS / "hull-speed.json"
CASES = ("polar", "polar-cos2", "year", "year-cos2")
YEAR = {
    "sea.gamma": 1.5,
    "target.threshold": "40 deg",
    "long_term.headings": [f"{degrees} deg" for degrees in range(0, 181, 30)],
    "long_term.speeds": ["5 kn", "10 kn", "15 kn"],
    "long_term.limiting_rate": 1e-3,
}


def measure(case: str, table: str) -> dict[str, Any]:
    """As a new process, which floats the hull and writes the report."""
    is_year, out = case.startswith("year"), WORK / "hull-speed" / case
    settings = (YEAR | {"long_term.scatter": str(Path(table).absolute())} if is_year else {}) | (
        {"sea.spreading": 2} if case.endswith("cos2") else {}
    )
    command = [
        sys.executable,
        "-m",
        "rollcast",
        "long-term" if is_year else "polar",
        str(CONFIG),
        "--out",
        str(out),
    ]
    began = time.monotonic()
    child = subprocess.Popen(
        [*command, *(f"--set={key}={json.dumps(value)}" for key, value in settings.items())]
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert not status, case
    result = json.loads((out / "result.json").read_text())
    rows = result["states" if is_year else "cells"]
    found = {
        "processor_seconds": usage.ru_utime + usage.ru_stime,
        "wall_seconds": time.monotonic() - began,
        "peak_megabytes": usage.ru_maxrss / 1024,
        "methods": Counter(row["method"] for row in rows),
        "warnings": result["warning_codes"],
    }
    if is_year:
        return found | {
            key: result[key] for key in ("failures_per_year", "upcrossings_per_year", "with_avoidance")
        }
    return found | {
        "verdicts": Counter(row["verdict"] for row in rows),
        "hours": result["simulated_seconds"] / 3600,
    }


def saved() -> dict[str, Any]:
    return json.loads(SAVED.read_text()) if SAVED.exists() else {}


if __name__ == "__main__":
    for case in sys.argv[2:] or CASES:
        if case not in saved():
            found = measure(case, sys.argv[1])
            save("hull-speed", saved() | {case: found})
