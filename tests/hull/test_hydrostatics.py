from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq

import rollcast
from rollcast.files.mesh import HullMesh, read_mesh
from rollcast.hull.balance import sink
from rollcast.hull.froude_krylov import froude_krylov
from rollcast.hull.geometry import immersion, rotated
from rollcast.hull.gz import RegularWave, gz_curve
from rollcast.hull.hydrostatics import float_hull
from rollcast.hull.slabs import slab_tables

L, B, D, T, KG = 60.0, 12.0, 10.0, 4.0, 4.2
BM, WEIGHT = B**2 / (12 * T), 1025 * 9.81
GM = T / 2 + BM - KG


def box(size, centre):
    return np.array(trimesh.creation.box(size).triangles) + centre


BOX = HullMesh(box((L, B, D), (L / 2, 0, D / 2 - 1)))
BARGE = float_hull(BOX, draught=T, kg=KG)
EXAMPLE = read_mesh(Path(rollcast.__file__).parent / "commands" / "example-hull.stl")
SHIP = float_hull(EXAMPLE, draught=7, gm=0.8)
SHEARED = HullMesh(EXAMPLE.triangles @ np.array([[1, 0.02, 0], [0, 1, 0], [0, 0.2, 1]]))
LOPSIDED = float_hull(SHEARED, draught=6.5, gm=1.1, lcg=57)


def test_the_particulars_of_a_box():
    expected = {
        "volume": L * B * T,
        "length": L,
        "beam": B,
        "draught": T,
        "midship_draught": T,
        "waterline": T - KG,
        "gm": GM,
        "kb": T / 2,
        "bm": BM,
        "lcb": L / 2,
        "waterplane_area": L * B,
        "wetted_area": L * B + 2 * T * (L + B),
        "freeboard": D - T,
        "deck_edge_angle": np.pi / 4,
        "midship_coefficient": 1,
        "block_coefficient": 1,
    }
    for hull in BARGE, float_hull(BOX, displacement=1.025 * L * B * T, gm=GM):
        assert {key: getattr(hull, key) for key in expected} == pytest.approx(expected)
        diagonal = [0, 0, 1 / T, GM, T / 2 + L**2 / (12 * T) - KG, 0]
        assert hull.stiffness / (WEIGHT * hull.volume) == pytest.approx(np.diag(diagonal), abs=1e-7)


def test_a_box_trims_as_the_wall_sided_formula_says():
    slope, bm = 0.03, L**2 / (12 * T)
    hull = float_hull(BOX, draught=T, kg=KG, lcg=L / 2 + slope * (T / 2 + bm - KG + bm * slope**2 / 2))
    assert np.tan(hull.trim) == pytest.approx(slope, rel=1e-5)
    assert hull.lcb == pytest.approx(L / 2 + bm * slope)
    again = float_hull(BOX, draught=T, gm=hull.gm, lcg=hull.centre[0])
    assert (again.kg, again.trim) == pytest.approx((KG, hull.trim), rel=1e-5)


