"""A hull in one sea, as the ship that the integrator's callers take."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rollcast.arrays import Complexes, Floats, Ints, Singles
from rollcast.episode import Episode
from rollcast.files.units import GRAVITY
from rollcast.sea.directional import Components
from rollcast.sea.episode_directions import with_heading
from rollcast.sea.free_waves import FELT, FreeWaves
from rollcast.sea.protocol import QUICK_WAVES, SAMPLES_PER_PERIOD
from rollcast.sea.spectra import Spectrum
from rollcast.ships.hull import HullShip
from rollcast.ships.integrator import NEVER, Trajectories
from rollcast.ships.protocol import Loading, Ship
from rollcast.ships.stepped import Stepped

if TYPE_CHECKING:
    from rollcast.hull.steps import Coefficients, LearnedForce
    from rollcast.hull.wave_channels import WaveChannels

_TYPICAL_SEA = 15  # roll periods: its components are close enough to choose the channels
_CHUNK = 4096  # samples whose terms stay in the cache
_NUDGE = 1e-7


def in_sea(ship: Ship, spectrum: Spectrum) -> Ship:
    """Any other ship is the same in every sea."""
    if not isinstance(ship, HullShip):
        return ship
    sea = spectrum.directional
    assert sea
    period = min(ship.shortest_period, QUICK_WAVES * spectrum.tp)
    waves = sea.components(
        _TYPICAL_SEA * math.tau / ship.natural_frequency, FELT * SAMPLES_PER_PERIOD / period
    )
    return ship.in_waves(waves, sea.speed, sea.heading)


def in_regular_waves(
    hull: HullShip,
    omega: float,
    amplitude: float,
    heading: float,
    seconds: float,
    speed: float = 0.0,
    heel: float = 0.0,
) -> tuple[Floats, Floats]:
    """Times, and `HullInSea.motions` from a `heel` at rest. `omega` is the waves' own frequency."""
    number = omega**2 / GRAVITY
    met = omega - number * speed * math.cos(heading)
    waves = Components(*np.array([[met], [number], [heading], [max(amplitude, 1e-6) / math.sqrt(2)]]))
    step = min(hull.shortest_period, QUICK_WAVES * math.tau / max(abs(met), 1e-9)) / SAMPLES_PER_PERIOD
    time = np.arange(0, seconds, step)
    records = waves.records(np.full(1, amplitude, complex))
    episode = Episode(time, amplitude * np.cos(met * time), heel, free_waves=records)
    return time[::2], hull.in_waves(waves, speed, heading).motions(episode)


