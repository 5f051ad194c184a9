import json
import math
import re

import numpy as np
import pandas as pd
import pytest

import rollcast
from rollcast.sea import spectra
from rollcast.sea.synthesis import SyntheticSea

HOUR = 3600
BROAD = spectra.jonswap(4, 10)  # a standard deviation of 1, and zero up-crossings every 8.02 s


def gaussian(hours, spectrum=BROAD):
    sea = SyntheticSea(spectrum, hours * HOUR, 5, max_step=0.25)
    count = round(hours * HOUR / sea.step)
    return np.arange(count) * sea.step, sea.elevation(0, count).astype(float)


def analysed(tmp_path, time, values, **options):
    np.save(tmp_path / "record.npy", np.c_[time, values])
    return rollcast.fit_extremes(tmp_path / "record.npy", tmp_path / "out", report=False, **options).data


def test_each_method_gives_the_closed_form_of_a_gaussian_record_with_a_gap_and_dropouts(tmp_path):
    time, values = gaussian(40)
    values[100_000:300_000], values[[7, 5000, 5001, -1]] = np.nan, 27.55
    found = analysed(tmp_path, time, 100 - values, side="min")
    assert (found["duration"], len(found["dropouts"])) == (pytest.approx(40 * HOUR - 50_000, abs=50), 4)
    for mode in found["most_probable_maximum"].values():
        # The sampling error is 1.5%.
        assert 100 - mode["value"] == pytest.approx(math.sqrt(2 * math.log(3 * HOUR / 8.02)), rel=0.045)
        assert mode["low"] < mode["value"] < mode["high"] < mode["low"] + 0.7
    assert found["stationary"]
    assert 95 < found["measured_maximum"] < 96.5


def test_on_a_clustered_record_conditioning_brings_acer_to_brute_force(tmp_path):
    time, values = gaussian(100, spectra.gaussian(4, 10, 0.006))
    brute_force = np.quantile(values.reshape(100, -1).max(axis=1), 1 / math.e)
    laws = analysed(tmp_path, time, values, exposure="1 h")["gumbel"]
    assert laws["acer_1"]["mode"]["value"] > 1.2 * brute_force
    assert [laws[f"acer_{k}"]["mode"]["value"] for k in range(2, 7)] == pytest.approx(
        [brute_force] * 5, rel=0.07
    )


def test_a_split_parts_the_waves_from_the_vibration(tmp_path):
    time, waves = gaussian(2)
    ringing = 0.5 * np.sin(2 * np.pi * 0.9 * time) * np.abs(waves[::-1])
    split = analysed(tmp_path, time, waves + ringing, split=0.5)["split"]
    assert split["wave_frequency"]["measured_maximum"] == pytest.approx(waves.max(), rel=0.02)
    assert split["high_frequency"]["standard_deviation"] == pytest.approx(ringing.std(), rel=0.03)


def test_the_command_keeps_the_files_unit_and_warns_of_a_growing_sea(tmp_path, cli):
    time, values = gaussian(3)
    roll = 5 * values * np.linspace(0.7, 1.3, len(time))
    rows = np.c_[time, roll, values]
    np.savetxt(
        tmp_path / "log.csv", rows, "%.3f", ";", header="Time;<b>Roll</b> [deg];Pitch [deg]", comments=""
    )
    code, _, error = cli("extremes", tmp_path / "log.csv", "--out", tmp_path / "out")
    assert (code, "--column" in error) == (2, True)
    code, out, _ = cli(
        "extremes", tmp_path / "log.csv", "--out", tmp_path / "out", "--column", 2, "--side", "both"
    )
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert (code, result["unit"], result["stationary"]) == (0, "rad", False)
    assert result["measured_maximum"] == pytest.approx(math.radians(np.abs(roll).max()), rel=1e-4)
    assert f"is {np.abs(roll).max():.1f} deg" in out
    assert "not stationary: its standard deviation" in out
    assert "<b>Roll" not in (tmp_path / "out/report.html").read_text()
    assert len(list(tmp_path.glob("out/figures/*.png"))) == 5


@pytest.mark.parametrize(
    ("change", "options", "mend"),
    [
        (lambda x: x, {"exposure": 3}, "It is in seconds"),
        (lambda x: x, {"exposure": math.nan}, "Give seconds"),
        (lambda x: x, {"start": 3300}, "whole cycles"),
        (lambda x: x, {"split": 5}, "--split must be between"),
        (lambda x: x, {"threshold": 9}, "Lower it"),
        (lambda x: 0 * x + 1, {}, "is constant"),
        (lambda x: np.where(np.arange(len(x)) < 600, x, np.nan), {}, "whole cycles"),
        (lambda x: np.sin(np.arange(len(x)) * np.pi / 20), {}, "no tail to fit"),
    ],
    ids=["hours", "nan", "part", "split", "threshold", "constant", "short", "regular"],
)
def test_what_cannot_be_fitted_is_refused_with_the_mend(change, options, mend, tmp_path):
    time, values = gaussian(1)
    with pytest.raises(rollcast.InputError, match=mend):
        analysed(tmp_path, time, change(values), **options)
    assert not (tmp_path / "out").exists()


