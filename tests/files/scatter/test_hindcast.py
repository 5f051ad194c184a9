from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from rollcast.errors import InputError
from rollcast.files.scatter.reader import read_scatter
from rollcast.files.table import text as text_module

HS = np.round(2 + np.sin(np.arange(24.0)), 2)
NDBC = """\
#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES  ATMP  WTMP  DEWP  VIS  TIDE
#yr  mo dy hr mn degT m/s  m/s     m   sec   sec degT   hPa  degC  degC  degC   mi    ft
2018 01 31 22 40 100  5.0  6.0  1.50  9.00  6.00  99 1010.0  10.0  11.0 999.0 99.0 99.00
2018 01 31 23 10 100  6.0  7.0 99.00 99.00 99.00 999 1010.0  10.0  11.0 999.0 99.0 99.00
2018 01 31 23 40 100  7.0  8.0  2.50 11.00  7.00 270 1010.0  10.0  11.0 999.0 99.0 99.00
2018 02 01 00 40 999 99.0 99.0  2.00 10.00  7.00 270 1010.0  10.0  11.0 999.0 99.0 99.00
"""


@pytest.fixture(params=[0, 1000], ids=["long", "short"])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "LINES_WORTH_PANDAS", request.param)

    def read(text, **options):
        (tmp_path / "hindcast.csv").write_text(text, encoding="utf-8")
        return read_scatter(tmp_path / "hindcast.csv", **options)

    return read


def stamp(hours):
    return datetime(2020, 1, 1) + timedelta(hours=float(hours))


def series(header, row, hours=range(24)):
    """`row` is filled with the row's number i, its hours h, its time t and its Hs."""
    rows = (row.format(i=i, h=h, t=stamp(h), hs=HS[i % 24]) for i, h in enumerate(hours))
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,hs,tp", "{t},{hs},9"),
        ("Hs,Tp", "{hs},9"),
        ("hours,Hs,Tp", "{h},{hs},9"),
        ("n,Hs,Tp", "{i},{hs},9"),
        ("Hs,Tp,count", "{hs},9,{i}"),
        (",year,Hs,Tp", "{i},2020,{hs},9"),
        ("hours,Hs,Tp", "{t:%H},{hs},9"),
        ("time,Hs,Tp,sst", "{t:%Y%m%d%H},{hs},9,12"),
        ("Date;Time;Hm0;Tp;p;ice [%]", "{t:%d.%m.%Y;%H:%M};{hs};9;1013;0"),
        ("date,hour,Hs,Tp", "{t:%Y-%m-%d,%H},{hs},9"),
        ("YEAR M D H HS TP", "{t:%Y %m %d %H} {hs} 9"),
        ("valid_time,number,swh,mwp,mp2,pp1d,tp", "{t},0,{hs},8,6,9,0.001"),
        ("time,hs_sea,hs,hs_swell,tp_sea,tp,tm1,tm2", "{t},1,{hs},1,4,9,7,6"),
        ("time,VHM0,VHM0_WW,VHM0_SW1,VTM01_WW,VTM10,VTPK", "{t:%Y-%m-%dT%H:%M:%SZ},{hs},1,1,4,8,9"),
    ],
)
def test_each_row_is_a_sea_state_of_equal_weight(read, header, row):
    table = read(series(header, row, range(0, 72, 3)))
    assert_allclose([table.hs, table.period, table.weight], [HS, [9] * 24, [1 / 24] * 24])
    assert (table.is_series, table.period_kind, table.direction, table.warnings) == (True, "tp", None, ())


@pytest.mark.parametrize(
    ("names", "cells", "period", "kind", "value"),
    [
        ("mwp,tp", "8,0.001", None, "te", 8),
        ("mwp,mp2", "8,6", None, "tz", 6),
        ("pp1d,mp1", "9,7", "tm01", "tm01", 7),
        ("MWP,PP1D", "8,9", None, "tp", 9),
        ("DPD,APD", "99.00,6", None, "tz", 6),
    ],
)
def test_other_periods(read, names, cells, period, kind, value):
    table = read(series(f"time,swh,{names}", "{t},{hs}," + cells), period=period)
    assert (table.period_kind, table.period[0]) == (kind, value)


@pytest.mark.parametrize(
    ("names", "cells", "direction", "wind"),
    [
        ("mwd,u10,v10,u100,v100", "30,-3,4,6,8", 30, 5),
        ("dp,dir,10m_u_component_of_wind,10m_v_component_of_wind", "10,30,3,4", 30, 5),
        ("wind,mwd", "5,360", 0, 5),
        ("Pdir,thq,thq_swell,ff,dd", "10,30,50,5,70", 210, 5),
        ("VPED,VMDR,VMDR_WW,U10 [kn]", "10,30,50,18", 30, 9.26),
        ("wind direction,wave direction (going to) [rad],wind speed [m s**-1]", "10,0,5", 180, 5),
    ],
)
def test_direction_and_wind(read, names, cells, direction, wind):
    table = read(series(f"time,hs,tp,{names}", "{t},{hs},9," + cells))
    assert_allclose([np.degrees(table.direction[0]), table.wind[0]], [direction, wind], atol=1e-9)
    assert table.speed is None
    assert "taken as the compass direction" in table.description


