import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rollcast.errors import InputError
from rollcast.files.scatter.reader import read_scatter

ROWS = "0.5,10,20\n1.5,,70\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("scatter") / "scatter.csv"

    def read(text, **options):
        path.write_text(text, encoding="utf-8")
        return read_scatter(path, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "Hs/Tz,5.5,6.5\n" + ROWS,
        "Hs/Tz,5.5,6.5\n" + ROWS + "Source: a hindcast of 2020\n",
        "Hs\\Tm02,5-6,6–7\n0-1,10,20\n1 to 2,-,70\n",
        "Hs/Tz;5,0–6,0;6,0–7,0\n0,0–1,0;10,0%;20,0%\n1,0–2,0;;70,0%\n",
        "Hs/Tz,5-6 | 10.00%,6-7 | 90.00%\n00.0-01.0 | 30.00%,10,20\n01.0-02.0 | 70.00%,0,70\n",
        "Hs/Tz;5,5 (10 %);6,5 (90 %)\n0-1 m [30,0%];10;20\n1-2 m [70,0%];0;70\n",
        "Hs (m),Tz (s),\n,5.5,6.5\n" + ROWS,
        "Tz (s),5.5,6.5\nHs (m),,\n" + ROWS,
        "Tz/Hs,0.5,1.5\n5.5,10,\n6.5,20,70\n",
        "Hs [cm]/Tz [s],5.5,6.5\n50,10,20\n150,0,70\n",
        "Mean zero-crossing period\n    5.5 6.5\n0.5 10 20\n1.5 0 70\n",
        "Hs \\ Tz 5.5 6.5 Sum\n0.5 10 20 30\n1.5 0 70 70\nSum 10 90 100\n",
        "Hs/Tz,5.5,6.5,\n0.5,10,20,30\n1.5,,70,70\n,10,90,100\n",
        "Hs,Tz,p\n0-1,5-6,0.1\n0-1,6-7,0.2\n1-2,5-6,0\n1-2,6-7,0.7\nTotal,,1\n",
        "name,Hs,Tz,count\na,0.5,5.5,1\nb,0.5,6.5,2\nc,1.5,6.5,7\n,,,10\n",
    ],
)
def test_forms_of_one_diagram(read, text):
    table = read(text)
    assert_allclose(
        [table.hs, table.period, table.weight], [[0.5, 0.5, 1.5], [5.5, 6.5, 6.5], [0.1, 0.2, 0.7]]
    )
    assert (table.period_kind, table.speed, table.wind, table.warnings) == ("tz", None, None, ())


@pytest.mark.parametrize(
    ("kind", "symbol"),
    [
        (kind, symbol)
        for kind, symbols in {
            "tp": ["TP", "T_peak", "VTPK"],
            "tz": ["Tm02", "T02", "Tm0,2", "T2", "VTM02", "mean period Tz"],
            "tm01": ["Tm01", "T1", "T01", "Tm0,1", "T_m01", "mean period T1"],
            "te": [
                "Te",
                "T0m1",
                "Tm-1,0",
                "Tm−10",
                "T_{m-1,0}",
                "T-1",
                "Tm10",
                "VTM10",
                "Tm0-1",
                "energy period",
            ],
        }.items()
        for symbol in symbols
    ],
)
def test_each_symbol_is_its_own_period(read, kind, symbol):
    assert read(f"Hs;{symbol} [s];n\n1;7;3\n").period_kind == kind
    assert read(f"Hs/{symbol};5.5;6.5\n" + ROWS.replace(",", ";")).period_kind == kind


