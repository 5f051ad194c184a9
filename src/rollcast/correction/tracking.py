"""A corrected hull in the waves of one solver run or record, free or drawn towards the motions that were solved."""

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Complexes, Floats, Singles
from rollcast.correction.model import CorrectedHull, CorrectedInSea
from rollcast.hull.motions import ROLL, SURGE, SWAY
from rollcast.hull.signals import SIGNALS
from rollcast.hull.steps import CENTRE, RATE, STATES
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import FELT, FreeWaves
from rollcast.sea.wind import Wind
from rollcast.ships.integrator import NEVER

_PIECE = 64  # steps, or about four roll periods, in which the hull drifts less than it swings
_CELLS = 4  # in the reach. A centre on this grid lets a piece's forcing be used again.
_LOCK_PERIODS = 1.0  # a run begins held to the solver's motions, as solvers differ in how they start
_HIGHEST_WAVE = 3.0  # standard deviations, in a sea for which the reach is made


@dataclass(frozen=True, eq=False)
class SolvedRun:
    """Free waves, and the motions in them at each step. A step is two samples."""

    waves: Components
    amplitudes: Complexes
    speed: float
    heading: float
    step: float  # s
    motions: Floats  # by step and `MOTIONS`; NaN where the solver gave none
    start: Floats  # the roll and its rate
    wind: Floats | None = None  # m/s, at each sample
    _forcing: dict[tuple[int, int, int], Singles] = field(default_factory=dict, init=False)
    _signed: dict[tuple[float, ...], "SolvedRun"] = field(default_factory=dict, init=False)
    _in_sea: list[CorrectedInSea] = field(default_factory=list, init=False)

    @property
    def steps(self) -> int:
        return len(self.motions) - 1

    @cached_property
    def observed(self) -> Singles:
        """As `steps.run` takes it, with a share of 1 for each motion that is known."""
        from scipy.interpolate import CubicSpline

        rows = np.zeros((len(self.motions), STATES), np.float32)
        for motion, values in enumerate(self.motions.T):
            if len(known := np.flatnonzero(np.isfinite(values))) > 3:
                rates = CubicSpline(known * self.step, values[known])(known * self.step, 1)
                rows[known, motion], rows[known, RATE + motion], rows[known, CENTRE + motion] = (
                    values[known],
                    rates,
                    1,
                )
        return rows

    @cached_property
    def first_known(self) -> int:
        return int(np.argmax(np.isfinite(self.motions[:, ROLL])))

    @cached_property
    def last_known(self) -> int:
        return int(np.flatnonzero(np.isfinite(self.motions[:, ROLL]))[-1])

    def with_motions(self, motions: Floats, start: Floats | None = None) -> "SolvedRun":
        """It shares the forcing."""
        other = copy.copy(self)
        for name in ("observed", "first_known", "last_known"):
            vars(other).pop(name, None)
        vars(other).update(motions=motions, start=self.start if start is None else start, _signed={})
        return other

    def with_signs(self, signs: tuple[float, ...]) -> "SolvedRun":
        if min(signs) < 0 and signs not in self._signed:
            self._signed[signs] = self.with_motions(self.motions * signs, self.start * signs[ROLL])
        return self._signed.get(signs, self)

    def with_amplitudes(self, amplitudes: Complexes) -> "SolvedRun":
        other = replace(self, amplitudes=amplitudes)
        other._in_sea[:] = self._in_sea
        return other

    def in_sea(self, model: CorrectedHull) -> CorrectedInSea:
        if not (self._in_sea and self._in_sea[0].hull is model.hull):
            waves, samples = self.waves, 2 * self.steps + 1
            elevation = FreeWaves(waves.frequency, np.ones((1, len(waves)), complex), self.step / 2, samples)
            highest = float(np.abs(elevation.series(self.amplitudes[None])).max())
            sizes = np.abs(self.amplitudes) * (np.abs(waves.frequency) * self.step / 2 <= FELT) + 1e-9
            # An episode is one high group, and calm for the rest of its components' period.
            sigma = (
                sizes * max(highest / _HIGHEST_WAVE / np.linalg.norm(sizes), 1e-3)
                if samples < 40 * _PIECE
                else sizes / math.sqrt(2)
            )
            typical = Components(waves.frequency, waves.wave_number, waves.heading, sigma)
            wind = None if self.wind is None else Wind(0.0, 0.0, 0.0)
            self._forcing.clear()
            self._in_sea[:] = [
                CorrectedInSea.of(model, typical, self.speed, self.heading, wind=wind, is_tracked=True)
            ]
            vars(self).pop("_synthesis", None)
        return self._in_sea[0].with_model(model)

    def forcing(self, piece: int, cell: tuple[int, int]) -> Singles:
        """By channel and sample, with the waves of that centre. It needs `in_sea` first."""
        if (key := (piece, *cell)) not in self._forcing:
            waves, (x, y), first = self.waves, self.centre(cell), 2 * _PIECE * piece
            along = x * np.cos(waves.heading) + y * np.sin(waves.heading)
            turn = (waves.frequency * (first * self.step / 2) - waves.wave_number * along) % math.tau
            own = self._synthesis.series((self.amplitudes * np.exp(1j * turn.astype(np.float32)))[None])[0].T
            if self.wind is not None:
                own[0] = self.wind.take(first + np.arange(own.shape[1]), mode="clip") ** 2
            self._forcing[key] = own
        return self._forcing[key]

    def centre(self, cell: tuple[int, int]) -> Floats:
        return np.linalg.solve(self._in_sea[0].channels.axes, np.divide(cell, _CELLS)).astype(float)

    @cached_property
    def _synthesis(self) -> FreeWaves:
        gains = self._in_sea[0].loading.transfer(self.waves) * (
            np.abs(self.waves.frequency) * self.step / 2 <= FELT
        )
        return FreeWaves(self.waves.frequency, gains, self.step / 2, 2 * _PIECE + 1)


