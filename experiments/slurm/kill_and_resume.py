"""A study on a real Slurm, with its driver killed and a job cancelled, loses and repeats no run.

python experiments/slurm/kill_and_resume.py
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from private_cluster import output_of, private_cluster, wait_for

from rollcast.commands.status import status

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))
from cases import save  # noqa: E402

BUDGET, PARALLEL, TASKS = 8, 4, 2  # the node has room for three such jobs, so one is always queued
STUDY = f"""
seed = 1
sea = {{spectrum = "jonswap", hs = 11.0, tp = 15.0, duration = 1e5}}
solver = {{kind = "command", command = [{json.dumps(sys.executable)}, "-S", "gated_solver.py"]}}
target = {{threshold = 0.3}}
sampler = {{kind = "random", budget = {BUDGET}}}
runs = {{parallel = {PARALLEL}}}
"""
SLURM = f'slurm = {{time = "10 min", partition = "private", tasks = {TASKS}}}\n'


def make_home(folder, study):
    (folder / "gates").mkdir(parents=True)
    shutil.copy(HERE / "gated_solver.py", folder)
    shutil.copy(HERE.parents[1] / "configs" / "own-solver" / "solver.py", folder)
    (folder / "study.toml").write_text(study)
    (folder / "calls.jsonl").touch()
    return folder


@contextmanager
def driver(home, *more, name="run"):
    """A rollcast command, which gets SIGKILL if it outlasts the block."""
    command = [Path(sys.executable).with_name("rollcast"), name, home / "study.toml", "--out", home / "out"]
    with subprocess.Popen([*command, *more], stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def calls(home, event):
    records = map(json.loads, (home / "calls.jsonl").read_text().splitlines())
    return [record for record in records if record["event"] == event]


def jobs(states):
    return output_of("squeue", "--noheader", f"--states={states}", "--format=%i").split()


def disturbed_study(home):
    """Gives the exit statuses of the refused and the last driver, and the cancelled call."""
    with driver(home, "--set", "slurm.partition=nowhere") as refused:
        refused.wait(120)
    with driver(home):
        wait_for(lambda: len(calls(home, "start")) == 3 and jobs("PENDING"), "three runs and a queued job")
    finished_alone, cancelled, _ = calls(home, "start")
    (home / "gates" / finished_alone["job"]).touch()
    wait_for(lambda: len(calls(home, "start")) == 4, "the queued job to start with no driver")
    with driver(home) as resumed:
        wait_for(lambda: jobs("PENDING"), "the new driver to submit a job")
        subprocess.run(["scancel", cancelled["job"]], check=True)
        wait_for(lambda: cancelled["job"] in jobs("CANCELLED"), "the cancelled job to end")
        (home / "gates" / "all").touch()
        resumed.wait(400)
    return refused.returncode, resumed.returncode, cancelled


def probability(home):
    return json.loads((home / "out" / "result.json").read_text())["probability"]


def main():
    with tempfile.TemporaryDirectory() as scratch:
        home = make_home(Path(scratch, "l'étude à 100%j $HOME"), STUDY + SLURM)
        with private_cluster():
            refused, resumed, cancelled = disturbed_study(home)
            version, submitted = output_of("sinfo", "--version"), len(jobs("all"))
        calm = make_home(Path(scratch, "calm"), STUDY)
        (calm / "gates" / "all").touch()
        with driver(calm) as local:
            local.wait(200)
        started, ended = (Counter(call["group"] for call in calls(home, event)) for event in ("start", "end"))
        wanted = Counter(call["group"] for call in calls(calm, "end"))
        ledger = status(home / "out")
        checks = {
            "bad_partition_refused": refused == 2,
            "resumed_study_finished": resumed == 0 and ledger["done"] == BUDGET,
            "each_run_finished_once": ended == wanted and len(ended) == BUDGET,
            "only_the_cancelled_run_started_twice": started == wanted + Counter([cancelled["group"]]),
            "no_spare_job": submitted == BUDGET + 1,
            "solver_had_all_tasks": all(call["tasks"] == TASKS for call in calls(home, "start")),
            "same_estimate_as_undisturbed_local_study": probability(home) == probability(calm),
        }
    counts = {"jobs": submitted, "solver_starts": started.total(), "solver_ends": ended.total()}
    failures = [attempt["reason"] for attempt in ledger["failed_attempts"]]
    save("slurm", {"slurm": version, "runs": BUDGET, **counts, "failed_attempts": failures, "checks": checks})
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()
