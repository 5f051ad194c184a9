"""Attempts that are a call in this process."""

import time
import traceback
from abc import ABC, abstractmethod
from dataclasses import replace
from pathlib import Path

from rollcast.episode import Episode
from rollcast.errors import SolverError
from rollcast.study.attempts import Ending, MakeEpisode, receive
from rollcast.study.case import Case
from rollcast.study.config import Config, SolverFunction


class InlineRunner(ABC):
    """A solver that is called in this process."""

    def start(self, folder: Path, episode: MakeEpisode) -> None:
        """The call is made in `poll`, so that each answer is stored before the next call."""
        return

    def poll(self, folder: Path, episode: MakeEpisode) -> Ending:
        waves, began = episode(), time.monotonic()
        return replace(self._attempt(waves), seconds=time.monotonic() - began)

    def tidy(self, folder: Path) -> None:
        return

    def close(self) -> None:
        return

    @abstractmethod
    def _attempt(self, episode: Episode) -> Ending: ...


class BuiltinRunner(InlineRunner):
    """A case's built-in ship."""

    def __init__(self, case: Case):
        self._solver = case.solver

    def _attempt(self, episode: Episode) -> Ending:
        assert self._solver
        return Ending(self._solver.answer(episode))


class FunctionRunner(InlineRunner):
    """A function given in Python."""

    def __init__(self, config: Config, function: SolverFunction):
        self._config = config
        self._function = function

    def _attempt(self, episode: Episode) -> Ending:
        try:
            return Ending(receive(self._config, episode, self._function))
        except SolverError as error:
            return Ending(reason=str(error))
        except Exception as error:
            return Ending(
                None, f"the solver raised {type(error).__name__}: {error}", traceback.format_exc(-3)
            )
