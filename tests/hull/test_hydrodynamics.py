"""Added mass, damping and wave forces, against closed forms and against Capytaine's own route to them."""

import logging
from dataclasses import replace

import numpy as np
import pytest

from rollcast.errors import InputError
from rollcast.files.panel_code.coefficients import Coefficients
from rollcast.files.units import GRAVITY
from rollcast.hull import panel_method, panels, potentials
from rollcast.hull.floating import DENSITY, FloatingHull
from rollcast.hull.hydrodynamic_files import from_files, origin_from_g
from rollcast.hull.hydrodynamics import froude_krylov_on, given, highest_frequency
from rollcast.hull.long_waves import check_against_hull
from rollcast.hull.strip_theory import estimated, section_potentials

needs_capytaine = pytest.mark.skipif(not panel_method.is_available(), reason="Capytaine is not installed")


def prism(length=30.0, beam=10.0, draught=3.0, kg=1.5, bow=1.0):
    """A wall-sided hull from x = 0 to its length, whose beam at the bow is `bow` times that at the stern."""
    plan = np.array([[0, -beam], [2 * length, -bow * beam], [2 * length, bow * beam], [0, beam]]) / 2
    corners = np.array([[*point, z] for z in (0, 2 * draught) for point in plan])
    sides = [(3, 2, 1, 0), (4, 5, 6, 7), *((i, (i + 1) % 4, (i + 1) % 4 + 4, i + 4) for i in range(4))]
    faces = [face for a, b, c, d in sides for face in ((a, b, c), (a, c, d))]
    x = (np.arange(2000) + 0.5) * length / 2000
    breadth = beam * (1 + (bow - 1) * x / length)
    area, centre = breadth.mean() * length, np.array([np.average(x, weights=breadth), 0, kg])
    gm, gml = (
        draught / 2 - kg + np.average(square, weights=breadth) / draught
        for square in (breadth**2 / 12, (x - centre[0]) ** 2)
    )
    stiffness = DENSITY * GRAVITY * area * np.diag([0, 0, 1, draught * gm, draught * gml, 0])
    triangles = corners[faces] - centre
    return FloatingHull(
        triangles, draught - kg, area * draught, length, beam, draught, kg, gm, 1, stiffness, centre, 0
    )


HULL = prism(bow=0.5)


