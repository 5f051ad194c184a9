"""The built-in hull against xdyn's records, a tank's measurements and WAMIT, with nothing fitted.

    python experiments/hull_accuracy.py FOLDER

FOLDER has xdyn-headings/ and hulls/, which are not part of the project.
"""

import argparse
import json
import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from anthineas import KG, LISTED_GM, PARTICULARS, xdyn_keys
from cases import RESULTS, save
from hull_hydrodynamics import tanker, tanker_responses
from scipy.optimize import brentq

import rollcast
from rollcast.episode import Episode
from rollcast.hull import wave_channels
from rollcast.hull.gz import RegularWave, gz_curve
from rollcast.peaks import UPCROSSINGS, count_roll
from rollcast.reliability.ship_model import BuiltinShipModel, random_sea
from rollcast.sea.directional import Components, DirectionalSpectrum, WaveSystem
from rollcast.sea.spectra import jonswap
from rollcast.ships.hull import HullShip
from rollcast.ships.hull_in_sea import HullInSea, in_regular_waves, in_sea

# Degrees, m/s and spreading
COURSES = [
    (90, 0.0, None),
    (170, 3.0, None),
    (180, 1.5, 4.0),
    (130, 4.0, 2.0),
    (35, 7.0, None),
    (20, 9.0, 4.0),
]
RECORDS = ("moored-60", "moored-135", "towed-45", "cos2-90", "cos8-90")
MOTIONS = ("surge [m]", "sway [m]", "heave [m]", "roll [deg]", "pitch [deg]", "yaw [deg]")
REFERENCE = 0.258, 0.432  # m aft of G and above it: the point whose movements xdyn gives
START_UP = 60.0  # s


def xdyn_hull(mesh: Path, **height) -> HullShip:
    return HullShip(**xdyn_keys(mesh, **height))


def against_xdyn(folder: Path, **height) -> dict:
    """Each error is the r.m.s. of the difference over the record's standard deviation."""
    hull, found = xdyn_hull(folder / "hull.stl", **height), {}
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
        mesh, decay = str(folder / "anthineas.stl"), str(folder / "roll-decay-full-scale.csv")
        hull, found[source] = (
            HullShip(mesh=mesh, **PARTICULARS, kg=KG["tank"], roll_decay=decay, hydrodynamics=source),
            [],
        )
        for period, height in zip(tests["period_s"], tests["wave_height_m"], strict=True):
            time, motions = in_regular_waves(hull, math.tau / period, height / 2, math.pi / 2, 60 * period)
            found[source].append(math.degrees(np.ptp(motions[3, time > 45 * period]) / 2))
    return found


def against_wamit(folder: Path) -> dict:
    """Amplitudes in small regular waves, by the steps in time. Each error is a share of that curve's peak."""
    floating, inertia, damping = tanker(folder)
    omega, headings, motions = tanker_responses(folder, floating)
    files = folder / "hulls" / "wamit-tanker"
    hull = HullShip(
        mesh=str(files / "tanker.gdf"),
        draught=10.0,
        kg=floating.kg,
        inertia=inertia.diagonal()[3:].tolist(),
        hydrodynamics_file=str(files / "tanker.1"),
        holding_periods=[3000.0] * 3,  # WAMIT's ship is free
    )
    own = hull.undamped
    radiated = own._roll_impedance(own.roll_frequency).imag / own.roll_frequency
    hull, found = replace(hull, linear_damping=(radiated + damping[3, 3]) / own.roll_inertia), {}
    rows = np.flatnonzero((omega > 0.2) & (omega < 1.2))
    for degrees in (50, 90, 130):
        true, errors = np.abs(motions[rows, np.argmin(abs(np.degrees(headings) - degrees)), 2:5]), []
        for frequency, wanted in zip(omega[rows], true, strict=True):
            time, moved = in_regular_waves(hull, frequency, 1e-3, math.radians(degrees), 2500.0)
            window = np.interp(time, np.linspace(1500, time[-1], 99), np.hanning(99), left=0)
            errors.append(
                np.abs(moved[2:5] @ (window * np.exp(-1j * frequency * time))) * 2e3 / window.sum() - wanted
            )
        worst = np.abs(errors).max(axis=0) / true.max(axis=0)
        found[degrees] = dict(zip(("heave", "roll", "pitch"), worst.tolist(), strict=True))
    return found


def example(**keys) -> HullShip:
    mesh = Path(rollcast.__file__).parent / "commands" / "example-hull.stl"
    usual = {
        "draught": 7.0,
        "gm": 0.8,
        "roll_period": 17.0,
        "damping_ratio": 0.05,
        "hydrodynamics": "estimates",
    }
    return HullShip(mesh=str(mesh), **usual | keys)


