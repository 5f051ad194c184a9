"""The built-in hull against xdyn's records, a tank's measurements and WAMIT, with nothing fitted.

    python experiments/hull_accuracy.py FOLDER

FOLDER has xdyn-headings/ and hulls/, which are not part of the project.
"""

import argparse
import math
from pathlib import Path

import numpy as np
import pandas as pd
from cases import save

from rollcast.episode import Episode
from rollcast.sea.directional import Components
from rollcast.ships.hull import HullShip
from rollcast.ships.hull_in_sea import HullInSea, in_regular_waves

RECORDS = ("moored-60", "moored-135", "towed-45", "cos2-90", "cos8-90")
MOTIONS = ("surge [m]", "sway [m]", "heave [m]", "roll [deg]", "pitch [deg]", "yaw [deg]")
INERTIA, ADDED_MASS = [1.522e6, 8.279e6, 7.676e6], [3.519e4, 3.023e5, 1.98e5, 3.189e5, 8.866e6, 6.676e6]
REFERENCE = 0.258, 0.432  # m aft of G and above it: the point whose movements xdyn gives
MASS = 253.31e3
START_UP = 60.0  # s


def anthineas(mesh: Path, gm: float, **keys) -> HullShip:
    return HullShip(mesh=str(mesh), z_axis="down", displacement=MASS / 1000, gm=gm, lcg=9.613, **keys)


def xdyn_hull(mesh: Path) -> HullShip:
    """Its GM follows from its inertia and its roll period. On these large faces that is 0.16 m below the mesh's own."""
    roll_inertia = INERTIA[0] + ADDED_MASS[3]
    return anthineas(
        mesh,
        roll_inertia * (math.tau / 6.6) ** 2 / (MASS * 9.81),
        inertia=INERTIA,
        added_mass=ADDED_MASS,
        linear_damping=1.74e4 / roll_inertia,
        quadratic_damping=1.45e6 / roll_inertia,
        heave_damping=1.9e5,
        pitch_damping=4.67e6,
        holding_periods=[40.0, 40.0, 3.0],
        holding_damping=[0.3, 0.3, 0.5],
    )


def against_xdyn(folder: Path) -> dict:
    """Each error is the r.m.s. of the difference over the record's standard deviation."""
    hull, found = xdyn_hull(folder / "hull.stl"), {}
    for name in RECORDS:
        record, table = (pd.read_csv(folder / f"{name}{end}.csv.gz") for end in ("", "-waves"))
        table["phase"] -= table["wave_number"] * REFERENCE[0] * np.cos(table["heading"])
        time, speed = record["time [s]"].to_numpy(), float(record.get("speed [m/s]", [0.0])[0])
        episode = Episode(time, record["elevation [m]"].to_numpy(), free_waves=table.to_records(index=False))
        ship = HullInSea(hull, Components.of(episode.components)[0], speed, math.pi / 2, follows_drift=True)
        own = ship.motions(episode)
        own[1] -= REFERENCE[0] * own[5]  # xdyn's hull rolls about that point, as ours does about G
        own[2] += REFERENCE[0] * own[4]
        own[3:] = np.degrees(own[3:])
        kept = time[::2] > START_UP
        own, true = own[:, kept], record[list(MOTIONS)].to_numpy()[::2][kept].T
        true[2] += own[2].mean() - true[2].mean()  # the two measure it from different levels
        errors = np.sqrt(np.mean((own - true) ** 2, axis=1)) / true.std(axis=1)
        found[name] = {
            "errors": dict(zip((each.split()[0] for each in MOTIONS), errors.tolist(), strict=True)),
            "roll_over_xdyns": float(own[3].std() / true[3].std()),
            "past_20_deg": [int(np.sum(np.diff(1 * (np.abs(each[3]) > 20)) == 1)) for each in (own, true)],
        }
    return found


def against_the_tank(folder: Path) -> dict:
    """The steady roll amplitude in degrees, in regular beam waves, with the damping and the period of the decay."""
    tests = pd.read_csv(folder / "regular-beam-waves.csv")
    found = {"measured": tests["roll_amplitude_deg"].tolist()}
    for source in ("capytaine", "estimates"):
        decay = str(folder / "roll-decay-full-scale.csv")
        hull, found[source] = (
            anthineas(folder / "anthineas.stl", 0.756, roll_decay=decay, hydrodynamics=source),
            [],
        )
        for period, height in zip(tests["period_s"], tests["wave_height_m"], strict=True):
            time, motions = in_regular_waves(hull, math.tau / period, height / 2, math.pi / 2, 60 * period)
            found[source].append(math.degrees(np.ptp(motions[3, time > 45 * period]) / 2))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    results = {
        "xdyn": against_xdyn(folder / "xdyn-headings"),
        "tank": against_the_tank(folder / "hulls" / "anthineas"),
    }
    save("hull-accuracy", results)


if __name__ == "__main__":
    main()