@dataclass(frozen=True, eq=False)
class HullInSea(Stepped):
    """It is right for waves like the `typical` ones. Any wind is on the beam, from the side that the waves come from."""

    hull: HullShip
    typical: Components
    speed: float
    heading: float
    follows_drift: bool = False  # which matters only beside another ship's record of the same waves

    @property
    def capsize_angle(self) -> float:
        return self.hull.capsize_angle

    @property
    def natural_frequency(self) -> float:
        return self.hull.natural_frequency

    @property
    def decay_rate(self) -> float:
        return self.hull.decay_rate

    @property
    def shortest_period(self) -> float:
        return self.hull.shortest_period

    @property
    def steady_heel(self) -> float:
        return self._leeward * self.hull.steady_heel

    @cached_property
    def loading(self) -> Loading:
        """In wind, the first channel is the gusts' moment."""
        wind, channels = self.hull.loading.wind, self.channels  # a closure on itself would keep it alive

        def transfer(waves: Components) -> Complexes:
            return np.pad(channels.transfer(waves), ((int(bool(wind)), 0), (0, 0)))

        return Loading(
            transfer, wind, 2 * self._leeward * self.hull.wind_moment / wind.speed if wind else 0.0
        )

    @cached_property
    def channels(self) -> "WaveChannels":
        from rollcast.hull.wave_channels import WaveChannels

        return WaveChannels.of(
            self.hull.floating,
            self.hull.slabs,
            self.hull.motions(self.speed),
            self.typical,
            self.follows_drift,
        )

    @cached_property
    def to_terms(self) -> Floats:
        """From the forcing, by channel, term and value."""
        from rollcast.hull.motions import ROLL

        waves = self.channels.from_channels
        gusts = np.zeros((int(bool(self.loading.wind)), *waves.shape[1:]))
        gusts[:, 0, ROLL] = self.channels.to_values[ROLL, ROLL]
        return np.concatenate([gusts, waves])

    def forcing(self, episode: Episode) -> Singles:
        """Of an episode's free waves and its wind."""
        waves, amplitudes = Components.of(
            with_heading(replace(episode, speed=self.speed), self.heading).components
        )
        synthesis = FreeWaves(
            waves.frequency, self.loading.transfer(waves), float(episode.time[1]), len(episode.time)
        )
        forcing = synthesis.series(amplitudes[None])[0].T
        if (wind := self.loading.wind) and episode.wind is not None:
            forcing[0] += self.loading.per_gust * (episode.wind - wind.speed)
        return forcing

    def integrate(
        self, forcing: Singles, step: float, start: Ints, size: Ints, state: Floats, keep_from: Ints | None
    ) -> Trajectories:
        """A state begins with the roll and its rate."""
        keep_from, real = np.zeros_like(size) if keep_from is None else keep_from, forcing.dtype.type
        kept, states = size - keep_from + 1, _whole_states(state, real, self._states)
        offset, first_capsize = np.cumsum(kept) - kept, np.full(len(start), NEVER)
        roll, sway = np.empty((2, kept.sum()), real)
        for window in range(len(start)):
            for done in range(0, max(size[window], 1), _CHUNK):
                count, first = min(_CHUNK, size[window] - done), start[window] + done
                terms, skipped = self.terms(forcing[:, first : first + count + 1]), keep_from[window] - done
                # A chunk's first sample is the last of the one before, which may show a capsize.
                place = offset[window] + max(-skipped, 0)
                shown, capsize = roll[place], np.full(1, NEVER)
                windows = np.array([[0], [count], [max(skipped, 0)], [place]])
                self.run(terms, step, windows, states[window : window + 1], roll, sway, capsize)
                if done and skipped <= 0:
                    roll[place] = shown
                first_capsize[window] = min(first_capsize[window], done + capsize[0])
        return Trajectories(roll, offset, first_capsize, states[:, self._states].astype(float), sway)

    def motions(self, episode: Episode) -> Floats:
        """Surge, sway, heave, roll, pitch and yaw at every second time of an episode; all NaN if it capsizes."""
        samples = (len(episode.time) - 1) // 2 * 2 + 1
        return self.trajectory(float(episode.time[1]), episode.initial_angle).motions(
            self.forcing(episode)[:, :samples]
        )

    def trajectory(self, step: float, initial_angle: float) -> "HullTrajectory":
        return HullTrajectory(self, step, initial_angle)

    def terms(self, forcing: np.ndarray) -> np.ndarray:
        """By sample, term and value."""
        to_terms = self._in_precision(forcing.dtype.type)[1]
        return (forcing.T @ to_terms).reshape(-1, *self.to_terms.shape[1:])

    def run(
        self,
        terms: np.ndarray,
        step: float,
        windows: Ints,
        states: np.ndarray,
        *outputs: np.ndarray,
        history: Any = None,
        observed: Any = None,
        signals: Any = None,
    ) -> None:
        """`hull.steps.run`. Terms with no polynomials are the values themselves, wherever the hull is."""
        from rollcast.hull.steps import run

        history, observed, signals = (
            states[:0] if each is None else each for each in (history, observed, signals)
        )
        real = terms.dtype.type
        hull, limit = self._in_precision(real)[0], self.capsize_angle
        run(
            hull,
            terms,
            step,
            limit,
            windows,
            states,
            *outputs,
            history,
            self._learned(real),
            observed,
            signals,
        )

    def _learned(self, real: Any) -> "LearnedForce":
        from rollcast.hull.steps import LearnedForce

        return LearnedForce.none(real)

    @property
    def _states(self) -> list[int]:
        """Those of the kernel's that callers see."""
        return _order()

    @property
    def _leeward(self) -> int:
        """Waves that travel to port put port down, which is a negative roll."""
        return -1 if math.sin(self.heading) > -1e-9 else 1

    @cached_property
    def _precisions(self) -> dict[Any, tuple["Coefficients", np.ndarray]]:
        return {}

    def _in_precision(self, real: Any) -> tuple["Coefficients", np.ndarray]:
        if real not in self._precisions:
            from rollcast.hull.steps import Coefficients

            coefficients = Coefficients.of(self.channels, self._leeward * self.hull.wind_moment, real)
            self._precisions[real] = coefficients, self.to_terms.reshape(len(self.to_terms), -1).astype(real)
        return self._precisions[real]