@pytest.fixture(scope="module", autouse=True)
def coarse(tmp_path_factory):
    """Few panels and frequencies keep the tests quick."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setattr(panels, "STRIPS", 10)
        patch.setattr(panels, "AROUND", 6)
        patch.setattr(potentials, "_FREQUENCIES", 14)
        yield


@pytest.fixture(
    scope="module", params=[estimated, pytest.param(panel_method.from_capytaine, marks=needs_capytaine)]
)
def made(request, coarse):
    return request.param(HULL)


def test_in_long_waves_the_hull_follows_the_water(made):
    omega, heading = 2 * np.pi / 60, 0.7
    k = omega**2 / GRAVITY
    (added_mass,), (damping,) = made.radiation(omega)
    inertia = HULL.mass * np.diag([1, 1, 1, 14, 60, 60])
    impedance = HULL.stiffness - omega**2 * (inertia + added_mass) + 1j * omega * damping
    motion = np.linalg.solve(impedance, sum(made.excitation(omega, heading))[:, 0])
    cos, sin = np.cos(heading), np.sin(heading)
    np.testing.assert_allclose(motion[:5], [-1j * cos, -1j * sin, 1, -1j * k * sin, 1j * k * cos], rtol=0.02)


def test_any_frequency_and_heading_has_sensible_values(made):
    random = np.random.default_rng(1)
    highest = made.known_frequencies[1]
    omega, heading = np.append(random.uniform(0, 2 * highest, 500), [0, 1e3]), random.uniform(-20, 20, 502)
    added_mass, damping = made.radiation(omega)
    assert np.linalg.eigvalsh(added_mass).min() > 0 and np.diagonal(damping, axis1=1, axis2=2).min() >= 0
    assert not damping[-2].any() and damping[-1].max() < 1e-6 * damping.max()
    mirrored = np.array([1, -1, 1, -1, 1, -1])[:, None]
    for port, starboard in zip(
        made.excitation(omega, heading), made.excitation(omega, -heading), strict=True
    ):
        np.testing.assert_allclose(port, mirrored * starboard, atol=1e-6 * np.abs(port).max())
        assert np.abs(port[:, omega > 1.25 * highest]).max() == 0
    with pytest.raises(ValueError, match="negative"):
        made.radiation(-1.0)


def test_the_table_follows_the_exact_forces():
    hull = prism(length=100)
    table, random = given(hull, [1, 2, 3, 4, 5, 6]), np.random.default_rng(2)
    omega, headings = np.sort(random.uniform(0, table.known_frequencies[1], 30)), random.uniform(-7, 7, 30)
    exact = froude_krylov_on(hull, omega, headings).reshape(-1, 6)
    undisturbed, diffraction = table.excitation(np.repeat(omega, 30), np.tile(headings, 30))
    assert (np.abs(undisturbed.T - exact).max(axis=0) < 0.003 * np.abs(exact).max(axis=0)).all()
    added_mass, damping = table.radiation([0, 1, 50])
    assert not diffraction.any() and not damping.any()
    np.testing.assert_allclose(added_mass, [np.diag([1, 2, 3, 4, 5, 6])] * 3)


@pytest.mark.parametrize("masses", [[1] * 5, [1, 1, 1, -1, 1, 1], [np.nan] * 6])
def test_bad_added_masses_are_refused(masses):
    with pytest.raises(InputError, match="six numbers"):
        given(HULL, masses)


def test_a_half_circle_has_its_known_added_masses_and_conserves_energy():
    corners = np.exp(1j * np.linspace(-np.pi / 2, 0, 41))
    middles, length = (corners[1:] + corners[:-1]) / 2, abs(corners[1] - corners[0])
    normals = np.column_stack([middles.imag, middles.real]) / np.abs(middles)[:, None]
    k = np.array([1e-4, 0.5, 1.0, 1.82, 3.0])  # 1.82 is the first irregular frequency
    flow = section_potentials(corners[:-1], corners[1:], normals, k)
    heave, sway = -2 * length * np.einsum("kms,sm->mk", flow, normals)
    assert sway[0].real == pytest.approx(np.pi / 2, rel=0.01)  # under a rigid lid, half of a whole circle's
    # The damping is the energy in the waves far away, whose size Green's identity gives.
    wave = np.exp(k[:, None] * middles.imag)
    cos, sin = np.cos(k[:, None] * middles.real), np.sin(k[:, None] * middles.real)
    slope = k[:, None] * (cos * normals[:, 0] - sin * normals[:, 1])
    far = 2 * length * (wave * (cos * normals[:, 0] - flow[:, 0] * slope)).sum(axis=1)
    np.testing.assert_allclose(-heave.imag, np.abs(far) ** 2, rtol=0.02)


def test_the_loft_keeps_the_volume_and_refuses_a_catamaran():
    assert panels.loft(HULL).volume() == pytest.approx(HULL.volume, rel=0.03)
    one = prism(beam=2)
    twin = np.concatenate([one.triangles + np.array([0, side, 0]) for side in (-4, 4)])
    with pytest.raises(InputError, match="single hull"):
        estimated(replace(one, triangles=twin, volume=2 * one.volume, beam=10))


def test_the_files_origin_turns_with_the_trim():
    hull = replace(HULL, trim=0.1)
    assert origin_from_g(hull)[2] == pytest.approx(hull.waterline)
    np.testing.assert_allclose(
        origin_from_g(hull, hull.centre + np.array([1, 0, 0])), [np.cos(0.1), 0, -np.sin(0.1)]
    )


def test_without_capytaine_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(panel_method.importlib.metadata, "version", lambda _: "2.3")
    with pytest.raises(InputError, match=r"pip install .*\[capytaine\]"):
        panel_method.from_capytaine(HULL)


@needs_capytaine
def test_a_hemisphere_has_its_known_added_masses(capfd):
    import trimesh

    ball = trimesh.creation.icosphere(3).triangles
    hull = replace(prism(2, 2, 1, 1), triangles=np.array(ball), volume=2 * np.pi / 3)
    handlers = list(logging.root.handlers)
    added_mass = panel_method.from_capytaine(hull).radiation(0)[0][0] / hull.mass
    # The coarse panels lose 4% of the volume.
    np.testing.assert_allclose(added_mass.diagonal()[:3], [0.5, 0.5, 0.831], rtol=0.06)
    assert capfd.readouterr() == ("", "") and logging.root.handlers == handlers


@needs_capytaine
def test_the_cache_is_used_and_a_damaged_one_is_replaced(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(potentials, "_FREQUENCIES", 2)
    monkeypatch.setattr(panel_method, "from_potentials", lambda hull, solution, *_: solution.values)
    solved, solve = [], panel_method._solve
    monkeypatch.setattr(panel_method, "_solve", lambda *arguments: solved.append(1) or solve(*arguments))
    first, second = (panel_method.from_capytaine(HULL) for _ in range(2))
    assert len(solved) == 1 and np.array_equal(first, second)
    (path,) = panel_method.cache_folder().iterdir()
    path.write_bytes(path.read_bytes()[:5000])
    assert np.array_equal(panel_method.from_capytaine(HULL), first) and len(solved) == 2
    panel_method.from_capytaine(prism(bow=0.5, kg=1))
    assert len(solved) == 3


OMEGA = (
    highest_frequency(HULL) / 13 * np.array([0.25, 1, 2, 3, 4])
)  # of those that `from_capytaine` solves for
HEADINGS = np.radians(np.arange(0, 181, 22.5))


@pytest.fixture(scope="module")
def folder(tmp_path_factory, coarse):
    """Capytaine's own files, in the mesh's axes: NetCDF about a point off the origin, and WAMIT's form."""
    if not panel_method.is_available():
        pytest.skip("Capytaine is not installed")
    import xarray

    folder, lofted, shift = tmp_path_factory.mktemp("files"), panels.loft(HULL), HULL.centre * [1, 0, 0]
    with panel_method.quiet_capytaine() as capytaine:
        body = panel_method.capytaine_body(capytaine, lofted.panels() + shift, lofted.lid() + shift, CENTRE)
        problems = {
            "omega": OMEGA,
            "wave_direction": HEADINGS,
            "radiating_dof": list(body.dofs),
            "rho": 1000.0,
        }
        solver = capytaine.BEMSolver(green_function=capytaine.LiangWuNoblesseGF(), method="direct")
        dataset = solver.fill_dataset(
            xarray.Dataset(coords=problems), body, hydrostatics=False, progress_bar=False
        )
        capytaine.export_dataset(folder / "ship.nc", dataset)
        capytaine.export_dataset(str(folder / "ship"), dataset, format="wamit", exports=("1", "3"))
    xarray.load_dataset(folder / "ship.nc").to_netcdf(folder / "classic.nc", engine="scipy")
    return folder


