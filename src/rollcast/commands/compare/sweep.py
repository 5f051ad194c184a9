"""A comparison at each point of a grid of config values."""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any, cast

from rollcast.cautions import Caution, with_codes
from rollcast.commands.compare.command import compare_config
from rollcast.commands.compare.references import NothingToCompare
from rollcast.config.config import Config, ConfigLike, Overrides, SolverFunction
from rollcast.config.errors import show
from rollcast.config.loading import load_config, parse_overrides
from rollcast.progress import progress_bar
from rollcast.results.compare import CompareResult, SweepPoint, SweepResult
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output

_MOST_POINTS = 1000


def sweep(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    solver: SolverFunction | None = None,
    report: bool = True,
    progress: bool = False,
) -> Output:
    """Run `compare` for every combination of the values under [sweep]. The same call resumes.

    The arguments are those of `run`. The rows are in ``.data["points"]``.
    """
    base, folder = load_config(config, overrides, solver), Path(out).absolute()
    axes = _axes(base)
    if (size := math.prod(map(len, axes.values()))) > _MOST_POINTS:
        raise base.source.error("sweep", f"[sweep] has {size:,} combinations. Keep to {_MOST_POINTS:,}.")
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    # Every point is checked before any is run.
    configs = [load_config(config, parse_overrides(overrides) | _flat(values), solver) for values in grid]
    output = OutputFolder(folder, "sweep")
    points: list[SweepPoint] = []
    warnings: list[Caution] = []
    with output, progress_bar("Sweep", len(grid), progress) as advance:
        for values, settings in zip(grid, configs, strict=True):
            name = (
                "points/"
                + hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:10]
            )
            label = ", ".join(f"{key} = {show(value)}" for key, value in _flat(values).items())
            try:
                compared = compare_config(settings, folder / name, report=False, progress=False)
            except NothingToCompare:
                warnings.append(
                    Caution(
                        "point-left-out",
                        f"{label}: no episode passes the threshold, so this point is left out.",
                    )
                )
                continue
            finally:
                advance(1)
            points.append(_point(values, name, cast(CompareResult, compared.data)))
            # The error of the initial conditions is what a sweep shows; it needs no warning.
            warnings += [
                warning.about(label)
                for warning in with_codes(compared.warnings, compared.warning_codes)
                if warning.code != "episodes-biased"
            ]
        result: SweepResult = {
            "command": "sweep",
            "name": base.name,
            "keys": list(axes),
            "points": points,
            "warnings": warnings,
            "notes": [],
            "config": base.resolved(),
        }
        return output.publish(result, {}, report)


def _point(values: dict[str, object], folder: str, found: CompareResult) -> SweepPoint:
    samplers = {kind: scores.copy() for kind, scores in found["samplers"].items()}
    for scores in samplers.values():
        del scores["by_runs"]
    return {
        "values": values,
        "folder": folder,
        "samplers": samplers,
        "threshold": found["threshold"],
        "truth": found["truth"],
        "exhaustive": found["exhaustive"],
        "initial_condition_error": found["initial_condition_error"],
        "references": found["references"],
        "groups": found["groups"],
    }


def _axes(config: Config) -> dict[str, list[Any]]:
    axes = _flat(config.sweep)
    if not axes:
        raise config.source.error(
            "sweep", "[sweep] is missing. Add it, with lines like episodes.lead_groups = [1, 3, 5]."
        )
    for key, values in axes.items():
        if not isinstance(values, list) or not values:
            raise config.source.error(
                f"sweep.{key}", f"sweep.{key} must be a list of values, such as [1, 3, 5]."
            )
    return axes


def _flat(table: Mapping[str, Any]) -> dict[str, Any]:
    """{"sea": {"hs": 3}} as {"sea.hs": 3}."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            {f"{key}.{name}": item for name, item in value.items()}
            if isinstance(value, Mapping)
            else {key: value}
        )
    return flat
