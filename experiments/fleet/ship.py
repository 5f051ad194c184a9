"""A ship in its sea: from waves and wind to motions."""

import json
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from numpy.polynomial.polynomial import polyval
from scipy import fft
from scipy.interpolate import CubicSpline

from fleet import dynamics
from fleet.dynamics import GRAVITY, Body, Damping, Mooring, Oscillator
from fleet.hull import ANGLES, RISES, Hull
from fleet.loads import Scramble, SideForce, Slams, Windage
from rollcast import Episode
from rollcast.arrays import Complexes, Floats, Singles
from rollcast.sea.spectra import TAIL_CUT
from rollcast.sea.synthesis import fade
from rollcast.sea.wind import Wind

COUNTS = Path(__file__).parents[1] / "results" / "fleet.json"
_FASTEST = 8  # peak frequencies. The ship feels all up to half of this, where the spectra end.
_PADDING = 40  # peak periods of calm after an episode, so that its ends do not meet
_SWAY_TERMS = 14
_END = {"highest_frequency_ratio": TAIL_CUT}


@dataclass(frozen=True, kw_only=True)
class Ship:
    """A hull that is free to heave and roll, and to pitch if it has a length. SI units and radians."""

    name: str
    half: str
    sea: dict[str, Any]
    threshold: float
    hull: Hull
    roll_period: float  # of small motions, with any tank frozen
    heave_period: float
    pitch_period: float = np.inf
    heave_damping_ratio: float = 0.25
    damping: Damping
    heading: float = np.pi / 2  # of the waves, from the bow
    off_centre: float = 0.0  # how far G lies to the side
    hidden: Oscillator = field(default_factory=Oscillator)
    mooring: Mooring = field(default_factory=Mooring)
    load: Windage | SideForce | Slams | Scramble | None = None
    steps_per_period: int = 36  # of the waves' peak
    capsize_angle = dynamics.CAPSIZE_ANGLE

    def __post_init__(self) -> None:
        # Its true rate was counted in a spectrum with this end, so every study of it must have the same.
        object.__setattr__(self, "sea", self.sea | _END)

    def simulate(self, episode: Episode) -> Floats:
        """Roll at the episode's times, up to the first that is past the capsize angle."""
        return self.motions(episode)["roll"]

    def motions(self, episode: Episode) -> dict[str, Floats]:
        """Time and roll, heave (up), and any of pitch (bow up) and sway (with the waves)."""
        time = episode.time - episode.time[0]
        spacing = time[-1] / (len(time) - 1)
        size = fft.next_fast_len(len(time) + int(_PADDING * self.sea["tp"] / spacing), real=True)
        steps = fft.next_fast_len(int(np.ceil(size * spacing / self.step)), real=True)
        step = size * spacing / steps
        omega = 2 * np.pi * fft.rfftfreq(size, spacing)
        omega = omega[omega < _FASTEST * 2 * np.pi / self.sea["tp"]]

        def amplitudes(series: Floats) -> Complexes:
            # With halved ends, the series stops at the same instants whatever its spacing.
            halved = np.concatenate([series[:1] / 2, series[1:-1], series[-1:] / 2])
            return fft.rfft(halved, size, norm="forward")[None, : len(omega)]

        gusts = None
        if isinstance(self.load, Windage):
            if episode.wind is None:
                raise ValueError(f"{self.name} sails in wind, but the episode has none. Give episode.wind.")
            gusts = amplitudes(episode.wind - self.sea["wind_speed"])
        forcing = self.forcing(self.filters(omega), amplitudes(episode.elevation), gusts, steps, step)
        forcing = np.ascontiguousarray(forcing[:, :, : 2 * int(time[-1] / step) + 7])
        start = float(episode.initial_angle), float(episode.initial_rate)
        body, forcing = self.started(forcing, step)
        history = dynamics.integrate(body, forcing, step, *start, dynamics.SWAY + 1, False)[:, 0]

        levels = forcing[0, dynamics.LEVEL :, ::2] * (1 / self.body.own_mass - 1)
        if self.mooring.reach:
            levels = polyval(history[dynamics.SWAY] / self.mooring.reach, levels, tensor=False)[None]
        history[dynamics.HEAVE] += self.body.heave_shares @ levels
        history[dynamics.PITCH] += self.body.pitch_shares @ levels

        rows = {"roll": dynamics.ROLL, "heave": dynamics.HEAVE}
        rows |= {"pitch": dynamics.PITCH} if self.hull.length else {}
        rows |= {"sway": dynamics.SWAY} if self.mooring.reach else {}
        traces = CubicSpline(step * np.arange(history.shape[1]), history[list(rows.values())], axis=1)(time)
        capsized = np.flatnonzero(np.abs(traces[0]) > self.capsize_angle)
        end = capsized[0] + 1 if len(capsized) else len(time)
        return {"time": episode.time[:end]} | dict(zip(rows, traces[:, :end], strict=True))

    def filters(self, omega: Floats) -> Complexes:
        """From the elevation to each row of the forcing, in deep water. The first row feeds the load."""
        hull, body, k = self.hull, self.body, omega**2 / GRAVITY
        along, across = k * np.cos(self.heading), k * np.sin(self.heading)
        # The hull feels the wave at the depth of its buoyancy, averaged over each strip's breadth and length.
        felt = np.exp(-k * hull.draught / 2) * np.sinc(across * hull.breadth / (2 * np.pi))
        felt *= np.sinc(along * hull.length / len(hull.sections) / (2 * np.pi))
        levels = felt * np.exp(1j * np.outer(hull.places, along))
        tilt = 1j * across * np.average(levels, axis=0, weights=hull.waterline**3)
        # The added mass moves with the water. Heave and pitch are integrated without that part.
        plane = body.heave_shares @ levels + np.outer(hull.places, body.pitch_shares @ levels)
        levels -= (1 - body.own_mass) * plane
        if self.mooring.reach:
            tilt = omega * felt  # the row FLOW
            nodes = chebpts1(_SWAY_TERMS)
            at_nodes = levels * np.exp(-1j * np.outer(nodes * self.mooring.reach, across))
            levels = np.linalg.solve(np.vander(nodes, increasing=True), at_nodes)
        signal = np.ones_like(k) if isinstance(self.load, Windage | None) else self.load.transfer(omega)
        passed = fade(omega * self.sea["tp"] / (2 * np.pi * _FASTEST))
        return (np.vstack([signal, tilt, levels]) * passed).astype(np.complex64)

    def forcing(
        self, filters: Complexes, waves: Complexes, gusts: Complexes | None, steps: int, step: float
    ) -> Singles:
        """The forcing at each half step, from each lane's Fourier amplitudes over `steps` steps."""
        amplitudes = np.zeros((len(waves), len(filters), steps + 1), np.complex64)
        amplitudes[:, :, : waves.shape[1]] = waves[:, None] * filters
        if gusts is not None:
            amplitudes[:, 0, : gusts.shape[1]] = gusts * filters[0] / self.sea["wind_speed"]
        forcing = fft.irfft(amplitudes, norm="forward")
        for lane in forcing:
            lane[dynamics.MOMENT] = self.load.levers(lane[0], step / 2) if self.load else 0.0
        return forcing

    def started(self, forcing: Singles, step: float) -> tuple[Body, Singles]:
        """The body and the forcing of a solver run, which may differ from a count's in its first minutes."""
        return self.body, forcing

    @property
    def settled(self) -> "Ship":
        """The ship that this one is long after a run's start, and whose count it shares."""
        return self

    @property
    def step(self) -> float:
        return self.sea["tp"] / self.steps_per_period

    @property
    def wind(self) -> Wind | None:
        """The gusts in which the ship is counted: those that rollcast makes for its [sea]."""
        if not isinstance(self.load, Windage):
            return None
        return Wind(self.sea["wind_speed"], self.sea["windage_area"], TAIL_CUT * 2 * np.pi / self.sea["tp"])

    @cached_property
    def body(self) -> Body:
        hull = self.hull
        shares = hull.waterline / hull.waterline.sum()
        spread = shares @ hull.places**2 or 1.0
        per_lift = (2 * np.pi / self.heave_period) ** 2 / hull.heave_stiffness
        return Body(
            table=hull.table,
            rows_per_metre=1 / ((RISES[1] - RISES[0]) * hull.depth),
            columns_per_radian=1 / (ANGLES[1] - ANGLES[0]),
            places=hull.places,
            heave_shares=shares,
            pitch_shares=shares * hull.places / spread,
            per_lever=(2 * np.pi / self.roll_period) ** 2 / hull.gm,
            per_lift=per_lift,
            per_trim=(2 * np.pi / self.pitch_period) ** 2 / hull.heave_stiffness / spread,
            own_mass=per_lift / GRAVITY,
            heave_damping=2 * self.heave_damping_ratio * 2 * np.pi / self.heave_period,
            off_centre=self.off_centre,
            damping=self.damping,
            hidden=self.hidden,
            mooring=self.mooring,
            damping_gains=np.empty(0),
        )

    @property
    def fingerprint(self) -> str:
        """Changes with any particular, so that no count outlives the ship that it was made for."""
        particulars = repr((self, self.wind)).replace(f", {repr(_END)[1:-1]}", "")  # all counts have that end
        return f"{zlib.crc32(particulars.encode()):08x}"

    @cached_property
    def counted(self) -> dict[str, Any]:
        counted = json.loads(COUNTS.read_text()).get(self.settled.name, {})
        if counted.get("fingerprint") != self.settled.fingerprint:
            raise LookupError(
                f"{COUNTS} has no count for {self.name} as it is now. Run python -m fleet.count."
            )
        return counted

    @property
    def truth(self) -> float:
        """Up-crossings of the threshold by |roll| in an hour of unbroken sea."""
        return self.counted["upcrossings_per_hour"]

    @property
    def truth_error(self) -> float:
        """The relative standard error of `truth`."""
        return self.counted["relative_error"]

    @property
    def rms_roll(self) -> float:
        """About upright, in rad."""
        return self.counted["rms_roll"]
