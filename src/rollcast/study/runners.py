"""Which runner a config's solver gets."""

from collections.abc import Callable

from rollcast.study.attempts import Runner
from rollcast.study.case import Case
from rollcast.study.config import Config
from rollcast.study.folder_runners import FolderRunner, HandRunner
from rollcast.study.inline_runners import BuiltinRunner, FunctionRunner
from rollcast.study.solver_setup import checked_solver, make_executor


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
    return FolderRunner(config, checked_solver(config), make_executor(config))
