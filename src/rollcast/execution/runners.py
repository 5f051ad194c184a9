"""The ways in which an attempt is made: as a call in this process, or in a folder of its own."""

import io
import logging
import shutil
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path

from rollcast.config.case import Case
from rollcast.config.config import Config, SolverFunction
from rollcast.config.solver import checked_solver, job_record, make_executor, solver_settings
from rollcast.durable import disk_is_full, is_out_of_space, write_whole
from rollcast.episode import Episode
from rollcast.errors import InputError, RollcastError, SolverError
from rollcast.execution.attempt import AttemptResult, MakeEpisode, Runner, for_run, on_course, receive
from rollcast.sea.joined import joints_of
from rollcast.solvers.answers import Answer, is_cut_short, to_model
from rollcast.solvers.command import ROLL_FILE
from rollcast.solvers.local import LocalExecutor
from rollcast.solvers.outcomes import Trace
from rollcast.solvers.protocol import Executor, Solver
from rollcast.solvers.python import PythonSolver
from rollcast.solvers.registry import make_solver
from rollcast.solvers.run_folder import VERDICT_DELAY, RunFolder

_QUICK = 0.04  # s for a run
_TRIAL_RUNS = 3
_BETWEEN_LOOKS_AT_DISK = 60.0  # s
_FREE_SPACE = "No finished run is lost. Free some space, then give the same command again."


class InlineRunner(ABC):
    """A solver that is called in this process."""

    def start(self, folder: Path, episode: MakeEpisode) -> None:
        """The call is made in `poll`, so that each answer is stored before the next call."""
        return

    def poll(self, folder: Path, episode: MakeEpisode) -> AttemptResult:
        waves, began = episode(), time.monotonic()
        return replace(self._attempt(waves), seconds=time.monotonic() - began)

    def tidy(self, folder: Path) -> None:
        return

    def close(self) -> None:
        return

    @abstractmethod
    def _attempt(self, episode: Episode) -> AttemptResult: ...


class BuiltinRunner(InlineRunner):
    """A case's built-in ship."""

    def __init__(self, case: Case):
        self._solver = case.solver

    def _attempt(self, episode: Episode) -> AttemptResult:
        assert self._solver
        return AttemptResult(self._solver.answer(episode))


class FunctionRunner(InlineRunner):
    """A function given in Python."""

    def __init__(self, config: Config, function: SolverFunction):
        self._config = config
        self._function = function

    def _attempt(self, episode: Episode) -> AttemptResult:
        given = for_run(self._config, episode)
        try:
            return AttemptResult(receive(self._config, episode, lambda: self._function(given)))
        except SolverError as error:
            return AttemptResult(reason=str(error))
        except Exception as error:
            if is_out_of_space(error):  # no fault of the run's, which stays open
                raise RollcastError(f"the solver met a full disk or quota ({error}). {_FREE_SPACE}") from None
            return AttemptResult(
                None, f"the solver raised {type(error).__name__}: {error}", traceback.format_exc(-3)
            )


