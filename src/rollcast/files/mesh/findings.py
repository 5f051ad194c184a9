"""What the reading of one mesh has to tell its user."""

from dataclasses import dataclass, field

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError


@dataclass
class Findings:
    label: str
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    to_file: Floats = field(default_factory=lambda: np.ones(3))  # factors from the ship's axes, in metres

    def warn(self, caution: Caution) -> None:
        self.warnings.append(caution.about(self.label))

    def refusal(self, sentence: str) -> InputError:
        return InputError(f"{self.label}: {sentence}")

    def place(self, points: Floats) -> str:
        """Where some points are, in the file's own axes and unit."""
        own = points.reshape(-1, 3) * self.to_file + 0.0
        ranges = zip("xyz", own.min(axis=0), own.max(axis=0), strict=True)
        return ", ".join(f"{axis} {low:.5g} to {high:.5g}" for axis, low, high in ranges)
