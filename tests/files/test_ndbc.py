import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rollcast.errors import InputError
from rollcast.files.spectrum import read_spectrum

BANDS = "  .0500  .1000  .2000  .4000\n"
CALM, STORM = "  0.10  1.00  0.20  0.01\n", "  9.00  99.00  1.50  0.02\n"
HEADER = "#YY  MM DD hh mm" + BANDS
ROWS = f"1998 03 04 05 00{CALM}1998 03 04 06 00{STORM}"
REALTIME = (
    "#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) spec_3 (freq_3) ... >\n"
    "1998 03 04 06 00 9.999 9.000 (0.050) 99.000 (0.100) 1.500 (0.200) 0.020 (0.400) \n"
    "1998 03 04 05 00 MM 0.100 (0.050) 1.000 (0.100) 0.200 (0.200) 0.010 (0.400) \n"
)
LAYOUTS = {
    "current": HEADER + ROWS,
    "units": HEADER + "#yr  mo dy hr mn  Hz  Hz  Hz  Hz\n" + ROWS,
    "two-digit years": f"YY MM DD hh{BANDS}98 03 04 05{CALM}98 03 04 06{STORM}",
    "no minutes": f"YYYY MM DD hh{BANDS}1998 03 04 05{CALM}1998 03 04 06{STORM}",
    "joined": f"YY MM DD hh .1 .2 .3\n97 01 01 00 1.5 0.5 0.1\n{HEADER}{ROWS}",
    "spreadsheet": "\n".join(";".join(line.split()) for line in (HEADER + ROWS).split("\n")).replace(
        ".", ","
    ),
    "unused band": f"YY MM DD hh .01{BANDS}98 03 04 06 999.00{STORM}",
    "realtime": REALTIME,
}
FAULTS = {
    "no date": (HEADER + ROWS, None, "needs a date.*05:00 to 1998-03-04 06:00.*largest.*06:00 .Hm0"),
    "far": (HEADER + ROWS, "1998-03-04 03:59", "within an hour.*nearest is at 1998-03-04 05:00"),
    "day alone": (HEADER + ROWS, "1998-03-04", "time of day"),
    "nines": (HEADER + ROWS.replace("99.00", "999.00"), "1998-03-04 06:00", "line 3.*missing.*nearest"),
    "MM": (REALTIME.replace("99.000", "MM"), "1998-03-04 06:00", "line 2.*missing"),
    "twice": (HEADER + ROWS.replace(" 05 ", " 06 "), "1998-03-04 06:00", "lines 2 and 3"),
    "cut": (HEADER + ROWS[:-8], "1998-03-04 06:00", "line 3.*cut off"),
    "cut between pairs": (REALTIME[:-16], "1998-03-04 05:00", "line 3.*cut off"),
    "bad date": (HEADER + ROWS.replace(" 03 ", " 13 "), None, "line 2.*not a date"),
    "swdir": (
        HEADER + "1998 03 04 06 00 270 281 12 999\n1998 03 04 07 00 270 281 12 40\n",
        None,
        "directions",
    ),
    "swr1": (HEADER + "1998 03 04 06 00 0.31 0.92 0.80 0.55\n", None, "directions"),
    "realtime swr1": ("#YY  MM DD hh mm r1_1 (freq_1) r1_2 (freq_2) ... >\n", None, "directions"),
    "stdmet": ("#YY  MM DD hh mm WDIR WSPD WVHT\n1998 03 04 06 00 270 9.5 2.10\n", None, "meteorological"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_one_spectrum(tmp_path, layout):
    (tmp_path / "a.gz").write_bytes(gzip.compress(LAYOUTS[layout].encode()))
    table = read_spectrum(tmp_path / "a.gz", date="1998-03-04 05:40")
    assert_allclose(table.omega / (2 * np.pi), [0.05, 0.1, 0.2, 0.4])
    assert_allclose(table.density * 2 * np.pi, [9, 99, 1.5, 0.02])
    assert "took that of 1998-03-04 06:00 UTC" in table.description


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_named(tmp_path, fault):
    content, date, message = FAULTS[fault]
    (tmp_path / "a").write_text(content)
    with pytest.raises(InputError, match=message):
        read_spectrum(tmp_path / "a", date=date)