class FolderRunner:
    """An outside solver. All that is known of an attempt is in its folder, so any driver can adopt it."""

    def __init__(self, config: Config, solver: Solver, executor: Executor):
        self._config = config
        self._solver = solver
        self._executor = executor
        self._job = job_record(config)
        self._unreadable: dict[Path, float] = {}  # when to give up on each folder's answer
        self._next_look_at_disk = time.monotonic() + _BETWEEN_LOOKS_AT_DISK

    def prepare(self, folder: Path, episode: MakeEpisode) -> None:
        """Fill the attempt's folder, unless that was done before."""
        run = RunFolder(folder)
        if not run.read("job"):
            run.file("job.json").parent.mkdir(parents=True, exist_ok=True)
            self._solver.prepare(for_run(self._config, episode()), folder)
        if not run.is_claimed:  # again on a resume, as the paths may have moved
            run.write("job", self._job)

    def start(self, folder: Path, episode: MakeEpisode) -> None:
        run = RunFolder(folder)
        if not self._config.slurm and run.read("slurm") and not run.read("verdict"):
            raise InputError(
                f"the run in {folder} was sent to Slurm, and may still be going. Put [slurm] back in "
                f"{self._config.source.name} until its jobs have ended, or cancel the job and delete that folder."
            )
        was_prepared = bool(run.read("job"))
        if was_prepared and (run.is_claimed or self._executor.is_alive(folder)):
            return
        if was_prepared and self._salvage(folder, episode) is not None:
            return
        self.prepare(folder, episode)
        self._executor.launch(folder)

    def poll(self, folder: Path, episode: MakeEpisode) -> AttemptResult | None:
        run = RunFolder(folder)
        if not run.read("verdict") and self._executor.is_alive(folder):
            self._warn_of_full_disk(folder)
            return None
        verdict = run.read("verdict")  # again: it may have come since
        if not verdict:
            reason = self._executor.ending(folder)
            answer = self._salvage(folder, episode)
            # A long run that was stopped from outside is not at fault, and is made again as a whole.
            if answer is not None and (reason or not self._is_cut_short(answer, episode())):
                return AttemptResult(answer)
            return self._failure(run, reason, 0.0)
        failure, preempted = verdict["failure"], verdict.get("preempted", False)
        if failure:
            # A capsize often breaks the solver. Dropping that run would drop the worst roll of all.
            answer = self._salvage(folder, episode)
            has_capsized = (
                isinstance(answer, Trace) and abs(answer.roll[-1]) > self._config.solver.capsize_angle
            )
            keeps_a_part = isinstance(answer, Trace) and joints_of(episode()) and not preempted
            if has_capsized or keeps_a_part:
                return AttemptResult(answer, seconds=verdict["seconds"])
        else:
            try:
                answer = self.read(folder, episode)
            except SolverError as error:
                failure = str(error)
            else:
                # A trace shows that it is whole. A largest roll may be that of a run which was cut short.
                if isinstance(answer, Trace) or not preempted:
                    return AttemptResult(answer, seconds=verdict["seconds"])
        # The worker and the checks see only effects. Slurm knows whether the run was stopped, once its job ends.
        if self._config.slurm and self._executor.is_alive(folder):
            return None
        reason = None if preempted else self._executor.ending(folder, failure)
        if reason == failure and reason and not verdict["failure"] and self._may_yet_show(folder):
            return None
        return self._failure(run, reason, verdict["seconds"])

    def read(self, folder: Path, episode: MakeEpisode) -> Answer:
        """The answer that lies in a folder. Raises `SolverError` if there is no sound one."""
        converted = self._config.solver.kind not in ("python", "umbridge")
        asked = episode()
        model = to_model(on_course(self._config, asked), self._config.scale)
        return receive(self._config, asked, lambda: self._solver.collect(model, folder), converted)

    def tidy(self, folder: Path) -> None:
        files = [path for path in folder.iterdir() if path.name != ".rollcast" and path.lstat().st_size]
        if not files and not self._config.slurm:
            shutil.rmtree(folder, ignore_errors=True)

    def close(self) -> None:
        self._executor.close()

    def _is_cut_short(self, answer: Answer, episode: Episode) -> bool:
        return isinstance(answer, Trace) and is_cut_short(answer, episode, self._config.solver.capsize_angle)

    def _may_yet_show(self, folder: Path) -> bool:
        """A shared file system may show the verdict before the answer."""
        give_up = self._unreadable.setdefault(folder, time.monotonic() + VERDICT_DELAY)
        return bool(self._config.slurm) and time.monotonic() < give_up

    def _warn_of_full_disk(self, folder: Path) -> None:
        """A worker whose answer is only in memory waits for space, and cannot say so."""
        if time.monotonic() > self._next_look_at_disk:
            self._next_look_at_disk = time.monotonic() + _BETWEEN_LOOKS_AT_DISK
            if disk_is_full(folder.parent):
                logging.getLogger(__name__).warning(
                    "The disk or quota of %s is full. Free some space.", folder
                )

    def _salvage(self, folder: Path, episode: MakeEpisode) -> Answer | None:
        """A sound answer that lies in the folder of a run that did not end well."""
        table = folder / ROLL_FILE
        if table.is_file() and not (content := table.read_bytes().rstrip(b"\0")).endswith((b"\n", b"\r")):
            if not joints_of(episode()):
                return None  # its last number may be cut short
            write_whole(table, content[: content.rfind(b"\n") + 1])
        try:
            return self.read(folder, episode)
        except SolverError:
            return None

    def _failure(self, run: RunFolder, reason: str | None, seconds: float) -> AttemptResult:
        """With no `reason`, the run was not at fault."""
        if disk_is_full(run.path):
            run.note_full_disk()
            raise RollcastError(f"the disk or the quota that holds {run.path} is full. {_FREE_SPACE}")
        if run.met_full_disk:
            return AttemptResult(None, "the disk was full.", run.log_tail(), seconds, interrupted=True)
        return AttemptResult(
            None, reason or "the run was interrupted.", run.log_tail(), seconds, reason is None
        )


