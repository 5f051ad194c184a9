"""A real Slurm preempts a run with a grace time. Its solver then exits with 0, and leaves half a trace."""

import sys
import tempfile
import threading
from pathlib import Path

from private_cluster import output_of, private_cluster, wait_for

import rollcast

PARTITIONS = """\
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
PartitionName=private Nodes={host} Default=YES State=UP PriorityTier=1 GraceTime=40
PartitionName=urgent Nodes={host} State=UP PriorityTier=2 PreemptMode=OFF
"""
SOLVER = r"""
if [ -e "$1" ]; then
    awk -F, 'NR == 1 { print "time,roll" } NR > 1 { print $1 "," $2 / 20 }' wave.csv > roll.csv
else
    printf 'time,roll\n0,0\n1,0.3\n' > roll.csv
    srun sh -c 'touch "$0"; sleep 100' "$1" || true
fi
"""


def preempt(begun: Path) -> None:
    wait_for(begun.exists, "the first run to begin")
    output_of("sbatch", "--partition=urgent", "--ntasks=6", "--output=/dev/null", "--wrap=true")


def main() -> None:
    with tempfile.TemporaryDirectory() as home, private_cluster(PARTITIONS):
        begun, out = Path(home, "begun"), Path(home, "study")
        config = {
            "sea": {"spectrum": "jonswap", "hs": 5.0, "tp": 9.0, "duration": 5000.0},
            "solver": {"kind": "command", "command": ["sh", "-c", SOLVER, "sh", str(begun)]},
            "target": {"threshold": 0.1},
            "sampler": {"kind": "random", "budget": 2},
            "runs": {"retries": 0},
            "slurm": {"time": 300},
        }
        threading.Thread(target=preempt, args=[begun]).start()
        rollcast.run(config, out, report=False)
        print(output_of("squeue", "--states=all", "--Format=JobID,State,PreemptTime"))
        status = rollcast.status(out)
    counts = status["done"], status["failed"], len(status["failed_attempts"])
    print("{} runs done, {} failed, {} attempt cut short".format(*counts))
    sys.exit(counts != (2, 0, 1))


if __name__ == "__main__":
    main()
