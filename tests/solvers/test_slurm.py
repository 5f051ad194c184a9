"""The Slurm executor against stand-ins for sbatch and squeue. experiments/slurm uses the real ones."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from rollcast.config.loading import load_config
from rollcast.episode import Episode
from rollcast.errors import InputError
from rollcast.execution.runners import outside_runner
from rollcast.solvers.run_folder import RunFolder
from rollcast.solvers.slurm import executor as slurm
from rollcast.solvers.slurm import queue as slurm_queue
from rollcast.solvers.slurm.executor import VERDICT_DELAY, SlurmExecutor
from rollcast.solvers.slurm.queue import QUERY_INTERVAL

pytest.importorskip("submitit")

SBATCH = r"""#!/bin/sh
cd "$FAKE_SLURM"
if [ -e refusal ]; then cat refusal >&2; exit 1; fi
echo >> submissions
id=$(($(wc -l < submissions)))
printf '%s\0' "$@" > "$id.arguments"
env > "$id.environment"
for word; do
    case $word in --job-name=*) name=${word#*=};; --chdir=*) folder=${word#*=};; esac
done
cp "$word" "$id.script"
printf '%s|PENDING|%s|%s\n' "$id" "$name" "$folder" > "$id.job"
if [ -e lost_reply ]; then echo "Socket timed out on send/recv operation" >&2; exit 1; fi
echo "Submitted batch job $id"
"""
SQUEUE = r"""#!/bin/sh
cd "$FAKE_SLURM"
echo >> queries
echo "$SLURM_CLUSTERS" > asked
case $* in *PreemptTime*) cat grace 2> /dev/null || echo N/A; exit 0;; esac
if [ -e down ]; then echo "Unable to contact slurm controller" >&2; exit 1; fi
[ -n "$SQUEUE_PARTITION" ] || cat ./*.job 2> /dev/null
exit 0
"""


class Cluster:
    """The state behind the stand-ins, and the executor's clock."""

    def __init__(self, home):
        self.home, self.now = home, 0.0

    def count(self, what):
        return len((self.home / what).read_text()) if (self.home / what).exists() else 0

    def arguments(self, job):
        return (self.home / f"{job}.arguments").read_text().split("\0")[:-2]

    def change(self, job, **changes):
        path = self.home / f"{job}.job"
        fields = dict(zip(("id", "state", "name", "folder"), path.read_text().split("|", 3), strict=True))
        path.write_text("|".join((fields | changes).values()))

    def purge(self, job):
        (self.home / f"{job}.job").unlink()

    def execute(self, job):
        environment = os.environ | {"SLURM_JOB_ID": str(job)}
        with (self.home / "job.log").open("w") as log:
            script = self.home / f"{job}.script"
            subprocess.run(["sh", script], env=environment, stdout=log, cwd=self.home, check=True)
        return (self.home / "job.log").read_text()

    def stays_alive(self, executor, run):
        """Whether the run is still alive once the executor has had all the time that it allows."""
        for pause in (0, QUERY_INTERVAL, VERDICT_DELAY):
            self.now += pause
            alive = executor.is_alive(run.path)
        return alive


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    cluster = Cluster(tmp_path / "cluster")
    cluster.home.mkdir()
    for name, script in {"sbatch": SBATCH, "squeue": SQUEUE}.items():
        (cluster.home / name).write_text(script)
        (cluster.home / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(cluster.home), prepend=os.pathsep)
    monkeypatch.setenv("FAKE_SLURM", str(cluster.home))
    for module in (slurm, slurm_queue):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: cluster.now))
    return cluster


def prepared(folder):
    run = RunFolder(folder)
    run.file("job.json").parent.mkdir(parents=True)
    settings = {"command": ["sh", "-c", "echo call >> calls"]}
    run.write("job", {"kind": "command", "settings": settings, "time_limit": None})
    return run


@pytest.fixture
def run(tmp_path):
    return prepared(tmp_path / "l'étude|100%j $(touch oops)" / "00001")


@pytest.fixture
def executor(cluster, run):
    """An executor whose one run is being done by job 1."""
    executor = SlurmExecutor(3600)
    executor.launch(run.path)
    run.write("claim", {"slurm_job": "1"})
    cluster.change(1, state="RUNNING")
    return executor


def test_a_job_does_its_run_once_even_if_requeued(cluster, run):
    executor = SlurmExecutor(3600, tasks=4)
    executor.launch(run.path)
    cluster.execute(1)
    assert run.read("verdict")["failure"] is None
    assert run.read("claim")["slurm_job"] == "1"

    run.file("verdict.json").unlink()
    run.file("slurm.log").write_text(cluster.execute(1))
    cluster.change(1, state="COMPLETED")
    assert (run.path / "calls").read_text() == "call\n"
    assert not cluster.stays_alive(executor, run)
    assert executor.ending(run.path) is None
    assert not (cluster.home / "oops").exists()


def test_settings_reach_sbatch_as_single_arguments(cluster, run):
    options = {"comment": "a 'b'\n$(c)", "cpus_per_task": 2, "exclusive": True, "contiguous": False}
    SlurmExecutor(61, "long", 2, 48, options).launch(run.path)
    arguments = cluster.arguments(1)
    assert arguments[:7] == [
        *("--time=2", "--nodes=2", "--ntasks=48", "--partition=long"),
        *("--comment=a 'b'\n$(c)", "--cpus-per-task=2", "--exclusive"),
    ]
    assert f"--output={run.file('slurm.log')}".replace("%", "%%") in arguments
    assert "--no-requeue" in arguments
    assert not any("contiguous" in word or "signal" in word for word in arguments)
    assert "#SBATCH" not in (cluster.home / "1.script").read_text()


def test_a_driver_inside_a_job_keeps_its_allocation_to_itself(cluster, run, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "77")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    monkeypatch.setenv("SLURM_CONF", "site.conf")
    monkeypatch.setenv("SBATCH_ACCOUNT", "ships")
    SlurmExecutor(60).launch(run.path)
    environment = (cluster.home / "1.environment").read_text().splitlines()
    assert "SLURM_MEM_PER_CPU=100" not in environment
    assert {"SLURM_CONF=site.conf", "SBATCH_ACCOUNT=ships"} <= set(environment)


def test_sbatchs_variables_cannot_break_the_tracking(cluster, run, monkeypatch):
    refused = ("SBATCH_WAIT", "SBATCH_ARRAY_INX", "SBATCH_ERROR")
    for name in (*refused, "SBATCH_CLUSTERS"):
        monkeypatch.setenv(name, "2")
    executor = SlurmExecutor(60)
    executor.launch(run.path)
    assert not any(name in (cluster.home / "1.environment").read_text() for name in refused)
    assert executor.is_alive(run.path)
    assert (cluster.home / "asked").read_text() == "2\n"


@pytest.mark.parametrize("key", ["array", "arr", "job_name", "time", "--mem", "mem=1", "N", "help", "uid"])
def test_options_that_would_break_the_tracking_are_refused(cluster, key):
    with pytest.raises(InputError, match=r"slurm\.options"):
        SlurmExecutor(60, options={key: "1"})


def test_fewer_tasks_than_nodes_are_refused(cluster):
    with pytest.raises(InputError, match=r"slurm\.tasks"):
        SlurmExecutor(60, nodes=2)


def test_what_is_not_installed_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="sbatch, which is not on PATH"):
        SlurmExecutor(60)
    monkeypatch.setitem(sys.modules, "submitit", None)
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    with pytest.raises(InputError, match=f'pip install "{project["optional-dependencies"]["slurm"][0]}"'):
        SlurmExecutor(60)


def test_a_refused_job_is_explained_and_can_be_launched_again(cluster, run):
    (cluster.home / "refusal").write_text("sbatch: error: invalid partition specified: lnog")
    with pytest.raises(InputError, match="invalid partition specified: lnog"):
        SlurmExecutor(60, "lnog").launch(run.path)
    (cluster.home / "refusal").unlink()
    resumed = SlurmExecutor(60, "long")
    assert not resumed.is_alive(run.path)
    resumed.launch(run.path)
    assert cluster.stays_alive(resumed, run)


@pytest.mark.parametrize(
    "state", ["PENDING", "RUNNING", "SUSPENDED", "COMPLETING", "SPECIAL_EXIT", "SOMETHING_NEW"]
)
def test_a_new_driver_adopts_a_job_whose_id_was_never_recorded(cluster, run, state):
    SlurmExecutor(60).launch(run.path)
    run.write("slurm", {"name": run.read("slurm")["name"]})
    cluster.change(1, state=state)
    assert cluster.stays_alive(SlurmExecutor(60), run)
    assert cluster.count("submissions") == 1


@pytest.mark.parametrize(
    "trouble",
    [
        "Unable to contact slurm controller (connect failure)",
        "Communication connection failure",
        "Unexpected message received",
        "Unable to create job record, try again",
    ],
)
def test_a_submission_that_never_arrived_is_made_again(cluster, run, trouble):
    (cluster.home / "refusal").write_text(trouble)
    executor = SlurmExecutor(60)
    executor.launch(run.path)
    (cluster.home / "refusal").unlink()
    assert cluster.stays_alive(executor, run)
    assert cluster.count("submissions") == 1


def test_a_submission_whose_reply_was_lost_is_not_made_again(cluster, run):
    (cluster.home / "lost_reply").touch()
    executor = SlurmExecutor(60)
    executor.launch(run.path)
    assert cluster.stays_alive(executor, run)
    assert cluster.count("submissions") == 1


@pytest.mark.parametrize(("ended", "alive"), [(1, False), (2, True)])
def test_of_two_jobs_only_the_claimant_counts(cluster, run, executor, ended, alive):
    executor.launch(run.path)
    cluster.change(ended, state="FAILED")
    assert cluster.stays_alive(executor, run) is alive


def test_a_silent_controller_ends_no_run_and_is_reported_once(cluster, run, executor, caplog):
    (cluster.home / "down").touch()
    cluster.purge(1)
    assert cluster.stays_alive(executor, run)
    assert caplog.text.count("Unable to contact") == 1
    (cluster.home / "down").unlink()
    assert not cluster.stays_alive(executor, run)


def test_a_filter_in_the_users_profile_hides_no_job(cluster, run, executor, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    assert cluster.stays_alive(executor, run)


def test_a_renamed_job_is_still_found(cluster, run, executor):
    cluster.change(1, name="renamed")
    assert cluster.stays_alive(executor, run)


def test_a_reused_id_is_not_taken_for_the_job(cluster, run, executor):
    cluster.change(1, name="other", folder="/elsewhere\n")
    assert not cluster.stays_alive(SlurmExecutor(60), run)


def test_a_late_verdict_is_waited_for(cluster, run, executor):
    cluster.change(1, state="COMPLETED")
    assert executor.is_alive(run.path)
    cluster.now += 60
    assert executor.is_alive(run.path)
    run.write("verdict", {"failure": None, "seconds": 1.0})
    assert not executor.is_alive(run.path)


def test_one_query_serves_all_runs(cluster, tmp_path):
    executor, runs = SlurmExecutor(60), [prepared(tmp_path / str(number)) for number in range(5)]
    for run in runs:
        cluster.now += 1
        executor.launch(run.path)
        assert executor.is_alive(run.path)
    assert all(executor.is_alive(run.path) for run in runs * 50)
    assert cluster.count("queries") == 1


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ("CANCELLED", "job 1 was cancelled"),
        ("TIMEOUT", "Raise slurm.time"),
        ("NODE_FAIL", "lost one of its nodes"),
        ("OUT_OF_MEMORY", "ran out of memory"),
        ("SPECIAL_EXIT", "requeued and held"),
        ("REQUEUE_HOLD", "requeued and held"),
        ("FAILED", "(FAILED) and left no result"),
    ],
)
def test_each_ending_has_its_reason_even_if_slurm_then_forgets(cluster, run, executor, state, words):
    cluster.change(1, state=state)
    assert executor.is_alive(run.path)
    cluster.purge(1)
    assert not cluster.stays_alive(executor, run)
    assert words in executor.ending(run.path)


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ("PREEMPTED", None),
        ("CANCELLED", "Slurm job 1 was cancelled (CANCELLED)."),
        ("COMPLETED", "signal 15"),
    ],
)
def test_slurms_reason_comes_before_the_workers(cluster, run, executor, state, reason):
    run.write("verdict", {"failure": "signal 15", "seconds": 1.0})
    cluster.change(1, state=state)
    assert not executor.is_alive(run.path)
    assert executor.ending(run.path, "signal 15") == reason


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("*** JOB 1 ON n1 CANCELLED AT 2025-01-01T00:00:00 DUE TO TIME LIMIT ***", "TIMEOUT"),
        ("*** JOB 1 ON n1 CANCELLED AT 2025-01-01T00:00:00 ***", "CANCELLED"),
        ("Detected 1 oom_kill event in StepId=1.batch.", "OUT_OF_MEMORY"),
        ("*** JOB 1 ON n1 CANCELLED AT 2025-01-01T00:00:00 DUE TO PREEMPTION ***", None),
        ("", None),
    ],
)
def test_a_job_purged_while_no_driver_ran_is_explained_by_its_log(cluster, run, executor, log, words):
    cluster.purge(1)
    run.file("slurm.log").write_text(log)
    resumed = SlurmExecutor(60)
    assert not cluster.stays_alive(resumed, run)
    reason = resumed.ending(run.path)
    assert words in reason if words else reason is None


def test_a_job_that_cannot_start_is_blamed_so_that_retries_end(cluster, run):
    executor = SlurmExecutor(60)
    executor.launch(run.path)
    run.file("slurm.log").write_text("exec: python: not found\n")
    cluster.purge(1)
    assert not cluster.stays_alive(executor, run)
    assert "before the run began" in executor.ending(run.path)
    assert "python: not found" in executor.ending(run.path)


WAVES = Episode(np.arange(200) * 0.25, np.sin(np.arange(200) * 0.2))
CUT_SHORT = {
    "exits with 0": {
        "kind": "command",
        "command": ["sh", "-c", r"printf 'time,roll\n0,0\n1,0.3\n' > roll.csv"],
    },
    "writes nothing": {"kind": "command", "command": ["true"]},
    "crashes": {"kind": "command", "command": ["false"]},
}


def attempt(cluster, config, folder, ending):
    """Does a run as job 1, and lets `ending` change what Slurm then knows."""
    runner = outside_runner(load_config(config | {"slurm": {"time": 60}}))
    runner.start(folder, lambda: WAVES)
    cluster.change(1, state="RUNNING")
    cluster.execute(1)
    if result := runner.poll(folder, lambda: WAVES):
        return result
    ending()
    cluster.now += QUERY_INTERVAL
    return runner.poll(folder, lambda: WAVES)


@pytest.mark.parametrize("solver", CUT_SHORT)
@pytest.mark.parametrize("known_from", ["the queue", "the job"])
def test_a_preempted_run_is_never_blamed_however_its_solver_ends(
    cluster, config, tmp_path, solver, known_from
):
    if known_from == "the job":
        (cluster.home / "grace").write_text("2025-01-01T00:00:00\n")
    ending = {"the queue": lambda: cluster.change(1, state="PREEMPTED"), "the job": lambda: cluster.purge(1)}
    result = attempt(cluster, config | {"solver": CUT_SHORT[solver]}, tmp_path / "run", ending[known_from])
    assert (result.answer, result.interrupted) == (None, True)


def test_an_unsound_answer_is_blamed_for_slurms_reason_if_it_has_one(cluster, config, tmp_path):
    config["solver"] = CUT_SHORT["exits with 0"]
    result = attempt(cluster, config, tmp_path / "run", lambda: cluster.change(1, state="OUT_OF_MEMORY"))
    assert ("ran out of memory" in result.reason, result.interrupted) == (True, False)


@pytest.mark.parametrize(("answer", "is_taken"), [("0.1 * episode.elevation", True), ("0.1", False)])
def test_in_a_grace_time_only_a_trace_shows_that_it_is_whole(cluster, config, tmp_path, answer, is_taken):
    (cluster.home / "grace").write_text("2025-01-01T00:00:00\n")
    (tmp_path / "own.py").write_text(f"def simulate(episode): return {answer}")
    config["solver"] = {"kind": "python", "function": f"{tmp_path / 'own.py'}:simulate"}
    result = attempt(cluster, config, tmp_path / "run", lambda: cluster.change(1, state="PREEMPTED"))
    assert (result.answer is not None, result.interrupted) == (is_taken, not is_taken)