def test_coarse_readings_and_a_slower_logger_leave_the_answer(tmp_path):
    time, values = gaussian(6)
    clean = analysed(tmp_path, time, values)["most_probable_maximum"]["weibull"]["value"]
    slow = (time < 3000) | (np.arange(len(time)) % 7 == 0)
    coarse, slowed = (
        analysed(tmp_path, time, np.round(values / 0.4) * 0.4),
        analysed(tmp_path, time[slow], values[slow]),
    )
    for found in (coarse, slowed):
        assert found["most_probable_maximum"]["weibull"]["value"] == pytest.approx(clean, rel=0.05)
    assert (slowed["duration"] > 21_000, "in steps of 0.4" in coarse["warnings"][0]) == (True, True)


def test_extremes_that_the_logger_lost_are_warned_of(tmp_path):
    time, values = gaussian(3)
    assert "gaps begin at high" in str(
        analysed(tmp_path, time, np.where(values > 2.4, np.nan, values))["warnings"]
    )
    values[-40:] += np.linspace(0, 10, 40)
    assert "No fit uses it" in str(analysed(tmp_path, time, values)["warnings"])


def test_a_series_gives_the_result_of_its_file(tmp_path):
    time, values = gaussian(1)
    series = pd.Series(values, pd.Timestamp("2024-01-01") + pd.to_timedelta(time, "s"))
    found = rollcast.fit_extremes(series, tmp_path / "series", report=False).data
    assert found["gumbel"] == analysed(tmp_path, time, values)["gumbel"]


def test_the_report_gives_each_figure_in_the_files_unit(tmp_path):
    time, values = gaussian(3)
    record = pd.DataFrame({"time": time, "heave [cm]": 500 - 100 * values})
    output = rollcast.fit_extremes(record, tmp_path, side="min", exposure="3 hours")
    page, laws = output.report.read_text(), output.data["gumbel"]
    weibull, pareto, acer = (100 * laws[name]["mode"]["value"] for name in ("weibull", "pot", "acer_2"))
    assert weibull == pytest.approx(500 - 100 * math.sqrt(2 * math.log(3 * HOUR / 8.02)), abs=25)
    assert (
        f"The most probable minimum of heave in 3.00 h is {weibull:.0f} cm by the Weibull fit, "
        f"{pareto:.0f} cm by peaks over threshold and {acer:.0f} cm by the average conditional exceedance rate"
    ) in page
    assert f"The measured minimum is {500 - 100 * values.max():.0f} cm" in page
    # One time in 20 lies 2.97 Gumbel scales beyond the mode, and so for a minimum below it.
    rare = float(re.search(r"<td>Weibull</td>(?:<td>.*?</td>){2}<td>([^<]*)", page)[1])
    assert rare == pytest.approx(weibull - 297 * laws["weibull"]["scale"]["value"], abs=0.5)


@pytest.mark.parametrize(("side", "sign"), [("max", 1), ("min", -1), ("both", -1)])
def test_a_fit_that_the_record_contradicts_says_so_first(tmp_path, cli, side, sign):
    time, values = gaussian(0.7)
    values *= sign * (1 + 14 * np.exp(-(((time - 1000) / 12) ** 2)))
    np.save(tmp_path / "burst.npy", np.c_[time, values])
    code, printed, _ = cli(
        "extremes", tmp_path / "burst.npy", "--side", side.upper(), "--out", tmp_path / "out"
    )
    found = json.loads((tmp_path / "out/result.json").read_text())
    assert abs(found["measured_maximum"]) > 1.3 * abs(found["most_probable_maximum"]["weibull"]["value"])
    assert (code, found["stationary"], found["contradicted"][0]) == (0, False, "weibull")
    assert found["warning_codes"][:2] == ["fit-contradicted", "not-stationary"]
    assert "contradicts the Weibull fit" in printed.splitlines()[0]
    assert re.search("<strong>The measured .* contradicts", (tmp_path / "out/report.html").read_text())


@pytest.mark.parametrize(("side", "sign"), [("max", 1), ("min", -1)])
@pytest.mark.parametrize(("height", "towards_the_peaks"), [(0.05, True), (9, False)])
def test_the_advice_on_a_threshold_works(tmp_path, side, sign, height, towards_the_peaks):
    time, values = gaussian(0.4, spectra.gaussian(4, 10, 0.04))
    with pytest.raises(rollcast.InputError) as refusal:
        analysed(tmp_path, time, 1000 + sign * values, side=side, threshold=1000 + sign * height)
    way, level, clusters = re.search(r"(\w+) it: --threshold (\S+) leaves (\d+)", str(refusal.value)).groups()
    assert way == ("Raise" if towards_the_peaks == (sign > 0) else "Lower")
    found = analysed(tmp_path, time, 1000 + sign * values, side=side, threshold=float(level))
    assert found["clusters"] == int(clusters) >= 10


def test_a_short_narrow_band_record_gets_a_threshold_with_enough_clusters(tmp_path):
    # Twelve groups of eight cycles: only the two highest cycles of each stand apart from the next group.
    time = np.arange(0, 970, 0.5)
    heights = np.repeat(np.random.default_rng(1).uniform(1.5, 2, 13), 160)[: len(time)]
    values = (1 + (heights - 1) * np.sin(np.pi * time / 80) ** 8) * np.sin(2 * np.pi * time / 10)
    found = analysed(tmp_path, time, values)
    assert found["clusters"] == 12
    assert found["most_probable_maximum"]["pot"]["value"] == pytest.approx(2, abs=0.15)


def test_times_that_are_no_seconds_are_doubted(tmp_path):
    time, values = gaussian(1)
    assert "time-unit-in-doubt" in analysed(tmp_path, time / 60, values)["warning_codes"]
    assert "time-unit-in-doubt" not in analysed(tmp_path, time, values)["warning_codes"]
