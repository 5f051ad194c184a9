import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rollcast.errors import InputError
from rollcast.files.series import TimeSeries
from rollcast.sea.record import clean_record

HS, TP, STEP = 4.0, 10.0, 0.5


def make_sea(seed=0, step=STEP, duration=1800, tp=TP):
    """A JONSWAP sea whose Hs is exactly HS."""
    count = round(duration / step)
    ratio = np.fft.rfftfreq(count, step)[1:] * tp
    density = ratio**-5 * np.exp(-1.25 * ratio**-4) * 3.3 ** np.exp(-((ratio - 1) ** 2) / (2 * 0.08**2))
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(ratio)))
    elevation = np.fft.irfft(np.append(0, np.sqrt(density) * phases), count)
    return np.arange(count) * step, elevation * HS / 4 / elevation.std()


def clean(time, elevation):
    return clean_record(TimeSeries(time, elevation, "Read it.", (), unit_stated=True), "sea.csv")


def test_regular_waves():
    time = 100 + np.arange(2000) * STEP
    waves = 1.5 * np.sin(2 * np.pi * time / 8)
    record = clean(time, 20 + waves)
    assert record.hs == pytest.approx(4 * 1.5 / np.sqrt(2))
    assert record.tp == pytest.approx(8, rel=0.01)
    assert 4 * np.sqrt(np.trapezoid(record.density, record.omega)) == pytest.approx(record.hs)
    assert (record.step, record.segments[0].start) == (STEP, 100)
    assert_allclose(record.segments[0].elevation, waves, atol=1e-9)


@settings(max_examples=15)
@given(
    seed=st.integers(0, 999), samples=st.sampled_from([6, 10, 25, 60]), tp=st.sampled_from([1.0, 6.0, 16.0])
)
def test_a_clean_sea_is_left_alone(seed, samples, tp):
    time, elevation = make_sea(seed, tp / samples, 150 * tp, tp)
    record = clean(time, elevation)
    assert record.notes == ("Read it.",)
    assert_allclose(record.segments[0].elevation, elevation, atol=1e-9)
    assert record.tp == pytest.approx(tp, rel=0.05)


@settings(max_examples=15)
@given(
    seed=st.integers(0, 999),
    start=st.integers(5, 3590),
    length=st.integers(1, 3),
    offset=st.sampled_from([-30.0, -5.0, 5.0, 30.0]),
)
def test_spikes_are_found(seed, start, length, offset):
    time, elevation = make_sea(seed)
    elevation[start : start + length] += offset
    record = clean(time, elevation)
    assert record.dropouts == tuple(time[start : start + length])
    assert record.hs == pytest.approx(HS, rel=0.02)


def test_spikes_at_the_ends_and_beside_a_gap():
    time, elevation = make_sea()
    elevation[1000:1200] = np.nan
    elevation[[0, 999, 1200, -1]] = [7, 27, -27, -7]
    assert clean(time, elevation).dropouts == tuple(time[[0, 999, 1200, -1]])


def test_a_repeated_reading_within_the_waves_is_a_dropout():
    time, elevation = make_sea()
    rows = np.flatnonzero(np.abs(elevation) < 0.3)[10::40]
    elevation[rows] = 2.0
    assert clean(time, elevation).dropouts == tuple(time[rows])


@pytest.mark.parametrize("step", [0.1, 0.5, 1.0])
@pytest.mark.parametrize("width", [0.8, 1.5])
def test_a_rogue_crest_stays(step, width):
    time, elevation = make_sea(step=step)
    shape = np.exp(-0.5 * ((time - 900) / width) ** 2)
    elevation += shape * (1.3 * HS - elevation[shape.argmax()])
    record = clean(time, elevation)
    assert record.dropouts == ()
    assert record.segments[0].elevation.max() >= 1.29 * HS


