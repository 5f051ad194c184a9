"""Where a fit of the roll model begins: its scales, its prior, and a linear ship found by least squares."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rollcast.arrays import Floats
from rollcast.identification.model import (
    AHEAD,
    DRAG,
    FIRST_UNIT,
    GUST,
    LAGS,
    ONE,
    PARAMETRIC,
    SIZE,
    STATES,
    TAPS,
    TAPS_PER_PERIOD,
    Scales,
    parts,
)
from rollcast.identification.training_run import TrainingRun

LARGEST_SCALE = 0.7  # rad
_STEPS_PER_ROLL = 17  # at least
_TAPS_PER_ROLL = 4  # at least, so that the filters can be shaped up to twice the roll's frequency


def delayed_waves(elevation: Floats, spacing: int) -> Floats:
    """The waves under the taps, a row a sample. The water is calm beyond the ends."""
    padded = np.pad(elevation, ((TAPS - 1 - AHEAD) * spacing, AHEAD * spacing))
    return sliding_window_view(padded, (TAPS - 1) * spacing + 1)[:, ::-spacing]


def find_scales(
    runs: list[TrainingRun],
    wave_period: float,
    height: float,
    angle: float,
    capsize_angle: float,
    steps: list[float],
) -> Scales:
    """The roll's own frequency, and the longest of `steps` that resolves it and the waves."""

    def scales(frequency: float) -> Scales:
        longest = min(2 * np.pi / frequency / _STEPS_PER_ROLL, wave_period / 19)
        step = max((step for step in steps if step <= longest), default=min(steps))
        between_taps = min(wave_period / TAPS_PER_PERIOD, 2 * np.pi / frequency / _TAPS_PER_ROLL)
        spacing = max(round(between_taps / step), 1)
        return Scales(frequency, angle, height, step, spacing, capsize_angle)

    rolls = [run.roll[np.isfinite(run.roll)] for run in runs]
    rates = np.concatenate([np.diff(roll) / run.step for roll, run in zip(rolls, runs, strict=True)])
    # This is the frequency at which the waves roll the ship, which far from resonance is not its own.
    forced = scales(
        float(np.clip(rates.std() / np.concatenate(rolls).std(), 1 / wave_period, 40 / wave_period))
    )
    stiffness = -_linear_ship(runs, forced)[0]
    return scales(forced.frequency * float(np.sqrt(np.clip(stiffness, 0.4, 4))))


def prior(seed: int = 0, freedom: float = 1.0) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of each coefficient: a damped, linear ship with random units."""
    mean, spread = np.zeros(SIZE), np.zeros(SIZE)
    units, weights, taps = parts(mean)
    sizes = [1, 0.4, 0.2, 0.1, 0.2, 0.1, 0.3, 0.3, 0.3, 0.3, 0.3, 0.7]  # of the units' weights on z
    units[:] = np.random.default_rng(seed).normal(size=units.shape) * sizes
    units[-2:, 1] = 1
    weights[0, :2] = -1, -0.05
    weights[0, [STATES, PARAMETRIC, DRAG]] = 0.2, 0.2, -0.05
    weights[1, [0, 2, 3]] = 0.6, -1.2, -0.6  # p follows the roll
    weights[0, 2] = 0.15  # and acts back on it, or the fit could not tell how to change it
    weights[2, [4, 5, STATES + 2]] = -2.5, -1.0, 1.5  # q follows the waves
    taps[2, AHEAD], taps[3, [AHEAD - 2, AHEAD + 2]] = 1, (0.6, -0.6)
    units, weights, taps = parts(spread)
    units[:] = 0.5
    weights[:], weights[:, FIRST_UNIT:] = 0.3, 0.15
    weights[0, 2:STATES] = 0.1
    taps[:] = 0.4 / (1 + (np.where(LAGS < 0, 1.5, 1) * LAGS / 4) ** 2)
    linear = weights[0, [0, 1, STATES, GUST, ONE, DRAG]], taps[0].copy()
    spread *= freedom
    weights[0, [0, 1, STATES, GUST, ONE, DRAG]], taps[0] = linear
    return mean, spread


def first_guess(runs: list[TrainingRun], scales: Scales, seed: int = 0) -> Floats:
    """The prior's mean, with the stiffness, damping and wave filters of a linear ship."""
    stiffness, damping, heel, gust, *filters = _linear_ship(runs, scales)
    guess = prior(seed)[0]
    _, weights, taps = parts(guess)
    weights[0, [0, 1, ONE, GUST]] = min(stiffness, -0.2), min(damping, -0.02), heel, gust
    taps[0] = np.array(filters[:TAPS]) / weights[0, STATES]
    taps[1] = np.array(filters[TAPS:]) / weights[0, PARAMETRIC]
    return guess


def _linear_ship(runs: list[TrainingRun], scales: Scales) -> Floats:
    """θ'' on θ, θ', 1, the gust, the waves, and θ times the waves, with a ridge."""
    h, rows = scales.frequency * scales.step, []
    for run in (run.thinned(scales.step) for run in runs):
        roll = run.roll / scales.angle
        waves = delayed_waves(run.elevation / scales.height, scales.spacing)[1:-1]
        gusts = 0 * roll if run.gusts is None else run.gusts
        rate, acceleration = (roll[2:] - roll[:-2]) / (2 * h), np.diff(roll, 2) / h**2
        columns = [roll[1:-1], rate, np.ones(len(rate)), gusts[1:-1], waves, roll[1:-1, None] * waves]
        rows.append(np.column_stack([*columns, acceleration])[: -AHEAD * scales.spacing])
    table = np.concatenate(rows)
    table = table[np.abs(table[:, 0]) < 1.2]
    table = table[np.isfinite(table).all(axis=1)]
    terms, target = table[:, :-1], table[:, -1]
    taps = 0.2 * parts(prior()[1])[2][0]
    spread, mean = np.concatenate([[1, 0.2, 1, 1], taps, taps / 2]), np.zeros(terms.shape[1])
    mean[:2] = -1, -0.05
    noise, square, pull = 0.1 * target.std(), terms.T @ terms, terms.T @ (target - terms @ mean)
    for _ in range(3):
        ridge = 10 * noise**2 / spread**2 + 1e-12
        found = mean + np.linalg.solve(square + np.diag(ridge), pull)
        noise = np.std(target - terms @ found)
    return found
