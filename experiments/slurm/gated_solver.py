"""The example solver, which logs each call and does not finish until the experiment opens its gate."""

import json
import os
import runpy
import subprocess
import time
from pathlib import Path

home = Path(__file__).parent
job = os.environ.get("SLURM_JOB_ID")
group = json.loads(Path("episode.json").read_text())["group"]


def log(event, **more):
    with (home / "calls.jsonl").open("a") as file:
        file.write(json.dumps({"event": event, "group": group, "job": job, **more}) + "\n")


# As an MPI solver would, use the whole allocation.
ranks = subprocess.check_output(["srun", "printenv", "SLURM_PROCID"]).split() if job else []
log("start", tasks=len(ranks))
while not any((home / "gates" / name).exists() for name in ("all", str(job))):
    time.sleep(0.2)
runpy.run_path(str(home / "solver.py"), run_name="__main__")
log("end")
