"""Handing one run to sbatch, through submitit."""

import io
import os
import re
import shlex
import sys
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import submitit
from submitit.core.utils import FailedJobError, FailedSubmissionError

from rollcast.errors import InputError
from rollcast.solvers.run_folder import RunFolder
from rollcast.solvers.slurm_job import LOG_FILE

_CONTROLLER_TROUBLE = re.compile(
    "unable to contact|timed out|temporarily|connection (refused|reset)|zero bytes|standby mode"
    "|communication \\w+ failure|unexpected message|unable to create job record",
    re.IGNORECASE,
)
# sbatch reads these as options that slurm.options refuses, and that no argument of ours overrides.
_REFUSED_VARIABLES = ("SBATCH_ARRAY_INX", "SBATCH_ERROR", "SBATCH_WAIT")
_ALLOCATION_PREFIXES = ("SLURM_", "SLURMD_", "SRUN_", "SBATCH_MEM_BIND")
_CONTROLLER_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")


class NoAnswerError(Exception):
    """sbatch gave neither a job's id nor a refusal. The job may or may not exist."""


class _BareSubmitter(submitit.SlurmExecutor):
    """submitit's submission, with a script that only starts the command.

    The stock script does not suit a solver. It starts the function once for each task, has Slurm send
    SIGUSR2 to the solver's steps 90 s before the limit, and reads a pickle that is put in place only
    after sbatch returns, so that a driver killed in between leaves a job that cannot run.
    """

    def __init__(self, staging: str, flags: list[str]):
        super().__init__(staging)
        self._flags = flags

    @classmethod
    def affinity(cls) -> int:
        return 2  # the base class asks for srun, which only the solver may need

    def submit_command(self, command: list[str]) -> str:
        """The id of a new job that runs `command`."""
        return self._submit_command(shlex.join(command)).job_id

    def _make_submission_file_text(self, command: str, uid: str) -> str:
        return f"#!/bin/sh\nexec {command}\n"

    def _make_submission_command(self, submission_file_path: Path) -> list[str]:
        unset = [word for name in _hidden_variables() for word in ("-u", name)]
        # Unlike #SBATCH lines, arguments need no quoting and win over SBATCH_* variables.
        return ["env", *unset, "sbatch", *self._flags, str(submission_file_path)]


def submit(run: RunFolder, name: str, flags: list[str]) -> str:
    """Queue a job for a run and give its id. Raises `InputError` if Slurm refuses it."""
    folder = run.path.absolute()
    own_flags = [
        f"--job-name={name}",
        f"--chdir={folder}",
        f"--output={_literal_pattern(run.file(LOG_FILE).absolute())}",
        "--open-mode=append",
        "--no-requeue",  # a second try needs a clean folder, which the driver gives it
    ]
    command = [
        sys.executable,
        "-P",
        "-u",
        "-X",
        "faulthandler",
        "-m",
        "rollcast.solvers.slurm_job",
        str(folder),
    ]
    # Not staged in the study's folder, where submitit would take a % for a pattern. sbatch copies the script.
    with tempfile.TemporaryDirectory() as staging, redirect_stderr(io.StringIO()):
        try:
            return _BareSubmitter(staging, flags + own_flags).submit_command(command)
        except (FailedJobError, FailedSubmissionError) as error:
            if isinstance(error, FailedSubmissionError) or _CONTROLLER_TROUBLE.search(str(error)):
                raise NoAnswerError(str(error)) from None
            raise InputError(
                f"Slurm refused the job for {folder}:\n{error}\nNo run is lost. Correct [slurm] (or lower "
                "runs.parallel, if you have too many jobs), then give the same command again."
            ) from None


def _hidden_variables() -> list[str]:
    """What sbatch must not see. A driver that is itself a job must not pass its own allocation on.

    submitit's `clean_env` would also hide the way to the controller, and the user's SBATCH_ACCOUNT.
    """
    allocation = _ALLOCATION_PREFIXES if "SLURM_JOB_ID" in os.environ else ()
    return [
        name
        for name in os.environ
        if name in _REFUSED_VARIABLES or (name.startswith(allocation) and name not in _CONTROLLER_VARIABLES)
    ]


def _literal_pattern(path: Path) -> str:
    """Slurm's file name pattern for just this path. A backslash anywhere turns % off."""
    text = str(path)
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")
