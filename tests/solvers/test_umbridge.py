"""UM-Bridge's real client against a local server that gives set replies, and against its stock server."""

import socket
import subprocess
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest

from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.solvers import request_queue, umbridge
from rollcast.solvers.answers import checked_answer
from rollcast.solvers.run_folder import RunFolder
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
    assert checked_answer(solver.simulate(EPISODE, Path()), EPISODE, 0.9).roll[-1] > 0.9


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
        solver.simulate(EPISODE, Path())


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


STOCK_SERVER = """
import functools, math, sys, time, umbridge, aiohttp.web
class Model(umbridge.Model):
    def __init__(self, name, call, sizes):
        self.name, self.call, self.get_output_sizes = name, call, lambda config: sizes(config["samples"])
    def get_input_sizes(self, config): return [config["samples"], 2]
    def supports_evaluate(self): return True
    def __call__(self, inputs, config): return self.call(inputs[0], **config)
def released(waves, samples, time_step, group_start, seconds=0):
    time.sleep(seconds)
    return [[0.1 * wave for wave in waves]]
def capsizes(waves, samples, **_):
    return [[0.04 * n for n in range(min(samples, 26))]]
def at_own_times(waves, samples, time_step, **_):
    steps = range(0, min(samples, 27), 2)
    return [[n * time_step for n in steps], [0.04 * n for n in steps]]
def whole(waves, samples, time_step, components, wind, speed, heading, **_):
    rows = list(zip(components["frequency"], components["amplitude"], components["phase"]))
    made = [sum(a * math.cos(w * n * time_step + p) for w, a, p in rows) for n in range(samples)]
    return [[0.1 * wave for wave in waves], [each + speed + heading for each in wind], made]
aiohttp.web.run_app = functools.partial(aiohttp.web.run_app, host="127.0.0.1")
umbridge.serve_models([
    Model("released", released, lambda n: [n]), Model("capsizes", capsizes, lambda n: [n]),
    Model("at own times", at_own_times, lambda n: [(n + 1) // 2] * 2), Model("whole", whole, lambda n: [n] * 3),
], int(sys.argv[1]))
"""


@pytest.fixture(scope="module")
def stock():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([sys.executable, "-uc", STOCK_SERVER, str(port)], stdout=subprocess.PIPE) as server:
        try:
            while b"Running on" not in (line := server.stdout.readline()):
                assert line
            yield UmbridgeSolver(f"http://127.0.0.1:{port}", "released")
        finally:
            server.kill()


@pytest.mark.parametrize(("model", "end"), [("capsizes", 2.5), ("at own times", 2.6)])
def test_an_output_that_ends_at_a_capsize_is_a_capsize(stock, model, end):
    answer = replace(stock, model=model).simulate(EPISODE, Path())
    trace = checked_answer(answer, EPISODE, 0.99)
    assert (trace.time[-1], trace.roll[-1]) == pytest.approx((end, 0.4 * end))
    with pytest.raises(SolverError, match="the trace ends at"):
        checked_answer(answer, EPISODE, 1.5)


def test_the_cpp_servers_refusal_of_a_short_output_is_known_too(solver, replies):
    message = "Output size mismatch! In output 0 model declared size 40 but returned 26"
    replies["/Evaluate"] = f'{{"error": {{"type": "InvalidOutput", "message": "{message}"}}}}'
    replies["/OutputSizes"] = '{"outputSizes": [40]}'
    with pytest.raises(SolverError, match=r"declares 40 values.* NaN"):
        solver.simulate(EPISODE, Path())


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_times_too_may_be_filled_up_after_a_capsize(filler):
    answer = np.pad([EPISODE.time[:26], np.linspace(0, 1, 26)], [(0, 0), (0, 14)], constant_values=filler)
    assert checked_answer(answer, EPISODE, 0.99).roll[-1] == 1


def test_the_whole_episode_goes_in_and_named_columns_come_out(stock):
    episode = replace(EPISODE, wind=20 + EPISODE.time, speed=5.0, heading=3.0)
    solver = replace(stock, model="whole", outputs=["roll", "sway", "elevation"], components=True)
    others = checked_answer(solver.simulate(episode, Path()), episode, 1.5).others
    assert others["sway"] == pytest.approx(28 + EPISODE.time)
    assert others["elevation"] == pytest.approx(EPISODE.elevation, abs=0.005)
    for outputs in (None, ["time", "roll"]):
        with pytest.raises(SolverError, match=r"gave 3 vectors.*solver\.outputs"):
            replace(solver, outputs=outputs).simulate(episode, Path())


def timed(stock, folder, seconds, limit):
    RunFolder(folder).file("job.json").parent.mkdir(parents=True)
    try:
        return len(replace(stock, options={"seconds": seconds}, time_limit=limit).simulate(EPISODE, folder))
    except SolverError as error:
        RunFolder(folder).write("verdict", {"failure": str(error), "seconds": limit})
        return str(error)


def test_the_wait_behind_other_requests_is_outside_the_time_limit(stock, tmp_path):
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda n: timed(stock, tmp_path / str(n), 0.3, 1.0), range(6))) == [40] * 6


def test_a_slow_request_is_given_up_and_the_next_is_not_blamed_for_it(stock, tmp_path):
    assert timed(stock, tmp_path / "1", 1.8, 0.5) == "the run passed its time limit of 0.5 s."
    assert timed(stock, tmp_path / "2", 0, 0.5) == 40


def test_a_server_that_is_stuck_holds_no_run_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(request_queue, "STUCK_AFTER", 2)
    end = threading.Event()
    for run in map(RunFolder, (tmp_path / "1", tmp_path / "2")):
        run.file("job.json").parent.mkdir(parents=True)
        with pytest.raises(SolverError, match="time limit"):
            request_queue.within_limit(lambda: end.wait(30), run.path, 0.1)
        run.write("verdict", {"failure": "too slow", "seconds": 0.1})
    end.set()
