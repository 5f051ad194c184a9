"""The least-squares Gaussian of a wave group's envelope."""

import numpy as np

from rollcast.arrays import Floats, Ints, Singles
from rollcast.compiled import compiled, inner

_MAX_ITERATIONS = 40
_TOLERANCE = 1e-3  # a step this small, relative to the group's length, ends the search


@compiled(error_model="numpy")
def fit_gaussians(envelope: Singles, cuts: Ints, shortest: float) -> Floats:
    """Fit a·exp(−(t − t0)²/2l²) between each two cuts (Gong and Pan, Eq. 2).

    Gauss-Newton with step halving; t0 stays within the group, and l between `shortest` and the
    group's span. Returns rows of t0 and l (in nodes), a, and 1 − ‖residual‖/‖envelope‖.
    """
    fits = np.empty((4, len(cuts) - 1))
    for group in range(len(cuts) - 1):
        values = envelope[cuts[group] : cuts[group + 1] + 1]
        span = len(values) - 1.0
        energy = centre = 1e-300
        for i in range(len(values)):
            energy += values[i] ** 2
            centre += i * values[i] ** 2
        centre, length = min(centre / energy, span), max(span / 3, shortest)
        amplitude, explained, move, grow = _best_amplitude_and_step(values, centre, length, shortest)
        for _ in range(_MAX_ITERATIONS):
            new_centre = min(max(centre + move, 0.0), span)
            new_length = max(min(length + grow, span), shortest)
            # A flat envelope gives a step of NaN, which ends the search too.
            if not abs(new_centre - centre) + abs(new_length - length) >= _TOLERANCE * length:
                break
            trial = _best_amplitude_and_step(values, new_centre, new_length, shortest)
            if trial[1] > explained:
                centre, length = new_centre, new_length
                amplitude, explained, move, grow = trial
            else:
                move, grow = move / 2, grow / 2
        fits[0, group] = cuts[group] + centre
        fits[1, group] = length
        fits[2, group] = amplitude
        fits[3, group] = 1 - np.sqrt(max(1 - explained / energy, 0.0))
    return fits


@inner(error_model="numpy")
def _best_amplitude_and_step(
    values: Singles, centre: float, length: float, shortest: float
) -> tuple[float, float, float, float]:
    """The best a for this t0 and l, the energy that it explains, and the next step in t0 and l."""
    # A Gaussian on an even grid follows a two-term recurrence, which spares an exp a sample.
    first = max(0, int(centre - 8 * length))
    u = (first - centre) / length
    bell, ratio = np.exp(-0.5 * u * u), np.exp(-u / length - 0.5 / length**2)
    decay, du = np.exp(-1 / length**2), 1 / length
    g0 = g1 = g2 = g3 = g4 = y0 = y1 = y2 = 0.0
    for i in range(first, min(len(values), int(centre + 8 * length) + 1)):
        gg, gy, uu = bell * bell, bell * values[i], u * u
        g0, g1, g2, g3, g4 = g0 + gg, g1 + gg * u, g2 + gg * uu, g3 + gg * uu * u, g4 + gg * uu * uu
        y0, y1, y2 = y0 + gy, y1 + gy * u, y2 + gy * uu
        bell, ratio, u = bell * ratio, ratio * decay, u + du
    amplitude = y0 / g0
    if amplitude <= 0:
        return 0.0, 0.0, 0.0, 0.0
    # The normal equations with a eliminated.
    tt, tl, ll = g2 - g1 * g1 / g0, g3 - g1 * g2 / g0, g4 - g2 * g2 / g0
    pull_t, pull_l = (y1 / amplitude - g1) * length, (y2 / amplitude - g2) * length
    determinant = tt * ll - tl * tl
    move, grow = (ll * pull_t - tl * pull_l) / determinant, (tt * pull_l - tl * pull_t) / determinant
    span = len(values) - 1.0
    if (length >= span and grow > 0) or (length <= shortest and grow < 0):
        move, grow = pull_t / tt, 0.0
    elif (centre >= span and move > 0) or (centre <= 0 and move < 0):
        move, grow = 0.0, pull_l / ll
    return amplitude, amplitude * y0, move, max(min(grow, length), -length / 2)
