"""The solver's runs in the sea states, through the ledger."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rollcast.config.config import Config
from rollcast.config.course import corrected_hull
from rollcast.config.identity import identity_of
from rollcast.episode import Episode
from rollcast.errors import RollcastError
from rollcast.execution.attempt import MakeEpisode, Runner
from rollcast.execution.queue import RunQueue
from rollcast.execution.run_store import RunStore
from rollcast.execution.runners import HandRunner
from rollcast.npz import pack_arrays, unpack_arrays
from rollcast.results.ledger import ClimateMemory, Facts
from rollcast.results.long_term import RunPlace
from rollcast.sea.joined import JoinedEpisode, joints_of
from rollcast.storage.ledger import Ledger, Run
from rollcast.study.resume import refuse_changes, solver_changes

_FREE_TO_CHANGE = ("seed", "sampler.kind", "sea.hs", "sea.tp", "sea.seed", "sea.duration", "ship.speed")
_STORED = ("elevation", "group_start", "wind", "waves_before", "waves_after", "free_waves")


class ClimateRunStore(RunStore):
    """The ledger keeps each run's waves. So the table, the threshold and the budget may change."""

    def __init__(
        self, config: Config, ledger: Ledger, first: ClimateMemory, accept_solver_change: bool, command: str
    ):
        super().__init__(config, ledger)
        identity = {key: value for key, value in identity_of(config).items() if key not in _FREE_TO_CHANGE}
        identity["the scatter table's wind"] = bool(first["wind_speed"])
        if corrected_hull(config):  # another hull may take its place, and learns from the same runs
            identity["whether [ship] is a hull"] = True
        changed = refuse_changes(config, identity, ledger, accept_solver_change)
        self.command, self.memory = command, ledger.facts().get("climate", first)
        facts: Facts = {"command": command, "identity": identity, "config": config.resolved()}
        facts["sea_version"] = config.sea_version
        ledger.write(facts=facts | solver_changes(self, changed))
        if changed:  # a new solver deserves a new try at what the old one failed
            self.reopen([run for run in self.runs.values() if run.state == "failed"])

    @property
    def step(self) -> float:
        return self.memory["step"]

    @property
    def seconds(self) -> float:
        """Of sea in all runs that were asked for."""
        return sum(run.seconds for run in self.runs.values())

    def place(self, run: Run) -> RunPlace:
        return self.memory["places"][run.member]

    def episode(self, run: Run) -> MakeEpisode:
        def make() -> Episode:
            stored, place = unpack_arrays(self.ledger.blob(f"episode {run.number}") or b""), self.place(run)
            time = np.arange(len(stored["elevation"]), dtype=float) * self.step
            episode = Episode(
                time,
                stored["elevation"],
                place["heel"],
                group_start=float(stored["group_start"]),
                group=run.member,
                wind=stored.get("wind"),
                speed=place["speed"],
                heading=place.get("heading"),
                free_waves=stored.get("free_waves"),
                waves_before=stored.get("waves_before"),
                waves_after=stored.get("waves_after"),
            )

            return JoinedEpisode.of(episode, tuple(stored["joints"].tolist()) if "joints" in stored else ())

        return make

    def request(self, wanted: list[tuple[RunPlace, Episode]], memory: ClimateMemory) -> None:
        """Record a round's runs and their waves, in one write with what chose them."""
        runs, blobs = [], {}
        for member, (_, episode) in enumerate(wanted, len(self.runs)):
            runs.append(Run(member + 1, member, 1, float(episode.time[-1])))
            arrays = {
                name: np.asarray(value) for name in _STORED if (value := getattr(episode, name)) is not None
            }
            arrays |= {"joints": np.array(joints)} if (joints := joints_of(episode)) else {}
            blobs[f"episode {member + 1}"] = pack_arrays(arrays)
        memory = memory | {"places": [*self.memory["places"], *(place for place, _ in wanted)]}
        self.write(runs, facts={"climate": memory}, blobs=blobs)
        self.memory = memory

    def finish(self, runner: Runner, advance: Callable[[float], None]) -> None:
        """Get all pending runs done, or given up."""
        if isinstance(runner, HandRunner):  # a person wants the whole round at once
            for run in self.pending():
                runner.prepare(run.folder(self.folder), self.episode(run))
        queue = RunQueue(self, runner, self.pending(), gather=False)
        failed: list[Run] = []  # in a row
        while queue.busy:
            for run in queue.collect():
                self._refuse_peak(run)
                if run.state == "done":
                    failed = []
                elif not self.may_be_too_long(run):
                    failed.append(run)
                advance(run.seconds)
            if len(failed) >= self.config.runs.stop_after_failures:
                queue.stop_for_failures(failed)
        if self.runs and all(run.state == "failed" for run in self.runs.values()):
            queue.stop_for_failures(list(self.runs.values()))

    def _refuse_peak(self, run: Run) -> None:
        if run.peak is not None:
            self.reopen([replace(run, peak=None)])
            raise RollcastError(
                f"rollcast {self.command} learns from the roll at all times, but in run {run.number} the solver gave "
                "only its largest. Return the whole roll, and give the same command again."
            )