class Piece(NamedTuple):
    """Some steps, with all that is needed to take any of them again."""

    terms: Singles
    centre: Floats
    states: Singles  # after each step, before they are drawn towards the solver's
    signals: Singles  # at the start of each step
    shares: Singles  # by which they are drawn


def pieces(
    model: CorrectedHull,
    run: SolvedRun,
    gains: Mapping[int, float] | None,
    span: tuple[int, int] | None = None,
    wave_gain: float | Floats = 1.0,
) -> Iterator[Piece]:
    """From one step to another, or to a capsize. An observer's `gains` are damping ratios, by motion; None is free.

    The hull is held to the solver's motions at first. `wave_gain` may have a value a sample.
    """
    ship, (first, last) = run.in_sea(model), span or (0, run.steps)
    axes, turn = ship.channels.axes, ship.natural_frequency * run.step
    observed, shares = run.observed[first : last + 1].copy(), np.zeros((last + 1 - first, RATE))
    for motion, gain in (gains or {}).items():
        shares[:, motion] = gain
    state, begins = np.zeros(STATES, np.float32), max(run.first_known - first, 0)
    state[[ROLL, RATE + ROLL]] = run.start if not first else 0.0
    known = np.tile(observed[0, CENTRE:] > 0, 2)
    state[:CENTRE][known] = observed[0, :CENTRE][known]
    held = 2 - 2 * (np.arange(len(shares)) - begins) * turn / (math.tau * _LOCK_PERIODS)
    shares = np.maximum(shares, np.clip(held, 0, 1)[:, None])
    observed[:, CENTRE:] *= -np.expm1(-turn * shares)
    state, cell, nothing = state[None].copy(), _cell(axes, state[None, :2]), np.empty(0, np.float32)
    factors = np.broadcast_to(np.asarray(wave_gain, np.float32), 2 * run.steps + 1)
    for start in range(first - first % _PIECE, last, _PIECE):
        begin, end = max(start, first), min(start + _PIECE, last)
        own, count, before = observed[begin - first : end - first + 1], end - begin, state
        for is_last in (False, True):
            forcing = run.forcing(start // _PIECE, cell)[:, 2 * (begin - start) : 2 * (end - start) + 1]
            factor = factors[2 * begin : 2 * end + 1]
            forcing = np.concatenate([forcing[: bool(ship.wind)], forcing[bool(ship.wind) :] * factor])
            terms, state, capsize = ship.terms(forcing), before.copy(), np.full(1, NEVER)
            state[0, CENTRE : CENTRE + 2] = centre = run.centre(cell)
            states, signals = (
                np.zeros((count + 1, STATES), np.float32),
                np.empty((count, len(SIGNALS)), np.float32),
            )
            windows = np.array([[0], [2 * count], [2 * count + 2], [0]])
            outputs = {"history": states, "observed": own, "signals": signals}
            ship.run(terms, run.step / 2, windows, state, nothing, nothing, capsize, **outputs)
            places = states[1 : capsize[0] // 2 if capsize[0] < NEVER else None, [SURGE, SWAY]]
            if is_last or not len(places) or np.abs((places - centre) @ axes.T).max() < 0.9:
                break
            cell = _cell(axes, places)
        count = min(count, capsize[0] // 2 - 1)
        yield Piece(terms, centre, states[1 : count + 1], signals[:count], own[1 : count + 1, CENTRE:])
        if capsize[0] < NEVER:
            return


def _cell(axes: Floats, places: Singles) -> tuple[int, int]:
    shares = np.nan_to_num(places @ axes.T, posinf=0, neginf=0).clip(-1e4, 1e4)
    along, across = np.rint((shares.max(axis=0) + shares.min(axis=0)) / 2 * _CELLS).astype(int).tolist()
    return along, across


def states_of(found: Iterator[Piece]) -> Singles:
    """After each step. They end early at a capsize."""
    return np.concatenate([piece.states for piece in found])
