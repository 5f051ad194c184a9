import math

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st

from rollcast.errors import InputError
from rollcast.hull.damping.ikeda import ikeda_damping
from rollcast.hull.damping.ikeda_regression import HullForm
from rollcast.hull.floating import FloatingHull

BOX = np.array(trimesh.creation.box().triangles)
TEN = math.radians(10)
TIME_UNIT = math.sqrt(50 / (2 * 9.81))
FREQUENCY = 0.6 / TIME_UNIT
KEELS = {"bilge_keel_length": 60.0, "bilge_keel_height": 1.25}
REFERENCE = {"friction": 1.48798e-5, "wave": 3.49354e-3, "eddy": 9.95030e-4, "bilge keels": 5.65270e-3}


def damping(draught=12.5, block=0.65, midship=0.98, kg=15.0, frequency=FREQUENCY, dome=0.0, **options):
    """By default, of the reference case. Its gyradius is 0.4 of its beam."""
    hull = FloatingHull(
        triangles=BOX * [300, 50, 40] + [0, 0, 20 - kg],
        waterline=draught - kg,
        volume=block * 300 * 50 * draught,
        length=300.0,
        beam=50.0,
        draught=draught + dome,
        kg=kg + dome,
        gm=5.0,
        midship_coefficient=midship,
        stiffness=np.zeros((6, 6)),
        centre=np.zeros(3),
        trim=0.0,
    )
    return ikeda_damping(hull, frequency=frequency, inertia=hull.mass * 20**2, **options)


def reduced(part):
    return part.equivalent_ratio(TEN, FREQUENCY) * 2 * 0.6 * 0.4**2


def test_the_reference_case():
    found = damping(**KEELS)
    for name in ("friction", "wave", "eddy"):
        assert reduced(found.parts[name]) == pytest.approx(REFERENCE[name], rel=1e-4)
    keels = HullForm(4, 0.65, 0.98, -0.2).bilge_keels(0.6, TEN, 0.2, 0.025)
    assert keels == pytest.approx(REFERENCE["bilge keels"], rel=1e-5)
    # Three coefficients follow the keels' curve only nearly.
    assert reduced(found) == pytest.approx(0.0101561488, rel=0.01)
    assert not found.warnings


def test_speed_adds_lift_and_weakens_the_eddies():
    speed = 0.04 * FREQUENCY * 300
    at_rest, moving = damping().parts, damping(speed=speed).parts
    assert moving["eddy"].quadratic == pytest.approx(at_rest["eddy"].quadratic / 2)
    assert moving["friction"].linear == pytest.approx(at_rest["friction"].linear * 1.164)
    # Ikeda's own form, with his step of 0.3 for a full midship section.
    slope = 2 * math.pi * 12.5 / 300 + 0.3 * (4.1 / 6 - 0.045)
    lift = (
        speed / 2 * 300 * 12.5 * slope * 3.75 * 6.25 * (1 + 1.4 * 2.5 / 6.25 + 0.7 * 2.5**2 / (3.75 * 6.25))
    )
    assert moving["lift"].linear == pytest.approx(lift / (0.65 * 300 * 50 * 12.5 * 20**2), rel=0.04)
    assert at_rest["lift"].linear == 0


def test_a_sonar_dome_changes_nothing():
    assert damping(dome=3.0, speed=5.0, **KEELS) == damping(speed=5.0, **KEELS)


def test_each_particular_outside_its_limit_is_named_and_held_there():
    found = damping(block=0.45, midship=0.816)
    (warning,) = found.warnings
    assert warning.code == "outside-ikeda-limits"
    assert "block coefficient is 0.45, so its limit of 0.5 " in warning
    assert "midship coefficient is 0.816, so its limit of 0.9 " in warning
    assert found.quadratic == pytest.approx(damping(block=0.5, midship=0.9).quadratic)


def test_negative_eddy_damping_is_left_out():
    found = damping(draught=50 / 3, block=0.848)
    assert found.quadratic == 0 and "eddies is negative" in found.warnings[0]


def test_a_keel_below_the_limits_damps_by_its_area():
    least, half = (damping(bilge_keel_length=60, bilge_keel_height=height) for height in (0.5, 0.25))
    assert reduced(half.parts["bilge keels"]) == pytest.approx(reduced(least.parts["bilge keels"]) / 2)
    assert half.warnings and not least.warnings


def test_a_keel_needs_both_sizes():
    with pytest.raises(InputError, match="both bilge_keel_length and"):
        damping(bilge_keel_length=60)


@given(
    draught=st.floats(4, 30),
    block=st.floats(0.3, 1),
    midship=st.floats(0.5, 1),
    kg=st.floats(2, 30),
    frequency=st.floats(0.15, 1),
    speed=st.floats(0, 12),
    bilge_keel_length=st.floats(1, 200),
    bilge_keel_height=st.floats(0.1, 4),
)
def test_no_part_is_negative_or_wild(**particulars):
    for part in damping(**particulars).parts.values():
        assert min(part.linear, part.quadratic, part.cubic) >= 0
        assert part.equivalent_ratio(TEN, particulars["frequency"]) < 1
