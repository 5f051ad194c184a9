import gzip
from pathlib import Path

import numpy as np
import pytest
import trimesh

import rollcast
from rollcast.errors import InputError
from rollcast.files.mesh import formats, read_mesh
from rollcast.files.mesh.surface import vector_areas
from rollcast.hull.geometry import below
from rollcast.hull.gz import gz_curve
from rollcast.hull.hydrostatics import float_hull

EXAMPLE = Path(rollcast.__file__).parent / "commands" / "example-hull.stl"
SHIP = np.array(trimesh.load(EXAMPLE).triangles)
DECK = (vector_areas(SHIP)[:, 2] > 0.9 * np.linalg.norm(vector_areas(SHIP), axis=1)) & (
    SHIP[..., 2].min(axis=1) > 12
)
HALF = below(SHIP, -SHIP[..., 1])
RANDOM = np.random.default_rng(1).random(len(SHIP))


def box(size, centre=(0, 0, 0)):
    return np.array(trimesh.creation.box(size).triangles) + centre


def as_mesh(triangles):
    return trimesh.Trimesh(
        triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3), process=False
    )


def quartered(triangles):
    return np.array(as_mesh(triangles).subdivide().triangles)


def figures(mesh):
    hull = float_hull(mesh, draught=7, kg=7.8)
    return np.array([hull.volume / 1e4, hull.gm, *gz_curve(hull, [-0.6, 1.1])])


def codes(found):
    return [each.code for each in found.warnings]


SOUND = figures(read_mesh(EXAMPLE))


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        if isinstance(content, np.ndarray):
            content = as_mesh(content).export(file_type="stl")
        (tmp_path / "hull").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mesh(tmp_path / "hull", **options)

    return write_and_read


def gdf(triangles, head="1 9.81 ULEN GRAV\n0 1 ISX ISY"):
    rows = "\n".join(" ".join(f"{x:.7E}" for x in face[[0, 1, 2, 2]].ravel()) for face in triangles)
    return f"A hull, 2 of 3\n{head}\n{len(triangles)} NPAN\n{rows}\n"


def test_the_example_needs_no_mending_and_agrees_with_trimesh():
    mesh, peer = read_mesh(EXAMPLE), trimesh.load(EXAMPLE)
    assert len(mesh.notes) == 1 and not mesh.warnings and peer.is_volume
    assert (vector_areas(mesh.triangles) * mesh.triangles[:, 0]).sum() / 3 == pytest.approx(peer.volume)


def text(kind):
    return as_mesh(SHIP).export(file_type=kind)


