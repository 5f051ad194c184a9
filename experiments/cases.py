"""The standard seas and ship that the experiments share, and where their results go."""

import json
from pathlib import Path
from typing import Any

RESULTS = Path(__file__).parent / "results"  # small summaries, kept in git
WORK = Path(__file__).parents[1] / "out" / "experiments"  # study folders, from which a rerun resumes

SEAS: dict[str, dict[str, Any]] = {
    "S1": {"spectrum": "gaussian", "bandwidth": 0.02},
    "S2": {"spectrum": "gaussian", "bandwidth": 0.03},
    "S3": {"spectrum": "gaussian", "bandwidth": 0.04},
    "S4": {"spectrum": "jonswap", "gamma": 6.0},
}
THRESHOLDS = {"S1": 0.55, "S2": 0.8, "S3": 0.9, "S4": 0.9}  # rad, for ε1 = 0.002


def standard(
    sea: str, duration: float, epsilon1: float = 0.002, threshold: float | None = None
) -> dict[str, Any]:
    """The config of the standard ship in one of the four seas. Seeds from 10⁶ up are kept for tuning."""
    return {
        "name": sea,
        "seed": 1,
        "sea": SEAS[sea] | {"hs": 12.0, "tp": 15.0, "duration": duration, "seed": 7},
        "solver": {"kind": "polynomial", "parametric_excitation": epsilon1},
        "target": {"threshold": threshold or THRESHOLDS[sea]},
    }


def save(name: str, content: Any, quiet: bool = False) -> None:
    """Print a summary, and keep it in results/."""
    text = json.dumps(
        json.loads(json.dumps(content), parse_float=lambda x: float(f"{float(x):.4g}")), indent=1
    )
    (RESULTS / f"{name}.json").write_text(text + "\n")
    if not quiet:
        print(text)


def scores(output: Any) -> dict[str, Any]:
    """The main figures of a comparison."""
    keys = ("relative_rmse", "relative_rmse_low", "relative_rmse_high", "relative_bias", "coverage")
    data = output.data
    samplers = {
        kind: {key: own[key] for key in (*keys, "relative_half_width", "mean", "std", "wall_seconds")}
        for kind, own in data["samplers"].items()
    }
    return {key: data[key] for key in ("threshold", "groups", "trials", "truth", "exhaustive")} | {
        "samplers": samplers
    }
