import shutil
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "configs" / "own-solver" / "solver.py"

# Logs each start and end, and obeys a file of Python statements, which a test may change.
LOGGING_SOLVER = """
import json, os, runpy, subprocess, sys, time
from pathlib import Path
home = Path(__file__).parent
group = json.loads(Path("episode.json").read_text())["group"]
def log(word):
    with (home / "calls.log").open("a") as file:
        file.write(f"{word} {group}\\n")
log("start")
calls = (home / "calls.log").read_text().splitlines()
exec((home / "behaviour.txt").read_text())
runpy.run_path(str(home / "solver.py"), run_name="__main__")
log("end")
"""


@pytest.fixture
def home(tmp_path):
    """A folder with an awkward name that holds the example solver."""
    folder = tmp_path / "mes études $HOME"
    folder.mkdir()
    shutil.copy(EXAMPLE, folder)
    (folder / "logging_solver.py").write_text(LOGGING_SOLVER)
    (folder / "behaviour.txt").write_text("")
    (folder / "calls.log").write_text("")
    return folder


@pytest.fixture
def command_study(config, write_config, home):
    """The config file of a study whose solver is a program."""
    config["solver"] = {"kind": "command", "command": [sys.executable, "-S", "logging_solver.py"]}
    config["sampler"]["budget"], config["target"]["threshold"] = 6, 0.3
    return write_config(config, home / "study.toml")


@pytest.fixture
def calls(home):
    """Gives the groups that the solver has started, or ended, so far."""

    def groups(word="start"):
        lines = (home / "calls.log").read_text().splitlines()
        return [int(line.split()[1]) for line in lines if line.startswith(word)]

    return groups
