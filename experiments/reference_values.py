"""`continuous` against an independent prototype, `exhaustive` against `continuous`, and the time step."""

import math
import tempfile
from typing import Any

from cases import save, standard

import rollcast

DURATION = 3.4e7
# Sea, ε1, threshold; then value and relative standard error of each of KEYS, from 1.7e7 s each.
KEYS = ("time_fraction", "upcrossings_per_hour", "capsizes_per_hour")
REFERENCE = [
    ("S1", 0.0, 0.55, (8.13e-4, 0.018), (2.005, 0.014), None),
    ("S1", 0.002, 0.55, (1.274e-3, 0.015), (2.49, 0.012), None),
    ("S2", 0.0, 0.6, (7.33e-3, 0.006), (12.33, 0.005), None),
    ("S2", 0.002, 0.8, (6.96e-4, 0.024), (0.833, 0.017), (0.048, 0.06)),
    ("S3", 0.0, 0.9, (8.03e-4, 0.016), (1.064, 0.009), (0.035, 0.09)),
    ("S3", 0.002, 0.9, (4.07e-3, 0.010), (3.41, 0.010), (0.921, 0.008)),
    ("S4", 0.0, 0.9, (1.104e-3, 0.012), (1.345, 0.006), (0.061, 0.05)),
    ("S4", 0.002, 0.9, (3.95e-3, 0.012), (3.36, 0.010), (0.826, 0.02)),
]


def study(config: dict[str, Any], kind: str, more: dict[str, Any] | None = None) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        return rollcast.run(config, folder, {"sampler.kind": kind} | (more or {}), report=False).data


def main() -> None:
    rows = []
    for sea, epsilon1, threshold, *references in REFERENCE:
        truth = study(standard(sea, DURATION, epsilon1, threshold), "continuous")
        row: dict[str, Any] = {"sea": sea, "epsilon1": epsilon1, "threshold": threshold}
        for key, reference in zip(KEYS, references, strict=True):
            row[key] = {"ours": truth[key]["value"]}
            if reference:
                error = math.hypot(
                    (truth[key]["high"] - truth[key]["low"]) / 3.92, reference[0] * reference[1]
                )
                row[key] |= {"reference": reference[0], "z": (truth[key]["value"] - reference[0]) / error}
        shorter = standard(sea, 6e6, epsilon1, threshold)
        unbroken = study(shorter, "continuous")
        base = unbroken["probability"]["value"]
        episodes = study(shorter, "exhaustive", {"episodes.lead_groups": 5})
        finer = study(shorter, "continuous", {"episodes.time_step": 0.125})
        row["exhaustive_over_continuous"] = episodes["probability"]["value"] / base
        row["exhaustive_over_continuous_time_fraction"] = (
            episodes["time_fraction"]["value"] / unbroken["time_fraction"]["value"]
        )
        row["half_step_over_default"] = finer["probability"]["value"] / base
        rows.append(row)
    save("reference-values", rows)


if __name__ == "__main__":
    main()
