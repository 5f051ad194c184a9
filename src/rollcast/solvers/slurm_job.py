"""What a Slurm job runs: one worker, on the first node of the allocation."""

import os
import sys
import time
from pathlib import Path

from rollcast.solvers.run_folder import RunFolder
from rollcast.solvers.slurm.queue import is_being_preempted
from rollcast.solvers.worker import work

LOG_FILE = "slurm.log"  # the job's own output, to which Slurm adds why it ended the job
REQUEUED = "rollcast: this job was requeued after its run had begun."
_FOLDER_DELAY = 90.0  # s for a shared file system to show the prepared folder


def main(folder: str) -> None:
    """Do the run in `folder`, once this node can see it."""
    run, deadline = RunFolder(Path(folder)), time.monotonic() + _FOLDER_DELAY
    while not run.read("job"):
        if time.monotonic() > deadline:
            sys.exit(f"rollcast: this node cannot see {run.file('job.json')}.")
        time.sleep(1)
    claim, job_id = run.read("claim"), os.environ.get("SLURM_JOB_ID")
    if claim and job_id and claim["slurm_job"] == job_id:
        print(REQUEUED)
    work(folder, lambda: bool(job_id and is_being_preempted(job_id)))


if __name__ == "__main__":
    main(sys.argv[1])
