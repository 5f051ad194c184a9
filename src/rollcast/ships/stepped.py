"""A ship that takes steps of its own, in place of an equation for the shared integrator."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Protocol

from rollcast.arrays import Floats, Ints, Singles

if TYPE_CHECKING:
    from rollcast.ships.integrator import Trajectories


class Differentiable(Protocol):
    """One trajectory and its gradient, as `adjoint.Trajectory` gives them for an equation."""

    def roll(self, forcing: Floats) -> Floats: ...

    def gradient(self, forcing: Floats, weights: Floats) -> Floats: ...


class Stepped(ABC):
    """A model that was fitted with one rule and length of step is right only with those."""

    @abstractmethod
    def integrate(
        self, forcing: Singles, step: float, start: Ints, size: Ints, state: Floats, keep_from: Ints | None
    ) -> "Trajectories":
        """As `integrator.integrate`."""

    @abstractmethod
    def trajectory(self, step: float, initial_angle: float) -> Differentiable:
        """From a heel at rest, through forcing with a sample each `step` s."""
