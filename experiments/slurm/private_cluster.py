"""A one-node Slurm of its own, in a temporary folder, on loopback only.

python experiments/slurm/private_cluster.py COMMAND...   runs a command beside it, then stops it
"""

import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

CONFIG = """\
ClusterName=private
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
KillWait=5
NodeName={host} NodeAddr={address} CPUs=6
"""
ONE_PARTITION = "PartitionName=private Nodes={host} Default=YES State=UP\n"
DAEMONS = ("munged", "slurmctld", "slurmd")


@contextmanager
def private_cluster(partitions=ONE_PARTITION):
    """Within this, Slurm's commands reach the private cluster. It has no accounting."""
    host = socket.gethostname().partition(".")[0]
    address = socket.gethostbyname(socket.gethostname())
    if not ipaddress.ip_address(address).is_loopback:
        sys.exit(f"Slurm would listen on {address}. Use a machine whose name resolves to a loopback address.")
    os.environ["PATH"] += os.pathsep + "/usr/sbin"
    install_missing()
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        home.chmod(0o711)  # munged insists that all may reach its socket
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        ports = dict(zip(("controller_port", "node_port"), free_ports(), strict=True))
        (home / "slurm.conf").write_text(
            (CONFIG + partitions).format(
                host=host, address=address, user=getpass.getuser(), home=home, **ports
            )
        )
        for name in ("state", "spool"):
            (home / name).mkdir()
        os.environ["SLURM_CONF"] = str(home / "slurm.conf")
        stack.callback(os.environ.pop, "SLURM_CONF")
        log = stack.enter_context((home / "daemons.log").open("w"))

        def start(*command):
            daemon = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
            stack.callback(stop, daemon)
            return daemon

        try:
            files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
            start("munged", "--foreground", f"--socket={home}/munge.socket", *files)
            wait_for((home / "munge.socket").exists, "munged")
            daemons = [start("slurmctld", "-D"), start("slurmd", "-D")]
            wait_for(lambda: output_of("sinfo", "--noheader", "--format=%T") == "idle", "an idle node")
        except TimeoutError as error:
            sys.exit(f"{error}\n{(home / 'daemons.log').read_text()}")
        for daemon in daemons:
            require_loopback(daemon)
        stack.callback(cancel_all_jobs)
        yield


def install_missing():
    if not all(map(shutil.which, (*DAEMONS, "sbatch"))):
        as_root = ["sudo"] if os.getuid() else []
        subprocess.run([*as_root, "apt-get", "update"], check=True)
        subprocess.run([*as_root, "apt-get", "install", "--yes", "slurm-wlm", "munge"], check=True)


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


def require_loopback(daemon):
    for connection in psutil.Process(daemon.pid).net_connections():
        if (
            connection.status == psutil.CONN_LISTEN
            and not ipaddress.ip_address(connection.laddr.ip).is_loopback
        ):
            sys.exit(f"{daemon.args[0]} listens on {connection.laddr.ip}, which is not loopback.")


def cancel_all_jobs():
    output_of("scancel", "--partition=private")
    wait_for(lambda: not output_of("squeue", "--noheader"), "the jobs to end")


def stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(15)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def wait_for(condition, what, patience=90):
    """The condition's value, once it is true."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {patience} s for {what}.")
        time.sleep(0.3)
    return value


if __name__ == "__main__":
    with private_cluster():
        sys.exit(subprocess.run(sys.argv[1:], check=False).returncode)
