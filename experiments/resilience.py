"""Kills, a full disk and the toolkit's overhead, on a study whose solver is a program.

The full disk is a small tmpfs, which needs root; without it that part is left out.
"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from cases import save

import rollcast

EXAMPLE = Path(__file__).parents[1] / "configs" / "own-solver"
KILLS = {"random": 50, "vhgp-seq": 8}
WRAPPER = """#!/bin/sh
home=$(dirname "$0")
grep '"group"' episode.json >> "$home/started.log"
sleep "$(cat "$home/pause.txt")"
exec "{python}" -S "$home/solver.py"
"""


def set_up(folder: Path, sampler: str, budget: int, pause: float) -> Path:
    home = Path(shutil.copytree(EXAMPLE, folder / f"études {sampler} {budget}"))
    (home / "solve.sh").write_text(WRAPPER.format(python=sys.executable))
    (home / "solve.sh").chmod(0o755)
    (home / "pause.txt").write_text(str(pause))
    (home / "started.log").touch()
    (home / "study.toml").write_text(
        '[sea]\nspectrum = "jonswap"\nhs = 11.0\ntp = 15.0\nduration = 3e5\n[target]\nthreshold = 0.45\n'
        f'[solver]\nkind = "command"\ncommand = ["./solve.sh"]\n[sampler]\nkind = "{sampler}"\nbudget = {budget}\n'
    )
    return home


def starts(home: Path) -> list[str]:
    return (home / "started.log").read_text().splitlines()


def driver(home: Path, out: Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "rollcast", "run", str(home / "study.toml"), "--out", str(out)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def finish(home: Path, out: Path) -> dict[str, Any]:
    """Resume to the end, and compare with an unbroken study."""
    (home / "pause.txt").write_text("0")
    resumed = rollcast.run(home / "study.toml", out, report=False)
    counts = Counter(starts(home))
    began = time.perf_counter()
    unbroken = rollcast.run(home / "study.toml", home / "unbroken", report=False)
    spent = time.perf_counter() - began - rollcast.status(home / "unbroken")["solver_wall_seconds"]
    return {
        "runs": resumed.solver_runs,
        "repeated": sum(count - 1 for count in counts.values()),
        "lost": len(counts) - resumed.solver_runs,
        "same_result_as_unbroken": resumed.data == unbroken.data,
        "overhead_seconds_per_run": spent / unbroken.solver_runs,
    }


def kills(folder: Path, sampler: str, count: int) -> dict[str, Any]:
    home, rng = set_up(folder, sampler, 3 * count + 20, 0.1), random.Random(1)
    for _ in range(count):
        before, process = len(starts(home)), driver(home, home / "out")
        # Most kills fall among the runs; the others while the driver starts and replays.
        among_runs = rng.random() < 0.8
        while among_runs and len(starts(home)) == before and process.poll() is None:
            time.sleep(0.002)
        time.sleep(rng.uniform(0, 0.5 if among_runs else 3))
        assert process.poll() is None, "the study ended before its kill"
        process.kill()
        process.communicate()
    return {"kills": count, "runs_done_by_the_last_kill": rollcast.status(home / "out")["done"]} | finish(
        home, home / "out"
    )


def full_disk(folder: Path) -> dict[str, Any] | None:
    home, disk = set_up(folder, "random", 30, 0), folder / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", disk], check=False).returncode:
        return None
    try:
        starved = driver(home, disk / "out")
        message = starved.communicate()[1].splitlines()[-1].replace(str(disk), "DISK")
        subprocess.run(["mount", "-o", "remount,size=100m", disk], check=True)
        done = rollcast.status(disk / "out")["done"]
        return {"exit_status": starved.returncode, "message": message, "runs_before": done} | finish(
            home, disk / "out"
        )
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        figures = {"full_disk": full_disk(folder)}
        save("resilience", figures | {kind: kills(folder, kind, count) for kind, count in KILLS.items()})


if __name__ == "__main__":
    main()
