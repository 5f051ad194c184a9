"""UM-Bridge's real client against a local server that gives set replies."""

import socket
import sys
import threading
import tomllib
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest

from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.solvers import umbridge
from rollcast.solvers.answers import checked_answer
from rollcast.solvers.umbridge import UmbridgeSolver

pytest.importorskip("umbridge")

EPISODE = Episode(np.arange(40) * 0.1, np.sin(np.arange(40) * 0.2))


@pytest.fixture
def replies():
    return {
        "/Info": '{"protocolVersion": 1.0, "models": ["forward"]}',
        "/ModelInfo": '{"support": {"Evaluate": true}}',
    }


@pytest.fixture
def solver(replies, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_response(200)
            self.end_headers()
            # Not self.path, in which a double slash is mended.
            self.wfile.write(replies.get(self.requestline.split()[1], "404: Not Found").encode())

        def do_GET(self):
            self.do_POST()

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.005], daemon=True).start()
        yield UmbridgeSolver(f"http://127.0.0.1:{server.server_port}/")
        server.shutdown()


@pytest.mark.parametrize("filler", ["nan", "-inf", "null"])
def test_a_capsize_counts_whatever_fills_the_rest_of_the_output(solver, replies, filler):
    roll = [*map(str, np.linspace(0, 1, 30).tolist()), *[filler] * 10]
    replies["/Evaluate"] = f'{{"output": [[{", ".join(roll)}]] }}'
    solver.check()
    assert checked_answer(solver.simulate(EPISODE), EPISODE, 0.9).roll[-1] > 0.9


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ("500 Internal Server Error", "replied '500 Internal"),
        ('{"output": [[0.1, 0.2', "replied"),
        ('{"error": {"type": "InvalidInput", "message": "too long"}}', "InvalidInput: too long"),
    ],
)
def test_a_failed_call_gives_the_servers_words(solver, replies, reply, words):
    replies["/Evaluate"] = reply
    with pytest.raises(SolverError, match=words):
        solver.simulate(EPISODE)


@pytest.mark.parametrize(
    ("endpoint", "reply", "words"),
    [
        ("/Info", '{"protocolVersion": 2.0, "models": ["forward"]}', "version 2.0"),
        ("/Info", "[]", "no UM-Bridge server"),
        ("/ModelInfo", '{"support": {"Evaluate": false}}', "does not support Evaluate"),
    ],
)
def test_a_server_that_could_do_no_run_is_refused(solver, replies, endpoint, reply, words):
    replies[endpoint] = reply
    with pytest.raises(InputError, match=words):
        solver.check()


def test_a_silent_server_does_not_hang_the_check(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(umbridge, "_CHECK_TIMEOUT", 0.02)
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(InputError, match="Timeout"):
        UmbridgeSolver(f"http://127.0.0.1:{silent.getsockname()[1]}").check()


def test_the_missing_package_is_named_with_its_range(solver, monkeypatch):
    monkeypatch.setitem(sys.modules, "umbridge", None)
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    with pytest.raises(InputError, match=f'pip install "{project["optional-dependencies"]["umbridge"][0]}"'):
        solver.check()