def rolls(hull: HullShip, hs: float, course: tuple, lanes: int, follows_drift: bool = False, finer: int = 1):
    """The roll in so many seas of half an hour, which are the same for any hull, and its step."""
    degrees, speed, spreading = course
    sea = DirectionalSpectrum(
        (WaveSystem(jonswap(hs, 11.0), math.radians(degrees), spreading),), speed
    ).encountered
    step = min(hull.shortest_period, 2.5 * sea.tp) / 60
    ship = BuiltinShipModel(replace(in_sea(hull, sea), follows_drift=follows_drift), step / finer)
    short = random_sea(replace(ship, step=step), sea, round(300 / step), round(1800 / step))
    found = []
    for first in range(0, lanes, 32):
        seas = short.seas(
            np.random.default_rng(first).standard_normal((min(32, lanes), short.variables), np.float32)
        )
        seas = replace(seas, step=ship.step, samples=finer * (seas.samples - 1) + 1)
        found.append(ship.roll(seas)[:, finer * short.lead :])
    return np.concatenate(found), ship.step


def against_rice() -> dict:
    """The counted up-crossings of two standard deviations, over Rice's from a fine grid of frequency and heading."""
    hull, spectrum, found = example(), jonswap(0.05, 11.0), {}
    for course in COURSES:
        degrees, speed, spreading = course
        offset = np.linspace(-math.pi / 2, math.pi / 2, 121) if spreading else np.zeros(1)
        omega, heading = (
            each.ravel() for each in np.meshgrid(spectrum.omega[500::8], math.radians(degrees) + offset)
        )
        number, share = omega**2 / 9.81, np.cos(heading - math.radians(degrees)) ** (spreading or 0)
        waves = Components(omega - number * speed * np.cos(heading), number, heading, omega)
        variances = (
            spectrum(omega) * (omega[1] - omega[0]) * share / np.sum(np.cos(offset) ** (spreading or 0))
        )
        variances *= np.abs(hull.motions(speed).responses(waves)[3]) ** 2
        rice = math.sqrt(np.average(waves.frequency**2, weights=variances)) / math.pi * math.exp(-2)
        roll, step = rolls(hull, 0.05, course, 640)
        edges = np.arange(len(roll))[:, None] * roll.shape[1] + [0, 0, roll.shape[1] - 1]
        counts = count_roll(roll, edges, [2 * math.sqrt(variances.sum())], 1.5).totals[:, 0, 0, UPCROSSINGS]
        ratios = counts / ((roll.shape[1] - 1) * step) / rice
        found[str(course)] = {"ratio": ratios.mean(), "standard_error": ratios.std() / math.sqrt(len(ratios))}
    return found


def against_mathieu() -> dict:
    """The lowest wave of the hull's length that starts a roll, over that in which GM varies by 4ζ.

    The waves are met at twice the roll frequency, and so slowly that the hull stays in balance on them.
    """
    hull = example(roll_period=30.0, gm=0.25, damping_ratio=0.03, holding_periods=[2.0, 200.0, 20.0])
    number, crests = math.tau / 120, np.arange(8) / 8
    omega = math.sqrt(9.81 * number)
    gm = [gz_curve(hull.floating, [0.01], RegularWave(120, 0.3, 120 * each))[0] / 0.01 for each in crests]
    onset = 4 * 0.03 * 0.25 / (abs(np.exp(1j * math.tau * crests) @ gm) / 4 / 0.15)

    def growth(share: float) -> float:
        speed = (omega - 2 * hull.natural_frequency) / number
        time, motions = in_regular_waves(hull, omega, share * onset, 0.0, 1500.0, speed, heel=1e-3)
        return math.log(np.divide(*(np.abs(motions[3, abs(time - at) < 100]).max() for at in (1400, 600))))

    return {"amplitude": onset, "ratio": brentq(growth, 0.5, 1.5, xtol=0.005)}


def numerical_errors() -> dict:
    """The roll's standard deviation in the same waves of Hs 6 m, over that with the usual settings."""
    hull, found = example(damping_ratio=0.03, quadratic_damping=0.3), {}
    fine = {"_LEFT_OUT": 2e-4, "_SMALLEST_TERM": 0.0035, "_MOST_TERMS": 30}
    for course in COURSES:
        usual = rolls(hull, 6.0, course, 16)[0].std()
        with patch.dict(vars(wave_channels), fine):
            finer = rolls(hull, 6.0, course, 16)[0].std()
        found[str(course)] = {
            "degrees": math.degrees(usual),
            "more_channels": float(finer / usual),
            "half_the_step": float(rolls(hull, 6.0, course, 16, finer=2)[0].std() / usual),
            "following_its_drift": float(rolls(hull, 6.0, course, 16, follows_drift=True)[0].std() / usual),
        }
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="measure only these parts again")
    options, record = parser.parse_args(), RESULTS / "hull-accuracy.json"
    parts = {
        "xdyn": partial(against_xdyn, options.folder / "xdyn-headings", kg=KG["xdyn"]),
        "xdyn_with_the_listed_gm": partial(against_xdyn, options.folder / "xdyn-headings", gm=LISTED_GM),
        "tank": partial(against_the_tank, options.folder / "hulls" / "anthineas"),
        "wamit": partial(against_wamit, options.folder),
        "rice": against_rice,
        "mathieu": against_mathieu,
        "numerical": numerical_errors,
    }
    results = json.loads(record.read_text()) if record.exists() else {}
    for name in options.names or parts:
        results[name] = parts[name]()
        save("hull-accuracy", results)


if __name__ == "__main__":
    main()
