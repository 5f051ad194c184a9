"""What a cheap model predicts for many episodes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.compiled import compiled
from rollcast.sea.episodes import EpisodeBatch
from rollcast.ships.integrator import Trajectories


@dataclass(frozen=True, eq=False)
class Peaks:
    """One value an episode."""

    target: Floats  # the target group's largest |roll|; +inf for a capsize, −inf for a void episode
    anywhere: Floats  # the largest in the lead-in too; +inf for either
    above: Floats  # two columns: the seconds above the threshold, and its up-crossings

    @classmethod
    def join(cls, parts: Sequence["Peaks"]) -> "Peaks":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def find_peaks(batch: EpisodeBatch, paths: Trajectories, threshold: float) -> Peaks:
    """The peaks of whole simulated episodes. A parabola finds each between the model's long steps."""
    last = np.minimum(batch.size, paths.first_capsize - 2)
    target, anywhere, samples, upcrossings = _scan(paths.roll, paths.offset, batch.lead, last, threshold)
    capsized = paths.first_capsize <= batch.size
    target[capsized] = np.where(paths.first_capsize[capsized] <= batch.lead[capsized], -np.inf, np.inf)
    anywhere[capsized] = np.inf
    return Peaks(target, anywhere, np.column_stack([samples * batch.step, upcrossings]))


@compiled()
def _scan(roll: Floats, offset: Ints, lead: Ints, last: Ints, threshold: float) -> Floats:
    found = np.zeros((4, len(offset)))
    for episode in range(len(offset)):
        path = roll[offset[episode] : offset[episode] + last[episode] + 1]
        before = peak = 0.0
        for value in path[: lead[episode] : 2]:
            before = max(before, abs(value))
        top, above, passes = 0, 0, 0
        for i in range(lead[episode], len(path)):
            size = abs(path[i])
            if size > threshold:
                above += 1
                passes += i > lead[episode] and abs(path[i - 1]) <= threshold
            if size > peak:
                peak, top = size, i
        if lead[episode] < top < len(path) - 1:
            left, right = abs(path[top - 1]), abs(path[top + 1])
            peak += (right - left) ** 2 / (8 * max(2 * peak - left - right, 1e-12))
        found[0, episode], found[1, episode] = peak, max(before, peak)
        found[2, episode], found[3, episode] = above, passes
    return found
