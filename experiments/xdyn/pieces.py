"""One run of xdyn, under the Python that has xdyn: python pieces.py, in a folder with request.json.

xdyn sums every wave component at every face of the hull, and a long run has up to thousands of components.
But near the hull and for some seconds, a few of them with other amplitudes give the same waves. So the run
goes in pieces. This hull's forces have no memory, and each piece starts in the state in which the last
one ended, so the run is unbroken. check.py compares it with a run of all the components in one piece.
"""

import base64
import json
import math
from pathlib import Path
from string import Template

import numpy as np
import xdyn

STATES = ("x", "y", "z", "phi", "theta", "psi", "u", "v", "w", "p", "q", "r")
MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")  # with y to port and z up
CASE = Template(Path(__file__).with_name("case.yml").read_text())
GAUGE = "  - {format: json, filename: gauge.json, data: [t, waves]}\n"
# m from the hull's place at a piece's start: half its length or beam, with its surge or sway in the piece
REACH = 17.0, 9.0
DEPTH = 3.0  # m: about its draught
TOLERANCE = 0.002  # of the waves' root mean square; the episode's components are themselves good to 0.005
TOW = 2 * 0.3 * 40 / (2 * math.pi)  # s: a mooring so far ahead balances its own damper, as case.yml sets them
POINTS = 1000  # in time and space, which is several for each component that is kept


def angles(waves, time, x, y):
    """How far each wave has turned at a time and a place, with y to port."""
    frequency, wave_number, heading = waves
    return frequency * time - wave_number * (x * np.cos(heading) + y * np.sin(heading))


def few_components(waves, amplitude, seconds):
    """The components that a piece needs, and the matrix that turns all complex amplitudes into theirs."""
    # The points crowd towards the edges, as Chebyshev's do, where a fit would otherwise be worst.
    time, x, y, z = np.cos(np.pi * np.random.default_rng(0).random((4, POINTS, 1)))
    turned = angles(waves, seconds * (time + 1) / 2, REACH[0] * x, REACH[1] * y)
    values = np.exp(1j * turned - waves[1] * DEPTH * (z + 1) / 2)
    left, kept = (values * amplitude).astype(np.complex64), []
    allowed = TOLERANCE * np.linalg.norm(left)
    while not kept or np.linalg.norm(left) > allowed:
        sizes = np.linalg.norm(left, axis=0)
        kept.append(int(np.argmax(sizes)))
        unit = left[:, kept[-1]] / (sizes[kept[-1]] or 1.0)
        left -= np.outer(unit, unit.conj() @ left)
    return kept, np.linalg.pinv(values[:, kept]) @ values


def run_piece(request, state, waves, terms, steps):
    """The states after each step, from waves Σ terms · exp(i·frequency·time) at the mooring's centre."""
    frequency, wave_number, heading = waves
    speed, times = request["speed"], request["step"] * np.arange(steps + 3)
    text = CASE.substitute(
        {name: state[i] for i, name in enumerate(STATES)},
        mesh=json.dumps(request["mesh"]),
        columns=json.dumps([f"{name}(hull)" for name in STATES]),
        times=times[[0, -1]].tolist(),
        mooring=(speed * (times[[0, -1]] + TOW)).tolist(),
        amplitude=np.abs(terms).tolist(),
        frequency=(frequency + wave_number * speed * np.cos(heading)).tolist(),
        wave_number=wave_number.tolist(),
        # xdyn's y is to starboard. Its wave is a sine, and its time runs against the phase.
        direction=(-heading).tolist(),
        phase=(math.pi / 2 - np.angle(terms)).tolist(),
    )
    Path("piece.yml").write_text(text + (GAUGE if request["gauge"] else ""))
    arguments, errors = xdyn.XdynCommandLineArguments(), xdyn.ErrorReporter()
    arguments.yaml_filenames, arguments.solver = ["piece.yml"], "rk4"
    arguments.tstart, arguments.tend = 0.0, steps * request["step"]
    arguments.initial_timestep, arguments.catch_exceptions = request["step"], False
    if not xdyn.run(arguments, errors):
        raise RuntimeError(errors.get_message())
    states = np.loadtxt("motions.csv", delimiter=",", skiprows=1)[1 : steps + 1]
    states[:, 0] -= speed * times[1 : steps + 1]  # the next piece's axes begin at the mean place
    return states


def read_gauge(steps):
    """The elevation after each step of the last piece, upwards."""
    lines = Path("gauge.json").read_text().splitlines()[1 : steps + 1]
    return [
        -float(np.frombuffer(base64.b64decode(json.loads(line)["waves"]["z"]), "<f4")[0]) for line in lines
    ]


def main():
    request = json.loads(Path("request.json").read_text())
    waves = np.array([request[name] for name in ("frequency", "wave_number", "heading")])
    amplitude, phase = np.array(request["amplitude"]), np.array(request["phase"])
    step, total = request["step"], math.ceil(request["duration"] / request["step"])
    per_piece = round(request["piece"] / step) if request["piece"] else total
    if request["piece"]:
        kept, shares = few_components(waves, amplitude, per_piece * step)
    else:
        kept, shares = np.arange(len(amplitude)), np.eye(len(amplitude))

    # It starts still, and afloat on the water as it stands.
    gauge = [float(amplitude @ np.cos(phase))]
    start = {"z": -gauge[0], "phi": request["initial_angle"], "p": request["initial_rate"]}
    start["u"] = request["speed"]
    states = [[start.get(name, 0.0) for name in STATES]]
    for first in range(0, total, per_piece):
        steps, place = min(per_piece, total - first), (states[-1][0], -states[-1][1])
        at_hull = amplitude * np.exp(1j * (phase + angles(waves, first * step, *place)))
        terms = shares @ at_hull * np.exp(-1j * angles(waves[:, kept], 0.0, *place))
        piece = run_piece(request, states[-1], waves[:, kept], terms, steps)
        states += piece.tolist()
        gauge += read_gauge(steps) if request["gauge"] else []
        if np.abs(piece[:, 3]).max() > request["capsize_angle"]:
            break
    states = np.array(states)
    answer = {"time": step * np.arange(len(states))}
    answer |= dict(zip(MOTIONS, (states[:, :6] * [1, -1, -1, 1, -1, -1]).T))  # noqa: B905
    answer |= {"elevation": np.array(gauge)} if request["gauge"] else {}
    np.savez("answer.npz", **answer)


if __name__ == "__main__":
    main()