def test_stiffness_is_the_slope_of_the_buoyancy():
    def forces(heave, roll, pitch):
        wet = immersion(rotated(LOPSIDED.triangles, roll, pitch), LOPSIDED.waterline - heave)
        return WEIGHT * np.array([wet.volume, wet.moment[1], -wet.moment[0]])

    slopes = np.transpose([(forces(*-step) - forces(*step)) / 2e-6 for step in 1e-6 * np.eye(3)])
    assert LOPSIDED.stiffness[2:5, 2:5] == pytest.approx(slopes, rel=1e-4)
    assert forces(0, 0, 0) / (9.81 * LOPSIDED.mass) == pytest.approx([1, 0, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("loading", "words"),
    [
        ({"gm": 1}, "either `draught` or `displacement`"),
        ({"draught": 4, "gm": 1, "kg": 4}, "`gm` or `kg`, and not both"),
        ({"draught": 4, "gm": -1}, "`gm` is -1"),
        ({"draught": np.nan, "gm": 1}, "`draught` is nan"),
        ({"draught": 10, "gm": 1}, "`draught` of 10 m sinks"),
        ({"displacement": 2.9e6, "gm": 1}, "`displacement`.*sinks.*tonnes"),
        ({"displacement": 2.9, "gm": 1}, "`displacement`.*hardly wets"),
        ({"draught": 4, "kg": 5.5}, r"GM of -0.500 m.*metacentre is 5.000.*Lower `kg`"),
        ({"draught": 4, "gm": 6}, "Lower `gm`"),
        ({"draught": 4, "gm": 1, "lcg": -2}, "`lcg`.*buoyancy is at 30"),
        ({"draught": 4, "gm": 1, "lcg": 3}, "`lcg`.*buoyancy is at 30"),
    ],
)
def test_impossible_loadings(loading, words):
    with pytest.raises(ValueError, match=words):
        float_hull(BOX, **loading)


def test_doubtful_loadings():
    assert [each.code for each in float_hull(BOX, draught=T, gm=1, lcg=25).warnings] == ["large-trim"]
    assert [each.code for each in LOPSIDED.warnings] == ["hull-not-symmetric"]
    dome = HullMesh(np.concatenate([BOX.triangles, box((4, 2, 1.5), (55, 0, -1.75))]))
    hull = float_hull(dome, draught=T + 1.5, gm=1)
    assert "1.500 m below its keel" in hull.notes[0] and hull.midship_draught == pytest.approx(T)
    assert not BARGE.notes and not BARGE.warnings


def test_gz_of_a_box():
    heel = np.radians([-30, -5, 0, 10, 33])
    assert gz_curve(BARGE, heel) == pytest.approx(np.sin(heel) * (GM + BM / 2 * np.tan(heel) ** 2), abs=1e-7)
    assert gz_curve(BARGE, [np.pi / 2, np.pi]) == pytest.approx([D / 2 - KG, 0], abs=1e-7)


@pytest.mark.parametrize(("crest", "lost_to_trim"), [(0, 0), (L / 2, 0), (L / 4, 6 / np.pi**2)])
def test_a_wave_raises_the_buoyancy_of_a_box_by_its_variance(crest, lost_to_trim):
    rise = 1.0**2 / 2 * (1 - lost_to_trim) / (2 * T)
    gm = gz_curve(BARGE, 1e-3, RegularWave(L, 2.0, crest)) / 1e-3
    assert gm == pytest.approx(GM + rise, abs=2e-3 if lost_to_trim else 2e-4)


def test_the_example_loses_stability_on_a_crest():
    crest, trough = (gz_curve(SHIP, 0.01, RegularWave(120, 4, SHIP.midship + x)) / 0.01 for x in (0, 60))
    assert crest < 0.85 * SHIP.gm and trough > 1.4 * SHIP.gm
    assert gz_curve(SHIP, np.radians(65)) > 0


@pytest.mark.parametrize("hull", [BARGE, SHIP, LOPSIDED], ids=["box", "ship", "lopsided"])
def test_slab_tables_give_the_exact_gz_at_fixed_trim(hull):
    tables = slab_tables(hull)
    grids = tables.low[:, None] + tables.spacing[:, None] * np.arange(65)
    both = np.stack([tables.volume, tables.moment], axis=-1)
    slabs = [RegularGridInterpolator((tables.angles, d), each) for d, each in zip(grids, both, strict=True)]

    def totals(level, heel):
        return sum(slab((heel, np.clip(level, d[0], d[-1]))) for slab, d in zip(slabs, grids, strict=True))

    for heel in np.random.default_rng(3).uniform(-1, 1, 6) * [0.1, 0.4, 0.8, 1.2, 2, np.pi]:
        level = brentq(lambda d, heel=heel: totals(d, heel)[0] - hull.volume, -15, 15, xtol=1e-5)
        exact = sink(rotated(hull.triangles, heel, 0), hull.volume, 0)[1].centroid[1]
        assert totals(level, heel)[1] / hull.volume == pytest.approx(exact, abs=3e-3)

    assert np.abs(grids - hull.waterline).min(axis=1) == pytest.approx(np.zeros(12), abs=1e-12)
    assert totals(hull.waterline, 0) / hull.volume == pytest.approx([1, 0], abs=1e-6)
    assert np.abs(tables.volume[..., 0]).max() < 1e-9
    assert np.ptp(tables.volume[..., -1], axis=1).max() < 1e-7
    assert tables.calm_volume @ tables.centroid / hull.volume == pytest.approx(
        [0, 0, hull.kb - hull.kg], abs=1e-4
    )
    areas = tables.breadth * np.ptp(hull.waterline_ends) / 12
    assert WEIGHT * np.array([areas.sum(), -areas @ tables.x]) == pytest.approx(
        hull.stiffness[2, [2, 4]], abs=1
    )


def test_slab_tables_have_the_exact_gm():
    tables = slab_tables(SHIP, count=3, levels=5, angles=2001)
    calm = np.rint((SHIP.waterline - tables.low) / tables.spacing).astype(int)
    moment = tables.moment[np.arange(3), 1001, calm].sum()
    assert -moment / SHIP.volume / tables.angles[1001] == pytest.approx(SHIP.gm, abs=2e-4)


def test_a_slab_may_be_empty():
    floats = HullMesh(np.concatenate([box((10, B, D), (x, 0, 0)) for x in (-25, 25)]))
    tables = slab_tables(float_hull(floats, draught=T, gm=1), count=3, angles=9)
    assert tables.calm_volume == pytest.approx([10 * B * T, 0, 10 * B * T])
    assert tables.x == pytest.approx([-25, 0, 25]) and not tables.moment[1].any()


def test_froude_krylov_of_a_box():
    """By Gauss's theorem: the pressure's gradient over the volume, and its value over the waterplane."""
    k, heading = np.array([0.003, 0.05, 0.2, 0.7, 1.5]), np.array([0, 0.7, np.pi / 2, 2.9, 4])
    nodes, weights = np.polynomial.legendre.leggauss(80)

    def integrals(rate, low, high):
        s = low + (high - low) * (nodes + 1) / 2
        values = np.exp(rate[..., None] * s) * weights * (high - low) / 2
        return values.sum(axis=-1), values @ s

    a, b, c = -1j * np.outer(np.cos(heading), k), -1j * np.outer(np.sin(heading), k), k + np.zeros((5, 1))
    (x0, x1), (y0, y1), (z0, z1) = (
        integrals(a, -L / 2, L / 2),
        integrals(b, -B / 2, B / 2),
        integrals(c, -T, 0),
    )
    gradient, z1, up = np.array([a, b, c]), z1 + (T - KG) * z0, np.array([0, 0, 1])[:, None, None]
    force = -gradient * x0 * y0 * z0 + up * x0 * y0
    moment = -np.cross([x1 * y0 * z0, x0 * y1 * z0, x0 * y0 * z1], gradient, axis=0)
    moment += np.array([x0 * y1, -x1 * y0, 0 * x0])
    expected = WEIGHT * np.concatenate([force, moment])
    error = np.abs(froude_krylov(BARGE, k, heading) - expected).max(axis=(1, 2))
    assert (error < 2e-4 * np.abs(expected).max(axis=(1, 2))).all()


@pytest.mark.parametrize("hull", [SHIP, LOPSIDED], ids=["ship", "lopsided"])
def test_a_long_wave_acts_as_a_rise_and_a_slope_of_the_water(hull):
    k = 1e-8
    force = froude_krylov(hull, [0, k, 0.4], [0, np.pi / 2])
    assert force[2:5, 0, 0] == pytest.approx(hull.stiffness[2:5, 2], rel=1e-7, abs=1e-2)
    ahead, abeam = force[:, :, 1].imag.T / k
    assert (ahead[0], abeam[1]) == pytest.approx((9.81 * hull.mass,) * 2, rel=1e-6)
    assert (ahead[4], -abeam[3]) == pytest.approx(hull.stiffness.diagonal()[[4, 3]], rel=1e-6)
