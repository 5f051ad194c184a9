"""One run of xdyn, under the Python that has xdyn: python pieces.py, in a folder with request.json.

xdyn sums every wave component at every face of the hull, and a long run has hundreds of components.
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

GRAVITY = 9.81
STATES = ("x", "y", "z", "phi", "theta", "psi", "u", "v", "w", "p", "q", "r")
CASE = Template(Path(__file__).with_name("case.yml").read_text())
GAUGE = "  - {format: json, filename: gauge.json, data: [t, waves]}\n"
REACH = (
    9.0  # m to either side of the hull's place at a piece's start: half its beam, and its sway in the piece
)
TOLERANCE = 0.002  # of the waves' root mean square; the episode's components are themselves good to 0.005


def few_components(frequency, amplitude, seconds):
    """The components that a piece needs, and the matrix that turns all complex amplitudes into theirs."""
    # Both grids have several points in the shortest wave, which lasts 1.75 s and is 4.8 m long.
    time, place = np.meshgrid(
        np.linspace(0, seconds, 2 * math.ceil(seconds) + 1), np.linspace(-REACH, REACH, 13)
    )
    waves = np.exp(1j * (np.outer(time, frequency) - np.outer(place, frequency**2 / GRAVITY)))
    left, kept = waves * amplitude, []
    allowed = TOLERANCE * np.linalg.norm(left)
    while not kept or np.linalg.norm(left) > allowed:
        sizes = np.linalg.norm(left, axis=0)
        kept.append(int(np.argmax(sizes)))
        unit = left[:, kept[-1]] / (sizes[kept[-1]] or 1.0)
        left -= np.outer(unit, unit.conj() @ left)
    return kept, np.linalg.lstsq(waves[:, kept], waves, rcond=None)[0]


def run_piece(request, state, frequency, terms, steps):
    """The states after each step, from waves Σ terms · exp(i·frequency·time) at the mooring's centre."""
    text = CASE.substitute(
        {name: state[i] for i, name in enumerate(STATES)},
        mesh=json.dumps(request["mesh"]),
        columns=json.dumps([f"{name}(hull)" for name in STATES]),
        amplitude=np.abs(terms).tolist(),
        frequency=frequency.tolist(),
        wave_number=(frequency**2 / GRAVITY).tolist(),
        # The waves travel to port. xdyn's wave is a sine, and its time runs against the phase.
        direction=[-math.pi / 2] * len(terms),
        phase=(math.pi / 2 - np.angle(terms)).tolist(),
    )
    Path("piece.yml").write_text(text + (GAUGE if request["gauge"] else ""))
    arguments, errors = xdyn.XdynCommandLineArguments(), xdyn.ErrorReporter()
    arguments.yaml_filenames, arguments.solver = ["piece.yml"], "rk4"
    arguments.tstart, arguments.tend = 0.0, steps * request["step"]
    arguments.initial_timestep, arguments.catch_exceptions = request["step"], False
    if not xdyn.run(arguments, errors):
        raise RuntimeError(errors.get_message())
    return np.loadtxt("motions.csv", delimiter=",", skiprows=1)[1 : steps + 1]


def read_gauge(steps):
    """The elevation after each step of the last piece, upwards."""
    lines = Path("gauge.json").read_text().splitlines()[1 : steps + 1]
    return [
        -float(np.frombuffer(base64.b64decode(json.loads(line)["waves"]["z"]), "<f4")[0]) for line in lines
    ]


def main():
    request = json.loads(Path("request.json").read_text())
    frequency, amplitude, phase = (np.array(request[name]) for name in ("frequency", "amplitude", "phase"))
    step, total = request["step"], math.ceil(request["duration"] / request["step"])
    per_piece = round(request["piece"] / step) if request["piece"] else total
    if request["piece"]:
        kept, shares = few_components(frequency, amplitude, per_piece * step)
    else:
        kept, shares = np.arange(len(frequency)), np.eye(len(frequency))
    wave_number = frequency**2 / GRAVITY

    # It starts still, and afloat on the water as it stands.
    gauge = [float(amplitude @ np.cos(phase))]
    start = {"z": -gauge[0], "phi": request["initial_angle"], "p": request["initial_rate"]}
    states = [[start.get(name, 0.0) for name in STATES]]
    for first in range(0, total, per_piece):
        steps, sway = min(per_piece, total - first), -states[-1][1]
        at_hull = amplitude * np.exp(1j * (phase + frequency * first * step - wave_number * sway))
        terms = shares @ at_hull * np.exp(1j * wave_number[kept] * sway)
        piece = run_piece(request, states[-1], frequency[kept], terms, steps)
        states += piece.tolist()
        gauge += read_gauge(steps) if request["gauge"] else []
        if np.abs(piece[:, 3]).max() > request["capsize_angle"]:
            break
    states = np.array(states)
    answer = {"time": step * np.arange(len(states)), "roll": states[:, 3], "sway": -states[:, 1]}
    answer |= {"elevation": np.array(gauge)} if request["gauge"] else {}
    np.savez("answer.npz", **answer)


if __name__ == "__main__":
    main()
