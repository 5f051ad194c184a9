"""From a config's [slurm] to sbatch's arguments."""

import math
import re
from collections.abc import Mapping

from rollcast.errors import InputError

_REFUSED = {
    "time": "Use slurm.time",
    "partition": "Use slurm.partition",
    "nodes": "Use slurm.nodes",
    "ntasks": "Use slurm.tasks",
} | dict.fromkeys(
    [
        *("job-name", "chdir", "output", "error", "open-mode", "requeue", "no-requeue"),
        *("array", "clusters", "wrap", "wait", "test-only", "parsable", "quiet"),
        *("uid", "help", "usage", "version"),
    ],
    "With it, rollcast could lose track of a job. Remove it",
)


def resource_flags(
    seconds: float, partition: str | None, nodes: int, tasks: int, options: Mapping[str, str | int | bool]
) -> list[str]:
    """The arguments that all of a study's jobs share."""
    if tasks < nodes:
        raise InputError(
            f"slurm.tasks counts the tasks on all nodes. For {nodes} nodes, give {nodes} or more."
        )
    flags = [f"--time={math.ceil(seconds / 60)}", f"--nodes={nodes}", f"--ntasks={tasks}"]
    if partition:
        flags.append(f"--partition={partition}")
    for key, value in options.items():
        name = key.replace("_", "-")
        if not re.fullmatch(r"[a-z][a-z0-9-]+", name):
            raise InputError(
                f'slurm.options: {key!r} is not a long option of sbatch. Write it as in account = "ships".'
            )
        for refused, mend in _REFUSED.items():
            if refused.startswith(name):  # sbatch takes abbreviations
                raise InputError(f"slurm.options: {key} cannot be set here. {mend}.")
        if value is not False:
            flags.append(f"--{name}" if value is True else f"--{name}={value}")
    return flags
