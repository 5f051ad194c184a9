"""A hull's small motions in six degrees: surge, sway, heave, roll, pitch and yaw, about its centre of gravity."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rollcast.arrays import Complexes, Floats
from rollcast.files.units import GRAVITY
from rollcast.hull.damping.coefficients import RollDamping
from rollcast.hull.floating import FloatingHull
from rollcast.hull.hydrodynamics import Hydrodynamics
from rollcast.sea.directional import Components

SURGE, SWAY, HEAVE, ROLL, PITCH, YAW = range(6)
_HELD = [SURGE, SWAY, YAW]
_VERTICAL = np.isin(range(6), [SURGE, HEAVE, PITCH])
# The springs' periods, in √(L/g), and their shares of critical damping. Surge and sway are far slower than a wave,
# and yaw is about as quick as under an autopilot.
HOLDING_PERIODS, HOLDING_DAMPING = (26.0, 26.0, 6.0), (0.3, 0.3, 0.7)
_LEAST_DAMPING = 0.002  # of critical in roll, so that a response is finite at resonance
_ITERATIONS = 30


@dataclass(frozen=True, eq=False)
class LinearMotions:
    """The hull with frequency-dependent radiation, and the same with the constant coefficients of a time step.

    The constants are those at the natural frequencies. `wave_forces` makes up for the difference, so both respond
    alike to small waves of any frequency. Speed changes only the frequency at which the water is met.
    """

    hydrodynamics: Hydrodynamics
    rigid_mass: Floats
    stiffness: Floats  # with the springs
    other_damping: Floats  # that of the springs, and all that is not radiation
    roll_frequency: float
    heave_frequency: float
    roll_damping: RollDamping

    @classmethod
    def of(
        cls,
        hull: FloatingHull,
        hydrodynamics: Hydrodynamics,
        inertia: Floats,
        roll_frequency: float | None,
        holding: tuple[Floats, Floats],
    ) -> "LinearMotions":
        """With no roll damping but radiation. A `roll_frequency` replaces the roll `inertia` (kg m², with no water)."""
        rigid = np.diag([hull.mass, hull.mass, hull.mass, *inertia])
        stiffness, damping, (periods, ratios) = hull.stiffness.copy(), np.zeros((6, 6)), holding
        masses = (rigid + hydrodynamics.radiation(0.0)[0][0])[_HELD, _HELD]
        stiffness[_HELD, _HELD] += masses * (math.tau / periods) ** 2
        damping[_HELD, _HELD] = 2 * ratios * masses * math.tau / periods
        own = cls(hydrodynamics, rigid, stiffness, damping, 0.0, 0.0, RollDamping(0.0))
        heave, roll = math.sqrt(GRAVITY / hull.draught), math.sqrt(stiffness[ROLL, ROLL] / inertia[0])
        for _ in range(_ITERATIONS):
            added = hydrodynamics.radiation(heave)[0][0, HEAVE, HEAVE]
            heave = (heave + math.sqrt(stiffness[HEAVE, HEAVE] / (hull.mass + added))) / 2
            if not roll_frequency:
                roll /= max(1 - own._roll_impedance(roll).real / stiffness[ROLL, ROLL], 0.01) ** 0.25
        if roll_frequency:
            roll = roll_frequency
            rigid[ROLL, ROLL] += own._roll_impedance(roll).real / roll**2
        return replace(own, roll_frequency=roll, heave_frequency=heave)

    def damped(self, roll: RollDamping, heave: float = 0.0, pitch: float = 0.0) -> "LinearMotions":
        """`roll` is the whole damping, with that of radiation. The other two are added, in SI units."""
        radiated = self._roll_impedance(self.roll_frequency).imag / self.roll_frequency
        added = np.diag([0, 0, heave, roll.linear * self.roll_inertia - radiated, pitch, 0])
        return replace(self, other_damping=self.other_damping + added, roll_damping=roll)

    @property
    def roll_inertia(self) -> float:
        """With the water's, in kg m²."""
        return float(self.stiffness[ROLL, ROLL] / self.roll_frequency**2)

    @cached_property
    def constants(self) -> tuple[Floats, Floats]:
        """The mass and the damping of a time step."""
        added, damping = self.hydrodynamics.radiation([self.heave_frequency, self.roll_frequency])
        blocks = np.array([np.outer(own, own) for own in (_VERTICAL, ~_VERTICAL)])
        return self.rigid_mass + (added * blocks).sum(axis=0), self.other_damping + (damping * blocks).sum(
            axis=0
        )

    @cached_property
    def roots(self) -> Complexes:
        """Of the free motions with those constants, in 1/s."""
        mass, damping = self.constants
        rates = -np.linalg.solve(mass, np.hstack([self.stiffness, damping]))
        return np.linalg.eigvals(np.vstack([np.eye(6, 12, 6), rates])).astype(complex)

    def responses(self, waves: Components, amplitude: float = 0.0) -> Complexes:
        """A row a motion, per metre of each wave, with the roll damping that is equivalent at a roll `amplitude`."""
        return self.wave_forces(waves, amplitude)[1]

    def wave_forces(self, waves: Components, amplitude: float = 0.0) -> tuple[Complexes, Complexes]:
        """A row a force, per metre of each wave, for the constant coefficients; and `responses`."""
        omega, frequency = waves.omega, self.roll_frequency
        undisturbed, diffracted = self.hydrodynamics.excitation(omega, waves.heading)
        # Diffraction answers the water's acceleration, which the ship sees at the frequency of encounter.
        forces = (undisturbed + diffracted * waves.frequency / omega).T
        impedance = self._true_impedance(waves.frequency)
        sides = np.stack([forces, np.broadcast_to(np.eye(6)[ROLL], forces.shape)], axis=2)
        free, to_moment = np.moveaxis(np.linalg.solve(impedance, sides), 2, 0)

        def damped(roll: float) -> Complexes:
            ratio = max(self.roll_damping.equivalent_ratio(roll, frequency), _LEAST_DAMPING)
            more = (
                1j * waves.frequency * (2 * ratio * frequency - self.roll_damping.linear) * self.roll_inertia
            )
            return free - to_moment * (more * free[:, ROLL] / (1 + more * to_moment[:, ROLL]))[:, None]

        change = self._impedance(waves.frequency, *self.constants) - impedance
        return (forces + np.einsum("wfm,wm->wf", change, damped(0.0))).T, damped(amplitude).T

    def _true_impedance(self, frequency: Floats) -> Complexes:
        added, damping = self.hydrodynamics.radiation(np.abs(frequency))
        return self._impedance(frequency, self.rigid_mass + added, self.other_damping + damping)

    def _impedance(self, frequency: Floats, mass: Floats, damping: Floats) -> Complexes:
        omega = frequency[:, None, None]
        return self.stiffness - omega**2 * mass + 1j * (omega * damping)

    def _roll_impedance(self, frequency: float) -> complex:
        """The moment for a unit roll, while the hull is free to sway and yaw."""
        whole, free = self._true_impedance(np.array([frequency]))[0], [SWAY, YAW]
        coupled = whole[ROLL, free] @ np.linalg.solve(whole[np.ix_(free, free)], whole[free, ROLL])
        return complex(whole[ROLL, ROLL] - coupled)
