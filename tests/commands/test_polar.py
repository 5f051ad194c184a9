"""rollcast polar, and long-term over headings and speeds."""

import math

import numpy as np
import pandas as pd
import pytest

import rollcast
from rollcast.config.conditions import Seas
from rollcast.config.config import Config
from rollcast.config.loading import load_config
from rollcast.config.sea_and_ship import read_sea_state
from rollcast.hull.motions import ROLL, SWAY, YAW
from rollcast.reliability import planned
from rollcast.reliability.long_term import StateRate
from rollcast.report.polar.figures import polar_pictures
from rollcast.report.polar.plot import _place

COURSES = {"headings": ["60 deg", "90 deg", "180 deg"], "speeds": [0, "12 kn"]}
SEA = {"spectrum": "jonswap", "hs": 0.5, "tp": 11.0}


@pytest.fixture(scope="module")
def small(hull_keys):
    """A config in small waves. The hull is floated once, and the work is little."""
    config = {"sea": SEA, "solver": hull_keys, "target": {"threshold": "0.7 deg"}}
    hull, build = load_config(config).builtin_ship, Config._ship
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            Config,
            "_ship",
            lambda self, name: hull if getattr(self, name).kind == "hull" else build(self, name),
        )
        for name, work in {"_FOR_A_CELL": (5e3, 5e3), "_FOR_TOTAL": 1e4, "_FOR_A_STATE": 2e3}.items():
            patch.setattr(planned, name, work)
        yield config


@pytest.fixture(scope="module")
def polar(small, tmp_path_factory):
    config = small | {"polar": COURSES | {"limiting_rate": 1.0}}
    return rollcast.polar(config, tmp_path_factory.mktemp("polar"), report=False)


def rice(config, heading, speed, hs=SEA["hs"], response=None):
    """Up-crossings an hour and the standard deviation: of the roll, or of the acceleration that is this `response`."""
    config = load_config(config)
    state = StateRate(hs, SEA["tp"], speed, 0.0, 1.0, heading=heading)
    waves = (
        Seas(config, read_sea_state(config).spectrum).condition(state).spectrum.directional.components(5e3)
    )
    motion = config.builtin_ship.motions(speed).responses(waves)
    level = config.target.lateral_acceleration if response else config.target.threshold
    power = np.abs((response(motion, waves.frequency) if response else motion[ROLL]) * waves.sigma) ** 2
    m0, m2 = power.sum(), power @ waves.frequency**2
    return 3600 / math.pi * math.sqrt(m2 / m0) * math.exp(-(level**2) / (2 * m0)), m0**0.5


def table(*rows, **columns):
    return pd.DataFrame(rows, columns=["Hs [m]", "Tp [s]", "probability"]).assign(**columns)


def test_in_small_waves_each_cell_has_rices_rate(small, polar):
    cells = polar.data["cells"]
    assert len(cells) == 6 and {cell["verdict"] for cell in cells} >= {"above", "below"}
    for cell in cells:
        rate, deviation = rice(small, cell["heading"], cell["speed"])
        own = cell["upcrossings_per_hour"]
        assert 0.9 * own["low"] <= rate <= 1.1 * own["high"]  # a tenth more, for six intervals at once
        assert cell["roll_standard_deviation"] == pytest.approx(deviation, rel=0.15)
        assert cell["verdict"] in ("unsure", "above" if rate > 1 else "below")
    assert polar.data["simulated_seconds"] > 3600


def test_a_year_in_one_state_is_the_weighted_polar(small, polar, tmp_path):
    weights = {"heading_weights": [1, 3, 0], "speed_weights": [0.8, 0.2]}
    options = {"scatter": table([0.5, 11.0, 1.0])} | COURSES | weights
    year = rollcast.long_term(small | {"long_term": options}, tmp_path, report=False).data
    shares = {
        (round(math.degrees(each["heading"])), each["speed"] > 0): each["share"] for each in year["courses"]
    }
    assert shares == pytest.approx({(60, False): 0.2, (60, True): 0.05, (90, False): 0.6, (90, True): 0.15})
    cells = {(cell["heading"], cell["speed"]): cell["upcrossings_per_hour"] for cell in polar.data["cells"]}
    for course in year["courses"]:
        own, cell = course["upcrossings_per_hour"], cells[course["heading"], course["speed"]]
        assert own["low"] < cell["high"] and cell["low"] < own["high"]
    exact = sum(each["share"] * rice(small, each["heading"], each["speed"])[0] for each in year["courses"])
    assert year["upcrossings_per_hour"]["value"] == pytest.approx(exact, rel=0.25)
    assert len(year["sea_states"]) == 1 and "head-seas-assumed" not in year["warning_codes"]


def test_avoidance_leaves_the_risk_of_the_other_courses(small, tmp_path):
    options = {"headings": ["60 deg", "90 deg"], "speeds": ["12 kn"], "limiting_rate": 3.0}
    options["scatter"] = table([0.1, 11.0, 0.5], [0.45, 11.0, 0.49], [1.5, 11.0, 0.01])
    output = rollcast.long_term(small | {"long_term": options}, tmp_path)
    year, left = output.data, output.data["with_avoidance"]
    marked = {
        (state["hs"], round(math.degrees(state["heading"]))) for state in year["states"] if state["marked"]
    }
    assert marked == {(0.45, 60), (1.5, 60), (1.5, 90)}
    assert (left["share_of_time"], left["share_with_no_safe_course"]) == pytest.approx((0.25, 0.01))
    speed = year["states"][0]["speed"]
    exact = 8766 * sum(
        share * rice(small, math.pi / 2, speed, hs)[0] for hs, share in ((0.45, 0.49), (1.5, 0.01))
    )
    assert 0.9 * left["upcrossings_per_year"]["low"] < exact < 1.1 * left["upcrossings_per_year"]["high"]
    assert len({limit["heading"] for limit in year["limiting_hs"]}) == 2
    assert "If the master avoids" in output.report.read_text() and (tmp_path / "figures/courses.png").exists()
    assert (len(output.tables["sea-states"]), len(output.tables["courses"])) == (3, 2)


