import numpy as np
import pandas as pd
import pytest

import rollcast


def test_the_report_says_what_the_record_holds(tmp_path, cli):
    # Two waves of 1 m beat every 100 s, so that 4σ is 4 m and there are 36 groups an hour.
    time = np.arange(50, 7250, 0.5)
    elevation = np.sin(2 * np.pi * 0.095 * time) + np.sin(2 * np.pi * 0.105 * time)
    elevation[[900, 5000]] = 27.55
    np.savetxt(tmp_path / "beats.csv", np.c_[time, elevation], "%.4f", ",", header="time,eta", comments="")
    code, printed, _ = cli("groups", tmp_path / "beats.csv", "--out", tmp_path / "out")
    assert code == 0
    for text in (printed, (tmp_path / "out" / "report.html").read_text()):
        assert "The record has a significant wave height Hs of 4.00 m and a peak period Tp of 10.0 s." in text
        assert "contains 72 wave groups, or 36.0 an hour." in text
        assert "It has 0 gaps and 2 dropouts." in text
        assert "reading 27.55 m, not treated as waves: at 500, 2550 s." in text
        assert "To repeat this" not in text


def test_a_series_gives_the_groups_of_its_file(tmp_path, waves):
    time, elevation = waves(1500)
    np.save(tmp_path / "waves.npy", np.c_[time, elevation])
    from_file = rollcast.groups(tmp_path / "waves.npy", tmp_path / "file")
    from_series = rollcast.groups(pd.Series(elevation, time), tmp_path / "series")
    assert from_series.data["hs"] == from_file.data["hs"] == pytest.approx(4 * elevation.std(), rel=1e-3)
    assert (tmp_path / "series" / "groups.csv").read_text() == (tmp_path / "file" / "groups.csv").read_text()
