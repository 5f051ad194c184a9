"""A comparison at each point of a grid of config values."""

import hashlib
import json
import os
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

from rollcast.commands.compare.command import compare_config
from rollcast.commands.compare.references import NothingToCompare
from rollcast.config.config import Config, ConfigLike, Overrides, SolverFunction
from rollcast.config.errors import show
from rollcast.config.loading import load_config, parse_overrides
from rollcast.progress import progress_bar
from rollcast.storage.lock import lock_folder
from rollcast.storage.publish import publish, refuse_other_output
from rollcast.storage.result import Output

_MOST_POINTS = 1000
_KEPT = ("threshold", "truth", "exhaustive", "initial_condition_error", "references", "groups")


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
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    if len(grid) > _MOST_POINTS:
        raise base.source.error("sweep", f"[sweep] has {len(grid):,} combinations. Keep to {_MOST_POINTS:,}.")
    # Every point is checked before any is run.
    configs = [load_config(config, parse_overrides(overrides) | _flat(values), solver) for values in grid]
    refuse_other_output(folder, "sweep")
    points, warnings = [], []
    with lock_folder(folder), progress_bar("Sweep", len(grid), progress) as advance:
        for values, settings in zip(grid, configs, strict=True):
            name = (
                "points/"
                + hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:10]
            )
            label = ", ".join(f"{key} = {show(value)}" for key, value in _flat(values).items())
            try:
                found = compare_config(settings, folder / name, report=False, progress=False).data
            except NothingToCompare:
                warnings.append(f"{label}: no episode passes the threshold, so this point is left out.")
                continue
            finally:
                advance(1)
            scores = {
                kind: {k: v for k, v in own.items() if k != "by_runs"}
                for kind, own in found["samplers"].items()
            }
            points.append(
                {"values": values, "folder": name, "samplers": scores} | {key: found[key] for key in _KEPT}
            )
            # The error of the initial conditions is what a sweep shows; it needs no warning.
            warnings += [
                f"{label}: {text}" for text in found["warnings"] if "episodes themselves" not in text
            ]
        summary: dict[str, Any] = {
            "command": "sweep",
            "name": base.name,
            "keys": list(axes),
            "points": points,
        }
        summary |= {"warnings": warnings, "notes": [], "config": base.resolved()}
        return Output(folder, publish(folder, summary, {}, report))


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
