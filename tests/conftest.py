import html
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# Two workers share the cores, and idle threads of linear algebra would spin on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


@pytest.fixture
def config():
    """A small study of the standard ship, as a dict to change."""
    return {
        "seed": 1,
        "sea": {
            "spectrum": "gaussian",
            "hs": 12.0,
            "tp": 15.0,
            "bandwidth": 0.03,
            "duration": 1e5,
            "seed": 7,
        },
        "solver": {"kind": "polynomial"},
        "episodes": {"lead_groups": 2},
        "target": {"threshold": 0.6},
        "sampler": {"kind": "random", "budget": 12},
    }


@pytest.fixture(scope="session")
def hull_keys():
    """The example hull, as under [solver]."""
    import rollcast.commands

    mesh = Path(rollcast.commands.__file__).with_name("example-hull.stl")
    keys = {"kind": "hull", "mesh": str(mesh), "draught": 7.0, "gm": 0.8, "roll_period": 17.0}
    return keys | {"damping_ratio": 0.05, "hydrodynamics": "estimates"}


@pytest.fixture
def waves():
    """Gives the times and elevations of so many seconds of a sea with Hs 4 m and Tp 10 s."""
    import numpy as np

    from rollcast.sea import spectra
    from rollcast.sea.synthesis import SyntheticSea

    def record(seconds):
        sea = SyntheticSea(spectra.jonswap(4, 10), seconds, 5, max_step=0.25)
        count = round(seconds / sea.step)
        return np.arange(count) * sea.step, sea.elevation(0, count).astype(float)

    return record


@pytest.fixture
def standard_roll():
    """The standard ship as a user's own solver, which stops at a capsize."""
    import numpy as np

    from rollcast.ships.integrator import integrate
    from rollcast.ships.polynomial import PolynomialShip

    def simulate(episode):
        size, state = np.array([len(episode.time) - 1]), [[episode.initial_angle, episode.initial_rate]]
        waves = episode.elevation.astype(np.float32)
        paths = integrate(PolynomialShip(), waves, episode.time[1], 0 * size, size, np.array(state))
        return paths.roll[: paths.first_capsize[0] + 1].astype(float)

    return simulate


@pytest.fixture
def write_config(tmp_path):
    """Writes a dict as a TOML file."""

    def write(config, path=None):
        path = path or tmp_path / "study.toml"
        lines = [
            f"{key} = {json.dumps(value)}" for key, value in config.items() if not isinstance(value, dict)
        ]
        for name, table in config.items():
            if isinstance(table, dict):
                lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
        path.write_text("\n".join(lines) + "\n")
        return path

    return write


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command line in this process. Gives the exit status, stdout and stderr."""
    from rollcast.cli import app

    monkeypatch.setattr(app.signal, "signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["rollcast", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            app.main()
        return exit_.value.code or 0, *capsys.readouterr()

    return run


@pytest.fixture
def read_report():
    """Gives a report's text as a reader sees it, and the cells of each row of its tables by the first cell."""

    def plain(markup):
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())

    def read(folder):
        body = (folder / "report.html").read_text().partition("<body>")[2]
        rows = {}
        for row in re.findall(r"<tr>(.*?)</tr>", body, flags=re.S):
            first, *cells = map(plain, re.findall(r"<t[hd]>(.*?)</t[hd]>", row, flags=re.S))
            rows.setdefault(first, []).extend(cells)
        return plain(body), rows

    return read


# Headless Chromium has a least window width, so each width is a frame of its own.
_FRAMES = """<body><pre id="found"></pre>{frames}<script>
onload = () => found.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {{
  const page = frame.contentDocument, images = [...page.images];
  return {{
    heading: page.querySelector("h1").textContent,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    hidden_columns: [...page.querySelectorAll(".scroll")].map(box => box.scrollWidth > box.clientWidth),
    split_numbers: [...page.querySelectorAll(".number")].filter(each => each.getClientRects().length > 1).length,
    images: images.length,
    broken_images: images.filter(image => !image.naturalWidth).length,
    requests: page.querySelectorAll("[src]:not([src^='data:']), [href]:not([href^='data:'])").length,
  }};
}}));</script>"""


@pytest.fixture
def browse(tmp_path):
    """Opens a page in headless Chromium, and gives what it looks like at each width."""

    def facts(page, widths):
        program = (
            shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        )
        if not program:
            pytest.skip("Chromium is not installed")
        frames = "".join(
            f'<iframe width={w} srcdoc="{html.escape(page.read_text())}"></iframe>' for w in widths
        )
        (tmp_path / "frames.html").write_text(_FRAMES.format(frames=frames), encoding="utf-8-sig")
        quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
        flags = ["--headless", "--no-first-run", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
        flags += [f"--disable-{name}" for name in quiet] + ["--no-sandbox"] * (os.geteuid() == 0)
        shown = subprocess.run(
            [program, *flags, (tmp_path / "frames.html").as_uri()],
            capture_output=True,
            text=True,
            check=True,
            timeout=120,
        )
        return json.loads(html.unescape(re.search(r'<pre id="found">(.*?)</pre>', shown.stdout)[1]))

    return facts


EXAMPLE = Path(__file__).parents[1] / "configs" / "own-solver" / "solver.py"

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