def test_speeds_and_the_chosen_period(read):
    table = read("Hs,Tz,Tp,n,speed [kn],wind_m_s\n1,5,7,0,1,1\n2,6,8,4,18,9\n", period="tp")
    assert_allclose([table.period, table.speed, table.wind], [[8], [9.26], [9]])
    assert "sum to 4 " in table.description


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Hs,Tp,probability\n1,7,0.3\n2,8,0.5\n", "sum to 0.8"),
        ("Peak periods\nHs/Tz,5.5,6.5\n" + ROWS, 'a title says "peak period"'),
        ("Hs,Tp,%\n1,7,30\n2,8,50\n", "sum to 80"),
        ("Hs/Tp,5-6,>6\n" + ROWS, '">6" was taken as 6.5'),
        ("Hs/Tp,5.5,6.5\n" + ROWS + "Sum,10,140\n", "line 4: these totals"),
        ("Hs/Tp,5.5,6.5\n0-1 | 30%,50,50\n1-2 | 70%,0,100\n", "line 2: the per cents in these labels"),
        ("Hs,Tp,n,heading\n1,7,3,180\n", 'not used: "heading"'),
    ],
)
def test_doubts_are_remarked(read, text, warning):
    [found] = read(text).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("text", "period", "message"),
    [
        (",5.5,6.5\n" + ROWS, None, r"Set period \(under \[long_term\]\)"),
        ("Hs/Tz,5.5,6.5\n" + ROWS, "tp", "Leave out period"),
        ("Hs/Tm01,5.5,6.5\n" + ROWS, "tz", 'file says "tm01"'),
        ("Hs/T0m1,5.5,6.5\n" + ROWS, "tz", 'file says "t0m1"'),
        ("Hs/Tm03,5.5,6.5\n" + ROWS, "tz", "Convert the periods"),
        ("Hs,T1/3,n\n1,7,3\n", "tm01", "Convert the periods"),
        ("Hs,Ts,n\n1,7,3\n", None, "Convert the periods"),
        ("Hs,mean period,n\n1,7,3\n", None, "Set period"),
        ("Hs,mean period,n\n1,7,3\n", "tp", "Leave out period"),
        ("Hs,Te,Tm01,n\n1,7,6,3\n", None, "Set period"),
        ("Hs_cm [m],Tp,n\n1,7,3\n", None, "in m and in cm"),
        ("Tz/Hs,5.5,6.5\n" + ROWS, None, "too steep"),
        ("Hs/Tz,5.5,6.5\n" + ROWS + "2.5,4\n", None, "line 4.*lacks a cell"),
        ("Hs/Tz,5.5,6.5\n" + ROWS + ",4,4\n", None, "line 4.*not totals"),
        ("Hs/Tz,5.5,6.5\n" + ROWS + ROWS, None, "line 4.*repeated"),
        ("Hs/Tz,5.5,6.5\n0.5x,10,20\n1.5,1,70\n", None, 'line 2: "0.5x"'),
        ("Hs/Tz,5.5,6.5\n0-1,1,2\n2026-01-02,1,7\n", None, "line 3.*date"),
        ("Hs,Tp,n\nNaN,7,9\n2,8,4\n", None, 'line 2, column "Hs"'),
        ("Hs,Tp,n\n1,7,-999\n", None, "line 2.*negative"),
        ("Hs,Tp,n\n1,7,0\n", None, "no sea state"),
        ("Hs,Tp,cumulative probability\n1,7,1\n", None, "no column is headed as the weight"),
        ("Hs,Tp,n,speed\n1,7,3,10\n", None, "m/s or in knots"),
        ("Hs,Tp,n,U [kn]\n1,7,3,10\n", None, "ship's speed or the wind's"),
    ],
)
def test_faults_are_named(read, text, period, message):
    with pytest.raises(InputError, match=message):
        read(text, period=period)


@settings(max_examples=12)
@given(
    st.integers(0, 99),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", ".")]),
    st.sampled_from([None, "Sum"]),
    st.booleans(),
)
def test_a_matrix_and_its_list_agree(read, seed, style, total, transposed):
    random = np.random.default_rng(seed)
    counts = random.integers(0, 4, random.integers(2, 6, 2)) * 333
    counts[0, 0] = 5
    hs, tp = np.arange(len(counts)) + 0.5, np.arange(counts.shape[1]) + 6.5
    corner, down, across, cells = ("Tp/Hs", tp, hs, counts.T) if transposed else ("Hs/Tp", hs, tp, counts)
    rows = [[corner, *across], *([label, *row] for label, row in zip(down, cells, strict=True))]
    if total:
        rows.append([total, *cells.sum(axis=0)])
        rows = [[*rows[0], total], *([*row, sum(row[1:])] for row in rows[1:])]
    listed = [["Hs", "Tp", "count"], *([hs[i], tp[j], count] for (i, j), count in np.ndenumerate(counts))]
    i, j = np.nonzero(counts)
    for layout in (rows, listed):
        table = read("".join(style[0].join(map(str, row)).replace(".", style[1]) + "\n" for row in layout))
        assert_allclose([table.hs, table.period, table.weight], [hs[i], tp[j], counts[i, j] / counts.sum()])
        assert not table.warnings
