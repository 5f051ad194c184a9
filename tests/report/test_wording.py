"""Figures and terms as a reader meets them."""

import json
from pathlib import Path

import numpy as np
import pytest

from rollcast.report.page import write_page
from rollcast.report.run.figures import study_pictures
from rollcast.report.terms import short_forms
from rollcast.report.text import percent

RESULT = Path(__file__).parents[1] / "storage/format-2/timed/result.json"
FIGURES = {
    "history": {"rows": [[16, 0, 0, 3e-4], [30, 0, 0, 2e-4], [45, 7e-8, 5e-8, 9e-8]], "unit": "solver runs"},
    "runs": {"peak": [], "inputs": [], "of": 0},
}


@pytest.mark.parametrize(
    ("share", "plain", "signed"),
    [
        (0.0, "0%", "0%"),
        (3e-7, "under 0.01%", "under 0.01%"),
        (2e-4, "0.02%", "+0.02%"),
        (-0.027, "-2.7%", "-2.7%"),
        (0.74, "74%", "+74%"),
    ],
)
def test_only_zero_is_shown_as_zero_per_cent(share, plain, signed):
    assert (percent(share), percent(share, "+")) == (plain, signed)


def test_an_abbreviation_is_spelled_out_unless_the_text_does_so():
    assert short_forms("The peak period Tp and Hs, with nic. Read GZ.csv in this form.") == [
        "Hs is the significant wave height.",
        "NIC is the natural initial condition.",
    ]


def test_an_estimate_of_zero_is_drawn_as_its_upper_limit():
    result = json.loads(RESULT.read_text())
    (picture,) = study_pictures(result, FIGURES)
    lines = {
        line.get_label(): line.get_ydata() / result["groups_per_hour"]
        for line in picture.figure.axes[0].lines
        if line.get_label() in ("estimate", "upper limit")
    }
    assert lines["estimate"] == pytest.approx([np.nan, np.nan, 7e-8], nan_ok=True)
    assert lines["upper limit"] == pytest.approx([3e-4, 2e-4])
    assert "upper limit" in picture.caption


def test_a_phone_shows_the_whole_table_and_splits_no_number(tmp_path, browse, monkeypatch):
    monkeypatch.setattr("rollcast.report.page.save_pictures", lambda *_: [])
    result = json.loads(RESULT.read_text())
    result["time_fraction"] = {"value": 2.34e-4, "low": 2.07e-4, "high": 2.66e-4}
    write_page(tmp_path, result, FIGURES)
    assert '<span class="number">2.07e-04</span>' in (tmp_path / "report.html").read_text()
    (page,) = browse(tmp_path / "report.html", widths=(320,))
    assert (page["hidden_columns"], page["split_numbers"], page["overflow"]) == ([False, False], 0, 0)
