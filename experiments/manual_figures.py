"""The pictures and the printed results of the README and the tutorial, from real runs.

python experiments/manual_figures.py readme
python experiments/manual_figures.py tutorial
python experiments/manual_figures.py ship
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from fleet import FLEET
from fleet_accuracy import Case, study
from matplotlib.figure import Figure
from PIL import Image

import rollcast
from rollcast.report.figure import BLACK, BLUE, GREY, house_style, log_scale

DOCS = Path(__file__).parents[1] / "docs"
STEPS = r"^    rollcast (.*)$|^Save this as `(\S+)`:\s+```\w+\n((?s:.*?))```"
FROM_REPORTS = {
    "tutorial-polar": "polar/figures/polar.png",
    "tutorial-held-out": "own/figures/held-out.png",
    "tutorial-year": "year/figures/shares.png",
}


def save_small(source: Path, name: str) -> None:
    """At most 900 pixels wide, in a palette of colours."""
    with Image.open(source) as image:
        image.thumbnail((900, 900))
        image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(DOCS / "figures" / f"{name}.png")


def readme(folder: Path) -> None:
    """The first trial of the first held-out hull, exactly as fleet_accuracy.py makes it."""
    ship = FLEET["flared"]
    result = study(Case(ship.name, "1h", 60), "trace", 1, str(folder)).data
    print({key: result[key] for key in ("upcrossings_per_hour", "solver_runs", "warning_codes")}, ship.truth)
    worst = json.loads((folder / "figure-data.json").read_text())["worst"]
    run = min(worst, key=lambda run: np.abs(run["solved"][1]).max())
    counted = {float(angle): rate for angle, rate in ship.counted["by_degrees"].items() if rate}
    angle, value, low, high = np.array([list(row.values()) for row in result["upcrossing_curve"]]).T

    figure = Figure(figsize=(9, 3.3), layout="constrained")
    axes = figure.subplot_mosaic([["wave", "rate"], ["roll", "rate"]])
    wave, roll, rate = axes["wave"], axes["roll"], axes["rate"]
    wave.plot(*run["waves"], color=GREY)
    wave.set(title=f"One of the {result['solver_runs']} solver runs", ylabel="wave (m)")
    wave.sharex(roll)
    wave.tick_params(labelbottom=False)
    roll.plot(run["solved"][0], np.degrees(run["solved"][1]), color=BLACK)
    for side in (-1, 1):
        roll.axhline(side * np.degrees(ship.threshold), color=GREY, linestyle="--", linewidth=0.8)
    roll.set(xlabel="time (s)", ylabel="roll (°)")
    rate.fill_between(np.degrees(angle), low, high, color=BLUE, alpha=0.2, linewidth=0)
    rate.plot(np.degrees(angle), value, color=BLUE, label="rollcast, from 1 h, with 95% interval")
    hours = ship.counted["hours"]
    rate.plot(list(counted), list(counted.values()), "o", color=BLACK, label=f"counted in {hours:,} h")
    rate.set(title="How often the roll passes an angle", xlabel="roll angle (°)", ylabel="times an hour")
    rate.set(xlim=(min(counted) - 1, max(counted) + 1), ylim=(0.003, 50))
    log_scale(rate, "y")
    rate.legend(loc="lower left")
    figure.savefig(folder / "picture.png", dpi=100)
    save_small(folder / "picture.png", "typical-result")


def tutorial(folder: Path) -> None:
    """Follow the page from top to bottom, and take the pictures from its reports."""
    os.chdir(folder)
    for command, name, content in re.findall(STEPS, (DOCS / "first-study.md").read_text(), flags=re.M):
        if command:
            print(f"$ rollcast {command}", flush=True)
            program = [sys.executable, "-c", "from rollcast.cli.app import main; main()"]
            subprocess.run([*program, *shlex.split(command)], check=True)
        else:
            Path(name).write_text(content)
    for name, source in FROM_REPORTS.items():
        save_small(Path("out", source), name)


def ship(folder: Path) -> None:
    config = rollcast.init(folder / "study.toml", example_hull=True)
    rollcast.ship(config, folder / "ship", {"solver.hydrodynamics": "estimates"})
    save_small(folder / "ship/figures/profile-and-plan.png", "example-hull")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("page", choices=["readme", "tutorial", "ship"])
    parser.add_argument("--out", type=Path, help="keep the studies in this empty folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, house_style():
        {"readme": readme, "tutorial": tutorial, "ship": ship}[options.page](
            (options.out or Path(scratch)).resolve()
        )