def test_the_report_is_written_again_and_mirrors_only_a_symmetric_polar(polar):
    assert "mirror image" in rollcast.write_report(polar.report.parent).report.read_text()
    assert len(polar.tables["cells"]) == 6
    for is_symmetric, cells in ((True, 10), (False, 6)):
        figure = polar_pictures(polar.data | {"symmetric": is_symmetric}, {})[0].figure
        assert len(figure.axes[0].patches) == cells + 1  # and the ship
    assert (*_place(180, 1), *_place(90, 1)) == pytest.approx((0, 1, 1, 0))  # from ahead, and from starboard


def test_a_swell_from_another_direction_is_not_symmetric(small, tmp_path):
    sea = SEA | {"heading": "90 deg", "swell": {"hs": 0.5, "tp": 16.0, "heading": "150 deg"}}
    config = small | {"sea": sea, "polar": {"headings": ["30 deg"], "speeds": [0]}}
    result = rollcast.polar(config, tmp_path, report=False).data
    assert not result["symmetric"] and any("is 60° more" in note for note in result["notes"])
    assert result["cells"][0]["roll_standard_deviation"] == pytest.approx(
        rice(config, math.pi / 6, 0.0)[1], rel=0.1
    )


ONE = table([2.0, 9.0, 1.0])
POLYNOMIAL, OWN = {"kind": "polynomial"}, {"kind": "python", "function": "solver.py:simulate"}


@pytest.mark.parametrize(
    ("command", "changes", "words"),
    [
        ("polar", {"solver": POLYNOMIAL}, 'coefficients for one heading.*kind = "hull"'),
        ("polar", {"solver": OWN}, 'your own solver.*kind = "hull"'),
        ("polar", {"polar": {"headings": [0, 90]}}, 'polar.headings.*"90 deg"'),
        ("polar", {"polar": {"headings": [0, "360 deg"]}}, "two of them are the same"),
        ("polar", {"polar": {"speeds": []}}, "1 or more"),
        (
            "long_term",
            {"solver": POLYNOMIAL, "long_term": {"scatter": ONE, "speeds": [1]}},
            "long_term.speeds needs",
        ),
        ("long_term", {"solver": OWN, "long_term": {"scatter": ONE} | COURSES}, "your own solver"),
        (
            "long_term",
            {"long_term": {"scatter": ONE.assign(**{"speed [m/s]": 3.0})} | COURSES},
            "column of speeds",
        ),
        ("long_term", {"long_term": {"scatter": ONE, "speed_weights": [1]}}, "one weight for each speed"),
        ("long_term", {"long_term": {"scatter": ONE, "speeds": [1], "speed_weights": [0]}}, "all zero"),
        ("form", {"long_term": {"scatter": ONE} | COURSES}, "cannot use long_term.headings"),
    ],
)
def test_refusals_give_the_reason_and_write_nothing(small, tmp_path, command, changes, words):
    with pytest.raises(rollcast.InputError, match=words):
        getattr(rollcast, command)(small | changes, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_second_limit_has_rices_rate_in_a_polar_and_in_a_year(small, tmp_path):
    """The point is 25 m above the still water, which is not the height of the centre of gravity."""
    config = small | {
        "target": {"threshold": "0.25 deg", "lateral_acceleration": 0.14, "point": [-40, 0, 25]}
    }
    courses = {"headings": ["90 deg", "135 deg"], "speeds": [0]}
    output = rollcast.polar(
        config | {"polar": courses | {"limiting_rate": 1.0}}, tmp_path / "polar", report=False
    )
    hull = load_config(config).builtin_ship
    height = 25 + hull.draught - hull.floating.kg

    def acceleration(motion, omega):
        return 9.81 * motion[ROLL] - omega**2 * (motion[SWAY] - 40 * motion[YAW] - height * motion[ROLL])

    rates = []
    for cell in output.data["cells"]:
        rates.append(rice(config, cell["heading"], 0.0, response=acceleration)[0])
        roll, own, either = (each["upcrossings_per_hour"] for each in cell["limits"].values())
        assert 0.9 * own["low"] <= rates[-1] <= 1.1 * own["high"]
        assert 0.9 * roll["low"] <= rice(config, cell["heading"], 0.0)[0] <= 1.1 * roll["high"]
        assert cell["upcrossings_per_hour"] == either and either["value"] >= max(roll["value"], own["value"])
    assert "lateral_acceleration_upcrossings_per_hour_high" in output.tables["cells"]
    assert "polar-lateral-acceleration" in [each.name for each in polar_pictures(output.data, {})]
    options = {"scatter": table([0.5, 11.0, 1.0])} | courses
    year = rollcast.long_term(config | {"long_term": options}, tmp_path / "year", report=False)
    own = year.data["limits"]["lateral_acceleration"]["upcrossings_per_hour"]
    assert 0.9 * own["low"] <= np.mean(rates) <= 1.1 * own["high"] < 3 * own["low"]
    assert year.data["failures_per_year"] == year.data["limits"]["either"]["failures_per_year"]
    assert list(year.tables["limits"]["limit"]) == ["roll", "lateral_acceleration", "either"]