CENTRE = np.array([0.0, 0.0, -2.0])


@pytest.fixture(scope="module")
def direct(folder):
    return panel_method.from_capytaine(HULL)


@pytest.mark.parametrize("name", ["ship.nc", "classic.nc", "ship.1"])
def test_files_about_another_centre_give_the_direct_result(folder, direct, name):
    # WAMIT's form has no centre of rotation, so its origin is that centre.
    origin = CENTRE + np.array([0, 0, HULL.draught]) if name == "ship.1" else None
    read = from_files(HULL, folder / name, origin)
    assert {warning.code for warning in read.warnings} <= {"ulen-assumed", "few-frequencies"}
    assert read.known_frequencies == pytest.approx(OMEGA[[0, -1]])
    for own, reference in zip(read.radiation(OMEGA), direct.radiation(OMEGA), strict=True):
        size = np.sqrt(reference.diagonal(axis1=1, axis2=2).max(axis=0))
        assert np.abs((own - reference) / np.outer(size, size)).max() < 0.01
    # Capytaine solved the diffraction problem, and its Froude-Krylov force is that of the coarse panels.
    waves = np.repeat([0.05, *OMEGA], 18), np.tile([*HEADINGS, *-HEADINGS], 6)
    own, reference = (sum(made.excitation(*waves)) for made in (read, direct))
    assert (np.abs(own - reference).max(axis=1) < 0.08 * np.abs(reference).max(axis=1)).all()


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda data: data.assign_coords(forward_speed=3.0), "zero speed"),
        (lambda data: data.assign_coords(water_depth=20.0), "deep water"),
        (lambda data: data.isel(radiating_dof=[0, 1, 2, 4, 5]), "lacks"),
        (lambda data: data.drop_vars("added_mass"), "added_mass"),
        (lambda data: data.where(data.omega != OMEGA[2]), "rad/s are missing"),
        (lambda data: data.isel(wave_direction=[4]), "gap of 180"),
        (lambda data: data.assign_coords(wave_direction=np.degrees(HEADINGS)), "radians"),
        (lambda data: data.drop_vars("rotation_center"), "metacentre"),
    ],
)
def test_netcdf_files_that_cannot_serve_are_refused(folder, tmp_path, change, message):
    import xarray

    change(xarray.load_dataset(folder / "classic.nc")).to_netcdf(tmp_path / "bad.nc", engine="scipy")
    with pytest.raises(InputError, match=f"bad.nc.*{message}"):
        from_files(HULL, tmp_path / "bad.nc")


