"""A ship.json whose checksum is right may still be wrong."""

import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rollcast import InputError
from rollcast.identification.forcing import RandomForcing
from rollcast.identification.ship_file import ShipFile, _checksum
from rollcast.identification.training_range import TrainingRange, TrainingSea
from rollcast.sea.condition import Condition
from rollcast.sea.spectra import Spectrum, gaussian, jonswap

RELEASED = Path(__file__).parents[1] / "storage/format-2/unfinished/with-sway.json"


@pytest.fixture
def stored(tmp_path):
    ship = ShipFile.read(RELEASED)
    forcing = RandomForcing(np.array([0.5, 1.0, 1.5]), np.array([0.0, 0.01, 0.0]), 0.5, 0.2)
    ShipFile(ship.model, ship.seen, 0.1, ship.errors, (ship.model,), forcing).write(tmp_path / "ship.json")
    return json.loads((tmp_path / "ship.json").read_text())


def test_all_of_a_ship_is_stored(stored, tmp_path):
    ShipFile.read(tmp_path / "ship.json").write(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == stored
    ship = ShipFile.read(tmp_path / "ship.json")
    assert ship.forcing.spectrum(0.4).hs ** 2 == pytest.approx(2.5 * ship.forcing.spectrum(0.2).hs ** 2)


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("model.coefficients", lambda old: old[:-1]),
        ("model.coefficients", lambda old: [float("nan"), *old[1:]]),
        ("model.reach", lambda old: [-1.0, *old[1:]]),
        ("model.scales.spacing", lambda old: 0),
        ("model.scales.step", lambda old: 1e-9),
        ("model.scales.height", lambda old: "1"),
        ("model.sway.coefficients", lambda old: old[:10]),
        ("model.sway.berth", lambda old: [0, 0]),
        ("seen.seas", lambda old: []),
        ("seen.largest_roll", lambda old: float("inf")),
        ("forcing.omega", lambda old: old[::-1]),
        ("forcing.density", lambda old: old[:2]),
        ("held_out.errors.count", lambda old: None),
        ("other_fits", lambda old: [old[0] | {"reach": []}]),
    ],
)
def test_a_wrong_shape_or_number_is_refused_by_its_key(stored, tmp_path, key, change):
    *tables, name = key.split(".")
    table = reduce(dict.__getitem__, tables, stored)
    table[name] = change(table[name])
    del stored["checksum"]
    (tmp_path / "ship.json").write_text(json.dumps(stored | {"checksum": _checksum(stored)}))
    with pytest.raises(InputError, match=f"ship.json is damaged: {key}"):
        ShipFile.read(tmp_path / "ship.json")


def seen_in(sea):
    omega = np.linspace(0, 10 * np.pi / sea.tp, 241)[1:]
    return TrainingRange((TrainingSea(sea.hs, sea.tp),), 0.5, 3600, waves=Spectrum(omega, sea(omega), sea.tp))


@given(st.floats(5, 16), st.floats(0.82, 1.22), st.floats(1, 5))
def test_an_ordinary_sea_covers_its_neighbours_and_a_swell_does_not(tp, ratio, gamma):
    sea = jonswap(2, ratio * tp, gamma)
    assert seen_in(jonswap(2, tp)).beyond(Condition(sea), 0.4) == []
    swell = seen_in(gaussian(2, tp, 0.1 / tp))
    share, bands = swell.lacking(sea)
    assert share > 0.5
    assert any(shortest < 0.7 * tp < longest for shortest, longest in bands)
    assert "almost no waves with periods of" in swell.beyond(Condition(sea), 0.4)[0]
