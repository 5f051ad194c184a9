"""The built-in hull beside xdyn, live, on one mesh and in one beam sea: their roll, and their speed on one core.

    python experiments/xdyn/against_hull.py PYTHON MESH

solver.py says what PYTHON and MESH are. xdyn's pressure is rough on large faces, so it also runs on the same shape
with each face cut into 16.
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import trimesh
from solver import SEA, Xdyn, parser_for, processor_time

sys.path.append(str(Path(__file__).parents[1]))

from cases import save
from hull_accuracy import KG, START_UP, xdyn_hull

import rollcast
from rollcast.reliability.counting import random_rolls
from rollcast.reliability.ship_model import BuiltinShipModel, random_sea
from rollcast.sea.directional import Components, DirectionalSpectrum, WaveSystem
from rollcast.sea.episode_directions import with_heading
from rollcast.sea.spectra import jonswap
from rollcast.ships.hull_in_sea import HullInSea, in_sea

SECONDS = 420.0


def hull_speed(hull, spreading: float | None) -> float:
    """Seconds of sea in a processor second, as a count runs it, with the making of its waves."""
    sea = DirectionalSpectrum(
        (WaveSystem(jonswap(SEA["hs"], SEA["tp"]), math.pi / 2, spreading),)
    ).encountered
    ship = BuiltinShipModel(in_sea(hull, sea), hull.shortest_period / 60)
    short = random_sea(ship, sea, 0, round(SECONDS / ship.step))
    random_rolls(ship, short, [0], 1)
    began = time.process_time()
    return random_rolls(ship, short, [1], 256).size * ship.step / (time.process_time() - began)


def main() -> None:
    options = parser_for(__doc__).parse_args()
    waves = rollcast.Spectrum(SEA["spectrum"], hs=SEA["hs"], tp=SEA["tp"], highest_frequency_ratio=4.0)
    record = waves.waves(SECONDS, time_step=0.125, seed=1).to_numpy()
    episode = with_heading(rollcast.Episode(record[:, 0], record[:, 1]), math.pi / 2)
    hull = xdyn_hull(options.mesh, kg=KG["xdyn"])
    own = HullInSea(hull, Components.of(episode.components)[0], 0.0, math.pi / 2, follows_drift=True).motions(
        episode
    )[3]
    results: dict = {"hull_speed": {"long-crested": hull_speed(hull, None), "cos2": hull_speed(hull, 2.0)}}
    with tempfile.TemporaryDirectory() as folder:
        cut = trimesh.load(options.mesh).subdivide().subdivide()
        cut.export(fine := Path(folder, "fine.stl"), "stl_ascii")
        for name, mesh in (("as_it_is", options.mesh), ("cut_into_16", fine)):
            began = processor_time()
            roll = Xdyn(options.python, mesh)(episode)["roll"][::2][: len(own)]
            speed, kept = SECONDS / (processor_time() - began), episode.time[::2][: len(own)] > START_UP
            results[name] = {
                "trace_error": float(np.sqrt(np.mean((own - roll)[kept] ** 2)) / roll[kept].std()),
                "roll_over_xdyns": float(own[kept].std() / roll[kept].std()),
                "largest_roll_deg": math.degrees(np.abs(roll).max()),
                "xdyn_speed": speed,
                "times_as_fast": results["hull_speed"]["long-crested"] / speed,
            }
    save("hull-against-xdyn", results)


if __name__ == "__main__":
    main()