def test_directions_within_one_turn_are_radians(read):
    assert_allclose(read(series("time,hs,tp,dir", "{t},2,9,{hs}")).direction, HS)


def test_a_comment_overrules_the_usual_way_of_a_direction(read):
    table = read("#thq;sea_surface_wave_from_direction;degree\n" + series("time,hs,tp,thq", "{t},{hs},9,30"))
    assert_allclose(table.direction, np.radians(30))


@pytest.mark.parametrize("text", [NDBC, NDBC.replace("99.00", "MM").replace("999 ", "MM ")])
def test_ndbc(read, text):
    table = read(text)
    assert_allclose(
        [table.hs, table.period, np.degrees(table.direction), table.wind, table.weight],
        [[1.5, 2.5], [9, 11], [99, 270], [5, 7], [0.5, 0.5]],
    )
    assert "2 of the rows to be left out" in table.description
    assert [warning.code for warning in table.warnings] == ["hindcast-missing-values"]


@pytest.mark.parametrize("form", ["time,{t}", "hours,{h}", "YY,MM,DD,hh,{t:%y,%m,%d,%H}"])
@pytest.mark.parametrize("order", [1, -1])
def test_weights_follow_the_step_but_not_a_gap(read, form, order):
    hours = [*range(0, 60, 3), *range(60, 80), 2000, *range(9000, 9019)][::order]
    names, cell = form.split(",{")
    table = read(series(f"{names},hs,tp", "{" + cell + ",{hs},9", hours))
    assert_allclose(table.weight[::order], np.repeat([0.03, 0.01], [20, 40]))


def test_calm_rows_keep_their_time(read):
    table = read(
        "time,hs,tp,mwd\n2020-01-01,0,,\n2020-01-02,2,8,90\n2020-01-03,0.0,0,0\n2020-01-04,-9,8,90\n"
    )
    assert_allclose([table.hs, table.period, table.weight], [[0, 2, 0], [8] * 3, [1 / 3] * 3])
    assert np.isfinite(table.direction).all()


def test_a_column_that_is_mostly_missing_costs_no_rows(read):
    table = read(series("time,hs,tp,mwd", "{t},{hs},9,999"))
    assert (len(table.hs), table.direction, table.warnings[0].code) == (24, None, "hindcast-missing-values")


def test_several_positions_are_remarked(read):
    [warning] = read(series("time,lat,hs,tp", "{t},{i},{hs},9", np.arange(24) // 2)).warnings
    assert warning.code == "hindcast-repeated-times"


@pytest.mark.parametrize(
    ("text", "weight", "codes"),
    [
        ("n,Hs,Tp\n1,1,7\n2,2,8\n3,3,9\n", [1, 1, 1], ["scatter-weights-in-doubt"]),
        ("Hs,Tp,n\n1,7,1\n2,8,2\n3,9,3\n", [1, 2, 3], ["scatter-weights-in-doubt"]),
        ("Hs,Tp,weight\n1,7,1\n2,8,2\n3,9,3\n", [1, 2, 3], []),
        ("Hs,T_p,hours per period\n1,7,50\n2,8,30\n", [5, 3], []),
        ("hours,Hs,Tp\n10,1,7\n300,2,8\n50,3,9\n", [10, 300, 50], []),
        ("date,Hs,Tp,hours\n2020-01-01,1,7,3\nunknown,2,8,9\n2020-01-03,2,8,9\n", [3, 9, 9], []),
        ("date,Hs,Tp,p\n2020-01-01,1,7,0.25\n2020-01-02,2,8,0.75\n", [1, 3], []),
        ("date,Hs,Tp,n\n2020-01-01,1,7,250\n2020-01-02,2,8,200\n", [1, 1], ["scatter-weights-in-doubt"]),
        (series("n,Hs,Tp,count", "{i},{hs},9,2"), [2] * 24, ["scatter-unused-columns"]),
    ],
)
def test_weights_are_told_from_running_numbers(read, text, weight, codes):
    table = read(text)
    assert_allclose(table.weight, np.divide(weight, sum(weight)))
    assert [warning.code for warning in table.warnings if 'used: "date"' not in warning] == codes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (series(",Hs,Tp,Anzahl", "{i},{hs},9,7"), '"Anzahl" holds. If it is the weight'),
        ("Hs,Tp,days/year\n1,7,50\n2,8,30\n", '"days/year" holds'),
        ("Hs,Tp,Häufigkeit\n1,7,60%\n2,8,40%\n", '"Häufigkeit" holds'),
        (series("time,swh,pp1d", "{t},,"), "position is at sea"),
        (series("time,hs,tp", "{t},{hs},9") + "2020-01-03 00:00:00,55,9\n", 'line 26, column "hs": no sea'),
        (series("time,hs,tp", "{t},{hs},9") + "2020-13-45 00:00:00,2,9\n", "line 26.*not a valid date"),
        (series("time,hs,tp,speed", "{t},{hs},9,10"), "m/s or in knots"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("valid_time", "swh", "pp1d"), *((stamp(hour), hs, 9) for hour, hs in enumerate(HS))]:
        book.active.append(row)
    book.save(tmp_path / "era5.xlsx")
    table = read_scatter(tmp_path / "era5.xlsx")
    assert_allclose([table.hs, table.weight], [HS, [1 / 24] * 24])
