import pytest
from numpy.testing import assert_array_equal

from rollcast.errors import InputError
from rollcast.files.series import read_series
from rollcast.files.table import text as text_module

ROWS = "0.0 7.0 0.25\n0.5 7.0 -0.5\n"
ZONE = 'ZONE T="run 2"\n STRANDID=0, SOLUTIONTIME=0\n I=2, J=1, K=1, ZONETYPE=Ordered\n DT=(SINGLE SINGLE SINGLE )\n'


@pytest.fixture(params=[0, 1000], ids=["long", "short"])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "LINES_WORTH_PANDAS", request.param)

    def read(text):
        (tmp_path / "motion.dat").write_text(text)
        return read_series(tmp_path / "motion.dat", "response", column="Rx0", unit="rad")

    return read


@pytest.mark.parametrize(
    "text",
    [
        'TITLE = "motion"\nVARIABLES = "T" "Tx0" "Rx0"\nZONE T="motion"\n' + ROWS,
        'VARIABLES = "T"\n"heave at G"\n"Rx0 [rad]"\n' + ZONE + ROWS,
        "variables=T, Tx0 (m),\n  Rx0\nzone i=2, f=point\n" + ROWS,
        'VARIABLES =\n"T", "Tx0", "Rx0"\nZONE\n' + ROWS.replace(" ", ","),
        'VARIABLES = "T","Tx0","Rx0"\n' + ZONE + ROWS.replace("\n", "\n" + ZONE, 1),
        "VARIABLES = T Tx0 Rx0\n" + ROWS.replace("\n", "\nZONE I=1, F=POINT\n", 1),
        "Variables = 3\nT Tx0 Rx0\n" + ROWS,
    ],
)
def test_names_are_on_the_variables_line(read, text):
    series = read(text)
    assert_array_equal([series.time, series.values], [[0, 0.5], [0.25, -0.5]])


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ('VARIABLES = "T" "Rx0"\nZONE I=2, F=POINT\n', "line 1: VARIABLES has 2 names, but the rows have 3"),
        ('VARIABLES = "T" "Tx0" "Rx0"\nZONE I=2, DATAPACKING=BLOCK\n', "line 2.*POINT"),
    ],
)
def test_other_packings_are_refused(read, header, message):
    with pytest.raises(InputError, match=message):
        read(header + ROWS)