@pytest.fixture(scope="module")
def table(coarse):
    """The estimates about the point of the still water above G, in WAMIT's form."""
    made, omega, headings = estimated(HULL), np.geomspace(0.1, 2, 30), np.arange(0, 181, 15)
    move = np.eye(6)
    move[3, 1], move[4, 0] = HULL.waterline, -HULL.waterline
    added_mass, damping = (move @ matrices @ move.T / DENSITY for matrices in made.radiation(omega))
    forces = move @ sum(made.excitation(np.repeat(omega, 13), np.radians(np.tile(headings, 30))))
    return made, omega, headings, added_mass, damping / omega[:, None, None], forces.T.reshape(30, 13, 6)


def write(folder, table, change=lambda forces: forces, signs=(1,) * 6, turn=0):
    _, omega, headings, added_mass, damping, forces = table
    periods, forces = 2 * np.pi / omega, change(forces) * signs / (DENSITY * GRAVITY)
    added_mass, damping = added_mass * np.outer(signs, signs), damping * np.outer(signs, signs)
    radiation = [
        (periods[n], i + 1, j + 1, a, damping[n, i, j]) for (n, i, j), a in np.ndenumerate(added_mass)
    ]
    np.savetxt(folder / "ship.1", radiation)
    rows = [
        (periods[n], headings[h] + turn, i + 1, abs(force), np.angle(force, deg=True), force.real, force.imag)
        for (n, h, i), force in np.ndenumerate(forces)
    ]
    np.savetxt(folder / "ship.3", rows)
    (folder / "ship.gdf").write_text("A ship\n1.0 9.80665 ULEN GRAV\n")
    return folder / "ship"


ABOVE_G = np.array([HULL.centre[0], 0, HULL.draught])


def test_the_parts_add_up_to_the_files_forces_and_go_on_to_long_waves(tmp_path, table):
    made, omega, headings = table[:3]
    read = from_files(HULL, write(tmp_path, table), ABOVE_G)
    assert read.warnings == () and read.source == "wamit"
    nodes = np.repeat(omega, 13), -np.radians(np.tile(headings, 30))
    np.testing.assert_allclose(
        sum(read.excitation(*nodes)), sum(made.excitation(*nodes)), rtol=1e-6, atol=0.1
    )
    waves = np.array([0.03, 0.07, 0.33, 0.9]), 0.8
    own, reference = sum(read.excitation(*waves)), sum(made.excitation(*waves))
    np.testing.assert_allclose(own[:4], reference[:4], rtol=0.01)
    # In the longest waves, strips have more damping than a ship, which shows in the small pitch moment.
    np.testing.assert_allclose(own[4:, 2:], reference[4:, 2:], rtol=0.01)


@pytest.mark.parametrize(
    "hull, shift, faults, message",
    [
        (HULL, [2, 0, 0], {}, r"centre of flotation is \+[12]\.\d\d m.*origin"),
        (HULL, [0, 0, -1], {}, r"metacentre is -[01]\.\d\d m.*origin"),
        (HULL, 0, {"change": np.conj}, "sign of time"),
        (HULL, 0, {"change": lambda forces: 4 * forces}, "waterplane area.*ULEN"),
        (prism(bow=0.5, draught=4), [0, 0, 1], {}, "displacement differs by -2.%.*draught"),
    ],
)
def test_files_of_another_ship_or_origin_are_refused(tmp_path, table, hull, shift, faults, message):
    with pytest.raises(InputError, match=message):
        from_files(hull, write(tmp_path, table, **faults), ABOVE_G + shift)


def test_files_of_a_slightly_different_draught_are_warned_of(tmp_path, table):
    read = from_files(prism(bow=0.5, draught=3.2), write(tmp_path, table), ABOVE_G + np.array([0, 0, 0.2]))
    assert [warning.code for warning in read.warnings] == ["files-differ-from-hull"]


def test_swapped_ends_are_found_where_long_waves_cannot_show_them(tmp_path, table):
    signs = (-1, -1, 1, -1, -1, 1)
    (warning,) = from_files(HULL, write(tmp_path, table, signs=signs, turn=180), ABOVE_G).warnings
    assert warning.code == "files-differ-from-hull" and "x points aft" in warning
    omega, headings, none = table[1], np.radians(np.arange(0, 360, 30)), np.zeros((30, 6, 6))
    turned = froude_krylov_on(HULL, omega, headings + np.pi) * signs
    with pytest.raises(InputError, match="x points aft"):
        check_against_hull(
            HULL, Coefficients("", "", omega, none, none, headings, turned, np.zeros(3), np.inf)
        )
