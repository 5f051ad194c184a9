"""The whole chain against closed forms and an independent prototype's figures."""

import numpy as np
import pytest
from scipy import special

import rollcast
from rollcast.sea import spectra

S3 = {"sea.bandwidth": 0.04, "target.threshold": 0.9}
S4 = {"sea.spectrum": "jonswap", "sea.gamma": 6.0, "sea.bandwidth": None, "target.threshold": 0.9}


def truth(config, folder, overrides, kind="continuous"):
    return rollcast.run(
        config, folder, {"sea.duration": 3e6, "sampler.kind": kind} | overrides, report=False
    ).data


def assert_agrees(figure, expected, relative_error=0.0):
    error = np.hypot((figure["high"] - figure["low"]) / 3.92, expected * relative_error)
    assert abs(figure["value"] - expected) < 3.3 * error < 0.35 * expected


def test_a_linear_ship_gives_rices_rate(config, tmp_path):
    config["solver"] |= {
        "cubic_damping": 0,
        "cubic_stiffness": 0,
        "parametric_excitation": 0,
        "linear_damping": 0.05,
    }
    spectrum = spectra.gaussian(12, 15, 0.03)
    omega = spectrum.omega
    response = spectrum.density * 0.004**2 / ((0.1175 - omega**2) ** 2 + (0.05 * omega) ** 2)
    m0, m2 = (np.trapezoid(response * omega**k, omega) for k in (0, 2))
    found = truth(config, tmp_path, {"target.threshold": 3 * float(np.sqrt(m0))})
    assert_agrees(found["time_fraction"], 2 * special.ndtr(-3))
    assert_agrees(found["upcrossings_per_hour"], 3600 / np.pi * np.sqrt(m2 / m0) * np.exp(-4.5))


@pytest.mark.parametrize(
    ("overrides", "fraction", "upcrossings", "capsizes"),
    [
        ({"solver.parametric_excitation": 0}, 7.33e-3, 12.33, None),
        (S3, 4.07e-3, 3.41, 0.921),
        (S4, 3.95e-3, 3.36, 0.826),
    ],
)
def test_the_reference_values(config, tmp_path, overrides, fraction, upcrossings, capsizes):
    found = truth(config, tmp_path, overrides)
    assert_agrees(found["time_fraction"], fraction, 0.012)
    assert_agrees(found["upcrossings_per_hour"], upcrossings, 0.01)
    if capsizes:
        assert_agrees(found["capsizes_per_hour"], capsizes, 0.02)


def test_episodes_with_a_long_lead_in_give_the_truth_though_the_ship_capsizes(config, tmp_path):
    unbroken = truth(config, tmp_path / "a", S3)
    episodes = truth(config, tmp_path / "b", S3 | {"episodes.lead_groups": 5}, "exhaustive")
    assert episodes["outcomes"]["void"] > 0
    assert episodes["probability"]["value"] == pytest.approx(unbroken["probability"]["value"], rel=0.1)
    # By group, as only an unbroken run can capsize twice in one.
    capsized = [
        each["outcomes"]["capsized"] / (each["groups"] - each["outcomes"]["void"])
        for each in (episodes, unbroken)
    ]
    assert capsized[0] == pytest.approx(capsized[1], rel=0.1)


def test_the_default_step_is_converged(config, tmp_path):
    default = truth(config, tmp_path / "a", {"sea.duration": 1e6})
    finer = truth(config, tmp_path / "b", {"sea.duration": 1e6, "episodes.time_step": 0.0625})
    assert finer["sea"]["time_step"] == default["sea"]["time_step"] / 4
    assert default["probability"]["value"] == pytest.approx(finer["probability"]["value"], rel=0.01)


def test_precomputed_initial_states_overestimate(config, tmp_path):
    rare = {"sea.duration": 1e6, "target.threshold": 0.8}
    pic = truth(config, tmp_path / "a", rare | {"episodes.initial_condition": "pic"}, "exhaustive")
    assert pic["probability"]["low"] > 2 * truth(config, tmp_path / "b", rare)["probability"]["high"]


@pytest.mark.parametrize("kind", ["polynomial", "coupled"])
def test_a_long_sea_in_pieces_gives_what_one_path_gives(config, tmp_path, monkeypatch, kind):
    config["sea"] |= {"bandwidth": 0.04, "duration": 2e5}
    config |= {"solver": {"kind": kind}, "sampler": {"kind": "continuous"}}
    whole = rollcast.run(config, tmp_path / "a", report=False).data
    monkeypatch.setattr(
        "rollcast.solvers.builtin._LEG_SAMPLES", 2**16
    )  # too short for the guesses to be right
    pieces = rollcast.run(config, tmp_path / "b", report=False).data
    assert whole["outcomes"]["capsized"] > 0
    assert pieces["outcomes"] == whole["outcomes"]
    assert pieces["time_fraction"] == pytest.approx(
        whole["time_fraction"], rel=0.01
    )  # near a capsize, rounding grows