def _order() -> list[int]:
    """Of the kernel's states, in those that callers see."""
    from rollcast.hull.motions import ROLL
    from rollcast.hull.steps import RATE

    return [
        place + rate for place in (ROLL, *(each for each in range(6) if each != ROLL)) for rate in (0, RATE)
    ]


def _whole_states(state: Floats, real: Any, order: list[int]) -> np.ndarray:
    from rollcast.hull.steps import STATES

    states = np.zeros((len(state), STATES), real)
    states[:, order[: state.shape[1]]] = state
    return states


class HullTrajectory:
    """One run from a heel at rest, and its gradient, which is carried back through differences of single steps."""

    def __init__(self, ship: HullInSea, step: float, initial_angle: float):
        self._ship, self._step, self._first = (
            ship,
            step,
            _whole_states(np.array([[initial_angle]]), float, _order()),
        )
        self._history = self._first

    def motions(self, forcing: Floats | Singles) -> Floats:
        """Surge, sway, heave, roll, pitch and yaw at every second sample, a row each; all NaN after a capsize."""
        samples, capsize = forcing.shape[1], np.full(1, NEVER)
        self._terms, self._history = (
            self._ship.terms(forcing.astype(float)),
            self._first.repeat(samples // 2 + 1, axis=0),
        )
        windows, outputs = np.array([[0], [samples - 1], [0], [0]]), np.empty((2, samples))
        self._ship.run(
            self._terms, self._step, windows, self._first.copy(), *outputs, capsize, history=self._history
        )
        return self._history[:, :6].T * (1.0 if capsize[0] >= samples else np.nan)

    def roll(self, forcing: Floats) -> Floats:
        return self.motions(forcing)[_order()[0]]

    def gradient(self, forcing: Floats, weights: Floats) -> Floats:
        """As `adjoint.Trajectory.gradient`."""
        from rollcast.hull.wave_channels import LINEAR, PLACE

        order, before, channels = _order(), self._history[:-1], self._ship.channels
        steps, size = len(before), self._terms.shape[2]
        samples, places = 2 * np.arange(steps)[:, None] + np.arange(3), self._terms[:, 0, PLACE:LINEAR]
        polynomials = channels.polynomials(places)
        values = np.einsum("it,itv->iv", polynomials, self._terms)[samples]
        nudged = before[:, None] + _NUDGE * np.eye(before.shape[1])[order]
        by_state = self._stepped(self._terms, samples[:, 0].repeat(len(order)), nudged)
        used = np.flatnonzero(
            np.tile(channels.to_values.any(axis=1) & ~np.isin(range(size), range(PLACE, LINEAR)), 3)
        )
        inputs = values.reshape(steps, 1, -1) + _NUDGE * np.eye(3 * size)[used]
        states = before[:, None].repeat(len(used), axis=1)
        by_value = self._stepped(inputs.reshape(-1, 1, size), 3 * np.arange(steps * len(used)), states)
        seeds, adjoint, after = np.pad(weights, (steps + 1 - len(weights), 0)), np.zeros(len(order)), []
        for index in range(steps - 1, -1, -1):
            adjoint[0] += seeds[index + 1]
            after.append(adjoint)
            adjoint = by_state[index] @ adjoint
        of_values, by_sample = np.zeros((steps, 3 * size)), np.zeros((len(places), size))
        of_values[:, used] = np.einsum("ivs,is->iv", by_value, after[::-1])
        for slot, own in enumerate(of_values.reshape(steps, 3, size).swapaxes(0, 1)):
            by_sample[samples[:, slot]] += own
        of_terms, along = (
            polynomials[:, :, None] * by_sample[:, None],
            np.einsum("itv,iv->it", self._terms, by_sample),
        )
        for axis, nudge in enumerate(_NUDGE * np.eye(2), PLACE):
            of_terms[:, 0, axis] = (
                np.sum((channels.polynomials(places + nudge) - polynomials) * along, axis=1) / _NUDGE
            )
        return np.tensordot(self._ship.to_terms, of_terms, ((1, 2), (1, 2)))

    def _stepped(self, terms: Floats, starts: Ints, states: Floats) -> Floats:
        """How each nudge changes the state after its step, by step, nudge and state."""
        flat, nothing = states.reshape(len(starts), -1), np.empty(0)
        windows = np.array([starts, 0 * starts + 2, 0 * starts + 4, 0 * starts])  # and no roll is kept
        self._ship.run(terms, self._step, windows, flat, nothing, nothing, np.full(len(starts), NEVER))
        return (flat.reshape(states.shape) - self._history[1:, None])[..., _order()] / _NUDGE
