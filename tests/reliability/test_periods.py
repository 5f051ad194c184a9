from math import gamma

import numpy as np
import pytest

from rollcast.reliability.long_term import peak_period_ratio
from rollcast.sea import spectra


@pytest.mark.parametrize(("kind", "order"), [("tz", 2), ("tm01", 1), ("te", -1)])
def test_the_periods_of_a_pierson_moskowitz_sea_have_their_closed_form(kind, order):
    # The moment of order n is proportional to 1.25^(n/4) Γ(1 − n/4) ωp^n.
    ratio = 1.25**0.25 * gamma(1 - order / 4) ** (1 / order)
    assert peak_period_ratio(spectra.pierson_moskowitz(4, 9), kind) == pytest.approx(ratio, rel=3e-4)


def test_a_table_that_begins_at_zero_frequency_has_an_energy_period():
    sea = spectra.pierson_moskowitz(4, 9)
    table = spectra.tabulated(np.append(0, sea.omega), np.append(0, sea.density))
    assert peak_period_ratio(table, "te") == pytest.approx(1 / 0.8572, rel=0.005)