FORMS = {
    "text": lambda: text("stl_ascii"),
    "capitals, Windows, a name": lambda: (
        text("stl_ascii")
        .upper()
        .replace("SOLID", "SOLID vertex skråg")
        .replace("\n", "\r\n")
        .encode("cp1252")
    ),
    "UTF-16": lambda: text("stl_ascii").encode("utf-16"),
    "binary that starts with solid": lambda: b"solid" + text("stl")[5:],
    "gzip": lambda: gzip.compress(text("stl")),
    "obj": lambda: "mtllib none.mtl\n" + text("obj"),
    "gdf": lambda: gdf(HALF),
    "gdf in feet, from Fortran": lambda: gdf(HALF / 0.3048, "1. 32.174\n0,1").replace("E", "D"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_hull(read, form, monkeypatch):
    monkeypatch.setattr(formats, "_BLOCK", 100_000)
    mesh = read(FORMS[form]())
    assert figures(mesh) == pytest.approx(SOUND, abs=1e-5) and not mesh.warnings


def test_obj_with_quadrilaterals_textures_and_groups(read):
    corners = "".join(f"v {x} {y} {z}\n" for x in (0, 40) for y in (-5, 5) for z in (0, 6))
    faces = "vt 0 0\nf 1/1 2/1 4/1 3/1\ng b\nusemtl c\nf 5//1 6//1 8//1 7//1\nf 1 2 6 5\nf\t3 4 8 7 # side\nf 1 3 7 5\n"
    for deck in ("f 2 4 8 6", "f 2 4 8\nf -7 -1 -3"):
        assert float_hull(read(corners + faces + deck), draught=2, gm=1).volume == pytest.approx(800)


def closed_half():
    rim = HALF[(np.abs(HALF[..., 1]) < 1e-9).sum(axis=1) == 2]
    ends = rim[np.abs(rim[..., 1]) < 1e-9].reshape(-1, 2, 3)
    return np.concatenate([HALF, np.concatenate([ends, np.full((len(ends), 1, 3), [60, 0, 9])], axis=1)])


AFT = SHIP[..., 0].mean(axis=1) < 50
FAULTS = {
    "inward": (lambda: SHIP[:, ::-1], "turned: 2,802"),
    "mixed": (lambda: np.where(RANDOM[:, None, None] < 0.5, SHIP, SHIP[:, ::-1]), "turned"),
    "holes": (lambda: np.delete(SHIP, [100, 300, 2000], axis=0), "Holes were filled: 3"),
    "repeats": (
        lambda: np.concatenate([SHIP, SHIP[:9], SHIP[5:30, ::-1], SHIP[:6, [0, 0, 1]]]),
        "left out: 40",
    ),
    "rounding": (lambda: SHIP + np.random.default_rng(2).uniform(-2e-5, 2e-5, SHIP.shape), "STL"),
    "patches": (lambda: np.concatenate([quartered(SHIP[AFT]), SHIP[~AFT, ::-1]]), "Cracks"),
    "port half": (lambda: HALF, "mirrored in y = 0"),
    "starboard half, moved": (lambda: HALF * [1, -1, 1] + [0, 3, 0], "mirrored in y = 3"),
    "closed half": (closed_half, "mirrored"),
    "no deck": (lambda: SHIP[~DECK], "watertight deck"),
    "half with no deck": (lambda: below(SHIP[~DECK], -SHIP[~DECK, :, 1]), "watertight deck"),
    "off centre": (lambda: SHIP + np.array([5, 4, -7]), "was at y = 4"),
    "a tank": (lambda: np.concatenate([SHIP, box((10, 6, 4), (60, 0, 4))]), "inside the hull"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_mended_mesh_equals_the_sound_one(read, fault):
    make, note = FAULTS[fault]
    mesh = read(make())
    assert figures(mesh) == pytest.approx(SOUND, abs=2e-4)
    assert note in " ".join(mesh.notes) and not mesh.warnings
    assert vector_areas(mesh.triangles).sum(axis=0) == pytest.approx(np.zeros(3), abs=1e-8)


def test_a_large_mesh_is_reduced_and_keeps_its_shape(read):
    mesh = read(quartered(quartered(quartered(SHIP))))
    assert len(mesh.triangles) < 35_000
    assert figures(mesh) == pytest.approx(SOUND, abs=2e-3)


def test_z_down_is_a_turn_and_not_a_mirror(read):
    lopsided = np.concatenate([SHIP, box((4, 2, 2), (60, 6, 20))])
    mesh = read(lopsided * [1, -1, -1], z_axis="down")
    assert mesh.triangles[mesh.triangles[..., 2] > 18][:, 1].min() == pytest.approx(5)


@pytest.mark.parametrize(("unit", "size"), [(None, 1e-3), ("mm", 1e-3), ("cm", 0.01), ("ft", 0.3048)])
def test_units(read, unit, size):
    mesh = read(SHIP / size, unit=unit)
    assert figures(mesh) == pytest.approx(SOUND, abs=1e-5)
    assert codes(mesh) == ([] if unit else ["mesh-unit"])


TRANSOM = SHIP[..., 0].max(axis=1) == 0


@pytest.mark.parametrize(
    ("triangles", "options", "expected"),
    [
        (SHIP / 50, {}, ["mesh-unit"]),
        (SHIP, {"z_axis": "down"}, ["mesh-axes"]),
        (SHIP * [-1, -1, 1], {}, ["mesh-axes"]),
        (SHIP[~TRANSOM], {}, ["mesh-holes"]),
        (box((40, 5, 6), (0, 2.5, 3)), {}, ["mesh-off-centre"]),
        (np.concatenate([SHIP, box((10, 6, 4), (60, 0, 13))]), {}, ["mesh-bodies-overlap"]),
        (np.concatenate([SHIP, box((10, 6, 4), (60, 0, 14.5))]), {}, []),
        (np.concatenate([SHIP, box((10, 6, 4), (60, 0, 20))[:2]]), {}, ["mesh-parts-left-out"]),
        (np.concatenate([box((40, 3, 6), (0, y, 3)) for y in (-6, 6)]), {}, []),
    ],
)
def test_doubts(read, triangles, options, expected):
    assert codes(read(triangles, **options)) == expected


def test_a_mesh_that_ends_at_its_waterline_gets_sides(read):
    mesh = read(gdf(below(HALF, HALF[..., 2] - 7) - [0, 0, 7]))
    for loading in ({"draught": 7}, {"displacement": SOUND[0] * 1.025e4}):
        hull = float_hull(mesh, kg=7.8, **loading)
        assert codes(hull) == ["no-freeboard"] and hull.freeboard == pytest.approx(5, abs=1e-4)
        # Just above the waterline, the sides are upright.
        assert hull.gm == pytest.approx(SOUND[1], abs=1e-4)
    assert not float_hull(mesh, draught=5, gm=1).warnings


SIDE = (np.abs(SHIP.mean(axis=1) - [60, 10, 5]) < [30, 3, 4]).all(axis=1)
SMALL = as_mesh(box((40, 10, 6))).export(file_type="stl_ascii")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (SHIP * [1, -1, -1], "upside down.*`z_axis`"),
        (SHIP[~DECK] * [1, -1, -1], "`z_axis`"),
        (SHIP[..., [1, 0, 2]], "longest along y"),
        (SHIP[..., [0, 2, 1]], "y up"),
        (SHIP[~SIDE], r"too large to mend.*x [23]\d.* to [89]\d.*, y [5-9]"),
        (SHIP * [1, 1, 0], "flat"),
        (SHIP * 1e4, "no ship"),
        (np.where(RANDOM[:, None, None] < 0.01, np.nan, SHIP), "not a finite number"),
        (EXAMPLE.read_bytes()[:5000], "cut off"),
        (SMALL[:900], "cut off"),
        (SMALL.replace(".", ","), "'vertex .*decimal points"),
        (gdf(HALF[:9])[:-40], "states 9 panels"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n", "vertices that the file lists"),
        ("v 0 0 0\n", "no faces"),
        ("time,roll\n0,1\n", "not an STL"),
        ("", "not an STL"),
    ],
    ids=lambda value: value if isinstance(value, str) and 0 < len(value) < 30 else "",
)
def test_refusals(read, content, words):
    with pytest.raises(InputError, match=f"hull: .*{words}"):
        read(content)


@pytest.mark.parametrize("form", ["text", "gzip", "obj", "gdf"])
def test_too_many_faces(read, form, monkeypatch):
    monkeypatch.setattr(formats, "MOST_FACES", 1000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        read(FORMS[form]())
