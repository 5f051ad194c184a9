"""A ship of the fleet: a solver for rollcast, and the same physics in seas of its own."""

import math
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

import rollcast
from panel_fleet.dynamics import CAPSIZE_ANGLE, DENSITY, PLACE, VELOCITY, Body, advance, pressure, rotation
from panel_fleet.form import STRIPS, Form
from panel_fleet.waves import GRAVITY, STEP, Grid, Sea, Waves

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
LEAD_IN = 1000  # steps before a count, in which parametric roll builds up
_NODES, _ROOM = 22, 0.11  # along the hull, and the share of its length by which it may move on the grid
_WEAK_SECONDS = 240.0  # a weak start lasts so long, and then recovers in as long again


@dataclass(frozen=True)
class Tank:
    loss: float  # of the solid GM, by its free surface
    period: float  # s
    damping: float  # of critical


@dataclass(frozen=True)
class PanelShip:
    form: Form
    draught: float  # m
    gm: float  # m, less the tank's free surface
    roll_period: float  # s, with the tank's water at rest and the sway held
    damping_ratio: float  # beside that of the strips, the lift, the rudder and the keels
    keels: float  # m: the bilge keels' height, times their drag coefficient
    lift: float  # over that of a flat plate with the hull's length and draught
    rudder: float  # its area over the length times the draught
    side_force_depth: float  # of the draught
    holding_periods: tuple[float, float, float]  # s
    guesses: dict[str, Any] = field(repr=False)  # what its user believes
    tank: Tank = Tank(0.0, 10.0, 0.1)
    weak_start: float = 0.0  # the share of the waves that is missing early in a run
    hidden: float = 0.0  # the share of the waves' amplitude that is not the episode's

    @property
    def table(self) -> dict[str, Any]:
        """The [ship] that its user would write."""
        known = {"kind": "hull", "mesh": str(self.form.mesh()), "z_axis": "up", "draught": self.draught}
        return known | {"hydrodynamics": "estimates"} | self.guesses

    def __call__(self, episode: rollcast.Episode) -> dict[str, np.ndarray]:
        """The movements of G at the episode's times, up to a capsize."""
        own = episode.components
        amplitude = own.amplitude * np.exp(1j * own.phase)
        if self.hidden:
            turns = np.random.default_rng(zlib.crc32(amplitude.tobytes())).random(len(own))
            amplitude *= math.sqrt(1 - self.hidden**2) + self.hidden * np.exp(1j * math.tau * turns)
        waves, state = Waves(own.frequency, own.wave_number, own.heading, amplitude), np.zeros((4, 6))
        state[PLACE, 3], state[VELOCITY, 3] = episode.initial_angle, episode.initial_rate
        moved = np.empty((0, 6))
        for fields in self.grid.stretches(waves, math.ceil(episode.time[-1] / STEP) + 2):
            if self.weak_start:
                time = STEP * (len(moved) + np.arange(len(fields)))
                fields *= np.interp(time, [_WEAK_SECONDS, 2 * _WEAK_SECONDS], [1 - self.weak_start, 1])[
                    :, None
                ]
            moved = np.concatenate([moved, advance(self.body, float(episode.speed), fields, state)])
            if abs(moved[-1, 3]) >= CAPSIZE_ANGLE:
                break
        steps = STEP * np.arange(len(moved))
        time = episode.time if steps[-1] >= episode.time[-1] else steps
        return {"time": time} | dict(zip(MOTIONS, CubicSpline(steps, moved)(time).T, strict=True))

    def in_own_sea(self, sea: Sea, seed: list[int]) -> np.ndarray:
        """The six movements after a lead-in, over one period of a Gaussian sea or up to a capsize."""
        fields = self.grid.repeating(sea.drawn(self.grid.highest_frequency, np.random.default_rng(seed)))
        state = np.zeros((4, 6))
        state[PLACE, 3] = 0.03
        if len(advance(self.body, float(sea.speed), fields[-LEAD_IN:], state)) < LEAD_IN:
            return np.empty((0, 6))
        return advance(self.body, float(sea.speed), fields, state)

    @cached_property
    def grid(self) -> Grid:
        along, across = (
            math.ceil(_NODES * (size / self.form.length + 2 * _ROOM)) + 2
            for size in (self.form.length, self.form.beam)
        )
        return Grid(self.form.length / _NODES, along, across, self.draught)

    @cached_property
    def body(self) -> Body:
        form, draught, tank = self.form, self.draught, self.tank
        centres, areas, extents = form.panels()

        def about(x: float, z: float) -> np.ndarray:
            rows = np.concatenate([centres - [x, 0, z], areas, extents[..., 1:]], axis=-1).reshape(-1, 8)
            return np.ascontiguousarray(rows.T, np.float32)

        def at_rest(panels: np.ndarray, heel: float) -> tuple[float, ...]:
            turn, calm = np.empty((3, 3)), np.zeros((3, panels.shape[1]), np.float32)
            rotation(heel, 0.0, 0.0, turn)
            return pressure(panels, turn, 0.0, draught, calm, calm[0])

        upright = at_rest(about(0, draught), 0.0)
        weight, lcg, solid = upright[2], -upright[4] / upright[2], self.gm / (1 - tank.loss)
        height = -at_rest(about(lcg, draught), 0.02)[3] / (0.02 * weight) - solid
        mass, lever = weight / GRAVITY, -self.side_force_depth * draught - height

        x, length = centres[..., 0].mean(axis=1) - lcg, np.append(0, np.full(STRIPS, form.length / STRIPS))
        sunk = np.maximum(draught - centres[..., 2].min(axis=1), 0)
        breadth = np.where(centres[..., 2] < 1.1 * draught, centres[..., 1], 0).max(axis=1)
        sway, heave = (DENSITY * math.pi / 2 * length * each for each in (0.9 * sunk**2, 0.7 * breadth**2))
        pace = math.sqrt(GRAVITY / form.beam)
        lift = self.lift * DENSITY * math.pi / 2 * draught * sunk * length / form.length
        keels = DENSITY / 2 * self.keels * length * (np.abs(x) < 0.18 * form.length)
        strips = np.stack([x, sway, heave, 0.1 * pace * sway, 0.55 * pace * heave, lift, keels], axis=1)

        sideways, upwards = np.zeros((2, len(x), 6))
        sideways[:, 1], sideways[:, 3], sideways[:, 5], upwards[:, 2], upwards[:, 4] = 1, -lever, x, 1, -x
        matrix = sideways.T * sway @ sideways + upwards.T * heave @ upwards
        rolling = weight * self.gm * (self.roll_period / math.tau) ** 2
        inertia = np.array([0.8 * rolling, *[mass * (0.245 * form.length) ** 2] * 2])
        matrix += np.diag([1.06 * mass, mass, mass, *inertia])
        matrix[3, 3] = rolling
        held, holding = matrix.diagonal()[[0, 1, 5]], math.tau / np.array(self.holding_periods)
        return Body(
            panels=about(lcg, draught + height),
            strips=strips,
            mass=mass,
            thrust=-upright[0],
            inertia=inertia,
            inverse_mass=np.linalg.inv(matrix),
            springs=held * holding**2,
            dampers=2 * np.array([0.4, 0.25, 0.25]) * held * holding,
            roll_damping=2 * self.damping_ratio * rolling * math.tau / self.roll_period,
            height=height,
            draught=float(draught),
            side_force_height=lever,
            rudder_height=-0.65 * draught - height,
            bilge_height=0.3 * form.bilge - draught - height,
            bilge_breadth=form.beam / 2 * (1 - form.flam) - 0.3 * form.bilge,
            rudder_place=-0.97 * lcg,
            rudder_lift=DENSITY / 2 * 3.0 * self.rudder * form.length * draught,  # 3 is its lift slope
            tank_moment=weight * solid * tank.loss,
            tank_frequency=math.tau / tank.period,
            tank_damping=tank.damping,
            spacing=self.grid.spacing,
            along=self.grid.along,
            across=self.grid.across,
        )
