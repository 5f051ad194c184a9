"""A hull's hydrodynamics against WAMIT's for a tanker, and the estimates against Capytaine on four hulls.

python experiments/hull_hydrodynamics.py DATA_FOLDER

The folder holds hulls/wamit-tanker, hulls/anthineas and hulls/dtmb5415. The error of a curve is its largest complex
difference from the reference, so phase counts too, over the largest modulus of the reference at that heading.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import save

import rollcast
from rollcast.files.mesh import read_mesh
from rollcast.files.units import GRAVITY
from rollcast.hull.floating import DENSITY
from rollcast.hull.hydrodynamic_files import from_files, moving_forces, origin_from_g, phase_at
from rollcast.hull.hydrodynamics import froude_krylov_on
from rollcast.hull.hydrostatics import float_hull
from rollcast.hull.panel_method import from_capytaine
from rollcast.hull.panels import loft
from rollcast.hull.strip_theory import estimated

MOTIONS = {"heave": 2, "roll": 3, "pitch": 4}
HEADINGS = (50, 90, 130)  # degrees, of those in the tanker's files
TANKER_PERIODS = (4.5, 61)  # s


def tanker(data):
    """The tanker's FloatingHull, and the inertia and added damping of its .frc file as 6 by 6 matrices about G."""
    folder = Path(data) / "hulls/wamit-tanker"
    numbers = np.array((folder / "tanker.frc").read_text().split("\n", 2)[2].split(), float)
    centre, inertia, damping = numbers[1:4], numbers[5:41].reshape(6, 6), numbers[42:78].reshape(6, 6)
    hull = float_hull(read_mesh(folder / "tanker.gdf"), draught=10.0, kg=10.0 + centre[2])
    move = moving_forces(origin_from_g(hull))
    return hull, move @ inertia @ move.T, move @ damping @ move.T


def tanker_responses(data, hull):
    """The .4 file's frequencies, headings in rad, and motions of G by frequency, heading and motion."""
    rows = np.loadtxt(Path(data) / "hulls/wamit-tanker/tanker.4")
    headings = np.radians(np.unique(rows[:, 1]))
    motions = (rows[:, 5] + 1j * rows[:, 6]).reshape(-1, len(headings), 6)  # ULEN is 1 m
    omega = 2 * np.pi / rows[:: 6 * len(headings), 0]
    origin = origin_from_g(hull)
    motions = motions @ np.linalg.inv(moving_forces(origin)) * phase_at(origin, omega, headings)[..., None]
    return omega, headings, motions


def responses(hull, hydrodynamics, inertia, extra_damping, omega, heading):
    """Response operators at one heading, by frequency and motion."""
    added_mass, damping = hydrodynamics.radiation(omega)
    w = omega[:, None, None]
    impedance = hull.stiffness - w**2 * (inertia + added_mass) + 1j * w * (damping + extra_damping)
    forces = sum(hydrodynamics.excitation(omega, heading))
    return np.linalg.solve(impedance, forces.T[..., None])[..., 0]


def error(values, reference):
    return np.abs(values - reference).max(axis=0) / np.abs(reference).max(axis=0)


def by_motion(errors):
    return {name: float(errors[index]) for name, index in MOTIONS.items()}


def against_wamit(data):
    hull, inertia, extra = tanker(data)
    omega, headings, motions = tanker_responses(data, hull)
    kept = (2 * np.pi / omega > TANKER_PERIODS[0]) & (2 * np.pi / omega < TANKER_PERIODS[1])
    omega, motions = omega[kept], motions[kept]
    wamit, capytaine = from_files(hull, Path(data) / "hulls/wamit-tanker/tanker.1"), from_capytaine(hull)
    stiffness = hull.stiffness.copy()
    stiffness[3, 3] = DENSITY * GRAVITY * np.loadtxt(Path(data) / "hulls/wamit-tanker/tanker.hst")[21, 2]
    as_wamit = replace(hull, stiffness=stiffness)
    summary = {
        "warnings": wamit.warnings,
        "roll_stiffness_over_wamits": hull.stiffness[3, 3] / stiffness[3, 3],
    }
    for name, made in {"files": wamit, "capytaine": capytaine, "estimates": estimated(hull)}.items():
        summary[name] = {}
        for degrees in HEADINGS:
            reference = motions[:, np.abs(np.degrees(headings) - degrees).argmin()]
            own = responses(hull, made, inertia, extra, omega, np.radians(degrees))
            summary[name][degrees] = by_motion(error(own, reference))
            if made is wamit:
                matters = np.abs(reference) > 0.1 * np.abs(reference).max(axis=0)
                pointwise = (np.abs(own / reference - 1) * matters).max(axis=0)
                alike = responses(as_wamit, made, inertia, extra, omega, np.radians(degrees))
                summary[name][degrees] |= {
                    "pointwise_above_a_tenth_of_the_peak": by_motion(pointwise),
                    "amplitude_only": by_motion(error(np.abs(own), np.abs(reference))),
                    "with_wamits_roll_stiffness": by_motion(error(alike, reference)),
                }
    waves = np.repeat(omega, len(headings)), np.tile(headings, len(omega))
    coefficients = {
        name: error(
            *(np.diagonal(made.radiation(omega)[part], axis1=1, axis2=2) for made in (capytaine, wamit))
        )
        for part, name in enumerate(("added_mass", "damping"))
    }
    coefficients["excitation"] = error(*(sum(made.excitation(*waves)).T for made in (capytaine, wamit)))
    summary["capytaine_coefficients_surge_to_yaw"] = {
        name: own.tolist() for name, own in coefficients.items()
    }
    return summary


