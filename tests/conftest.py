import json
import sys

import pytest
from hypothesis import settings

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
