"""Print what the tests need, at one end of the ranges in pyproject.toml.

python .ci/requirements.py lowest|newest [PACKAGE to leave out ...]
"""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
TOOLS = ["hypothesis", "pytest", "pytest-xdist"]


def requirements(end: str, without: list[str]) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    ranges = project["dependencies"] + extras["slurm"] + extras["umbridge"]
    chosen = {}
    for written in ranges:
        name, lowest = re.match(r"([\w-]+)>=([\d.]+)", written).groups()
        chosen[name] = {"lowest": f"{name}=={lowest}", "newest": written}[end]
    # Only this torch is sure to be found as a CPU build. Others bring gigabytes of CUDA.
    chosen["torch"] = re.search(r"^torch==.*", (ROOT / "constraints.txt").read_text(), re.M)[0]
    return [line for name, line in chosen.items() if name not in without] + TOOLS


if __name__ == "__main__":
    print("\n".join(requirements(sys.argv[1], sys.argv[2:])))
