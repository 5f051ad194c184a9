"""A few rows of a long list of sea states, with weights that give any ship the rate of the whole list.

Classes of Hs and Tp cannot do that. A rare rate comes from a few storms, and changes by a factor of two with
1% in their period. So rows are chosen, one after another, until their weighted sum of Rice's rate matches that of
the list for each of many trial ships and thresholds: an empirical quadrature rule. The rate of a real ship is
about as smooth in Hs, Tp and the wind as theirs are, so the rule serves it too.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.one_thread import one_thread
from rollcast.sea.spectra import Spectrum

_SHIPS = 1500  # several for each row that is chosen, so that the rule does not fit only these
_ROLL_PERIODS = 0.5, 2.0  # times the list's shortest and longest Tp
_DAMPING_RATIOS = 0.01, 0.03, 0.1, 0.3
_THRESHOLDS = 2  # for each ship
# β²/2 in a trial's worst row, up to 1e-11 an hour there. As many trials lie between each two of these.
_EXPONENTS = 0.002, 1, 5, 12, 20, 32
_TOLERANCE = 0.02  # in the worst trial. Other ships' sums are then within about 3%.
_SUM_WEIGHT = 5.0  # on a first trial with one rate in all rows, which keeps the sum of the weights
_MOST_ROWS = 500  # twice what ten years of hourly rows need
_AT_A_TIME = 12  # rows added between two fits of the weights, which take most of the time
_CANDIDATES = 4000  # their table of rates takes 50 MB


class Quadrature(NamedTuple):
    """The rows that were chosen, and their weights, which have the list's sum."""

    rows: Ints
    weights: Floats
    error: float  # the largest, as a share of a trial's sum


@one_thread()
def choose_rows(hs: Floats, tp: Floats, wind: Floats, weights: Floats, shape: Spectrum) -> Quadrature:
    """For sea states whose spectra have this shape."""
    from scipy.optimize import nnls

    # The trials are made twice, as their rates in all rows would fill the memory.
    importance = np.zeros(len(hs), np.float32)
    for rates in _trial_rates(hs, tp, wind, weights, shape):
        np.maximum(importance, rates, out=importance)
    candidates = _candidates(importance * weights)
    table = np.array([rates[candidates] for rates in _trial_rates(hs, tp, wind, weights, shape)])
    wanted = np.append(_SUM_WEIGHT, np.ones(len(table) - 1))
    sizes = np.linalg.norm(table, axis=0) + 1e-30
    table /= sizes
    chosen, missing = np.empty(0, np.int64), wanted
    for _ in range(_MOST_ROWS // 2):
        chosen = np.append(chosen, _most_useful(table, missing))
        factors = nnls(table[:, chosen].astype(float), wanted, maxiter=50 * len(chosen))[0]
        chosen, factors = chosen[factors > 0], factors[factors > 0]
        missing = wanted - table[:, chosen] @ factors
        if np.abs(missing).max() < _TOLERANCE or len(chosen) >= _MOST_ROWS:
            break
    found = factors / sizes[chosen]
    return Quadrature(candidates[chosen], found * weights.sum() / found.sum(), float(np.abs(missing).max()))


def _candidates(importance: Floats) -> Ints:
    """Rows drawn evenly by their largest share in any trial's sum, so every storm that matters is among them."""
    marks = (np.arange(_CANDIDATES) + 0.5) / _CANDIDATES * importance.sum()
    return np.unique(np.searchsorted(np.cumsum(importance), marks))


def _most_useful(table: Singles, missing: Floats) -> list[int]:
    """The columns that best make up what is missing, each after those before it."""
    columns, rest = [], missing.astype(np.float32)
    for _ in range(_AT_A_TIME):
        gains = rest @ table
        columns.append(best := int(gains.argmax()))
        rest = rest - gains[best] * table[:, best]
    return columns


def _trial_rates(hs: Floats, tp: Floats, wind: Floats, weights: Floats, shape: Spectrum) -> Iterator[Singles]:
    """Each trial's rate in every row, over its weighted sum. The first is the same in all rows."""
    rng, (periods, places) = np.random.default_rng(0), np.unique(np.log(tp), return_inverse=True)
    ratios, responses = _responses(shape)
    squares, pressure, shares = (
        each.astype(np.float32) for each in (hs**2, (wind / (wind.max() or 1)) ** 2, weights)
    )
    yield np.full(len(hs), _SUM_WEIGHT / weights.sum(), np.float32)
    for number in range(_SHIPS):
        own = rng.uniform(*(periods[[0, -1]] + np.log(_ROLL_PERIODS)))
        response = np.exp(np.interp(periods - own, ratios, responses[number % len(responses)]))
        variance = squares * (response / response.max()).astype(np.float32)[places]
        # The strongest wind heels some ships hardly at all, and others by most of the threshold.
        heel, gusts = 0.8 * rng.random() ** 2, rng.random()
        variance = variance / variance.max() + (heel * gusts * pressure) ** 2 + 1e-12
        exponent = (1 - heel * pressure) ** 2 / variance
        exponent /= exponent.min()
        for place in (np.arange(_THRESHOLDS) + rng.random()) / _THRESHOLDS:
            least = float(np.interp(place, np.linspace(0, 1, len(_EXPONENTS)), np.log(_EXPONENTS)))
            rates = np.exp(-np.minimum(math.exp(least) * (exponent - 1), 40))
            yield rates / (rates @ shares)


def _responses(shape: Spectrum) -> tuple[Floats, Floats]:
    """The logarithms of Tp over the roll period, and of the variance of roll for each kind of linear ship."""
    ratios, omega = np.linspace(-3, 3, 1201), np.geomspace(0.04, 25, 3000)  # over the peak frequency
    peak, last = 2 * np.pi / shape.tp, shape.omega[-1]
    density = np.interp(omega * peak, shape.omega, shape.density, right=shape.density[-1] * shape.has_tail)
    energy = density * np.minimum(last / (omega * peak), 1) ** 5 * omega
    tuning = (omega / np.exp(ratios)[:, None]) ** 2
    gains = (1 / ((1 - tuning) ** 2 + 4 * damping**2 * tuning) for damping in _DAMPING_RATIOS)
    # The moment follows the waves' elevation, or their slope.
    return ratios, np.log([own @ energy for gain in gains for own in (gain, gain * tuning**2)])