class QuickRunner(FolderRunner):
    """A Python solver that is to run on a whole sea. Once it has shown that a run takes less time than
    its folder does, it is called in this process. A kill can then cost the last fraction of a second.
    """

    def __init__(self, config: Config, solver: PythonSolver, executor: Executor):
        super().__init__(config, solver, executor)
        self._inline = FunctionRunner(config, lambda episode: _quietly(solver, episode))
        self._called: set[Path] = set()
        self._quick_runs = 0

    def start(self, folder: Path, episode: MakeEpisode) -> None:
        if self._quick_runs >= _TRIAL_RUNS and not folder.exists():
            self._called.add(folder)
        else:
            super().start(folder, episode)

    def poll(self, folder: Path, episode: MakeEpisode) -> AttemptResult | None:
        result = (
            self._inline.poll(folder, episode) if folder in self._called else super().poll(folder, episode)
        )
        if result:
            is_quick = result.answer is not None and result.seconds < _QUICK / self._config.runs.parallel
            self._quick_runs = self._quick_runs + 1 if is_quick else 0
        return result

    def tidy(self, folder: Path) -> None:
        if folder not in self._called:
            super().tidy(folder)


def _quietly(solver: PythonSolver, episode: Episode) -> object:
    """What it prints has no log to go to. An exit is a failed run, as it is in a worker."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        try:
            return solver.simulate(episode, Path())
        except SystemExit as error:
            raise SolverError(f"the solver raised SystemExit: {error}") from None


class HandRunner(FolderRunner):
    """Fills a run's folder, and takes the answer that a person has put there."""

    def start(self, folder: Path, episode: MakeEpisode) -> None:
        self.prepare(folder, episode)

    def poll(self, folder: Path, episode: MakeEpisode) -> AttemptResult:
        if not (folder / ROLL_FILE).exists():
            raise RollcastError(
                f"the next episodes are in {folder.parent}, from {folder.name} on. Run each, put its {ROLL_FILE} "
                "in its folder, and give the same command again."
            )
        try:
            return AttemptResult(self.read(folder, episode))
        except SolverError as error:
            raise InputError(f"{folder}: {error} Correct that, and give the same command again.") from None

    def tidy(self, folder: Path) -> None:
        return


def reading_runner(config: Config) -> FolderRunner:
    """One that only fills and reads folders, so its solver need not be able to run here."""
    return FolderRunner(config, make_solver(config.solver.kind, solver_settings(config)), LocalExecutor())


def runner_for(config: Config) -> Callable[[Case], Runner]:
    """Check a config's solver now, before its sea is made. Gives the way to its runner."""
    if config.is_instant:
        return BuiltinRunner
    runner = outside_runner(config)
    return lambda case: runner


def outside_runner(config: Config, by_hand: bool = False) -> Runner:
    """The runner for the user's own solver. With `by_hand`, the caller can stop and wait for a person."""
    if config.solver.kind == "manual" and by_hand:
        return HandRunner(config, checked_solver(config), make_executor(config))
    if config.solver.kind == "manual":
        message = 'a "manual" solver is run by hand. Use rollcast ask and rollcast tell.'
        raise config.source.error("solver.kind", message)
    if config.function:
        return FunctionRunner(config, config.function)
    solver = checked_solver(config)
    is_unlimited_and_here = not (config.runs.time_limit or config.slurm)
    if isinstance(solver, PythonSolver) and config.sampler.kind == "exhaustive" and is_unlimited_and_here:
        return QuickRunner(config, solver, make_executor(config))
    return FolderRunner(config, solver, make_executor(config))
