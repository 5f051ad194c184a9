"""G(u) = threshold − roll on one side, and the searches along a line that all design-point searches share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.form.responses import Response

FARTHEST = 40.0  # exp(−β²/2) underflows before this
_SECANT_STEPS = 40
_SHRINKS = 10
_MOST_MISALIGNED = 0.25


class NoConvergence(Exception):
    """A search ended with no design point. The message says why."""


class OutOfReach(NoConvergence):
    """No sea that could ever be met was found to bring the roll that far."""


class AlreadyBeyond(NoConvergence):
    """The ship needs no waves to pass the threshold."""


def norm(vector: Floats) -> float:
    return math.sqrt(vector @ vector)


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point that has been run. Its gradient is worked out when it is first needed."""

    response: Response
    point: Floats
    trace: Floats
    weights: Floats  # of the trace's last angles, which give `roll`
    roll: float  # towards the side; NaN after a capsize

    @cached_property
    def gradient(self) -> Floats:
        if math.isnan(self.roll):
            raise NoConvergence("the ship capsized before the episode's end")
        gradient = self.response.gradient(self.point, self.trace, self.weights)
        if not 0 < norm(gradient) < math.inf:
            raise NoConvergence(
                "the roll does not depend on the waves, or the smallest waves capsize the ship"
            )
        return gradient

    @property
    def radius(self) -> float:
        return norm(self.point)

    @property
    def outward(self) -> float:
        """dθ/dξ, along the point's multiples ξ."""
        return float(self.gradient @ self.point)

    @property
    def misalignment(self) -> float:
        """The sine of the angle between point and gradient, which is zero at a design point."""
        cosine = self.outward / (self.radius * norm(self.gradient))
        return math.sqrt(max(1 - cosine**2, 0)) if cosine > 0 else 1.0

    @property
    def early(self) -> float:
        """The seconds before the episode's end at which `roll` is reached."""
        steps = self.weights @ np.arange(len(self.weights))[::-1] / self.weights.sum()
        return float(steps * 2 * self.response.components.step)


@dataclass(frozen=True)
class LimitState:
    """The largest roll towards `side`, +1 or −1, in the episode's last `window` seconds, against a threshold.

    With no window this is the papers' G, whose surface is a narrow, winding ridge: any change of a
    softening ship's amplitude moves its peak off t0. The peak itself has no such ridge.
    """

    response: Response
    threshold: float
    side: int
    window: float = 0.0

    def at(self, point: Floats) -> Iterate:
        """Run a point."""
        trace = self.response.roll(point)
        count = min(round(self.window / (2 * self.response.components.step)) + 1, len(trace))
        weights = self.side * _peak_weights(self.side * trace[-count:])
        return Iterate(self.response, point, trace, weights, float(weights @ trace[-len(weights) :]))

    def linearised_design_point(self, at: Iterate) -> Floats:
        """Hasofer and Lind's step (Jensen et al. 2017, Eq. 4)."""
        return at.gradient * ((at.outward + self.threshold - at.roll) / (at.gradient @ at.gradient))

    def is_design_point(self, at: Iterate, slack: float = 1.0) -> bool:
        """β errs by the distance to the surface, but only by the square of the misalignment."""
        distance = abs(self.threshold - at.roll) / (norm(at.gradient) * at.radius)
        near, aligned = (5e-5, 4e-3) if self.response.exact else (2e-3, 0.03)
        near += 2 * self.response.noise / (norm(at.gradient) * at.radius)
        aligned = min(max(aligned, 2 * self.response.gradient_error), _MOST_MISALIGNED / slack)
        return distance < slack * near and at.misalignment < slack * aligned

    def onto_surface(self, at: Iterate, slope: float) -> Iterate:
        """The multiple ξ of a point at which G = 0, by the secant rule (Eq. 10). `slope` is a guess at dθ/dξ."""
        point, scale, low, high = at.point, 1.0, 0.0, math.inf
        tolerance = 1e-6 if self.response.exact else max(5e-4, 2 * self.response.noise / self.threshold)
        for _ in range(_SECANT_STEPS):
            if abs(self.threshold - at.roll) < tolerance * min(abs(slope) * scale, self.threshold):
                return at
            low, high = (scale, high) if at.roll < self.threshold else (low, scale)
            guess = scale + (self.threshold - at.roll) / slope if slope > 0 else math.nan
            if not max(low, 0.7 * scale) < guess < min(high, 1.3 * scale):
                guess = (low + high) / 2 if low and high < math.inf else 1.3 * low or 0.7 * high
            if guess * norm(point) > 2 * FARTHEST or guess == scale:
                break
            before, at = at.roll, self.at(guess * point)
            if not math.isnan(at.roll - before):
                slope = (at.roll - before) / (guess - scale)
            scale = guess
        raise NoConvergence("no multiple of these waves brings the roll to the threshold")


def best_along(
    trial: Callable[[float], Iterate], cost: Callable[[Iterate], float], start: Iterate, guess: float
) -> tuple[Iterate, float]:
    """The trial of least cost for a ς in [0, 2], and that ς; `start` and 0 if the cost never falls."""
    tried: dict[float, Iterate] = {}
    costs: dict[float, float] = {}

    def at(step: float) -> float:
        if step not in tried:
            tried[step] = found = trial(step) if step else start
            costs[step] = math.inf if math.isnan(found.roll) else cost(found)
        return costs[step]

    step = guess
    for _ in range(_SHRINKS):
        if at(step) < at(0.0):
            break
        step /= 3
    else:
        return start, 0.0
    while step == max(costs) < 2 and at(min(2 * step, 2.0)) < at(step):
        step = min(2 * step, 2.0)
    steps = sorted(costs)
    around = steps[steps.index(step) - 1 :][:3]
    if len(around) == 3 and np.isfinite([costs[each] for each in around]).all():
        a, b, c = around
        left, right = costs[a] - costs[b], costs[c] - costs[b]
        at(b + 0.5 * (left * (c - b) ** 2 - right * (b - a) ** 2) / (left * (c - b) + right * (b - a)))
    step = min(costs, key=costs.__getitem__)
    return tried[step], step


def _peak_weights(values: Floats) -> Floats:
    """The weights of the last values that give their largest, by a parabola through three."""
    if len(values) < 3 or math.isnan(values[-1]):
        return np.ones(1)
    top = int(values.argmax())
    middle = min(max(top, 1), len(values) - 2)
    left, centre, right = values[middle - 1 : middle + 2].tolist()
    bend = 2 * centre - left - right
    shift = min(max((right - left) / (2 * bend), -1), 1) if bend > 0 else top - middle
    weights = np.zeros(len(values) - middle + 1)
    weights[:3] = shift * (shift - 1) / 2, 1 - shift**2, shift * (shift + 1) / 2
    return weights