def natural_roll(hull, hydrodynamics, inertia):
    """With sway and yaw free."""
    omega, free = 0.5, np.ix_([1, 3, 5], [1, 3, 5])
    for _ in range(20):
        mass = (inertia + hydrodynamics.radiation(omega)[0][0])[free]
        omega = np.sqrt(hull.stiffness[3, 3] * np.linalg.inv(mass)[1, 1])
    return omega


def estimates_against_capytaine(hull):
    """With radii of gyration of 0.37 B and 0.25 L, and 5% of critical damping added in roll."""
    began = time.process_time()
    rough = estimated(hull)
    between = time.process_time()
    exact = from_capytaine(hull)
    seconds = {"estimates": between - began, "capytaine_or_its_cache": time.process_time() - between}
    inertia = hull.mass * np.diag(
        np.array([1, 1, 1, 0.37 * hull.beam, hull.length / 4, hull.length / 4]) ** 2
    )
    natural, rough_natural = (natural_roll(hull, made, inertia) for made in (exact, rough))
    extra = np.diag([0, 0, 0, 0.1 * hull.stiffness[3, 3] / natural, 0, 0])
    omega = np.linspace(0.1, exact.known_frequencies[1], 400)
    # A sea with its peak at the roll's resonance, of the Pierson-Moskowitz shape.
    spectrum = omega**-5 * np.exp(-1.25 * (natural / omega) ** 4)
    curves, deviations = [], []
    for heading in np.radians(HEADINGS):
        own, reference = (responses(hull, made, inertia, extra, omega, heading) for made in (rough, exact))
        curves.append(error(own, reference))
        deviations.append(np.sqrt(spectrum @ np.abs(own) ** 2 / (spectrum @ np.abs(reference) ** 2)) - 1)
    return {
        "panels_volume_error": loft(hull).volume() / hull.volume - 1,
        "warnings": exact.warnings,
        "roll_period_error": natural / rough_natural - 1,
        "worst_curve_error": by_motion(np.max(curves, axis=0)),
        "standard_deviation_error": {h: by_motion(own) for h, own in zip(HEADINGS, deviations, strict=True)},
        "seconds": seconds,
        **table_quality(hull, exact),
    }


def table_quality(hull, hydrodynamics):
    """The error of interpolation, over the largest force, and the time for 30,000 waves."""
    random = np.random.default_rng(0)
    omega, headings = random.uniform(0, [[hydrodynamics.known_frequencies[1]], [2 * np.pi]], (2, 30_000))
    exact = froude_krylov_on(hull, np.sort(omega[:40]), headings[:40]).reshape(-1, 6)
    tabled = hydrodynamics.excitation(np.repeat(np.sort(omega[:40]), 40), np.tile(headings[:40], 40))[0].T
    began = time.process_time()
    hydrodynamics.excitation(omega, headings)
    between = time.process_time()
    hydrodynamics.radiation(omega)
    return {
        "interpolation_error": error(tabled, exact).max(),
        "seconds_for_30000": {"excitation": between - began, "radiation": time.process_time() - between},
    }


def hulls(data):
    anthineas = read_mesh(data / "hulls/anthineas/anthineas.stl", z_axis="down")
    example = read_mesh(Path(rollcast.__file__).parent / "commands/example-hull.stl")
    return {
        "anthineas": float_hull(anthineas, displacement=253.31, gm=0.756, lcg=9.613),
        "dtmb5415": float_hull(read_mesh(data / "hulls/dtmb5415/dtmb5415.stl"), displacement=8635, gm=1.93),
        "tanker": tanker(data)[0],
        "example": float_hull(example, draught=7.0, gm=1.2),
    }


if __name__ == "__main__":
    data = Path(sys.argv[1])
    estimates = {name: estimates_against_capytaine(hull) for name, hull in hulls(data).items()}
    save("hull-hydrodynamics", {"tanker": against_wamit(data), "estimates": estimates})
