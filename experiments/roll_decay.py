"""Fit measured roll decays, and compare the simplified Ikeda method with those of the KVLCC2 tanker.

    python experiments/roll_decay.py DATA_FOLDER

The folder has anthineas/roll-decay-full-scale.csv, from xdyn's repository, and kvlcc2/model_test_21337.csv.gz and
model_test_21340.csv.gz, from Alexandersson and Kjellberg (2021).
"""

import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
from cases import save

from rollcast.files.units import GRAVITY, SPEED
from rollcast.hull.damping.coefficients import RollDamping
from rollcast.hull.damping.decay import RollDecay, read_decay
from rollcast.hull.damping.ikeda import ikeda_damping
from rollcast.hull.floating import FloatingHull

SCALE = 68  # Ikeda's method is applied to the model, whose friction is larger than the ship's
KVLCC2 = FloatingHull(
    triangles=np.empty((0, 3, 3)),
    waterline=(20.8 - 18.6) / SCALE,
    volume=312_653 / SCALE**3,
    length=320 / SCALE,
    beam=58 / SCALE,
    draught=20.8 / SCALE,
    kg=18.6 / SCALE,
    gm=5.73 / SCALE,
    midship_coefficient=0.9954,
    stiffness=np.zeros((6, 6)),
    centre=np.zeros(3),
    trim=0.0,
)


def ratios(damping: RollDamping, period: float) -> dict[str, float]:
    frequency = 2 * math.pi / period
    return {f"{angle} deg": damping.equivalent_ratio(math.radians(angle), frequency) for angle in (4, 9, 25)}


def summary(decay: RollDecay) -> dict[str, Any]:
    errors = np.sqrt(np.diag(decay.covariance))
    return {
        "period": decay.period,
        "amplitudes_deg": [math.degrees(decay.smallest_amplitude), math.degrees(decay.largest_amplitude)],
        "coefficients": [decay.damping.linear, decay.damping.quadratic, decay.damping.cubic],
        "standard_errors": errors.tolist(),
        "correlation": decay.covariance[0, 1] / (errors[0] * errors[1]),
        "misfit": decay.error,
        "damping_ratio": ratios(decay.damping, decay.period),
        "warnings": [warning.code for warning in decay.warnings],
    }


def main(folder: Path) -> None:
    results = {"anthineas": summary(read_decay(folder / "anthineas/roll-decay-full-scale.csv"))}
    for test, knots in ((21337, 0.0), (21340, 15.5)):
        decay = read_decay(folder / f"kvlcc2/model_test_{test}.csv.gz", unit="rad")
        frequency = 2 * math.pi / decay.period
        inertia = KVLCC2.mass * GRAVITY * KVLCC2.gm / frequency**2
        speed = knots * SPEED["kn"] / math.sqrt(SCALE)
        ikeda = ikeda_damping(KVLCC2, frequency=frequency, inertia=inertia, speed=speed)
        results[f"kvlcc2 at {knots:g} kn"] = summary(decay) | {
            "ikeda_damping_ratio": ratios(ikeda, decay.period),
            "ikeda_notes": [*ikeda.notes, *ikeda.warnings],
        }
    save("roll_decay", results)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