def test_a_sensor_that_holds_and_catches_up_has_no_dropouts():
    time, elevation = make_sea()
    for start in range(50, 3500, 45):
        elevation[start : start + 7] = elevation[start]
    record = clean(time, elevation)
    assert record.dropouts == ()
    assert any("stands still" in note for note in record.notes)


@pytest.mark.parametrize("fault", ["nan", "jump", "stuck", "sentinel"])
def test_a_gap_splits_the_record(fault):
    time, elevation = make_sea()
    gap = (time >= 600) & (time < 700)
    elevation[gap] = {"stuck": 0.3, "sentinel": 27.0}.get(fault, np.nan)
    record = clean(time[~gap], elevation[~gap]) if fault == "jump" else clean(time, elevation)
    assert record.gaps == ((600, 699.5),)
    assert [(segment.start, len(segment.elevation)) for segment in record.segments] == [
        (0, 1200),
        (700, 2200),
    ]
    assert any("Gap from 600 to 699.5 s" in note for note in record.notes)


@pytest.mark.parametrize("length", [12, 40, 600])
@pytest.mark.parametrize("fault", ["offset", "noise"])
def test_long_faults_are_not_taken_for_waves(fault, length):
    time, elevation = make_sea()
    largest = np.abs(elevation).max()
    noise = np.random.default_rng(2).uniform(-20, 20, length)
    elevation[2000 : 2000 + length] += 6 if fault == "offset" else noise
    record = clean(time, elevation)
    assert record.gaps
    assert record.hs == pytest.approx(HS, rel=0.03)
    assert max(np.abs(segment.elevation).max() for segment in record.segments) < 1.05 * largest


@pytest.mark.parametrize("shift", [5, 25])
def test_a_change_of_datum_splits_the_record(shift):
    time, elevation = make_sea()
    record = clean(time, elevation + shift * (time >= 1000))
    assert [segment.start for segment in record.segments] == [0, 1000]
    assert record.hs == pytest.approx(HS, rel=0.01)


def test_a_short_hole_is_bridged_and_a_short_stretch_dropped():
    time, truth = make_sea()
    elevation = truth.copy()
    elevation[[2000, *range(100, 120)]] = np.nan
    record = clean(time, elevation)
    [segment] = record.segments
    assert_allclose(segment.elevation, truth[120:], atol=0.1)
    assert any("from 0 to 49.5 s was dropped" in note for note in record.notes)
    assert any("Bridged" in note and "1000 s" in note for note in record.notes)


def test_uneven_steps_are_resampled():
    time = np.cumsum(np.random.default_rng(1).uniform(0.3, 0.7, 2000))
    record = clean(time, np.sin(0.6 * time))
    [segment] = record.segments
    grid = segment.start + record.step * np.arange(len(segment.elevation))
    assert_allclose(segment.elevation, np.sin(0.6 * grid), atol=0.01)
    assert any("resampled" in note for note in record.notes)


def test_tide_and_drift_are_not_waves():
    time, elevation = make_sea(duration=7200)
    record = clean(time, elevation + 5 * np.sin(2 * np.pi * time / 44_700) + time / 1000)
    assert (record.hs, record.tp) == pytest.approx((HS, TP), rel=0.02)
    assert record.dropouts == ()


@pytest.mark.parametrize(
    ("time", "elevation", "message"),
    [
        (*make_sea(duration=250), r"too short.*At least \d+ s"),
        (*make_sea(duration=20), "too short"),
        (np.arange(3.0), np.arange(3.0), "too short"),
        (np.arange(999.0), np.full(999, np.nan), "too short"),
        (np.arange(999.0), np.ones(999), "constant"),
        (*make_sea(step=2.5), "too coarsely"),
        (np.arange(999) * 400.0, np.sin(np.arange(999)), "too coarsely"),
        (np.arange(9999.0), np.sin(np.arange(9999) / 100), "no waves"),
    ],
)
def test_unusable_records(time, elevation, message):
    with pytest.raises(InputError, match=f"sea.csv: .*{message}"):
        clean(time, elevation)
