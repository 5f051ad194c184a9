"""The wave-group estimate, to stand beside FORM's."""

import tempfile
from dataclasses import replace
from pathlib import Path

from rollcast.study.form.part import Part
from rollcast.study.form.problem import Problem
from rollcast.study.run import run_config

FOLDER = "wave-groups"


def wave_groups(problem: Problem, folder: Path, accept_solver_change: bool, progress: bool) -> Part:
    """The config's sampler, and for a built-in ship also the unbroken sea."""
    config, part = problem.config, Part(details={"wave_groups": {}})
    for kind in dict.fromkeys([config.sampler.kind, *["continuous"] * config.is_instant]):
        own = replace(config, sampler=config.sampler.model_copy(update={"kind": kind}))
        with tempfile.TemporaryDirectory() as scratch:
            # A built-in ship's runs are not worth keeping, so its config stays free to change.
            home = Path(scratch) if config.is_instant else folder / FOLDER
            found = run_config(own, home, accept_solver_change, not config.is_instant, progress).data
        keys = "probability", "rate_per_hour", "upcrossings_per_hour", "solver_runs", "interval_basis"
        part.details["wave_groups"][kind] = {key: found[key] for key in keys if key in found}
        if "upcrossings_per_hour" in found:
            part.rates[f"wave-groups-{kind}"] = found["upcrossings_per_hour"]
        if kind == config.sampler.kind:
            part.warnings.extend(f"Wave groups: {text}" for text in found["warnings"])
    return part
