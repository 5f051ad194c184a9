"""Every benchmark, each beside its peer in the same run: make benchmark

It takes about half an hour, 2 GB of disk and 8 GB of memory. Use an idle machine.
"""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = (
    "against_integrators",
    "form_searches",
    "against_openturns",
    "against_pyextremes",
    "against_hetgpy",
    "whole_jobs",
)

if __name__ == "__main__":
    for name in BENCHMARKS:
        print(f"\n{name}", flush=True)
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)
