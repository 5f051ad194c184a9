"""A first fit of the roll model, by linear least squares on the equation's own error."""

from dataclasses import replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.sea.episodes import Episodes
from rollcast.ships.general import DAMPING, RESTORING
from rollcast.surrogates.roll_model import DELAYS, PARTS, RESONATORS, SIZE, Scales, model_batch, wave_terms
from rollcast.surrogates.roll_traces import Lesson, smoothed

_STEPS_PER_PERIOD = 9.5  # the fewest RK4 steps; the fit absorbs most of so long a step's error
_CAUTIONS = (1.0, 100.0, 1e4)


def prior_widths() -> Floats:
    """How large each coefficient may well be. Higher terms and memory must earn their place."""
    widths = np.full(SIZE, 0.03)
    widths[: len(RESTORING)] = (10.0, 0.1, 0.5, 0.02, 0.05, 0.003, 0.005, 0.05)
    widths[len(RESTORING) :][:3] = 0.3
    widths[PARTS["linear"]][: len(DELAYS[0]) + len(DELAYS[1])] = 0.5
    widths[PARTS["memory"]] = widths[PARTS["effective"]] = 0.1
    widths[PARTS["quadratic"]] = 0.03
    return widths


def first_fits(episodes: Episodes, lessons: list[Lesson], scales: Scales, centre: Floats) -> list[Floats]:
    """Coefficients that hold to `centre` more and more firmly. Some may give an unstable model.

    Both sides of the equation are averaged over a fifth of a period, which tames the noise that a
    second derivative brings.
    """
    step, used = episodes.sea.step, PARTS["quadratic"].stop
    batch = model_batch(episodes, np.array([lesson.member for lesson in lessons]), 1)
    waves = batch.elevation.astype(float)
    delay = scales.delay(step * scales.thinning) * scales.thinning
    frequency = max(scales.frequency, 2 * np.pi / scales.wave_period)
    width = max(2, round(2 * np.pi / frequency / step / 10))
    tables = []
    for lesson, start in zip(lessons, batch.start, strict=True):
        angle = smoothed(lesson.roll, step, frequency)
        rate = _derivative(angle, step)
        rows = start + lesson.first + np.arange(len(angle))
        terms = [
            *_state_terms(angle, rate),
            *_memory_terms(rate, step, scales.frequency),
            *wave_terms(waves, rows, delay, angle, rate),
            _derivative(rate, step),
        ]
        table = np.array(terms)[:, 2 * width : len(angle) - 2 * width]
        sums = table[:, : table.shape[1] // width * width].reshape(len(table), -1, width).mean(axis=2)
        tables.append((sums[:, 1:] + sums[:, :-1]) / 2)
    table = np.hstack(tables) / (scales.frequency**2 * scales.angle)
    design, target = table[:-1] * scales.units[:used, None], table[-1]
    gram, pull = design @ design.T, design @ (target - centre[:used] @ design)
    precision = np.diag(prior_widths()[:used] ** -2)
    loose = np.linalg.solve(gram + 1e-6 * precision, pull)
    noise = 10 * max(float(np.mean((target - (centre[:used] + loose) @ design) ** 2)), 1e-8)
    return [
        centre + np.pad(np.linalg.solve(gram + c * noise * precision, pull), (0, SIZE - used))
        for c in _CAUTIONS
    ]


def with_thinning(episodes: Episodes, scales: Scales, stiffness: float) -> Scales:
    """The scales with the longest step that resolves the waves and a ship of this (unitless) stiffness."""
    frequency = max(2 * np.pi / scales.wave_period, scales.frequency * max(1.0, abs(stiffness)) ** 0.5)
    most = 2 * np.pi / frequency / _STEPS_PER_PERIOD / (2 * episodes.sea.step)
    half = episodes.sea.stride // 2
    return replace(scales, thinning=max(d for d in range(1, half + 1) if half % d == 0 and d <= max(most, 1)))


def _derivative(values: Floats, step: float) -> Floats:
    slope = np.gradient(values, step)
    slope[2:-2] = (8 * (values[3:-1] - values[1:-3]) - (values[4:] - values[:-4])) / (12 * step)
    return slope


def _state_terms(angle: Floats, rate: Floats) -> list[Floats]:
    powers = [
        np.vander(factor, most + 1, increasing=True).T
        for factor, most in ((angle, 7), (rate, 3), (np.abs(angle), 1), (np.abs(rate), 1))
    ]
    return [
        powers[0][a] * powers[1][b] * powers[2][c] * powers[3][d] for a, b, c, d in (*RESTORING, *DAMPING)
    ]


def _memory_terms(rate: Floats, step: float, frequency: float) -> list[Floats]:
    size = 1 << (len(rate) + round(15 / frequency / step)).bit_length()  # room for the memory to fade
    spectrum = np.fft.rfft(rate, size)
    terms = []
    for multiple in RESONATORS:
        s = 2j * np.pi * np.fft.rfftfreq(size, step) / (multiple * frequency)
        terms += [np.fft.irfft(spectrum * gain / (s**2 + s + 1))[: len(rate)] for gain in (1, s)]
    return terms
